import numpy as np
import pytest

from netintensity.core import InputError, add_traffic, build_network
from support.properties import check_cancel

STOPS = range(0, 2000, 100)
ROWS = [[(x, y), (x + 100, y)] for y in STOPS for x in STOPS[:-1]]
LINES = ROWS + [[point[::-1] for point in line] for line in ROWS]
STREET = np.repeat(np.arange(40), 19)
TOWN = build_network(LINES)


def test_a_count_line_does_not_land_on_the_side_streets():
    found = add_traffic(TOWN, [9000], [[(-10, 506), (1910, 494)]])
    assert (found.source == 0).tolist() == (STREET == 5).tolist()
    np.testing.assert_allclose(found.traffic[STREET == 5], 9000)


def test_counts_are_interpolated_along_their_street_only():
    found = add_traffic(TOWN, [1000, 4000, 70], [(250, 500), (1650, 500), (950, 600)])
    along = found.traffic[STREET == 5]
    assert along[[2, 9, 16]] == pytest.approx([1000, 2000, 4000], rel=0.05)
    assert (np.diff(along[2:17]) > 0).all()
    assert set(STREET[found.source < 2]) == {5, 6}


def test_a_street_follows_its_name_round_a_corner_and_ends_with_its_class():
    network = build_network(
        [[(0, 0), (200, 0)], [(200, 0), (400, 0)], [(200, 0), (200, 200)], [(200, 200), (200, 400)]]
    )
    found = add_traffic(network, [500, None, None, None], names=["A", "B", "A", "A"], classes=[1, 1, 1, 2])
    assert found.source.tolist() == [0, 2, 1, 2]


def test_a_point_on_a_junction_goes_to_the_longest_street():
    network = build_network([[(0, 0), (500, 0), (900, 0)], [(500, 0), (500, 200)]])
    found = add_traffic(network, [8000], [(500, 2)], widest_median=75)
    assert (found.source.tolist(), found.at_junctions) == ([0, 2], 1)
    named = add_traffic(network, [80], [(504, 2)], names=["High St", "Mill Rd"], count_names=["MILL ROAD"])
    assert (named.source.tolist(), named.at_junctions) == ([2, 0], 0)


@pytest.mark.parametrize("place", [(300, 2), (300, 14), [(0, 8), (900, 8)]])
@pytest.mark.parametrize(("per_carriageway", "each"), [(False, 5000), (True, 10_000)])
def test_the_carriageways_of_a_dual_road_share_its_count(place, per_carriageway, each):
    network = build_network([[(0, 0), (900, 0)], [(0, 16), (900, 16)]])
    found = add_traffic(network, [10_000], [place], widest_median=75, per_carriageway=per_carriageway)
    np.testing.assert_allclose(found.traffic, each)
    assert found.source.tolist() == [0, 0]


def test_a_street_that_is_stored_twice_gets_its_figure_twice():
    network = build_network(
        [[(0, 0), (200, 0)], [(200, 0), (0, 0)], [(200, 0), (400, 0)], [(400, 0), (200, 0)]]
    )
    for counts in ([700, None, None, None], [None, 700, None, None]):
        np.testing.assert_allclose(add_traffic(network, counts).traffic, 700)


def test_estimates_follow_the_class_and_their_stated_error_is_the_true_one():
    rng = np.random.default_rng(1)
    is_main = np.arange(40) % 2 == 0
    truth = (np.where(is_main, 10_000, 1000) * np.exp(rng.normal(0, 0.3, 40)))[STREET]
    is_counted = STREET % 5 < 3
    found = add_traffic(TOWN, np.where(is_counted, truth, np.nan), classes=is_main[STREET])
    error = np.exp(np.abs(np.log(found.traffic / truth))[~is_counted].mean())
    assert error < 1.4
    assert found.errors.estimated == pytest.approx(error, abs=0.15)
    assert not found.is_unlike.any()


def test_a_few_counts_among_many_like_streets_are_no_ground():
    network = build_network([[(0, y), (200, y)] for y in range(0, 10_000, 200)])
    counts = np.where(np.arange(50) < 4, 3000, np.nan)
    assert add_traffic(network, counts, widest_median=75).is_unlike.sum() == 46


def test_a_class_without_counts_is_marked_and_taken_for_the_quietest():
    counts = np.choose(STREET % 3, [20_000, 2000, np.nan])
    found = add_traffic(TOWN, counts, classes=STREET % 3)
    assert found.is_unlike.tolist() == (STREET % 3 == 2).tolist()
    assert found.traffic[found.is_unlike].max() < 3000


@pytest.mark.parametrize(
    ("counts", "places", "message"),
    [
        ([-1], [(0, 0)], "negative"),
        ([5], [(9000, 0)], "No count"),
        ([5], None, "each of the 760"),
        ([5], [(0, 0)] * 2, "more places"),
    ],
)
def test_bad_counts_are_refused(counts, places, message):
    with pytest.raises(InputError, match=message):
        add_traffic(TOWN, counts, places)


def test_it_can_be_cancelled():
    check_cancel(lambda progress: add_traffic(TOWN, STREET % 2, progress=progress))

"""Routes, mileposts and spans, against plain interpolation along one drawn road."""

import numpy as np
import pytest

from netintensity.core import InputError, Polylines, build_routes, locate_events
from netintensity.core.network.routes import locating
from netintensity.core.network.routes.reading import KILOMETRE, MILE, read_measures, route_key
from netintensity.core.network.routes.spans import find_spans


@pytest.mark.parametrize(
    ("texts", "values"),
    [
        (["12.4", " 12,4 ", 7, "-0.5", "MP 3.25", "1,234.5", "8 km"], [12.4, 12.4, 7, -0.5, 3.25, 1234.5, 8]),
        (["043+0.737", "029+1.019", "043+1", "043-0.2", "43 + .5"], [43.737, 30.019, 44, 42.8, 43.5]),
        (["km 12+400", "PK 3+050", "12+400.5", "12+40", "km 2+5"], [12.4, 3.05, 12.4005, 12.04, 2.005]),
        (["12,400", "3,5"], [12.4, 3.5]),
    ],
)
def test_measures_are_read_as_agencies_write_them(texts, values):
    assert read_measures(texts).value == pytest.approx(values)


@pytest.mark.parametrize("text", ["12+40", "1,234", "near 12", "12.4.1", "12+", "3-4", "MP 12+400", np.inf])
def test_a_measure_that_could_be_two_or_none_is_unreadable(text):
    found = read_measures([text, None, " ", "NA", np.nan])
    assert np.isnan(found.value).all()
    assert found.is_unreadable.tolist() == [True, False, False, False, False]


def test_only_measures_that_name_their_unit_are_converted():
    assert read_measures(["km 1+609.344", "2 mi", "3"]).in_unit(MILE).value == pytest.approx([1, 2, 3])


def test_route_names_match_through_spelling_but_not_through_numbers():
    assert len({route_key(name) for name in ("US-93", "us 093", "US93")}) == 1
    assert route_key(93.0) == route_key("093")
    assert len({route_key(name) for name in ("1-12", "11-2", "112", "I-90+", "I-90-", "I-90")}) == 6


def winding_road(rng):
    heading = np.cumsum(rng.normal(0, 0.25, 120))
    steps = rng.uniform(20, 200, (120, 1)) * np.column_stack([np.cos(heading), np.sin(heading)])
    points = np.cumsum(np.vstack([(0, 0), steps]), axis=0)
    return points, np.append(0, np.cumsum(np.hypot(*steps.T))) / KILOMETRE


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("source", ["limits", "signed limits", "m values", "start", "one feature"])
def test_shuffled_and_reversed_pieces_locate_as_the_whole_road_does(source, seed):
    rng = np.random.default_rng(seed)
    points, posts = winding_road(rng)
    pieces = [np.arange(start, start + 11) for start in rng.permutation(12) * 10]
    pieces = [rows[::-1] if number % 4 == 1 else rows for number, rows in enumerate(pieces)]
    lines = Polylines.of([points[rows] for rows in pieces])
    ends = np.array([posts[rows[[0, -1]]] for rows in pieces])
    m_values = posts[np.concatenate(pieces)]
    m_values[5::11] = np.nan
    settings = {
        "limits": {"begin": ends.min(axis=1), "end": ends.max(axis=1)},
        "signed limits": {"begin": ends[:, 0], "end": ends[:, 1]},
        "m values": {"m_values": m_values},
        "start": {"unit": KILOMETRE},
        "one feature": {"begin": [0], "end": posts[-1:]},
    }[source]
    if source == "one feature":
        lines = Polylines(lines.points, lines.starts, 0 * lines.line)
    routes = build_routes(lines, ["A1"] * (lines.line.max() + 1), **settings)
    wanted = np.append(rng.uniform(0, posts[-1], 200), posts[::10])
    located = locate_events(routes, ["a 1"] * len(wanted), wanted)
    assert located.points == pytest.approx(
        np.column_stack([np.interp(wanted, posts, axis) for axis in points.T])
    )
    assert routes.unit == pytest.approx(KILOMETRE)


def test_every_row_that_is_not_placed_has_its_reason():
    lines = [[(0, y), (1000, y)] for y in (0, 5000, 9000, 9500)] + [[(3000, 0), (4000, 0)]]
    routes = build_routes(lines, ["A", "B", "B", "C", "A"], begin=[1, 0, 0, None, 4], end=[2, 1, 1, None, 5])
    rows = {
        ("A", 1.5): "",
        ("A", 2.02): "",
        (None, 1): locating.NO_ROUTE,
        ("Z", 1): locating.UNKNOWN_ROUTE,
        ("C", 1): locating.UNMEASURED_ROUTE,
        ("A", None): locating.NO_MEASURE,
        ("A", "x"): locating.UNREADABLE,
        ("A", 0.5): locating.BEFORE_START,
        ("A", 3): locating.IN_GAP,
        ("A", 5.2): locating.PAST_END,
        ("B", 0.5): locating.AMBIGUOUS,
        ("B", 1): locating.AMBIGUOUS,
    }
    located = locate_events(routes, *zip(*rows), max_overshoot=50)
    assert located.reason.tolist() == list(rows.values())
    assert located.points[:2].tolist() == [[500, 0], [1000, 0]]
    assert located.overshoot[:2] == pytest.approx([0, 20])
    assert np.isnan(located.points[2:]).all()


def test_a_measure_on_two_carriageways_goes_to_the_first():
    routes = build_routes([[(0, 0), (1000, 0)], [(1000, 30), (0, 30)]], "AA", begin=[0, 1], end=[1, 0])
    assert locate_events(routes, "A", [0.25], max_spread=100).points.tolist() == [[250, 0]]


def test_a_reversed_line_is_turned_across_a_gap():
    routes = build_routes([[(0, 0), (1000, 0)], [(3500, 0), (1500, 0)]], "AA", begin=[0, 1.5], end=[1, 3.5])
    assert locate_events(routes, "A", [2]).points.tolist() == [[2000, 0]]


def test_from_the_start_a_gap_counts_and_a_ring_starts_with_its_first_piece():
    gap = [[(0, 0), (1000, 0)], [(1500, 0), (3000, 0)]]
    ring = [[(10, 10), (10, 20), (0, 20)], [(0, 10), (10, 10)], [(0, 20), (0, 10)]]
    located = locate_events(build_routes(gap + ring, "AABBB"), "AAB", [2000, 1200, 5])
    assert located.points[[0, 2]].tolist() == [[2000, 0], [10, 15]]
    assert located.reason[1] == locating.IN_GAP


@pytest.mark.parametrize("other", [[(500, 0), (500, 400)], [(0, 20), (1000, 20)], [(1000, 20), (0, 20)]])
def test_a_branch_or_a_second_carriageway_is_not_measured_from_the_start(other):
    lines = [[(0, 0), (500, 0)], [(500, 0), (1000, 0)], other]
    with pytest.raises(InputError, match="branches"):
        build_routes(lines, "AAA")
    assert build_routes([*lines, [(0, 900), (9, 900)]], "AAAB").unmeasured_lines.tolist() == [0, 1, 2]


def test_spans_follow_the_main_route_and_never_bridge_a_restart():
    lines = [[(0, 0), (5000, 0)], [(5000, 0), (6000, 0)], [(1000, 0), (1000, 900)]]
    routes = build_routes(lines, ["US 93", "US 93", "S 2"], begin=[110, 0, 0], end=[115, 1, 0.9])
    parts = [
        [(2500, 0), (2300, 0)],
        [(970, 0), (1030, 0)],
        [(1000, 0), (1000, 30)],
        [(4900, 0), (5000, 0), (5050, 0)],
    ]
    course = Polylines.of([*parts, [(3000, 0), (3000, 80)]])
    main, second = find_spans(routes, Polylines(course.points, course.starts, np.array([0, 1, 1, 2, 3])), 4)
    assert main.texts(routes) == [
        "US 93, 112.3 to 112.5",
        "US 93, 110.97 to 111.03",
        "US 93, 114.9 to 115.0",
        "",
    ]
    assert second.texts(routes) == ["", "S 2, 0.00 to 0.03", "US 93, 0.00 to 0.05", ""]
    off_the_routes = find_spans(routes, Polylines.of([[(3000, 0), (3000, 80)]]), 1)[0]
    assert off_the_routes.route.tolist() == [-1]
    assert not len(find_spans(routes, Polylines.of([]), 0)[0].route)


@pytest.mark.parametrize("text", ["3.1-3.5", "100-101", "km 12-130", "0.2-0.5"])
def test_a_range_is_not_taken_for_a_distance_before_a_post(text):
    assert read_measures([text]).is_unreadable.all()


def test_the_unit_may_stand_with_the_post():
    found = read_measures(["K12+400", "12km+400", "12K+400", "km 13-600"])
    assert (found.value, found.unit) == (pytest.approx([12.4] * 4), pytest.approx([KILOMETRE] * 4))


WEST = [(0, 0), (1000, 0)]
EAST = [(1060, 0), (2000, 0), (3000, 0)]


@pytest.mark.parametrize(
    ("lines", "detour", "unmeasured"),
    [
        pytest.param(
            [WEST, [(1030, 40), (1000, 0), (1030, -40), (1060, 0), (1030, 40)], EAST], 40, [], id="ring"
        ),
        pytest.param(
            [WEST, [(1000, 0), (1060, 0)], [(1060, 0), (1030, 9), (1000, 0)], EAST], 0, [], id="dual"
        ),
        pytest.param([WEST, [(1000, 0), (1060, 0)], EAST, EAST], 0, [], id="a line twice"),
        pytest.param([WEST, EAST, [(2000, 0), (2000, 300)]], 0, [2], id="a gap and a dead end"),
        pytest.param([[(0, 0), (3000, 0)], [(3000, 0), (1500, 20), (0, 0)]], 0, [], id="dual throughout"),
    ],
)
def test_a_route_that_divides_is_measured_along_its_shortest_way(lines, detour, unmeasured):
    routes = build_routes(lines, "A" * len(lines))
    located = locate_events(routes, "AAA", [500, 2500 + detour, 3100 + detour])
    assert located.points[:2] == pytest.approx(np.array([(500, 0), (2500, 0)]))
    assert located.reason[2] == locating.PAST_END
    assert routes.unmeasured_lines.tolist() == unmeasured

from itertools import groupby, product

import numpy as np
import pytest

from netintensity.core import (
    Covariate,
    InputError,
    build_network,
    find_corridors,
    lixelize,
    rank_sites,
    simulate_events,
    snap_events,
)
from netintensity.core.inference.sites import Kind, RankBy, cut_sites, held_out_share
from netintensity.core.inference.sites.runs import best_runs
from netintensity.core.network.chains import along_strokes
from netintensity.core.network.strokes import find_strokes
from netintensity.core.progress import silent
from support.networks import AWKWARD, grid, random_events, restored
from support.properties import check_cancel

TOWN = build_network(grid(10))
CELLS = lixelize(TOWN, 50)
SIZES = {"junction_radius": 20, "section_length": 200}
MAIN = np.abs(TOWN.coordinates(CELLS.middles)[:, 1] - 400) < 1


def points(seed=1):
    """Return events with a main street along y = 400, and 45 more coded to the junction at (700, 800)."""
    drawn = simulate_events(CELLS, 1 + 24 * MAIN, count=700, seed=seed).points
    return np.vstack([drawn, [(700, 800)] * 45])


@pytest.fixture(scope="module")
def ranking():
    return rank_sites(snap_events(TOWN, points()), **SIZES)


def test_the_estimates_keep_the_total_and_lie_within_their_limits(ranking):
    for values in (ranking.count, ranking.expected, ranking.typical):
        assert values.sum() == pytest.approx(len(ranking.events))
    assert ((ranking.lower < ranking.expected) & (ranking.expected < ranking.upper)).all()


@pytest.mark.parametrize("by", RankBy)
def test_the_planted_junction_is_first(ranking, by):
    order = ranking.top(by=by)
    np.testing.assert_allclose(ranking.sites.centres[order[0]], (700, 800))
    value = (ranking.expected, ranking.excess, ranking.expected / ranking.sites.length, ranking.count)[by]
    assert (np.diff(value[order]) <= 1e-5).all()
    assert sorted(order) == list(range(len(ranking.sites)))


def test_one_kind_can_be_listed(ranking):
    is_junction = ranking.sites.is_junction
    assert ranking.top(10, kind=Kind.JUNCTIONS).tolist() == [s for s in ranking.top() if is_junction[s]][:10]
    assert not is_junction[ranking.top(kind=Kind.SECTIONS)].any()


def test_the_estimates_are_nearer_the_truth_than_the_counts(ranking):
    sites = ranking.sites
    on_main = np.abs(TOWN.coordinates(sites.pieces.middles)[:, 1] - 400) < 1
    mass = sites.pieces.length * (1 + 24 * on_main)
    truth = np.bincount(sites.of_piece, 700 * mass / mass.sum())
    truth[ranking.top(1)] += 45
    assert ((ranking.expected - truth) ** 2).sum() < 0.6 * ((ranking.count - truth) ** 2).sum()
    assert ((ranking.lower < truth) & (truth < ranking.upper)).mean() > 0.85


def test_a_small_radius_keeps_the_events_that_are_coded_to_a_junction():
    found = rank_sites(snap_events(TOWN, np.round(points() / 100) * 100), junction_radius=1)
    assert found.expected[found.sites.is_junction].sum() > 0.93 * len(found.events)


def test_one_very_heavy_event_does_not_decide_the_list():
    places = np.vstack([points(), [(150, 900)]])
    found = rank_sites(snap_events(TOWN, places, weights=[1] * (len(places) - 1) + [300]), **SIZES)
    heavy = found.top(1, RankBy.COUNT)[0]
    assert found.count[heavy] >= 300
    assert heavy not in found.top(10)


def test_the_list_does_not_depend_on_order_or_unit(ranking):
    network = build_network([np.asarray(line) / 1000 for line in restored(grid(10))])
    other = rank_sites(snap_events(network, points()[::-1] / 1000), junction_radius=0.02, section_length=0.2)
    np.testing.assert_allclose(other.expected, ranking.expected, rtol=1e-4)


def test_a_busy_street_is_typical_of_its_traffic_and_unknown_sites_come_last():
    middles = [np.mean(line, axis=0) for line in grid(10)]
    traffic = [25.0 if y == 400 else None if y == 100 else 1.0 for _, y in middles]
    found = rank_sites(snap_events(TOWN, points()), exposure=Covariate.of_lines(TOWN, "t", traffic), **SIZES)
    y, is_section = found.sites.centres[:, 1], ~found.sites.is_junction
    busy = is_section & (y == 400)
    assert found.typical[busy].sum() == pytest.approx(found.count[busy].sum(), rel=0.25)
    assert set(found.top(by=RankBy.RATE)[-10:]) == set(np.flatnonzero(is_section & (y == 100)))
    assert np.isnan(found.expected).sum() == 10


def test_the_corridor_is_the_main_street(ranking):
    found = find_corridors(ranking, 0.45, shortest=300)
    assert len(found) == 1
    assert (found.polylines().points[:, 1] == 400).all()
    assert 0.45 <= found.expected.sum() / ranking.events.total < 0.55
    x, y = points().T
    west, east = np.sort(found.polylines().points[:, 0])[[0, -1]]
    # It holds its junctions with their approaches.
    assert found.count(ranking.events)[0] == ((np.abs(y - 400) < 20) & (x >= west) & (x <= east)).sum()
    later = snap_events(TOWN, points(seed=2))
    assert held_out_share(ranking, found) == pytest.approx(found.count(later).sum() / later.total, abs=0.07)


@pytest.mark.parametrize("share", [0.1, 0.8, 1])
def test_corridors_reach_the_share_and_count_a_junction_once(ranking, share):
    found = find_corridors(ranking, share, shortest=300)
    assert share - 1e-6 <= found.expected.sum() / ranking.events.total <= min(share + 0.12, 1 + 1e-9)
    assert (found.length >= 300 - 1e-6).all()
    assert found.count(ranking.events).sum() <= ranking.events.total


def test_even_events_flatter_no_corridor_once_held_out():
    even = rank_sites(random_events(grid(10), 1000), **SIZES)
    found = find_corridors(even, 0.3)
    assert held_out_share(even, found) == pytest.approx(found.length_share, abs=0.05)


def test_pieces_follow_each_other_along_every_stroke():
    turn = np.arange(25) % 24 * np.pi / 12
    ring = np.column_stack([np.cos(turn), np.sin(turn)]) * 200 + 5000
    network = build_network([*AWKWARD, ring, *([point, 2 * point - 5000] for point in ring[:24:8])])
    pieces = cut_sites(network, 10, 40).pieces
    streets = along_strokes(pieces, find_strokes(network))
    course = pieces.polylines(streets.piece)
    tips = course.points[np.column_stack([course.starts[:-1], course.starts[1:] - 1])]
    tips = np.where(streets.is_reversed[:, None, None], tips[:, ::-1], tips)
    same = np.diff(streets.chain) == 0
    np.testing.assert_allclose(tips[:-1, 1][same], tips[1:, 0][same], atol=1e-6)
    assert sorted(streets.piece) == list(range(len(pieces)))


@pytest.mark.parametrize("seed", range(12))
def test_the_best_runs_are_those_of_an_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    street, length, gain = np.repeat([0, 3, 4], [6, 1, 4]), rng.uniform(0.5, 2, 11), rng.normal(0.2, 1, 11)

    def worth(taken):
        runs = [list(rows) for (_, on), rows in groupby(range(11), lambda i: (street[i], taken[i])) if on]
        return sum(gain[rows].sum() - 0.4 if length[rows].sum() >= 1.8 else -np.inf for rows in runs)

    best = max(map(worth, product([False, True], repeat=11)))
    assert worth(best_runs(street, length, gain, 1.8, 0.4, silent)) == pytest.approx(best)


@pytest.mark.parametrize("lines", [AWKWARD, [[(0, 0), (30, 0)]]], ids=["awkward", "one line"])
@pytest.mark.parametrize("count", [1, 40])
def test_small_and_awkward_inputs_are_ranked(lines, count):
    found = rank_sites(random_events(lines, count))
    assert found.expected.sum() == pytest.approx(count)
    corridors = find_corridors(found)
    assert corridors.expected.sum() >= 0.5 * count - 1e-6
    assert (held_out_share(found, corridors) is None) == (count == 1)


def test_impossible_settings_are_refused(ranking):
    with pytest.raises(InputError, match="share"):
        find_corridors(ranking, 0)
    with pytest.raises(InputError, match="number of sites"):
        ranking.top(-1)


def test_it_can_be_cancelled(ranking):
    check_cancel(lambda progress: rank_sites(random_events(AWKWARD, 30), progress=progress))
    check_cancel(lambda progress: find_corridors(ranking, progress=progress))

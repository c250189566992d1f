import numpy as np
import pytest

from netintensity.core import (
    Covariate,
    InputError,
    build_network,
    find_hotspots,
    heat_kernel,
    lixelize,
    simulate_events,
    snap_events,
)
from netintensity.core.inference.hotspots.statistic import HotspotStatistic, LixelDiffusion
from netintensity.core.progress import silent
from support.networks import AWKWARD, grid, random_events, restored
from support.properties import check_cancel

TOWN = build_network(grid(6))
BLOCKS = lixelize(TOWN, 100)
TRAFFIC = Covariate.of_lines(TOWN, "traffic", [30.0 if line == 2 else 1.0 for line in range(14)])


def planted(*clusters, seed=0):
    """Return 150 uniform events and clusters of (x, y, count), each along 30 m of a west-east street."""
    rng = np.random.default_rng(seed)
    groups = [np.column_stack([x + rng.uniform(-15, 15, n), np.full(n, y)]) for x, y, n in clusters]
    return np.vstack([simulate_events(BLOCKS, count=150, seed=rng).points, *groups])


def test_the_smoothing_is_close_to_the_exact_heat_kernel():
    events = random_events(AWKWARD, 30)
    lixels = lixelize(events.network, 2)
    ours = LixelDiffusion(lixels, 30).smooth(lixels.count(events)[:, None])[:, 0]
    exact = heat_kernel(events, bandwidth=30).intensity(lixels)
    assert ours @ lixels.length == pytest.approx(30)
    assert np.abs(ours - exact).sum() / exact.sum() < 0.03


@pytest.mark.parametrize("exposure", [None, TRAFFIC])
def test_chance_alone_raises_an_alarm_at_about_the_stated_rate(exposure):
    truth = 1 if exposure is None else exposure.at(BLOCKS.middles)
    settings = {"exposure": exposure, "simulations": 19, "alpha": 0.2, "lixel_length": 50}
    alarms = [
        len(find_hotspots(simulate_events(BLOCKS, truth, count=80, seed=s), seed=s + 1000, **settings)) > 0
        for s in range(200)
    ]
    # Three binomial standard errors.
    assert np.mean(alarms) == pytest.approx(0.2, abs=0.085)


def test_planted_hotspots_are_found_in_order_of_strength():
    events = snap_events(TOWN, planted((450, 100, 18), (150, 500, 40)))
    found = find_hotspots(events, simulations=199)
    np.testing.assert_allclose(
        TOWN.coordinates(found.lixels.middles.take(found.peak)), [(150, 500), (450, 100)], atol=20
    )
    assert found.p_value.tolist() == [0.005, 0.005]
    assert (found.count >= [40, 18]).all()
    np.testing.assert_allclose(found.expected, found.length / TOWN.length * len(events))
    course = found.polylines()
    drawn = [np.linalg.norm(np.diff(piece, axis=0), axis=1).sum() for piece in course]
    np.testing.assert_allclose(np.bincount(course.line, drawn), found.length)


def test_a_hotspot_on_a_junction_is_one_stretch():
    found = find_hotspots(snap_events(TOWN, planted((300, 300, 40))), simulations=99)
    assert len(found) == 1
    assert len(found.polylines()) >= 4


def test_a_busy_road_is_no_hotspot_once_its_traffic_is_known():
    events = simulate_events(BLOCKS, TRAFFIC.at(BLOCKS.middles), count=300)
    assert len(find_hotspots(events, simulations=99)) > 0
    assert len(find_hotspots(events, simulations=99, exposure=TRAFFIC)) == 0


def test_one_heavy_event_is_no_hotspot():
    events = random_events(grid(6), 100, weights=[500] + [1] * 99)
    assert len(find_hotspots(events, simulations=99)) == 0


def test_events_without_exposure_are_left_out_with_a_warning():
    exposure = Covariate.of_lines(TOWN, "traffic", [None, 0, *[1.0] * 12])
    found = find_hotspots(
        snap_events(TOWN, planted((150, 0, 40), (150, 100, 40))), exposure=exposure, simulations=99
    )
    assert len(found) == 0
    assert found.notes[0].warning


def test_the_result_does_not_depend_on_order_or_unit():
    points = planted((450, 100, 12))
    plain = find_hotspots(snap_events(TOWN, points), simulations=99)
    other = find_hotspots(
        snap_events(build_network([v / 1000 for v in grid(6)[::-1]]), points[::-1] / 1000), simulations=99
    )
    assert len(plain) == 1
    np.testing.assert_allclose(other.maxima, plain.maxima, rtol=1e-6)
    np.testing.assert_allclose(other.length * 1000, plain.length)
    split = find_hotspots(snap_events(build_network(restored(grid(6))), points), simulations=99)
    assert split.count[0] == pytest.approx(plain.count[0], abs=1)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"simulations": 18}, "at least 19"),
        ({"alpha": 0}, "false-alarm"),
        ({"simulations": 10**6}, "at most"),
        ({"lixel_length": 1e-5}, "limit"),
    ],
)
def test_impossible_settings_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        find_hotspots(random_events(grid(6), 10), **settings)


def test_it_can_be_cancelled():
    check_cancel(
        lambda progress: find_hotspots(random_events(AWKWARD, 30), simulations=19, progress=progress)
    )


def to_junctions(points, share, rng):
    junctions = TOWN.node_points[TOWN.degree > 2]
    nearest = junctions[np.linalg.norm(points[:, None] - junctions, axis=2).argmin(axis=1)]
    return np.where(rng.random((len(points), 1)) < share, nearest, points)


def test_coding_to_junctions_raises_alarms_at_no_more_than_the_stated_rate():
    settings, alarms = {"simulations": 19, "alpha": 0.2, "lixel_length": 25, "bandwidth": 20}, []
    for seed in range(40):
        rng = np.random.default_rng(seed)
        events = snap_events(
            TOWN, to_junctions(simulate_events(BLOCKS, count=600, seed=rng).points, 0.84, rng)
        )
        alarms.append(len(find_hotspots(events, seed=seed, **settings)) > 0)
    assert np.mean(alarms) <= 0.35
    assert len(find_hotspots(events, coded=False, **settings)) > 5


def test_a_bad_junction_stands_out_among_coded_records():
    points = to_junctions(planted((300, 200, 25)), 0.84, np.random.default_rng(0))
    found = find_hotspots(snap_events(TOWN, points), simulations=99)
    assert found.coded
    np.testing.assert_allclose(found.centres(), [(300, 200)], atol=20)


def test_a_trend_is_no_hotspot_against_the_surroundings():
    cells = lixelize(TOWN, 10)
    events = simulate_events(cells, 20 ** (TOWN.coordinates(cells.middles)[:, 0] / 600), count=1000)
    assert len(find_hotspots(events, simulations=39)) > 0
    assert len(find_hotspots(events, simulations=39, against=1)) == 0
    with pytest.raises(InputError, match="at least 100"):
        find_hotspots(events, against=1, bandwidth=50, surroundings=60)


def test_simulations_stop_only_when_nothing_can_be_significant():
    assert len(find_hotspots(random_events(grid(6), 100), lixel_length=50).maxima) < 999
    assert len(find_hotspots(snap_events(TOWN, planted((450, 100, 18))), lixel_length=50).maxima) == 999


def test_the_quick_smoothing_of_large_networks_finds_the_same_places(monkeypatch):
    events = snap_events(TOWN, planted((450, 100, 18), (150, 500, 40)))
    exact = find_hotspots(events, simulations=39)
    monkeypatch.setattr("netintensity.core.inference.hotspots.statistic._MANY_LIXELS", 0)
    rough = find_hotspots(events, simulations=39)
    np.testing.assert_allclose(rough.centres(), exact.centres(), atol=15)

    line = lixelize(build_network([[(0, 0), (2001, 0)]]), 1)
    kernel = LixelDiffusion(line, 50, rough=True).smooth((np.arange(2001) == 1000)[:, None])[:, 0]
    assert kernel.sum() == pytest.approx(1, rel=1e-4)
    assert kernel @ (np.arange(2001) - 1000.0) ** 2 == pytest.approx(50**2, rel=1e-3)


def test_one_event_beside_a_far_likelier_place_is_not_taken_for_many():
    line = lixelize(build_network([[(0, 0), (1000, 0)]]), 10)
    chances = np.where(np.arange(100) == 50, 1, 1e-7)
    peaks = [
        HotspotStatistic(
            line, 20, chances / chances.sum(), np.ones(1), np.random.default_rng(0), silent, steep=steep
        )
        .of(np.array([60]))
        .max()
        for steep in (False, True)
    ]
    assert peaks[1] < 3 * np.log(1e7) < peaks[0]

"""The K function: against spatstat, against networkx, and as a test."""

import numpy as np
import pytest

from netintensity.core import (
    Covariate,
    Events,
    InputError,
    KCorrection,
    Locations,
    NullModel,
    build_network,
    k_function,
    lixelize,
    simulate_events,
    snap_events,
)
from netintensity.core.estimators.path import spans
from netintensity.core.inference.kfunction import pair_counts, perimeter, sample_size
from netintensity.core.inference.kfunction.envelope import global_envelope
from netintensity.core.inference.kfunction.verdict import verdict
from support import datasets, properties
from support.networks import AWKWARD, grid, random_events, random_locations, restored
from support.shared import shared_path
from support.shortest_paths import path_distances

GRID = build_network(grid(8))
CELLS = lixelize(GRID, 10)


def said(result):
    return " ".join(verdict(result, lambda value: f"{value:g} m"))


def spatstat(column):
    return np.genfromtxt(shared_path("reference/chicago_k.csv"), delimiter=",", skip_header=1)[:, column]


@pytest.mark.parametrize(("correction", "column"), [(KCorrection.ANG, 1), (KCorrection.NONE, 2)])
def test_chicago_matches_spatstat(correction, column):
    result = k_function(datasets.events("chicago"), max_distance=500, correction=correction, simulations=0)
    np.testing.assert_allclose(result.distance, spatstat(0))
    np.testing.assert_allclose(result.k, spatstat(column), rtol=0.002)


def test_from_thefts_to_damage_matches_spatstat():
    events, kind = datasets.events("chicago"), np.array(datasets.column("chicago", "events", "type"))
    thefts, damage = events.take(kind == "theft"), events.take(kind == "damage")
    result = k_function(thefts, other=damage, max_distance=500, simulations=0)
    np.testing.assert_allclose(result.k, spatstat(3), rtol=0.002)


def perimeter_by_hand(network, source, distances):
    """Count the places at each distance: on every edge, try each way that a path can run along it."""
    edges, length = np.arange(network.edge_count), network.edge_length
    to_first, to_last = (
        path_distances(network, source, Locations(edges, at))[0] for at in (0 * length, length)
    )
    counts = []
    for distance in distances:
        edge = np.concatenate([edges, edges, source.edge, source.edge])
        offset = np.concatenate(
            [
                distance - to_first,
                length + to_last - distance,
                source.offset + distance,
                source.offset - distance,
            ]
        )
        inside = (offset > 0) & (offset < length[edge])
        edge, offset = edge[inside], offset[inside]
        is_right = np.abs(path_distances(network, source, Locations(edge, offset))[0] - distance) < 1e-9
        counts.append(len(set(zip(edge[is_right], offset[is_right].round(7)))))
    return np.array(counts)


def k_by_hand(events, other, distances, corrected, rarity=1.0):
    network, targets = events.network, other or events
    apart = path_distances(network, events.locations, targets.locations)
    products = np.outer(events.weight, targets.weight)
    if other is None:
        np.fill_diagonal(products, 0)
    shares = products * rarity
    for row in range(len(events) if corrected else 0):
        near = np.flatnonzero(apart[row] <= distances[-1] + 1e-9)
        just_before = np.maximum(apart[row, near] - 1e-5, 1e-5)
        shares[row, near] /= perimeter_by_hand(network, events.locations.take([row]), just_before)
    return np.array([shares[apart <= r + 1e-9].sum() for r in distances]) * network.length / products.sum()


def awkward_points(lines, count, seed):
    """Return weighted points anywhere, some twice, and some at the ends and middles of edges, where routes tie."""
    network, rng = build_network(lines), np.random.default_rng(seed)
    inside, edges = random_locations(network, count, seed), rng.integers(network.edge_count, size=count)
    offsets = rng.choice([0, 0.5, 1], count) * network.edge_length[edges]
    places = Locations(
        np.r_[inside.edge, inside.edge[:3], edges], np.r_[inside.offset, inside.offset[:3], offsets]
    )
    return network, places, rng.uniform(0.5, 3, len(places))


@pytest.mark.parametrize("lines", [AWKWARD, grid(2)], ids=["awkward", "grid"])
@pytest.mark.parametrize("correction", KCorrection)
@pytest.mark.parametrize("is_cross", [False, True], ids=["own", "cross"])
def test_loops_pieces_ties_weights_and_repeats_match_networkx(lines, correction, is_cross, monkeypatch):
    events = Events.at(*awkward_points(lines, 10, 1))
    other = Events.at(events.network, *awkward_points(lines, 12, 2)[1:]) if is_cross else None
    distances = np.linspace(0, 600, 13)
    expected = k_by_hand(events, other, distances, correction == KCorrection.ANG)
    settings = {"other": other, "correction": correction, "simulations": 0}
    for few in (3, 0):
        monkeypatch.setattr(perimeter, "_LOOKUPS_PER_CUT", few)
        np.testing.assert_allclose(k_function(events, max_distance=600, steps=12, **settings).k, expected)
        np.testing.assert_allclose(k_function(events, max_distance=100, steps=2, **settings).k, expected[:3])
    endless = k_function(events, max_distance=1e12, steps=2, **settings).k
    np.testing.assert_allclose(endless[1:], k_by_hand(events, other, [1e4], correction == KCorrection.ANG)[0])


def test_each_neighbour_is_divided_by_its_intensity():
    events, traffic = random_events(AWKWARD, 25), np.arange(1.0, len(AWKWARD) + 1)
    exposure, cells = Covariate.of_lines(events.network, "traffic", traffic), lixelize(events.network, 1000)
    rarity = np.average(traffic[cells.line], weights=cells.length) / exposure.at(events.locations)
    result = k_function(events, exposure=exposure, max_distance=200, steps=4, simulations=0)
    np.testing.assert_allclose(result.k, k_by_hand(events, None, result.distance, True, rarity))


@pytest.mark.parametrize("is_cross", [False, True], ids=["own", "cross"])
def test_blocks_batches_and_long_runs_change_nothing(is_cross, monkeypatch):
    events = random_events(grid(4), 300, weights=np.linspace(1, 2, 300))
    other = Events.at(events.network, random_locations(events.network, 400, 5)) if is_cross else None
    whole = k_function(events, other=other, max_distance=150, simulations=19)
    for module, name, value in [
        (spans, "_TABLE", 300),
        (pair_counts, "_TARGETS_AT_ONCE", 900),
        (pair_counts, "_LONGEST_RUN", 4),
    ]:
        monkeypatch.setattr(module, name, value)
    monkeypatch.setattr(pair_counts, "_WORK_AT_ONCE", 3000)
    parts = k_function(events, other=other, max_distance=150, simulations=19)
    np.testing.assert_allclose([parts.k, *parts.envelope[:3]], [whole.k, *whole.envelope[:3]])


@pytest.mark.parametrize("null_model", NullModel)
def test_units_and_the_order_of_features_change_nothing(null_model):
    points, weights = random_events(AWKWARD, 60).points, np.linspace(1, 3, 60)

    def curves(lines, rows, scale):
        network = build_network([np.array(line) * scale for line in lines])
        events = snap_events(network, points[rows] * scale, weights=weights[rows] * scale)
        result = k_function(events, max_distance=171 * scale, null_model=null_model, simulations=19)
        return np.array([result.k, result.envelope.upper]) / scale

    plain = curves(AWKWARD, slice(None), 1)
    np.testing.assert_allclose(curves(AWKWARD[::-1], slice(None, None, -1), 1e-3), plain, rtol=1e-6)
    if null_model == NullModel.UNIFORM:
        np.testing.assert_allclose(curves(restored(AWKWARD), slice(None), 1), plain, rtol=1e-6)


def east(strength):
    return Covariate.of_coordinates(GRID, "east", lambda xy: np.exp(strength * xy[:, 0] / 800))


def drawn(count, seed, strength=0.0):
    return simulate_events(CELLS, east(strength).at(CELLS.middles), count=count, poisson=False, seed=seed)


def with_clusters(events, clusters, seed=0):
    points = np.repeat(events.points[:clusters], 4, axis=0)
    points += np.random.default_rng(seed).normal(0, 8, points.shape)
    return snap_events(GRID, np.vstack([events.points, points]), max_distance=100)


@pytest.mark.parametrize("correction", KCorrection)
def test_by_chance_k_is_the_distance_and_g_is_one(correction):
    result = k_function(
        drawn(600, 1, 2), exposure=east(2), max_distance=200, steps=5, correction=correction, simulations=19
    )
    np.testing.assert_allclose(result.g, 1, atol=0.1)
    if correction == KCorrection.ANG:
        np.testing.assert_allclose(result.envelope.mean, result.distance, rtol=0.015)


def test_the_envelope_rejects_one_chance_curve_in_twenty_and_exactly_when_it_is_left():
    rng, rejected = np.random.default_rng(0), []
    for _ in range(20):
        curves = rng.poisson(np.linspace(0.02, 5, 30), (40, 30)).cumsum(axis=1).astype(float)
        for first in range(40):
            envelope = global_envelope(np.roll(curves, -first, axis=0), 1.0)
            rejected.append(envelope.p_value <= 0.05)
            assert rejected[-1] == ((curves[first] > envelope.upper) | (curves[first] < envelope.lower)).any()
    assert 0.04 <= np.mean(rejected) <= 0.05


def p_values(patterns, **settings):
    settings = {"max_distance": 200, "steps": 8, "simulations": 19, **settings}
    return np.array(
        [k_function(events, seed=seed, **settings).p_value for seed, events in enumerate(patterns)]
    )


def test_a_trend_is_clustering_unless_chance_follows_it():
    patterns = [drawn(150, 100 + seed, 3) for seed in range(12)]
    assert (p_values(patterns[:3]) <= 0.05).all()
    for settings in ({"exposure": east(3)}, {"null_model": NullModel.FITTED}):
        found = p_values(patterns, **settings)
        assert (found <= 0.05).sum() <= 2
        assert 0.3 < found.mean() < 0.75


def test_the_fitted_intensity_does_not_absorb_tight_clusters():
    patterns = [with_clusters(drawn(100, 200 + seed, 3), 15, seed) for seed in range(5)]
    assert (p_values(patterns, null_model=NullModel.FITTED) <= 0.05).all()


@pytest.mark.parametrize("null_model", NullModel)
def test_coding_to_junctions_is_no_clustering(null_model):
    patterns = []
    for seed in range(10):
        points = drawn(150, 300 + seed).points.copy()
        nearest = np.round(points, -2)
        is_moved = (np.arange(150) < 126) & (nearest % 800).any(axis=1)
        points[is_moved] = nearest[is_moved]
        patterns.append(snap_events(GRID, points))
    assert (p_values(patterns[:2], null_model=null_model, coded=False) <= 0.05).all()
    found = p_values(patterns, null_model=null_model)
    assert (found <= 0.05).sum() <= 2
    assert 0.3 < found.mean() < 0.75


def test_the_verdict_names_the_pattern_and_its_distances():
    def tested(events, **settings):
        return said(k_function(events, max_distance=200, steps=20, **settings))

    assert "show no clustering" in tested(drawn(100, 1))
    clustered = tested(with_clusters(drawn(100, 1), 25))
    assert clustered.startswith("The events cluster (p = 0.01, the least that 99 simulations can give)")
    assert int(clustered.split("pairs up to ")[1].split()[0]) <= 40
    assert "still growing at 200 m" in tested(drawn(200, 1, 4))
    assert "keep apart" in tested(Events.at(GRID, lixelize(GRID, 100).middles))
    assert "share their very place" in tested(drawn(100, 1).take(np.r_[:100, :5]))
    stops = drawn(15, 2)
    assert "gather round the other points" in tested(
        with_clusters(stops, 15).take(slice(15, None)), other=stops
    )
    assert "no tie to the other points" in tested(drawn(100, 1), other=stops)
    assert "without a test" in tested(stops, simulations=0)


def test_records_cleared_of_repeated_places_are_not_said_to_keep_apart():
    points = drawn(400, 1, 4).points.copy()
    points[:200] = np.round(points[:200], -2)
    text = said(k_function(snap_events(GRID, np.unique(points, axis=0)), max_distance=200, simulations=19))
    assert text.startswith("The events cluster")
    assert "and fewer at their very place" in text or "and fewer at every distance up to" in text


@pytest.mark.parametrize("is_cross", [False, True], ids=["own", "cross"])
def test_a_sample_states_its_error_truly(is_cross, monkeypatch):
    events, other = drawn(2000, 1, 2), drawn(3000, 2, 1) if is_cross else None
    settings = {"other": other, "max_distance": 200, "steps": 4, "simulations": 0}
    whole = k_function(events, **settings)
    assert not whole.notes
    assert not whole.sampling_error.any()
    monkeypatch.setattr(sample_size, "BUDGET", 2e6)
    samples = [k_function(events, seed=seed, **settings) for seed in range(15)]
    assert "standard error of about" in samples[0].notes[0].text
    misses = np.array([sample.k - whole.k for sample in samples])[:, 1:]
    stated = np.mean([sample.sampling_error for sample in samples], axis=0)[1:]
    np.testing.assert_allclose(np.sqrt((misses**2).mean(axis=0)), stated, rtol=0.45)
    assert (np.abs(misses.mean(axis=0)) < stated).all()


@pytest.mark.parametrize("null_model", NullModel)
def test_events_out_of_each_other_s_reach_are_no_finding(null_model):
    events = snap_events(build_network(AWKWARD), [(0, 230), (250, 200)])
    result = k_function(events, max_distance=20, null_model=null_model, simulations=19)
    assert not result.k.any()
    assert result.p_value > 0.05


@pytest.mark.parametrize(
    ("settings", "setting"),
    [
        ({"max_distance": 0}, "max_distance"),
        ({"max_distance": 1e-12}, "max_distance"),
        ({"steps": 0}, "steps"),
        ({"simulations": 5}, "simulations"),
        ({"simulations": 10**6}, "simulations"),
        ({"other": random_events(grid(2), 5)}, "other"),
        ({"other": drawn(5, 1).take(slice(0))}, "other"),
        ({"exposure": Covariate.of_lines(GRID, "none", np.zeros(18))}, "exposure"),
    ],
)
def test_bad_settings_are_named(settings, setting):
    with pytest.raises(InputError) as raised:
        k_function(drawn(20, 1), **settings)
    assert raised.value.setting == setting


def test_one_event_is_too_few():
    with pytest.raises(InputError, match="at least two"):
        k_function(drawn(3, 1).weighted(np.array([0.0, 2, 0])))


def test_cancel():
    properties.check_cancel(
        lambda progress: k_function(drawn(200, 1), null_model=1, simulations=19, progress=progress)
    )

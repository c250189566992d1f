"""The local piecewise fit, against least squares on bins and closed forms."""

import numpy as np
import pytest

from netintensity.core import Events, InputError, LimitError, Locations, build_network, lixelize, snap_events
from netintensity.core.bandwidth.kernel_shapes import Kernel
from netintensity.core.estimators.locallinear import Verdict, estimator, local_linear, profile
from netintensity.core.estimators.path import path_kernel
from support import datasets, properties
from support.local_oracle import least_squares
from support.networks import AWKWARD, STAR, grid, places, random_events, random_locations, restored
from support.stars import star_events

LOOPED = AWKWARD[:9]


def following(network, intensity, per_edge=2000):
    """Return closely spaced events whose weights follow a function of the coordinates."""
    edge = np.repeat(np.arange(network.edge_count), per_edge)
    step = network.edge_length[edge] / per_edge
    locations = Locations(edge, (np.arange(len(edge)) % per_edge + 0.5) * step)
    return Events.at(network, locations, intensity(network.coordinates(locations)) * step)


def assert_matches_oracle(events, probes, **settings):
    estimate = local_linear(events, **settings)
    form = {
        "kernel": estimate.model.kernel,
        "bandwidth": estimate.bandwidth,
        "group": estimate.junctions.group,
        "sloped": estimate.model.sloped,
        "smooth": estimate.junctions.smooth if settings.get("equal_slopes") else None,
        "degree": settings.get("degree", 2 if settings.get("equal_slopes") else 1),
    }
    theirs = [least_squares(events, int(e), x, **form) for e, x in zip(probes.edge, probes.offset)]
    for ours, exact in zip(estimate.fitted(probes), np.transpose(theirs)):
        np.testing.assert_allclose(ours, exact, atol=1e-4 * np.abs(exact).max())
    return estimate


@pytest.mark.parametrize("kernel", Kernel)
@pytest.mark.parametrize(
    ("shares", "verdict"),
    [((1, 1, 1), Verdict.JOINED), ((1, 1, 0.1), Verdict.PARTLY_JOINED), ((1, 0.3, 0.02), Verdict.JUMP)],
)
def test_least_squares_on_a_star(kernel, shares, verdict):
    events = random_events(STAR, 6000)
    kept = np.random.default_rng(1).random(len(events)) < np.array(shares)[events.locations.edge]
    probes = places(events.network, [(30, 0), (0, 150), (-60, -80), (990, 0), (0, 500)])
    estimate = assert_matches_oracle(
        events.take(kept), probes, bandwidth=round(180 / kernel.sigma), kernel=kernel, alpha=0.01
    )
    assert estimate.junctions.verdict.tolist() == [verdict]


@pytest.mark.parametrize(
    ("count", "settings"),
    [
        (600, {"alpha": 0}),
        (600, {"alpha": 0.6}),
        (900, {"alpha": 0.3, "equal_slopes": True}),
        (900, {"alpha": 0.3, "degree": 2}),
        (900, {"alpha": 0.3, "degree": 3}),
        (900, {"alpha": 0.3, "degree": 3, "equal_slopes": True}),
        (30, {}),
        (30, {"min_events": 0}),
    ],
)
def test_least_squares_with_loops_and_several_junctions_in_reach(count, settings):
    events = random_events(LOOPED, count, weights=np.random.default_rng(3).uniform(0.5, 2, count))
    estimate = assert_matches_oracle(
        events, random_locations(events.network, 15, 3), bandwidth=220, **settings
    )
    if settings.get("alpha"):
        assert (estimate.junctions.verdict < Verdict.JOINED).any()
    assert estimate.junctions.smooth.any() == ("equal_slopes" in settings)


@pytest.mark.parametrize("kernel", Kernel)
@pytest.mark.parametrize("alpha", [0, 1])
def test_exact_for_a_linear_intensity_up_to_dead_ends(kernel, alpha):
    def intensity(points):
        return 3 + points @ [0.002, -0.001]

    network = build_network([*STAR, [(0, 400), (250, 400)]])
    estimate = local_linear(
        following(network, intensity), bandwidth=130 / kernel.sigma, kernel=kernel, alpha=alpha
    )
    lixels = lixelize(network, 70)
    tolerance = 2e-3 if kernel == Kernel.UNIFORM else 1e-5  # Its sharp edge falls between two events.
    corners = network.vertices
    np.testing.assert_allclose(estimate.at(corners), intensity(network.coordinates(corners)), rtol=tolerance)
    middle, start = lixels.middles, Locations(lixels.edge, lixels.start)
    exact = intensity(network.coordinates(middle))
    np.testing.assert_allclose(estimate.intensity(lixels), exact, rtol=tolerance)
    slope = (exact - intensity(network.coordinates(start))) / (lixels.length / 2)
    np.testing.assert_allclose(estimate.slope(lixels), slope, atol=tolerance / 20)


def test_quadratics_are_exact_for_a_peak_on_a_junction():
    def intensity(points):
        return 5 - (points**2).sum(axis=1) * 4e-6

    network = build_network(STAR)
    estimate = local_linear(following(network, intensity), bandwidth=400, equal_slopes=True)
    assert estimate.junctions.smooth.sum() == 3
    probes = random_locations(network, 50)
    np.testing.assert_allclose(estimate.at(probes), intensity(network.coordinates(probes)), rtol=1e-5)


def test_local_constants_are_the_path_kernel_corrected_per_location(monkeypatch):
    # The route for dense events takes its values a hair's breadth from the places asked for.
    monkeypatch.setattr("netintensity.core.estimators.path.dense.dense_cost", lambda *_: np.inf)
    events = random_events(LOOPED, 600)
    probes = random_locations(events.network, 40, 3)
    ours = local_linear(events, bandwidth=90, degree=0, alpha=0).at(probes)
    np.testing.assert_allclose(ours, path_kernel(events, bandwidth=90, correction=1).at(probes), rtol=1e-9)


def test_keeping_the_total_scales_each_connected_part():
    events = random_events(AWKWARD, 80, weights=np.random.default_rng(0).uniform(0.5, 2, 80))
    lixels, component = lixelize(events.network, 20), events.network.edge_component
    plain, kept = (local_linear(events, bandwidth=90, keep_total=on) for on in (False, True))
    part = component[lixels.edge]
    observed = np.bincount(part, lixels.count(events))
    factor = (observed / np.maximum(np.bincount(part, plain.integrate(lixels)), 1e-300))[part]
    assert np.abs(factor[factor > 0] - 1).max() > 0.01
    np.testing.assert_allclose(kept.at(lixels.middles), factor * plain.at(lixels.middles))
    np.testing.assert_allclose(np.bincount(part, kept.integrate(lixels)), observed)
    np.testing.assert_allclose(kept.band(lixels).se, factor * plain.band(lixels).se)


def test_continuous_through_a_joined_junction():
    events = random_events(STAR, 300)
    estimate = local_linear(events, bandwidth=300, alpha=0)
    values = estimate.at(places(events.network, [(1e-6, 0), (0, 1e-6), (-6e-7, -8e-7), (0, 0)]))
    assert values == pytest.approx(values[0], rel=1e-6)


def test_a_busy_road_does_not_bleed_into_a_side_street():
    network = build_network([[(0, 0), (500, 0), (1000, 0)], [(500, 0), (500, 400)]])
    events = snap_events(network, [(x, 0) for x in np.arange(1, 1000, 2)])
    side, road = local_linear(events, bandwidth=200).at(places(network, [(500, 1), (499, 0)]))
    assert side == 0
    assert road == pytest.approx(0.5, rel=1e-3)


def test_an_isolated_ring_has_no_seam():
    network = build_network([[(0, 0), (100, 0), (100, 100), (0, 100), (0, 0)]])
    events = Events.at(network, random_locations(network, 40))
    probes = Locations(np.zeros(41, int), np.linspace(0, 400, 41))
    gap = (probes.offset[:, None] - events.locations.offset + 200) % 400 - 200
    exact = Kernel.EPANECHNIKOV.density(gap, 90).sum(axis=1)
    np.testing.assert_allclose(local_linear(events, bandwidth=90).at(probes), exact, atol=1e-12)


def test_with_few_events_it_is_the_path_kernel_corrected_per_location():
    """A grid is full of routes of equal length, and these events are on junctions and where routes meet."""
    network = build_network(grid(6))
    events = snap_events(network, [(200, 200), (250, 300), (300, 250), (0, 100), (437, 100), (437, 100)])
    probes = places(network, [(x, y) for x in range(0, 601, 50) for y in range(0, 601, 100)])
    estimate = local_linear(events, bandwidth=333)
    assert (estimate.junctions.verdict == Verdict.UNTESTED).all()
    theirs = path_kernel(events, bandwidth=333, correction=1)
    np.testing.assert_allclose(estimate.at(probes), theirs.at(probes), atol=1e-12)


def test_equally_short_routes_are_chosen_alike_in_any_unit_and_order():
    lines, points = grid(4), random_events(grid(4), 800).points

    def values(lines, scale):
        network = build_network([np.array(line) * scale for line in lines])
        estimate = local_linear(snap_events(network, points * scale), bandwidth=330 * scale, alpha=0.3)
        return estimate.at(places(network, points[:100] * scale)) * scale

    np.testing.assert_allclose(values(restored(lines), 0.0137), values(lines, 1), atol=1e-8)


def test_a_one_centimetre_edge_makes_no_spike():
    lines = [
        [(0, 0), (5000, 0), (5000.01, 0), (10_000, 0)],
        [(5000, 0), (5000, 900)],
        [(5000.01, 0), (5000, -900)],
    ]
    network = build_network(lines, tolerance=1e-4)
    points = np.vstack([network.coordinates(random_locations(network, 1000)), [(5000.005, 0)] * 6])
    intensity = local_linear(snap_events(network, points), bandwidth=500).intensity(lixelize(network, 20))
    assert network.edge_length.min() == pytest.approx(0.01)
    assert intensity.max() < 2 * len(points) / network.length


def test_negative_fits_are_clipped_and_accounted_for():
    network = build_network([[(0, 0), (1000, 0)]])
    estimate = local_linear(snap_events(network, [(160, 0)] * 9), bandwidth=200)
    lixels, end = lixelize(network, 10), places(network, [(0, 0)])
    assert estimate.fitted(end)[0] < 0 == estimate.at(end)
    fine = lixelize(network, 0.5)
    negative = np.minimum(estimate.fitted(fine.middles)[0], 0) @ fine.length
    assert estimate.clipped(lixels).sum() == pytest.approx(-negative, rel=0.03)
    assert estimate.integrate(lixels).min() == 0


@pytest.mark.parametrize("length", [10, 500])
def test_variance_is_the_sum_of_squared_contributions(length, monkeypatch):
    """The fit has small steps where the shortest route changes, so this takes closer knots to follow them."""
    monkeypatch.setattr(profile, "_KNOTS_PER_SIGMA", (64,))
    weights = np.random.default_rng(0).uniform(0.2, 3, 25)
    events = snap_events(
        build_network(LOOPED), [*random_events(LOOPED, 24).points, (100, 0)], weights=weights
    )
    lixels, fine = lixelize(events.network, length), lixelize(events.network, 1)
    settings = {"bandwidth": 150, "alpha": 0, "min_events": 0}
    lixel, cell, overlap = lixels.overlaps(fine)
    shares = [
        np.bincount(lixel, local_linear(events.take([i]), **settings).fitted(fine.middles)[0][cell] * overlap)
        for i in range(len(events))
    ]
    exact = np.sqrt(np.square(shares).sum(axis=0)) / lixels.length
    np.testing.assert_allclose(local_linear(events, **settings).band(lixels).se, exact, rtol=0.01)


def test_the_band_covers_a_constant_intensity():
    lixels = lixelize(build_network(grid(25)), 50)
    events = Events.at(lixels.network, random_locations(lixels.network, 37_000))
    band, truth = local_linear(events, bandwidth=60).band(lixels), 37_000 / lixels.network.length
    assert 0.93 < np.mean((band.lower <= truth) & (truth <= band.upper)) < 0.97


def test_batches_do_not_change_the_result(monkeypatch):
    events = random_events(AWKWARD, 200)
    lixels = lixelize(events.network, 33)
    whole = local_linear(events, bandwidth=40).band(lixels)
    monkeypatch.setattr(profile, "_BATCH_KNOTS", 100)
    np.testing.assert_allclose(local_linear(events, bandwidth=40).band(lixels), whole, atol=1e-12)


@pytest.mark.parametrize("bandwidth", [1e-6, 50, 1e12])
def test_a_single_event_and_empty_components(bandwidth):
    events = snap_events(build_network(AWKWARD), [(250, 200), (20, 0)], weights=[0.5, 0])
    lixels = lixelize(events.network, 10)
    estimate = local_linear(events, bandwidth=bandwidth)
    expected = estimate.integrate(lixels)
    assert np.isfinite([*estimate.band(lixels), estimate.slope(lixels)]).all()
    assert not expected[lixels.edge != events.locations.edge[0]].any()
    assert expected.sum() == pytest.approx(0.5, rel=0.2 if bandwidth == 50 else 1e-3)


def test_events_on_a_junction_are_shared_and_make_no_jump():
    network = build_network(STAR)
    estimate = local_linear(snap_events(network, [(0, 0)] * 50), bandwidth=200, min_events=0)
    assert estimate.junctions.verdict.tolist() == [Verdict.UNTESTED]
    values = estimate.at(places(network, [(50, 0), (0, 50), (-30, -40)]))
    assert values.min() > 0
    assert values == pytest.approx(values[0])


@pytest.mark.parametrize("bandwidth", [70, None])
@pytest.mark.parametrize("check", [properties.check_units, properties.check_feature_order])
def test_invariance(check, bandwidth):
    check(lambda events, scale: local_linear(events, bandwidth=bandwidth and bandwidth * scale, alpha=0.4))


def test_integrals_match_values():
    """The line between knots is within a thousandth or two of the fit."""
    properties.check_integrals_match_values(lambda events, _: local_linear(events, bandwidth=70), 2e-3)


def test_cancel():
    events = random_events(AWKWARD, 60)
    estimate = local_linear(events, bandwidth=70)
    properties.check_cancel(lambda progress: local_linear(events, progress=progress))
    properties.check_cancel(lambda progress: estimate.integrate(lixelize(events.network, 5), progress))


def test_selection_follows_the_scale_of_the_pattern():
    network, rng = build_network([[(0, 0), (10_000, 0)]]), np.random.default_rng(0)

    def selected(spread):
        along = rng.choice([2000, 5000, 8000], 600) + rng.normal(0, spread, 600)
        return local_linear(snap_events(network, np.column_stack([along, np.zeros(600)]))).bandwidth

    assert 20 < selected(40) < 100
    assert 200 < selected(400) < 1000


def test_selection_is_not_drawn_to_a_bandwidth_that_inflates_the_total():
    """Wide fits to a convex intensity are too high on the whole. The least squared error is near 0.13."""
    events, _ = star_events([np.random.default_rng(1).beta(1, 4, (3, 1000))])
    assert 0.08 < local_linear(events).bandwidth < 0.25


def test_refusals(monkeypatch):
    events = random_events(grid(10), 50)
    for setting, value in (
        ("alpha", 1.5),
        ("alpha", np.nan),
        ("min_events", -1),
        ("bandwidth", 0),
        ("degree", 4),
    ):
        with pytest.raises(InputError) as error:
            local_linear(events, **{"bandwidth": 100, setting: value})
        assert error.value.setting == setting
    with pytest.raises(InputError, match="degree of 2"):
        local_linear(events, bandwidth=100, degree=1, equal_slopes=True)
    with pytest.raises(InputError, match="single event"):
        local_linear(events.take([0]))
    monkeypatch.setattr(estimator, "MAX_PAIRS", 5000)
    with pytest.raises(LimitError, match="Use 200 or less"):
        local_linear(events, bandwidth=5000)
    assert local_linear(events, bandwidth=200).bandwidth == 200


@pytest.mark.parametrize("name", ["chicago", "dendrite", "montreal"])
def test_real_data_gives_a_sensible_map(name):
    events = datasets.events(name)
    lixels = lixelize(events.network)
    intensity = local_linear(events).intensity(lixels)
    assert intensity.min() >= 0
    assert 2 < intensity.max() / (events.total / events.network.length) < 10
    assert intensity @ lixels.length == pytest.approx(events.total, rel=0.1)

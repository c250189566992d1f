"""What the heat, path and equal-split kernels share: adaptive bandwidths, standard errors and pooling."""

from functools import partial

import numpy as np
import pytest
from scipy.stats import norm

from netintensity.core import Correction, build_network, heat_kernel, lixelize, simulate_events, snap_events
from netintensity.core.bandwidth import pooling, probing
from netintensity.core.bandwidth.kernel_shapes import Kernel
from netintensity.core.estimators.equalsplit import Rule, equal_split
from netintensity.core.estimators.path import path_kernel
from support import datasets, properties
from support.networks import AWKWARD, STAR, grid, places, random_events

KEEP_MASS = [heat_kernel, path_kernel, equal_split]
ALL = [
    *KEEP_MASS,
    partial(path_kernel, correction=Correction.PER_LOCATION),
    partial(equal_split, rule=Rule.DISCONTINUOUS),
]


@pytest.mark.parametrize(
    "estimator",
    [
        heat_kernel,
        partial(path_kernel, kernel=Kernel.GAUSSIAN),
        partial(equal_split, kernel=Kernel.GAUSSIAN, rule=Rule.DISCONTINUOUS),
    ],
)
def test_adaptive_on_a_long_road_is_abramson_s_estimator(estimator):
    x = np.append(np.random.default_rng(0).normal(30_000, 300, 150), [20_000, 45_000])
    weights = np.linspace(3, 0.5, len(x))
    events = snap_events(build_network([[(0, 0), (60_000, 0)]]), np.column_stack([x, 0 * x]), weights=weights)
    estimate = estimator(events, bandwidth=200, adaptive=True)

    pilot = norm.pdf(x[:, None], x, 200) @ weights
    abramson = 200 * np.clip(np.sqrt(np.exp(np.average(np.log(pilot), weights=weights)) / pilot), 0.2, 5)
    assert abramson[-1] == 1000
    np.testing.assert_allclose(estimate.bandwidths, abramson, rtol=0.085)
    probes = np.linspace(15_000, 50_000, 700)
    ours = estimate.at(places(events.network, np.column_stack([probes, 0 * probes])))
    assert datasets.relative_gap(ours, norm.pdf(probes[:, None], x, estimate.bandwidths) @ weights) < 1e-5
    assert datasets.relative_gap(ours, norm.pdf(probes[:, None], x, abramson) @ weights) < 0.02


@pytest.mark.parametrize("estimator", KEEP_MASS)
@pytest.mark.parametrize("check", [properties.check_mass, properties.check_units])
def test_adaptive_properties(check, estimator):
    check(lambda events, scale: estimator(events, bandwidth=25 * scale, adaptive=True))


def squared_shares(estimator, events, bandwidths, lixels):
    return sum(
        estimator(events.take([row]), bandwidth=bandwidth).intensity(lixels) ** 2
        for row, bandwidth in enumerate(bandwidths)
    )


@pytest.mark.parametrize("adaptive", [False, True])
@pytest.mark.parametrize("estimator", KEEP_MASS)
def test_the_variance_is_the_sum_of_each_event_s_square(estimator, adaptive):
    events = random_events(AWKWARD, 8, weights=np.linspace(0.5, 6, 8)).take([0, 0, *range(8)])
    lixels = lixelize(events.network, 25)
    estimate = estimator(events, bandwidth=40, adaptive=adaptive, standard_errors=True)
    band, intensity = estimate.band(lixels), estimate.intensity(lixels)
    exact = np.sqrt(squared_shares(estimator, events, estimate.bandwidths if adaptive else [40] * 10, lixels))
    np.testing.assert_allclose(band.se, exact, atol=2e-3 * exact.max())
    assert ((band.lower >= 0) & (band.lower <= intensity) & (intensity <= band.upper)).all()
    assert estimator(events, bandwidth=40, standard_errors=False).band(lixels) is None


def test_random_signs_estimate_the_variance_where_kernels_of_a_group_overlap(monkeypatch):
    monkeypatch.setattr(probing, "_MOST_GROUPS", 64)
    events = random_events(grid(3), 150)
    lixels = lixelize(events.network, 50)
    se = heat_kernel(events, bandwidth=100, standard_errors=True).band(lixels).se
    exact = np.sqrt(squared_shares(heat_kernel, events, [100] * 150, lixels))
    assert datasets.relative_gap(se, exact) < 0.1


def test_standard_errors_and_limits_match_simulated_poisson_patterns():
    lixels = lixelize(build_network(STAR), 200)
    estimates = [
        path_kernel(simulate_events(lixels, 0.02 + lixels.start / 10_000, seed=seed), bandwidth=150)
        for seed in range(400)
    ]
    intensity = np.array([estimate.intensity(lixels) for estimate in estimates])
    se, lower, upper = np.array([estimate.band(lixels) for estimate in estimates]).transpose(1, 0, 2)
    np.testing.assert_allclose(se.mean(axis=0), intensity.std(axis=0), rtol=0.1)
    mean = intensity.mean(axis=0)
    assert ((lower <= mean) & (mean <= upper)).mean() == pytest.approx(0.95, abs=0.02)


@pytest.mark.parametrize("estimator", [partial(path_kernel, kernel=Kernel.GAUSSIAN), equal_split])
def test_pooling_a_crowd_hardly_changes_the_estimate_and_is_reported(estimator, monkeypatch):
    events = random_events(AWKWARD, 3000, weights=np.linspace(0, 2, 3000))
    lixels = lixelize(events.network, 5)
    exact = estimator(events, bandwidth=100).integrate(lixels)
    monkeypatch.setattr(pooling, "CROWD", 100)
    estimate = estimator(events, bandwidth=100)
    assert estimate.notes == (pooling.POOLED,)
    assert estimate.integrate(lixels).sum() == pytest.approx(3000)
    np.testing.assert_allclose(estimate.integrate(lixels), exact, rtol=2e-4)


@pytest.mark.parametrize("estimator", [path_kernel, equal_split])
@pytest.mark.parametrize("bandwidth", [1e-6, 1e-2, 1e4, 1e9])
def test_extreme_bandwidths_keep_each_component_s_total(estimator, bandwidth):
    network = build_network([*AWKWARD, [(0, -50), (0.01, -50)]])
    events = snap_events(network, [(100, 0), (50, 0), (0, 200), (0.004, -50), (440, 40), (100, 93)])
    lixels = lixelize(network, 10)
    expected = estimator(events, bandwidth=bandwidth).integrate(lixels)
    np.testing.assert_allclose(
        np.bincount(network.edge_component[lixels.edge], expected),
        np.bincount(network.edge_component[events.locations.edge], minlength=4),
        rtol=1e-6,
    )


@pytest.mark.parametrize("estimator", ALL[1:])
def test_distances_are_measured_in_three_dimensions(estimator):
    slope, flat = build_network([[(0, 0, 0), (300, 0, 400)]]), build_network([[(0, 0), (500, 0)]])
    ours, theirs = (
        estimator(snap_events(network, [point]), bandwidth=150).integrate(lixelize(network, 20))
        for network, point in ((slope, (60, 0, 80)), (flat, (100, 0)))
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-9)


@pytest.mark.parametrize("estimator", ALL)
def test_one_event_that_reaches_no_node_and_no_places_to_evaluate(estimator):
    events = snap_events(build_network(STAR), [(500, 0), (0, 0)], weights=[2.5, 0])
    estimate = estimator(events, bandwidth=20, adaptive=True, standard_errors=True)
    lixels = lixelize(events.network, 7)
    assert estimate.integrate(lixels).sum() == pytest.approx(2.5)
    np.testing.assert_allclose(estimate.band(lixels).se, estimate.intensity(lixels), atol=1e-8)
    assert len(estimate.at(events.locations.take(slice(0)))) == 0


@pytest.mark.parametrize("estimator", ALL)
def test_every_stage_can_be_cancelled(estimator):
    events = random_events(AWKWARD, 8)
    lixels, fit = (
        lixelize(events.network, 20),
        partial(estimator, events, adaptive=True, standard_errors=True),
    )
    estimate = fit(bandwidth=50)
    properties.check_cancel(lambda progress: fit(progress=progress))
    properties.check_cancel(lambda progress: estimate.at(events.locations, progress))
    properties.check_cancel(lambda progress: estimate.band(lixels, progress))

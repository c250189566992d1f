import numpy as np
import pytest
from scipy.stats import norm

from netintensity.core import (
    Correction,
    build_network,
    lixelize,
    planar_kernel,
    simulate_events,
    snap_events,
)
from netintensity.core.bandwidth.smoother import Smoother
from netintensity.core.estimators.planar.estimator import PlanarSmoother
from netintensity.core.estimators.planar.gauss import gauss_sums
from support import datasets, properties
from support.networks import AWKWARD, grid, random_events


def kernel(one, other, sigma):
    return np.exp(-((one[:, None] - other) ** 2).sum(axis=2) / (2 * sigma**2))


@pytest.mark.parametrize("sigma", [0.3, 20, 1e5])
def test_gauss_sums_match_direct_summation(sigma):
    rng = np.random.default_rng(0)
    sources, weights = rng.normal(0, 100, (300, 2)), rng.random(300)
    targets = np.vstack([sources + rng.normal(0, 0.3, sources.shape), rng.normal(0, 300, (500, 2))])
    exact = kernel(targets, sources, sigma) @ weights
    np.testing.assert_allclose(gauss_sums(sources, weights, targets, sigma), exact, atol=5e-4 * exact.max())


@pytest.mark.parametrize("correction", [Correction.PER_EVENT, Correction.PER_LOCATION])
@pytest.mark.parametrize("sigma", [4, 60])
def test_it_matches_direct_summation_on_an_awkward_network(correction, sigma):
    events = random_events(AWKWARD, 12, weights=np.arange(12) + 0.5)
    fine = lixelize(events.network, 0.5)
    points, estimate = (
        events.network.coordinates(fine.middles),
        planar_kernel(events, bandwidth=sigma, correction=correction),
    )
    weighted = kernel(points, events.points, sigma) * events.weight
    if correction == Correction.PER_EVENT:
        shares = weighted / (kernel(events.points, points, sigma) @ fine.length)
    else:
        shares = weighted / (kernel(points, points, sigma) @ fine.length)[:, None]
    exact, se = shares.sum(axis=1), np.sqrt((shares**2).sum(axis=1))
    np.testing.assert_allclose(estimate.at(fine.middles), exact, atol=1e-3 * exact.max())
    np.testing.assert_allclose(estimate.intensity(fine), exact, atol=2e-3 * exact.max())
    np.testing.assert_allclose(estimate.band(fine).se, se, atol=0.02 * se.max())


@pytest.mark.parametrize(("name", "correction"), [("diggle", 0), ("uniform", 1)])
def test_chicago_agrees_with_spatstat(name, correction):
    locations, theirs = datasets.reference(f"chicago_planar_{name}_100")
    ours = planar_kernel(datasets.events("chicago"), bandwidth=100, correction=correction).at(locations)
    assert datasets.relative_gap(ours, theirs) < 0.01


@pytest.mark.parametrize("correction", [Correction.PER_EVENT, Correction.PER_LOCATION])
def test_a_metre_of_bandwidth_on_a_thousand_kilometres_is_still_the_gaussian(correction):
    network = build_network([[(0, 0), (600_000, 800_000)]])
    events = snap_events(network, [(300_000.3, 400_000.4)])
    estimate, lixels = planar_kernel(events, bandwidth=1, correction=correction), lixelize(network, 2)
    exact = norm.cdf(lixels.end, 500_000.5) - norm.cdf(lixels.start, 500_000.5)
    np.testing.assert_allclose(estimate.integrate(lixels), exact, atol=3e-4)


@pytest.mark.parametrize(("correction", "length"), [(0, 10), (1, 10), (0, 100)])
def test_standard_errors_match_the_spread_of_simulations(correction, length):
    lixels = lixelize(build_network(grid(3)), length)
    truth, values, variances = 0.05 + lixels.network.coordinates(lixels.middles)[:, 0] / 2000, [], []
    for seed in range(150):
        estimate = planar_kernel(
            simulate_events(lixels, truth, seed=seed), bandwidth=20, correction=correction
        )
        values.append(estimate.intensity(lixels))
        variances.append(estimate.band(lixels).se ** 2)
    assert np.mean(np.sqrt(np.mean(variances, axis=0)) / np.std(values, axis=0, ddof=1)) == pytest.approx(
        1, abs=0.1
    )


@pytest.mark.parametrize("correction", [Correction.PER_EVENT, Correction.PER_LOCATION])
def test_layered_folds_match_refitting_without_each_fold(correction):
    events = random_events(AWKWARD, 60, weights=np.linspace(0.5, 3, 60))
    smoother, fold = PlanarSmoother(events.network, 30, correction), np.arange(60) % 4
    exact = Smoother.held_out(smoother, events, fold)
    np.testing.assert_allclose(smoother.held_out(events, fold), exact, atol=1e-3 * exact.max())


@pytest.mark.parametrize("bandwidth", [0.01, 25, 1e30, None])
def test_properties(bandwidth):
    def estimator(events, scale):
        return planar_kernel(events, bandwidth=bandwidth and bandwidth * scale)

    properties.check_mass(estimator, 1e-5)
    if bandwidth != 0.01:
        properties.check_integrals_match_values(estimator)
        properties.check_units(estimator)
        properties.check_feature_order(estimator)


def test_it_can_be_cancelled():
    properties.check_cancel(lambda progress: planar_kernel(random_events(AWKWARD, 30), progress=progress))

import numpy as np
import pytest
from scipy.linalg import eigh
from scipy.stats import norm

from netintensity.core import Events, InputError, Locations, build_network, heat_kernel, lixelize, snap_events
from netintensity.core.bandwidth.smoother import Smoother
from netintensity.core.estimators.heat import HeatSmoother, diffusion
from netintensity.core.estimators.heat.contour import CONTOUR, ROUGH_CONTOUR
from support import datasets, properties
from support.networks import AWKWARD, STAR, grid, places, random_events


def assert_within_peak(ours, exact, share=1e-6):
    np.testing.assert_allclose(ours, exact, rtol=0, atol=share * np.max(exact))


@pytest.mark.parametrize("sigma", [0.5, 30, 400, 5000])
@pytest.mark.parametrize("at", [0, 130, 1000])
def test_a_single_edge_is_the_reflected_gaussian(sigma, at):
    network = build_network([[(0, 0), (1000, 0)]])
    estimate = heat_kernel(snap_events(network, [(at, 0)]), bandwidth=sigma)
    images = np.concatenate([2000 * np.arange(-30, 31) + at, 2000 * np.arange(-30, 31) - at])
    x = np.linspace(0, 1000, 4001)
    assert_within_peak(
        estimate.at(Locations(np.zeros(len(x), int), x)), norm.pdf(x[:, None], images, sigma).sum(axis=1)
    )
    mass = np.diff(norm.cdf(np.linspace(0, 1000, 101)[:, None], images, sigma).sum(axis=1))
    assert_within_peak(estimate.integrate(lixelize(network, 10)), mass)


@pytest.mark.parametrize("at", [0, 45])
def test_a_star_splits_and_reflects_as_the_closed_form_says(at):
    network, x = build_network(STAR), np.linspace(0, 600, 601)
    estimate = heat_kernel(snap_events(network, [(at, 0)]), bandwidth=60)
    direct, echo = norm.pdf(x, at, 60), norm.pdf(x, -at, 60)
    assert_within_peak(estimate.at(places(network, np.column_stack([x, 0 * x]))), direct - echo / 3)
    assert_within_peak(estimate.at(places(network, np.column_stack([0 * x, x]))), 2 / 3 * echo)


def test_a_ring_is_the_wrapped_gaussian():
    network, x = build_network([[(0, 0), (60, 0), (60, 60), (0, 60), (0, 0)]]), np.linspace(0, 240, 99)
    estimate = heat_kernel(Events.at(network, Locations(np.array([0]), np.array([20.0]))), bandwidth=50)
    exact = norm.pdf(x[:, None], 20 + 240 * np.arange(-5, 6), 50).sum(axis=1)
    assert_within_peak(estimate.at(Locations(np.zeros(99, int), x)), exact)


def test_an_awkward_network_matches_finite_differences():
    network, sigma = build_network(AWKWARD), 45
    cells = lixelize(network, 2)
    last = cells.first_of_edge[1:] - 1
    tail = network.node_count + np.arange(len(cells))
    head = tail + 1
    tail[cells.first_of_edge[:-1]], head[last] = network.edge_nodes.T
    used, index = np.unique([tail, head], return_inverse=True)
    tail, head = index.reshape(2, -1)
    incidence = np.eye(len(used))[tail] - np.eye(len(used))[head]
    mass = np.abs(incidence).T @ cells.length / 2
    rates, modes = eigh(incidence.T @ (incidence / cells.length[:, None]), np.diag(mass))
    chosen = np.random.default_rng(0).integers(len(cells), size=25)
    weights = np.arange(25.0)
    exact = modes @ (np.exp(-rates * sigma**2 / 2) * (weights @ modes[tail[chosen]]))

    nodes = Locations(cells.edge, cells.start)
    estimate = heat_kernel(Events.at(network, nodes.take(chosen), weights), bandwidth=sigma)
    assert_within_peak(estimate.at(nodes), exact[tail], 3e-4)


def test_chicago_agrees_with_spatstat():
    locations, theirs = datasets.reference("chicago_heat_100")
    ours = heat_kernel(datasets.events("chicago"), bandwidth=100).at(locations)
    assert datasets.relative_gap(ours, theirs) < 0.02


@pytest.mark.parametrize("name", datasets.WITH_EVENTS)
def test_every_data_set_keeps_its_total_with_short_and_long_lixels(name):
    events = datasets.events(name)
    sigma = float(np.median(events.network.edge_length))
    estimate = heat_kernel(events, bandwidth=sigma)
    for length in (events.network.length / 50_000, 20 * sigma):
        assert estimate.integrate(lixelize(events.network, length)).sum() == pytest.approx(
            len(datasets.points(name)), rel=1e-6
        )


@pytest.mark.parametrize("sigma", [1e-6, 1e-2, 1e4, 1e12])
def test_extreme_bandwidths_keep_each_component_s_total(sigma):
    events = random_events([*AWKWARD, [(0, -50), (0.01, -50)]], 40)
    network = events.network
    lixels = lixelize(network, 10)
    expected = heat_kernel(events, bandwidth=sigma).integrate(lixels)
    observed = np.bincount(network.edge_component[events.locations.edge], minlength=4)
    np.testing.assert_allclose(
        np.bincount(network.edge_component[lixels.edge], expected), observed, rtol=1e-6
    )
    if sigma > 1e3:
        flat = (observed / network.component_length)[network.edge_component[lixels.edge]]
        np.testing.assert_allclose(expected / lixels.length, flat, rtol=1e-6)


def test_a_centimetre_between_two_junctions_makes_no_spike():
    def estimate(gap):
        lines = [
            [(0, 0), (5000, 0), (5000 + gap, 0), (10000, 0)],
            [(5000, 0), (5000, 900)],
            [(5000 + gap, 0), (5000, -900)],
        ]
        network = build_network(lines, tolerance=0)
        return heat_kernel(snap_events(network, [(4800, 0)]), bandwidth=2000).intensity(
            lixelize(network, 101)
        )

    assert estimate(0.01).max() == pytest.approx(estimate(0).max(), rel=1e-5)


def smoothed(events, scale):
    return heat_kernel(events, bandwidth=25 * scale)


def selected(events, scale):
    return heat_kernel(events)


@pytest.mark.parametrize("estimator", [smoothed, selected])
@pytest.mark.parametrize(
    "check",
    [
        properties.check_mass,
        properties.check_integrals_match_values,
        properties.check_units,
        properties.check_feature_order,
    ],
)
def test_properties(check, estimator):
    check(estimator)


def test_layered_folds_match_refitting_without_each_fold():
    events = random_events(grid(25), 200, weights=np.linspace(0.5, 3, 200))
    smoother, fold = HeatSmoother(events.network, 150), np.arange(200) % 4
    assert_within_peak(smoother.held_out(events, fold), Smoother.held_out(smoother, events, fold), 1e-8)


def test_the_contour_sums_to_the_normal_density_and_keeps_its_total():
    x = np.linspace(0, 15, 1000)
    assert_within_peak(
        sum((weight * np.exp(-k * x) / (2 * k)).real for k, weight in CONTOUR), norm.pdf(x), 1.5e-9
    )
    assert sum((weight / k**2).real for k, weight in CONTOUR) == pytest.approx(1, abs=1e-12)


def test_the_rough_contour_of_large_problems_is_near_the_exact_one(monkeypatch):
    x = np.linspace(0, 15, 1000)
    rough = sum((weight * np.exp(-k * x) / (2 * k)).real for k, weight in ROUGH_CONTOUR)
    assert_within_peak(rough, norm.pdf(x), 5e-5)
    events, fold = random_events(AWKWARD, 200), np.arange(200) % 4
    exact = [HeatSmoother(events.network, sigma).held_out(events, fold) for sigma in (5, 150, 1e5)]
    monkeypatch.setattr("netintensity.core.estimators.heat.estimator._FOLD_EDGES", 0)
    for sigma, values in zip((5, 150, 1e5), exact):
        assert_within_peak(HeatSmoother(events.network, sigma).held_out(events, fold), values, 1e-4)


def test_threads_change_nothing(monkeypatch):
    monkeypatch.setattr(diffusion, "_MANY_EDGES", 0)
    monkeypatch.setattr(diffusion, "_BLOCK", 500)
    events, found = random_events(grid(25), 200), []
    for threads in "13":
        monkeypatch.setenv("NETINTENSITY_THREADS", threads)
        found.append(heat_kernel(events, bandwidth=150).integrate(lixelize(events.network, 50)))
    np.testing.assert_array_equal(*found)


def test_it_can_be_cancelled():
    properties.check_cancel(lambda progress: heat_kernel(random_events(AWKWARD, 30), progress=progress))


@pytest.mark.parametrize("bandwidth", [0, -5, np.nan, np.inf, 1e-200])
def test_impossible_bandwidths_are_refused(bandwidth):
    with pytest.raises(InputError, match="bandwidth"):
        heat_kernel(random_events(STAR, 3), bandwidth=bandwidth)


def test_no_events_is_an_error():
    with pytest.raises(InputError, match="no events"):
        heat_kernel(snap_events(build_network(STAR), []), bandwidth=5)

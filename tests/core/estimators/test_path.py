import numpy as np
import pytest

from netintensity.core import (
    Correction,
    Events,
    LimitError,
    Locations,
    Selector,
    build_network,
    lixelize,
    snap_events,
)
from netintensity.core.bandwidth import pooling
from netintensity.core.bandwidth.kernel_shapes import Kernel
from netintensity.core.bandwidth.smoother import Smoother
from netintensity.core.estimators.path import PathSmoother, balls, path_kernel
from support import datasets, properties
from support.kernel_oracles import path_kernels, quadrature
from support.networks import AWKWARD, STAR, grid, random_events, random_locations


@pytest.fixture(scope="module")
def events():
    """Events anywhere, on junctions and ends, on the longer of two parallel edges, on a loop and on a ring."""
    chosen = [(100, 0), (100, 0), (100, 93), (400, 0), (201, 1.2), (250, 60), (440, 40), (0, 200), (60, 210)]
    points = np.vstack([random_events(AWKWARD, 8).points, chosen])
    return snap_events(build_network(AWKWARD), points, weights=np.linspace(0, 4, len(points)))


def with_ends(network, count):
    inside, edges = random_locations(network, count, seed=3), np.arange(network.edge_count)
    return Locations(
        np.concatenate([inside.edge, edges, edges]),
        np.concatenate([inside.offset, 0 * edges, network.edge_length]),
    )


@pytest.mark.parametrize("radius", [17, 141, 900])
@pytest.mark.parametrize("kernel", Kernel)
def test_values_integrals_and_errors_match_networkx(events, kernel, radius):
    network, bandwidth = events.network, radius / kernel.support
    probes, lixels = with_ends(network, 200), lixelize(network, 35)
    points, lengths = quadrature(lixels, 2000 if kernel == Kernel.UNIFORM else 300)
    at = path_kernels(network, events.locations, probes, kernel, bandwidth)
    shares = path_kernels(network, events.locations, points, kernel, bandwidth) * lengths
    shares = shares.reshape(len(events), len(lixels), -1).sum(axis=2)
    for correction, mass in ((Correction.NONE, 1), (Correction.PER_EVENT, shares.sum(axis=1))):
        estimate = path_kernel(events, bandwidth=bandwidth, kernel=kernel, correction=correction)
        weights, close = events.weight / mass, 1e-3 if kernel == Kernel.UNIFORM else 1e-4
        for ours, theirs in [
            (estimate.at(probes), weights @ at),
            (estimate.integrate(lixels), weights @ shares),
            (estimate.smoothed.integrate(lixels), weights @ shares),
            (estimate.band(lixels).se, np.sqrt(weights**2 @ shares**2) / lixels.length),
        ]:
            np.testing.assert_allclose(ours, theirs, atol=close * theirs.max())


@pytest.mark.parametrize("bandwidth", [30, 141])
def test_the_correction_per_location_matches_networkx(events, bandwidth):
    network = events.network
    lixels = lixelize(network, 35)
    probes, lengths = quadrature(lixels, 30)
    mass = path_kernels(network, probes, probes, Kernel.QUARTIC, bandwidth) @ lengths
    kernels = path_kernels(network, events.locations, probes, Kernel.QUARTIC, bandwidth) / mass
    shares = (kernels * lengths).reshape(len(events), len(lixels), -1).sum(axis=2)
    estimate = path_kernel(
        events, bandwidth=bandwidth, kernel=Kernel.QUARTIC, correction=Correction.PER_LOCATION
    )
    for ours, theirs in [
        (estimate.at(probes), events.weight @ kernels),
        (estimate.integrate(lixels), events.weight @ shares),
        (estimate.band(lixels).se, np.sqrt(events.weight**2 @ shares**2) / lixels.length),
    ]:
        np.testing.assert_allclose(ours, theirs, atol=1e-3 * theirs.max())


def test_only_the_correction_per_location_returns_a_constant_intensity():
    network = build_network(AWKWARD)
    cells, lixels = lixelize(network, 1), lixelize(network, 20)
    even = Events.at(network, cells.middles, cells.length)
    per_event, per_location = (
        path_kernel(even, bandwidth=60, correction=c).intensity(lixels) for c in (0, 1)
    )
    np.testing.assert_allclose(per_location, 1, atol=1e-3)
    assert np.abs(per_event - 1).max() > 0.1


def test_no_correction_takes_the_bandwidth_of_the_corrected_kernel():
    events = random_events(AWKWARD, 40)
    assert path_kernel(events, correction=Correction.NONE).bandwidth == path_kernel(events).bandwidth


def test_no_correction_gains_mass_at_a_junction_and_warns():
    events = snap_events(build_network(STAR), [(0, 0)])
    estimate = path_kernel(events, bandwidth=100, correction=Correction.NONE)
    assert estimate.integrate(lixelize(events.network, 30)).sum() == pytest.approx(1.5)
    assert [note.warning for note in estimate.notes] == [True]


@pytest.mark.parametrize(("sigma", "total"), [(100, 20_116), (650, 28_807), (1500, 30_427)])
def test_chicago_s_sum_of_reciprocals_matches_an_independent_calculation(sigma, total):
    events = datasets.events("chicago")
    estimate = path_kernel(events, bandwidth=sigma, kernel=Kernel.GAUSSIAN)
    assert (1 / estimate.at(events.locations)).sum() == pytest.approx(total, rel=0.005)


def test_cronie_van_lieshout_runs_to_the_end_of_the_range_on_chicago_and_warns():
    estimate = path_kernel(
        datasets.events("chicago"), kernel=Kernel.GAUSSIAN, selector=Selector.CRONIE_VAN_LIESHOUT
    )
    assert estimate.bandwidth > 1000
    assert estimate.notes[-1].warning


def test_small_blocks_give_what_one_block_does(monkeypatch):
    events = random_events(grid(12), 150)
    lixels = lixelize(events.network, 30)
    whole = path_kernel(events, bandwidth=170).integrate(lixels)
    monkeypatch.setattr(balls, "_TABLE", 100)
    np.testing.assert_allclose(path_kernel(events, bandwidth=170).integrate(lixels), whole, atol=1e-12)


def test_coordinates_that_are_not_to_scale_hide_nothing_in_reach(monkeypatch):
    monkeypatch.setattr(balls, "_TABLE", 100)
    shrunk = build_network(grid(6, 300), measure=lambda tails, heads: np.hypot(*(heads - tails).T) / 3)
    ours, theirs = (
        path_kernel(snap_events(network, [(x, 0)]), bandwidth=350).integrate(lixelize(network, 30))
        for network, x in ((shrunk, 120), (build_network(grid(6)), 40))
    )
    np.testing.assert_allclose(ours, theirs, atol=1e-12)


@pytest.mark.parametrize("correction", [Correction.PER_EVENT, Correction.PER_LOCATION])
def test_held_out_values_match_refitting_with_and_without_pools(correction, monkeypatch):
    events = random_events(AWKWARD, 900, weights=np.linspace(0.5, 3, 900))
    smoother, fold = PathSmoother(events.network, 90, correction=correction), np.arange(900) % 4
    refitted = Smoother.held_out(smoother, events, fold)
    np.testing.assert_allclose(smoother.held_out(events, fold), refitted)
    monkeypatch.setattr(pooling, "CROWD", 100)
    assert datasets.relative_gap(smoother.held_out(events, fold), refitted) < 0.01


def test_limits_refuse_a_bandwidth_and_end_the_search(monkeypatch):
    events = random_events(grid(12), 150)
    monkeypatch.setattr("netintensity.core.estimators.path.smoother.MAX_PAIRS", 5000)
    with pytest.raises(LimitError, match="Use 200 or less"):
        path_kernel(events, bandwidth=1000)
    monkeypatch.setattr(PathSmoother, "SEARCH_PAIRS", 2000)
    monkeypatch.setattr(PathSmoother, "SEARCH_PAIRS_PER_EDGE", 0)
    estimate = path_kernel(events)
    assert estimate.selection.candidates.max() < 250
    assert "becomes slow" in estimate.notes[-1].text


@pytest.mark.parametrize("bandwidth", [25, None])
@pytest.mark.parametrize(
    "check",
    [
        properties.check_mass,
        properties.check_integrals_match_values,
        properties.check_units,
        properties.check_feature_order,
    ],
)
def test_properties(check, bandwidth):
    check(lambda events, scale: path_kernel(events, bandwidth=bandwidth and bandwidth * scale))


@pytest.mark.parametrize("check", [properties.check_units, properties.check_integrals_match_values])
def test_properties_per_location(check):
    check(lambda events, scale: path_kernel(events, bandwidth=45 * scale, correction=Correction.PER_LOCATION))

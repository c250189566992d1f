"""The route for dense events, against networkx and against the search from every event."""

import numpy as np
import pytest

from netintensity.core import Correction, Events, Kernel, Locations, build_network, lixelize, path_kernel
from netintensity.core.bandwidth import pooling
from netintensity.core.estimators.path import PathSmoother, dense, patches, spans
from netintensity.core.progress import silent
from netintensity.core.validation.held_out import spots
from support import datasets, properties
from support.kernel_oracles import path_kernels
from support.networks import AWKWARD, grid, random_events, random_locations

POLYNOMIAL = [kernel for kernel in Kernel if kernel.polynomial]


@pytest.fixture
def route(monkeypatch):
    """Force the dense route, or the other."""
    return lambda is_dense: monkeypatch.setattr(dense, "dense_cost", lambda *_: 0 if is_dense else np.inf)


def with_ties(lines, count):
    """Return weighted events anywhere, on both ends of every edge and halfway along it, where routes tie."""
    network = build_network(lines)
    inside, edges = random_locations(network, count), np.arange(network.edge_count)
    offsets = np.outer([0, 0.5, 1], network.edge_length).ravel()
    places = Locations(np.append(inside.edge, np.tile(edges, 3)), np.append(inside.offset, offsets))
    return Events.at(network, places, np.linspace(0.5, 3, len(places)))


@pytest.mark.parametrize("kernel", POLYNOMIAL)
def test_values_match_networkx(kernel):
    events = with_ties(AWKWARD, 20)
    places = events.locations
    ours = dense.DenseKernels(events.network, places, kernel, 141).values(events.weight, places, silent)[0]
    theirs = events.weight @ path_kernels(events.network, places, places, kernel, 141)
    np.testing.assert_allclose(ours, theirs, rtol=1e-6)


@pytest.mark.parametrize("lines", [AWKWARD, grid(4)], ids=["awkward", "grid"])
@pytest.mark.parametrize("radius", [3, 100, 141, 1e5])
@pytest.mark.parametrize(("kernel", "correction"), [(0, 0), (0, 1), (0, 2), (1, 0), (2, 0), (3, 0)])
def test_both_routes_agree_to_rounding(route, lines, radius, kernel, correction):
    events = with_ties(lines, 100)
    lixels, found = lixelize(events.network, 7), []
    for is_dense in (False, True):
        route(is_dense)
        estimate = path_kernel(events, bandwidth=radius, kernel=kernel, correction=correction)
        found.append((estimate.integrate(lixels), estimate.at(events.locations), estimate.band(lixels).se))
    se_tolerance = 0.05 if kernel == Kernel.UNIFORM else 0.002
    for theirs, ours, tolerance in zip(*found, (1e-10, 1e-6, se_tolerance)):
        np.testing.assert_allclose(ours, theirs, atol=tolerance * theirs.max())
        np.testing.assert_array_equal(ours > 1e-9 * ours.max(), theirs > 1e-9 * ours.max())
    np.testing.assert_array_equal(found[1][0] == 0, found[0][0] == 0)


@pytest.mark.parametrize("radius", [3, 100, 141, 1e5])
@pytest.mark.parametrize("kernel", POLYNOMIAL)
def test_sums_event_by_event_agree_with_sums_from_moments(monkeypatch, radius, kernel):
    events = with_ties(AWKWARD, 100)
    lixels = lixelize(events.network, 7)
    starts = Locations(lixels.edge, lixels.start)
    kernels = dense.DenseKernels(events.network, events.locations, kernel, radius, per_event=True)
    monkeypatch.setattr(patches, "_CHUNK", 500)
    found = []
    for events_per_place in (0, np.inf):
        monkeypatch.setattr(dense, "_EVENTS_PER_PLACE", events_per_place)
        integrals = kernels.integrals(events.weight, events.weight**2, starts, silent)
        found.append([*integrals, kernels.values(events.weight, events.locations, silent)[0]])
    for theirs, ours in zip(*found):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-9 * theirs.max())


def test_small_blocks_give_what_one_block_does(monkeypatch):
    events = random_events(grid(12), 3000)
    lixels = lixelize(events.network, 30)
    whole = path_kernel(events, bandwidth=170).integrate(lixels)
    monkeypatch.setattr(spans, "_TABLE", 3000)
    np.testing.assert_allclose(path_kernel(events, bandwidth=170).integrate(lixels), whole, rtol=1e-10)


def test_an_edge_of_a_thousand_radii_loses_no_precision(route):
    events, found = random_events([[(0, 0), (100_000, 0)]], 4000), []
    for is_dense in (False, True):
        route(is_dense)
        estimate = path_kernel(events, bandwidth=100, kernel=Kernel.QUARTIC, standard_errors=False)
        found.append(estimate.integrate(lixelize(events.network, 40)))
    np.testing.assert_allclose(*found, atol=1e-10)


def test_a_crowd_is_exact_and_keeps_its_total():
    events = random_events(AWKWARD, 30_000)
    estimate = path_kernel(events, bandwidth=60)
    assert estimate.notes == ()
    assert estimate.integrate(lixelize(events.network, 5)).sum() == pytest.approx(30_000, rel=1e-11)


@pytest.mark.parametrize("correction", [Correction.PER_EVENT, Correction.PER_LOCATION])
def test_both_routes_leave_out_the_same_spots(route, correction, monkeypatch):
    events, found = with_ties(AWKWARD, 900), []
    fold = spots(events)
    fold[:30] = fold[0]
    for is_dense in (False, True):
        route(is_dense)
        found.append(PathSmoother(events.network, 40, correction=correction).held_out(events, fold))
    np.testing.assert_allclose(*found, rtol=1e-6)
    monkeypatch.setattr(pooling, "CROWD", 100)
    pooled = PathSmoother(events.network, 40, correction=correction).held_out(events, fold)
    np.testing.assert_allclose(pooled, found[0], rtol=0.01)


@pytest.mark.parametrize(
    ("name", "is_dense"), [("montgomery", True), ("montreal", False), ("chicago", False)]
)
def test_the_route_follows_the_density_of_the_events(name, is_dense):
    events = datasets.events(name)
    assert dense.is_dense(events.network, events.locations, Kernel.EPANECHNIKOV, 300) == is_dense


@pytest.mark.parametrize(
    "check", [properties.check_mass, properties.check_units, properties.check_feature_order]
)
def test_properties(route, check):
    route(True)
    check(lambda events, scale: path_kernel(events, bandwidth=45 * scale))


def test_cancel(monkeypatch):
    monkeypatch.setattr(spans, "_TABLE", 3000)
    events = random_events(grid(8), 2000)
    estimate = path_kernel(events, bandwidth=150)
    properties.check_cancel(lambda progress: estimate.integrate(lixelize(events.network, 20), progress))

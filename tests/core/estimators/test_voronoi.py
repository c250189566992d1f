import itertools

import numpy as np
import pytest

from netintensity.core import (
    InputError,
    LimitError,
    build_network,
    lixelize,
    simulate_events,
    snap_events,
    voronoi,
)
from netintensity.core.network.cells import Tessellator
from support import properties
from support.networks import AWKWARD, STAR, grid, random_events, random_locations
from support.shortest_paths import path_distances


def oracle(distances, weights, lengths):
    """Return the Voronoi estimate on fine lixels, from their distances to the events."""
    owner, reached = distances.argmin(axis=1), np.isfinite(distances.min(axis=1))
    cell = np.bincount(owner[reached], lengths[reached], len(weights))
    return np.where(reached, weights[owner] / cell[owner], 0)


@pytest.mark.parametrize(("count", "seed"), [(1, 0), (3, 1), (8, 2), (40, 3)])
def test_the_plain_estimate_matches_shortest_paths_by_networkx(count, seed):
    events = random_events(AWKWARD, count, seed, np.arange(count) + 0.5)
    fine, coarse = lixelize(events.network, 0.02), lixelize(events.network, 10)
    exact = oracle(path_distances(events.network, fine.middles, events.locations), events.weight, fine.length)
    expected = np.bincount(coarse.locate(fine.middles), exact * fine.length)
    np.testing.assert_allclose(
        voronoi(events, retention=1).integrate(coarse), expected, atol=0.004 * expected.max()
    )


def test_resampling_tends_to_the_mean_over_every_subset():
    events, retention = random_events(AWKWARD, 5, 4), 0.3
    fine = lixelize(events.network, 0.5)
    distances, exact = path_distances(events.network, fine.middles, events.locations), 0
    for size in range(1, 6):
        for subset in itertools.combinations(range(5), size):
            chance = retention**size * (1 - retention) ** (5 - size)
            exact = exact + chance / retention * oracle(distances[:, subset], np.ones(size), fine.length)
    ours = voronoi(events, retention=retention, repeats=2000).at(fine.middles)
    assert np.abs(ours - exact).sum() / exact.sum() < 0.02


def test_cells_on_a_network_large_enough_to_be_condensed():
    events = random_events([*grid(22), [(-9, -9), (-50, -9)]], 25).merged()[0]
    network = events.network
    cells, places = Tessellator(network).cells(events.locations), random_locations(network, 3000, 1)
    distances, owner = path_distances(network, places, events.locations), cells.owner_at(network, places)
    np.testing.assert_allclose(distances[np.arange(3000), owner], distances.min(axis=1))
    assert cells.length.sum() == pytest.approx(network.length - 41)


def test_cells_know_their_places_and_neighbours():
    network = build_network(STAR)
    sites = snap_events(network, [(0, 0), (600, 0), (0, 100), (0, 900)]).merged()[0].locations
    cells = Tessellator(network).cells(sites)
    assert sorted(cells.length) == pytest.approx([450, 500, 700, 1350])
    assert len(cells.neighbours()) == 3
    places = random_locations(network, 300)
    np.testing.assert_array_equal(
        cells.owner_at(network, places), path_distances(network, places, sites).argmin(axis=1)
    )


@pytest.mark.parametrize("retention", [0.004, 0.237, None])
def test_properties(retention):
    def estimator(events, scale):
        return voronoi(events, retention=retention, repeats=30)

    properties.check_mass(estimator)
    properties.check_integrals_match_values(estimator, 1e-3)
    properties.check_units(estimator)
    properties.check_feature_order(estimator)


def test_selection_keeps_more_of_clustered_events_than_of_uniform_ones():
    lixels = lixelize(build_network(grid(6)), 50)
    patchy = np.where(np.arange(len(lixels)) % 12 == 0, 100, 1)
    flat, clustered = (voronoi(simulate_events(lixels, shape, count=300)).retention for shape in (1, patchy))
    assert flat < 0.05 < 0.15 < clustered


def test_impossible_settings_are_refused():
    events = random_events(STAR, 5000)
    with pytest.raises(LimitError, match="at most 6,400 repeats"):
        voronoi(events, retention=0.5, repeats=10_000)
    with pytest.raises(InputError, match="retention must be"):
        voronoi(events, retention=0)
    with pytest.raises(InputError, match="Give a retention"):
        voronoi(events.take(slice(1)))


def test_it_can_be_cancelled():
    properties.check_cancel(
        lambda progress: voronoi(random_events(AWKWARD, 30), repeats=20, progress=progress)
    )

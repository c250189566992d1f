import numpy as np
import pytest

from netintensity.core import InputError, build_network, nearest_locations, snap_events
from support.networks import AWKWARD, STAR, grid, restored


@pytest.mark.parametrize("dimensions", [2, 3])
def test_snapping_matches_a_search_of_every_segment(dimensions):
    rng = np.random.default_rng(0)
    tails = rng.random((400, dimensions)) * 1000
    along = rng.normal(size=tails.shape) * 10 ** rng.uniform(-2, 3, (400, 1))
    points = rng.normal(500, 1500, (1500, dimensions))
    network = build_network(np.stack([tails, tails + along], axis=1), tolerance=0)
    locations, distance = nearest_locations(network, points)

    fraction = np.clip(((points[:, None] - tails) * along).sum(axis=2) / (along**2).sum(axis=1), 0, 1)
    every = np.linalg.norm(points[:, None] - tails - fraction[..., None] * along, axis=2)
    np.testing.assert_allclose(distance, every.min(axis=1), atol=1e-8)
    np.testing.assert_allclose(
        np.linalg.norm(network.coordinates(locations) - points, axis=1), distance, atol=1e-8
    )
    np.testing.assert_array_equal(network.line_at(locations), every.argmin(axis=1))


def test_far_and_invalid_points_are_left_out_and_the_rest_keep_their_rows():
    points = [(10, 5), (500, 500), (np.nan, 0), (20, -10), (1e300, 0)]
    events = snap_events(build_network(STAR), points, weights=[1, 2, 3, 4, 5], max_distance=10)
    assert events.source.tolist() == [0, 3]
    assert events.total == 5
    np.testing.assert_allclose(events.distance, [5, 10])


def test_a_snapping_distance_of_zero_keeps_points_on_a_line():
    assert len(snap_events(build_network(STAR), [(-0.3, -0.4), (7, 0), (7, 1e-6)], max_distance=0)) == 2


def test_ties_do_not_depend_on_how_lines_are_stored():
    points = [(100, 0), (200, 0), (50, 45), (400, 0), (30, 230), (100, 90)]
    plain = snap_events(build_network(AWKWARD), points, max_distance=99).locations
    for seed in range(5):
        other = snap_events(build_network(restored(AWKWARD, seed)), points, max_distance=99).locations
        np.testing.assert_array_equal(other.edge, plain.edge)
        np.testing.assert_allclose(other.offset, plain.offset, atol=1e-9)


@pytest.mark.parametrize("weights", [[1, -1], [1, np.inf], [1, np.nan], [1]])
def test_bad_weights_are_refused(weights):
    with pytest.raises(InputError, match=r"[Ww]eight"):
        snap_events(build_network(STAR), [(1, 0), (2, 0)], weights=weights)


def test_flat_points_on_a_3d_network_are_refused():
    with pytest.raises(InputError, match=r"\(x, y, z\)"):
        snap_events(build_network([[(0, 0, 0), (1, 1, 1)]]), [(0, 0)])


@pytest.mark.parametrize(("near", "moved"), [(2, False), (8, True)])
def test_in_an_unknown_unit_events_are_put_on_junctions_only_by_habit(near, moved):
    network = build_network(grid(9))
    points = [(100 * n + 0.002, 100) for n in range(1, near + 1)] + [(50, 100)] * 20
    on_node = network.node_at(snap_events(network, points).locations) >= 0
    assert on_node.sum() == near * moved
    assert (network.node_at(snap_events(network, points, junction_distance=0.1).locations) >= 0).sum() == near
    assert (network.node_at(snap_events(network, points, junction_distance=0).locations) < 0).all()

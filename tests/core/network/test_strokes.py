import itertools

import networkx as nx
import numpy as np
import pytest

from netintensity.core import build_network
from netintensity.core.network.strokes import find_strokes
from support import datasets
from support.networks import AWKWARD, grid, places, restored


def fork(*degrees):
    """Return a street from the west, and branches that leave its end at these angles."""
    branches = [[(0, 0), (100 * np.cos(angle), 100 * np.sin(angle))] for angle in np.radians(degrees)]
    return [[(-100, 0), (0, 0)], *branches]


@pytest.mark.parametrize(
    ("degrees", "carries_on"),
    [((34, -90), [True, False]), ((36, -90), [False, False]), ((20, -10), [False, True])],
)
def test_a_stroke_takes_the_straightest_branch_up_to_35_degrees(degrees, carries_on):
    lines = fork(*degrees)
    network = build_network(lines)
    stroke = find_strokes(network).of_edge[places(network, np.mean(lines, axis=1)).edge]
    assert (stroke[1:] == stroke[0]).tolist() == carries_on


def test_a_grid_has_its_inner_streets_and_its_rim():
    assert sorted(find_strokes(build_network(grid(4))).length) == pytest.approx([400] * 6 + [1600])


def test_storage_does_not_matter():
    one, other = (find_strokes(build_network(lines)) for lines in (AWKWARD, restored(AWKWARD)))
    np.testing.assert_array_equal(one.partner, other.partner)


def test_chicago_agrees_with_pairing_each_junction_in_turn():
    whole = datasets.network("chicago")
    network = build_network(
        [ends for ends in whole.node_points[whole.edge_nodes] if np.ptp(ends, axis=0).any()]
    )
    node = network.edge_nodes.ravel()
    graph = nx.empty_graph(network.edge_count)
    heading = np.array([part[1] - part[0] for line in _courses(network) for part in (line, line[::-1])])
    heading /= np.hypot(*heading.T)[:, None]
    for ends in (np.flatnonzero(node == each).tolist() for each in range(network.node_count)):
        for one, other in sorted(
            itertools.combinations(ends, 2), key=lambda pair: np.dot(*heading[list(pair)])
        ):
            if {one, other} <= set(ends) and -heading[one] @ heading[other] >= np.cos(np.radians(35)):
                graph.add_edge(one // 2, other // 2)
                ends.remove(one)
                ends.remove(other)
    stroke = find_strokes(network).of_edge
    ours = {frozenset(np.flatnonzero(stroke == each).tolist()) for each in range(stroke.max() + 1)}
    assert ours == set(map(frozenset, nx.connected_components(graph)))


def _courses(network):
    return network.trace(np.arange(network.edge_count), np.zeros(network.edge_count), network.edge_length)

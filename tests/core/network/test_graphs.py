from types import SimpleNamespace

import networkx as nx
import numpy as np
import pytest

from netintensity.core import InputError, build_network, from_networkx, to_networkx
from support.networks import AWKWARD


def test_a_round_trip_keeps_the_network():
    network = build_network(AWKWARD)
    graph = to_networkx(network)
    assert nx.number_connected_components(graph) == 3
    assert graph.size("length") == pytest.approx(network.length)
    again = from_networkx(graph)
    np.testing.assert_array_equal(again.edge_nodes, network.edge_nodes)
    np.testing.assert_array_equal(again.shape.points, network.shape.points)


def test_an_osmnx_graph_counts_two_way_streets_once():
    graph = nx.MultiDiGraph(crs="EPSG:32633")
    graph.add_nodes_from([(901, {"x": 0, "y": 0}), (17, {"x": 80, "y": 0}), (5, {"x": 80, "y": 10})])
    bend = [(0, 0), (40, 30), (80, 0)]
    graph.add_edge(901, 17, geometry=SimpleNamespace(coords=bend))
    graph.add_edge(17, 901, geometry="LINESTRING (0 0, 40 30, 80 0)")
    graph.add_edges_from([(901, 17), (17, 901), (17, 5)])
    assert sorted(from_networkx(graph).edge_length) == [10, 180]


def test_positions_may_be_pos_or_the_nodes_themselves():
    assert from_networkx(nx.grid_2d_graph(3, 3)).length == 12
    graph = nx.path_graph(2)
    nx.set_node_attributes(graph, {0: (0, 0, 0), 1: (1, 2, 2)}, "pos")
    assert from_networkx(graph).length == 3


def test_degrees_and_missing_positions_are_refused():
    with pytest.raises(InputError, match="Project it"):
        from_networkx(nx.MultiDiGraph(crs="epsg:4326"))
    with pytest.raises(InputError, match="Node 0 has no position"):
        from_networkx(nx.path_graph(2))

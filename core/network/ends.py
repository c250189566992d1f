"""The ends of edges, by node: the way to walk a network."""

from __future__ import annotations

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.sparse import csgraph

from ..numerics import sparse
from ..numerics.arrays import Array, expand, pair_keys, starts_of
from .network import Locations, Network


class EdgeEnds(NamedTuple):
    """Node ``v`` has the rows from ``first_of_node[v]`` up to ``first_of_node[v + 1]``."""

    first_of_node: Array
    end: Array
    """2e for the first end of edge e, and 2e + 1 for its last."""
    node: Array
    other_node: Array
    length: Array
    is_shortest: Array
    """Marks one row for each neighbour, because csgraph may add up the lengths of parallel links."""


_ENDS: WeakKeyDictionary[Network, EdgeEnds] = WeakKeyDictionary()


def edge_ends(network: Network) -> EdgeEnds:
    """Return the ends of a network's edges. They are sorted once."""
    if network not in _ENDS:
        node = network.edge_nodes.ravel()
        other = network.edge_nodes[:, ::-1].ravel()
        link = pair_keys(node, other, network.node_count)
        length = np.repeat(network.edge_length, 2)
        end = np.argsort(link + 1j * length)
        is_shortest = np.diff(link[end], prepend=-1) > 0
        _ENDS[network] = EdgeEnds(
            starts_of(network.degree), end, node[end], other[end], length[end], is_shortest
        )
    return _ENDS[network]


def arms(network: Network, locations: Locations) -> tuple[Array, Locations]:
    """Return each location as it is, or if it is on a node, as the end of every edge there.

    The first result is the row of ``locations`` that each of those came from.
    """
    node = network.node_at(locations)
    row, rank = expand(np.where(node >= 0, network.degree[node], 1))
    on_node = node[row] >= 0
    ends = edge_ends(network)
    end = ends.end[ends.first_of_node[node[row][on_node]] + rank[on_node]]
    edge = locations.edge[row]
    offset = locations.offset[row]
    edge[on_node] = end >> 1
    offset[on_node] = (end & 1) * network.edge_length[end >> 1]
    return row, Locations(edge, offset)


def ways_out(network: Network, locations: Locations) -> Array:
    """Return how far each location is from the first and the last end of its edge, shape (locations, 2)."""
    return np.column_stack([locations.offset, network.edge_length[locations.edge] - locations.offset])


def link_graph(counts: Array, heads: Array, lengths: Array) -> sparse.Matrix:
    """Return the directed graph whose nodes have ``counts`` of these links in turn. Zero is a length too."""
    parts = (lengths, heads.astype(np.int32), starts_of(counts).astype(np.int32))
    return sparse.csr(parts, shape=(len(counts), len(counts)))


def nodes_within(network: Network, locations: Locations, radius: float) -> Array:
    """Mark the nodes that are at most ``radius`` along the network from any of the locations."""
    count = network.node_count
    ends = edge_ends(network)
    nearest = np.full(count, np.inf)
    np.minimum.at(nearest, network.edge_nodes[locations.edge].ravel(), ways_out(network, locations).ravel())
    start = np.flatnonzero(nearest <= radius)
    links = ends.is_shortest
    graph = link_graph(
        np.append(np.bincount(ends.node[links], minlength=count), len(start)),
        np.concatenate([ends.other_node[links], start]),
        np.concatenate([ends.length[links], nearest[start]]),
    )
    return np.isfinite(csgraph.dijkstra(graph, indices=count, limit=radius)[:count])

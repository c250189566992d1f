"""Spans, which are equal parts of an edge, and the distances from their ends to the nodes around them.

1. Cut each edge into spans, with a new node at each cut.
2. Divide the spans into compact groups, each with the nodes that may be within the radius.
3. Run Dijkstra's algorithm from the ends of one group's spans, on those nodes only.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ...network.ends import link_graph
from ...network.network import Locations, Network
from ...numerics.arrays import Array, as_indexes, expand, indexes, numbering, pair_keys, ranges, starts_of
from .balls import neighbourhoods, plane_margin

_TABLE = 400_000
"""The most distances, spans times nearby nodes, that one block holds."""


class Block(NamedTuple):
    """Some spans, and all the spans that come within a radius of them. Nodes are numbered for the block."""

    spans: Array
    exits: Array
    """The row of ``table`` for the first and the last end of each of ``spans``, shape (spans, 2)."""
    table: Array
    """The distance from each exit to each node: infinite beyond the radius, and in the last column."""
    near: Array
    """The spans in reach, in network order. They include ``spans``."""
    near_nodes: Array
    """The column of ``table`` for both ends of each of ``near``."""
    own: Array
    """Where each of ``spans`` is in ``near``."""


class Spans:
    """A network whose edges are cut into equal spans of at most ``longest``, with a node at each cut."""

    def __init__(self, network: Network, longest: float = np.inf) -> None:
        self.network = network
        self.per_edge = np.maximum(as_indexes(np.ceil(network.edge_length / longest)), 1)
        self.first_of_edge = starts_of(self.per_edge)
        self.edge, rank = expand(self.per_edge)
        self.length = (network.edge_length / self.per_edge)[self.edge]
        self.start = rank * self.length

        after_cut = np.flatnonzero(rank > 0)
        self.nodes = as_indexes(network.edge_nodes[self.edge])
        self.nodes[after_cut, 0] = self.nodes[after_cut - 1, 1] = network.node_count + indexes(len(after_cut))
        cuts = network.coordinates(Locations(self.edge[after_cut], self.start[after_cut]))
        self._points = np.concatenate([network.node_points, cuts]).T.copy()

        node = self.nodes.ravel()
        other = self.nodes[:, ::-1].ravel()
        link = pair_keys(node, other, self._points.shape[1])
        self._end = np.argsort(link + 1j * np.repeat(self.length, 2))
        self._degree = np.bincount(node)
        self._first_of_node = starts_of(self._degree)
        self._other = other[self._end]
        self._is_shortest = np.diff(link[self._end], prepend=-1) > 0

    def __len__(self) -> int:
        return len(self.edge)

    def positions(self, places: Locations) -> Array:
        """Return the number of each place's span, plus how far along it the place is, from 0 to nearly 1."""
        along = places.offset * (self.per_edge / self.network.edge_length).take(places.edge)
        np.minimum(along, (self.per_edge - 4e-16 * len(self)).take(places.edge), out=along)
        along += self.first_of_edge.take(places.edge)
        return along

    def groups(self, spans: Array, radius: float) -> list[tuple[Array, Array]]:
        """Cut ``spans`` into compact groups. Return each with the nodes that may be within ``radius`` of it."""
        ends = self._points[:, self.nodes[spans].T]
        margin = plane_margin(self.network, radius)
        found = neighbourhoods(ends.min(axis=1), ends.max(axis=1), self._points, margin, _TABLE)
        return [(np.sort(spans[rows]), nodes) for rows, nodes in found]

    def block(self, spans: Array, nodes: Array, radius: float) -> Block:
        """Search from the ends of one of the `groups`."""
        count = len(nodes)
        rows = ranges(self._first_of_node[nodes], self._degree[nodes])
        tail = np.repeat(indexes(count), self._degree[nodes])
        head = _column(nodes, self._other[rows])
        span = self._end[rows] >> 1
        links = self._is_shortest[rows] & (head < count)
        graph = link_graph(
            np.bincount(tail[links], minlength=count + 1), head[links], self.length[span[links]]
        )

        exits = np.searchsorted(nodes, self.nodes[spans])
        is_exit = np.bincount(exits.ravel(), minlength=count) > 0
        table = csgraph.dijkstra(graph, indices=np.flatnonzero(is_exit), limit=radius)
        near = np.unique(span[np.isfinite(table.min(axis=0))[tail]])
        near_nodes = _column(nodes, self.nodes[near])
        return Block(spans, numbering(is_exit)[exits], table, near, near_nodes, np.searchsorted(near, spans))


def _column(nodes: Array, wanted: Array) -> Array:
    """Return where each of ``wanted`` is among the sorted ``nodes``, or one past the last."""
    column = np.searchsorted(nodes, wanted)
    return np.where(nodes.take(column, mode="clip") == wanted, column, len(nodes))

"""The nearest of many sources to every node, for many sets of sources on one network.

The elimination that solves the heat equation works as well with (min, +) in place of (+, ×): labels are
passed up to a small core of nodes, Dijkstra runs there, and they are passed back down. A label is one integer,
with the distance in its high bits and the source in its low bits, so that a minimum picks both.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ..numerics import sparse
from ..numerics.arrays import Array, least_in_groups, starts_of
from ..numerics.laplacian import Elimination
from ..progress import Progress, portion, silent, steps
from .network import Network

_SOURCES = 2**24
"""A label has room for this many sources in its low bits."""
_TICKS = 2**37
"""Distances count in this fraction of the network's length: under a millimetre on a whole state."""
_UNREACHED = 2**62
"""The label of a node that no source reaches."""


class _Relay:
    """Links that offer labels to their targets, in batches that have no target twice.

    ``order`` lists the targets with the most links first, so that each batch serves a leading part of it.
    """

    def __init__(self, origin: Array, target: Array, length: Array, count: int) -> None:
        links = np.bincount(target, minlength=count)
        self.order = np.argsort(-links, kind="stable")
        by_target = np.argsort(target, kind="stable")
        first = starts_of(links)[self.order]
        batches = (by_target[first[: np.count_nonzero(links > turn)] + turn] for turn in range(links.max()))
        self._batches = [(origin[rows], length[rows]) for rows in batches]

    def improve(self, labels: Array, offered: Array) -> Array:
        """Lower the targets' ``labels``, which are in ``order``, to what the origins' labels offer."""
        for origin, length in self._batches:
            offers = offered.take(origin)
            offers += length
            np.minimum(labels[: len(origin)], offers, out=labels[: len(origin)])
        return labels


def _shortest(link: Array, length: Array) -> Array:
    """Return the least length of each distinct link."""
    return length[least_in_groups(link, length)]


class NearestSource:
    """Finds the nearest source to every node. The order of elimination is prepared once for a network."""

    def __init__(self, network: Network, progress: Progress = silent) -> None:
        count = network.node_count
        first, last = network.edge_nodes.T
        order = Elimination(count, first, last, portion(progress, 0, 0.5))
        self._tick = network.length / _TICKS
        length = _shortest(order.link, self._encode(network.edge_length[order.proper]))
        self._count = count
        self._levels = []
        node = np.arange(count)
        for step, _ in steps(order.rounds, portion(progress, 0.5, 1)):
            spokes = length[step.spokes]
            pivots = node[step.pivots]
            count = len(step.rest)
            node = node[step.rest]
            up = _Relay(pivots[step.spoke_pivot], step.spoke_rest, spokes, count)
            down = _Relay(node[step.spoke_rest], step.spoke_pivot, spokes, len(pivots))
            self._levels.append(((node[up.order], up), (pivots[down.order], down)))
            shortcuts = np.minimum(spokes[step.pairs[0]] + spokes[step.pairs[1]], _TICKS * _SOURCES)
            length = _shortest(step.relink, np.concatenate([length[step.untouched], shortcuts]))
        self._core_nodes = node
        tail = np.concatenate([order.first, order.second])
        head = np.concatenate([order.second, order.first])
        rows = np.argsort(tail, kind="stable")
        self._core = (
            np.tile(length / _SOURCES, 2)[rows],
            head[rows],
            starts_of(np.bincount(tail, minlength=count)),
        )

    def label(self, node: Array, gap: Array, source: Array) -> tuple[Array, Array]:
        """Return each node's nearest source, or -1, and its distance, if ``source`` is ``gap`` from ``node``."""
        labels = np.full(self._count, _UNREACHED, dtype=np.int64)
        offers = self._encode(gap) + source
        # A node has at most an offer for each of its edges, so a few passes are quicker than sorting.
        while len(node):
            labels[node] = offers
            better = offers < labels[node]
            node = node[better]
            offers = offers[better]
        for (nodes, up), _ in self._levels:
            labels[nodes] = up.improve(labels.take(nodes), labels)
        labels[self._core_nodes] = self._spread_in_core(labels.take(self._core_nodes))
        for _, (nodes, down) in reversed(self._levels):
            labels[nodes] = down.improve(labels.take(nodes), labels)
        owner = labels & (_SOURCES - 1)
        owner[labels >= _UNREACHED] = -1
        return owner, labels * (self._tick / _SOURCES)

    def _encode(self, distance: Array) -> Array:
        return np.rint(distance / self._tick).astype(np.int64) * _SOURCES

    def _spread_in_core(self, labels: Array) -> Array:
        """Run Dijkstra from one extra node that is linked to every labelled one."""
        count = len(labels)
        length, head, rows = self._core
        seeds = np.flatnonzero(labels < _UNREACHED)
        heads = np.concatenate([head, seeds]).astype(np.int32)
        arrays = (
            np.concatenate([length, labels[seeds] // _SOURCES]),
            heads,
            np.append(rows, len(heads)).astype(np.int32),
        )
        graph = sparse.csr(arrays, shape=(count + 1, count + 1))
        distance, parent = csgraph.dijkstra(graph, indices=count, return_predecessors=True)
        root = np.where((parent < 0) | (parent == count), np.arange(count + 1), parent)[:count]
        while not np.array_equal(further := root[root], root):
            root = further
        ticks = np.minimum(distance[:count], _UNREACHED // _SOURCES).astype(np.int64)
        return ticks * _SOURCES + (labels[root] & (_SOURCES - 1))

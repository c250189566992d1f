"""Maximum flow with real capacities, from a warm start.

Each vertex has an excess: positive for supply, negative for demand.

1. Grow a breadth-first forest from the vertices with demand, over the arcs that have spare capacity.
2. Push the supply towards the roots, as far as the capacities allow.
3. Drop the vertices that the forest did not reach. Swap supply and demand, and repeat.

`csgraph.maximum_flow` is no substitute: it takes only whole numbers, has no warm start and cannot be cancelled.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ...numerics import sparse
from ...numerics.arrays import Array, numbering, starts_of
from ...progress import Progress, silent

_COMPACT_SHARE = 0.75
"""The graph is rebuilt on the reached vertices once they are fewer than this share of it."""


class Arcs(NamedTuple):
    """Both directions of a graph's edges, sorted by the vertex that they leave."""

    tail: Array
    head: Array
    edge: Array
    sign: Array
    """1 for an arc from its edge's first vertex to the second, and -1 for the reverse."""

    @classmethod
    def of(cls, first: Array, second: Array) -> Arcs:
        """Return the arcs of these edges."""
        tail = np.concatenate([first, second])
        head = np.concatenate([second, first])
        order = np.argsort(tail, kind="stable")
        forward = order < len(first)
        return cls(tail[order], head[order], order - len(first) * ~forward, np.where(forward, 1.0, -1.0))

    def take(self, rows: Array) -> Arcs:
        """Select some of the arcs."""
        return Arcs(*(column[rows] for column in self))


class _Search:
    """Breadth-first search from many roots at once. One extra vertex is the parent of all the roots."""

    def __init__(self, count: int, arcs: Arcs) -> None:
        self.count = count
        self.arcs = arcs
        size = len(arcs.tail) + count
        starts = np.append(starts_of(np.bincount(arcs.tail, minlength=count)), size)
        self._graph = sparse.csr(
            (np.ones(size), np.zeros(size, np.int32), starts.astype(np.int32)), shape=(count + 1, count + 1)
        )

    def run(self, is_root: Array, is_open: Array) -> tuple[Array, Array]:
        """Return the vertices reached, roots first, and the parent of every vertex."""
        # A closed arc is redirected to the extra vertex, which is visited first. So the matrix can be reused.
        heads = self._graph.indices
        size = len(is_open)
        heads[:size] = self.arcs.head
        heads[np.flatnonzero(~is_open)] = self.count
        roots = np.flatnonzero(is_root)
        heads[size:] = self.count
        heads[size : size + len(roots)] = roots
        order, parent = csgraph.breadth_first_order(self._graph, self.count)
        return order[1:].astype(np.intp), parent


def route(
    arcs: Arcs,
    excess: Array,
    flow: Array,
    capacity: Array | float,
    tolerance: float,
    progress: Progress = silent,
) -> None:
    """Route positive ``excess`` to negative, updating it and ``flow``. Amounts up to ``tolerance`` count as 0."""
    vertices = np.arange(len(excess))
    search = _Search(len(excess), arcs)
    direction = 1.0
    capacities = np.broadcast_to(capacity, flow.shape)
    limit = capacities[arcs.edge]
    while len(arcs.tail):
        progress(0.0)
        amount = direction * excess[vertices]
        is_root = amount < -tolerance
        if not is_root.any() or amount.max() <= tolerance:
            return
        # Excess travels against the arcs of the search.
        spare = limit + direction * arcs.sign * flow[arcs.edge]
        is_open = spare > tolerance
        order, parent = search.run(is_root, is_open)
        used = np.flatnonzero((parent[arcs.head] == arcs.tail) & is_open)
        arc_to = np.empty(len(vertices), np.intp)
        arc_to[arcs.head[used]] = used
        roots = int(np.count_nonzero(is_root))
        branch = arc_to[order[roots:]]
        position = np.full(len(vertices), -1)
        position[order] = np.arange(len(order))
        amount = amount[order]
        moved = _push_to_roots(amount, position[arcs.tail[branch]], spare[branch])
        excess[vertices[order]] = direction * amount
        flow[arcs.edge[branch]] -= direction * arcs.sign[branch] * moved
        direction = -direction
        if len(order) < _COMPACT_SHARE * len(vertices):
            reached = position >= 0
            number = numbering(reached)
            arcs = arcs.take(np.flatnonzero(reached[arcs.tail] & reached[arcs.head]))
            arcs = arcs._replace(tail=number[arcs.tail], head=number[arcs.head])
            vertices = vertices[reached]
            limit = capacities[arcs.edge]
            search = _Search(len(vertices), arcs)


def _push_to_roots(amount: Array, parent: Array, spare: Array) -> Array:
    """Move ``amount`` up a forest in breadth-first order, and return what each vertex but a root passed on."""
    roots = len(amount) - len(parent)
    children_end = roots + np.cumsum(np.bincount(parent, minlength=len(amount)))
    bounds = [0, roots]
    while bounds[-1] < len(amount):
        bounds.append(children_end.item(bounds[-1] - 1))
    moved = np.empty(len(parent))
    held = amount[roots:]
    for depth in range(len(bounds) - 2, 0, -1):
        level = slice(bounds[depth] - roots, bounds[depth + 1] - roots)
        passed = np.minimum(held[level], spare[level], out=moved[level])
        above = np.bincount(parent[level] - bounds[depth - 1], passed)
        amount[bounds[depth - 1] : bounds[depth - 1] + len(above)] += above
    held -= moved
    return moved


def within_reach(arcs: Arcs, excess: Array, flow: Array, capacity: Array | float, tolerance: float) -> Array:
    """Mark the vertices that positive excess can still reach: after `route`, one side of a minimum cut."""
    is_open = np.broadcast_to(capacity, flow.shape)[arcs.edge] - arcs.sign * flow[arcs.edge] > tolerance
    reached = np.zeros(len(excess), dtype=bool)
    reached[_Search(len(excess), arcs).run(excess > tolerance, is_open)[0]] = True
    return reached

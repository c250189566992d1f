"""The points that lie within a distance of each source, as runs of consecutive points along edges.

Every edge is listed twice, once in each direction. A shortest path enters an edge at one of its ends, so the points
that it reaches that way are the first few of one of those lists. Lengths are in steps of the K function.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...estimators.path.spans import Block
from ...numerics.arrays import Array, indexes, pair_keys, ranges, starts_of
from ...numerics.sorted_rows import SortedRows


class Sources(NamedTuple):
    """Points on the edges of a block, in the order of their patterns."""

    edge: Array
    """The row of the block's ``spans``."""
    x: Array
    layer: Array
    """Which of the patterns of the `Targets` to pair it with."""
    slot: Array | None
    """Where it is among those targets, if it is one of them."""

    def take(self, rows: slice) -> Sources:
        """Select some of the sources."""
        return Sources(
            self.edge[rows], self.x[rows], self.layer[rows], None if self.slot is None else self.slot[rows]
        )


class Targets:
    """The points of some patterns on the edges in reach of a block, sorted by pattern, edge and offset."""

    def __init__(self, row: Array, x: Array, weight: Array | None, length: Array) -> None:
        """There is a row for each pair of a pattern and an edge. ``length`` has one entry for each row."""
        self.counts = np.bincount(row, minlength=len(length))
        self.rows = SortedRows(
            np.concatenate([self.counts, self.counts[::-1]]),
            np.concatenate([x, (length.take(row) - x)[::-1]]),
            np.concatenate([length, length[::-1]]),
        )
        self.weight = None if weight is None else self.rows.spread(np.concatenate([weight, weight[::-1]]))

    def reverse(self, row: Array) -> Array:
        """Return the rows that list the same points from the other end."""
        return 2 * len(self.counts) - 1 - row

    def before(self, row: Array, x: Array) -> Array:
        """Count the points of each row that are less than ``x`` from its start."""
        return self.rows.rank_anywhere(row, x) - self.rows.first.take(row)


class Runs(NamedTuple):
    """Each run is ``size`` consecutive targets of a ``row``, from the slot ``first``.

    A target's distance from the run's ``source`` is ``origin`` plus the target's offset.
    """

    source: Array
    row: Array
    first: Array
    size: Array
    origin: Array

    def take(self, rows: Array) -> Runs:
        """Select some of the runs."""
        return Runs(*(values.take(rows) for values in self))


class Reached(NamedTuple):
    """Pairs of a source and another edge, with the distances to both ends of that edge.

    ``to_own_ends`` has each source's distances to the two ends of its own edge.
    """

    source: Array
    edge: Array
    """The row of the block's ``near`` spans."""
    to_first: Array
    to_last: Array
    to_own_ends: tuple[Array, Array]


class Neighbourhoods:
    """For each edge of a block, the other edges and the nodes within ``radius`` of either of its ends."""

    def __init__(self, block: Block, length: Array, degree: Array, step: float, radius: float) -> None:
        """``length`` is that of each near edge, and ``degree`` that of each node of the block."""
        self.radius = radius
        self.length = length
        self.own = block.own
        table = np.minimum(block.table / step, 2 * radius)
        from_ends = [table.take(block.exits[:, end], axis=0) for end in (0, 1)]
        is_near = np.minimum(*from_ends) < radius
        first, last = block.near_nodes.T
        edges = indexes(len(block.spans))
        self._between_own_ends = from_ends[0][edges, last[block.own]]

        touches = is_near.take(first, axis=1) | is_near.take(last, axis=1)
        touches[edges, block.own] = False
        edge, self._other = np.divmod(np.flatnonzero(touches), touches.shape[1])
        self.edge_counts = np.bincount(edge, minlength=len(edges))
        cells = [pair_keys(edge, node.take(self._other), table.shape[1]) for node in (first, last)]
        self._to_ends = [[distances.take(cell) for distances in from_ends] for cell in cells]

        cell = np.flatnonzero(is_near)
        edge, node = np.divmod(cell, table.shape[1])
        self._node_counts = np.bincount(edge, minlength=len(edges))
        self._degree = degree.take(node)
        self._to_nodes = [distances.take(cell) for distances in from_ends]
        self._first_edge = starts_of(self.edge_counts)
        self._first_node = starts_of(self._node_counts)

    def own_length(self, sources: Sources) -> Array:
        """Return the length of each source's edge."""
        return self.length.take(self.own.take(sources.edge))

    def edges(self, sources: Sources) -> Reached:
        """Return the edges that each source reaches."""
        counts = self.edge_counts.take(sources.edge)
        rest = self.own_length(sources) - sources.x
        source = np.repeat(indexes(len(counts)), counts)
        entry = ranges(self._first_edge.take(sources.edge), counts)
        ways_out = sources.x.take(source), rest.take(source)
        to_first, to_last = (_shorter(ways_out, from_ends, entry) for from_ends in self._to_ends)
        around = self._between_own_ends.take(sources.edge)
        to_own_ends = np.minimum(sources.x, rest + around), np.minimum(rest, sources.x + around)
        return Reached(source, self._other.take(entry), to_first, to_last, to_own_ends)

    def nodes(self, sources: Sources, wanted: Array) -> tuple[Array, Array, Array]:
        """Return pairs of a ``wanted`` source and a node near its edge: the source, the distance and the degree."""
        counts = self._node_counts.take(sources.edge) * wanted
        source = np.repeat(indexes(len(counts)), counts)
        entry = ranges(self._first_node.take(sources.edge), counts)
        ways_out = sources.x.take(source), (self.own_length(sources) - sources.x).take(source)
        return source, _shorter(ways_out, self._to_nodes, entry), self._degree.take(entry)


def _shorter(ways_out: tuple[Array, Array], from_ends: list[Array], entry: Array) -> Array:
    """Return the distance by the better of the two ends of the source's edge."""
    by_first, by_last = (distances.take(entry) for distances in from_ends)
    by_first += ways_out[0]
    by_last += ways_out[1]
    return np.minimum(by_first, by_last, out=by_first)


def find_runs(around: Neighbourhoods, sources: Sources, reached: Reached, targets: Targets) -> Runs:
    """Return runs that hold every target within the radius of each source once, but not the source itself."""
    layer_start = pair_keys(sources.layer, 0, len(around.length))
    parts = [
        *_other_edges(reached, layer_start, targets, around.radius),
        *_own_edges(sources, reached, layer_start + around.own.take(sources.edge), targets, around.radius),
    ]
    return Runs(*map(np.concatenate, zip(*(part.take(np.flatnonzero(part.size > 0)) for part in parts))))


def _other_edges(reached: Reached, layer_start: Array, targets: Targets, radius: float) -> list[Runs]:
    """Return the runs on edges other than the source's own.

    Shortest paths enter an edge at both ends. Its points are divided at the location where those paths meet.
    """
    row = layer_start.take(reached.source)
    row += reached.edge
    counts = targets.counts.take(row)
    ahead, behind = (
        np.flatnonzero((counts > 0) & (to_end < radius)) for to_end in (reached.to_first, reached.to_last)
    )

    inward = row.take(ahead)
    to_first = reached.to_first.take(ahead)
    meeting = (reached.to_last.take(ahead) - to_first + targets.rows.length.take(inward)) / 2
    forward = targets.before(inward, np.minimum(meeting, radius - to_first))
    counts[ahead] -= forward

    back = targets.reverse(row.take(behind))
    to_last = reached.to_last.take(behind)
    backward = np.minimum(targets.before(back, radius - to_last), counts.take(behind))
    return [
        Runs(reached.source.take(ahead), inward, targets.rows.first.take(inward), forward, to_first),
        Runs(reached.source.take(behind), back, targets.rows.first.take(back), backward, to_last),
    ]


def _own_edges(sources: Sources, reached: Reached, row: Array, targets: Targets, radius: float) -> list[Runs]:
    """Return the runs on the source's own edge.

    On each side of the source, a point is reached directly along the edge, or indirectly through that side's end.
    """
    rows = targets.rows
    source = indexes(len(row))
    is_target = int(sources.slot is not None)
    behind = targets.before(row, sources.x) if sources.slot is None else sources.slot - rows.first.take(row)
    ahead = targets.counts.take(row) - behind - is_target
    sides = [
        (row, sources.x, behind, reached.to_own_ends[0]),
        (targets.reverse(row), rows.length.take(row) - sources.x, ahead, reached.to_own_ends[1]),
    ]
    found = []
    for (inward, x, counts, to_end), (outward, other_x, other_counts, _) in zip(sides, sides[::-1]):
        indirect = np.zeros(len(row), dtype=np.int64)
        short_cut = np.flatnonzero((to_end < x) & (to_end < radius))
        if len(short_cut):
            meeting = np.minimum((x - to_end) / 2, radius - to_end).take(short_cut)
            indirect[short_cut] = np.minimum(
                targets.before(inward.take(short_cut), meeting), counts.take(short_cut)
            )
            found.append(Runs(source, inward, rows.first.take(inward), indirect, to_end))
        first = rows.first.take(outward) + other_counts + is_target
        straight = np.minimum(rows.rank_anywhere(outward, other_x + radius) - first, counts - indirect)
        found.append(Runs(source, outward, first, straight, -other_x))
    return found

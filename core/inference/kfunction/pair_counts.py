"""Counting the pairs of many patterns by their distance along the network.

A pair leads from a source to a target.

1. Sort the points of all the patterns by edge and offset.
2. For each block of nearby edges, find the distances between nodes once, for all the patterns.
3. List the targets in reach of each source as runs of consecutive points (see `runs`).
4. With Ang's correction, cut the runs where it changes (see `perimeter`).
5. Add the weight of each pair to the bin of its distance.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...estimators.path.spans import Block, Spans
from ...network.network import Network
from ...numerics.arrays import Array, as_indexes, batches, expand, indexes, pair_keys, ranges, starts_of
from ...numerics.sorted_rows import sorting_order
from ...progress import Progress, portion
from .perimeter import MOST_SOURCES, Perimeters
from .runs import Neighbourhoods, Runs, Sources, Targets, find_runs

_TIE = 1e-8
"""A pair at most this share of a step beyond a distance counts as within it, so that rounding breaks no ties."""

_TARGETS_AT_ONCE = 25_000
"""The number of targets in one batch: few enough for the processor's cache."""
_WORK_AT_ONCE = 100_000
"""The number of pairs of a source and an edge in one batch: few enough for the processor's cache."""

_LONGEST_RUN = 128
"""Longer runs are split, so that their lengths fit in a byte and sort quickly."""
_CROWDED_EDGE = 30
"""With the correction, the work on an edge grows with its targets. It has doubled at this many, and stops there."""
_EDGES_PER_TARGET = 4
"""In the size of a batch, this many edges count as one target."""


class Patterns(NamedTuple):
    """Points, with their weights at either end of a pair, in arrays of shape (patterns, points)."""

    edge: Array
    offset: Array
    as_source: Array
    as_target: Array


class _Sorted:
    """The points of all the patterns, by edge."""

    def __init__(self, network: Network, patterns: Patterns, step: float) -> None:
        edge = patterns.edge.ravel()
        offset = patterns.offset.ravel()
        order = sorting_order(edge + 0.5 * offset / network.edge_length.take(edge))
        self.count = len(patterns.edge)
        pattern, self.column = np.divmod(order, patterns.edge.shape[1])
        self.pattern = pattern.astype(np.min_scalar_type(self.count))
        self.x = offset.take(order) / step
        self.as_source = patterns.as_source.take(order)
        self._as_target = None if (patterns.as_target == 1).all() else patterns.as_target.take(order)
        self.counts = np.bincount(edge, minlength=network.edge_count)
        self._first = starts_of(self.counts)

    def as_target(self, points: Array) -> Array | None:
        """Return the weights of some of the points, or None if all are 1."""
        return None if self._as_target is None else self._as_target.take(points)

    def on(self, edges: Array) -> tuple[Array, Array, Array]:
        """Return the points on some edges, by pattern; which of the edges each is on; and where each pattern starts."""
        counts = self.counts.take(edges)
        point = ranges(self._first.take(edges), counts)
        pattern = self.pattern.take(point)
        order = np.argsort(pattern, kind="stable")
        edge = np.repeat(indexes(len(edges)), counts)
        return point.take(order), edge.take(order), starts_of(np.bincount(pattern, minlength=self.count))


class PairCounter:
    """Sums the products of the weights of ordered pairs, in each of ``steps`` equal ranges up to ``reach``."""

    def __init__(self, network: Network, reach: float, steps: int, *, corrected: bool) -> None:
        self._network = network
        self._spans = Spans(network)
        self._corrected = corrected
        self.reach = reach
        self._step = reach / steps
        self._bins = steps + 2
        self._radius = min(steps, network.component_length.max() / self._step) * (1 + 1e-6)

    def count(self, patterns: Patterns, centres: int, others: Patterns | None, progress: Progress) -> Array:
        """Return a row for each pattern: its pairs at distance 0, and in each range.

        Pairs lead from the first ``centres`` points of a pattern to all its other points, or to the one pattern of
        ``others``.
        """
        points = _Sorted(self._network, patterns, self._step)
        fixed = None if others is None else _Sorted(self._network, others, self._step)
        centre_counts = np.bincount(patterns.edge[:, :centres].ravel(), minlength=self._network.edge_count)
        totals = np.zeros((points.count, self._bins))
        radius = self._radius * self._step
        groups = self._spans.groups(np.flatnonzero(centre_counts), radius)
        done = starts_of(np.array([centre_counts[edges].sum() for edges, _ in groups])) / centre_counts.sum()
        for (edges, nodes), start, end in zip(groups, done, done[1:]):
            progress(start)
            block = self._spans.block(edges, nodes, radius)
            length = self._network.edge_length[block.near] / self._step
            around = Neighbourhoods(block, length, self._network.degree[nodes], self._step, self._radius)
            for sources, point, targets, part in _pairings(
                block, length, points, centres, fixed, portion(progress, start, end)
            ):
                crowding = targets.counts.mean() * self._corrected
                work = (around.edge_counts.take(sources.edge) + 2) * (
                    1 + min(crowding, _CROWDED_EDGE) / _CROWDED_EDGE
                )
                for rows in batches(np.maximum(work, _WORK_AT_ONCE / MOST_SOURCES), _WORK_AT_ONCE):
                    part(rows.start / len(work))
                    chosen = point[rows]
                    self._add(
                        totals,
                        around,
                        sources.take(rows),
                        points.pattern[chosen],
                        points.as_source[chosen],
                        targets,
                    )
        progress(1.0)
        return totals[:, :-1]

    def _add(
        self,
        totals: Array,
        around: Neighbourhoods,
        sources: Sources,
        pattern: Array,
        weight: Array,
        targets: Targets,
    ) -> None:
        """Add the pairs of some sources to the rows of their patterns."""
        reached = around.edges(sources)
        runs = find_runs(around, sources, reached, targets)
        if not len(runs.size):
            return
        pieces = [(runs, np.ones(len(runs.size)))]
        if self._corrected:
            wanted = np.bincount(runs.source, minlength=len(weight)) > 0
            pieces = Perimeters(around, sources, reached, wanted).pieces(runs, targets)
        # With this added, the whole part of a distance is its bin in the flat rows from the first pattern on.
        shift = pair_keys(pattern - pattern[0], 0, self._bins) + (1 - _TIE * min(self._radius, 1))
        flat = totals[int(pattern[0]) : int(pattern[-1]) + 1].reshape(-1)
        for piece, share in pieces:
            shifted = piece._replace(origin=piece.origin + shift.take(piece.source))
            _tally(flat, shifted, share * weight.take(piece.source), targets)


def _pairings(
    block: Block, length: Array, points: _Sorted, centres: int, fixed: _Sorted | None, progress: Progress
) -> Iterator[tuple[Sources, Array, Targets, Progress]]:
    """Yield the sources of a block, a few patterns at a time, with their rows in ``points`` and their targets."""
    if fixed is not None:
        point, edge, _ = fixed.on(block.near)
        targets = Targets(edge, fixed.x[point], fixed.as_target(point), length)
        point, edge, _ = points.on(block.spans)
        chosen = np.flatnonzero(points.column[point] < centres)
        point = point[chosen]
        edge = edge[chosen]
        yield Sources(edge, points.x[point], np.zeros_like(edge), None), point, targets, progress
        return

    all_points, all_edges, starts = points.on(block.near)
    own_row = np.full(len(length), -1)
    own_row[block.own] = indexes(len(block.own))
    for group in batches(np.diff(starts) + len(length) / _EDGES_PER_TARGET, _TARGETS_AT_ONCE):
        rows = slice(starts[group.start], starts[group.stop])
        point = all_points[rows]
        edge = all_edges[rows]
        chosen = np.flatnonzero((own_row.take(edge) >= 0) & (points.column.take(point) < centres))
        if not len(chosen):
            continue
        x = points.x.take(point)
        layer = as_indexes(points.pattern.take(point)) - group.start
        row = pair_keys(layer, edge, len(length))
        targets = Targets(row, x, points.as_target(point), np.tile(length, group.stop - group.start))
        # Each row ends with a spare slot.
        slot = chosen + row.take(chosen)
        sources = Sources(own_row.take(edge.take(chosen)), x.take(chosen), layer.take(chosen), slot)
        part = portion(progress, group.start / points.count, group.stop / points.count)
        yield sources, point.take(chosen), targets, part


def _tally(totals: Array, runs: Runs, weight: Array, targets: Targets) -> None:
    """Add each run's ``weight``, times that of each of its targets, to the bin at the whole part of their distance.

    The runs are sorted longest first, so those with an n-th target are a slice. The loop over n then needs no
    array with an entry for every pair.
    """
    first = runs.first
    count = runs.size
    origin = runs.origin
    if count.max(initial=0) > _LONGEST_RUN:
        run, part = expand(-(-count // _LONGEST_RUN))
        first = first.take(run) + part * _LONGEST_RUN
        origin = origin.take(run)
        weight = weight.take(run)
        count = np.minimum(count.take(run) - part * _LONGEST_RUN, _LONGEST_RUN)
    order = np.argsort((_LONGEST_RUN - count).astype(np.uint8), kind="stable")
    first = first.take(order)
    origin = origin.take(order)
    weight = weight.take(order)
    longer = len(count) - np.cumsum(np.bincount(count))[:-1]
    for rank, size in enumerate(longer.tolist()):
        distance = targets.rows.x[rank:].take(first[:size])
        distance += origin[:size]
        products = (
            weight[:size]
            if targets.weight is None
            else weight[:size] * targets.weight[rank:].take(first[:size])
        )
        totals += np.bincount(as_indexes(distance), products, len(totals))

"""The routes from the events of one span to the places of another.

A route leaves the source span by one end, after a distance u, goes a ``gap`` to an end of the target span, and
then a distance v along that. Of the four such routes it is the shortest on a patch of the (u, v) plane:

    u ≤ U  (or the other exit is nearer),   v ≤ V  (or the other entry is),   u + v ≤ W  (or both are).

U and W also end the patch at the kernel's radius. Lengths are in radii.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, batches, indexes, pair_keys, ranges, starts_of
from ...numerics.sorted_rows import SortedRows
from .spans import Block

_SLIVER = 1e-11
"""A route that is the shortest on less than this share of a span is a rounding error, and is dropped."""

_BATCH = 40_000
"""The number of pairs of a source span and a node that are handled at a time."""

_CHUNK = 20_000
"""Pairs of a patch and a slot handled at once: few enough to stay in the processor's cache."""


class Patches(NamedTuple):
    """Patches that all leave by the same end, 0 for the first or 1 for the last, and enter by the same."""

    leaving: int
    entering: int
    source: Array
    """The row of the block's ``spans``."""
    target: Array
    """The row of its ``near`` spans."""
    gap: Array
    """The distance from the exit of the source span to the entry of the target span."""
    most_u: Array
    """The bound U."""
    most_v: Array
    """The bound V."""
    most_sum: Array
    """The bound W."""
    limit: Array
    """The slot that separates the sources with u ≤ U from the others."""

    @property
    def along_s(self) -> int:
        """How the distance changes with the offset on the source span: 1 or -1."""
        return 1 - 2 * self.leaving

    @property
    def along_x(self) -> int:
        """How it changes with the offset on the target span."""
        return 1 - 2 * self.entering

    def take(self, rows: Array | slice) -> Patches:
        """Select some of the patches."""
        return Patches(self.leaving, self.entering, *(values[rows] for values in self[2:]))


def patches(
    block: Block, sources: SortedRows, near_length: Array, radius: float, reach: float
) -> Iterator[Patches]:
    """Yield the patches that hold any of the ``sources``, whose rows are the block's spans.

    ``reach`` is the distance, in radii, at which they end.
    """
    width = block.table.shape[1]
    table = block.table.ravel()
    found = np.flatnonzero(table < radius * reach)
    first_found = np.searchsorted(found, indexes(len(block.table) + 1) * width)
    entries = [_Entries.of(block, near_length, end) for end in (0, 1)]
    for leaving in (0, 1):
        exits = block.exits[:, leaving]
        counts = np.diff(first_found)[exits]
        for rows in batches(counts, _BATCH):
            source = np.repeat(indexes(len(exits))[rows], counts[rows])
            index = found.take(ranges(first_found[exits[rows]], counts[rows]))
            routes = _routes(block, sources, leaving, source, index, radius, reach)
            for each in entries:
                yield _extended(routes, each, table, radius, reach)


class _Routes(NamedTuple):
    """Shortest paths from one end of source spans to nodes. The fields of `Patches` have the same meaning here."""

    leaving: int
    source: Array
    node: Array
    distance: Array
    """From the exit to the node, in the network's unit."""
    exit_row: Array
    """Where the exit's row starts in the flattened table."""
    other_row: Array
    """The same for the other end of the source span."""
    length: Array
    """That of the source span."""
    itself: Array
    """The source span's row among the ``near`` spans."""
    most_u: Array
    limit: Array


class _Entries(NamedTuple):
    """The ``near`` spans, sorted by the node at the end that is entered. A node has ``degree`` from ``first``."""

    entering: int
    first: Array
    degree: Array
    target: Array
    length: Array
    far_node: Array

    @classmethod
    def of(cls, block: Block, near_length: Array, entering: int) -> _Entries:
        """Sort the block's spans by their first node, or by their last."""
        node = block.near_nodes[:, entering]
        degree = np.bincount(node, minlength=block.table.shape[1])
        target = np.argsort(node, kind="stable")
        far_node = block.near_nodes[target, 1 - entering]
        return cls(entering, starts_of(degree), degree, target, near_length[target], far_node)


def _routes(
    block: Block, sources: SortedRows, leaving: int, source: Array, index: Array, radius: float, reach: float
) -> _Routes:
    """Keep the pairs of a span and a node in which some event's shortest path leaves by this end, and is in reach.

    ``index`` is each pair's place in the flattened table.
    """
    table = block.table.ravel()
    exit_rows = pair_keys(block.exits.T, 0, block.table.shape[1])
    exit_row = exit_rows[leaving]
    other_row = exit_rows[1 - leaving]
    distance = table.take(index)
    length = sources.length.take(source)
    farther = (table.take(index + (other_row - exit_row).take(source)) - distance) / radius
    most_u = np.minimum((farther + length) / 2, length)
    np.minimum(most_u, reach - distance / radius, out=most_u)
    limit = _split_slot(sources, source, length - most_u if leaving else most_u, length)
    keep = np.flatnonzero(limit != (sources.last if leaving else sources.first).take(source))
    source = source.take(keep)
    exit_row = exit_row.take(source)
    return _Routes(
        leaving,
        source,
        node=index.take(keep) - exit_row,
        distance=distance.take(keep),
        exit_row=exit_row,
        other_row=other_row.take(source),
        length=length.take(keep),
        itself=block.own.take(source),
        most_u=most_u.take(keep),
        limit=limit.take(keep),
    )


def _extended(routes: _Routes, entries: _Entries, table: Array, radius: float, reach: float) -> Patches:
    """Extend each route into each span that is entered at its node, unless the other entry is always nearer."""
    arms = entries.degree.take(routes.node)
    route = np.repeat(indexes(len(arms)), arms)
    entry = (entries.first.take(routes.node) - starts_of(arms)[:-1]).take(route)
    entry += indexes(len(route))
    farther = table.take(routes.exit_row.take(route) + entries.far_node.take(entry))
    farther -= routes.distance.take(route)
    is_shortest = farther > ((2 * _SLIVER - 1) * radius * entries.length).take(entry)
    if entries.entering == routes.leaving:
        is_shortest &= entries.target.take(entry) != routes.itself.take(route)
    keep = np.flatnonzero(is_shortest)
    route = route.take(keep)
    entry = entry.take(keep)

    target = entries.target.take(entry)
    length = entries.length.take(entry)
    gap = routes.distance.take(route) / radius
    most_v = np.minimum((farther.take(keep) / radius + length) / 2, length)
    opposite = table.take(routes.other_row.take(route) + entries.far_node.take(entry)) / radius
    most_sum = (opposite - gap + length + routes.length.take(route)) / 2
    if entries.entering != routes.leaving:
        # From a span back to itself, the competing route is the direct one along the span.
        np.copyto(most_sum, most_v, where=target == routes.itself.take(route))
    np.minimum(most_sum, reach - gap, out=most_sum)
    return Patches(
        routes.leaving,
        entries.entering,
        routes.source.take(route),
        target,
        gap,
        routes.most_u.take(route),
        most_v,
        most_sum,
        routes.limit.take(route),
    )


def slots_in_chunks(first: Array, counts: Array) -> Iterator[tuple[Array, Array]]:
    """Yield chunks of rows and slots, in which each row is paired with its ``counts`` slots from ``first``."""
    before = starts_of(counts)
    shift = first - before[:-1]
    start = 0
    while before[start] < before[-1]:
        stop = min(int(before.searchsorted(before[start] + _CHUNK)), len(counts))
        row = np.arange(start, stop).repeat(counts[start:stop])
        slot = shift.take(row)
        slot += np.arange(before[start], before[stop])
        yield row, slot
        start = stop


def events_within(sources: SortedRows, patch: Patches, most: Array) -> Array:
    """Return the slot that separates the patch's events with u below ``most`` from the others."""
    slot = patch.limit.copy()
    cut = np.flatnonzero(most < patch.most_u)
    slot[cut] = slot_at(sources, patch.source.take(cut), most.take(cut), patch.leaving)
    return slot


def slot_at(rows: SortedRows, row: Array, distance: Array, end: int) -> Array:
    """Return the slot at this distance from an end of each row."""
    return rows.rank(row, rows.length.take(row) - distance if end else distance)


def _split_slot(rows: SortedRows, row: Array, offset: Array, length: Array) -> Array:
    """Return the slot at an ``offset`` of each row. Within `_SLIVER` of an end, it is the slot at that end."""
    slot = np.where(2 * offset > length, rows.last.take(row), rows.first.take(row))
    inside = np.flatnonzero((offset > _SLIVER * length) & (offset < (1 - _SLIVER) * length))
    slot[inside] = rows.rank(row.take(inside), offset.take(inside))
    return slot

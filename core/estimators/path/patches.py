"""The routes from the events of one span to the places of another.

A route leaves the source span by one end, after a distance u, goes a ``gap`` to an end of the target span, and
then a distance v along that. Of the four such routes it is the shortest on a patch of the (u, v) plane:

    u ≤ U  (or the other exit is nearer),   v ≤ V  (or the other entry is),   u + v ≤ W  (or both are).

W also ends the patch at the kernel's radius. Lengths are in radii.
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
    entries = [_by_node(block.near_nodes[:, end], width) for end in (0, 1)]
    for leaving in (0, 1):
        exits = block.exits[:, leaving]
        other_exits = block.exits[:, 1 - leaving]
        counts = np.diff(first_found)[exits]
        for rows in batches(counts, _BATCH):
            # Pair each source span with each node in reach of this end. Keep the pairs in which some
            # event has its shortest path to the node through this end. `lead` is half of how much
            # farther the node is from the other end.
            source = np.repeat(indexes(len(exits))[rows], counts[rows])
            index = found.take(ranges(first_found[exits[rows]], counts[rows]))
            to_other_exit = pair_keys(other_exits - exits, 0, width).take(source)
            gap = table.take(index)
            length = sources.length.take(source)
            lead = (table.take(index + to_other_exit) - gap) / (2 * radius)
            keep = np.flatnonzero(lead > (_SLIVER - 0.5) * length)
            source, index, lead, length = (values.take(keep) for values in (source, index, lead, length))
            limit = _split_slot(sources, source, -lead if leaving else lead, length)
            keep = np.flatnonzero(limit != (sources.last if leaving else sources.first).take(source))
            source = source.take(keep)
            index = index.take(keep)
            limit = limit.take(keep)
            most_u = np.minimum(lead + length / 2, length).take(keep)
            row_start = pair_keys(exits, 0, width).take(source)
            node = index - row_start
            itself = block.own.take(source)

            # Extend each pair to each target span that starts or ends at the node.
            for entering, (first_of_node, degree, spans) in enumerate(entries):
                arms = degree.take(node)
                route = np.repeat(indexes(len(node)), arms)
                target = spans.take(ranges(first_of_node.take(node), arms))
                far_index = row_start.take(route) + block.near_nodes[:, 1 - entering].take(target)
                gap = table.take(index.take(route))
                length = near_length.take(target)
                lead = (table.take(far_index) - gap) / (2 * radius)
                is_shortest = lead > (_SLIVER - 0.5) * length
                if entering == leaving:
                    is_shortest &= target != itself.take(route)
                keep = np.flatnonzero(is_shortest)
                route, target, gap, length = (values.take(keep) for values in (route, target, gap, length))
                most_v = np.minimum(lead.take(keep) + length / 2, length)
                own = source.take(route)
                opposite = table.take(
                    far_index.take(keep) + pair_keys(other_exits - exits, 0, width).take(own)
                )
                most_sum = ((opposite - gap) / radius + length + sources.length.take(own)) / 2
                # From a span back to itself, the competing route is the direct one along the span.
                around = np.flatnonzero(target == itself.take(route))
                most_sum[around] = most_v[around]
                gap /= radius
                np.minimum(most_sum, reach - gap, out=most_sum)
                yield Patches(
                    leaving,
                    entering,
                    own,
                    target,
                    gap,
                    most_u.take(route),
                    most_v,
                    most_sum,
                    limit.take(route),
                )


def _by_node(node: Array, count: int) -> tuple[Array, Array, Array]:
    """Return where each node's spans start in a list of them all, how many it has, and that list."""
    degree = np.bincount(node, minlength=count)
    return starts_of(degree), degree, np.argsort(node, kind="stable")


def _split_slot(rows: SortedRows, row: Array, lead: Array, length: Array) -> Array:
    """Return the first slot in each row whose shortest path leaves through the last end.

    The destination is ``2 * lead`` nearer to the first end than to the last.
    """
    slot = np.where(lead > 0, rows.last.take(row), rows.first.take(row))
    inside = np.flatnonzero(np.abs(lead) < (0.5 - _SLIVER) * length)
    slot[inside] = rows.rank(row.take(inside), lead.take(inside) + length.take(inside) / 2)
    return slot

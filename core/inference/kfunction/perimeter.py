"""Ang's correction: a pair at distance d counts 1/m, where m is the number of locations at distance d from its source.

For one source, m is a step function of d. It starts at 2 and rises by a node's degree where that node is reached.
It falls by 2 where the shortest paths through the two ends of an edge meet.
"""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array, as_indexes, expand, indexes, starts_of
from .runs import Neighbourhoods, Reached, Runs, Sources, Targets

_DISTANCE_BITS = 29
"""A source, a distance and a change of m are packed in one integer, to sort quickly. The distance has these bits."""
_CHANGE_BITS = 20
"""The bits of that integer that hold the change of m."""
MOST_SOURCES = 2 ** (62 - _DISTANCE_BITS - _CHANGE_BITS)
"""The number of sources that the remaining bits can tell apart."""

_TIE = 16
"""Changes of m are delayed by this many units of distance, so a point on a junction gets the m from just before it."""

_LOOKUPS_PER_CUT = 3
"""Looking up m for this many points costs about what cutting a run once does."""


class Perimeters:
    """The step function m round each of the ``wanted`` sources."""

    def __init__(self, around: Neighbourhoods, sources: Sources, reached: Reached, wanted: Array) -> None:
        self._unit = around.radius / (2**_DISTANCE_BITS - 4 * _TIE)
        own = indexes(len(wanted))
        rest = around.own_length(sources) - sources.x
        meeting = (reached.to_first + reached.to_last + around.length.take(reached.edge)) / 2
        limit = np.where(wanted, around.radius, -1)
        changes: list[tuple[Array, Array, Array | int]] = [
            (own, np.zeros(len(own)), 2),
            around.nodes(sources, wanted),
            (reached.source, meeting, -2),
            (own, (reached.to_own_ends[0] + sources.x) / 2, -2),
            (own, (reached.to_own_ends[1] + rest) / 2, -2),
        ]
        packed = np.concatenate([self._packed(*change, limit) for change in changes])
        packed.sort()
        keys = packed >> _CHANGE_BITS
        level = starts_of((packed & (2**_CHANGE_BITS - 1)) - 2)
        # Of the changes at one distance only the last level matters.
        last = np.flatnonzero(np.append(keys[1:] != keys[:-1], True))
        self._keys = keys.take(last)
        source = self._keys >> _DISTANCE_BITS
        before = level.take(starts_of(np.bincount(keys >> _DISTANCE_BITS)))
        self._share = 1 / np.maximum(level[1:].take(last) - before.take(source), 1)

    def _packed(self, source: Array, distance: Array, change: Array | int, limit: Array) -> Array:
        keep = np.flatnonzero(distance < limit.take(source))
        units = as_indexes(distance.take(keep) / self._unit)
        # Changes at the source itself hold at once, for the points that share its place.
        units = (units + _TIE) * (units > _TIE)
        units += source.take(keep) << _DISTANCE_BITS
        units <<= _CHANGE_BITS
        units += (change if isinstance(change, int) else change.take(keep)) + 2
        return units

    def _step(self, source: Array, distance: Array) -> Array:
        """Return the last change of m that holds at each distance."""
        keys = as_indexes(np.maximum(distance, 0) / self._unit)
        keys += source << _DISTANCE_BITS
        return np.searchsorted(self._keys, keys, side="right") - 1

    def pieces(self, runs: Runs, targets: Targets) -> list[tuple[Runs, Array]]:
        """Cut the runs into pieces with one m each, and return them with 1/m."""
        x = targets.rows.x
        long = np.flatnonzero(runs.size > _LOOKUPS_PER_CUT)
        source, first, size, origin = (
            each.take(long) for each in (runs.source, runs.first, runs.size, runs.origin)
        )
        low = self._step(source, origin + x.take(first))
        high = self._step(source, origin + x.take(first + size - 1))
        cut = np.flatnonzero(size > _LOOKUPS_PER_CUT * (high - low))
        chosen = long.take(cut)
        is_single = np.ones(len(runs.size), dtype=bool)
        is_single[chosen] = False
        return [
            self._point_by_point(runs.take(np.flatnonzero(is_single)), targets),
            self._cut_at_changes(runs, chosen, low.take(cut), high.take(cut), targets),
        ]

    def _point_by_point(self, runs: Runs, targets: Targets) -> tuple[Runs, Array]:
        run, rank = expand(runs.size)
        source = runs.source.take(run)
        slot = runs.first.take(run) + rank
        origin = runs.origin.take(run)
        step = self._step(source, origin + targets.rows.x.take(slot))
        return Runs(source, runs.row.take(run), slot, np.ones_like(slot), origin), self._share.take(step)

    def _cut_at_changes(
        self, runs: Runs, chosen: Array, low: Array, high: Array, targets: Targets
    ) -> tuple[Runs, Array]:
        """Cut the ``chosen`` runs, whose first and last points have the steps ``low`` and ``high`` of m."""
        run, rank = expand(high - low + 1)
        source, row, first, size, origin = runs.take(chosen.take(run))
        step = low.take(run) + rank
        stop = first + size
        later = np.flatnonzero(rank > 0)
        distance = (self._keys.take(step.take(later)) & (2**_DISTANCE_BITS - 1)) * self._unit
        border = targets.rows.rank_anywhere(row.take(later), distance - origin.take(later))
        first[later] = stop[later - 1] = np.clip(border, first.take(later), stop.take(later))
        return Runs(source, row, first, stop - first, origin), self._share.take(step)

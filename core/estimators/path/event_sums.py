"""Polynomial kernels summed over patches one event at a time. This is quicker if places outnumber events.

An event that is u from the exit of its patch reaches the places up to v = min(V, W - u) from the entry. There
its kernel is one polynomial in the offset x. So only the slot where that stops is recorded, and one running sum
along each span gives all the places.

`patches` defines u, v, V, W and the gap, and `patch_sums` M and slots. Lengths are in radii.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...numerics.arrays import Array
from ...progress import Progress
from .patch_sums import PatchSum
from .patches import Patches, events_within, slot_at, slots_in_chunks
from .polynomials import derivative, horner


class EventSum(PatchSum):
    """Takes one event at a time. The ``density`` must have only even powers."""

    def __post_init__(self) -> None:
        super().__post_init__()
        sources = self.sources
        self._to_exit = sources.x, sources.each(sources.length) - sources.x
        # For each end of the spans and each power of x: the coefficients that hold from that end up to a slot.
        self._stopping = np.zeros((2, len(self._shape), self.targets.size))

    def values(self) -> Array:
        """Return the sum of all that was added."""
        targets = self.targets
        total = np.zeros(targets.size)
        for power in reversed(range(len(self._shape))):
            from_first, from_last = self._stopping[:, power]
            change = from_last - from_first
            change[targets.first] += np.add.reduceat(from_first, targets.first)
            change[targets.last] -= np.add.reduceat(from_last, targets.first)
            total *= targets.x
            total += np.cumsum(change, out=change)
        return total

    def add(self, patch: Patches, progress: Progress) -> None:
        """Add what the events of these patches give to the places in them."""
        sources = self.sources
        targets = self.targets
        limit = events_within(sources, patch, patch.most_sum)
        exit_slot = (sources.last if patch.leaving else sources.first).take(patch.source)
        for row, event in slots_in_chunks(np.minimum(limit, exit_slot), np.abs(limit - exit_slot)):
            progress(0.0)
            u = self._to_exit[patch.leaving].take(event)
            last_v = np.minimum(patch.most_v.take(row), patch.most_sum.take(row) - u)
            to_entry = patch.gap.take(row) + u
            target = patch.target.take(row)
            origin = to_entry + targets.length.take(target) if patch.entering else to_entry
            stop = slot_at(targets, target, last_v, patch.entering)
            terms = self._terms(patch.along_x, self.weights.take(event), origin, to_entry + last_v)
            self._record(patch.entering, stop, terms)

    def add_own(self, own: Array, own_reach: Array) -> None:
        """Add the kernels along the direct path within each span. ``own`` is the span's row in the targets.

        Each is added to its whole span, and then taken off again where it is farther than ``own_reach``.
        """
        sources = self.sources
        targets = self.targets
        whole = self._terms(1, self.weights, -sources.x, 0.0)
        for stopping, term in zip(self._stopping[0], whole):
            stopping[targets.last[own]] += np.add.reduceat(term, sources.first)

        reach = sources.each(own_reach)
        target = sources.each(own)
        for end, along_x in enumerate((1, -1)):
            event = np.flatnonzero(self._to_exit[end] > reach)
            origin = -along_x * sources.x.take(event)
            at_stop = -reach.take(event)
            stop = targets.rank(target.take(event), along_x * (at_stop - origin))
            self._record(end, stop, self._terms(along_x, -self.weights.take(event), origin, at_stop))

    def _terms(self, along_x: int, weights: Array, origin: Array, at_stop: Array | float) -> Iterator[Array]:
        """Yield the events' coefficients of each power of x, where the distance is ``origin + along_x * x``.

        An antiderivative is 0 at the distance ``at_stop``, so that it stays continuous where it stops.
        """
        shape = [along_x * each for each in self._shape] if self.integrated else self._shape
        for power in range(len(shape)):
            term = horner(derivative(shape, power, along_x), origin)
            if self.integrated and power == 0:
                term -= horner(shape, at_stop)
            term *= weights
            yield term

    def _record(self, end: int, stop: Array, terms: Iterator[Array]) -> None:
        """Add polynomials that hold from one ``end`` of their spans up to the slots ``stop``."""
        for power, term in enumerate(terms):
            self._stopping[end, power] += np.bincount(stop, term, self.targets.size)

"""The path kernel of many events, at a cost that depends on the network and hardly on their number.

1. Cut the edges into spans, and find the distances from the ends of those that hold events (`spans`).
2. For each pair of spans, find which route is the shortest for which offsets (`patches`).
3. Sum the kernels of a span's events together, from the moments of their offsets (`patch_sums`). Where the
   events are fewer than the places that are asked for, sum them one by one instead (`event_sums`).

This needs a polynomial kernel, and is then exact.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polymul

from ...bandwidth.kernel_shapes import Kernel
from ...network.network import Locations, Network
from ...numerics.arrays import Array, as_indexes, indexes, ranges, starts_of, sum_by
from ...numerics.sorted_rows import SortedRows, sorting_order
from ...progress import Progress, steps
from .event_sums import EventSum
from .patch_sums import MomentSum, PatchSum, masses
from .patches import Patches, patches
from .polynomials import Polynomial
from .spans import Block, Spans

LONGEST_SPAN = 2.0
"""The longest span, in radii. On a much longer one, the powers of the offsets would lose too many digits."""

_INSET = (1.0e-8 * 2**0.5, 1.0e-8 * np.pi)
"""Places are moved inwards by these shares of their span at its two ends, so that no two routes tie."""

_ROUNDING_SHARE = 1e-12
"""Sums below this share of the weight on the spans in reach are rounding, and are set to zero."""

_RIM_MARGIN = 1e-7
"""The uniform kernel's radius grows by this share, so that `_INSET` moves no place out of it."""

_COST_PER_OCCUPIED_SPAN = 2
"""A span that holds events costs as much as a search from this many places."""

_SPANS_PER_SEARCH = 20
"""Preparing this many spans costs as much as a search from one place."""

_FIXED_COST = 200
"""Setting up `DenseKernels` costs as much as a search from this many places."""

_EVENTS_PER_PLACE = 1.0
"""With fewer events than this for each place on their spans, `EventSum` is quicker than `MomentSum`."""


def dense_cost(network: Network, places: Locations, kernel: Kernel, radius: float) -> float:
    """Return the cost of `DenseKernels`, as the number of single-place searches that take as long."""
    if kernel.polynomial is None:
        return np.inf
    spans = np.ceil(network.edge_length / (LONGEST_SPAN * radius))
    occupied = np.minimum(np.bincount(places.edge, minlength=network.edge_count), spans)
    return float(_COST_PER_OCCUPIED_SPAN * occupied.sum() + spans.sum() / _SPANS_PER_SEARCH + _FIXED_COST)


def is_dense(network: Network, places: Locations, kernel: Kernel, radius: float) -> bool:
    """Tell whether `DenseKernels` is quicker than a search from each place."""
    return len(places) > dense_cost(network, places, kernel, radius)


class _Places(NamedTuple):
    """Places sorted along the spans: span ``i`` has ``counts[i]`` of them from ``first[i]``, at offsets ``x``."""

    first: Array
    counts: Array
    x: Array

    def rows(self, spans: Array, length: Array, *, evenly: bool = False) -> tuple[SortedRows, Array]:
        """Return the places on some of the spans, and which places those are."""
        chosen = ranges(self.first[spans], self.counts[spans])
        return SortedRows(self.counts[spans], self.x.take(chosen), length[spans], evenly=evenly), chosen


class _Part(NamedTuple):
    """The sources of one block, and their routes."""

    block: Block
    sources: SortedRows
    chosen: Array
    patches: list[Patches]
    own_reach: Array
    """For each span, the distance up to which the direct path along it is shortest and within the radius."""


class DenseKernels:
    """The kernels round some places, each divided by its mass if ``per_event``.

    Lengths are in radii until they are returned.
    """

    def __init__(
        self, network: Network, places: Locations, kernel: Kernel, radius: float, *, per_event: bool = False
    ) -> None:
        self._per_event = per_event
        self._radius = radius
        self._spans = Spans(network, LONGEST_SPAN * radius)
        self._density: Polynomial = kernel.polynomial or ()
        self._length = self._spans.length / radius
        self._sources, self._order = self._sorted(places)

    def mass(self, progress: Progress) -> Array:
        """Return each kernel's integral over the network."""
        result = np.empty(len(self._order))
        for part, _ in self._parts(1.0, progress):
            result[self._order[part.chosen]] = self._mass(part)
        return result

    def values(self, weights: Array, places: Locations, progress: Progress) -> tuple[Array, Array]:
        """Return the weighted sum of the kernels at ``places``, and the weights after any correction."""
        targets, order = self._sorted(places)
        length = np.repeat(self._length, targets.counts)
        targets = targets._replace(x=_INSET[0] * length + (1 - sum(_INSET)) * targets.x)
        is_uniform = len(self._density) == 1
        reach = 1 + _RIM_MARGIN * is_uniform
        result = np.zeros(len(order))
        corrected = np.empty(len(weights))
        for part, part_progress in self._parts(reach, progress):
            rows, chosen = targets.rows(part.block.near, self._length)
            source = self._order[part.chosen]
            weight = weights[source] / self._divisor(part)
            corrected[source] = weight
            sums, noise = _sum(part, weight, rows, self._density, False, part_progress)
            result[order[chosen]] += rows.packed(np.where(sums > noise, sums, 0))
        return result / self._radius, corrected

    def integrals(
        self, weights: Array, squares: Array | None, starts: Locations, progress: Progress
    ) -> Array:
        """Return ∫ Σ w κ over pieces that run from each of the sorted ``starts`` to the next, or the edge's end.

        Given each source's sum of ``squares`` of weights, a second row is ∫ Σ w² κ².
        """
        knots, piece = self._knots(starts)
        totals = np.zeros((1 if squares is None else 2, len(piece)))
        for part, part_progress in self._parts(1.0, progress):
            rows, chosen = knots.rows(part.block.near, self._length, evenly=True)
            source = self._order.take(part.chosen)
            mass = self._divisor(part)
            terms = [(weights.take(source) / mass, self._density)]
            if squares is not None:
                squared = polymul(self._density, self._density).tolist()
                terms.append((squares.take(source) / (mass**2 * self._radius), squared))
            for total, (weight, density) in zip(totals, terms):
                sums, noise = _sum(part, weight, rows, density, True, part_progress)
                rises = np.diff(sums, append=0)
                rises[rises <= noise] = 0
                total[chosen] += rows.packed(rises)
        return np.array([sum_by(piece, total, len(starts) + 1)[:-1] for total in totals])

    def _sorted(self, places: Locations) -> tuple[_Places, Array]:
        position = self._spans.positions(places)
        order = sorting_order(position)
        position = position.take(order)
        first = np.searchsorted(position, indexes(len(self._spans) + 1))
        counts = np.diff(first)
        span = as_indexes(position)
        position -= span
        position *= self._length.take(span)
        return _Places(first, counts, position), order

    def _knots(self, starts: Locations) -> tuple[_Places, Array]:
        """Return the knots, which are the ``starts`` and both ends of every span, and the piece after each.

        The last knot of a span has no piece after it, and gets the number ``len(starts)``.
        """
        spans = self._spans
        position = spans.positions(starts)
        span = position.astype(np.int64)
        along = position - span
        is_inside = along > 0
        inner_before = starts_of(is_inside)
        starts_before = np.searchsorted(span, indexes(len(spans) + 1))
        first = inner_before.take(starts_before) + 2 * indexes(len(spans) + 1)
        counts = np.diff(first)
        last = first[1:] - 1

        # A start at the beginning of its span shares the span's first knot.
        slot = inner_before[1:] + 2 * span
        x = np.zeros(first[-1])
        x[slot] = along * self._length.take(span)
        x[last] = self._length
        piece = np.empty(first[-1], dtype=np.int64)
        piece[first[:-1]] = np.maximum(starts_before[:-1] - 1, 0)
        piece[slot] = indexes(len(starts))
        piece[last] = len(starts)
        return _Places(first, counts, x), piece

    def _parts(self, reach: float, progress: Progress) -> Iterator[tuple[_Part, Progress]]:
        radius = self._radius
        groups = self._spans.groups(np.flatnonzero(self._sources.counts), radius * reach)
        for (spans, nodes), part_progress in steps(groups, progress):
            block = self._spans.block(spans, nodes, radius * reach)
            sources, chosen = self._sources.rows(spans, self._length)
            found = list(patches(block, sources, self._length[block.near], radius, reach))
            end_to_end = block.table[block.exits[:, 0], block.near_nodes[block.own, 1]] / radius
            own_reach = np.minimum((sources.length + end_to_end) / 2, reach)
            yield _Part(block, sources, chosen, found, own_reach), part_progress

    def _mass(self, part: _Part) -> Array:
        return part.sources.packed(masses(part.patches, part.sources, part.own_reach, self._density))

    def _divisor(self, part: _Part) -> Array | float:
        return self._mass(part) if self._per_event else 1.0


def _sum(
    part: _Part,
    weights: Array,
    targets: SortedRows,
    density: Polynomial,
    integrated: bool,
    progress: Progress,
) -> tuple[Array, Array]:
    """Return the `PatchSum` at each slot of the targets, and a bound on its rounding error."""
    weights = part.sources.spread(weights)
    is_sparse = part.sources.size < _EVENTS_PER_PLACE * targets.counts[part.block.own].sum()
    is_even = not any(density[1::2])
    method: type[PatchSum] = EventSum if is_sparse and is_even else MomentSum
    total = method(part.sources, weights, targets, density, integrated)
    total.add_own(part.block.own, part.own_reach)
    on_span = np.add.reduceat(weights, part.sources.first)
    in_reach = sum_by(part.block.own, on_span, len(targets.first))
    for patch in part.patches:
        total.add(patch, progress)
        in_reach += np.bincount(patch.target, on_span.take(patch.source), len(in_reach))
    return total.values(), targets.each(np.where(in_reach > 0, _ROUNDING_SHARE * in_reach, np.inf))

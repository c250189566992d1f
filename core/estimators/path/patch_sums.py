"""Polynomial kernels summed over the events of patches, from running sums of the powers of their offsets.

Lengths are in radii. An event at offset s of its span is ``origin ± x ± s`` from offset x of the target span,
so Σ w P(distance) over a range of events is a polynomial in x whose coefficients come from the moments Σ w sᵏ.
Near the entry a whole patch counts, and one polynomial serves all those places. Farther on, the patch's
diagonal cuts off a different range of events for each place.

`patches` defines u, v, U, V, W and the gap. M is the antiderivative of the kernel P. A slot is a position in
the arrays of a `SortedRows`, which has one row for each span.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, indexes, ranges
from ...numerics.sorted_rows import PolynomialSum, SortedRows
from ...progress import Progress
from ..run_integrals import add_at
from .patches import Patches, events_within, slot_at, slots_in_chunks
from .polynomials import Polynomial, antiderivative, derivative, horner, taylor


def masses(found: list[Patches], sources: SortedRows, own_reach: Array, density: Polynomial) -> Array:
    """Return the integral of the kernel round each slot of ``sources``, over all its patches and its own span.

    With M the integral of the ``density``, a patch gives M(gap + u + min(V, W - u)) - M(gap + u).
    """
    mass = antiderivative(density)
    total = PolynomialSum(sources, len(mass))
    spans = indexes(len(own_reach))

    def add(leaving: int, row: Array, slot: Array, gap: Array, level: Array, sign: int) -> None:
        """Add ``sign`` (M(gap + u) - ``level``) from the exit to ``slot``."""
        origin = gap + sources.length.take(row) if leaving else gap
        terms = taylor([sign * coefficient for coefficient in mass], origin, -1 if leaving else 1)
        terms[0] -= sign * level
        total.add(row, slot, terms, from_last=bool(leaving))

    for patch in found:
        level = horner(mass, patch.gap + patch.most_sum)
        add(patch.leaving, patch.source, events_within(sources, patch, patch.most_sum), patch.gap, level, -1)
        rows = np.flatnonzero(patch.most_sum > patch.most_v)
        cut = patch.take(rows)
        slot = events_within(sources, cut, cut.most_sum - cut.most_v)
        add(cut.leaving, cut.source, slot, cut.gap + cut.most_v, level.take(rows), 1)
    level = horner(mass, own_reach)
    for leaving, end in enumerate((own_reach, sources.length - own_reach)):
        add(leaving, spans, sources.rank_anywhere(spans, end), np.zeros(len(spans)), level, 1)
    return total.values() + sources.each(2 * level)


class _Terms(NamedTuple):
    """For each patch: the slot at its exit, the distance where s = x = 0, M(gap + W) and G(V)."""

    exit_slot: Array
    origin: Array
    level: Array
    last_value: Array


@dataclass(eq=False)
class PatchSum(ABC):
    """Σ w P(distance) at the slots of ``targets``, or if ``integrated``, an antiderivative of that on each span."""

    sources: SortedRows
    weights: Array
    targets: SortedRows
    density: Polynomial
    integrated: bool

    def __post_init__(self) -> None:
        self._shape = antiderivative(self.density) if self.integrated else self.density

    @abstractmethod
    def add(self, patch: Patches, progress: Progress) -> None:
        """Add what the events of these patches give to the places in them."""

    @abstractmethod
    def add_own(self, own: Array, own_reach: Array) -> None:
        """Add the kernels along the direct path within each span. ``own`` is the span's row in the targets."""

    @abstractmethod
    def values(self) -> Array:
        """Return the sum of all that was added."""


class MomentSum(PatchSum):
    """Takes a range of events at a time, from their moments."""

    def __post_init__(self) -> None:
        super().__post_init__()
        sources = self.sources
        weights = self.weights
        powers = np.empty((sources.size, len(self._shape)))
        for order in range(len(self._shape)):
            if order:
                weights = weights * sources.x
            powers[:, order] = weights
        self._moments = sources.running(powers)
        self._whole = PolynomialSum(self.targets, len(self._shape))
        self._total = np.zeros(self.targets.size)

    def values(self) -> Array:
        """Return the sum of all that was added."""
        return self._total + self._whole.values()

    def add(self, patch: Patches, progress: Progress) -> None:
        """Add what the events of these patches give to the places in them.

        The antiderivative used is G(v) - G(V), with G(v) = Σ w (M(gap + u + v) - M(gap + W)) over the events
        with u + v ≤ W. It is zero beyond the patch, and continuous, so rounding at the borders does no harm.
        """
        sources = self.sources
        targets = self.targets
        exit_slot = (sources.last if patch.leaving else sources.first).take(patch.source)
        exit_gap = patch.gap + sources.length.take(patch.source) if patch.leaving else patch.gap
        origin = exit_gap + targets.length.take(patch.target) if patch.entering else exit_gap
        level, last_value = np.zeros((2, len(origin)))
        if self.integrated:
            level = horner(self._shape, patch.gap + patch.most_sum)
            rows = np.flatnonzero(patch.most_sum > patch.most_v)
            part = patch.take(rows)
            moments = self._between(
                exit_slot.take(rows), events_within(sources, part, part.most_sum - part.most_v)
            )
            at_end = exit_gap.take(rows) + part.most_v
            last_value[rows] = _moment_sum(self._shape, moments, at_end, patch.along_s, level.take(rows))
        terms = _Terms(exit_slot, origin, level, last_value)

        most_v = np.minimum(patch.most_v, patch.most_sum)
        corner = patch.most_sum - patch.most_u
        far = slot_at(targets, patch.target, most_v, patch.entering)
        near = np.where(
            corner > 0, far, (targets.last if patch.entering else targets.first).take(patch.target)
        )
        rows = np.flatnonzero((corner > 0) & (corner < most_v))
        near[rows] = slot_at(targets, patch.target.take(rows), corner.take(rows), patch.entering)
        self._add_whole(patch, terms, near, np.flatnonzero(corner > 0))
        start, stop = (far, near) if patch.entering else (near, far)
        self._add_diagonal(patch, terms, start, stop, progress)

    def _add_whole(self, patch: Patches, terms: _Terms, near: Array, rows: Array) -> None:
        """Add one polynomial for the places from the entry to slot ``near``, which all the events reach."""
        exit_slot, origin, level, last_value = (values.take(rows) for values in terms)
        moments = self._between(exit_slot, patch.limit.take(rows))
        sign = self._sign(patch)
        signed = [sign * coefficient for coefficient in self._shape]
        coefficients = _coefficients_in_x(signed, moments, origin, patch.along_s, patch.along_x)
        coefficients[0] -= sign * (moments[0] * level + last_value)
        self._whole.add(
            patch.target.take(rows), near.take(rows), coefficients, from_last=bool(patch.entering)
        )

    def _add_diagonal(
        self, patch: Patches, terms: _Terms, start: Array, stop: Array, progress: Progress
    ) -> None:
        """Add to the slots from ``start`` to ``stop``, where the last event that counts is gap + W away."""
        sources = self.sources
        targets = self.targets
        slope = patch.along_s * sources.scale.take(patch.source)
        key = sources.base.take(patch.source) + slope * (patch.gap + patch.most_sum)
        for row, slot in slots_in_chunks(start, np.maximum(stop - start, 0)):
            progress(0.0)
            z = terms.origin.take(row)
            z += patch.along_x * targets.x.take(slot)
            last_event = sources.rank_of_key(key.take(row) - slope.take(row) * z)
            moments = self._between(terms.exit_slot.take(row), last_event)
            sums = _moment_sum(self._shape, moments, z, patch.along_s, terms.level.take(row))
            sums -= terms.last_value.take(row)
            sums *= self._sign(patch)
            add_at(self._total, slot, sums)

    def _sign(self, patch: Patches) -> int:
        """Return the sign of a patch's sums. It flips for moments from the last end, and for integrals along -x."""
        return patch.along_s * (patch.along_x if self.integrated else 1)

    def _between(self, low: Array, high: Array) -> Array:
        """Return a row for each moment of the events from slot ``low`` up to ``high``."""
        moments = self._moments.take(high, axis=0)
        moments -= self._moments.take(low, axis=0)
        return moments.T

    def add_own(self, own: Array, own_reach: Array) -> None:
        """Add the kernels along the direct path within each span. ``own`` is the span's row in the targets."""
        sources = self.sources
        targets = self.targets
        shape = self._shape
        counts = targets.counts[own]
        span = np.repeat(indexes(len(own)), counts)
        slot = ranges(targets.first[own], counts)
        x = targets.x.take(slot)
        reach = own_reach.take(span)
        low, here, high = (sources.rank_anywhere(span, place) for place in (x - reach, x, x + reach))
        level = horner(shape, reach) if self.integrated else 0.0
        behind = _moment_sum(shape, self._between(low, here), x, -1, level)
        ahead = _moment_sum(shape, self._between(here, high), -x, 1, level)
        if self.integrated:
            weight = self._moments[:, 0]
            balance = 2 * weight[here] - (weight[sources.first] + weight[sources.last]).take(span)
            self._total[slot] += behind - ahead + level * balance
        else:
            self._total[slot] += behind + ahead


def _moment_sum(
    polynomial: Polynomial, moments: Array, z: Array, along_s: int, level: Array | float
) -> Array:
    """Return Σ w (P(z ± s) - level), given the ``moments`` Σ w sᵏ."""
    total = (horner(polynomial, z) - level) * moments[0]
    for order in range(1, len(polynomial)):
        term = horner(derivative(polynomial, order, along_s), z)
        term *= moments[order]
        total += term
    return total


def _coefficients_in_x(
    polynomial: Polynomial, moments: Array, z: Array, along_s: int, along_x: int
) -> list[Array]:
    """Return the coefficients of Σ w P(z ± s ± x) as a polynomial in x, given the ``moments`` Σ w sᵏ."""
    return [
        _moment_sum(derivative(polynomial, order, along_x), moments, z, along_s, 0.0)
        for order in range(len(polynomial))
    ]

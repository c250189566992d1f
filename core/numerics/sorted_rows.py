"""Many short sorted lists in one array, and sums over ranges of them."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from .arrays import Array, as_indexes, indexes, starts_of, sum_by

_CELLS = 200_000
"""The search table has four cells for each value, or past this many cells, fewer."""
_SLOTS_PER_SEARCH = 30
"""With more slots than this for each key that is sought, bisection is quicker than making the table."""
_WORTH_COUNTING = 3000
"""Fewer keys than this are sorted directly."""


def sorting_order(keys: Array) -> Array:
    """Return the stable ``argsort`` of finite keys that are not negative, in about half of its time.

    numpy sorts 16-bit integers by counting. Two such passes leave little for the exact sort to do.
    """
    if len(keys) < _WORTH_COUNTING or not keys.max() > 0:
        return np.argsort(keys, kind="stable")
    coarse = (keys * ((2**32 - 2) / keys.max())).astype(np.uint32)
    order = np.argsort(coarse.astype(np.uint16), kind="stable")
    order = order.take(np.argsort((coarse >> 16).astype(np.uint16).take(order), kind="stable"))
    return order.take(np.argsort(keys.take(order), kind="stable"))


class SortedRows:
    """Rows of ``counts`` rising values, each from 0 to its row's ``length``.

    Row r fills the slots from ``first[r]`` up to ``last[r]``, which is spare. ``x`` is the value in each slot.
    Values that are about ``evenly`` spaced can be searched with a smaller table.
    """

    def __init__(self, counts: Array, values: Array, length: Array, *, evenly: bool = False) -> None:
        self.counts = counts
        self.length = length
        starts = starts_of(counts + 1)
        self.first = starts[:-1]
        self.last = starts[1:] - 1
        self.size = int(starts[-1])
        self._filled = np.ones(self.size, dtype=bool)
        self._filled[self.last] = False
        self.x = self.spread(values)
        # A key is about the slot that the value would have in an evenly filled row, in cells of the table.
        self._per_slot = 1.0 if evenly else float(min(max(_CELLS // max(self.size, 1), 1), 4))
        self.base = (self.first + 0.25) * self._per_slot
        self.scale = (counts + 0.5) * self._per_slot / length

    def spread(self, values: Array) -> Array:
        """Put one number for each value into the slots, and 0 into the spare ones."""
        result = np.zeros(self.size)
        result[self._filled] = values
        return result

    def packed(self, values: Array) -> Array:
        """Leave out the spare slots: the reverse of `spread`."""
        return values[self._filled]

    def each(self, per_row: Array) -> Array:
        """Repeat one number for each row over the row's slots."""
        return per_row.take(self._row)

    @cached_property
    def _row(self) -> Array:
        """The row of each slot."""
        return np.repeat(indexes(len(self.counts)), self.counts + 1)

    def rank(self, row: Array, x: Array) -> Array:
        """Return the slot of the first value that is ``x`` or more in each row, or the spare one."""
        key = x * self.scale.take(row)
        key += self.base.take(row)
        return self.rank_of_key(key)

    def rank_anywhere(self, row: Array, x: Array) -> Array:
        """Return `rank` for an ``x`` that may lie beyond either end of its row."""
        margin = 0.1 * self._per_slot / self.scale.take(row)
        return self.rank(row, np.clip(x, -margin, self.length.take(row) + margin))

    def rank_of_key(self, key: Array) -> Array:
        """Return `rank` for keys ``base + scale * x``, where x is within its row's length but for rounding."""
        keys = self._keys
        if key.size * _SLOTS_PER_SEARCH < self.size:
            return keys.searchsorted(key)
        slot = self._table.take(as_indexes(key))
        slot += keys.take(slot) < key
        is_late = keys.take(slot) < key
        if is_late.any():
            slot[is_late] = np.searchsorted(keys, key[is_late])
        return slot

    @cached_property
    def _keys(self) -> Array:
        """Each slot's key."""
        keys = self.x * self.each(self.scale)
        keys += self.each(self.base)
        keys[self.last] = (self.last + 0.99) * self._per_slot
        return keys

    @cached_property
    def _table(self) -> Array:
        """For each cell, the first slot that is not before it."""
        return starts_of(np.bincount(as_indexes(self._keys)))

    def running(self, values: Array) -> Array:
        """Return running sums down the slots, whose differences are the sums between two slots of a row.

        They fall back to about zero between rows, so that no row's rounding reaches the next.
        """
        steps = np.empty(values.shape)
        steps[0] = 0
        steps[1:] = values[:-1]
        steps[self.first[1:]] = -np.add.reduceat(values, self.first)[:-1]
        return np.cumsum(steps, axis=0, out=steps)


class PolynomialSum:
    """A sum of polynomials in the values of some rows. Each holds from one end of its row to a slot."""

    def __init__(self, rows: SortedRows, terms: int) -> None:
        self._rows = rows
        self._at_first, self._at_last = np.zeros((2, terms, len(rows.first)))
        self._slots: list[Array] = []
        self._changes: list[list[Array]] = [[] for _ in range(terms)]

    def add(self, row: Array, slot: Array, coefficients: list[Array], *, from_last: bool) -> None:
        """Add polynomials, constant first, to the slots before ``slot``; or from that to the row's last."""
        self._slots.append(slot)
        at_end = self._at_last if from_last else self._at_first
        for power, values in enumerate(coefficients):
            at_end[power] += np.bincount(row, values, at_end.shape[1])
            self._changes[power].append(values if from_last else -values)

    def values(self) -> Array:
        """Return the sum in every slot."""
        rows = self._rows
        total = np.zeros(self._rows.size)
        if not self._slots:
            return total
        slots = np.concatenate(self._slots)
        for power in reversed(range(len(self._changes))):
            change = sum_by(slots, np.concatenate(self._changes[power]), rows.size)
            change[rows.first] += self._at_first[power]
            change[rows.last] -= self._at_last[power]
            total *= rows.x
            total += np.cumsum(change, out=change)
        return total

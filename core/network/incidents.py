"""From rows to events. Estimators take events to be independent, so each must be one incident."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError, LimitError
from ..numerics.arrays import Array, Frozen, indexes, least_in_groups, numbering, run_heads, sum_by
from .network import Locations

MAX_COUNTED = 20_000_000
"""Weights that count more separate events than this are refused."""


@dataclass(frozen=True, eq=False)
class Incidents(Frozen):
    """How rows become events: the rows of one incident are merged, and a row that counts several is split.

    Most methods take one value for each row, and return one for each event. Make these with `group_rows`.
    """

    of_row: Array
    """The incident that each row belongs to. Incidents are in the order of their first rows."""
    of_event: Array
    """The incident that each event comes from."""
    row_weight: Array
    """What each row adds to the weight of each event of its incident."""
    row_count: Array
    """What it adds to their number of records."""
    count_once: bool
    """Whether an incident counts as one record, however many rows it has."""

    @cached_property
    def first(self) -> Array:
        """The first row of each event."""
        return self.first_by()

    def first_by(self, *keys: Array) -> Array:
        """Return the row of each event that sorts first by these keys."""
        return least_in_groups(self.of_row, *keys)[self.of_event]

    def weight(self, factor: Array | float = 1.0) -> Array:
        """Return the weights of the events, after that of each row is multiplied by ``factor``."""
        return sum_by(self.of_row, self.row_weight * factor)[self.of_event]

    def added_by_rows(self, factor: Array) -> Array:
        """Return what each row adds to the total of `weight`."""
        copies = np.bincount(self.of_event, minlength=self.of_row.max() + 1)
        return self.row_weight * factor * copies[self.of_row]

    def count(self, marked: Array) -> Array:
        """Return how many marked records each event stands for."""
        return sum_by(self.of_row, self.row_count * marked)[self.of_event]

    def any(self, marked: Array) -> Array:
        """Mark the events that have a marked row."""
        return sum_by(self.of_row, 1.0 * marked)[self.of_event] > 0

    def for_rows(self, values: Array, default: Array) -> Array:
        """Give each row the value of its events, or its ``default`` if it counts none."""
        event = np.full(self.of_row.max() + 1, -1)
        event[self.of_event] = indexes(len(self.of_event))
        return np.where(event[self.of_row] >= 0, values[event[self.of_row]], default)


def group_rows(
    places: Locations,
    weight: Array,
    incident: Array,
    *,
    reach: float = 0.0,
    weight_is_count: bool = False,
    count_once: bool = False,
) -> Incidents:
    """Make one event of the rows with one ``incident`` number within ``reach`` of each other, unless it is negative.

    Its weight is the sum of theirs, or with ``count_once`` the greatest. With ``weight_is_count``, a row that has no
    incident number becomes as many events of weight 1 as its weight says.
    """
    order = np.lexsort((places.offset, places.edge, incident))
    apart = np.diff(places.offset[order], prepend=-np.inf) > reach
    heads = run_heads(incident[order], places.edge[order]) | apart | (incident[order] < 0)
    group = np.empty(len(order), dtype=np.int64)
    group[order] = numbering(heads)
    first_rows, of_row = np.unique(least_in_groups(group)[group], return_inverse=True)

    is_split = weight_is_count & (incident < 0)
    copies = _whole_counts(np.where(is_split, weight, 1.0)[first_rows])
    row_weight = np.where(is_split, 1.0, weight)
    row_count = row_weight if weight_is_count else np.ones(len(weight))
    if count_once:
        row_count = np.zeros(len(weight))
        row_count[least_in_groups(of_row, -weight)] = 1
        row_weight = row_count if weight_is_count else row_count * weight
    return Incidents(of_row, np.repeat(indexes(len(copies)), copies), row_weight, row_count, count_once)


def _whole_counts(counts: Array) -> Array:
    broken = np.flatnonzero(np.abs(counts - np.round(counts)) > 1e-6)
    if len(broken):
        raise InputError(
            f"A weight of {counts[broken[0]]:g} is no number of events. Round the weights, or turn this setting off.",
            setting="weight_is_count",
        )
    if counts.sum() > MAX_COUNTED:
        raise LimitError(
            f"The weights count {counts.sum():,.0f} events, and the limit is {MAX_COUNTED:,}. Turn this setting off: "
            "with so many, it makes little difference.",
            setting="weight_is_count",
        )
    return np.round(counts).astype(np.int64)

"""The events' counts in the cells, for the fit to all of them and for each fold of the cross-validation.

An event on a junction is on no arm in particular. So events are counted by *place*: a place is either one cell, or a
junction with the first cell of each of its arms. A junction's count is shared among its arms by what they expect.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...network.ends import arms
from ...network.events import Events
from ...network.network import Locations
from ...numerics import sparse
from ...numerics.arrays import Array, Frozen, distinct, expand, indexes, starts_of
from . import tuning
from .layout import Layout, junction_ends
from .left_out import LeftOut


class FoldCounts(NamedTuple):
    """Sums by place and column."""

    training: Array
    held_out: Array


@dataclass(frozen=True, eq=False)
class Folds(Frozen):
    """Column 0 of every array is the fit to all events, and each next column holds out one fold of them.

    Any last columns leave out whole sites instead: see `left_out`.
    """

    cells: Array
    """The cells that hold events."""
    places: sparse.Matrix
    """Places by `cells`: 1 for the cell that a place is in, or for each arm of a junction."""
    place: Array
    """The place of each event."""
    is_held: Array
    """Events by columns: whether the event is held out, to be predicted."""
    is_fitted: Array
    """Events by columns: whether the column is fitted to the event."""
    left_out: LeftOut | None

    @cached_property
    def of_events(self) -> slice:
        """The columns that hold out a fold of the events."""
        return slice(1, self.is_held.shape[1] - (self.left_out.count if self.left_out else 0))

    @cached_property
    def first_round(self) -> slice:
        """Those of the first round of the cross-validation."""
        return slice(1, min(self.of_events.stop, 1 + tuning.FOLDS))

    @cached_property
    def rounds(self) -> int:
        """How many times each event is held out, at most."""
        return max(int(self.is_held[0].sum()), 1)

    def watched(self, base: Array) -> Array:
        """Return cells by columns: the part of each cell's ``base`` that the column is fitted to."""
        if self.left_out is None:
            return base[:, None]
        watched = np.repeat(base[:, None], self.is_held.shape[1], axis=1)
        watched[:, self.of_events.stop :] *= self.left_out.watched(len(base))
        return watched

    def totals(self, amount: Array) -> FoldCounts:
        """Sum an amount that each event has by place, over the fitted and over the held-out events of each column."""
        return FoldCounts(*(tally(self.place, amount, marked) for marked in (self.is_fitted, self.is_held)))

    def among_cells(self, totals: Array, expected: Array) -> Array:
        """Share the totals of places among their `cells`, in proportion to what those expect."""
        own = np.maximum(expected[self.cells].astype(float), 1e-200)
        return own * (self.places.T @ (totals / (self.places @ own)))

    def in_cells(self, totals: Array, expected: Array) -> Array:
        """As `among_cells`, with a row for every cell of the network."""
        shared = np.zeros((len(expected), totals.shape[1]))
        shared[self.cells] = self.among_cells(totals, expected)
        return shared


def tally(group: Array, amount: Array, marked: Array, count: int = 0) -> Array:
    """Return groups by columns: the total ``amount`` of the ``marked`` events, in at least ``count`` rows."""
    shape = max(count, int(group.max()) + 1), len(group)
    return sparse.csc((amount, group, np.arange(len(group) + 1)), shape=shape) @ marked


def _places(events: Events, layout: Layout, is_open: Array) -> tuple[Array, sparse.Matrix, Array]:
    """Return the ``cells``, ``places`` and ``place`` of `Folds`."""
    network = events.network
    own = layout.cells.locate(events.locations)
    end = junction_ends(events)
    first, place = distinct(np.where(end >= 0, -1 - network.edge_nodes.ravel()[end], own))

    # Junctions come first. Each has the first cell of every arm, with all its subcells.
    edge, side = np.divmod(end[first][end[first] >= 0], 2)
    junction, ends = arms(network, Locations(edge, side * network.edge_length[edge]))
    parent = layout.parent[layout.cells.locate(ends)]
    subcells = np.bincount(layout.parent)
    arm, part = expand(subcells[parent])
    # The event's own cell is open, even where a change of exposure cuts it off from the junction.
    row = np.append(junction[arm], indexes(len(first)))
    cell = np.append(starts_of(subcells)[parent][arm] + part, own[first])
    cells, column = np.unique(cell[is_open[cell]], return_inverse=True)
    return cells, sparse.csr((np.ones(len(column)), (row[is_open[cell]], column))).sign(), place


def make_folds(
    events: Events,
    layout: Layout,
    is_open: Array,
    seed: int,
    left_out: LeftOut | None = None,
    *,
    needs_all: bool = False,
) -> Folds:
    """Place events in the cells that ``is_open`` marks, and split them into folds. Their order makes no difference.

    With many events a few of the folds are enough, unless the caller ``needs_all`` for a jackknife.
    """
    cells, places, place = _places(events, layout, is_open)
    count = len(events)
    folds = min(tuning.FOLDS, count) if count > 1 else 0
    rounds = int(
        np.clip(tuning.ROUND_BUDGET // (tuning.FOLDS * max(len(layout.cells), count)), 1, tuning.MAX_ROUNDS)
    )
    if rounds == 1 and not needs_all:
        # Unequal weights, such as those of a rare group, hold as much evidence as fewer events would.
        effective = events.total**2 / (events.weight @ events.weight)
        folds = min(folds, max(int(np.ceil(tuning.FOLDS * tuning.ENOUGH_HELD_OUT / effective)), 2))
    # Folds are dealt by rank in a fixed order, so that the order of the input rows makes no difference.
    rank = np.argsort(np.lexsort((events.sweep, events.weight, place)))
    rng = np.random.default_rng(seed)
    held = [(rng.permutation(count)[rank] % tuning.FOLDS)[:, None] == np.arange(folds) for _ in range(rounds)]
    is_held = np.column_stack([np.zeros(count, dtype=bool), *held])
    if left_out is None:
        return Folds(cells, places, place, is_held, ~is_held, None)
    is_hidden = left_out.of_event[:, None] == np.arange(left_out.count)
    # No column can be fitted to nothing. If one fold of sites has every event, it keeps them.
    is_hidden &= ~is_hidden.all(axis=0)
    is_fitted = ~np.hstack([is_held, is_hidden])
    return Folds(cells, places, place, np.hstack([is_held, np.zeros_like(is_hidden)]), is_fitted, left_out)

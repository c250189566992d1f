"""Events in cells, dealt into the fit to all of them and the fits that leave some out."""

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
from .layout import Layout, junction_ends

_FOLDS = 5
_MOST_ROUNDS = 4
_AFFORDABLE = 400_000
"""Cross-validation is repeated while cells times folds stay under this."""


class Tallies(NamedTuple):
    """Sums by place and column."""

    fitted: Array
    held: Array
    """What is left out."""


@dataclass(frozen=True, eq=False)
class Folds(Frozen):
    """Column 0 of every array is the fit to all events, and each other column leaves out one fold."""

    cells: Array
    """The cells that hold events."""
    places: sparse.Matrix
    """Places by `cells`: 1 for the cell that a place is in, or for each arm of a junction."""
    place: Array
    """The place of each event."""
    is_held: Array
    """Events by columns: whether the event is left out."""

    @cached_property
    def rounds(self) -> int:
        """How many times each event is left out."""
        return max(int(self.is_held[0].sum()), 1)

    def totals(self, amount: Array) -> Tallies:
        """Sum an amount for each event."""
        return Tallies(*(tally(self.place, amount, marked) for marked in (~self.is_held, self.is_held)))

    def among_cells(self, totals: Array, expected: Array) -> Array:
        """Share the totals of places among their `cells`, in proportion to what those expect."""
        own = np.maximum(expected[self.cells], 1e-200)
        return own * (self.places.T @ (totals / (self.places @ own)))

    def in_cells(self, totals: Array, expected: Array) -> Array:
        """As `among_cells`, with a row for every cell of the network."""
        shared = np.zeros((len(expected), totals.shape[1]))
        shared[self.cells] = self.among_cells(totals, expected)
        return shared


def tally(group: Array, amount: Array, marked: Array, count: int = 0) -> Array:
    """Sum the amounts that each column marks by ``group``, into ``count`` rows or more."""
    shape = max(count, int(group.max()) + 1), len(group)
    return sparse.csc((amount, group, np.arange(len(group) + 1)), shape=shape) @ marked


def _places(events: Events, layout: Layout, is_open: Array) -> tuple[Array, sparse.Matrix, Array]:
    """Return the ``cells``, ``places`` and ``place`` of `Folds`."""
    network = events.network
    own = layout.cells.locate(events.locations)
    end = junction_ends(events)
    first, place = distinct(np.where(end >= 0, -1 - network.edge_nodes.ravel()[end], own))

    # Junctions come first. Each has the first spot of every arm, in all its parts.
    edge, side = np.divmod(end[first][end[first] >= 0], 2)
    junction, ends = arms(network, Locations(edge, side * network.edge_length[edge]))
    spot = layout.spot[layout.cells.locate(ends)]
    parts = np.bincount(layout.spot)
    arm, part = expand(parts[spot])
    # The event's own cell is open, even where a change of exposure cuts it off from the junction.
    row = np.append(junction[arm], indexes(len(first)))
    cell = np.append(starts_of(parts)[spot][arm] + part, own[first])
    cells, column = np.unique(cell[is_open[cell]], return_inverse=True)
    return cells, sparse.csr((np.ones(len(column)), (row[is_open[cell]], column))).sign(), place


def deal(events: Events, layout: Layout, is_open: Array, seed: int) -> Folds:
    """Place events in the cells that are open to them, and deal them into folds whatever their order."""
    cells, places, place = _places(events, layout, is_open)
    count = len(events)
    folds = min(_FOLDS, count) if count > 1 else 0
    rounds = int(np.clip(_AFFORDABLE // (_FOLDS * max(len(layout.cells), count)), 1, _MOST_ROUNDS))
    rank = np.argsort(np.lexsort((events.sweep, events.weight, place)))
    rng = np.random.default_rng(seed)
    held = [(rng.permutation(count)[rank] % _FOLDS)[:, None] == np.arange(folds) for _ in range(rounds)]
    return Folds(cells, places, place, np.column_stack([np.zeros(count, dtype=bool), *held]))

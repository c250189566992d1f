"""Events in cells, dealt into the fit to all of them and the fits that leave some out."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...network.ends import arms
from ...network.events import Events
from ...network.network import Locations
from ...numerics.arrays import Array, Frozen, distinct
from .layout import Layout

_AT_JUNCTION = 0.1
"""An event within this share of a zone's radius is at the junction, and on none of its arms in particular."""
_FOLDS = 5
_MOST_ROUNDS = 4
_AFFORDABLE = 400_000
"""Cross-validation is repeated while cells times folds stay under this."""


@dataclass(frozen=True, eq=False)
class Folds(Frozen):
    """Column 0 of every array is the fit to all events, and each other column leaves out one fold."""

    cells: Array
    """The cells that hold events."""
    places: sparse.csr_matrix
    """Places by `cells`: 1 for the cell that a place is in, or for each arm of a junction."""
    place: Array
    """The place of each event."""
    is_held: Array
    """Events by columns: whether the event is left out."""

    @cached_property
    def rounds(self) -> int:
        """How many times each event is left out."""
        return max(int(self.is_held[0].sum()), 1)

    def totals(self, amount: Array) -> tuple[Array, Array]:
        """Sum an amount for each event by place and column: over those that are fitted, and those left out."""
        events = np.arange(len(amount) + 1)
        gather = sparse.csc_matrix((amount, self.place, events), shape=(self.places.shape[0], len(amount)))
        return gather @ ~self.is_held, gather @ self.is_held

    def in_cells(self, totals: Array, expected: Array) -> Array:
        """Share the totals of places among their cells, in proportion to what those expect."""
        own = np.maximum(expected[self.cells], 1e-200)
        shared = np.zeros((len(expected), totals.shape[1]))
        shared[self.cells] = own * (self.places.T @ (totals / (self.places @ own)))
        return shared


def deal(events: Events, layout: Layout, is_open: Array, seed: int) -> Folds:
    """Place events in the cells that are open to them, and deal them into folds whatever their order."""
    network, edge, offset = events.network, events.locations.edge, events.locations.offset
    length = network.edge_length[edge]
    side = (offset > length / 2).astype(np.int64)
    is_near = np.minimum(offset, length - offset) <= _AT_JUNCTION * layout.radius
    node = network.edge_nodes[edge, side]
    at_junction = is_near & (network.degree[node] >= 3)
    own = layout.cells.locate(events.locations)
    first, place = distinct(np.where(at_junction, -1 - node, own))
    where = Locations(edge, np.where(at_junction, side * length, offset)).take(first)
    row, ends = arms(network, where)
    # The event's own cell is open, even where a change of exposure cuts it off from the junction.
    row, cell = np.append(row, np.arange(len(first))), np.append(layout.cells.locate(ends), own[first])
    cells, column = np.unique(cell[is_open[cell]], return_inverse=True)
    places = sparse.csr_matrix((np.ones(len(column)), (row[is_open[cell]], column))).sign()

    count = len(events)
    folds = min(_FOLDS, count) if count > 1 else 0
    rounds = int(np.clip(_AFFORDABLE // (_FOLDS * max(len(layout.cells), count)), 1, _MOST_ROUNDS))
    rank = np.argsort(np.lexsort((events.weight, place)))
    rng = np.random.default_rng(seed)
    held = [(rng.permutation(count)[rank] % _FOLDS)[:, None] == np.arange(folds) for _ in range(rounds)]
    return Folds(cells, places, place, np.column_stack([np.zeros(count, dtype=bool), *held]))

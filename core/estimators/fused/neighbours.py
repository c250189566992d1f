"""Dummy points along a network, their Voronoi cells, and their natural neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...errors import LimitError, require_positive
from ...network.events import Events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...notes import figure
from ...numerics.arrays import Array, Frozen, expand, round_up, starts_of

MAX_CELLS = 2_000_000
"""The most dummy points that a spacing may add to those at the nodes."""

_MIN_DEFAULT_CELLS = 1000
"""The default spacing gives at least this many cells."""

_SPOTS_PER_CELL = 3
"""The default spacing gives one cell for this many spots with events."""

_ROUNDING = 1e-9
"""A number of steps is not rounded up for a relative excess below this."""


@dataclass(frozen=True, eq=False)
class Cells(Frozen):
    """A dummy point on every node, and others that divide edge ``e`` into ``steps[e]`` equal steps.

    A point's cell reaches half a step each way, and its natural neighbours are one step away. The nodes'
    cells come first.
    """

    network: Network
    steps: Array

    def __len__(self) -> int:
        return self.network.node_count + int(self.steps.sum()) - len(self.steps)

    def _point(self, edge: Array, rank: Array) -> Array:
        first, last = self.network.edge_nodes[edge].T
        inner = self.network.node_count + starts_of(self.steps - 1)[edge] + rank - 1
        return np.where(rank == 0, first, np.where(rank == self.steps[edge], last, inner))

    def neighbours(self) -> tuple[Array, Array]:
        """Return a pair of cells for every border."""
        edge, rank = expand(self.steps)
        first = self._point(edge, rank)
        second = self._point(edge, rank + 1)
        return first[first != second], second[first != second]

    def neighbour_distances(self) -> Array:
        """Return how far apart along the network each pair of `neighbours` is."""
        edge, rank = expand(self.steps)
        apart = self._point(edge, rank) != self._point(edge, rank + 1)
        return (self.network.edge_length / self.steps)[edge[apart]]

    @property
    def points(self) -> Array:
        """The coordinates of the dummy points."""
        edge, rank = expand(self.steps - 1)
        inner = Locations(edge, (rank + 1) * (self.network.edge_length / self.steps)[edge])
        return np.vstack([self.network.node_points, self.network.coordinates(inner)])

    def pieces(self, longest: float | None = None, cuts: Locations | None = None) -> tuple[Lixels, Array]:
        """Cut the cells into pieces of at most ``longest``, and at ``cuts``. Also return each one's cell."""
        network = self.network
        step = network.edge_length / self.steps
        if longest is None:
            edge, rank = expand(self.steps + 1)
            keys = Locations(edge, np.maximum(rank - 0.5, 0) * step[edge]).keys
        else:
            halves = 2 * _ceiling(step / 2 / longest)
            edge, rank = expand(self.steps * halves)
            keys = Locations(edge, rank * (step / halves)[edge]).keys
        if cuts is not None:
            keys = np.unique(np.concatenate([keys, cuts.keys]))
        edge = keys.real.astype(np.int64)
        start = keys.imag.copy()
        end = np.where(np.diff(edge, append=-1) == 0, np.roll(start, -1), network.edge_length[edge])
        middles = Locations(edge, (start + end) / 2)
        cell = self._point(edge, np.rint(middles.offset / step[edge]).astype(np.int64))
        return Lixels(network, edge, start, end, network.line_at(middles)), cell


def lay_cells(events: Events, spacing: float | None) -> Cells:
    """Put dummy points at most ``spacing`` apart, or by default at a spacing that suits the events."""
    network = events.network
    if spacing is not None:
        with np.errstate(over="ignore"):
            steps = network.edge_length / require_positive(spacing, "spacing")
        if steps.sum() > MAX_CELLS:
            raise LimitError(
                f"A spacing of {figure(spacing)} needs {figure(steps.sum())} cells, and the limit is "
                f"{MAX_CELLS:,}. Use {figure(round_up(network.length / MAX_CELLS))} or more, or clip the network.",
                setting="spacing",
            )
        return Cells(network, _ceiling(steps))
    spot_count = len(events.take(events.weight > 0).merged()[0])
    wanted = np.clip(spot_count / _SPOTS_PER_CELL, _MIN_DEFAULT_CELLS, MAX_CELLS)
    return Cells(network, _ceiling(network.edge_length / network.length * wanted))


def _ceiling(values: Array) -> Array:
    return np.maximum(np.ceil(values * (1 - _ROUNDING)), 1).astype(np.int64)

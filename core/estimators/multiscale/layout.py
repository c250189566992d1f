"""The cells that the intensity is constant on. Along an edge between two junctions they are:

    | zone | approach | cell | cell | ... | cell | approach | zone |

A zone is one radius long, and so is a cell where that is affordable. A cell that holds events is cut into subcells.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...network.events import Events, junction_reach
from ...network.lixels import Lixels, lixels_from
from ...network.network import Locations
from ...numerics.arrays import Array, Frozen, expand, sum_by
from ...numerics.laplacian import Elimination
from . import tuning
from .resolution import choose_radius


@dataclass(frozen=True, eq=False)
class Layout(Frozen):
    """The cells. They depend on the shape of the network, and not on how its lines were stored."""

    cells: Lixels
    radius: float
    """How far a junction's zone reaches, which is also the length of the shortest ordinary cells."""
    end: Array
    """For a cell in the zone of a junction, the edge end there (2e or 2e + 1). Otherwise -1."""
    is_approach: Array
    parent: Array
    """The whole cell that each cell is a subcell of, or is itself."""

    @property
    def precision(self) -> type:
        """The type of the cascade's arrays. On a large network, single precision saves time and memory."""
        return np.float32 if len(self.cells) > tuning.SINGLE_PRECISION_CELLS else np.float64

    @property
    def junction(self) -> Array:
        """The node whose zone each cell is in, or -1."""
        return np.where(self.end >= 0, self.cells.network.edge_nodes.ravel()[self.end], -1)


def lay_out(events: Events, cuts: Locations | None = None, junction_radius: float | None = None) -> Layout:
    """Cut the network into cells, finest in the regions with most events, and also at ``cuts``."""
    network = events.network
    length = events.network.edge_length
    radius = choose_radius(events, junction_radius)
    at_junction = network.is_junction[network.edge_nodes]
    # No sliver is left between two zones, or between two approaches.
    zone = np.where(_exceeds(length, 3 * radius), radius, length / 2)
    approach = np.where(
        _exceeds(length, 3 * tuning.APPROACH_RADII * radius), tuning.APPROACH_RADII * radius, zone
    )
    zones = zone[:, None] * at_junction
    margins = approach[:, None] * at_junction

    between = length - margins.sum(axis=1)
    counts = _cell_counts(events, between, radius)
    owner, rank = expand(counts)
    every = np.arange(network.edge_count)
    starts = [
        (every, np.zeros(len(every))),
        (every, zones[:, 0]),
        (owner, margins[owner, 0] + rank * between[owner] / counts[owner]),
        (every, length - margins[:, 1]),
        (every, length - zones[:, 1]),
        *([] if cuts is None else [(cuts.edge, cuts.offset)]),
    ]
    cells = lixels_from(network, Locations(*map(np.concatenate, zip(*starts))))

    edge = cells.edge
    middle = cells.middles.offset
    side = (middle > length[edge] / 2).astype(np.int64)
    gap = np.minimum(middle, length[edge] - middle)
    in_zone = gap < zones[edge, side]
    is_short = ~_exceeds(length, 3 * tuning.APPROACH_RADII * radius) & at_junction.any(axis=1)
    is_approach = ~in_zone & (is_short[edge] | (gap < margins[edge, side]))
    elsewhere = events.locations.take(junction_ends(events) < 0)
    is_occupied = np.bincount(cells.locate(elsewhere), minlength=len(cells)) > 0
    parts, parent = _subdivide(cells, np.where(is_occupied, tuning.SUBCELLS, 1))
    return Layout(parts, radius, np.where(in_zone, 2 * edge + side, -1)[parent], is_approach[parent], parent)


def junction_ends(events: Events) -> Array:
    """Return the edge end (2e or 2e + 1) of each event that is at a junction, and -1 for the others."""
    network = events.network
    edge = events.locations.edge
    offset = events.locations.offset
    length = network.edge_length[edge]
    end = 2 * edge + (offset > length / 2)
    is_near = np.minimum(offset, length - offset) <= junction_reach(network)
    return np.where(is_near & network.is_junction[network.edge_nodes.ravel()[end]], end, -1)


def _subdivide(cells: Lixels, counts: Array) -> tuple[Lixels, Array]:
    """Cut each cell into equal parts. Also return the cell that each part comes from."""
    whole, rank = expand(counts)
    start = cells.start[whole] + rank * (cells.length / counts)[whole]
    end = np.where(rank + 1 == counts[whole], cells.end[whole], np.roll(start, -1))
    return Lixels(cells.network, cells.edge[whole], start, end, cells.line[whole]), whole


def _exceeds(length: Array, limit: float) -> Array:
    """Compare so that rounding does not decide for a regular grid, whose edges are exact multiples."""
    return length > limit * (1 + 1e-7)


def _cell_counts(events: Events, between: Array, radius: float) -> Array:
    """Return how many cells the middle of each edge gets: one for each ``radius``, if that is affordable."""
    network = events.network
    wanted = between / radius
    budget = tuning.CELL_BUDGET + network.edge_count / 2 + min(len(events), 10 * tuning.CELL_BUDGET)
    if wanted.sum() > budget:
        claim = between * np.sqrt(_regional_density(events))
        wanted = np.minimum(wanted, claim * budget / claim.sum())
    return np.maximum(np.floor(wanted + 0.5001), between > 0).astype(np.int64)


def _regional_density(events: Events) -> Array:
    """Return the events per unit of length around each edge, too widely smoothed to follow single events."""
    network = events.network
    length = events.network.edge_length
    ends = network.edge_nodes
    count = network.node_count
    scale = tuning.REGION_EDGES * float(np.median(length))
    storage = sum_by(ends.ravel(), np.repeat(length / 2, 2), count)
    loads = np.bincount(ends[events.locations.edge].ravel(), minlength=count) / 2
    factors = Elimination(count, *ends.T).factorize(storage, scale**2 / length)
    return (
        factors.solve(loads[:, None])[ends, 0].mean(axis=1)
        + tuning.REGION_FLOOR * len(events) / network.length
    )

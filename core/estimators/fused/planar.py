"""The fused lasso inside an area."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from ...area.graphs import DEFAULT_NEIGHBOURS, AreaGraph, GraphKind, connect
from ...area.outline import AreaEvents, distance_outside
from ...area.tiles import Tiles, least_side, tile_area
from ...covariates.design_matrix import build_design
from ...covariates.exposure import check_exposure
from ...errors import InputError
from ...notes import Note
from ...numerics.arrays import Array, Frozen, distinct, least_in_groups, sum_by
from ...progress import Progress, portion, silent, steps
from .model import Criterion, Fit, Graph, Settings, Spots, fit_model
from .pieces import Pieces
from .problem import Likelihood

_FEWEST_CELLS = 1500
_MOST_CELLS = 20_000
_SAMPLES = 12_000
"""Covariates are read at no fewer places than this."""


@dataclass(frozen=True, eq=False)
class Surface:
    """A named value at any point of the plane, NaN where it is unknown: the `Covariate` of an area."""

    name: str
    sample: Callable[[Array, Progress], Array]
    levels: tuple[str, ...] | None = None
    """The names of the categories, if it is categorical. Its values are then indexes into them."""


@dataclass(frozen=True, eq=False)
class AreaEstimate(Frozen):
    """An intensity, in events per unit of area, that is constant on each of ``pieces``."""

    tiles: Tiles
    graph: AreaGraph
    pieces: Tiles
    """The tiles, or with covariates a finer grid."""
    piece_tile: Array
    count: Array
    """The weight of the events on each piece."""
    fit: Fit

    def __repr__(self) -> str:
        return (
            f"AreaEstimate({self.fit.zone_count} zones, smoothing {self.fit.smoothing:g} on {self.tiles!r})"
        )

    @property
    def notes(self) -> tuple[Note, ...]:
        """What was chosen on the way, and what to beware of."""
        return self.fit.notes

    def at(self, points: Any, progress: Progress = silent) -> Array:
        """Return the intensity at points, and NaN outside the area."""
        places = np.asarray(points, dtype=float)
        inside = distance_outside(self.tiles.area, places, 0, portion(progress, 0, 0.5)) == 0
        values = np.full(len(places), np.nan)
        values[inside] = self.fit.intensity[self.pieces.locate(places[inside], portion(progress, 0.5, 1))]
        return values

    def zone_at(self, points: Any) -> Array:
        """Return the zone at or nearest to each point: its row in ``fit.coefficients``."""
        return self.fit.zone[self.pieces.locate(np.asarray(points, dtype=float))]

    def integrate(self) -> Array:
        """Return the expected number of events on each tile."""
        return sum_by(self.piece_tile, self.fit.intensity * self.pieces.size, len(self.tiles))


def fused_lasso_area(
    events: AreaEvents,
    *,
    smoothing: float | None = None,
    likelihood: Likelihood | int = Likelihood.POISSON,
    covariates: Sequence[Surface] = (),
    exposure: Surface | None = None,
    graph: GraphKind | int = GraphKind.DELAUNAY,
    neighbours: int = DEFAULT_NEIGHBOURS,
    radius: float | None = None,
    cell_size: float | None = None,
    shrinkage: float | None = None,
    selector: Criterion | int = Criterion.CROSS_VALIDATION,
    adaptive: bool = False,
    centred: bool = True,
    seed: int = 1,
    progress: Progress = silent,
) -> AreaEstimate:
    """Fit the model of `fused_lasso` in an area, which may have holes, bays and islands.

    The area is cut by squares of side ``cell_size``, with a dummy point in each that ``seed`` moves a little.
    ``graph`` joins the points: each to its ``neighbours`` nearest, to all within ``radius``, by triangles or by
    a tree. No edge leaves the area.
    """
    if not events.total > 0:
        raise InputError("There is no event in the area with a weight above zero.", setting="events")
    settings = Settings(smoothing, likelihood, shrinkage, selector, adaptive, centred, seed)
    area = events.area
    points = events.points[events.weight > 0]
    weight = events.weight[events.weight > 0]
    spot = distinct(*points.T)[1]
    if cell_size is None:
        wanted = np.clip(spot.max() + 1, _FEWEST_CELLS, _MOST_CELLS)
        cell_size = max(math.sqrt(area.size / wanted), area.perimeter / _MOST_CELLS)
    tiles = pieces = tile_area(area, cell_size, portion(progress, 0, 0.03))
    links = connect(
        tiles, graph, neighbours=neighbours, radius=radius, seed=seed, progress=portion(progress, 0.03, 0.08)
    )
    given = [*covariates, *([exposure] if exposure else [])]
    tile = np.arange(len(tiles))
    parts = min(max(math.ceil(math.sqrt(_SAMPLES / len(tiles))), 2), int(tiles.side / least_side(area)))
    if given and parts > 1:
        pieces = tiles.divided(parts, portion(progress, 0.08, 0.1))
        tile = tiles.locate(pieces.points, portion(progress, 0.1, 0.11))
    values = [
        np.asarray(one.sample(pieces.points, part), dtype=float)
        for one, part in steps(given, portion(progress, 0.11, 0.18))
    ]
    offset = check_exposure(exposure, values.pop()) if exposure else np.ones(len(pieces))
    design = build_design(covariates, values, pieces.size * (offset > 0))
    piece = pieces.locate(points, portion(progress, 0.18, 0.2))
    count = sum_by(piece, weight, len(pieces))
    cell = links.point_cell
    fit = fit_model(
        Graph(links.points[least_in_groups(cell)], cell[links.first], cell[links.second]),
        Pieces(links.tile_cell[tile], pieces.size, count, offset, design),
        Spots(spot, weight, lambda rows: sum_by(piece[rows], weight[rows], len(count))),
        settings,
        portion(progress, 0.2, 1),
    )
    return AreaEstimate(tiles, links, pieces, tile, count, fit)

"""The fused lasso inside an area.

1. Cut the area into tiles on a square grid, and put a dummy point in each.
2. Join the points by edges that stay inside the area.
3. With covariates or an exposure, cut the tiles into smaller pieces and read the values on each.
4. Fit the model (see `model`).
"""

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
from .model import Criterion, EventSpots, Fit, Graph, Settings, fit_model
from .pieces import Pieces
from .problem import Likelihood

_MIN_DEFAULT_CELLS = 1500
"""The default cell size aims at one cell for each spot, and at no fewer cells than this."""

_MAX_DEFAULT_CELLS = 20_000
"""The default cell size aims at no more cells than this, in the area or along its boundary."""

_MIN_SAMPLES = 12_000
"""Covariates are read at no fewer points than this."""


@dataclass(frozen=True, eq=False)
class Surface:
    """A named value at any point of the plane: the `Covariate` of an area.

    Attributes
    ----------
    name : str
        The name used in messages and in the terms of a model.
    sample : callable
        Takes an array of shape (n, 2) and a progress callback. Returns n values, NaN where unknown.
    levels : tuple of str, optional
        The names of the categories, if it is categorical. Its values are then indexes into them.
    """

    name: str
    sample: Callable[[Array, Progress], Array]
    levels: tuple[str, ...] | None = None


@dataclass(frozen=True, eq=False)
class AreaEstimate(Frozen):
    """An intensity, in events per unit of area, that is constant on each of ``pieces``.

    Attributes
    ----------
    fit : Fit
        ``fit.smoothing`` is the weight of the penalty, and ``fit.zone_count`` the number of zones.
        ``fit.coefficients`` has a row for each zone. ``fit.intensity`` and ``fit.zone`` have a value for each piece.
    tiles : Tiles
        The parts of the area in each square of the grid. ``tiles.rings`` are their outlines.
    pieces : Tiles
        The tiles, or a finer grid if there are covariates or an exposure.
    piece_tile : ndarray
        The tile of each piece.
    count : ndarray
        The weight of the events on each piece.
    notes : tuple of Note
        Remarks and warnings about the fit.
    """

    tiles: Tiles
    graph: AreaGraph
    pieces: Tiles
    piece_tile: Array
    count: Array
    fit: Fit

    def __repr__(self) -> str:
        return (
            f"AreaEstimate({self.fit.zone_count} zones, smoothing {self.fit.smoothing:g} on {self.tiles!r})"
        )

    @property
    def notes(self) -> tuple[Note, ...]:
        """Remarks and warnings about the fit."""
        return self.fit.notes

    def at(self, points: Any, progress: Progress = silent) -> Array:
        """Return the intensity at points, and NaN outside the area."""
        coordinates = np.asarray(points, dtype=float)
        inside = distance_outside(self.tiles.area, coordinates, 0, portion(progress, 0, 0.5)) == 0
        values = np.full(len(coordinates), np.nan)
        values[inside] = self.fit.intensity[
            self.pieces.locate(coordinates[inside], portion(progress, 0.5, 1))
        ]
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

    A square grid cuts the area into cells, each with a dummy point. A graph joins the points. None of its edges
    leaves the area, so nothing is smoothed across a bay or a hole.

    Parameters
    ----------
    events : AreaEvents
        The result of `place_events`.
    smoothing, likelihood, shrinkage, selector, adaptive, centred
        As in `fused_lasso`.
    covariates : sequence of Surface
        Variables whose effects may differ between zones.
    exposure : Surface, optional
        A quantity, such as population density, to which the intensity is proportional.
    graph : GraphKind or int
        Nearest neighbours, all points within a radius, a Delaunay triangulation or a minimum spanning tree.
    neighbours : int
        How many points each is joined to in the graph of nearest neighbours.
    radius : float, optional
        The longest edge of the radius graph. By default it is 1.5 cell sizes.
    cell_size : float, optional
        The side of the squares. By default it suits the number of events.
    seed : int
        Fixes the folds, and the small random shifts of the dummy points.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    AreaEstimate
        The intensity per unit of area, with its zones and coefficients.

    Raises
    ------
    InputError
        If there is no event in the area, or a setting, a covariate or the exposure is invalid.
    LimitError
        If the cells are too many, or the radius spans too many of them.

    References
    ----------
    Yin and Sang, Fused spatial point process intensity estimation with varying coefficients on complex
    constrained domains.

    Examples
    --------
    One hundred events in the western half of a field:

    >>> from netintensity import core
    >>> area = core.build_area([[(0, 0), (20, 0), (20, 10), (0, 10)]])
    >>> events = core.place_events(area, [(x + 0.5, y + 0.5) for x in range(10) for y in range(10)])
    >>> estimate = core.fused_lasso_area(events, smoothing=1, cell_size=2)
    >>> estimate.at([(5, 5), (15, 5)]).round(1).tolist()
    [0.9, 0.0]
    """
    if not events.total > 0:
        raise InputError("There is no event in the area with a weight above zero.", setting="events")
    settings = Settings(smoothing, likelihood, shrinkage, selector, adaptive, centred, seed)
    area = events.area
    points = events.points[events.weight > 0]
    weight = events.weight[events.weight > 0]
    spot = distinct(*points.T)[1]
    if cell_size is None:
        wanted = np.clip(spot.max() + 1, _MIN_DEFAULT_CELLS, _MAX_DEFAULT_CELLS)
        cell_size = max(math.sqrt(area.size / wanted), area.perimeter / _MAX_DEFAULT_CELLS)
    tiles = pieces = tile_area(area, cell_size, portion(progress, 0, 0.03))
    links = connect(
        tiles, graph, neighbours=neighbours, radius=radius, seed=seed, progress=portion(progress, 0.03, 0.08)
    )
    given = [*covariates, *([exposure] if exposure else [])]
    tile = np.arange(len(tiles))
    parts = min(max(math.ceil(math.sqrt(_MIN_SAMPLES / len(tiles))), 2), int(tiles.side / least_side(area)))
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
        EventSpots(spot, weight, lambda rows: sum_by(piece[rows], weight[rows], len(count))),
        settings,
        portion(progress, 0.2, 1),
    )
    return AreaEstimate(tiles, links, pieces, tile, count, fit)

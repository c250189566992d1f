"""Tiles: the connected parts of an area in each square of a grid.

1. Convert the rings to grid units, and clip them to the squares (`clipping`).
2. Make a tile of each outer ring, and of each whole square inside the area.
3. Give each hole to the smallest tile that contains it.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..errors import InputError, LimitError, require_positive
from ..network.polylines import Polylines
from ..notes import figure
from ..numerics.arrays import Array, Frozen, least_in_groups, norms, round_up, starts_of, sum_by
from ..progress import Progress, portion, silent
from .clipping import clip, square_of, square_rings
from .outline import NOT_SIMPLE, PROBE_FRACTION, Area, containing, nearest_polygon, sides, signed_areas, x_at

MAX_TILES = 500_000
"""The most tiles in an area."""


_MARGIN = np.array([1.3819660112501051, 1.4142135623730951])
"""From the grid's origin to the area, in squares. It is irrational, so that round coordinates miss the lines."""

_MIN_SHARE = 1e-18
"""The least share of its square that a tile is given, so that no size is zero."""

_OFF_MIDDLE = 1e-4
"""A tile's point is moved off half its height by this share, since a symmetric outline may run there."""

_MIN_SHARED_SIDE = 1e-6
"""Tiles touch if they share a side longer than this, in squares."""

_PROBE_STEP = 1e-8
"""The tile across a side is looked up this far beyond the side, in squares."""

_OFF_GRID = 1e-9
"""A vertex on a grid line is moved by this much, in squares."""

_MIN_HOLE = 1e-20
"""A clockwise ring with less area than this, in squares, is rounding error and not a hole."""


@dataclass(frozen=True, eq=False)
class Tiles(Frozen):
    """Tiles that cover an area exactly once. The two banks of an inlet in one square are two tiles."""

    area: Area
    origin: Array
    side: float
    grid_rings: Polylines
    """In squares from the origin. ``line`` is the tile, whose outer ring comes before its holes."""
    square: Array
    """The square of each tile, ascending."""
    on_boundary: Array
    """Marks the tiles in squares that the area's boundary touches. The others are whole squares."""

    def __len__(self) -> int:
        return len(self.square)

    def __repr__(self) -> str:
        return f"Tiles({len(self)} of side {self.side:g} in {self.area!r})"

    @cached_property
    def rings(self) -> Polylines:
        """The outlines in the plane."""
        return self.grid_rings.with_points(self.origin + self.side * self.grid_rings.points)

    @cached_property
    def share(self) -> Array:
        """How much of its square each tile fills."""
        return np.maximum(sum_by(self.grid_rings.line, signed_areas(self.grid_rings)), _MIN_SHARE)

    @cached_property
    def size(self) -> Array:
        """The area of each tile on the ground."""
        if self.area.measure is None:
            return self.share * self.side**2
        across, up = (self.area.measure(self.points, self.points + step) for step in self.side * np.eye(2))
        return self.share * across * up

    @cached_property
    def points(self) -> Array:
        """A point inside each tile: the middle of its widest span at half its height."""
        rings = self.grid_rings
        tails, heads, ring = sides(rings)
        tile = rings.line[ring]
        first = rings.starts[np.searchsorted(rings.line, np.arange(len(self)))]
        y = (
            np.minimum.reduceat(rings.points[:, 1], first) + np.maximum.reduceat(rings.points[:, 1], first)
        ) / 2
        y += _OFF_MIDDLE * (rings.points[first, 1] - y)
        meets = np.flatnonzero((tails[:, 1] < y[tile]) != (heads[:, 1] < y[tile]))
        x = x_at(tails[meets], heads[meets], y[tile[meets]])
        tile = tile[meets]
        order = np.lexsort((x, tile))
        left, right = x[order].reshape(-1, 2).T
        tile = tile[order][::2]
        widest = least_in_groups(tile, left - right)
        points = rings.points[first]
        points[tile[widest]] = np.column_stack([(left + right)[widest] / 2, y[tile[widest]]])
        return self.origin + self.side * points

    @cached_property
    def _boundary_rings(self) -> Polylines:
        return self.grid_rings.select(np.flatnonzero(self.on_boundary[self.grid_rings.line]))

    def locate(self, points: Array, progress: Progress = silent) -> Array:
        """Return the tile that holds each point, or else the nearest."""
        in_squares = (points - self.origin) / self.side
        square = square_of(in_squares)
        tile = np.minimum(np.searchsorted(self.square, square), len(self) - 1)
        unsure = (self.square[tile] != square) | self.on_boundary[tile]
        tile[unsure] = nearest_polygon(self._boundary_rings, in_squares[unsure], progress)
        return tile

    def touching(self, progress: Progress = silent) -> tuple[Array, Array]:
        """Return each tile on the boundary with each tile that it shares a side with."""
        tails, heads, ring = sides(self._boundary_rings)
        shared = ((tails == heads) & (tails == np.floor(tails))).any(axis=1) & (
            norms(heads - tails) > _MIN_SHARED_SIDE
        )
        outward = np.sign(heads - tails)[shared, ::-1] * [1, -1]
        probes = (tails + heads)[shared] / 2 + _PROBE_STEP * outward
        return self._boundary_rings.line[ring[shared]], self.locate(
            self.origin + self.side * probes, progress
        )

    def divided(self, parts: int, progress: Progress = silent) -> Tiles:
        """Return the tiles of a grid that divides each side of the squares into ``parts``."""
        return _tiles(self.area, self.origin, self.side / parts, progress)


def least_side(area: Area) -> float:
    """Return about the side at which the squares in the area and on its boundary number `MAX_TILES`."""
    return (area.perimeter + math.sqrt(area.perimeter**2 + 4 * MAX_TILES * area.size)) / (2 * MAX_TILES)


def tile_area(area: Area, cell_size: float, progress: Progress = silent) -> Tiles:
    """Cut an area by squares of side ``cell_size``."""
    side = require_positive(cell_size, "cell_size")
    if side < least_side(area):
        raise LimitError(
            f"A cell size of {figure(side)} needs more than the limit of {MAX_TILES:,} cells. "
            f"Use {figure(round_up(least_side(area)))} or more, or a smaller area.",
            setting="cell_size",
        )
    # One square holds the whole area long before this, and larger ones would only cost precision.
    side = min(side, 2 * float(np.ptp(area.rings.points, axis=0).max()))
    return _tiles(area, area.rings.points.min(axis=0) - side * _MARGIN, side, progress)


def _tiles(area: Area, origin: Array, side: float, progress: Progress) -> Tiles:
    progress(0.0)
    in_squares = (area.rings.points - origin) / side
    parts, whole = clip(
        area.rings.with_points(
            np.where(in_squares == np.floor(in_squares), in_squares + _OFF_GRID, in_squares)
        )
    )
    progress(0.5)
    squares = square_rings(whole)
    square = np.append(parts.line, whole)
    sizes = np.append(np.diff(parts.starts), np.diff(squares.starts))
    rings = Polylines(
        np.concatenate([parts.points, squares.points]), starts_of(sizes), np.arange(len(square))
    )
    extent = signed_areas(rings)
    on_boundary = np.isin(square, parts.line)
    is_hole = extent < -_MIN_HOLE

    shells = np.flatnonzero(~is_hole)
    holes = np.flatnonzero(is_hole)
    shells = shells[np.argsort(square[shells], kind="stable")]
    tile = np.full(len(rings), -1)
    tile[shells] = np.arange(len(shells))
    tails, heads = (rings.points[rings.starts[holes] + step] for step in (0, 1))
    hole, shell = containing(
        rings.select(shells[on_boundary[shells]]),
        tails + PROBE_FRACTION * (heads - tails),
        portion(progress, 0.6, 1),
    )
    smallest = least_in_groups(hole, extent[shell])
    tile[holes[hole[smallest]]] = tile[shell[smallest]]
    if (tile < 0).any():
        raise InputError(NOT_SIMPLE, setting="area")
    rings = Polylines(rings.points, rings.starts, tile).select(np.lexsort((is_hole, tile)))
    return Tiles(area, origin, side, rings, square[shells], on_boundary[shells])

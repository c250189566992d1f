"""Reading a raster at places, or in circles around them, a block at a time."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from qgis.core import Qgis, QgsRasterBlockFeedback, QgsRasterRange, QgsRectangle

from ...core.errors import InputError, LimitError, require_positive
from ...core.numerics.arrays import Array, distinct, round_down, run_heads
from ...core.numerics.disc_means import Ellipses, means_in
from ...core.progress import Progress, portion, silent
from ..host.sources import RasterSource
from ..host.transform import is_defined
from ..host.versions import ALPHA_BAND
from ..job.job import Job
from .ground import Ground, crs_name, extent_text

MAX_RADIUS_CELLS = 8192
"""The most cells that a radius may span."""

_FINEST = 32
"""Cells are merged, by powers of two, until a radius spans no more than this many."""

_BLOCK = MAX_RADIUS_CELLS // _FINEST
"""The side of the squares of cells that are read at once."""

_TILE = 1024
"""The side, in merged cells, of the squares whose circles are averaged together."""

_FILLER = 1e30
"""Values this large are the customary fillers of empty cells, whether or not the file says so."""


class Raster:
    """One band of the layer that the parameter ``setting`` names."""

    def __init__(self, job: Job, ground: Ground, layer: RasterSource, *, band: int = 1, setting: str) -> None:
        self.name = f"“{layer.name}”"
        self.ground = ground
        self.band = band
        self.setting = setting
        self.provider = layer.provider
        last = layer.provider.bandCount()
        if not 1 <= band <= last:
            raise InputError(f"{self.name} has no band {band}. Choose one from 1 to {last}.", setting=setting)
        self.crs = layer.crs
        self.extent = self.provider.extent()
        self.size = np.array([self.provider.xSize(), self.provider.ySize()])
        self.corner = np.array([self.extent.xMinimum(), self.extent.yMaximum()])
        self.cell = np.array([self.extent.width(), -self.extent.height()]) / self.size
        self.in_degrees = ground.has_crs and (self.crs if is_defined(self.crs) else ground.crs).isGeographic()
        self.mask = last if last != band and self.provider.colorInterpretation(last) == ALPHA_BAND else None
        if is_defined(self.crs) and not ground.has_crs:
            job.warn(f"The other layers have no CRS. They are assumed to be in that of {self.name}.")
        elif ground.has_crs and not is_defined(self.crs):
            job.warn(f"{self.name} has no CRS. It is assumed to be in {crs_name(ground.crs)}.")

    def require_overlap(self, points: Array, progress: Progress = silent) -> None:
        """Raise `InputError` if the raster lies outside the extent of these points of the plane."""
        for some, part in ((points[:: len(points) // 1000 + 1], silent), (points, progress)):
            cells = self._cells(some[:, :2], part)
            if not len(cells) or ((cells >= 0).any(axis=0) & (cells <= self.size).any(axis=0)).all():
                return
        corners = np.array([self.corner, self.corner + self.cell * self.size])
        raise InputError(
            f"{self.name} does not cover any of the study area. It spans {extent_text(corners)} "
            f"({crs_name(self.crs)}), and the study area {extent_text(self.ground.from_plane(points))} "
            f"({crs_name(self.ground.crs)}). Check the CRS of each layer, or choose another raster.",
            setting=self.setting,
        )

    def sample(self, points: Array, radius: float, progress: Progress = silent) -> Array:
        """Return the mean of the known part of a circle around each point of the plane, or NaN."""
        radius = require_positive(radius, "covariate_radius", or_zero=True)
        points = points[:, :2]
        centres = self._cells(points, portion(progress, 0, 0.05))
        if radius == 0:
            return self._at_cells(centres, portion(progress, 0.05, 1))
        # Over a short step the change of CRS is linear, and the radius is that step scaled up.
        step = min(radius, 10.0) if self.ground.has_crs else radius
        radii = []
        for axis, start in zip(np.eye(2), (0.05, 0.1)):
            moved = self._cells(points + step * axis, portion(progress, start, start + 0.05)) - centres
            if self.in_degrees:
                turn = 360 / self.cell[0]
                moved[:, 0] -= turn * np.round(moved[:, 0] / turn)
            radii.append(moved * radius / step)
        shapes = Ellipses.spanned(centres, *radii)
        reach = np.column_stack([shapes.width, shapes.height])
        near = ((centres + reach > 0) & (centres - reach < self.size) & (reach > 1e-6)).all(axis=1)
        if reach[near].max(initial=0) > MAX_RADIUS_CELLS:
            raise LimitError(
                f"The radius spans {reach[near].max():,.0f} cells of {self.name}, and the limit is "
                f"{MAX_RADIUS_CELLS:,}. Use {round_down(radius * MAX_RADIUS_CELLS / reach[near].max()):g} or less, "
                "or resample the raster to larger cells.",
                setting="COVARIATE_RADIUS",
            )
        values = np.empty(len(points))
        values[~near] = self._at_cells(centres[~near], portion(progress, 0.15, 0.2))
        values[near] = self._in_circles(shapes.take(near), portion(progress, 0.2, 1))
        return values

    def _cells(self, points: Array, progress: Progress) -> Array:
        """Return the column and row, with their fractions, of points of the plane."""
        places = self.ground.from_plane(points, self.crs, progress)
        if self.in_degrees:
            places[:, 0] -= 360 * np.round((places[:, 0] - self.extent.center().x()) / 360)
        return (places - self.corner) / self.cell

    def _at_cells(self, places: Array, progress: Progress) -> Array:
        values = np.full(len(places), np.nan)
        # A line along the raster's rim is on it, whatever the rounding.
        inside = np.flatnonzero(((places >= -1e-6) & (places <= self.size + 1e-6)).all(axis=1))
        cells = np.minimum((places[inside] + 1e-6).astype(np.int64), self.size - 1)
        for members, _ in _groups(cells // _BLOCK, progress):
            low = cells[members].min(axis=0)
            high = cells[members].max(axis=0) + 1
            column, row = (cells[members] - low).T
            values[inside[members]] = self._read(low, high)[row, column]
        return values

    def _in_circles(self, shapes: Ellipses, progress: Progress) -> Array:
        centres = np.column_stack([shapes.x, shapes.y])
        reach = np.column_stack([shapes.width, shapes.height])
        merges = 2 ** np.ceil(np.log2(np.maximum(reach / _FINEST, 1))).astype(np.int64)
        lows = np.clip(centres - reach, 0, self.size - 1).astype(np.int64) // merges * merges
        highs = np.minimum(np.ceil((centres + reach) / merges).astype(np.int64) * merges, self.size)
        values = np.empty(len(centres))
        for members, part in _groups(np.column_stack([lows // (merges * _TILE), merges]), progress):
            merge = merges[members[0]]
            low = lows[members].min(axis=0)
            totals, known = self._merged(lows[members], highs[members], merge, portion(part, 0, 0.5))
            local = shapes.take(members).on_grid(*low, *merge)
            values[members] = means_in(local, totals, known, portion(part, 0.5, 1))
        return values

    def _merged(self, lows: Array, highs: Array, merge: Array, progress: Progress) -> tuple[Array, Array]:
        """Return the sum and the known share of merged cells, reading only the blocks that these boxes touch."""
        low = lows.min(axis=0)
        high = highs.max(axis=0)
        totals, known = np.zeros((2, *(-((low - high) // merge))[::-1]))
        boxes = np.column_stack([lows // _BLOCK, (highs - 1) // _BLOCK + 1])
        origin = low // _BLOCK
        wanted = np.zeros((boxes[:, 2:].max(axis=0) - origin)[::-1], dtype=bool)
        for left, top, right, bottom in boxes[distinct(*boxes.T)[0]] - np.tile(origin, 2):
            wanted[top:bottom, left:right] = True
        corners = (np.argwhere(wanted)[:, ::-1] + origin) * _BLOCK
        for done, corner in enumerate(corners):
            progress(done / len(corners))
            start = np.maximum(corner, low)
            cells = self._read(start, np.minimum(corner + _BLOCK, high))
            present = ~np.isnan(cells)
            left, top = (start - low) // merge
            for grid, block in ((totals, np.where(present, cells, 0)), (known, present)):
                merged = _sum_cells(block, merge)
                grid[top : top + merged.shape[0], left : left + merged.shape[1]] = merged
        return totals, known

    def _read(self, low: Array, high: Array) -> Array:
        """Return the cells from one column and row up to another, with NaN for the unknown."""
        cells = self._band(self.band, low, high)
        unknown = ~(np.abs(cells) < _FILLER)
        # QGIS marks the user's own no-data values in a bitmap that can only be read cell by cell.
        for span in self.provider.userNoDataValues(self.band):
            unknown |= _within(cells, span)
        if self.mask is not None:
            unknown |= self._band(self.mask, low, high) == 0
        return np.where(unknown, np.nan, cells)

    def _band(self, band: int, low: Array, high: Array) -> Array:
        (left, top), (right, bottom) = (self.corner + self.cell * np.array([low, high])).tolist()
        columns, rows = (high - low).tolist()
        feedback = QgsRasterBlockFeedback()
        block = self.provider.block(band, QgsRectangle(left, bottom, right, top), columns, rows, feedback)
        if feedback.errors() or not (block.isValid() and block.convert(Qgis.DataType.Float64)):
            raise InputError(
                f"Band {band} of {self.name} cannot be read as numbers. Check that the file is whole, or export "
                "it as a GeoTIFF of raw data.",
                setting=self.setting,
            )
        cells = np.frombuffer(block.data().data(), dtype=float).reshape(rows, columns).copy()
        if block.hasNoDataValue():
            cells[_equal(cells, block.noDataValue())] = np.nan
        return cells


def _groups(keys: Array, progress: Progress) -> Iterator[tuple[Array, Progress]]:
    """Yield the rows that share each key, row by row of the raster, with their share of ``progress``."""
    order = np.lexsort(tuple(keys.T))
    bounds = np.append(np.flatnonzero(run_heads(*keys[order].T)), len(order))
    for start, stop in zip(bounds[:-1], bounds[1:]):
        progress(start / len(order))
        yield order[start:stop], portion(progress, start / len(order), stop / len(order))


def _sum_cells(cells: Array, merge: Array) -> Array:
    for axis, size in zip((1, 0), merge):
        if size > 1:
            cells = np.add.reduceat(cells, np.arange(0, cells.shape[axis], size), axis=axis, dtype=float)
    return cells


def _equal(cells: Array, value: float) -> Array:
    """Mark the cells that hold a value, which single precision may have rounded."""
    return (cells == value) | (cells == np.float32(value if abs(value) < _FILLER else np.nan).item())


def _within(cells: Array, span: QgsRasterRange) -> Array:
    """Mark the cells in a range of no-data values. NaN stands for an open end."""
    low = span.min()
    high = span.max()
    bounds = QgsRasterRange.BoundsType
    with_low = span.bounds() in (bounds.IncludeMinAndMax, bounds.IncludeMin)
    with_high = span.bounds() in (bounds.IncludeMinAndMax, bounds.IncludeMax)
    above = np.where(_equal(cells, low), with_low, ~(cells < low))
    return above & np.where(_equal(cells, high), with_high, ~(cells > high))

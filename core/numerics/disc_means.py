"""Means of a grid's cells in circles, which are ellipses when measured in cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..progress import Progress, silent
from .arrays import Array, batches, expand

_STRIPS = 12
"""The least number of strips to a radius. Where rows are taller than that, each is cut into several."""
_STRIPS_AT_ONCE = 50_000
"""This many strips are integrated at a time, which bounds the memory."""


class Ellipses(NamedTuple):
    """Shapes on a grid whose cell in row ``i`` and column ``j`` spans ``j`` to ``j + 1`` and ``i`` to ``i + 1``."""

    x: Array
    y: Array
    chord: Array
    """Half the length of the chord along the row through the centre."""
    height: Array
    """Half the height."""
    lean: Array
    """How far the top and bottom are from the centre's column."""

    @classmethod
    def spanned(cls, centres: Array, one: Array, other: Array) -> Ellipses:
        """Return the images of circles, given those of their centres and of two radii at right angles."""
        height = np.hypot(one[:, 1], other[:, 1])
        with np.errstate(invalid="ignore", divide="ignore"):
            chord = np.abs(one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]) / height
            lean = (one[:, 0] * one[:, 1] + other[:, 0] * other[:, 1]) / height
        return cls(centres[:, 0], centres[:, 1], chord, height, lean)

    @property
    def width(self) -> Array:
        """Half the width."""
        return np.hypot(self.chord, self.lean)

    def take(self, index: Array | slice) -> Ellipses:
        """Return some of them."""
        return Ellipses(*(column[index] for column in self))

    def on_grid(self, left: int, top: int, across: int, down: int) -> Ellipses:
        """Return them on a grid that starts at ``left`` and ``top`` and merges ``across`` by ``down`` cells."""
        x = (self.x - left) / across
        y = (self.y - top) / down
        return Ellipses(x, y, self.chord / across, self.height / down, self.lean / across)


def means_in(shapes: Ellipses, totals: Array, known: Array, progress: Progress = silent) -> Array:
    """Return the mean by area over the known part of each shape, or NaN if it has none.

    ``known`` is how much of each cell has a value, and ``totals`` is that times its mean. A shape is cut
    into level strips, each taken as a rectangle of the same area, which running sums along the rows
    integrate in one step.
    """
    rows, columns = totals.shape
    grids = [_with_running_sums(grid) for grid in (totals, known)]
    cuts = np.ceil(_STRIPS / shapes.height)
    first = np.floor(np.maximum(shapes.y - shapes.height, 0) * cuts)
    counts = np.maximum(np.ceil(np.minimum(shapes.y + shapes.height, rows) * cuts) - first, 0).astype(
        np.int64
    )
    means = np.full(len(counts), np.nan)
    for batch in batches(counts, _STRIPS_AT_ONCE):
        progress(batch.start / len(counts))
        owner, rank = expand(counts[batch] + 1)
        some = shapes.take(batch).take(owner)
        per_row = cuts[batch][owner]
        line = first[batch][owner] + rank
        level = np.clip((line / per_row - some.y) / some.height, -1, 1)
        area = level * np.sqrt(1 - level**2) + np.arcsin(level)
        thickness = np.where(rank == counts[batch][owner], 0, np.diff(level, append=0))
        half = some.chord * np.diff(area, append=0) / np.maximum(2 * thickness, 1e-12)
        middle = some.x + some.lean * (level + thickness / 2)
        start = np.clip(middle - half, 0, columns)
        stop = np.clip(middle + half, 0, columns)
        row = np.minimum((line + 0.5) / per_row, rows - 1).astype(np.int64) * (columns + 1)
        one = row + start.astype(np.int64)
        other = row + stop.astype(np.int64)
        start = start - np.floor(start)
        stop = stop - np.floor(stop)
        total, cover = (
            np.bincount(
                owner, thickness * (sums[other] - sums[one] + (cells[other] * stop - cells[one] * start))
            )
            for cells, sums in grids
        )
        np.divide(total, cover, out=means[batch], where=cover > 1e-6 * shapes.chord[batch])
    # Without the sums' rounding errors, circles in ground of one value get the very same mean.
    fraction, exponent = np.frexp(means)
    return np.ldexp(np.round(fraction * 2**30), exponent - 30)


def _with_running_sums(grid: Array) -> tuple[Array, Array]:
    """Return the cells and the sum of those before each in its row, flat and with one more column."""
    cells, sums = np.zeros((2, grid.shape[0], grid.shape[1] + 1))
    cells[:, :-1] = grid
    np.cumsum(grid, axis=1, dtype=float, out=sums[:, 1:])
    return cells.ravel(), sums.ravel()

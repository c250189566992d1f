"""The kernel mass that has passed through nodes, evaluated anywhere along the edges.

`delays` gives G in a table, and a cubic spline interpolates it. The mass between the distances a and b from
the start of a directed edge is G(a) - G(b), and the density is -G'(x).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...numerics.arrays import Array, Frozen


@dataclass(frozen=True, eq=False)
class Flow(Frozen):
    """G(x), the mass that entered a line and still has more than x to travel.

    Line 2e runs forward along edge e, and line 2e + 1 backward.
    """

    column: Array
    """Each line's column in the table, or -1 if it is out of reach."""
    step: float
    table: Array
    """Row j holds G((j - 1) step). The last rows are zero."""
    length: Array
    leaving: Array
    """For each column, the mass that leaves the line at its far end."""
    lost: float
    """The mass that left through dead ends."""

    def mass(self, line: Array, near: Array, far: Array) -> Array:
        """Return the mass left on lines between two distances from their entries."""
        rows, column = self._reached(line, near)
        near = near[rows]
        far = far[rows]
        result = np.zeros(len(line))
        result[rows] = (
            self._cubic(column, near)
            - self._cubic(column, far)
            + self._balancing_density[column] * (far - near)
        )
        return result

    def density(self, line: Array, distance: Array) -> Array:
        """Return the density on lines at distances from their entries."""
        rows, column = self._reached(line, distance)
        result = np.zeros(len(line))
        result[rows] = self._balancing_density[column] - self._cubic(column, distance[rows], slope=True)
        return result

    @cached_property
    def _balancing_density(self) -> Array:
        """A small constant density on each line, which makes its mass equal what enters minus what leaves."""
        return (self._cubic(np.arange(len(self.length)), self.length) - self.leaving) / self.length

    def _reached(self, line: Array, distance: Array) -> tuple[Array, Array]:
        """Return the rows that lie within the table, and their columns in it."""
        column = self.column[line]
        rows = np.flatnonzero((column >= 0) & (distance < (len(self.table) - 4) * self.step))
        return rows, column[rows]

    def _cubic(self, column: Array, distance: Array, *, slope: bool = False) -> Array:
        """Return the Catmull-Rom spline through the table, or its slope, so that the density has no steps."""
        x = np.minimum(distance / self.step, len(self.table) - 4)
        row = x.astype(np.int64)
        width = self.table.shape[1]
        x = x - row
        index = row * width + column
        before, start, end, after = (self.table.take(index + shift * width) for shift in range(4))
        linear = (end - before) / 2
        cubic = (after - before + 3 * (start - end)) / 2
        square = end - start - linear - cubic
        if slope:
            return (linear + x * (2 * square + 3 * x * cubic)) / self.step
        return start + x * (linear + x * (square + x * cubic))

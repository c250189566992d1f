"""The points, lines and polygons with which users mark places."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...network.geo_interface import parts_by_kind
from ...network.polylines import Polylines
from ...numerics.arrays import Array, Frozen, indexes

_LARGEST_COORDINATE = 1e12
"""A shape with a coordinate beyond this is taken to have none."""


@dataclass(frozen=True, eq=False)
class Shapes(Frozen):
    """The parts of ``count`` shapes in the plane, by kind. The ``line`` of a part is its shape's row."""

    count: int
    points: Polylines
    lines: Polylines
    rings: Polylines

    def __len__(self) -> int:
        return self.count

    @classmethod
    def of(cls, shapes: Any, setting: str) -> Shapes:
        """Gather geometries. Plain coordinates are a point, or a line if they are a sequence of points."""
        if isinstance(shapes, Shapes):
            return shapes
        count, kinds = parts_by_kind(shapes, setting)
        gathered = []
        for parts, rows in kinds:
            flat = Polylines.of([part[:, :2] for part in parts])
            gathered.append(Polylines(flat.points, flat.starts, rows))
        return cls.from_parts(count, *gathered)

    @classmethod
    def from_parts(cls, count: int, points: Polylines, lines: Polylines, rings: Polylines) -> Shapes:
        """Make shapes of parts in 2D. A shape with an impossible coordinate is left without any part."""
        is_broken = np.zeros(count, dtype=bool)
        for parts in (points, lines, rings):
            is_possible = (np.abs(parts.points) < _LARGEST_COORDINATE).all(axis=1)
            is_broken[parts.line[parts.part_of_point[~is_possible]]] = True
        kept = [parts.select(np.flatnonzero(~is_broken[parts.line])) for parts in (points, lines, rings)]
        return cls(count, *kept)

    def having(self, parts: Polylines) -> Array:
        """Mark the shapes that have one of these parts."""
        return np.isin(indexes(self.count), parts.line)

    @property
    def is_empty(self) -> Array:
        """Marks the shapes that have no part."""
        return ~(self.having(self.points) | self.having(self.lines) | self.having(self.rings))

"""Many polylines in flat arrays."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, Frozen, ranges, starts_of
from .geo_interface import parts_of


@dataclass(frozen=True, eq=False)
class Polylines(Frozen):
    """Polyline ``i`` runs through ``points[starts[i]:starts[i + 1]]`` and belongs to line ``line[i]``.

    The parts of a multi-part feature share one ``line`` number.
    """

    points: Array
    starts: Array
    line: Array

    @classmethod
    def of(cls, lines: Polylines | Iterable[Any]) -> Polylines:
        """Gather lines that are given as coordinate sequences or as geometries. ``line`` is their row."""
        return cls._gather(lines, "lines", "lines")

    @classmethod
    def of_polygons(cls, polygons: Polylines | Iterable[Any], setting: str = "area") -> Polylines:
        """Gather rings that are given as coordinate sequences or as polygons. ``line`` is their row."""
        return cls._gather(polygons, "polygons", setting)

    @classmethod
    def _gather(cls, data: Any, kind: str, setting: str) -> Polylines:
        if isinstance(data, Polylines):
            return data
        noun = "line" if kind == "lines" else "ring"
        remedy = (
            f"Each {noun} must be a geometry or a sequence of (x, y) points. Either all have a z, or none."
        )
        try:
            given, rows = parts_of(data, kind, setting)
            parts = [np.asarray(part, dtype=float) for part in given]
            points = np.concatenate([part for part in parts if part.size] or [np.empty((0, 2))])
        except InputError:
            raise
        except (TypeError, ValueError) as error:
            raise InputError(remedy, setting=setting) from error
        if points.ndim != 2 or points.shape[1] not in (2, 3):
            raise InputError(remedy, setting=setting)
        sizes = np.array([len(part) if part.size else 0 for part in parts], dtype=np.int64)
        return cls(points, starts_of(sizes), rows)

    def __len__(self) -> int:
        return len(self.line)

    def __getitem__(self, index: int) -> Array:
        index = range(len(self))[index]
        return self.points[self.starts[index] : self.starts[index + 1]]

    @property
    def part_of_point(self) -> Array:
        """The polyline that each point is in."""
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def take(self, block: slice) -> Polylines:
        """Return some consecutive polylines."""
        starts = self.starts[block.start : block.stop + 1]
        return Polylines(self.points[starts[0] : starts[-1]], starts - starts[0], self.line[block])

    def select(self, rows: Array) -> Polylines:
        """Return the polylines with these numbers, in this order."""
        sizes = np.diff(self.starts)[rows]
        return Polylines(self.points[ranges(self.starts[rows], sizes)], starts_of(sizes), self.line[rows])

    def with_points(self, points: Array) -> Polylines:
        """Return the same polylines with other coordinates."""
        return Polylines(points, self.starts, self.line)


def diagonal(points: Array) -> float:
    """Return the diagonal of the box around the finite points."""
    finite = points if np.isfinite(points).all() else points[np.isfinite(points).all(axis=1)]
    # numpy is ten times slower along the rows of a narrow array than down each column.
    return float(np.linalg.norm([np.ptp(column) for column in finite.T])) if len(finite) else 0.0

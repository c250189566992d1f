"""The geometries of a block of features, in the forms that the writers of outputs take."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from qgis.core import QgsGeometry

from ...core.network.polylines import Polylines
from ...core.numerics.arrays import Array
from .wkb import line_blobs, point_blobs


class Shapes:
    """Geometries as well-known binary, which is empty for a feature that has none."""

    def __init__(self, blobs: list[bytes], boxes: Array) -> None:
        self.blobs = blobs
        self.boxes = boxes
        """The least x, greatest x, least y and greatest y of each. NaN where there is no geometry."""

    def __iter__(self) -> Iterator[QgsGeometry]:
        """Yield one geometry that becomes each in turn, which costs a third of making one for each."""
        geometry = QgsGeometry()
        for blob in self.blobs:
            if blob:
                geometry.fromWkb(blob)
            yield geometry if blob else QgsGeometry()


def line_shapes(lines: Polylines) -> Shapes:
    """Return a line for each polyline."""
    first = lines.starts[:-1]
    sides = [
        extreme.reduceat(lines.points[:, axis], first)
        for axis in (0, 1)
        for extreme in (np.minimum, np.maximum)
    ]
    return Shapes(line_blobs(lines), np.column_stack(sides))


def point_shapes(points: Array) -> Shapes:
    """Return the points, and no geometry where a coordinate is not finite."""
    finite = np.isfinite(points).all(axis=1)
    return Shapes(point_blobs(points), np.where(finite[:, None], points[:, [0, 0, 1, 1]], np.nan))


def as_shapes(geometries: Iterable[QgsGeometry], wkb_type: Any) -> Shapes:
    """Return any geometries as shapes of one type."""
    if isinstance(geometries, Shapes):
        return geometries
    blobs = []
    boxes = []
    for given in geometries:
        fits = given.isNull() or given.wkbType() == wkb_type
        geometry = given if fits else next(iter(given.coerceToType(wkb_type)), QgsGeometry())
        if geometry.isEmpty():
            blobs.append(b"")
            boxes.append((np.nan,) * 4)
        else:
            box = geometry.boundingBox()
            blobs.append(geometry.asWkb().data())
            boxes.append((box.xMinimum(), box.xMaximum(), box.yMinimum(), box.yMaximum()))
    return Shapes(blobs, np.array(boxes))

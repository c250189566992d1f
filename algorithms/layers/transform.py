"""Moving arrays of coordinates between reference systems."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
)

from ...core.numerics.arrays import Array
from ...core.progress import Progress, blocks, silent
from ..framework.versions import QgsCsException
from .wkb import line_points, one_line

_RADIUS, _FLATTENING = 6378137.0, 1 / 298.257223563
MEAN_RADIUS = 6371008.8


def is_defined(crs: QgsCoordinateReferenceSystem) -> bool:
    """Tell whether a CRS says where on Earth its coordinates are. GeoPackage's two placeholders do not."""
    if not crs.isValid():
        return False
    head = crs.toWkt().lower()[:60]
    return not (head.startswith(("local_cs", "engcrs")) or "undefined" in head)


def transform_points(
    points: Array,
    source: QgsCoordinateReferenceSystem,
    target: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    progress: Progress = silent,
) -> Array:
    """Return the points with x and y in ``target``, or NaN where there is no such place."""
    result = np.array(points, dtype=float)
    if source == target:
        return result
    transform = QgsCoordinateTransform(source, target, context)
    possible = np.isfinite(result[:, :2]).all(axis=1) & transform.isValid()
    if source.isGeographic():
        possible &= (np.abs(result[:, 0]) <= 400) & (np.abs(result[:, 1]) <= 100)
    result[:, :2] = np.nan
    rows = np.flatnonzero(possible)
    for block in blocks(len(rows), 100_000):
        pending = [rows[block]]
        while pending:
            progress(block.start / len(rows))
            some = pending.pop()
            line = one_line(points[some, :2])
            try:
                line.transform(transform)
            except QgsCsException:
                # One point outside the projection fails them all: halve until it is found.
                pending += np.array_split(some, 2) if len(some) > 1 else []
            else:
                result[some, :2] = line_points(line)
    result[~np.isfinite(result[:, :2]).all(axis=1), :2] = np.nan
    return result


def geocentric(
    points: Array, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
) -> Array:
    """Return the points on the WGS 84 ellipsoid, in metres from the centre of the Earth."""
    degrees = transform_points(points[:, :2], crs, QgsCoordinateReferenceSystem("EPSG:4326"), context)
    degrees[np.abs(degrees[:, 1]) > 90] = np.nan
    longitude, latitude = np.radians(degrees).T
    squeeze = (1 - _FLATTENING) ** 2
    normal = _RADIUS / np.sqrt(1 - (1 - squeeze) * np.sin(latitude) ** 2)
    ring = normal * np.cos(latitude)
    return np.column_stack(
        [ring * np.cos(longitude), ring * np.sin(longitude), squeeze * normal * np.sin(latitude)]
    )

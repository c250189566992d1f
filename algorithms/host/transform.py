"""Moving arrays of coordinates between reference systems."""

from __future__ import annotations

from functools import cache

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsFields,
    QgsMemoryProviderUtils,
    QgsWkbTypes,
)

from ...core.numerics.arrays import Array
from ...core.numerics.stereographic import EQUATORIAL_RADIUS, FLATTENING
from ...core.progress import Progress, blocks, silent
from .threads import in_main_thread, rehearse_in_main_thread
from .versions import QgsCsException
from .wkb import line_points, one_line

MEAN_RADIUS = 6371008.8

DEGREES = "EPSG:4326"
SAMPLE_TOWN = "EPSG:32631"
"""The only reference systems that the plugin makes itself."""


@cache
def fixed_system(code: str) -> QgsCoordinateReferenceSystem:
    """Return `DEGREES` or `SAMPLE_TOWN`, as the main thread made it. Never make a CRS during a run."""
    return QgsCoordinateReferenceSystem(code)


def make_fixed_systems() -> None:
    """Make the plugin's own reference systems. Call this in the main thread."""
    for code in (DEGREES, SAMPLE_TOWN):
        keep_alive(fixed_system(code))


def keep_alive(crs: QgsCoordinateReferenceSystem) -> None:
    """Have the main thread make the copy of a CRS that a temporary output would make in a worker.

    QGIS caches the first copy, which stops transforming when its thread is retired.
    """
    if in_main_thread():
        QgsMemoryProviderUtils.createMemoryLayer("", QgsFields(), QgsWkbTypes.Type.Point, crs)
    else:
        rehearse_in_main_thread(lambda: keep_alive(crs))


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


def to_degrees(
    points: Array,
    crs: QgsCoordinateReferenceSystem,
    context: QgsCoordinateTransformContext,
    progress: Progress = silent,
) -> Array:
    """Return the longitude and latitude of points on WGS 84, or NaN where there is no such place."""
    degrees = transform_points(points[:, :2], crs, fixed_system(DEGREES), context, progress)
    degrees[~((np.abs(degrees[:, 0]) <= 400) & (np.abs(degrees[:, 1]) <= 90))] = np.nan
    return degrees


def geocentric(degrees: Array) -> Array:
    """Return places on the WGS 84 ellipsoid in metres from the centre of the Earth."""
    longitude, latitude = np.radians(degrees).T
    squeeze = (1 - FLATTENING) ** 2
    normal = EQUATORIAL_RADIUS / np.sqrt(1 - (1 - squeeze) * np.sin(latitude) ** 2)
    ring = normal * np.cos(latitude)
    return np.column_stack(
        [ring * np.cos(longitude), ring * np.sin(longitude), squeeze * normal * np.sin(latitude)]
    )

"""Writing arrays to a feature sink."""

from __future__ import annotations

import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Callable

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsFeatureSink,
    QgsGeometry,
    QgsWkbTypes,
)

from ...core.errors import InputError
from ...core.network.lixels import Lixels
from ...core.network.polylines import Polylines
from ...core.notes import counted
from ...core.numerics.arrays import Array, starts_of
from ...core.progress import Progress, blocks, portion, silent
from ..host.destinations import Destination
from ..host.gdal_files import opened_by_gdal
from ..host.geopackage import fill_table, holds_as_it_is
from ..host.shapes import as_shapes, line_shapes, point_shapes
from ..host.versions import FAST_INSERT, QgsProcessingException
from ..host.wkb import line_geometries
from ..inputs.domain import Domain
from ..job.job import Job
from ..styles import Style
from ..styles.fields import decimals_for
from .attributes import Attributes, Columns, Inherited
from .feature_blocks import feature_blocks
from .spreadsheets import FormulaGuard

_WORTH_FILLING_DIRECTLY = 2000
"""From this many features on, a GeoPackage is filled without the sink."""
_DIRECT_BLOCK = 20_000
_SLOW_TO_INDEX = 100_000
"""GDAL indexes a GeoPackage in one call as it closes. From about this many features on, that takes seconds."""
_COUNTABLE = (".gpkg", ".shp", ".geojson", ".csv", ".gml", ".kml")
_ALWAYS_DEGREES = (".geojson", ".geojsonl", ".json", ".kml", ".gpx")


def write_features(
    job: Job,
    output: str,
    columns: Columns,
    *,
    wkb_type: Any = QgsWkbTypes.Type.NoGeometry,
    crs: QgsCoordinateReferenceSystem | None = None,
    geometries: Callable[[slice], Iterable[QgsGeometry]] | None = None,
    style: Style | None = None,
    inherited: Inherited | None = None,
    progress: Progress = silent,
) -> None:
    """Write a layer, or without ``geometries`` a table, to the sink ``output`` unless it is skipped."""
    if not job.is_set(output):
        return
    destination = job.output(output)
    guard = FormulaGuard(destination.address.path)
    attributes = Attributes(job, columns, inherited, guard)
    count = attributes.count

    def open_sink() -> QgsFeatureSink:
        return job.sink(output, attributes.fields, wkb_type, crs or QgsCoordinateReferenceSystem())

    is_large_geopackage = destination.is_new_geopackage_table and count >= _WORTH_FILLING_DIRECTLY
    try:
        if geometries and is_large_geopackage and holds_as_it_is(wkb_type) and attributes.are_plain():
            # A sink that is dropped at once leaves the empty table.
            job.relay.call(lambda: open_sink().flushBuffer())
            filled = (
                (attributes.plain_columns(block), as_shapes(geometries(block), wkb_type))
                for block in blocks(count, _DIRECT_BLOCK, progress)
            )
            job.relay.call(lambda: fill_table(str(destination.written), filled))
        else:
            job.relay.call(lambda: _fill_sink(job, destination, open_sink, attributes, geometries, progress))
    except (QgsProcessingException, sqlite3.Error) as error:
        raise _failure(destination, str(error).rpartition(": ")[2]) from error
    _verify(destination, count)
    destination.stage.finish(destination.address)
    path = destination.address.path
    if geometries and not (crs and crs.isValid()) and path and path.suffix.lower() in _ALWAYS_DEGREES:
        job.warn(
            f"The data have no CRS, but QGIS will read {path.name} as degrees. Save as a GeoPackage instead."
        )
    if guard.changed and path:
        job.inform(
            f"In {path.name}, an apostrophe was put before {counted(guard.changed, 'text')} that a spreadsheet would "
            "take for a formula."
        )
    job.decimals[output] = {name: decimals_for(name, values) for name, values in columns.items()}
    if style is not None:
        job.styles[output] = style


def write_lixels(
    job: Job,
    domain: Domain,
    lixels: Lixels,
    columns: Columns,
    *,
    style: Style | None,
    inherit: bool = False,
    output: str = "OUTPUT",
    progress: Progress = silent,
) -> None:
    """Write lixels in the CRS of the lines, with ``lixel_id``, ``line_id``, ``length`` and ``columns``."""
    own = {
        "lixel_id": np.arange(1, len(lixels) + 1),
        **domain.references(lixels.line),
        "length": lixels.length,
    }
    inherited = Inherited(domain.lines, lixels.line) if inherit else None
    _write_on_domain(job, output, domain, lixels.polylines, {**own, **columns}, style, inherited, progress)


def write_lines(
    job: Job,
    output: str,
    domain: Domain,
    lines: Polylines,
    columns: Columns,
    *,
    style: Style | None,
    progress: Progress = silent,
) -> None:
    """Write polylines of the plane in the CRS of the lines."""
    _write_on_domain(job, output, domain, lines.take, columns, style, None, progress)


def write_groups(
    job: Job,
    output: str,
    domain: Domain,
    lines: Polylines,
    columns: Columns,
    *,
    style: Style | None,
    progress: Progress,
    inherited: Inherited | None = None,
) -> None:
    """Write one multi-part feature for each ``line`` number of some polylines of the plane, sorted by it."""
    parts: list[QgsGeometry] = []
    for block in blocks(len(lines), 20_000, portion(progress, 0, 0.7)):
        parts += line_geometries(domain.ground.lines_from_plane(lines.take(block)))
    starts = starts_of(np.bincount(lines.line, minlength=len(next(iter(columns.values())))))
    write_features(
        job,
        output,
        columns,
        wkb_type=QgsWkbTypes.Type.MultiLineStringZ if domain.use_z else QgsWkbTypes.Type.MultiLineString,
        crs=domain.ground.crs,
        geometries=lambda block: [
            QgsGeometry.collectGeometry(parts[a:b]) for a, b in zip(starts[block], starts[1:][block])
        ],
        style=style,
        inherited=inherited,
        progress=portion(progress, 0.7, 1),
    )


def _write_on_domain(
    job: Job,
    output: str,
    domain: Domain,
    course: Callable[[slice], Polylines],
    columns: Columns,
    style: Style | None,
    inherited: Inherited | None,
    progress: Progress,
) -> None:
    write_features(
        job,
        output,
        columns,
        wkb_type=QgsWkbTypes.Type.LineStringZ if domain.use_z else QgsWkbTypes.Type.LineString,
        crs=domain.ground.crs,
        geometries=lambda block: line_shapes(domain.ground.lines_from_plane(course(block))),
        style=style,
        inherited=inherited,
        progress=progress,
    )


def write_points(
    job: Job,
    output: str,
    points: Array,
    crs: QgsCoordinateReferenceSystem,
    columns: Columns,
    *,
    style: Style | None,
    inherited: Inherited | None = None,
    progress: Progress = silent,
) -> None:
    """Write points whose coordinates are in ``crs``."""
    write_features(
        job,
        output,
        columns,
        wkb_type=QgsWkbTypes.Type.PointZ if points.shape[1] == 3 else QgsWkbTypes.Type.Point,
        crs=crs,
        geometries=lambda block: point_shapes(points[block]),
        style=style,
        inherited=inherited,
        progress=progress,
    )


def _fill_sink(
    job: Job,
    destination: Destination,
    open_sink: Callable[[], QgsFeatureSink],
    attributes: Attributes,
    geometries: Callable[[slice], Iterable[QgsGeometry]] | None,
    progress: Progress,
) -> None:
    def rows(block: slice) -> Iterable[list[Any]]:
        # Lists made one at a time, and not kept, spare the garbage collector.
        return map(list, zip(*attributes.columns(block)))

    sink = open_sink()
    try:
        for features in feature_blocks(attributes.fields, attributes.count, rows, geometries, progress):
            if not sink.addFeatures(features, FAST_INSERT):
                raise _failure(destination, sink.lastError())
        if not sink.flushBuffer():
            raise _failure(destination, sink.lastError())
        if attributes.count > _SLOW_TO_INDEX and geometries and destination.is_new_geopackage_table:
            job.feedback.setProgressText("Building the spatial index, which cannot be cancelled")
    finally:
        # Only destroying the sink closes its file, and a traceback would keep it alive.
        del sink


def _verify(destination: Destination, count: int) -> None:
    """Count the rows of a file. Some drivers say nothing when the disk fills, or only as they close."""
    path = Path(str(destination.written))
    if count and path.suffix.lower() in _COUNTABLE and path.is_file():
        # A QGIS layer would make a CRS in this thread.
        with opened_by_gdal(path) as tables:
            found = sum(max(table.GetFeatureCount(), 0) for table in tables)
        if found < count:
            raise _failure(destination, f"only {found:,} of {count:,} features reached the file")


def _failure(destination: Destination, cause: str) -> InputError:
    return destination.refusal(
        cause or "no reason was given",
        "The incomplete layer was not saved. Check the free space and that the format suits the data, or save as "
        "a GeoPackage.",
    )

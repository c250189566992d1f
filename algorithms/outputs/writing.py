"""Writing arrays to a feature sink."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsField,
    QgsFields,
    QgsGeometry,
    QgsWkbTypes,
)

from ...core.errors import InputError
from ...core.network.lixels import Lixels
from ...core.network.polylines import Polylines
from ...core.notes import MARK, counted
from ...core.numerics.arrays import Array, starts_of
from ...core.progress import Progress, blocks, portion, silent
from ..host.destinations import Destination
from ..host.gdal_files import opened_by_gdal
from ..host.versions import FAST_INSERT, QgsProcessingException, make_field
from ..host.wkb import line_geometries, passing_lines, point_geometries
from ..inputs.domain import Domain
from ..inputs.reading import Table
from ..job.job import Job
from ..styles import Style
from ..styles.fields import decimals_for
from .feature_blocks import feature_blocks
from .spreadsheets import FormulaGuard

Columns = Mapping[str, Array]
"""Fields in order. The array's type gives the field's: integer, real (NaN is NULL) or text."""

_SLOW_TO_INDEX = 100_000
"""GDAL indexes a GeoPackage in one call as it closes. From about this many features on, that takes seconds."""
_COUNTABLE = (".gpkg", ".shp", ".geojson", ".csv", ".gml", ".kml")
_ALWAYS_DEGREES = (".geojson", ".geojsonl", ".json", ".kml", ".gpx")
_ROW_KEYS = {"fid", "ogc_fid", "geom", "geometry"}
"""Names that formats keep for themselves. A repeated ``fid`` silently loses GeoPackage rows."""


class Inherited(NamedTuple):
    """Copy the attributes of ``table``: output feature ``i`` takes those of ``rows[i]``."""

    table: Table
    rows: Array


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
    fields = QgsFields()
    for name, values in columns.items():
        fields.append(make_field(name, _kind(values)))
    destination = job.output(output)
    guard = FormulaGuard(destination.address.path)
    copied = _inherit(job, fields, inherited.table, guard) if inherited else []
    count = len(next(iter(columns.values())))

    def rows(block: slice) -> Iterable[list[Any]]:
        own = [_attributes(job, values[block], guard) for values in columns.values()]
        chosen = inherited.rows[block].tolist() if inherited else []
        # Lists made one at a time, and not kept, spare the garbage collector.
        return map(list, zip(*own, *(guard.column([values[row] for row in chosen]) for values in copied)))

    def write() -> None:
        try:
            sink = job.sink(output, fields, wkb_type, crs or QgsCoordinateReferenceSystem())
        except QgsProcessingException as error:
            raise _failure(destination, str(error).rpartition(": ")[2]) from error
        try:
            for features in feature_blocks(fields, count, rows, geometries, progress):
                if not sink.addFeatures(features, FAST_INSERT):
                    raise _failure(destination, sink.lastError())
            if not sink.flushBuffer():
                raise _failure(destination, sink.lastError())
            if count > _SLOW_TO_INDEX and geometries and ".gpkg" in str(destination.written).lower():
                job.feedback.setProgressText("Building the spatial index, which cannot be cancelled")
        finally:
            # Only destroying the sink closes its file, and a traceback would keep it alive.
            del sink

    job.relay.call(write)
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
) -> None:
    """Write one multi-part feature for each ``line`` number of some polylines of the plane, sorted by it."""
    parts: list[QgsGeometry] = []
    for block in blocks(len(lines), 20_000, portion(progress, 0, 0.7)):
        parts += line_geometries(domain.ground.lines_from_plane(lines.take(block)))
    starts = starts_of(np.bincount(lines.line))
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
        geometries=lambda block: passing_lines(domain.ground.lines_from_plane(course(block))),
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
        geometries=lambda block: point_geometries(points[block]),
        style=style,
        inherited=inherited,
        progress=progress,
    )


def free_name(name: str, taken: set[str]) -> str:
    """Return ``name``, or a numbered form that fits a shapefile if it is among the lower-case ``taken``."""
    candidate = name
    number = 1
    while candidate.lower() in taken | _ROW_KEYS:
        number += 1
        candidate = f"{name[: 9 - len(str(number))]}_{number}"
    return candidate


def _kind(values: Array) -> type:
    """Return the type of a column's field. Objects, where None is NULL, go by the first that is not."""
    if values.dtype.kind == "O":
        return next((type(value) for value in values if value is not None), str)
    return {"f": float, "i": int, "u": int, "b": int}.get(values.dtype.kind, str)


def _attributes(job: Job, values: Array, guard: FormulaGuard) -> list[Any]:
    """Return Python values: a numpy scalar makes QGIS drop the row."""
    if values.dtype.kind in "OU":
        listed = values.tolist()
        return guard.column(
            [job.worded(each) if isinstance(each, str) and MARK in each else each for each in listed]
        )
    if values.dtype.kind == "f" and not np.isfinite(values).all():
        return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()
    return (values.astype(np.int64) if values.dtype.kind == "b" else values).tolist()


def _inherit(job: Job, fields: QgsFields, table: Table, guard: FormulaGuard) -> list[list[Any]]:
    """Append the fields of ``table``, renamed where they clash, and return their values."""
    theirs = table.source.fields
    for field in theirs.toList():
        taken = {name.lower() for name in fields.names()}
        name = free_name(field.name(), taken)
        if name != field.name():
            name = free_name(field.name(), taken | {other.lower() for other in theirs.names()})
            job.inform(
                f"Field “{field.name()}” of {table.name} is copied as “{name}”, since its own name is taken."
            )
        # A fresh field, without the constraints that repeated rows would break.
        fields.append(
            QgsField(
                guard.cell(name),
                field.type(),
                field.typeName(),
                field.length(),
                field.precision(),
                "",
                field.subType(),
            )
        )
    return [table.columns[index] for index in range(theirs.count())]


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

"""``PER_LINE``: the input lines with their totals."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from ...core.network.events import Events
from ...core.network.lixels import Lixels
from ...core.network.totals import line_totals
from ...core.notes import counted, mention
from ...core.numerics.arrays import Array
from ...core.progress import Progress
from ..inputs.domain import Domain
from ..job.job import Job
from ..styles import Style, graduated
from .writing import Columns, Inherited, write_features


def write_per_line(
    job: Job,
    domain: Domain,
    events: Events,
    lixels: Lixels,
    expected: Array,
    progress: Progress,
    subtotals: Mapping[str, Events] | None = None,
) -> None:
    """Write each feature of the lines with its attributes, and the sums of its lixels' ``expected``.

    ``subtotals`` holds further events to count, by the name of their field.
    """
    if not job.is_set("PER_LINE"):
        return
    rows = np.arange(len(domain.lines.ids))
    totals = line_totals(lixels, events, expected, len(rows))
    known = np.where(totals.length > 0, 1.0, np.nan)
    columns = {
        **domain.references(rows),
        "length": totals.length,
        "count": totals.observed * known,
        **{
            name: line_totals(lixels, some, expected, len(rows)).observed * known
            for name, some in (subtotals or {}).items()
        },
        "expected": totals.expected * known,
        "intensity": totals.expected / (totals.length * known) * domain.unit.length,
        "copies": totals.copies,
    }
    doubled = int((totals.copies > 1 + 1e-9).sum())
    absent = int(np.isnan(known).sum())
    if doubled:
        job.warn(
            f"In {mention('PER_LINE')}, {counted(doubled, 'line')} run along another, as a two-way street stored "
            "twice does. Such "
            "lines share their events equally, and “copies” says among how many: multiply by it for the street."
        )
    if absent:
        job.inform(
            f"In {mention('PER_LINE')}, the totals of {counted(absent, 'line')} outside the network are empty."
        )
    style = graduated(
        "intensity",
        job.units["intensity"],
        columns["intensity"],
        totals.length,
        events=np.count_nonzero(events.weight),
    )
    write_input_lines(job, "PER_LINE", domain, columns, style, progress)


def write_input_lines(
    job: Job, output: str, domain: Domain, columns: Columns, style: Style, progress: Progress
) -> None:
    """Write each feature of the lines with its own geometry and attributes, after ``columns``."""
    table = domain.lines
    kind = table.source.wkb_type
    if QgsWkbTypes.geometryType(kind) != QgsWkbTypes.GeometryType.LineGeometry:
        kind = QgsWkbTypes.Type.MultiLineStringZ if domain.use_z else QgsWkbTypes.Type.MultiLineString
    elif any(geometry.isMultipart() for geometry in table.geometries):
        kind = QgsWkbTypes.multiType(kind)

    def fitting(geometry: QgsGeometry) -> QgsGeometry:
        if geometry.isNull() or geometry.wkbType() == kind:
            return geometry
        lines = [
            each for each in geometry.asGeometryCollection() if each.type() == QgsWkbTypes.geometryType(kind)
        ]
        return next(iter(QgsGeometry.collectGeometry(lines).coerceToType(kind)), QgsGeometry())

    write_features(
        job,
        output,
        columns,
        wkb_type=kind,
        crs=domain.ground.crs,
        geometries=lambda block: [fitting(geometry) for geometry in table.geometries[block]],
        style=style,
        inherited=Inherited(table, np.arange(len(table.ids))),
        progress=progress,
    )

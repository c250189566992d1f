"""Reading a feature source into arrays."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem, QgsGeometry, QgsWkbTypes

from ...core.errors import InputError
from ...core.network.polylines import Polylines
from ...core.notes import Note
from ...core.numerics.arrays import Array
from ...core.progress import Progress, blocks, silent
from ..host.header_row import SEARCHED_ROWS, has_numbers, header_row
from ..host.numbers import to_number, uses_decimal_comma
from ..host.sources import VectorSource
from ..host.text_files import lost_rows
from ..host.versions import as_plain
from ..host.wkb import POLYGON, Collector
from ..job.job import Job

_UNNAMED_FIELD = re.compile(r"field_?\d+", re.IGNORECASE)
"""What GDAL calls a column for which it found no name."""


@dataclass(frozen=True, eq=False)
class Table:
    """The features of one input, by row: ``parts.line`` holds rows.

    ``ids`` are for the user alone, since they repeat in GeoJSON and in database views.
    """

    parameter: str
    source: VectorSource
    ids: Array
    parts: Polylines
    columns: dict[int, list[Any]]
    """The values of each field that was read, by the field's index."""
    geometries: list[QgsGeometry]
    """The geometries themselves, of polygons and of lines that an output copies."""
    assumed_crs: QgsCoordinateReferenceSystem | None = None
    """The CRS of points that were made from the columns of a plain table."""
    m_values: Array | None = None
    """The M value at each of ``parts.points``, if the geometries have any."""

    @property
    def name(self) -> str:
        """The layer's name in quotes, for messages."""
        return f"“{self.source.name}”"

    @property
    def crs(self) -> QgsCoordinateReferenceSystem:
        """The layer's CRS, as it is declared."""
        return self.source.crs if self.assumed_crs is None else self.assumed_crs

    @property
    def rows_without_geometry(self) -> Array:
        """The rows that have no part of the kind that was read."""
        return np.flatnonzero(np.bincount(self.parts.line, minlength=len(self.ids)) == 0)

    def values(self, field: str, setting: str, progress: Progress = silent) -> list[Any]:
        """Return the value in every row of the field that the parameter ``setting`` names."""
        index = self.source.fields.lookupField(field)
        if index < 0:
            known = ", ".join(self.source.fields.names()) or "none"
            raise InputError(
                f"{self.name} has no field “{field}”. Choose one of its fields: {known}.", setting=setting
            )
        if self.source.fields.field(index).typeName() == "JSON":
            raise InputError(
                f"Field “{field}” of {self.name} mixes numbers and text, or holds lists, and QGIS cannot read that. "
                "Store all its values as numbers, or all as text.",
                setting=setting,
            )
        progress(1.0)
        return self.columns[index]

    def numbers(
        self, field: str, setting: str, *, negative: bool = True, progress: Progress = silent
    ) -> Array:
        """Return a field as finite numbers, read from text if need be, with NaN where it is empty."""
        values = self.values(field, setting)
        decimal_comma = uses_decimal_comma(values)
        numbers = np.empty(len(values))

        def fault(row: int, problem: object) -> InputError:
            place = f"Field “{field}” of {self.name} holds “{values[row]}” in feature {self.ids[row]}"
            return InputError(f"{place}, {problem}", setting=setting)

        for block in blocks(len(values), 50_000, progress):
            for row in range(block.start, block.stop):
                try:
                    numbers[row] = to_number(values[row], decimal_comma=decimal_comma)
                except ValueError as error:
                    raise fault(row, error) from error
        bad = np.flatnonzero(np.isinf(numbers) | ((numbers < 0) & (not negative)))
        if len(bad):
            rule = "finite" if negative else "finite and not negative"
            raise fault(
                bad[0], f"but its values must be {rule}. Correct the value, or filter the feature out."
            )
        return numbers

    def coordinates(self, *, use_z: bool) -> Array:
        """Return the points of all the parts, in 2D or 3D."""
        points = self.parts.points
        flat = np.flatnonzero(np.isnan(points[:, 2]) & np.isfinite(points[:, 0]))
        if use_z and len(flat):
            feature = self.ids[self.parts.line[self.parts.part_of_point[flat[0]]]]
            raise InputError(
                f"Feature {feature} of {self.name} has no Z value. Turn this setting off, or add Z values "
                "with “Drape” or “Set Z value”.",
                setting="USE_Z",
            )
        return points if use_z else points[:, :2]


def read_table(job: Job, parameter: str, kind: int, progress: Progress = silent) -> Table:
    """Read the geometries of one kind (see `wkb`) from an input, with the fields that the run needs."""
    source = job.source(parameter)
    if source.wkb_type == QgsWkbTypes.Type.NoGeometry:
        return _below_header(read_source(job, source, kind, source.fields.names(), progress))
    return read_source(job, source, kind, job.fields_to_read(parameter), progress)


def _below_header(table: Table) -> Table:
    """Name the fields after the header row of a spreadsheet, which GDAL misses below a title or above text cells."""
    fields = table.source.fields
    unnamed = [bool(_UNNAMED_FIELD.fullmatch(name)) for name in fields.names()]
    if 2 * sum(unnamed) < len(unnamed) or not len(table.ids):
        return table
    rows = [["" if is_unnamed else name for name, is_unnamed in zip(fields.names(), unnamed)]]
    for row in range(min(len(table.ids), SEARCHED_ROWS)):
        values = (as_plain(table.columns[index][row]) for index in range(fields.count()))
        rows.append(["" if value is None else str(value).strip() for value in values])
    header = header_row(rows)
    # A table that has no header at all starts with a row of data, which has numbers in it.
    if header == 0 or has_numbers(rows[header]):
        return table
    for index, name in enumerate(rows[header]):
        if name and fields.lookupField(name) < 0:
            fields.rename(index, name)
    columns = {index: values[header:] for index, values in table.columns.items()}
    return replace(table, ids=table.ids[header:], columns=columns)


def read_source(job: Job, source: VectorSource, kind: int, fields: list[str], progress: Progress) -> Table:
    """Read the geometries of one kind and these fields, where the source has them."""
    parameter = source.parameter
    needed = {source.fields.lookupField(name) for name in fields} | {source.key}
    columns: dict[int, list[Any]] = {index: [] for index in needed if index is not None and index >= 0}
    collector = Collector(kind)
    ids = []
    geometries = []
    wanted = list(columns.items())
    copies_lines = job.is_set("PER_LINE") or getattr(job.algorithm, "COPIES_LINES", False)
    keep_geometries = kind == POLYGON or (parameter == "LINES" and copies_lines)
    for row, feature in enumerate(source.features(list(columns), progress)):
        ids.append(feature.id())
        collector.add(feature.geometry(), row)
        if keep_geometries:
            geometries.append(feature.geometry())
        for index, values in wanted:
            values.append(feature.attribute(index))
    if source.text_rows is not None:
        lost = lost_rows(
            source.read_from, source.text_rows if source.narrowing else len(ids), f"“{source.name}”"
        )
        job.tell([Note(lost, warning=True)] if lost else [])
    if source.key is not None:
        ids = [key if isinstance(key, int) else own for key, own in zip(columns[source.key], ids)]
    return Table(
        parameter,
        source,
        np.array(ids, dtype=np.int64),
        collector.parts(),
        columns,
        geometries,
        m_values=collector.m_values(),
    )

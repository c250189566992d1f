"""The fields of an output, and their values as QGIS or SQLite takes them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsField, QgsFields

from ...core.notes import MARK
from ...core.numerics.arrays import Array
from ..host.versions import NULL_TYPES, make_field
from ..inputs.reading import Table
from ..job.job import Job
from .spreadsheets import FormulaGuard

Columns = Mapping[str, Array]
"""Fields in order. The array's type gives the field's: integer, real (NaN is NULL) or text."""

_ROW_KEYS = {"fid", "ogc_fid", "geom", "geometry"}
"""Names that formats keep for themselves. A repeated ``fid`` silently loses GeoPackage rows."""
_NUMBERS = {int, float, *NULL_TYPES}
_TEXTS = {str, *NULL_TYPES}


class Inherited(NamedTuple):
    """Copy the attributes of ``table``: output feature ``i`` takes those of ``rows[i]``."""

    table: Table
    rows: Array


class Attributes:
    """An output's own columns, followed by those that it inherits."""

    def __init__(self, job: Job, columns: Columns, inherited: Inherited | None, guard: FormulaGuard) -> None:
        self._job = job
        self._own = list(columns.values())
        self._inherited = inherited
        self._guard = guard
        self.count = len(self._own[0])
        self.fields = QgsFields()
        for name, values in columns.items():
            self.fields.append(make_field(name, _kind(values)))
        self._copied = self._inherit(inherited.table) if inherited else []

    def columns(self, block: slice) -> list[list[Any]]:
        """Return the values of some features, field by field."""
        own = [self._listed(values[block]) for values in self._own]
        chosen = self._inherited.rows[block].tolist() if self._inherited else []
        return own + [self._guard.column([values[row] for row in chosen]) for values in self._copied]

    def plain_columns(self, block: slice) -> list[list[Any]]:
        """Return the same with None for every NULL."""
        columns = self.columns(block)
        copied = [
            [None if type(each) in NULL_TYPES else each for each in values]
            for values in columns[len(self._own) :]
        ]
        return columns[: len(self._own)] + copied

    def are_plain(self) -> bool:
        """Tell whether every field holds numbers or text, which need no converting."""
        objects = [values if values.dtype.kind == "O" else () for values in self._own]
        text = make_field("", str).type()
        return all(
            set(map(type, values))
            <= (_NUMBERS if field.isNumeric() else _TEXTS if field.type() == text else set())
            for field, values in zip(self.fields.toList(), [*objects, *self._copied])
        )

    def _listed(self, values: Array) -> list[Any]:
        """Return Python values: a numpy scalar makes QGIS drop the row."""
        if values.dtype.kind in "OU":
            worded = self._job.worded
            listed = [
                worded(each) if isinstance(each, str) and MARK in each else each for each in values.tolist()
            ]
            return self._guard.column(listed)
        if values.dtype.kind == "f" and not np.isfinite(values).all():
            return np.where(np.isfinite(values), values.astype(object), np.array(None)).tolist()
        return (values.astype(np.int64) if values.dtype.kind == "b" else values).tolist()

    def _inherit(self, table: Table) -> list[list[Any]]:
        """Append the fields of ``table``, renamed where they clash, and return their values."""
        theirs = table.source.fields
        for field in theirs.toList():
            taken = {name.lower() for name in self.fields.names()}
            name = free_name(field.name(), taken)
            if name != field.name():
                name = free_name(field.name(), taken | {other.lower() for other in theirs.names()})
                self._job.inform(
                    f"Field “{field.name()}” of {table.name} is copied as “{name}”, since its own name is taken."
                )
            # A fresh field, without the constraints that repeated rows would break.
            form = (field.type(), field.typeName(), field.length(), field.precision(), "", field.subType())
            self.fields.append(QgsField(self._guard.cell(name), *form))
        return [table.columns[index] for index in range(theirs.count())]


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

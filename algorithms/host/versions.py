"""The differences between QGIS 3.22 and QGIS 4, kept in one place."""

from __future__ import annotations

from typing import Any, TypeVar

import qgis.core
from qgis.core import (
    Qgis,
    QgsFeatureSink,
    QgsField,
    QgsProcessingParameterDefinition,
    QgsRaster,
    QgsVectorLayer,
)
from qgis.PyQt import QtCore

_Parameter = TypeVar("_Parameter", bound=QgsProcessingParameterDefinition)

ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced
OPTIONAL = QgsProcessingParameterDefinition.Flag.FlagOptional
FAST_INSERT = QgsFeatureSink.Flag.FastInsert
# Missing from the type stubs of QGIS 3.22.
QgsProcessingException: type[Exception] = vars(qgis.core)["QgsProcessingException"]
QgsCsException: type[Exception] = vars(qgis.core)["QgsCsException"]
DATABASE_ERRORS = (vars(qgis.core)["QgsProviderConnectionException"], vars(qgis.core)["QgsException"])
ALPHA_BAND = QgsRaster.ColorInterpretation.AlphaBand
NULL_TYPES = {type(None), QtCore.QVariant}
"""Under Qt 5 an attribute is a QVariant only if it is NULL."""


def make_field(name: str, kind: type) -> QgsField:
    """Return a field that holds ``int`` (64-bit), ``float``, ``QDate`` or ``QDateTime`` values, or else text."""
    types: Any
    if Qgis.versionInt() >= 33800:
        types = QtCore.QMetaType.Type
        prefix = "Q"
    else:
        types = QtCore.QVariant.Type
        prefix = ""
    others: dict[type, str] = {QtCore.QDate: "Date", QtCore.QDateTime: "DateTime"}
    field = QgsField(
        name,
        getattr(types, {int: "LongLong", float: "Double"}.get(kind, prefix + others.get(kind, "String"))),
    )
    # A shapefile reads a wider whole number back as a real.
    field.setLength(18 if kind is int else 0)
    return field


def is_null(value: object) -> bool:
    """Tell whether an attribute is NULL: a null QVariant under Qt 5, None under Qt 6."""
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())


def as_plain(value: Any) -> int | float | str | None:
    """Return an attribute as a number or a text, or None if it is NULL."""
    if is_null(value):
        return None
    if isinstance(value, (QtCore.QDate, QtCore.QDateTime, QtCore.QTime)):
        return value.toString(QtCore.Qt.DateFormat.ISODate) or None
    return value if type(value) in (int, float) else str(value)


def mark_advanced(parameter: _Parameter) -> _Parameter:
    """Move a parameter to the dialog's "Advanced" section, and return it."""
    parameter.setFlags(parameter.flags() | ADVANCED)
    return parameter


def save_default_style_to_database(layer: QgsVectorLayer, name: str) -> str:
    """Store the layer's style in its database as the default; return the error, if any."""
    save = getattr(layer, "saveStyleToDatabaseV2", None)
    if save is not None:
        return str(save(name, "", True, "")[1] or "")
    return str(layer.saveStyleToDatabase(name, "", True, "") or "")


def show_as_tab(container: Any) -> None:
    """Make a part of a form a tab. QGIS 3.32 replaced the method for that."""
    if hasattr(container, "setType"):
        container.setType(Qgis.AttributeEditorContainerType.Tab)
    else:
        container.setIsGroupBox(False)

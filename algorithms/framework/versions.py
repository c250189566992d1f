"""The differences between QGIS 3.22 and QGIS 4, kept in one place."""

from __future__ import annotations

from typing import Any, TypeVar

import qgis.core
from qgis.core import (
    Qgis,
    QgsFeatureSink,
    QgsField,
    QgsProcessingParameterDefinition,
    QgsVectorLayer,
)
from qgis.PyQt import QtCore

_Parameter = TypeVar("_Parameter", bound=QgsProcessingParameterDefinition)

ADVANCED = QgsProcessingParameterDefinition.Flag.FlagAdvanced
FAST_INSERT = QgsFeatureSink.Flag.FastInsert
# Missing from the type stubs of QGIS 3.22.
QgsProcessingException: type[Exception] = vars(qgis.core)["QgsProcessingException"]
QgsCsException: type[Exception] = vars(qgis.core)["QgsCsException"]


def make_field(name: str, kind: type) -> QgsField:
    """Return a field that holds ``int`` (64-bit), ``float`` or ``str`` values."""
    types: Any
    if Qgis.versionInt() >= 33800:
        types, text = QtCore.QMetaType.Type, "QString"
    else:
        types, text = QtCore.QVariant.Type, "String"
    field = QgsField(name, getattr(types, {int: "LongLong", float: "Double", str: text}[kind]))
    # A shapefile reads a wider whole number back as a real.
    field.setLength(18 if kind is int else 0)
    return field


def is_null(value: object) -> bool:
    """Tell whether an attribute is NULL: a null QVariant under Qt 5, None under Qt 6."""
    return value is None or (isinstance(value, QtCore.QVariant) and value.isNull())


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

"""The unit of a field of one of our layers, so that the legend keeps it when another field is mapped."""

from __future__ import annotations

import re

from qgis.core import QgsGraduatedSymbolRenderer, QgsVectorLayer

_PROPERTY = "netintensity/unit/"
_BAND = ("se", "lower", "upper")
_NUMBER = r"-?[\d,.]+(?:e-?\d+)?"


def remember_unit(layer: QgsVectorLayer, field: str, unit: str) -> None:
    """Keep a field's unit with the layer's style."""
    if unit:
        layer.setCustomProperty(_PROPERTY + field, unit)


def remember_legend(layer: QgsVectorLayer) -> None:
    """Keep the unit that the legend shows. Layers of format 1 have it nowhere else."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsGraduatedSymbolRenderer) or not renderer.ranges():
        return
    label = re.fullmatch(f"{_NUMBER} \N{EN DASH} {_NUMBER} (.+)", renderer.ranges()[0].label())
    if label:
        remember_unit(layer, mapped_field(layer), label[1])


def mapped_field(layer: QgsVectorLayer) -> str:
    """Return the field that a graduated layer is drawn by, or else nothing."""
    renderer = layer.renderer()
    if not isinstance(renderer, QgsGraduatedSymbolRenderer):
        return ""
    quoted = re.search(r'"([^"]+)"', renderer.classAttribute())
    return str(quoted[1] if quoted else renderer.classAttribute())


def unit_of(layer: QgsVectorLayer, field: str) -> str:
    """Return the unit that a field was mapped with, or that its alias gives, or that of the field that it bounds."""
    names = layer.fields().names()
    known = str(layer.customProperty(_PROPERTY + field, "") or "")
    in_alias = re.search(
        r"\((m|layer units|events|[^()]*\bper [^()]*)\)$",
        layer.attributeAlias(layer.fields().lookupField(field)),
    )
    if known or in_alias:
        return known or (in_alias[1] if in_alias else "")
    if field in _BAND and ("ratio" in names or "intensity" in names):
        return unit_of(layer, "ratio" if "ratio" in names else "intensity")
    return "events" if field in ("count", "expected") and {"count", "expected"} <= set(names) else ""

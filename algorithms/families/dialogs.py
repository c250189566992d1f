"""What a dialog shows when it opens: a short first screen, with likely layers chosen."""

from __future__ import annotations

import contextlib
import re
from collections.abc import Sequence
from typing import Any

import qgis.utils
from qgis.core import QgsProcessingAlgorithm, QgsProcessingContext, QgsProject, QgsVectorLayer, QgsWkbTypes

from ...core.errors import InputError
from ..host.sources import VectorSource
from ..host.versions import ADVANCED, OPTIONAL, mark_advanced
from ..inputs.date_fields import evident_date_field
from ..job import parameters
from ..job.parameters import Parameter

_PRESELECTED = ("LINES", "EVENTS", "PROJECTS", "BASELINE")
_GEOMETRIES = {
    parameters.LINES: QgsWkbTypes.GeometryType.LineGeometry,
    parameters.POINTS: QgsWkbTypes.GeometryType.PointGeometry,
}
_MAKERS_OF_INPUTS = ("sampledata", "addtraffic", "locateevents", "snapevents", "simulate")
"""The algorithms whose layers are meant to be studied further."""


def with_first_screen(definitions: list[Parameter], names: Sequence[str]) -> list[Parameter]:
    """Put the named inputs first, in that order, and all other inputs under "Advanced".

    Those that are not advanced elsewhere lead that section.
    """
    named = {each.name(): each for each in definitions}
    first: list[Any] = [named.pop(name) for name in names]
    for each in first:
        each.setFlags(each.flags() & ~ADVANCED)
    inputs = [each for each in named.values() if not each.isDestination()]
    inputs.sort(key=lambda each: bool(each.flags() & ADVANCED))
    outputs = [each for each in named.values() if each.isDestination()]
    return [*first, *map(mark_advanced, inputs), *outputs]


def preselect_layers(algorithm: QgsProcessingAlgorithm) -> None:
    """Have the dialog of this instance start with the user's own layers.

    Left alone QGIS takes the active layer or the first by name, which after a run is one of our results.
    """
    project: Any = QgsProject.instance()
    active = qgis.utils.iface.activeLayer() if qgis.utils.iface else None
    listed = [active, *(node.layer() for node in project.layerTreeRoot().findLayers())]
    free = [layer for layer in listed if isinstance(layer, QgsVectorLayer) and not is_result(layer)]
    for name in _PRESELECTED:
        definition: Any = algorithm.parameterDefinition(name)
        if definition is None or definition.type() != "source" or definition.flags() & OPTIONAL:
            continue
        chosen = next((layer for layer in free if _suits(layer, definition.dataTypes()[0])), None)
        if chosen is not None:
            definition.setGuiDefaultValueOverride(chosen.id())
            free = [layer for layer in free if layer is not chosen]
            if name == "EVENTS":
                _preselect_date(algorithm.parameterDefinition("TIME"), chosen)


def _preselect_date(definition: Any, events: QgsVectorLayer) -> None:
    """Where a date field is required, QGIS would start with the first field, which is often "fid"."""
    if definition is None or definition.flags() & OPTIONAL:
        return
    with contextlib.suppress(InputError):
        field = evident_date_field(VectorSource("EVENTS", events, QgsProcessingContext()))
        definition.setGuiDefaultValueOverride(field)


def is_result(layer: QgsVectorLayer) -> bool:
    """Tell whether one of our algorithms made the layer, other than as the input of a study."""
    fields = layer.fields().names()
    maker = re.search(r"netintensity:(\w+)", " ".join(layer.metadata().history()))
    if maker is None:
        return {"lixel_id", "expected", "intensity"} <= set(fields)
    # Only the events that were left out have a reason and a distance.
    return maker[1] not in _MAKERS_OF_INPUTS or {"reason", "distance"} <= set(fields)


def _suits(layer: QgsVectorLayer, kind: Any) -> bool:
    if kind in _GEOMETRIES:
        return bool(layer.geometryType() == _GEOMETRIES[kind])
    return bool(kind == parameters.TABLE or layer.isSpatial())

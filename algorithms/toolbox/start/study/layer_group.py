"""The study in the desktop: one group of layers, in which a click on a site shows its profile and its records."""

from __future__ import annotations

from typing import Any

import qgis.utils
from qgis.core import (
    QgsCoordinateTransform,
    QgsCsException,
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingLayerPostProcessorInterface,
    QgsProject,
    QgsVectorLayer,
)

from ....styles import Style
from ....styles.description import unused_name
from .atlas.items import literal
from .atlas.page import add_atlas
from .site_form import link_to_sites

_ORDER = ("SITES", "CORRIDORS", "SITE_EVENTS", "MAP", "PROFILES")
"""The layers of the group, from the top."""

_IS_STUDY = "netintensity/study"
"""The property that marks a study's group."""

_waiting: list[_Arrival] = []
"""Processing keeps only the C++ half of a post-processor alive."""
_MOST_WAITING = 500
"""Enough for the layers of a batch of runs, which are all loaded at its end."""


def with_map_tip(style: Style | None, noun: str) -> Style:
    """Return a style for the sites that also says, under the pointer, what happened at each."""

    def apply(layer: QgsVectorLayer) -> None:
        if style is not None:
            style(layer)
        layer.setDisplayExpression('''"rank" || '. ' || "name"''')
        lines = [
            f"""'<b>' || "rank" || '. ' || {_as_html('"name"')} || '</b>'""",
            f"""format_number("count", 0) || ' ' || {_as_html(literal(noun))}""",
            *(_as_html(f'"{name}"') for name in ("by_year", "profile") if name in layer.fields().names()),
        ]
        layer.setMapTipTemplate("<br>".join(f"[% {line} %]" for line in lines))

    return apply


def _as_html(expression: str) -> str:
    return f"replace(replace({expression}, '&', '&amp;'), '<', '&lt;')"


def group_when_loaded(context: QgsProcessingContext, results: dict[str, Any], title: str) -> None:
    """Have the study's layers arranged, if Processing goes on to add them to a project."""
    keys = [key for key in _ORDER if context.willLoadLayerOnCompletion(results.get(key, ""))]
    arrived: dict[str, QgsVectorLayer] = {}
    for key in keys:
        _waiting.append(_Arrival(key, len(keys), arrived, title))
        context.layerToLoadOnCompletionDetails(results[key]).setPostProcessor(_waiting[-1])
    del _waiting[:-_MOST_WAITING]


class _Arrival(QgsProcessingLayerPostProcessorInterface):
    """Hears that one layer was loaded. The last to hear arranges them all."""

    def __init__(self, key: str, count: int, arrived: dict[str, QgsVectorLayer], title: str) -> None:
        super().__init__()
        self._key = key
        self._count = count
        self._arrived = arrived
        self._title = title

    def postProcessLayer(
        self, layer: QgsMapLayer | None, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> None:
        project = context.project()
        if isinstance(layer, QgsVectorLayer):
            self._arrived[self._key] = layer
        if len(self._arrived) == self._count and project is not None:
            arrange(project, dict(self._arrived), self._title)
            self._arrived.clear()


def arrange(project: QgsProject, layers: dict[str, QgsVectorLayer], title: str) -> QgsLayerTreeGroup:
    """Move the loaded layers of a study, by their outputs' names, into a new group on top. Add its print layout."""
    root: Any = project.layerTreeRoot()
    name = unused_name(title, {each.name() for each in root.findGroups()})
    if "MAP" in layers:
        _hide_earlier_studies(root, layers["MAP"])
    group = root.insertGroup(0, name)
    group.setCustomProperty(_IS_STUDY, True)
    for key in (key for key in _ORDER if key in layers):
        loose = root.findLayer(layers[key].id())
        node = group.addLayer(layers[key])
        node.setExpanded(key != "SITE_EVENTS")
        # The records would hide the map.
        node.setItemVisibilityChecked(key != "SITE_EVENTS")
        if loose is not None:
            loose.parent().removeChildNode(loose)
    group.setExpanded(False)
    # The panel hears only of a change.
    group.setExpanded(True)
    if {"SITES", "PROFILES", "SITE_EVENTS"} <= set(layers):
        link_to_sites(project, layers["SITES"], layers["PROFILES"], layers["SITE_EVENTS"])
        if qgis.utils.iface:
            # “Identify Features” asks the active layer.
            qgis.utils.iface.setActiveLayer(layers["SITES"])
    add_atlas(project, layers, name)
    return group


def _hide_earlier_studies(root: Any, mapped: QgsVectorLayer) -> None:
    """Untick and fold the studies of the same place, since two on top of each other cannot be read."""
    for group in (each for each in root.findGroups() if each.customProperty(_IS_STUDY)):
        if any(node.layer() and _overlap(node.layer(), mapped) for node in group.findLayers()):
            group.setItemVisibilityChecked(False)
            group.setExpanded(False)


def _overlap(one: QgsMapLayer, other: QgsMapLayer) -> bool:
    if one.crs() == other.crs():
        return one.extent().intersects(other.extent())
    to_other = QgsCoordinateTransform(one.crs(), other.crs(), other.transformContext())
    try:
        return to_other.transformBoundingBox(one.extent()).intersects(other.extent())
    except QgsCsException:
        return False

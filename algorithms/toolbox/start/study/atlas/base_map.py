"""Keeping the atlas's close map over the base map that the project shows now.

A map that simply followed the project would also draw every other study that is ticked. So its layers are locked,
and are chosen again whenever the project's change: the study's own, over all ticked layers that are not our results.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from qgis.core import QgsLayoutItemMap, QgsMapLayer, QgsProject, QgsVectorLayer

from .....families.dialogs import is_result

_OWN = "netintensity/own_layers"
_CHOSEN = "netintensity/chosen_layers"
"""The map's properties with the ids of the study's layers, and of all the layers that it was last given."""


def draw_over_base_map(item: QgsLayoutItemMap, own: Sequence[QgsMapLayer]) -> None:
    """Have a map draw these layers over the base map."""
    root: Any = item.layout().project().layerTreeRoot()
    ticked = {layer.id() for layer in root.checkedLayers()}
    base = [
        layer
        for layer in root.layerOrder()
        if layer.id() in ticked and not (isinstance(layer, QgsVectorLayer) and is_result(layer))
    ]
    layers = [*own, *(layer for layer in base if layer not in own)]
    item.setCustomProperty(_OWN, " ".join(layer.id() for layer in own))
    item.setCustomProperty(_CHOSEN, " ".join(layer.id() for layer in layers))
    if layers != item.layers():
        item.setLayers(layers)
        item.invalidateCache()


def follow_base_map(*_: object) -> None:
    """Choose the layers of each close map again, unless the user has chosen them."""
    project: Any = QgsProject.instance()

    def stored(item: QgsLayoutItemMap, key: str) -> list[QgsMapLayer]:
        layers = (project.mapLayer(each) for each in str(item.customProperty(key, "")).split())
        return [layer for layer in layers if layer is not None]

    for layout in project.layoutManager().printLayouts():
        for item in layout.items():
            if not isinstance(item, QgsLayoutItemMap) or not item.keepLayerSet():
                continue
            own = stored(item, _OWN)
            if own and item.layers() == stored(item, _CHOSEN):
                draw_over_base_map(item, own)

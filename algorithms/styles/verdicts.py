"""The style of evaluated projects: better, worse or cannot tell."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

from qgis.core import QgsGeometryGeneratorSymbolLayer, QgsMarkerSymbol, QgsVectorLayer

from .categories import Category, categorized
from .labels import labelled
from .palette import BLUE, VERMILION
from .symbols import Style

BETTER = "better"
WORSE = "worse"
UNCLEAR = "cannot tell"
LEFT_OUT = "not evaluated"

LOOKS = (
    Category(BETTER, "Better", BLUE, 1.2),
    Category(WORSE, "Worse", VERMILION, 1.2),
    Category(UNCLEAR, "Cannot tell", "#666666", 1.0),
    Category(LEFT_OUT, "Not evaluated", "#c4c4c4", 0.7),
)
_DISC_WIDTHS = 3.4
"""A disc of this many line widths marks each project, whose lines are too short to see on the map of a city."""
_CHANGE = """if("effect" > 1, '+', '−') || round(100 * abs("effect" - 1)) || '%'"""
_LABEL = f"""if("verdict" IN ('{BETTER}', '{WORSE}'), {_CHANGE}, '')"""


def by_verdict(occurring: Collection[str]) -> Style:
    """Return the style of a layer with the fields "verdict" and "effect". Clear effects are labelled."""
    looks = [look for look in LOOKS if look.value != LEFT_OUT or LEFT_OUT in occurring]

    def with_discs(layer: QgsVectorLayer) -> None:
        categorized("verdict", looks)(layer)
        renderer: Any = layer.renderer()
        for index, (look, category) in enumerate(zip(looks, renderer.categories())):
            disc: Any = QgsGeometryGeneratorSymbolLayer.create(
                {"geometryModifier": "closest_point($geometry, centroid($geometry))", "SymbolType": "Marker"}
            )
            size = str(_DISC_WIDTHS * (look.size or 1))
            disc.setSubSymbol(
                QgsMarkerSymbol.createSimple({"color": look.colour, "size": size, "outline_color": "white"})
            )
            disc.setRenderingPass(2 * len(looks) - index)
            symbol = category.symbol().clone()
            symbol.appendSymbolLayer(disc)
            renderer.updateCategorySymbol(index, symbol)

    return labelled(with_discs, _LABEL, beside=True)

"""Outlines around ranked places, which leave the map under them to be seen."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererRange,
    QgsSingleSymbolRenderer,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)

from .labels import labelled
from .palette import BLUE, GREEN, SKY, Stroke
from .symbols import Style

FIRST = 10
LABELLED = 100
"""The ranks up to which sites are drawn boldly, and are outlined and labelled."""

FIRST_SITES = Stroke("#00407a", 0.6)
OTHER_SITES = Stroke(BLUE, 0.3)
CORRIDORS = Stroke(GREEN, 0.35)


def ranked_sites(count: int) -> Style:
    """Return the style for ``count`` sites with the field "rank"."""

    def outlined(layer: QgsVectorLayer) -> None:
        classes = [
            (1, FIRST, _outline(FIRST_SITES, 2.0, level=2)),
            (FIRST + 1, LABELLED, _outline(OTHER_SITES, 1.3, level=1)),
            (LABELLED + 1, count, QgsLineSymbol.createSimple({"line_color": SKY, "line_width": "0.1"})),
        ]
        ranges = [
            QgsRendererRange(low, min(high, count), symbol, f"Rank {low:,} to {min(high, count):,}")
            for low, high, symbol in classes
            if low <= count
        ]
        renderer = QgsGraduatedSymbolRenderer("rank", ranges)
        renderer.setUsingSymbolLevels(True)
        layer.setRenderer(renderer)

    def apply(layer: QgsVectorLayer) -> None:
        labelled(outlined, '"rank"', beside=True)(layer)
        settings = layer.labeling().settings()
        follows = settings.dataDefinedProperties()
        key = QgsPalLayerSettings.Property
        for name, expression in (
            (key.Show, f'"rank" <= {LABELLED}'),
            (key.AlwaysShow, f'"rank" <= {FIRST}'),
            (key.Priority, f'10 - 10 * "rank" / {LABELLED}'),
            (key.Size, f'if("rank" <= {FIRST}, 12, 8)'),
        ):
            follows.setProperty(name, QgsProperty.fromExpression(expression))
        settings.setDataDefinedProperties(follows)
        layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))

    return apply


def corridors(layer: QgsVectorLayer) -> None:
    """Draw a line along each side of the corridors."""
    layer.setRenderer(QgsSingleSymbolRenderer(_outline(CORRIDORS, 0.9)))


def _outline(stroke: Stroke, margin: float, level: int = 0) -> QgsLineSymbol:
    """Return a symbol that runs round a line, ``margin`` millimetres from it at any scale."""
    around: Any = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": f"buffer($geometry, {margin})", "SymbolType": "Fill"}
    )
    around.setUnits(QgsUnitTypes.RenderUnit.RenderMillimeters)
    hollow = {"style": "no", "outline_color": stroke.colour, "outline_width": str(stroke.width)}
    around.setSubSymbol(QgsFillSymbol.createSimple({**hollow, "joinstyle": "round"}))
    around.setRenderingPass(level)
    symbol = QgsLineSymbol.createSimple({})
    symbol.changeSymbolLayer(0, around)
    return symbol

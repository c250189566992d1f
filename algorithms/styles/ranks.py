"""Ranked places. Sites and hotspots are outlined, which leaves the map to be seen. Corridors are solid."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from qgis.core import (
    QgsFillSymbol,
    QgsGeometryGeneratorSymbolLayer,
    QgsGraduatedSymbolRenderer,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsPalLayerSettings,
    QgsProperty,
    QgsRendererRange,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsUnitTypes,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
)
from qgis.PyQt.QtGui import QColor

from ...core.numerics.arrays import Array
from ...core.numerics.class_breaks import class_labels
from ..host.transform import is_defined
from .labels import labelled
from .numerals import localised, localised_unit
from .palette import BLACK, BLUE, VERMILION, Stroke
from .symbols import Style, make_symbol
from .units import remember_unit

FIRST = 10
LABELLED = 100
"""The ranks up to which sites are drawn boldly, and are outlined and labelled."""

FIRST_SITES = Stroke(BLACK, 0.55)
OTHER_SITES = Stroke("#444444", 0.3)
LAST_SITES = Stroke("#777777", 0.1)
CORRIDOR_STROKES = (Stroke("#74c78a", 1.1), Stroke("#2f9e5b", 1.5), Stroke("#006837", 1.9))
"""From the lowest intensity to the highest."""

_CASING = 0.45
_CHANGES = ((1, "Has risen", VERMILION, 0), (-1, "Has fallen", BLUE, 180))
"""Each value of "trend", with its label, its colour and the angle of its triangle."""
_CORRIDOR_WIDTH = "clamp(0.7, sqrt(40000 / max(coalesce(@map_scale, 40000), 1)), 2.8)"
"""What a corridor's width is multiplied by. It shrinks less than the map's lines do, to stay readable for a city."""
_IS_CLOSE = "coalesce(@map_scale, 40000) < 10000"
"""At the scale of a street the map shows through a corridor. Round caps would then show where its parts overlap."""


def ranked_sites(count: int, trends: Iterable[int] = ()) -> Style:
    """Return the style for ``count`` sites with the field "rank". Triangles mark the ``trends`` of "trend"."""
    occurring = set(trends)

    def outlined(layer: QgsVectorLayer) -> None:
        hairline = {"line_color": LAST_SITES.colour, "line_width": str(LAST_SITES.width)}
        classes = [
            (1, FIRST, outline(FIRST_SITES, 2.0, level=2)),
            (FIRST + 1, LABELLED, outline(OTHER_SITES, 1.3, level=1)),
            (LABELLED + 1, count, QgsLineSymbol.createSimple(hairline)),
        ]
        rules = [
            (
                symbol,
                f'"rank" >= {low} AND "rank" <= {high}',
                localised(f"Rank {low:,} to {min(high, count):,}"),
            )
            for low, high, symbol in classes
            if low <= count
        ]
        rules += [
            (_triangle(colour, angle), f'"trend" = {trend}', label)
            for trend, label, colour, angle in _CHANGES
            if trend in occurring
        ]
        root = QgsRuleBasedRenderer.Rule(None)
        for symbol, condition, label in rules:
            root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition, label))
        layer.setRenderer(QgsRuleBasedRenderer(root))

    return _numbered(outlined)


def hotspots(layer: QgsVectorLayer) -> None:
    """Outline the hotspots, and number them by the field "rank"."""

    def outlined(layer: QgsVectorLayer) -> None:
        layer.setRenderer(QgsSingleSymbolRenderer(outline(Stroke(BLACK, 0.35), 1.3)))

    _numbered(outlined)(layer)


def corridors(intensity: Array, unit: str) -> Style:
    """Return the style for corridors with the fields "rank" and "intensity". They are labelled C1, C2 and so on."""
    edges = corridor_breaks(intensity)

    def graded(layer: QgsVectorLayer) -> None:
        strokes = CORRIDOR_STROKES[1 - len(edges) :]
        ranges = [
            QgsRendererRange(
                low, high, _band(layer, stroke, level), f"{localised(label)} {localised_unit(unit)}"
            )
            for level, (low, high, stroke, label) in enumerate(
                zip(edges, edges[1:], strokes, class_labels(edges)), 1
            )
        ]
        renderer = QgsGraduatedSymbolRenderer("intensity", ranges)
        renderer.setUsingSymbolLevels(True)
        layer.setRenderer(renderer)
        remember_unit(layer, "intensity", unit)

    def apply(layer: QgsVectorLayer) -> None:
        labelled(graded, """'C' || "rank\"""")(layer)
        settings = layer.labeling().settings()
        text = settings.format()
        text.setColor(QColor(CORRIDOR_STROKES[-1].colour))
        text.setSize(9)
        settings.setFormat(text)
        # A corridor of many parts gets one label, on the longest. The sites' numbers go first.
        settings.geometryGenerator = "line_merge($geometry)"
        settings.geometryGeneratorEnabled = True
        settings.geometryGeneratorType = layer.geometryType()
        _follow(layer, settings, {QgsPalLayerSettings.Property.Priority: 'max(0, 6 - "rank" / 5)'})

    return apply


def corridor_breaks(intensity: Array) -> list[float]:
    """Return round limits for up to three classes, which hold about as many corridors each."""
    known = intensity[np.isfinite(intensity) & (intensity > 0)]
    if not len(known):
        return [0.0, 1.0]
    lowest = _two_digits(float(known.min()), np.floor) if len(known) == len(intensity) else 0.0
    highest = _two_digits(float(known.max()), np.ceil)
    thirds = {_two_digits(edge, np.round) for edge in np.quantile(known, [1 / 3, 2 / 3]).tolist()}
    edges = [lowest]
    for edge in sorted(thirds):
        if ((known > edges[-1]) & (known <= edge)).any() and edge < known.max():
            edges.append(edge)
    return [*edges, highest]


def _two_digits(value: float, rounding: Any) -> float:
    step = 10.0 ** (np.floor(np.log10(value)) - 1)
    # The margin keeps a value inside its class when a file has rounded it.
    margin = {np.floor: -1e-6, np.ceil: 1e-6}.get(rounding, 0.0)
    return float(f"{rounding(value / step + margin) * step:.3g}")


def _numbered(style: Style) -> Style:
    """Add each place's rank as its label. The first are larger, and are always shown."""

    def apply(layer: QgsVectorLayer) -> None:
        labelled(style, '"rank"', beside=True)(layer)
        key = QgsPalLayerSettings.Property
        expressions = {
            key.Show: f'"rank" <= {LABELLED}',
            key.AlwaysShow: f'"rank" <= {FIRST}',
            key.Priority: f'10 - 10 * "rank" / {LABELLED}',
            key.Size: f'if("rank" <= {FIRST}, 12, 8)',
        }
        _follow(layer, layer.labeling().settings(), expressions)

    return apply


def _follow(layer: QgsVectorLayer, settings: QgsPalLayerSettings, expressions: dict[Any, str]) -> None:
    """Label the layer with these settings, some of which follow expressions."""
    follows = settings.dataDefinedProperties()
    for key, expression in expressions.items():
        follows.setProperty(key, QgsProperty.fromExpression(expression))
    settings.setDataDefinedProperties(follows)
    layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))


def _band(layer: QgsVectorLayer, stroke: Stroke, level: int) -> Any:
    symbol: Any = make_symbol(layer, stroke.colour, stroke.width, level)
    # Without a CRS a map has no scale.
    if is_defined(layer.crs()):
        line = symbol.symbolLayer(0)
        width = QgsProperty.fromExpression(f"{stroke.width} * {_CORRIDOR_WIDTH}")
        line.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeWidth, width)
        cap = QgsProperty.fromExpression(f"if({_IS_CLOSE}, 'flat', 'round')")
        line.setDataDefinedProperty(QgsSymbolLayer.Property.PropertyCapStyle, cap)
        percent = QgsProperty.fromExpression(f"if({_IS_CLOSE}, 25, 100)")
        symbol.setDataDefinedProperty(QgsSymbol.Property.PropertyOpacity, percent)
    return symbol


def outline(stroke: Stroke, margin: float, level: int = 0) -> QgsLineSymbol:
    """Return a symbol that runs round a line, ``margin`` millimetres from it at any scale."""
    hollow = {"style": "no", "outline_color": stroke.colour, "outline_width": str(stroke.width)}
    edge = QgsFillSymbol.createSimple({**hollow, "joinstyle": "round"})
    # A white casing keeps the outline visible on a corridor, or on an aerial photograph.
    casing: Any = edge.symbolLayer(0).clone()
    casing.setStrokeColor(QColor("white"))
    casing.setStrokeWidth(stroke.width + _CASING)
    edge.insertSymbolLayer(0, casing)
    return _generated(f"buffer($geometry, {margin})", "Fill", edge, level)


def disc(colour: str, size: float, level: int = 0) -> QgsLineSymbol:
    """Return a symbol that puts a disc of ``size`` millimetres on the middle of a line."""
    marker = QgsMarkerSymbol.createSimple({"color": colour, "size": str(size), "outline_color": "white"})
    return _generated("centroid($geometry)", "Marker", marker, level)


def _triangle(colour: str, angle: int) -> QgsLineSymbol:
    """Return a symbol that puts a triangle on the middle of a site."""
    look = {"name": "equilateral_triangle", "size": "4.2", "angle": str(angle), "color": colour}
    marker = QgsMarkerSymbol.createSimple({**look, "outline_color": "white", "outline_width": "0.3"})
    return _generated("centroid($geometry)", "Marker", marker, 3)


def _generated(expression: str, kind: str, drawn: Any, level: int) -> QgsLineSymbol:
    """Return a line symbol that draws the shape which an expression makes of the line, in millimetres."""
    generator: Any = QgsGeometryGeneratorSymbolLayer.create(
        {"geometryModifier": expression, "SymbolType": kind}
    )
    generator.setUnits(QgsUnitTypes.RenderUnit.RenderMillimeters)
    generator.setSubSymbol(drawn)
    generator.setRenderingPass(level)
    symbol = QgsLineSymbol.createSimple({})
    symbol.changeSymbolLayer(0, generator)
    return symbol

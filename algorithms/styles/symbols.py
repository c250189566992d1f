"""One plain symbol for a layer of lines, points or polygons."""

from __future__ import annotations

from collections.abc import Callable

from qgis.core import (
    QgsFillSymbol,
    QgsLineSymbol,
    QgsMarkerSymbol,
    QgsProperty,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
    QgsWkbTypes,
)

from ..host.transform import is_defined

Style = Callable[[QgsVectorLayer], None]
"""Sets a renderer, and perhaps labels, on a layer."""

_DEFAULT_WIDTH = 0.5
_DEFAULT_DIAMETER = 2.4
_SCALE_FACTOR = "clamp(0.35, sqrt(20000 / max(coalesce(@map_scale, 20000), 1)), 1.8)"


def has_points(layer: QgsVectorLayer) -> bool:
    """Tell whether the layer is drawn with markers."""
    return bool(layer.geometryType() == QgsWkbTypes.GeometryType.PointGeometry)


def has_lines(layer: QgsVectorLayer) -> bool:
    """Tell whether the layer is drawn with strokes."""
    return bool(layer.geometryType() == QgsWkbTypes.GeometryType.LineGeometry)


def make_symbol(
    layer: QgsVectorLayer,
    colour: str,
    size: float | None = None,
    level: int = 0,
    *,
    dotted: bool = False,
    scaled: bool = False,
) -> QgsSymbol:
    """Return a symbol for the layer's geometry.

    ``size`` is a line's width or a marker's diameter in millimetres. A higher ``level`` is
    drawn later by a renderer that uses symbol levels. A ``scaled`` line has that width at the
    scale of a district, and is thinner for a city and wider for a street.
    """
    symbol: QgsSymbol
    if has_lines(layer):
        width = str(size or _DEFAULT_WIDTH)
        symbol = QgsLineSymbol.createSimple(
            {
                "line_color": colour,
                "line_width": width,
                "capstyle": "round",
                "joinstyle": "round",
                "line_style": "dot" if dotted else "solid",
            }
        )
        # Without a CRS a map has no scale.
        if scaled and is_defined(layer.crs()):
            follows = QgsProperty.fromExpression(f"{width} * {_SCALE_FACTOR}")
            symbol.symbolLayer(0).setDataDefinedProperty(QgsSymbolLayer.Property.PropertyStrokeWidth, follows)
    elif has_points(layer):
        diameter = str(size or _DEFAULT_DIAMETER)
        symbol = QgsMarkerSymbol.createSimple(
            {"color": colour, "size": diameter, "outline_color": "white", "outline_width": "0.2"}
        )
    else:
        # A hairline of the fill's colour hides the seams that antialiasing leaves between cells.
        symbol = QgsFillSymbol.createSimple({"color": colour, "outline_color": colour, "outline_width": "0"})
    symbol.symbolLayer(0).setRenderingPass(level)
    return symbol

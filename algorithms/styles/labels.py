"""Labels on top of any style."""

from __future__ import annotations

from qgis.core import (
    QgsPalLayerSettings,
    QgsTextBufferSettings,
    QgsTextFormat,
    QgsVectorLayer,
    QgsVectorLayerSimpleLabeling,
    QgsWkbTypes,
)
from qgis.PyQt.QtGui import QColor

from .palette import BLACK
from .symbols import Style, has_points


def labelled(style: Style, expression: str, *, beside: bool = False) -> Style:
    """Return ``style`` with upright, haloed labels given by a QGIS expression, or ``beside`` each centre."""

    def apply(layer: QgsVectorLayer) -> None:
        style(layer)
        settings = QgsPalLayerSettings()
        settings.fieldName = expression
        settings.isExpression = True
        settings.setFormat(_text_format())
        if beside:
            settings.geometryGenerator = "centroid($geometry)"
            settings.geometryGeneratorEnabled = True
            settings.geometryGeneratorType = QgsWkbTypes.GeometryType.PointGeometry
            settings.placement = QgsPalLayerSettings.Placement.AroundPoint
            settings.dist = 2.2
        elif has_points(layer):
            settings.dist = 1.5
        else:
            # Labels that follow a line are dropped when the line is shorter than its text.
            settings.placement = QgsPalLayerSettings.Placement.Horizontal
        layer.setLabeling(QgsVectorLayerSimpleLabeling(settings))
        layer.setLabelsEnabled(True)

    return apply


def _text_format() -> QgsTextFormat:
    halo = QgsTextBufferSettings()
    halo.setEnabled(True)
    halo.setSize(0.9)
    halo.setColor(QColor("white"))
    text = QgsTextFormat()
    font = text.font()
    font.setBold(True)
    text.setFont(font)
    text.setSize(10)
    text.setColor(QColor(BLACK))
    text.setBuffer(halo)
    return text

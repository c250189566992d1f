"""Draw styled layers beside their legend, as a PNG. QGIS must be running: see `checkout.start_qgis`."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path

from qgis.core import (
    QgsExpressionContext,
    QgsExpressionContextUtils,
    QgsLayerTree,
    QgsLayerTreeModel,
    QgsLegendRenderer,
    QgsLegendSettings,
    QgsLegendStyle,
    QgsMapLayer,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRectangle,
    QgsRenderContext,
)
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor, QFont, QImage, QPainter

DPI = 130
PIXELS_PER_MM = DPI / 25.4
BACKGROUND = QColor("white")


def render_png(
    layers: Sequence[QgsMapLayer],
    path: Path,
    *,
    title: str = "",
    size: int = 1200,
    extent: QgsRectangle | None = None,
) -> None:
    """Write a map of ``layers``, topmost first, with their legend to its right.

    The map is in the CRS of the first layer and shows ``extent``, by default everything.
    Its longer side is ``size`` pixels.
    """
    drawn_map, legend = _draw_map(layers, size, extent), _draw_legend(layers, title)
    page = _blank(drawn_map.width() + legend.width(), max(drawn_map.height(), legend.height()))
    painter = QPainter(page)
    painter.drawImage(0, 0, drawn_map)
    painter.drawImage(drawn_map.width(), 0, legend)
    painter.end()
    if not page.save(str(path), "PNG"):
        raise OSError(f"Could not write {path}")


def _draw_map(layers: Sequence[QgsMapLayer], size: int, extent: QgsRectangle | None) -> QImage:
    settings = QgsMapSettings()
    settings.setLayers(list(layers))
    settings.setDestinationCrs(layers[0].crs())
    settings.setBackgroundColor(BACKGROUND)
    settings.setOutputDpi(DPI)
    if extent is None:
        extent = settings.fullExtent()
        extent.grow(0.02 * max(extent.width(), extent.height()))
    scale = size / max(extent.width(), extent.height())
    settings.setOutputSize(QSize(round(extent.width() * scale), round(extent.height() * scale)))
    settings.setExtent(extent)
    # Widths follow the scale, as they do in the desktop.
    context = QgsExpressionContext()
    context.appendScope(QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    return job.renderedImage()


def _draw_legend(layers: Sequence[QgsMapLayer], title: str) -> QImage:
    tree = QgsLayerTree()
    for layer in layers:
        tree.addLayer(layer)
    model = QgsLayerTreeModel(tree)
    settings = QgsLegendSettings()
    settings.setTitle(title)
    settings.setBoxSpace(5)
    parts = QgsLegendStyle.Style
    for part, points in ((parts.Title, 14), (parts.Subgroup, 11), (parts.SymbolLabel, 10)):
        style = settings.style(part)
        style.setFont(QFont("DejaVu Sans", points))
        settings.setStyle(part, style)
    renderer = QgsLegendRenderer(model, settings)

    millimetres = renderer.minimumSize()
    image = _blank(round(millimetres.width() * PIXELS_PER_MM), round(millimetres.height() * PIXELS_PER_MM))
    painter = QPainter(image)
    painter.setRenderHint(QPainter.RenderHint.Antialiasing)
    context = QgsRenderContext.fromQPainter(painter)
    painter.scale(PIXELS_PER_MM, PIXELS_PER_MM)
    renderer.drawLegend(context)
    painter.end()
    return image


def _blank(width: int, height: int) -> QImage:
    image = QImage(width, height, QImage.Format.Format_RGB32)
    image.setDotsPerMeterX(round(1000 * PIXELS_PER_MM))
    image.setDotsPerMeterY(round(1000 * PIXELS_PER_MM))
    image.fill(BACKGROUND)
    return image

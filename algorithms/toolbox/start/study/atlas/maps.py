"""The maps of a page: the site from close by, where it lies in the network, and the legend."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsLayoutItemLegend,
    QgsLayoutItemMap,
    QgsLayoutItemScaleBar,
    QgsLayoutMeasurement,
    QgsLegendRenderer,
    QgsLegendStyle,
    QgsMapLayerLegendUtils,
    QgsPrintLayout,
    QgsRectangle,
    QgsScaleBarSettings,
    QgsUnitTypes,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from .....host.transform import is_defined
from .....styles.numerals import localised_unit
from .....styles.units import mapped_field, unit_of
from . import looks
from .base_map import draw_over_base_map
from .items import GREY, Box, Type, add_text, place, verbatim

CLOSE_MAP = "Close map"
_ROOM_FOR_LARGEST = 1.25
_ROOM_FOR_USUAL = 3.0
"""The close map is at least this many times as high as the largest site, and as a usual one."""
_WEB_MERCATOR = "EPSG:3857"
_LEGEND = Type(7.5)


def add_close_map(layout: QgsPrintLayout, layers: dict[str, QgsVectorLayer], box: Box) -> None:
    """Add the map that the atlas centres on each site, at one scale for all pages."""
    sites = layers["SITES"]
    item = _add_map(layout, CLOSE_MAP, sites, box)
    aspect = box.width / box.height
    features: Any = sites.getFeatures()
    bounds = [_in_map(item, sites, feature.geometry().boundingBox()) for feature in features]
    sizes = [max(each.height(), each.width() / aspect) for each in bounds]
    height = max(_ROOM_FOR_LARGEST * max(sizes), _ROOM_FOR_USUAL * float(np.median(sizes)))
    item.zoomToExtent(QgsRectangle.fromCenterAndSize(bounds[0].center(), height * aspect, height))
    item.setAtlasDriven(True)
    item.setAtlasScalingMode(QgsLayoutItemMap.AtlasScalingMode.Fixed)

    styles: dict[Any, Any] = {sites.id(): looks.outlined_site(sites)}
    if "SITE_EVENTS" in layers:
        styles[layers["SITE_EVENTS"].id()] = looks.counted_records(layers["SITE_EVENTS"])
    item.setLayerStyleOverrides(styles)
    draw_over_base_map(item, [layers[key] for key in ("SITE_EVENTS", "SITES", "MAP") if key in layers])
    if is_defined(sites.crs()):
        _add_scale_bar(layout, item, box)


def add_overview(layout: QgsPrintLayout, layers: dict[str, QgsVectorLayer], box: Box) -> None:
    """Add a small map of the lines and the corridors, on which a disc marks the page's site."""
    sites = layers["SITES"]
    item = _add_map(layout, "Overview", sites, box)
    # Far-flung lines would leave the sites in a corner.
    extent = QgsRectangle(sites.extent())
    if "CORRIDORS" in layers and layers["CORRIDORS"].featureCount():
        extent.combineExtentWith(layers["CORRIDORS"].extent())
    extent = _in_map(item, sites, extent)
    extent.grow(0.12 * max(extent.width(), extent.height()))
    item.zoomToExtent(extent)

    styles = {"SITES": looks.marked_site, "CORRIDORS": looks.plain_corridors, "MAP": looks.faint_lines}
    shown = [key for key in styles if key in layers]
    item.setLayers([layers[key] for key in shown])
    item.setLayerStyleOverrides({layers[key].id(): styles[key](layers[key]) for key in shown})


def add_legend(layout: QgsPrintLayout, mapped: QgsVectorLayer, box: Box) -> None:
    """Add the classes of the map, under their unit."""
    unit = localised_unit(unit_of(mapped, mapped_field(mapped)))
    title = verbatim(unit[:1].upper() + unit[1:])
    add_text(layout, "Unit of the legend", title, box.row(0, 7), _LEGEND._replace(is_bold=True))

    legend: Any = QgsLayoutItemLegend(layout)
    legend.setAutoUpdateModel(False)
    root = legend.model().rootGroup()
    root.removeAllChildren()
    node = root.addLayer(mapped)
    QgsLegendRenderer.setNodeLegendStyle(node, QgsLegendStyle.Style.Hidden)
    for index, entry in enumerate(mapped.renderer().legendSymbolItems()):
        QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, index, entry.label().removesuffix(f" {unit}"))
    legend.model().refreshLayerLegend(node)
    _LEGEND.set_on(legend.rstyle(QgsLegendStyle.Style.SymbolLabel))
    legend.setStyleMargin(QgsLegendStyle.Style.Symbol, QgsLegendStyle.Side.Top, 0.8)
    legend.setSymbolHeight(2.5)
    legend.setBoxSpace(0.8)
    legend.setBackgroundEnabled(False)
    # At the close map's scale, the lines are as wide here as there.
    legend.setLinkedMap(layout.itemById(CLOSE_MAP))
    place(layout, legend, "Legend", box.row(4, box.height - 4))


def _add_map(layout: QgsPrintLayout, name: str, sites: QgsVectorLayer, box: Box) -> QgsLayoutItemMap:
    item = QgsLayoutItemMap(layout)
    place(layout, item, name, box)
    item.setCrs(_true_to_scale(sites))
    item.setFrameEnabled(True)
    item.setFrameStrokeColor(QColor(GREY))
    item.setFrameStrokeWidth(QgsLayoutMeasurement(0.2))
    item.setKeepLayerSet(True)
    item.setKeepLayerStyles(True)
    return item


def _true_to_scale(sites: QgsVectorLayer) -> QgsCoordinateReferenceSystem:
    """Return the sites' CRS, or their UTM zone if that CRS would distort shapes or the scale bar."""
    crs = sites.crs()
    if not is_defined(crs) or not (crs.isGeographic() or crs.authid() == _WEB_MERCATOR):
        return crs
    features: Any = sites.getFeatures()
    first = next(features)
    zone = math.floor((first["x"] + 180) / 6) % 60 + 1
    return QgsCoordinateReferenceSystem(f"EPSG:{(32600 if first['y'] >= 0 else 32700) + zone}")


def _in_map(item: QgsLayoutItemMap, layer: QgsVectorLayer, bounds: QgsRectangle) -> QgsRectangle:
    if not is_defined(layer.crs()) or layer.crs() == item.crs():
        return bounds
    return QgsCoordinateTransform(layer.crs(), item.crs(), item.layout().project()).transformBoundingBox(
        bounds
    )


def _add_scale_bar(layout: QgsPrintLayout, item: QgsLayoutItemMap, box: Box) -> None:
    bar = QgsLayoutItemScaleBar(layout)
    bar.setStyle("Line Ticks Up")
    bar.setLinkedMap(item)
    bar.setUnits(QgsUnitTypes.DistanceUnit.DistanceMeters)
    bar.setUnitLabel("m")
    bar.setNumberOfSegmentsLeft(0)
    bar.setNumberOfSegments(1)
    bar.setSegmentSizeMode(QgsScaleBarSettings.SegmentSizeMode.SegmentSizeFitWidth)
    bar.setMinimumBarWidth(15)
    bar.setMaximumBarWidth(40)
    bar.setHeight(1.5)
    bar.setLabelBarSpace(1)
    bar.setTextFormat(_LEGEND.text_format())
    bar.setBackgroundEnabled(True)
    bar.setBackgroundColor(QColor(255, 255, 255, 210))
    place(layout, bar, "Scale bar", Box(box.x + 2, box.y + box.height - 10, 1, 1))
    bar.update()

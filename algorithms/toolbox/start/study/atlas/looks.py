"""How the study's layers look on the atlas's maps. Each function returns a style as XML, and leaves the layer alone."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsFeatureRenderer,
    QgsFontMarkerSymbolLayer,
    QgsMapLayerStyle,
    QgsMarkerSymbol,
    QgsPointClusterRenderer,
    QgsProperty,
    QgsReadWriteContext,
    QgsRuleBasedRenderer,
    QgsSingleSymbolRenderer,
    QgsSymbol,
    QgsSymbolLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor, QFont
from qgis.PyQt.QtXml import QDomDocument

from .....styles import ranks
from .....styles.palette import BLACK, VERMILION, Stroke
from .....styles.symbols import make_symbol
from .items import GREY

_OF_THIS_SITE = """"site_id" = attribute(@atlas_feature, 'site_id')"""
_DISC = 4.2
"""The diameter of the disc that counts the records at one spot, in millimetres."""


def outlined_site(sites: QgsVectorLayer) -> str:
    """Outline the page's site boldly, and its neighbours faintly."""
    bold = ranks.outline(Stroke(BLACK, 0.7), 4.0, level=1)
    faint = ranks.outline(Stroke(GREY, 0.2), 2.0)
    return _restyled(sites, _by_rules({_OF_THIS_SITE: bold, "ELSE": faint}))


def marked_site(sites: QgsVectorLayer) -> str:
    """Put a large disc on the page's site, and a small one on the others."""
    large = ranks.disc(VERMILION, 4.0, level=1)
    return _restyled(sites, _by_rules({_OF_THIS_SITE: large, "ELSE": ranks.disc(BLACK, 1.4)}))


def counted_records(records: QgsVectorLayer) -> str:
    """Show the records of the page's site. Many share one spot, so a disc says how many it hides."""
    clusters = QgsPointClusterRenderer()
    clusters.setEmbeddedRenderer(_by_rules({f'{_OF_THIS_SITE} AND "counts_as" > 0': _numbered_disc("1")}))
    clusters.setClusterSymbol(_numbered_disc("@cluster_size"))
    clusters.setTolerance(_DISC)
    return _restyled(records, clusters)


def plain_corridors(corridors: QgsVectorLayer) -> str:
    """Draw all corridors alike."""
    symbol = make_symbol(corridors, ranks.CORRIDOR_STROKES[1].colour, 0.6)
    return _restyled(corridors, QgsSingleSymbolRenderer(symbol))


def faint_lines(mapped: QgsVectorLayer) -> str:
    """Draw the map as plain lines. Being translucent, it goes into a PDF as a picture, and not lixel by lixel."""
    return _restyled(mapped, QgsSingleSymbolRenderer(make_symbol(mapped, GREY, 0.1)), opacity=0.5)


def _numbered_disc(number: str) -> QgsMarkerSymbol:
    disc = QgsMarkerSymbol.createSimple(
        {"color": "white", "size": str(_DISC), "outline_color": BLACK, "outline_width": "0.2"}
    )
    digits = QgsFontMarkerSymbolLayer(QFont().family(), "1", _DISC / 2, QColor(BLACK))
    digits.setDataDefinedProperty(
        QgsSymbolLayer.Property.PropertyCharacter, QgsProperty.fromExpression(number)
    )
    disc.appendSymbolLayer(digits)
    return disc


def _by_rules(symbols: dict[str, QgsSymbol]) -> QgsRuleBasedRenderer:
    root = QgsRuleBasedRenderer.Rule(None)
    for condition, symbol in symbols.items():
        root.appendChild(QgsRuleBasedRenderer.Rule(symbol, 0, 0, condition))
    return QgsRuleBasedRenderer(root)


def _restyled(layer: QgsVectorLayer, renderer: QgsFeatureRenderer, *, opacity: float = 1) -> str:
    """Return the layer's own style, but with this renderer and no labels. A clone of the layer crashed QGIS 3.22."""
    style = QgsMapLayerStyle()
    style.readFromLayer(layer)
    document = QDomDocument()
    document.setContent(style.xmlData())
    root: Any = document.documentElement()
    root.replaceChild(renderer.save(document, QgsReadWriteContext()), root.firstChildElement("renderer-v2"))
    root.setAttribute("labelsEnabled", "0")
    root.firstChildElement("layerOpacity").firstChild().setNodeValue(str(opacity))
    return document.toString()

"""The styles of sites, hotspots and corridors, as they are drawn, and the numbers in legends."""

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsRectangle, QgsVectorLayer
from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtGui import QImage

from netintensity.algorithms.styles import graduated, ranks
from netintensity.algorithms.styles.divergence import classify_ratios, diverging
from netintensity.algorithms.styles.palette import BLUE, VERMILION

from rendering import render_png

PIXELS = 200


def street(**values):
    """A layer with one straight line through the origin."""
    fields = "".join(
        f"&field={name}:{type(value).__name__.replace('float', 'double')}" for name, value in values.items()
    )
    layer = QgsVectorLayer(f"LineString?crs=EPSG:32632{fields}", "street", "memory")
    feature = QgsFeature(layer.fields())
    feature.setAttributes(list(values.values()))
    feature.setGeometry(QgsGeometry.fromWkt("LineString(-900 0, 900 0)"))
    layer.dataProvider().addFeatures([feature])
    return layer


def colour_on_line(layer, tmp_path, metres=1000):
    """The colour at the middle of the line, on a map that is this wide."""
    layer.setLabelsEnabled(False)
    extent = QgsRectangle(-metres / 2, -metres / 2, metres / 2, metres / 2)
    render_png([layer], tmp_path / "map.png", size=PIXELS, extent=extent)
    return QImage(str(tmp_path / "map.png")).pixelColor(PIXELS // 2, PIXELS // 2)


def test_a_hotspot_leaves_its_line_to_be_seen(tmp_path):
    layer = street(rank=1)
    ranks.hotspots(layer)
    assert layer.labelsEnabled()
    assert colour_on_line(layer, tmp_path).name() == "#ffffff"
    image = QImage(str(tmp_path / "map.png"))
    assert min(image.pixelColor(PIXELS // 2, y).lightness() for y in range(PIXELS)) < 100


@pytest.mark.parametrize(("trend", "colour"), [(1, VERMILION), (-1, BLUE), (0, "#ffffff")])
def test_a_site_that_changed_is_marked(trend, colour, tmp_path):
    layer = street(rank=1, trend=trend)
    ranks.ranked_sites(1, np.array([trend]))(layer)
    assert colour_on_line(layer, tmp_path, 2000).name() == colour
    assert len(layer.renderer().legendSymbolItems()) == 1 + abs(trend)


def test_a_corridor_is_solid_for_a_city_and_translucent_for_a_street(tmp_path):
    layer = street(rank=1, intensity=30.0)
    ranks.corridors(np.array([30.0, 20.0, 10.0, 5.0]), "crashes per km")(layer)
    assert layer.labelsEnabled()
    assert len(layer.renderer().ranges()) == 3
    assert colour_on_line(layer, tmp_path, 4000).name() == ranks.CORRIDOR_STROKES[-1].colour
    assert 180 < colour_on_line(layer, tmp_path, 100).lightness() < 240


def test_every_corridor_has_a_class_and_no_class_is_empty():
    random = np.random.default_rng(1)
    cases = [
        10 ** random.normal(random.uniform(-4, 4), random.choice([0, 0.01, 1]), n) for n in range(1, 200)
    ]
    for values in [*cases, np.array([10.0]), np.array([0.0, 100.0])]:
        edges = ranks.corridor_breaks(values)
        assert 2 <= len(edges) <= 4
        assert edges[0] <= values.min() <= values.max() < edges[-1]
        assert set(np.searchsorted(edges[1:], values)) == set(range(len(edges) - 1))


@pytest.mark.parametrize(
    ("name", "is_grouped", "wanted"),
    [("de_DE", True, "0,5 – 7.000"), ("de_DE", False, "0,5 – 7000"), ("en_US", True, "0.5 – 7,000")],
)
def test_legends_follow_the_locale(name, is_grouped, wanted):
    before = QLocale()
    locale = QLocale(name)
    if not is_grouped:
        locale.setNumberOptions(QLocale.NumberOption.OmitGroupSeparator)
    layer = street(rank=1, intensity=1.0, ratio=1.0, differs=0)
    QLocale.setDefault(locale)
    try:
        graduated("intensity", "per v1.2", breaks=[0.5, 7000])(layer)
        assert layer.renderer().ranges()[0].label() == f"{wanted} per v1.2"
        ranks.corridors(np.array([0.505]), "")(layer)
        assert layer.renderer().ranges()[0].label().startswith(wanted[:3])
        diverging(classify_ratios(np.ones(1), np.zeros(1), 0.5), "")(layer)
        assert layer.renderer().ranges()[0].label().endswith(wanted[:3])
    finally:
        QLocale.setDefault(before)

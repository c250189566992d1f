"""The picture that the demo and the documentation use shows both the map and its legend."""

import numpy as np
import pytest
from qgis.core import QgsFeature, QgsGeometry, QgsLineSymbol, QgsVectorLayer
from qgis.PyQt.QtGui import QImage

from rendering import render_png


@pytest.fixture
def red_line():
    layer = QgsVectorLayer("LineString?crs=EPSG:32633", "Road", "memory")
    feature = QgsFeature()
    feature.setGeometry(QgsGeometry.fromWkt("LineString(0 0, 100 100)"))
    layer.dataProvider().addFeatures([feature])
    layer.updateExtents()
    layer.renderer().setSymbol(QgsLineSymbol.createSimple({"color": "#ff0000", "width": "1"}))
    return layer


def test_symbol_is_drawn_in_the_map_and_in_the_legend(red_line, tmp_path):
    render_png([red_line], tmp_path / "map.png", title="Title", size=200)
    image = QImage(str(tmp_path / "map.png"))
    pixels = np.array([[image.pixel(x, y) for x in range(image.width())] for y in range(image.height())])
    assert pixels[100, 100] == 0xFFFF0000
    assert (pixels[:, 200:] == 0xFFFF0000).any()


def test_unwritable_path_is_an_error(red_line, tmp_path):
    with pytest.raises(OSError, match="Could not write"):
        render_png([red_line], tmp_path / "absent" / "map.png")

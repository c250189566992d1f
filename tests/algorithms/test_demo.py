"""What ``make demo`` runs."""

from qgis.core import QgsVectorLayer
from qgis.PyQt.QtGui import QImage

from demo import run_demo


def test_demo_leaves_a_styled_geopackage_and_a_picture_also_when_run_again(tmp_path):
    run_demo(tmp_path)
    run_demo(tmp_path)
    layer = QgsVectorLayer(f"{tmp_path / 'study.gpkg'}|layername=map")
    assert layer.featureCount() > 1000
    assert layer.renderer().type() == "graduatedSymbol"
    assert "Where crashes concentrate" in (tmp_path / "study.html").read_text(encoding="utf-8")
    assert QImage(str(tmp_path / "study.png")).width() > 1200

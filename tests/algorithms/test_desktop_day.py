"""A desktop that stays open: the tutorial, then three CRSs, with the map drawing and workers retired."""

import pytest

from desktop import run_desktop

DAY = """
import processing, qgis.utils
from analyst import open_dialog, press_run, wait
from processing.core.ProcessingResults import resultsList
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt.QtCore import QThreadPool
from qgis.PyQt.QtWidgets import QTextEdit

pools = [QThreadPool.globalInstance(), getattr(QgsApplication.taskManager(), "threadPool", lambda: None)()]
for pool in filter(None, pools):
    pool.setExpiryTimeout(100)
    pool.setStackSize(512 * 1024)
canvas, result = qgis.utils.iface.mapCanvas(), []

def in_crs(layer, crs):
    given = {"INPUT": layer, "TARGET_CRS": crs, "OUTPUT": "memory:"}
    return processing.run("native:reprojectlayer", given)["OUTPUT"]

def step(name, **values):
    dialog = open_dialog("netintensity:" + name, **values)
    canvas.refreshAllLayers()
    layers = press_run(dialog)
    log = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    dialog.close()
    canvas.zoomToFullExtent()
    wait(0.1)
    canvas.waitWhileRendering()
    wait(0.3)
    places = [in_crs(each, "EPSG:4326").extent().center().x() for each in layers if each.isSpatial()]
    result.append([name, places, log, resultsList.getResults()[-1].name if resultsList.getResults() else None])
    return layers

events, lines = sorted(step("sampledata"), key=lambda layer: int(layer.geometryType()))
step("multiscale", LINES=lines, EVENTS=events)
step("ranksites", LINES=lines, EVENTS=events, TOP=10)
step("spacetime", LINES=lines, EVENTS=events, TIME="date")
step("hotspots", LINES=lines, EVENTS=events, SIMULATIONS=99)
step("multiscale", LINES=lines, EVENTS=events, EXPOSURE="traffic")
step("crashes_to_sites", LINES=lines, EVENTS=events)
for crs in ("EPSG:4326", "EPSG:3857", "EPSG:4326", "EPSG:32630", "EPSG:4326"):
    step("heatkernel", LINES=QgsProject.instance().addMapLayer(in_crs(lines, crs)), EVENTS=events, BANDWIDTH=90)
"""


@pytest.mark.timeout(400)
def test_every_result_lies_where_the_town_is(tmp_path):
    steps = run_desktop(DAY, tmp_path, seconds=380)
    assert steps[-1][-1] == "Report: Heat kernel, 90 m – Sample crashes"
    for name, longitudes, log, _ in steps:
        assert longitudes, (name, log)
        assert longitudes == pytest.approx([3] * len(longitudes), abs=0.05), name
        assert "too long" not in log
        assert "outside the range" not in log

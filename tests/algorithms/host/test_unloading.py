"""The desktop outlives the plugin's dialogs and runs, and a saved project plays again."""

from desktop import run_desktop

SESSION = """
import os, re
from pathlib import Path
from analyst import *
from qgis.core import QgsProcessingContext, QgsProcessingFeedback
from qgis.PyQt import sip
from qgis.utils import iface

project, registry = QgsProject.instance(), QgsApplication.processingRegistry()
controller = iface.mapCanvas().temporalController()
town = processing.runAndLoadResults("netintensity:sampledata", dict(LINES="l.gpkg", EVENTS="e.gpkg", COUNT=150))
given = dict(LINES=os.path.abspath("l.gpkg"), EVENTS=os.path.abspath("e.gpkg"), BANDWIDTH=150, LIXEL_LENGTH=200)
processing.runAndLoadResults("netintensity:spacetime", dict(given, TIME="date", OUTPUT=os.path.abspath("t.gpkg")))

def state():
    extent = controller.temporalExtents()
    return [int(controller.navigationMode()), controller.totalFrameCount(), extent.begin().toString()]

def reopened(without=None):
    project.write("p.qgs")
    if without:
        text, removed = re.subn(without, "", Path("p.qgs").read_text(encoding="utf-8"))
        assert removed == 1
        Path("p.qgs").write_text(text, encoding="utf-8")
    iface.newProject()
    iface.addProject("p.qgs")
    return state()

result = {"saved": state(), "reopened": reopened()}
result["released"] = reopened(without=r'<NavigationMode .*|<properties name="NavigationMode".*')
controller.setNavigationMode(controller.NavigationOff)
result["switched off"] = reopened()[0]

dialogs = [open_dialog(name) for name in ("netintensity:lixelize", "netintensity:crashes_to_sites", "native:buffer")]
context, feedback = QgsProcessingContext(), QgsProcessingFeedback()
running = registry.createAlgorithmById("netintensity:heatkernel")
given["OUTPUT"] = "memory:"
running.prepare(given, context, feedback)
qgis.utils.reloadPlugin("netintensity")
wait(0.2)
result["open"] = [not sip.isdeleted(each) and each.isVisible() for each in dialogs]
result["finished"] = [running.id(), running.runPrepared(given, context, feedback)["EVENTS_USED"]]
"""


def test_a_project_is_reopened_and_the_plugin_reloaded(tmp_path):
    seen = run_desktop(SESSION, tmp_path)
    assert seen["saved"][0] == 1
    assert seen["reopened"] == seen["released"] == seen["saved"]
    assert seen["switched off"] == 0
    assert seen["open"] == [False, False, True]
    assert seen["finished"] == ["netintensity:heatkernel", 150]

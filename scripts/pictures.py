"""Redraw the manual's maps and screenshots of the sample town, in real QGIS."""

from __future__ import annotations

import shutil
import tempfile
from pathlib import Path

from checkout import ROOT, start_qgis
from desktop import run_desktop
from rendering import render_png

IMAGES = ROOT / "docs" / "images"

_TITLES = {
    "multiscale": "Automatic map",
    "heatkernel": "Heat kernel",
    "pathkernel": "Shortest-path kernel",
    "equalsplit": "Equal split",
    "planarkernel": "Planar kernel",
    "voronoi": "Voronoi",
    "pspline": "Penalized splines",
    "locallinear": "Local linear",
    "fusedlasso": "Fused lasso",
    "covariatekernel": "Covariate kernel",
}
_SETTINGS = {"covariatekernel": {"COVARIATE_FIELD": "traffic"}}

_TUTORIAL = """
from analyst import *
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QDockWidget, QTreeView

def show(*layers):
    for node in QgsProject.instance().layerTreeRoot().findLayers():
        node.setItemVisibilityChecked(node.layer() in layers)

def run(algorithm, picture=None, **values):
    dialog = open_dialog(f"netintensity:{algorithm}", **values)
    if picture:
        screenshot(dialog, f"{picture}-dialog.png")
    layers = {layer.name(): layer for layer in press_run(dialog)}
    dialog.close()
    for dock in window.findChildren(QDockWidget):
        dock.setVisible(dock.objectName() in ("Layers", "ProcessingToolbox"))
    return layers

window = qgis.utils.iface.mainWindow()
town = run("sampledata")
inputs = {"LINES": town["Sample streets"], "EVENTS": town["Sample crashes"]}
extent = inputs["LINES"].extent().buffered(100)
toolbox = window.findChild(QDockWidget, "ProcessingToolbox")
tree = toolbox.findChild(QTreeView)
for row in range(tree.model().rowCount()):
    if tree.model().index(row, 0).data() == "Network Intensity":
        tree.expandRecursively(tree.model().index(row, 0))
        tree.scrollTo(tree.model().index(row, 0), QTreeView.ScrollHint.PositionAtTop)
window.resizeDocks([toolbox], [330], Qt.Orientation.Horizontal)
screenshot_map("tutorial-town.png", extent)
(intensity,) = [each for each in run("multiscale", "tutorial", **inputs).values() if each.isSpatial()]
show(intensity)
screenshot_map("tutorial-map.png", extent)
show(run("ranksites", **inputs, TOP=10)["Ranked sites – Sample crashes"], intensity)
screenshot_map("tutorial-sites.png", extent)
"""


def main() -> None:
    """Draw everything."""
    start_qgis()
    import processing

    town = processing.run("netintensity:sampledata", {"LINES": "memory:", "EVENTS": "memory:"})
    with tempfile.TemporaryDirectory() as name:
        folder, scale = Path(name), None
        for algorithm, title in _TITLES.items():
            settings = {**town, **_SETTINGS.get(algorithm, {}), "OUTPUT": "memory:"}
            layer = processing.run(f"netintensity:{algorithm}", settings)["OUTPUT"]
            if scale is None:
                layer.setName("Crashes in the sample town")
                render_png([layer], folder / "town.png", size=900)
                scale = layer.renderer().clone()
                top = len(scale.ranges()) - 1
                scale.updateRangeUpperValue(top, 1e9)
                scale.updateRangeLabel(top, f"over {scale.ranges()[top].lowerValue():g} events per km")
            layer.setRenderer(scale.clone())
            layer.setName(title)
            render_png([layer], folder / f"town-{algorithm}.png", size=700)
        run_desktop(_TUTORIAL, folder)
        for path in folder.glob("*.png"):
            shutil.copy(path, IMAGES)


if __name__ == "__main__":
    main()

"""Redraw the manual's maps and screenshots, in real QGIS."""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from checkout import ROOT, start_qgis
from desktop import run_desktop
from rendering import render_png

IMAGES = ROOT / "docs" / "images"
ALBANY = ROOT.parent / "shared" / "data" / "albany.gpkg"
"""The README's picture is redrawn only where this data set is at hand."""

_CHROMIUM = (
    *("--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"),
    *("--disable-background-networking", "--disable-component-update", "--no-pdf-header-footer"),
)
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
town = run("sampledata", PROJECTS="TEMPORARY_OUTPUT")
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
show(*(layer for layer in run("study", "tutorial", **inputs).values() if layer.name() != "Records"))
screenshot_map("tutorial-map.png", extent)
"""


def draw_albany(folder: Path) -> None:
    """Put the first page of a study of Albany beside the page of its first site. This needs Chromium and Poppler."""
    import processing
    from qgis.PyQt.QtGui import QImage, QPainter

    data = shutil.copyfile(ALBANY, folder / ALBANY.name)
    report, printed = folder / "albany.html", folder / "albany.pdf"
    settings = {
        "LINES": f"{data}|layername=lines|subset=functional_class != 'Omit From Analysis'",
        "EVENTS": f"{data}|layername=events",
        "EVENT_NAME": "crashes",
        "MEASURE": 1,
        "REPORT_TITLE": "Fatal and serious crashes in Albany, Oregon",
    }
    processing.run(
        "netintensity:study", {**settings, "OUTPUT": str(folder / "study.gpkg"), "REPORT": str(report)}
    )
    flags = [
        *_CHROMIUM,
        *(["--no-sandbox"] if os.geteuid() == 0 else []),
        f"--user-data-dir={folder / 'browser'}",
    ]
    subprocess.run(
        ["chromium", *flags, f"--print-to-pdf={printed}", str(report)], check=True, capture_output=True
    )
    texts = subprocess.check_output(["pdftotext", str(printed), "-"], text=True).split("\f")
    of_site = next(number for number, text in enumerate(texts, 1) if "on OpenStreetMap" in text)
    pages = [
        QImage.fromData(
            subprocess.check_output(["pdftoppm", "-png", "-r", "100", "-f", n, "-l", n, str(printed)])
        )
        for n in ("1", str(of_site))
    ]
    both = QImage(2 * pages[0].width(), pages[0].height(), QImage.Format.Format_RGB32)
    painter = QPainter(both)
    for number, page in enumerate(pages):
        painter.drawImage(number * page.width(), 0, page)
    painter.end()
    both.save(str(folder / "albany-report.png"))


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
                scale = layer.renderer().clone()
                top = len(scale.ranges()) - 1
                scale.updateRangeUpperValue(top, 1e9)
                scale.updateRangeLabel(top, f"over {scale.ranges()[top].lowerValue():g} events per km")
            layer.setRenderer(scale.clone())
            layer.setName(title)
            render_png([layer], folder / f"town-{algorithm}.png", size=700)
        run_desktop(_TUTORIAL, folder)
        if ALBANY.exists():
            draw_albany(folder)
        for path in folder.glob("*.png"):
            shutil.copy(path, IMAGES)


if __name__ == "__main__":
    main()

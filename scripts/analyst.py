"""What an analyst does with the mouse. Importing this inside the desktop starts the plugin."""

from __future__ import annotations

from typing import Any

import processing
import qgis.utils
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from qgis.core import QgsApplication, QgsMapLayer, QgsProject, QgsRectangle
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QTextEdit, QWidget

qgis.utils.loadPlugin("netintensity")
qgis.utils.startPlugin("netintensity")


def wait(seconds: float) -> None:
    """Let the desktop work."""
    loop = QEventLoop()
    QTimer.singleShot(int(1000 * seconds), loop.quit)
    loop.exec()


def open_dialog(algorithm: Any, **values: Any) -> Any:
    """Open an algorithm's dialog with these values filled in."""
    dialog = processing.createAlgorithmDialog(algorithm)
    for name, value in values.items():
        dialog.mainWidget().wrappers[name].setParameterValue(
            value, processing.tools.dataobjects.createContext()
        )
    dialog.resize(1050, 820)
    dialog.show()
    wait(0.3)
    return dialog


def press_run(dialog: Any) -> list[QgsMapLayer]:
    """Press Run, wait for the end, and return the layers that were added to the project."""
    before = set(QgsProject.instance().mapLayers())
    dialog.runButton().click()
    wait(0.2)
    while not dialog.runButton().isEnabled():
        wait(0.1)
    return [layer for key, layer in QgsProject.instance().mapLayers().items() if key not in before]


def run_batch(algorithm: str, rows: list[dict[str, Any]]) -> str:
    """Fill in the batch dialog, press Run, and return the log."""
    dialog = BatchAlgorithmDialog(QgsApplication.processingRegistry().createAlgorithmById(algorithm))
    panel = dialog.mainWidget()
    for number, row in enumerate(rows):
        if number >= panel.batchRowCount():
            panel.addRow()
        for name, value in row.items():
            column = panel.parameter_to_column[name]
            if dialog.algorithm().parameterDefinition(name).isDestination():
                panel.tblParameters.cellWidget(number + 1, column).setValue(value)
            else:
                panel.wrappers[number][column].setParameterValue(
                    value, processing.tools.dataobjects.createContext()
                )
    dialog.show()
    press_run(dialog)
    dialog.close()
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def screenshot(widget: QWidget, path: str) -> None:
    """Save a picture of a window."""
    wait(0.3)
    widget.grab().save(path)


def screenshot_map(path: str, extent: QgsRectangle) -> None:
    """Save a picture of the main window, zoomed to ``extent``."""
    window, canvas = qgis.utils.iface.mainWindow(), qgis.utils.iface.mapCanvas()
    qgis.utils.iface.messageBar().clearWidgets()
    window.resize(1400, 950)
    wait(0.5)
    canvas.setExtent(extent)
    canvas.refresh()
    wait(0.5)
    canvas.waitWhileRendering()
    screenshot(window, path)

"""The object that QGIS loads: it adds the Processing provider, or says which package is missing."""

from __future__ import annotations

import importlib.util
import sys
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any, Callable

from qgis.core import Qgis, QgsApplication, QgsMessageLog, QgsProject

from .dependencies import detect_system, install_advice, missing_packages

if TYPE_CHECKING:
    from qgis.gui import QgisInterface

    from .algorithms.provider import Provider

TITLE = "Network Intensity"
PACKAGE = "netintensity"
UNTIL_CLOSED = 0

_FOLDERS = [str(Path(__file__).parent)]


class Plugin:
    """Network Intensity, in the desktop or, without ``iface``, under ``qgis_process``."""

    def __init__(self, iface: QgisInterface | None) -> None:
        self._iface = iface
        self._provider: Provider | None = None
        self._started = False
        self._connections: list[tuple[Any, Callable[..., None]]] = []
        """The signals that the plugin listens to, each with its slot."""

    def initProcessing(self) -> None:
        """Add the algorithms. The desktop can call this both directly and through `initGui`."""
        if self._started:
            return
        self._started = True
        missing = missing_packages()
        if missing:
            self._report(missing)
            return

        # Imported only now, because the algorithms import the packages checked above.
        from .algorithms.provider import Provider
        from .algorithms.styles.playback import cue, remember, resume
        from .algorithms.toolbox.start.study.atlas.base_map import follow_base_map
        from .algorithms.toolbox.start.study.atlas.page import preview_atlas

        provider = Provider()
        if QgsApplication.processingRegistry().addProvider(provider):
            self._provider = provider
            _offer_by_usual_name()
            project = QgsProject.instance()
            self._connections = [
                (project.layersAdded, partial(cue, self._iface)),
                (project.layerTreeRoot().layerOrderChanged, follow_base_map),
                (project.layerTreeRoot().visibilityChanged, follow_base_map),
            ]
            if self._iface is not None:
                self._connections.append((self._iface.projectRead, partial(resume, self._iface)))
                self._connections.append((project.writeProject, partial(remember, self._iface)))
                self._connections.append((self._iface.layoutDesignerOpened, preview_atlas))
            for signal, slot in self._connections:
                signal.connect(slot)
        else:
            self._alert(
                f"Another copy of the plugin is already running, so the one in the folder “{__package__}” is not used. "
                "Uninstall the older copy in the plugin manager, then restart QGIS."
            )

    def initGui(self) -> None:
        """Start in the desktop. The Processing Toolbox is the plugin's whole interface."""
        self.initProcessing()

    def unload(self) -> None:
        """Remove the algorithms."""
        if self._provider is not None:
            self._provider.retire()
            QgsApplication.processingRegistry().removeProvider(self._provider)
            _withdraw_usual_name()
        for signal, slot in self._connections:
            signal.disconnect(slot)
        self._connections = []
        self._provider = None
        self._started = False

    def _report(self, missing: dict[str, str]) -> None:
        names = list(missing)
        advice = install_advice(names, detect_system())
        message = f"Install {' and '.join(names)} for QGIS's Python, then restart QGIS. {advice}"
        self._alert(message, *(f"Importing {name} failed: {reason}" for name, reason in missing.items()))

    def _alert(self, message: str, *reasons: str) -> None:
        QgsMessageLog.logMessage("\n".join([message, *reasons]), TITLE, Qgis.MessageLevel.Critical)
        if self._iface is not None:
            self._iface.messageBar().pushMessage(TITLE, message, Qgis.MessageLevel.Critical, UNTIL_CLOSED)


def _offer_by_usual_name() -> None:
    """Let scripts import ``netintensity`` when a code host has given the folder another name."""
    if PACKAGE not in sys.modules and importlib.util.find_spec(PACKAGE) is None:
        package = sys.modules[PACKAGE] = ModuleType(PACKAGE)
        package.__path__ = _FOLDERS


def _withdraw_usual_name() -> None:
    if getattr(sys.modules.get(PACKAGE), "__path__", None) is _FOLDERS:
        for name in [name for name in sys.modules if name.partition(".")[0] == PACKAGE]:
            del sys.modules[name]

"""The object that QGIS loads: it adds the Processing provider, or says which package is missing."""

from __future__ import annotations

import importlib.util
import sys
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Callable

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
        self._cue: Callable[..., None] | None = None
        self._resume: Callable[[], None] | None = None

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
        from .algorithms.styles.playback import cue, resume

        provider = Provider()
        if QgsApplication.processingRegistry().addProvider(provider):
            self._provider = provider
            _offer_by_usual_name()
            self._cue = partial(cue, self._iface)
            QgsProject.instance().layersAdded.connect(self._cue)
            if self._iface is not None:
                self._resume = partial(resume, self._iface)
                self._iface.projectRead.connect(self._resume)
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
        if self._cue is not None:
            QgsProject.instance().layersAdded.disconnect(self._cue)
        if self._iface is not None and self._resume is not None:
            self._iface.projectRead.disconnect(self._resume)
        self._provider = self._cue = self._resume = None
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

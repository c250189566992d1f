"""The Processing provider: the algorithms and the models."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .families.algorithm import GROUPS, ICONS, Algorithm
from .host.threads import open_main_thread
from .host.transform import make_fixed_systems
from .host.unloading import close_dialogs, hand_over
from .toolbox.shipped_models import MODELS, ShippedModel


def _algorithms() -> tuple[type[Algorithm], ...]:
    """Find the algorithm of each entry: in the module named after its id, or in that package's ``algorithm``."""
    found = []
    for group in GROUPS:
        for entry in pkgutil.iter_modules([str(Path(__file__).parent / "toolbox" / group)]):
            module = f".toolbox.{group}.{entry.name}" + (".algorithm" if entry.ispkg else "")
            members = vars(importlib.import_module(module, __package__)).values()
            found += [member for member in members if getattr(member, "ID", None) == entry.name]
    return tuple(found)


ALGORITHMS = _algorithms()


class Provider(QgsProcessingProvider):
    """Network Intensity in the Processing toolbox."""

    def id(self) -> str:
        return "netintensity"

    def name(self) -> str:
        return "Network Intensity"

    def icon(self) -> QIcon:
        return QIcon(self.svgIconPath())

    def svgIconPath(self) -> str:
        return str(ICONS / "netintensity.svg")

    def retire(self) -> None:
        """Make it safe to remove this provider, which deletes it."""
        hand_over(Provider())
        close_dialogs()

    def loadAlgorithms(self) -> None:
        open_main_thread()
        make_fixed_systems()
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        for path in MODELS:
            self.addAlgorithm(ShippedModel(path))

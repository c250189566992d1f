"""The Processing provider: the algorithms and the models."""

from __future__ import annotations

import importlib
import pkgutil
from pathlib import Path

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .framework.algorithm import GROUPS, ICONS, Algorithm
from .framework.shipped_models import MODELS, ShippedModel
from .framework.threads import open_main_thread
from .layers.transform import make_fixed_systems


def _algorithms() -> tuple[type[Algorithm], ...]:
    """Find the algorithm in each module of the groups' folders. A module is named after its id."""
    found = []
    for group in GROUPS:
        for module in pkgutil.iter_modules([str(Path(__file__).parent / group)]):
            members = vars(importlib.import_module(f".{group}.{module.name}", __package__)).values()
            found += [member for member in members if getattr(member, "ID", None) == module.name]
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

    def loadAlgorithms(self) -> None:
        open_main_thread()
        make_fixed_systems()
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())
        for path in MODELS:
            self.addAlgorithm(ShippedModel(path))

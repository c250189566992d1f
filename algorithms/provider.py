"""The Processing provider: the list of algorithms."""

from __future__ import annotations

from qgis.core import QgsProcessingProvider
from qgis.PyQt.QtGui import QIcon

from .base import ICONS
from .heatkernel import HeatKernel
from .lixelize import Lixelize
from .sampledata import SampleData
from .snapevents import SnapEvents
from .style import StyleLayer

ALGORITHMS = (
    HeatKernel,
    Lixelize,
    SnapEvents,
    SampleData,
    StyleLayer,
)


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
        for algorithm in ALGORITHMS:
            self.addAlgorithm(algorithm())

"""The models that ship with the plugin, as algorithms of its provider."""

from __future__ import annotations

from pathlib import Path
from typing import Any

from qgis.core import QgsProcessingModelAlgorithm

from ..families.algorithm import help_url
from ..families.dialogs import preselect_layers
from ..host.unloading import remember
from ..host.versions import QgsProcessingException

MODELS = sorted((Path(__file__).resolve().parents[2] / "models").glob("*.model3"))


class ShippedModel(QgsProcessingModelAlgorithm):
    """A model whose id is its file's name. QGIS would use its title, spaces and all."""

    def __init__(self, path: Path) -> None:
        super().__init__()
        remember(self)
        self.path = path
        if not self.fromFile(str(path)):
            raise QgsProcessingException(f"{path} cannot be read. Install the plugin again.")
        # Without a source file QGIS takes the model for a draft, and gives no command for it.
        self.setSourceFilePath(str(path))
        for output in self.outputDefinitions():
            if output.type() == "outputHtml":
                output.setDescription(f"Report: {self.displayName()}")

    def createInstance(self) -> ShippedModel:
        return ShippedModel(self.path)

    def createCustomParametersWidget(self, parent: Any = None) -> Any:
        preselect_layers(self)

    def name(self) -> str:
        return self.path.stem

    def displayName(self) -> str:
        return super().name()

    def helpUrl(self) -> str:
        return help_url(self.name())

    def groupId(self) -> str:
        return "models"

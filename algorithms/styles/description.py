"""What an output layer says of itself: its name, its fields and how it was made."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from qgis.core import QgsLayerMetadata, QgsProcessingContext, QgsVectorLayer

from .fields import FieldLook, show_fields


@dataclass(frozen=True)
class Description:
    """Plain text, gathered during the run and put on the layer after it."""

    name: str
    label: str
    """The output's label in the dialog, which Processing gives a layer that has no name."""
    given_name: str
    """What the user called its file or table, if anything."""
    fields: dict[str, FieldLook]
    abstract: str
    history: list[str]

    def apply(self, layer: QgsVectorLayer) -> None:
        """Give the layer its aliases and metadata."""
        show_fields(layer, self.fields)
        metadata = QgsLayerMetadata()
        metadata.setTitle(self.name)
        metadata.setType("dataset")
        metadata.setLanguage("en")
        metadata.setAbstract(self.abstract)
        metadata.setHistory(self.history)
        metadata.setCrs(layer.crs())
        layer.setMetadata(metadata)

    def rename(self, layer: QgsVectorLayer, destination: str, context: QgsProcessingContext) -> None:
        """Name the layer, unless the user did."""
        name = self.given_name or self.name
        if context.willLoadLayerOnCompletion(destination):
            pending: Any = context.layersToLoadOnCompletion()
            if pending[destination].name not in ("", self.label):
                return
            pending[destination].name = name
            context.setLayersToLoadOnCompletion(pending)
        if not self.given_name:
            layer.setName(name)

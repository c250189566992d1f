"""What an output layer says of itself: its name, its fields and how it was made."""

from __future__ import annotations

import html
import re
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
    origin: str
    command: str
    """Python that needs no escaping, so that it can be pasted from anywhere."""

    def apply(self, layer: QgsVectorLayer) -> None:
        """Give the layer its aliases and metadata."""
        show_fields(layer, self.fields)
        metadata = QgsLayerMetadata()
        metadata.setTitle(_as_text(self.name))
        metadata.setType("dataset")
        metadata.setLanguage("en")
        metadata.setAbstract(_as_text(self.abstract))
        metadata.setHistory([_as_text(self.origin), self.command])
        metadata.setCrs(layer.crs())
        layer.setMetadata(metadata)

    def rename(self, layer: QgsVectorLayer, destination: str, context: QgsProcessingContext) -> None:
        """Name the layer, unless the user did."""
        # QGIS shows a name as HTML in one place and as text in the others, so it cannot be escaped.
        name = self.given_name or re.sub(r"<(?=\S)", "< ", self.name)
        if context.willLoadLayerOnCompletion(destination):
            pending: Any = context.layersToLoadOnCompletion()
            if pending[destination].name not in ("", self.label):
                return
            pending[destination].name = name
            context.setLayersToLoadOnCompletion(pending)
        if not self.given_name:
            layer.setName(name)


def _as_text(text: str) -> str:
    """QGIS shows a layer's metadata as HTML, and does not escape it."""
    return html.escape(text, quote=False)

"""What an output layer says of itself: its name, its fields and how it was made."""

from __future__ import annotations

import html
import re
from collections.abc import Container
from dataclasses import dataclass
from itertools import chain, count
from typing import Any

from qgis.core import QgsLayerMetadata, QgsProcessingContext, QgsVectorLayer

from ..host.threads import in_main_thread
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
        """Name the layer, unless the user did. A name that another layer has gets a number."""
        # QGIS shows a name as HTML in one place and as text in the others, so it cannot be escaped.
        name = self.given_name or re.sub(r"<(?=\S)", "< ", self.name)
        pending: Any = context.layersToLoadOnCompletion()
        details = pending.get(destination)
        if details is not None and details.name not in ("", self.label):
            name = details.name
        taken = {each.name for key, each in pending.items() if key != destination}
        project = context.project()
        if project is not None and in_main_thread():
            taken.update(each.name() for each in project.mapLayers().values() if each is not layer)
        unique = unused_name(name, taken)
        if details is not None:
            # Otherwise Processing would name a saved layer for its file again.
            details.forceName = details.forceName or unique != name
            details.name = unique
            context.setLayersToLoadOnCompletion(pending)
        if not self.given_name:
            layer.setName(unique)


def unused_name(name: str, taken: Container[str]) -> str:
    """Return ``name``, or if that is taken the first of "name (2)", "name (3)" and so on that is not."""
    numbered = (f"{name} ({number})" for number in count(2))
    return next(each for each in chain([name], numbered) if each not in taken)


def _as_text(text: str) -> str:
    """QGIS shows a layer's metadata as HTML, and does not escape it."""
    return html.escape(text, quote=False)

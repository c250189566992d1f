"""Settings in messages: by the label that the dialog shows, with the id that scripts use in brackets."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterDefinition

from ...core.notes import MARK

_MENTION = re.compile(f"{MARK}([A-Z_]+){MARK}")


def short_label(definition: QgsProcessingParameterDefinition) -> str:
    """Return a parameter's label without its remark in parentheses."""
    return re.sub(r" \([^()]*\)$", "", definition.description())


def with_labels(text: str, algorithm: QgsProcessingAlgorithm) -> str:
    """Write each setting that a message marks with `mention` as “Label” [ID]. All other text stays as it is."""
    labels = {each.name(): short_label(each) for each in algorithm.parameterDefinitions()}
    return _MENTION.sub(
        lambda found: f"“{labels[found[1]]}” [{found[1]}]" if found[1] in labels else found[1], text
    )

"""Settings in messages: by the label that the dialog shows, with the id that scripts use in brackets."""

from __future__ import annotations

import re

from qgis.core import QgsProcessingAlgorithm, QgsProcessingParameterDefinition

# Users' own text stands in quotes, and neither that nor a part of a path or a formula is a setting.
_ID = re.compile(r"“[^”]*”|(?<![\w\[/\\.=\"'-])([A-Z][A-Z_]+)(?![\w\]/\\=-]|\.\w)")


def short_label(definition: QgsProcessingParameterDefinition) -> str:
    """Return a parameter's label without its remark in parentheses."""
    return re.sub(r" \([^()]*\)$", "", definition.description())


def with_labels(text: str, algorithm: QgsProcessingAlgorithm) -> str:
    """Write each of the algorithm's ids in a message as “Label” [ID]."""
    labels = {each.name(): short_label(each) for each in algorithm.parameterDefinitions()}
    return _ID.sub(lambda word: f"“{labels[word[1]]}” [{word[1]}]" if word[1] in labels else word[0], text)

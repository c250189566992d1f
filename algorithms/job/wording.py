"""Settings in messages: by the label that the dialog shows, with the id that scripts use in brackets."""

from __future__ import annotations

import re
from typing import Callable

from qgis.core import QgsProcessingAlgorithm

from ...core.notes import MARK, with_marks

_MENTION = re.compile(rf"{MARK}(\w+){MARK}")


def short_label(label: str) -> str:
    """Return a parameter's label without its remark in parentheses."""
    return re.sub(r" \([^()]*\)$", "", label)


def with_labels(text: str, algorithm: QgsProcessingAlgorithm, escape: Callable[[str], str] = str) -> str:
    """Write each setting that a message marks with `mention` as “Label” [ID]. All other text stays as it is."""

    def labelled(found: re.Match[str]) -> str:
        definition = algorithm.parameterDefinition(found[1])
        return f"“{escape(short_label(definition.description()))}” [{found[1]}]" if definition else found[1]

    return _MENTION.sub(labelled, with_marks(text))

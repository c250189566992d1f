"""Parameters that are given as expressions."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProcessingContext, QgsProperty


def evaluated(value: Any, context: QgsProcessingContext) -> Any:
    """Return a value, or the result of its expression."""
    return value.value(context.expressionContext(), None)[0] if isinstance(value, QgsProperty) else value

"""Styles for layers whose features have a kind rather than an amount."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from qgis.core import (
    QgsCategorizedSymbolRenderer,
    QgsRendererCategory,
    QgsSingleSymbolRenderer,
    QgsVectorLayer,
)

from .symbols import Style, make_symbol


class Category(NamedTuple):
    """One legend entry. ``size`` is in millimetres; a ``value`` of None takes all other values."""

    value: object
    label: str
    colour: str
    size: float | None = None


def categorized(field: str, categories: Iterable[Sequence[Any]]) -> Style:
    """Return a style with a symbol per :class:`Category`, or per tuple of the same shape.

    The first category is on top, in the legend and on the map.
    """
    entries = [Category(*category) for category in categories]

    def apply(layer: QgsVectorLayer) -> None:
        drawn = [
            QgsRendererCategory(
                "" if entry.value is None else entry.value,
                make_symbol(layer, entry.colour, entry.size, len(entries) - index),
                entry.label,
            )
            for index, entry in enumerate(entries)
        ]
        renderer = QgsCategorizedSymbolRenderer(field, drawn)
        renderer.setUsingSymbolLevels(True)
        layer.setRenderer(renderer)

    return apply


def single(colour: str, size: float | None = None) -> Style:
    """Return a style that draws every feature alike; ``size`` is in millimetres."""

    def apply(layer: QgsVectorLayer) -> None:
        layer.setRenderer(QgsSingleSymbolRenderer(make_symbol(layer, colour, size)))

    return apply

"""The intensity map: classes graduated in colour and width."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from qgis.core import (
    QgsExpression,
    QgsFeatureRequest,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsRendererRange,
    QgsSymbol,
    QgsVectorLayer,
)
from qgis.PyQt.QtGui import QColor

from ...core.numerics.class_breaks import class_breaks, class_labels, least_contrast
from ..host.versions import QgsProcessingException, is_null
from .numerals import localised, localised_unit
from .palette import NO_VALUE, NO_VALUE_LABEL, RAMP, Stroke, class_strokes
from .symbols import Style, has_lines, has_points, make_symbol
from .units import remember_unit

_CASING = 0.5


def graduated(
    field: str,
    unit: str,
    values: np.ndarray | None = None,
    weights: np.ndarray | None = None,
    *,
    events: float | None = None,
    breaks: Sequence[float] | None = None,
) -> Style:
    """Return the style that maps a numeric field, with ``unit`` in the legend.

    Pass the field's ``values`` (NaN for NULL) and the features' lengths as ``weights`` to save
    reading them from the layer. Otherwise a ``length`` field, if any, gives the weights.
    The classes are ``breaks``, or else no finer than this number of ``events`` can show.
    """

    def apply(layer: QgsVectorLayer) -> None:
        if layer.fields().lookupField(field) < 0:
            raise QgsProcessingException(f"The layer has no field named “{field}”.")
        numbers, lengths = (
            _read(layer, field) if values is None else (np.asarray(values, dtype=float), weights)
        )
        edges = class_breaks(numbers, lengths, least_contrast(events)) if breaks is None else list(breaks)
        layer.setRenderer(_renderer(layer, field, unit, numbers, edges))
        remember_unit(layer, field, unit)

    return apply


def _read(layer: QgsVectorLayer, field: str) -> tuple[np.ndarray, np.ndarray | None]:
    value, length = (layer.fields().lookupField(name) for name in (field, "length"))
    columns = [value] if length < 0 else [value, length]
    request = QgsFeatureRequest().setFlags(QgsFeatureRequest.Flag.NoGeometry)
    request.setSubsetOfAttributes(columns)
    features: Any = layer.getFeatures(request)
    cells = (_number(feature[column]) for feature in features for column in columns)
    table = np.fromiter(cells, dtype=float).reshape(-1, len(columns))
    return table[:, 0], None if length < 0 else table[:, 1]


def _number(value: Any) -> float:
    try:
        return math.nan if is_null(value) else float(value)
    except (TypeError, ValueError):
        return math.nan


def _renderer(
    layer: QgsVectorLayer, field: str, unit: str, values: np.ndarray, breaks: list[float]
) -> QgsGraduatedSymbolRenderer:
    known = values[np.isfinite(values)]
    labels = [f"{localised(label)} {localised_unit(unit)}".rstrip() for label in class_labels(breaks)]
    strokes = class_strokes(breaks, all_zero=not known.any())
    edges = _covering(breaks, known)
    ranges = [
        QgsRendererRange(
            edges[index], edges[index + 1], _symbol(layer, stroke, index + 1 + (index > 0)), label
        )
        for index, (stroke, label) in enumerate(zip(strokes, labels))
    ]
    attribute = field
    if known.size < values.size:
        # A graduated renderer leaves NULL undrawn, so NULL is mapped to a class of its own.
        stand_in = float(math.floor(edges[0] - abs(edges[0])) - 1)
        column = QgsExpression.quotedColumnRef(field)
        inside = f"to_real({column}) >= {edges[0]!r} AND to_real({column}) <= {edges[-1]!r}"
        attribute = f"if(try({inside}, false), {column}, {stand_in!r})"
        grey = QgsRendererRange(stand_in, stand_in, _symbol(layer, NO_VALUE, 0), NO_VALUE_LABEL)
        ranges = [*ranges, grey] if known.size else [grey]

    renderer = QgsGraduatedSymbolRenderer(attribute, ranges)
    renderer.setUsingSymbolLevels(True)
    # What the Symbology panel starts from when the user classifies again.
    renderer.setSourceSymbol(_symbol(layer, RAMP[len(RAMP) // 2], 0))
    renderer.setSourceColorRamp(_colour_ramp())
    return renderer


def _covering(breaks: list[float], known: np.ndarray) -> list[float]:
    """Move the outer edges past values that noise, or a file's rounding, could put outside."""
    edges = list(breaks)
    if known.size:
        margin = max(1e-9 * float(np.abs(known).max()), 1e-14)
        smallest = float(known.min())
        if smallest < 0 or edges[0] != 0:
            edges[0] = min(edges[0], smallest - margin)
        edges[-1] = max(edges[-1], float(known.max()) + margin)
    return edges


def _symbol(layer: QgsVectorLayer, stroke: Stroke, level: int) -> QgsSymbol:
    size = round(1.2 + 2 * stroke.width, 2) if has_points(layer) else stroke.width
    symbol = make_symbol(layer, stroke.colour, size, level, dotted=stroke is NO_VALUE, scaled=True)
    if has_lines(layer) and stroke in RAMP[-2:]:
        # The darkest lines would vanish on a dark map. Their casing lies just above the lowest class.
        wider = make_symbol(layer, "white", size + _CASING, 2, scaled=True)
        casing = wider.symbolLayer(0).clone()
        casing.setRenderingPass(2)
        casing.setLocked(True)
        symbol.insertSymbolLayer(0, casing)
    return symbol


def _colour_ramp() -> QgsGradientColorRamp:
    colours = [QColor(stroke.colour) for stroke in RAMP]
    last = len(colours) - 1
    stops = [QgsGradientStop(index / last, colours[index]) for index in range(1, last)]
    return QgsGradientColorRamp(colours[0], colours[-1], False, stops)

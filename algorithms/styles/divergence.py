"""The map of a ratio: blue below its overall level, red above, and grey where it cannot be told from it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from qgis.core import QgsGraduatedSymbolRenderer, QgsRendererRange, QgsVectorLayer

from ...core.numerics.arrays import Array
from ...core.numerics.class_breaks import format_number
from .numerals import localised, localised_unit
from .palette import NO_VALUE, Stroke
from .symbols import Style, make_symbol
from .units import remember_unit

# ColorBrewer's red to blue, which survives colour blindness. Lines widen away from the middle.
_BELOW = (Stroke("#92c5de", 0.5), Stroke("#4393c3", 0.8), Stroke("#1b559a", 1.1))
_ABOVE = (Stroke("#f4a582", 0.6), Stroke("#d6604d", 0.95), Stroke("#a31228", 1.35))
_UNCLEAR = Stroke("#c4c4c4", 0.4)
_FACTORS = (1.05, 1.1, 1.25, 1.5, 2.0)
_UNCLEAR_CODE = -1.0
_EMPTY_CODE = -2.0


class RatioClass(NamedTuple):
    """The ratios above ``low`` and up to ``high`` that clearly differ from the overall one."""

    low: float
    high: float
    stroke: Stroke
    label: str


class Divergence(NamedTuple):
    """The classes that hold some lixel, from the mildest to the most extreme."""

    classes: list[RatioClass]
    unclear_label: str
    level: Array
    """Each lixel's class counted from 1, or 0 if it is unclear, or NaN if it has no ratio."""

    @property
    def strokes(self) -> list[Stroke]:
        """Those of each level."""
        return [_UNCLEAR, *(each.stroke for each in self.classes)]

    @property
    def labels(self) -> list[str]:
        """Those of each level."""
        return [self.unclear_label, *(each.label for each in self.classes)]


def classify_ratios(ratio: Array, differs: Array, overall: float) -> Divergence:
    """Make up to three classes on each side of ``overall``, in steps of one round factor."""
    clear = np.abs(differs) == 1
    distance = np.abs(np.log(np.maximum(ratio[clear] / overall, 1e-9)))
    reach = float(np.quantile(distance, 0.95)) if clear.any() else 0.0
    factor = next((each for each in _FACTORS if 3 * np.log(each) >= reach), _FACTORS[-1])
    top = 2 * max(float(ratio[clear].max(initial=0)), overall * factor**2)
    rises = [overall, *(float(f"{overall * factor**power:.3g}") for power in (1, 2)), top]
    falls = [overall, *(float(f"{overall / factor**power:.3g}") for power in (1, 2)), 0.0]

    classes = list[RatioClass]()
    level = np.where(np.isnan(ratio), np.nan, 0)
    for rank in range(3):
        for edges, strokes, side in ((falls, _BELOW, "Lower"), (rises, _ABOVE, "Higher")):
            low, high = sorted(edges[rank : rank + 2])
            members = clear & ((ratio > low) | (low == 0)) & (ratio <= high)
            if members.any():
                start = format_number(low, 3)
                end = format_number(high, 3)
                span = f"under {end}" if low == 0 else f"over {start}" if high == top else f"{start} – {end}"
                classes.append(RatioClass(low, high, strokes[rank], f"{side}: {span}"))
                level[members] = len(classes)
    return Divergence(classes, f"Cannot be told from the overall {format_number(overall, 3)}", level)


def diverging(found: Divergence, unit: str) -> Style:
    """Return the style of a layer with the fields ``ratio`` and ``differs``."""

    def apply(layer: QgsVectorLayer) -> None:
        def entry(low: float, high: float, stroke: Stroke, label: str, level: int) -> QgsRendererRange:
            symbol = make_symbol(
                layer, stroke.colour, stroke.width, level, dotted=stroke is NO_VALUE, scaled=True
            )
            return QgsRendererRange(low, high, symbol, label)

        ranked = sorted(enumerate(found.classes), key=lambda pair: -pair[1].low)
        ranges = [
            entry(
                each.low, each.high, each.stroke, f"{localised(each.label)} {localised_unit(unit)}", rank + 2
            )
            for rank, each in ranked
        ]
        ranges.append(entry(_UNCLEAR_CODE, _UNCLEAR_CODE, _UNCLEAR, localised(found.unclear_label), 1))
        if np.isnan(found.level).any():
            ranges.append(entry(_EMPTY_CODE, _EMPTY_CODE, NO_VALUE, "No value: too little baseline", 0))
        value = f'if("ratio" IS NULL, {_EMPTY_CODE}, if("differs" = 0, {_UNCLEAR_CODE}, "ratio"))'
        renderer = QgsGraduatedSymbolRenderer(value, ranges)
        renderer.setUsingSymbolLevels(True)
        layer.setRenderer(renderer)
        remember_unit(layer, "ratio", unit)

    return apply

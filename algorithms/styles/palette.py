"""The colours and line widths that layers and reports share. Imports no qgis."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple


class Stroke(NamedTuple):
    """How one class is drawn; the width is in millimetres."""

    colour: str
    width: float


# A quiet grey lowest class, then amber to deep violet. The warm colours darken steadily and
# the lines widen, so the order survives any colour blindness and a grey print.
RAMP = (
    Stroke("#c0c0c4", 0.2),
    Stroke("#f5c451", 0.32),
    Stroke("#f79a3e", 0.46),
    Stroke("#e8663c", 0.64),
    Stroke("#c4334f", 0.86),
    Stroke("#861f6b", 1.12),
    Stroke("#36104f", 1.45),
)
NO_VALUE = Stroke("#999999", 0.2)
NO_VALUE_LABEL = "No value"

# Okabe and Ito's colour-blind-safe set, for things that have no order.
BLUE = "#0072b2"
"""On a map it means fewer: below the overall level, falling, or better. Nothing else on a map is blue."""
VERMILION = "#d55e00"
GREEN = "#009e73"
PINK = "#cc79a7"
ORANGE = "#e69f00"
SKY = "#56b4e9"
BLACK = "#222222"
CATEGORY_COLOURS = (BLUE, VERMILION, GREEN, PINK, ORANGE, SKY, BLACK)
"""For the curves of a plot."""
KIND_COLOURS = (VERMILION, GREEN, PINK, ORANGE, BLACK, "#8c510a", "#999933")
"""For kinds of feature on a map."""


def class_strokes(breaks: Sequence[float], *, all_zero: bool = False) -> list[Stroke]:
    """Return a stroke for each class, spread over the ramp.

    A lone class is neither hot nor cold, unless its values are ``all_zero``.
    """
    count = len(breaks) - 1
    if count == 1:
        return [RAMP[0 if all_zero else 2]]
    top = min(len(RAMP) - 1, count + 2)
    return [RAMP[round(index * top / (count - 1))] for index in range(count)]

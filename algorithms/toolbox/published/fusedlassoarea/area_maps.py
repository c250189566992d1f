"""The map of an intensity that fills an area, as inline SVG."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable

import numpy as np

from .....core.network.polylines import Polylines
from .....core.numerics.arrays import Array, run_heads
from .....core.numerics.class_breaks import class_labels, classify
from ....reports import svg
from ....reports.canvas import Canvas
from ....styles.palette import NO_VALUE, Stroke, class_strokes

_DOT = 2
"""The side of a sample of the area, in pixels."""
_SWATCH = 3.0


class _AreaCanvas(Canvas):
    def fill(self, extent: Array, level_at: Callable[[Array], Array], strokes: Sequence[Stroke]) -> None:
        """Sample the box around ``extent``, and draw each row of samples as runs of one colour."""
        low = extent.min(axis=0)
        high = extent.max(axis=0)
        step = _DOT * self._per_pixel
        x, y = np.meshgrid(*(np.arange(start + step / 2, end + step, step) for start, end in zip(low, high)))
        points = np.column_stack([x.ravel(), y.ravel()])
        level = level_at(points)
        first = np.flatnonzero(run_heads(points[:, 1], level))
        widths = _DOT * np.diff(first, append=len(level))
        pixels = self.pixels(points[first])
        for number, stroke in enumerate(strokes):
            own = level[first] == number
            runs = (f"M{x - _DOT / 2:.1f} {y:.1f}h{width}" for (x, y), width in zip(pixels[own], widths[own]))
            self._elements.append(
                svg.element("path", d="".join(runs), stroke=stroke.colour, stroke_width=_DOT + 0.4)
            )


def area_map(
    rings: Polylines, at: Callable[[Array], Array], breaks: Sequence[float], *, unit: str, distance_unit: str
) -> str:
    """Draw an outline, filled with the classes of the values ``at`` points. Where those are NaN it stays blank."""
    canvas = _AreaCanvas(rings.points, distance_unit)
    extent = rings.points[:, :2]
    strokes = [stroke._replace(width=_SWATCH) for stroke in class_strokes(breaks)]
    canvas.fill(extent, lambda points: classify(at(points), breaks), strokes)
    canvas.lines(rings.points, rings.starts, np.zeros(len(rings), dtype=np.int64), [NO_VALUE])
    return canvas.finish(unit, zip(class_labels(breaks), strokes))

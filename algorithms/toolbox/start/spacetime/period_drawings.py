"""Drawings of periods: their maps side by side, and their totals."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np

from .....core.network.polylines import Polylines
from .....core.numerics.arrays import Array, norms
from .....core.numerics.class_breaks import class_labels, classify
from .....core.progress import Progress, blocks
from ....reports import svg
from ....reports.axes import Axis, Frame, tick_label
from ....reports.canvas import Canvas
from ....styles.palette import BLUE, RAMP, Stroke, class_strokes

_WIDTH = 640
_PLOT_HEIGHT = 240
_TITLE_ROOM = 22
_ROOMY_PIXELS = 2500
"""The length of line in one small map that could bear the usual widths."""


class _Row(Canvas):
    """A sheet for several small maps, each with a title."""

    def title(self, point: Array, text: str, room: float) -> None:
        """Write above a point of the plane, within ``room`` pixels."""
        x, y = self.pixels(point[None])[0].tolist()
        size = min(12.0, 12 * room / (svg.CHARACTER_WIDTH * len(text)))
        self._elements.append(svg.text(x, y - 7, text, "middle", font_size=size))

    def bare(self) -> str:
        """Return the drawing without a legend."""
        return svg.drawing(_WIDTH, self._height - _TITLE_ROOM, "Maps of periods", self._elements)


def map_rows(
    lines: Polylines,
    values: Array,
    titles: Sequence[str],
    *,
    unit: str,
    breaks: Sequence[float],
    distance_unit: str,
    progress: Progress,
) -> Iterator[str]:
    """Draw the lines once for each row of ``values``, a few to a drawing. The last drawing has the legend."""
    points = lines.points[:, :2] - lines.points[:, :2].min(axis=0)
    width, height = points.max(axis=0)
    across = min(2 if len(values) <= 4 else 3 if len(values) <= 12 else 4, len(values))
    pitch = 1.06 * max(width, 0.7 * height)
    # Detail under half a pixel would only make the page heavy.
    grain = across * pitch / _WIDTH / 2
    points = np.round((points + np.array([(pitch - width) / 2, 0])) / grain) * grain
    strokes = class_strokes(breaks)
    drawn = np.delete(norms(np.diff(points, axis=0)), lines.starts[1:-1] - 1).sum() / grain / 2
    thinning = float(np.clip(math.sqrt(_ROOMY_PIXELS / (drawn + 1)), 0.3, 0.6))
    thin = [Stroke(stroke.colour, thinning * stroke.width) for stroke in strokes]
    for block in blocks(len(values), across, progress):
        row = _Row(np.array([(0, 0), (across * pitch, height)]), distance_unit, margin=_TITLE_ROOM)
        for place, (each, title) in enumerate(zip(values[block], titles[block])):
            row.lines(points + np.array([place * pitch, 0]), lines.starts, classify(each, breaks), thin)
            row.title(np.array([(place + 0.5) * pitch, height]), title, 0.9 * _WIDTH / across)
        yield (
            row.finish(unit, zip(class_labels(breaks), strokes)) if block.stop == len(values) else row.bare()
        )


def totals_plot(labels: Sequence[str], observed: Array, fitted: Array, y_label: str) -> str:
    """Plot a bar for each period's events, and a line for the estimate."""
    y_axis = Axis.around([[0], observed, fitted])
    left = 32 + svg.CHARACTER_WIDTH * max(len(tick_label(tick)) for tick in y_axis.ticks())
    legend, top = svg.legend([("Observed", RAMP[0].colour, 8), ("Estimated", BLUE, 2.5)], left, _WIDTH)
    frame = Frame(Axis(0, len(labels), False), y_axis, left, top + 6, _WIDTH - 24, top + 6 + _PLOT_HEIGHT)
    centres = frame.x(np.arange(len(labels)) + 0.5)
    pitch = (frame.right - left) / len(labels)
    elements = [*legend, *frame.draw_y_axis(y_label)]
    for x, y in zip(centres.tolist(), frame.y(observed).tolist()):
        elements.append(svg.line(x, frame.bottom, x, y, RAMP[0].colour, stroke_width=max(0.8 * pitch, 0.3)))
    course = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(centres, frame.y(fitted)) if math.isfinite(y))
    elements.append(svg.element("polyline", points=course, fill="none", stroke=BLUE, stroke_width=2))
    every = math.ceil((svg.CHARACTER_WIDTH * max(map(len, labels)) + 8) / pitch)
    for x, label in list(zip(centres.tolist(), labels))[::every]:
        half = svg.CHARACTER_WIDTH * len(label) / 2
        elements.append(svg.line(x, frame.bottom, x, frame.bottom + 4, svg.MUTED))
        elements.append(svg.text(min(max(x, half), _WIDTH - half), frame.bottom + 17, label, "middle"))
    elements.append(svg.line(left, frame.bottom, frame.right, frame.bottom, svg.MUTED))
    return svg.drawing(_WIDTH, frame.bottom + 26, f"{y_label} over time", elements)

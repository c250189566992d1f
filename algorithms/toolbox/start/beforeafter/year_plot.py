"""A small bar chart of one project's events by year."""

from __future__ import annotations

import math

import numpy as np

from .....core.numerics.arrays import Array
from ....reports import svg
from ....reports.axes import Axis, Frame
from ....styles.palette import GREEN, ORANGE

_WIDTH = 440
_PLOT_HEIGHT = 120
_LEFT = 52
_MOST_LABELS = 8
_WORKS = "#c4c4c4"
_BAR = 0.76
"""The width of a bar, as a share of its year."""


def year_plot(years: Array, observed: Array, expected: Array, is_before: Array, is_after: Array) -> str:
    """Draw a bar for each year, with a line across it where ``expected`` is known."""
    entries = [
        ("Before", ORANGE, 7.0),
        ("Works, or left out", _WORKS, 7.0),
        ("After", GREEN, 7.0),
        ("Expected", svg.INK, 2.0),
    ]
    legend, top = svg.legend(entries, _LEFT, _WIDTH)
    # At least 5 high, so that the ticks are whole numbers.
    y_axis = Axis.around([[0, 5], observed, expected])
    frame = Frame(Axis(0, len(years), False), y_axis, _LEFT, top + 6, _WIDTH - 8, top + 6 + _PLOT_HEIGHT)
    step = (frame.right - frame.left) / len(years)
    colours = np.select([is_before, is_after], [ORANGE, GREEN], _WORKS)
    elements = [*legend, *frame.draw_y_axis("Observed")]
    for index, (height, level) in enumerate(zip(frame.y(observed), frame.y(expected))):
        left = frame.left + index * step
        size = {"width": _BAR * step, "height": max(frame.bottom - height, 1.0)}
        elements.append(
            svg.element("rect", x=left + (1 - _BAR) / 2 * step, y=height, **size, fill=colours[index])
        )
        if math.isfinite(level):
            elements.append(svg.line(left, level, left + step, level, svg.INK, stroke_width=2))
        if index % math.ceil(len(years) / _MOST_LABELS) == 0:
            elements.append(
                svg.text(left + step / 2, frame.bottom + 16, str(years[index]), "middle", fill=svg.MUTED)
            )
    return svg.drawing(
        _WIDTH, frame.bottom + 22, "Events in each year, and those expected without the project", elements
    )

"""Line plots, histograms and interval plots, as inline SVG.

Values that an axis cannot show (NaN, infinity, and on a log axis anything not positive) are
left out, and break a line.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Union

import numpy as np

from ..styles.palette import BLUE, CATEGORY_COLOURS
from . import svg
from .axes import Axis, Frame, tick_label

Numbers = Union[Sequence[float], np.ndarray]

_WIDTH = 640
_PLOT_HEIGHT = 270
_BELOW = 46
_MARK_ROW = 15
_RIGHT = _WIDTH - 24
_LONGEST_ROW_LABEL = 40


@dataclass(frozen=True)
class Series:
    """A curve, with a band if ``lower`` and ``upper`` are given and a dot per value if ``points``."""

    x: Numbers
    y: Numbers
    label: str = ""
    lower: Numbers | None = None
    upper: Numbers | None = None
    points: bool = False


def line_plot(
    series: Sequence[Series],
    *,
    x_label: str,
    y_label: str,
    log_x: bool = False,
    log_y: bool = False,
    marks: Iterable[tuple[float, str]] = (),
    levels: Iterable[tuple[float, str]] = (),
    rug: Numbers | None = None,
) -> str:
    """Plot curves, with labelled vertical ``marks``, horizontal ``levels`` and a ``rug`` of x values."""
    marks = list(marks)
    levels = list(levels)
    rug = [] if rug is None else rug
    x_axis = Axis.around([*(curve.x for curve in series), [x for x, _ in marks], rug], log=log_x)
    heights = [part for curve in series for part in (curve.y, curve.lower, curve.upper) if part is not None]
    y_axis = Axis.around([*heights, [y for y, _ in levels]], log=log_y)
    coloured = list(zip(series, cycle(CATEGORY_COLOURS)))
    left = _left_margin(y_axis)
    entries = [(curve.label, colour, 2.5) for curve, colour in coloured if curve.label]
    legend, legend_height = svg.legend(entries, left, _RIGHT)
    top = legend_height + 10 + _MARK_ROW * len(marks)
    frame = Frame(x_axis, y_axis, left, top, _RIGHT, top + _PLOT_HEIGHT)

    elements = [*legend, *frame.draw_y_axis(y_label), *frame.draw_x_axis(x_label)]
    for curve, colour in coloured:
        elements += _band(frame, curve, colour)
    for curve, colour in coloured:
        elements += _curve(frame, curve, colour)
    elements += [*_rug(frame, rug), *_marks(frame, marks), *_levels(frame, levels)]
    return svg.drawing(_WIDTH, frame.bottom + _BELOW, f"{y_label} against {x_label}", elements)


def histogram(values: Numbers, *, x_label: str, y_label: str) -> str:
    """Plot how many values fall in each of up to 40 bins with round edges."""
    known = np.asarray(values, dtype=float)
    known = known[np.isfinite(known)]
    ticks = Axis.around([known]).ticks(int(np.clip(2 * math.sqrt(known.size), 8, 38)))
    step = ticks[1] - ticks[0]
    bins, counts = np.unique(np.floor(known / step + 1e-9), return_counts=True)
    # At least 5 high, so that the ticks are whole numbers.
    y_axis = Axis.around([[0, 5], counts])
    x_axis = Axis.around([bins * step, (bins + 1) * step])
    frame = Frame(x_axis, y_axis, _left_margin(y_axis), 10, _RIGHT, 10 + _PLOT_HEIGHT)
    elements = [*frame.draw_y_axis(y_label), *frame.draw_x_axis(x_label)]
    for left, right, top in zip(frame.x(bins * step), frame.x((bins + 1) * step), frame.y(counts)):
        height = max(frame.bottom - top, 1.0)
        elements.append(
            svg.element(
                "rect", x=left, y=frame.bottom - height, width=right - left - 1, height=height, fill=BLUE
            )
        )
    return svg.drawing(_WIDTH, frame.bottom + _BELOW, f"Histogram of {x_label}", elements)


def interval_plot(
    labels: Sequence[str],
    estimates: Numbers,
    lower: Numbers,
    upper: Numbers,
    *,
    x_label: str,
    reference: float | None = None,
    log_x: bool = False,
) -> str:
    """Plot a row per estimate with its interval. An unbounded interval runs to the plot's edge."""
    marks = [] if reference is None else [(reference, "")]
    x_axis = Axis.around([estimates, lower, upper, [x for x, _ in marks]], log=log_x)
    names = [name if len(name) <= _LONGEST_ROW_LABEL else f"{name[:_LONGEST_ROW_LABEL]}…" for name in labels]
    left = 20 + svg.CHARACTER_WIDTH * max(map(len, names), default=0)
    frame = Frame(x_axis, Axis(0, 1, False), left, 6, _RIGHT, 14 + 26 * len(names))
    starts = np.where(np.asarray(lower, float) <= (0 if log_x else -np.inf), frame.left, frame.x(lower))
    ends = np.where(np.asarray(upper, float) == np.inf, frame.right, frame.x(upper))

    elements = [*frame.draw_x_axis(x_label), *_marks(frame, marks)]
    for row, (name, x, start, end) in enumerate(zip(names, frame.x(estimates), starts, ends)):
        y = 23 + 26 * row
        elements.append(svg.text(left - 10, y + 4, name, "end"))
        if math.isfinite(start + end):
            elements.append(svg.line(start, y, end, y, BLUE, stroke_width=2))
        if math.isfinite(x):
            elements.append(svg.element("circle", cx=x, cy=y, r=4, fill=BLUE))
    return svg.drawing(_WIDTH, frame.bottom + _BELOW, f"{x_label}, with intervals", elements)


def _left_margin(y_axis: Axis) -> float:
    return 32 + svg.CHARACTER_WIDTH * max(len(tick_label(tick)) for tick in y_axis.ticks())


def _runs(shown: np.ndarray) -> list[np.ndarray]:
    """Return the indices of each unbroken run of True."""
    indices = np.flatnonzero(shown)
    return np.split(indices, np.flatnonzero(np.diff(indices) > 1) + 1) if indices.size else []


def _coordinates(x: np.ndarray, y: np.ndarray) -> str:
    return " ".join(f"{column:.1f},{row:.1f}" for column, row in zip(x, y))


def _band(frame: Frame, curve: Series, colour: str) -> list[str]:
    if curve.lower is None or curve.upper is None:
        return []
    x = frame.x(curve.x)
    upper = frame.y(curve.upper)
    floor = 0 if frame.y_axis.log else -np.inf
    lower = np.where(np.asarray(curve.lower, float) <= floor, frame.bottom, frame.y(curve.lower))
    outlines = (
        f"{_coordinates(x[run], upper[run])} {_coordinates(x[run[::-1]], lower[run[::-1]])}"
        for run in _runs(np.isfinite(x + lower + upper))
    )
    return [svg.element("polygon", points=outline, fill=colour, fill_opacity=0.2) for outline in outlines]


def _curve(frame: Frame, curve: Series, colour: str) -> list[str]:
    x = frame.x(curve.x)
    y = frame.y(curve.y)
    elements = []
    for run in _runs(np.isfinite(x + y)):
        points = _coordinates(x[run], y[run])
        elements.append(
            svg.element(
                "polyline", points=points, fill="none", stroke=colour, stroke_width=2, stroke_linejoin="round"
            )
        )
        if curve.points or run.size == 1:
            elements += [svg.element("circle", cx=x[i], cy=y[i], r=3, fill=colour) for i in run]
    return elements


def _rug(frame: Frame, values: Numbers) -> list[str]:
    x = frame.x(values)
    columns = np.unique(np.round(x[np.isfinite(x)]))
    strokes = "".join(f"M{column:.0f} {frame.bottom:.0f}v-8" for column in columns)
    return [svg.element("path", d=strokes, stroke=svg.INK, stroke_opacity=0.5)] if strokes else []


def _marks(frame: Frame, marks: Sequence[tuple[float, str]]) -> list[str]:
    lines = []
    notes = []
    for row, (value, label) in enumerate(marks):
        x = float(frame.x(value))
        if math.isfinite(x):
            y = frame.top - 4 - _MARK_ROW * row
            top = y - 10 if label else frame.top
            lines.append(svg.line(x, top, x, frame.bottom, svg.INK, stroke_dasharray="4 3"))
            fits = x + 5 + svg.CHARACTER_WIDTH * len(label) < _WIDTH
            notes.append(_note(x + 5, y, label, "start") if fits else _note(x - 5, y, label, "end"))
    return lines + notes


def _levels(frame: Frame, levels: Sequence[tuple[float, str]]) -> list[str]:
    elements = []
    for value, label in levels:
        y = float(frame.y(value))
        if math.isfinite(y):
            elements.append(svg.line(frame.left, y, frame.right, y, svg.INK, stroke_dasharray="4 3"))
            elements.append(_note(frame.right - 2, y - 5, label, "end"))
    return elements


def _note(x: float, y: float, label: str, anchor: str) -> str:
    """Return text with a white halo, legible over curves."""
    return svg.text(x, y, label, anchor, stroke="white", stroke_width=3, paint_order="stroke")

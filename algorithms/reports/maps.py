"""A small map of lixels as inline SVG, in the layer's own classes and colours."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...core.numerics.class_breaks import class_breaks, class_labels, classify
from ..styles.palette import NO_VALUE, NO_VALUE_LABEL, Stroke, class_strokes
from . import svg

_WIDTH = 640
_MAX_HEIGHT = 560
_MARGIN = 8
_PIXELS_PER_MM = 2.8
_MAX_SEGMENTS = 70_000
_FINEST_CELL = 0.25


def line_map(
    points: np.ndarray,
    starts: np.ndarray,
    values: np.ndarray,
    *,
    unit: str,
    breaks: Sequence[float] | None = None,
    weights: np.ndarray | None = None,
) -> str:
    """Draw polyline ``i``, ``points[starts[i]:starts[i + 1]]``, in the class of ``values[i]``.

    Coordinates are planar. Give several maps the same ``breaks`` to put them on one scale;
    otherwise the classes come from the values and their ``weights``. Detail is dropped until
    the drawing is under about 1 MB, and the hottest value at a place is the one that is kept.
    """
    values = np.asarray(values, dtype=float)
    breaks = class_breaks(values, weights) if breaks is None else list(breaks)
    # Level 0 is "no value", drawn first.
    levels = classify(values, breaks) + 1
    strokes = [NO_VALUE, *class_strokes(breaks, all_zero=not values[levels > 0].any())]
    labels = [NO_VALUE_LABEL, *class_labels(breaks)]

    pixels, height = _fit(np.asarray(points, dtype=float))
    point_levels = np.repeat(levels, np.diff(starts))
    begins_segment = np.ones(len(pixels), dtype=bool)
    begins_segment[np.asarray(starts[1:], dtype=int) - 1] = False
    first = np.flatnonzero(begins_segment)
    segments, segment_levels, cell = _simplify(pixels, first, point_levels[first])
    paths = [_path(segments[segment_levels == level], stroke, cell) for level, stroke in enumerate(strokes)]

    listed = [*range(1, len(strokes)), *([] if levels.all() else [0])]
    entries = [(labels[level], strokes[level].colour, 1 + _width(strokes[level])) for level in listed]
    legend, legend_height = svg.legend(entries, _MARGIN, _WIDTH)
    elements = [
        *paths,
        svg.text(_MARGIN, height + 14, unit, font_weight="bold"),
        f'<g transform="translate(0 {height + 22})">{"".join(legend)}</g>',
    ]
    return svg.drawing(_WIDTH, height + 22 + legend_height, f"Map of {unit}", elements)


def _width(stroke: Stroke) -> float:
    return stroke.width * _PIXELS_PER_MM


def _fit(points: np.ndarray) -> tuple[np.ndarray, int]:
    """Return the points in pixels, centred with north up, and the height that they take."""
    if not len(points):
        return np.empty((0, 2)), 2 * _MARGIN
    x, y = points[:, 0] - points[:, 0].min(), points[:, 1].max() - points[:, 1]
    per_pixel = max(x.max() / (_WIDTH - 2 * _MARGIN), y.max() / (_MAX_HEIGHT - 2 * _MARGIN)) or 1.0
    x, y = x / per_pixel, y / per_pixel
    return np.column_stack([x + (_WIDTH - x.max()) / 2, y + _MARGIN]), math.ceil(y.max()) + 2 * _MARGIN


def _simplify(
    pixels: np.ndarray, first: np.ndarray, levels: np.ndarray
) -> tuple[np.ndarray, np.ndarray, float]:
    """Snap segments to the finest grid that leaves few enough, keeping the top level of equal ones.

    Returns rows of (x1, y1, x2, y2) in cells, their levels, and the cell's size in pixels.
    """
    side = round(_WIDTH / _FINEST_CELL)
    shape = (side, side, side, side, int(levels.max(initial=0)) + 1)
    cells = (pixels.T / _FINEST_CELL).astype(np.int64)
    ends = [*cells[:, first], *cells[:, first + 1]]
    cell = _FINEST_CELL
    while True:
        # One integer per segment and level, so that a plain sort finds the duplicates.
        keys = np.sort(np.ravel_multi_index((*ends, levels), shape))
        keys = keys[np.diff(keys // shape[-1], append=-1) != 0]
        *ends, levels = np.unravel_index(keys, shape)
        if keys.size <= _MAX_SEGMENTS:
            return np.column_stack(ends), levels, cell
        ends, cell = [end // 2 for end in ends], 2 * cell


def _path(segments: np.ndarray, stroke: Stroke, cell: float) -> str:
    """Return one path for all segments. Round caps draw one of no length as a dot."""
    if not len(segments):
        return ""
    pen = np.vstack([[0, 0], segments[:-1, 2:]])
    steps = np.hstack([segments[:, :2] - pen, segments[:, 2:] - segments[:, :2]])
    return svg.element(
        "path",
        d="m%d %d %d %d" * len(steps) % tuple(steps.ravel().tolist()),
        transform=f"scale({cell}) translate(0.5 0.5)",
        fill="none",
        stroke=stroke.colour,
        stroke_width=f"{_width(stroke) / cell:.3f}",
        stroke_linecap="round",
    )

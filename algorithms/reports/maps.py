"""Small maps as inline SVG, in the layer's own classes and colours."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.network.network import Network
from ...core.network.polylines import Polylines
from ...core.numerics.arrays import Array
from ...core.numerics.class_breaks import class_breaks, class_labels, classify
from ..styles.palette import NO_VALUE, NO_VALUE_LABEL, RAMP, VERMILION, Stroke, class_strokes
from .canvas import Canvas


def line_map(
    lines: Polylines,
    values: Array,
    *,
    unit: str,
    breaks: Sequence[float] | None = None,
    weights: Array | None = None,
    strokes: Sequence[Stroke] | None = None,
    labels: Sequence[str] | None = None,
    distance_unit: str = "",
    focus: Array | None = None,
) -> str:
    """Draw each of the ``lines`` in the class of its value.

    Coordinates are planar. Give several maps the same ``breaks`` to put them on one scale; otherwise the classes
    come from the values and their ``weights``. ``strokes`` and ``labels`` replace those of the usual classes.
    The map shows the box around the points ``focus``, or else everything.
    """
    values = np.asarray(values, dtype=float)
    breaks = class_breaks(values, weights) if breaks is None else list(breaks)
    # Level 0 is "no value", drawn first.
    levels = classify(values, breaks) + 1
    drawn = [NO_VALUE, *(strokes or class_strokes(breaks, all_zero=not values[levels > 0].any()))]
    named = [NO_VALUE_LABEL, *(labels or class_labels(breaks))]
    canvas = Canvas(lines.points if focus is None else focus, distance_unit)
    canvas.lines(lines.points, lines.starts, levels, drawn)
    listed = [*range(1, len(drawn)), *([] if levels.all() else [0])]
    return canvas.finish(unit, [(named[level], drawn[level]) for level in listed])


def places_map(
    network: Network,
    distance_unit: str,
    *,
    layers: Sequence[tuple[Polylines, Stroke, str]] = (),
    marks: Sequence[tuple[Array, str]] = (),
    points: Array | None = None,
    focus: Array | None = None,
    title: str = "",
) -> str:
    """Draw the network in grey, and on it ``points`` as dots, ``layers`` with their legends, and numbered ``marks``.

    Later layers are on top. The map shows the surroundings of the points ``focus``, or else the whole network.
    """
    shape = network.shape
    extent = shape.points if focus is None or not len(focus) else _surroundings(network, focus)
    canvas = Canvas(extent, distance_unit, margin=16)
    canvas.lines(shape.points, shape.starts, np.zeros(len(shape), dtype=np.int64), RAMP[:1])
    if points is not None:
        canvas.dots(points, VERMILION)
    for lines, stroke, _ in layers:
        canvas.lines(lines.points, lines.starts, np.zeros(len(lines), dtype=np.int64), [stroke])
    canvas.marks(marks)
    return canvas.finish(title, [(label, stroke) for _, stroke, label in layers if label])


def _surroundings(network: Network, points: Array) -> Array:
    """Return the corners of a box around the points that shows some blocks more, but no more than the network."""
    low = np.asarray(points)[:, :2].min(axis=0)
    high = np.asarray(points)[:, :2].max(axis=0)
    margin = max(0.12 * float((high - low).max()), 5 * float(np.median(network.edge_length)))
    whole = network.shape.points[:, :2]
    return np.clip([low - margin, high + margin], whole.min(axis=0), whole.max(axis=0))

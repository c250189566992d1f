"""The sheet that a report's map is drawn on: it fits the plane to pixels, and adds the scale bar and the legend."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...core.notes import figure
from ...core.numerics.arrays import Array, norms, round_down
from ...core.progress import blocks
from ..styles.palette import Stroke
from . import svg

_WIDTH = 640
_MAX_HEIGHT = 560
_MARGIN = 8
_PIXELS_PER_MM = 2.8
_MAX_SEGMENTS = 70_000
_POINTS_AT_ONCE = 100_000
_MAX_DOTS = 10_000
_MAX_DISCS = 300
_FINEST_CELL = 0.25
_ROOMY_PIXELS = 25_000
"""Past this length of line on the sheet, lines are drawn thinner, so that a city does not become solid colour."""

_MARK_RADIUS = 9


class Canvas:
    """Shows the box around ``extent``, north up. ``distance_unit`` is "m", or whatever the coordinates are in."""

    def __init__(self, extent: Array, distance_unit: str, margin: int = _MARGIN) -> None:
        extent = np.asarray(extent, dtype=float)[:, :2] if len(extent) else np.zeros((1, 2))
        low = extent.min(axis=0)
        high = extent.max(axis=0)
        room = np.array([_WIDTH, _MAX_HEIGHT]) - 2 * margin
        self._per_pixel = float(((high - low) / room).max()) or 1.0
        width, height = (high - low) / self._per_pixel
        self._height = math.ceil(height) + 2 * margin
        self._corner = np.array([low[0], high[1]])
        self._shift = np.array([(_WIDTH - width) / 2, margin])
        self._unit = distance_unit
        self._elements = list[str]()

    def pixels(self, points: Array) -> Array:
        """Return where points of the plane are on the sheet."""
        return (np.asarray(points, dtype=float)[:, :2] - self._corner) * [
            1,
            -1,
        ] / self._per_pixel + self._shift

    @property
    def size(self) -> Array:
        """The width and the height of the map, in pixels."""
        return np.array([_WIDTH, self._height])

    def add(self, elements: Iterable[str]) -> None:
        """Draw SVG elements, whose coordinates are pixels."""
        self._elements += elements

    def lines(self, points: Array, starts: Array, levels: Array, strokes: Sequence[Stroke]) -> None:
        """Draw polyline ``i`` with ``strokes[levels[i]]``, higher levels on top.

        Detail is dropped until the drawing is under about 1 MB, and the highest level at a place is the one kept.
        """
        begins_segment = np.ones(len(points), dtype=bool)
        begins_segment[np.asarray(starts[1:], dtype=np.int64) - 1] = False
        point_levels = np.repeat(levels, np.diff(starts))
        kept = [np.zeros((0, 4))]
        kept_levels = [np.zeros(0, dtype=np.int64)]
        length = 0.0
        for block in blocks(len(points), _POINTS_AT_ONCE):
            first = block.start + np.flatnonzero(begins_segment[block])
            ends, shown = _clipped(self.pixels(points[first]), self.pixels(points[first + 1]), self._height)
            length += norms(ends[:, 2:] - ends[:, :2]).sum()
            # Only what the finest grid cannot tell apart is dropped here.
            cells, cell_levels, _ = _simplify(ends, point_levels[first[shown]], len(ends))
            kept.append(cells * _FINEST_CELL)
            kept_levels.append(cell_levels)
        thinning = min(max(math.sqrt(_ROOMY_PIXELS / (length + 1)), 0.5), 1)
        segments, levels, cell = _simplify(np.vstack(kept), np.concatenate(kept_levels))
        for level, stroke in enumerate(strokes):
            self._elements.append(
                _path(segments[levels == level], stroke.colour, _width(stroke) * thinning, cell)
            )

    def dots(self, points: Array, colour: str) -> None:
        """Draw a dot at each point."""
        pixels = self.pixels(points)
        ends = _clipped(pixels, pixels, self._height)[0]
        segments, _, cell = _simplify(ends, np.zeros(len(ends), dtype=np.int64), _MAX_DOTS)
        self._elements.append(_path(segments, colour, 4.0 if len(segments) < 1000 else 2.0, cell))

    def discs(self, points: Array, weights: Array, colour: str) -> None:
        """Draw the heaviest points in view, with areas that follow their weights."""
        pixels = self.pixels(points)
        shown = np.flatnonzero(((pixels >= 0) & (pixels <= [_WIDTH, self._height])).all(axis=1))
        shown = shown[np.argsort(-weights[shown], kind="stable")][:_MAX_DISCS]
        area = weights[shown] * min(12, 500 / weights[shown].max(initial=1))
        self._elements += [
            svg.element(
                "circle", cx=x, cy=y, r=max(size**0.5, 2.0), fill=colour, fill_opacity=0.7, stroke="white"
            )
            for (x, y), size in zip(pixels[shown].tolist(), area.tolist())
        ]

    def marks(self, marks: Sequence[tuple[Array, str]]) -> None:
        """Put a short text, such as a rank, in a disc beside each point, clear of the other discs where it can be."""
        places = self.pixels(np.array([point[:2] for point, _ in marks]).reshape(-1, 2))
        leaders = []
        discs = []
        for place, beside, (_, text) in zip(places, clear_places(places, self.size), marks):
            if ((place >= 0) & (place <= self.size)).all():
                x, y = beside.tolist()
                leaders.append(svg.line(float(place[0]), float(place[1]), x, y, svg.INK))
                discs.append(svg.element("circle", cx=x, cy=y, r=_MARK_RADIUS, fill="white", stroke=svg.INK))
                discs.append(svg.text(x, y + 4, text, "middle", font_weight="bold", font_size=11))
        self._elements += leaders + discs

    def finish(self, title: str, entries: Iterable[tuple[str, Stroke]]) -> str:
        """Return the drawing, with a scale bar, and a legend under this title."""
        keys = [(label, stroke.colour, 1 + _width(stroke)) for label, stroke in entries]
        legend, legend_height = svg.legend(keys, _MARGIN, _WIDTH)
        below = [
            svg.text(_MARGIN, self._height + 14, title, font_weight="bold"),
            *self._scale_bar(self._height + 14),
            f'<g transform="translate(0 {self._height + 22})">{"".join(legend)}</g>',
        ]
        description = f"Map of {title}" if title else "Map"
        return svg.drawing(_WIDTH, self._height + 22 + legend_height, description, self._elements + below)

    def _scale_bar(self, y: int) -> list[str]:
        length, label = round_distance(130 * self._per_pixel, self._unit)
        left = _WIDTH - _MARGIN - length / self._per_pixel
        right = float(_WIDTH - _MARGIN)
        course = f"{left:.1f},{y - 8} {left:.1f},{y - 2} {right:.1f},{y - 2} {right:.1f},{y - 8}"
        bar = svg.element("polyline", points=course, fill="none", stroke=svg.INK, aria_label="Scale bar")
        return [bar, svg.text(left - 6, y, label, "end")]


def clear_places(places: Array, size: Array, radius: float = _MARK_RADIUS) -> Array:
    """Return a centre for a disc beside each place, clear of the places and the earlier discs if it can be."""
    turns, reaches = np.meshgrid(np.arange(12) * np.pi / 6 - np.pi / 4, np.arange(2 * radius, 120, 12))
    offsets = (reaches * np.array([np.cos(turns), np.sin(turns)])).reshape(2, -1).T
    taken = list(places)
    for place in places:
        options = np.clip(place + offsets, radius + 1, size - radius - 1)
        clear = norms(options[:, None] - np.array(taken)).min(axis=1) > 2 * radius - 1
        taken.append(options[np.argmax(clear)])
    return np.array(taken[len(places) :]).reshape(-1, 2)


def round_distance(most: float, unit: str) -> tuple[float, str]:
    """Return a round length for a scale bar, and its label."""
    length = round_down(most)
    in_kilometres = unit == "m" and length >= 1000
    return length, f"{figure(length / 1000)} km" if in_kilometres else f"{figure(length)} {unit}".rstrip()


def _width(stroke: Stroke) -> float:
    return stroke.width * _PIXELS_PER_MM


def _clipped(tails: Array, heads: Array, height: int) -> tuple[Array, Array]:
    """Cut segments to the sheet. Return rows of (x1, y1, x2, y2), and which segments they are."""
    size = np.array([_WIDTH, height]) - _FINEST_CELL
    course = heads - tails
    step = np.where(course == 0, 1e-12, course)
    one = -tails / step
    other = (size - tails) / step
    enter = np.minimum(one, other).max(axis=1, initial=0)
    leave = np.maximum(one, other).min(axis=1, initial=1)
    shown = np.flatnonzero(enter <= leave)
    ends = [np.clip(tails[shown] + each[shown, None] * course[shown], 0, size) for each in (enter, leave)]
    return np.hstack(ends), shown


def _simplify(segments: Array, levels: Array, most: int = _MAX_SEGMENTS) -> tuple[Array, Array, float]:
    """Snap segments to the finest grid that leaves few enough, keeping the top level of equal ones.

    Returns rows of (x1, y1, x2, y2) in cells, their levels, and the cell's size in pixels.
    """
    side = round(_WIDTH / _FINEST_CELL)
    shape = (side, side, side, side, int(levels.max(initial=0)) + 1)
    ends = list((segments.T / _FINEST_CELL).astype(np.int64))
    cell = _FINEST_CELL
    while True:
        # One integer per segment and level, so that a plain sort finds the duplicates.
        keys = np.sort(np.ravel_multi_index((*ends, levels), shape))
        keys = keys[np.diff(keys // shape[-1], append=-1) != 0]
        *ends, levels = np.unravel_index(keys, shape)
        if keys.size <= most:
            return np.column_stack(ends), levels, cell
        ends = [end // 2 for end in ends]
        cell = 2 * cell


def _path(segments: Array, colour: str, width: float, cell: float) -> str:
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
        stroke=colour,
        stroke_width=f"{width / cell:.3f}",
        stroke_linecap="round",
    )

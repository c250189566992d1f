"""A close map of one place, with the names of its streets and the events around it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ...core.network.events import Events
from ...core.network.polylines import Polylines
from ...core.numerics.arrays import Array, norms
from ..styles.palette import VERMILION, Stroke
from . import svg
from .canvas import Canvas

_SHAPE = np.array([2.0, 1.0])
"""The width and the height of the view."""
_SITE = Stroke("#ffd95a", 7.0)
_STREET = (Stroke("#8894a5", 2.0), Stroke("#f7f8fa", 1.4))
"""A street is a pale line on a wider dark one."""
_STEP = 5.0
"""Names are tried at points this many pixels apart."""
_MOST_POINTS = 600
"""Of one street."""
_SPOTS_ACROSS = 50
_LARGE_SPOT = 8
"""Names keep clear of a spot with this many events."""
_MOST_NAMES = 14
_LONGEST_NAME = 40
_LETTER_WIDTH = 5.8
_BESIDE = 11.0
"""How far the middle of a name is from the middle of its street, in pixels."""
_CLEARANCE = 13.0
"""The least distance between two names, in pixels."""


class CloseMaps:
    """Draws places on one network. ``names`` has the street name for each ``line`` number of ``streets``."""

    def __init__(self, streets: Polylines, names: Sequence[str] | None, events: Events, unit: str) -> None:
        self._streets = streets
        self._names = names
        self._unit = unit
        self._low = np.minimum.reduceat(streets.points[:, :2], streets.starts[:-1])
        self._high = np.maximum.reduceat(streets.points[:, :2], streets.starts[:-1])
        self._events = events.take(events.weight > 0)

    def draw(self, place: Polylines, least_height: float = 0.0) -> str:
        """Return the map of a place, which shows at least ``least_height`` of ground from top to bottom."""
        low = place.points[:, :2].min(axis=0)
        high = place.points[:, :2].max(axis=0)
        half = _SHAPE * max(0.8 * float(((high - low) / _SHAPE).max()), least_height / 2)
        corners = (low + high) / 2 + np.array([-half, half])
        is_near = (self._high >= corners[0] - half / 10) & (self._low <= corners[1] + half / 10)
        near = self._streets.select(np.flatnonzero(is_near.all(axis=1)))

        canvas = Canvas(corners, self._unit)
        width, height = canvas.size.tolist()
        canvas.add([svg.element("rect", width=width, height=height, fill="#eef1f5")])
        for lines, stroke in ((place, _SITE), (near, _STREET[0]), (near, _STREET[1])):
            canvas.lines(lines.points, lines.starts, np.zeros(len(lines), dtype=np.int64), [stroke])
        spots, weights = self._spots_within(corners)
        canvas.discs(spots, weights, VERMILION)
        if self._names is not None:
            names = [self._names[line] for line in near.line.tolist()]
            canvas.add(_street_names(canvas, near, names, canvas.pixels(spots[weights >= _LARGE_SPOT])))
        return canvas.finish("", [])

    def _spots_within(self, corners: Array) -> tuple[Array, Array]:
        """Return the spots with events in a box, and their weights. Events that would hide each other are one spot."""
        points = self._events.points[:, :2]
        is_inside = ((points >= corners[0]) & (points <= corners[1])).all(axis=1)
        points = points[is_inside]
        weight = self._events.weight[is_inside]
        # The middle of the box, where a junction is, lies in the middle of a cell.
        cell = (corners[1, 0] - corners[0, 0]) / _SPOTS_ACROSS
        column, line = np.round((points - corners.mean(axis=0)) / cell).T
        spot = np.unique(column * 2 * _SPOTS_ACROSS + line, return_inverse=True)[1]
        totals = np.bincount(spot, weight)
        return np.column_stack([np.bincount(spot, weight * each) / totals for each in points.T]), totals


def close_caption(noun: str) -> str:
    """Return what explains a close map of events that are called ``noun``."""
    return f"The site is yellow. Discs show where the {noun} were: the larger the disc, the more."


def _street_names(canvas: Canvas, streets: Polylines, names: list[str], spots: Array) -> list[str]:
    """Write each name once beside its street, where that is straightest. Streets nearer the middle come first."""
    points, directions, part = _steps(canvas, streets)
    known, of_part = np.unique(np.array(names, dtype=object), return_inverse=True)
    street = of_part[part]
    from_middle = norms(points - canvas.size / 2)
    order = dict.fromkeys(street[np.argsort(from_middle, kind="stable")].tolist())
    taken = np.vstack([canvas.size / 2, spots])
    labels = []
    for number in [each for each in order if known[each]][:_MOST_NAMES]:
        name = (
            known[number] if len(known[number]) <= _LONGEST_NAME else known[number][: _LONGEST_NAME - 1] + "…"
        )
        own = np.flatnonzero(street == number)
        own = own[:: len(own) // _MOST_POINTS + 1]
        half = _LETTER_WIDTH * len(name) / 2
        spine = _best_spine(points[own], directions[own], half, canvas.size, taken, points[street != number])
        if spine is None:
            continue
        taken = np.vstack([taken, spine])
        x, y = spine.mean(axis=0).tolist()
        right, down = spine[-1] - spine[0]
        turn = f"rotate({np.degrees(np.arctan2(down, right)):.0f} {x:.0f} {y:.0f})"
        halo = {"stroke": "#eef1f5", "stroke_width": 3, "paint_order": "stroke", "stroke_linejoin": "round"}
        labels.append(svg.text(x, y + 3.5, name, "middle", font_size=10.5, transform=turn, **halo))
    return labels


def _steps(canvas: Canvas, streets: Polylines) -> tuple[Array, Array, Array]:
    """Return close points along the streets in view, the rightward direction at each, and its polyline."""
    pixels = canvas.pixels(streets.points)
    part = streets.part_of_point
    first = np.flatnonzero(part[1:] == part[:-1])
    course = pixels[first + 1] - pixels[first]
    length = np.maximum(norms(course), 1e-9)
    ends = np.cumsum(length)
    along = np.arange(0, ends[-1], max(_STEP, ends[-1] / 100_000))
    segment = np.searchsorted(ends, along, side="right")
    directions = (course / length[:, None])[segment]
    points = pixels[first[segment] + 1] - directions * (ends[segment] - along)[:, None]
    shown = ((points >= 0) & (points <= canvas.size)).all(axis=1)
    directions *= np.where(directions[:, :1] < 0, -1, 1)
    return points[shown], directions[shown], part[first[segment]][shown]


def _best_spine(
    points: Array, directions: Array, half: float, size: Array, taken: Array, others: Array
) -> Array | None:
    """Return points along the middle of a name, or None if it has no room beside this street."""
    along = np.linspace(-half, half, int(2 * half / _CLEARANCE) + 3)
    on_street = points[:, None] + directions[:, None] * along[:, None]
    stray = _nearest(on_street, points).mean(axis=1)
    upward = directions[:, ::-1] * [1, -1]
    spines = np.concatenate([on_street + side * _BESIDE * upward[:, None] for side in (1, -1)])
    stray = np.tile(stray, 2)
    is_inside = ((spines > _STEP) & (spines < size - _STEP)).all(axis=(1, 2))
    fits = is_inside & (_nearest(spines, taken).min(axis=1) > _CLEARANCE) & (stray < 2 * _CLEARANCE)
    if not fits.any():
        return None
    covered = (_nearest(spines, np.vstack([others, points])) < _BESIDE - 3).mean(axis=1)
    # The events crowd the middle of the map.
    crowding = np.maximum(70 - _nearest(spines, np.array([size / 2])).min(axis=1), 0)
    cost = stray + 25 * covered + 0.15 * crowding + 0.01 * norms(spines.mean(axis=1) - size / 2)
    return spines[np.argmin(np.where(fits, cost, np.inf))]


def _nearest(points: Array, others: Array) -> Array:
    return cKDTree(others).query(points)[0]

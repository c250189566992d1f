"""A map of the whole network that `overview.js` pans and zooms. Without the script it is a still picture.

Lines keep far more detail than the first view shows, as whole numbers on a fine grid. The grid is made coarser until
the drawing is small enough to mail.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from html import escape
from typing import NamedTuple

import numpy as np

from ...core.network.polylines import Polylines
from ...core.numerics.arrays import Array, norms, starts_of
from ..styles.palette import Stroke
from . import svg
from .canvas import clear_places, round_distance

WIDE = (700, 340)
TALL = (390, 440)
"""The two sizes of the sheet, in pixels."""
_WIDE_FROM = 1.45
"""An extent that is so many times as wide as it is high gets the wide sheet."""
_MARGIN = 16
_MOST_POINTS = 400_000
"""A point takes about eight bytes."""
_FINEST_GRAIN = 512
_CELLS_IN_A_SPAN = 1000
"""The grid need be no finer than this share of the closest view."""
_STRAIGHTENINGS = 6
_PIXELS_PER_MM = 2.4
_ROOMY_PIXELS = 12_000
"""Past this length of line on the sheet, lines are drawn thinner."""
_BAR_PIXELS = 80
_RADIUS = 8.5
_BUTTONS = (("+", "Zoom in", 2), ("\N{MINUS SIGN}", "Zoom out", 0.5), ("All", "Show the whole map", 0))


class Place(NamedTuple):
    """A site or a corridor, which can be clicked."""

    key: str
    """Its ``data-place``, which its rows have too."""
    label: str
    name: str
    course: Polylines
    centre: Array
    is_minor: bool
    """Whether it gets its label only in a close view."""


class Look(NamedTuple):
    """How one kind of place is drawn."""

    sign: str
    """The colour behind its label."""
    band: Stroke
    """The band along its lines."""
    is_round: bool


def sheet_for(extent: Array) -> tuple[int, int]:
    """Return the size of the sheet that suits the box around these points."""
    width, height = np.ptp(extent[:, :2], axis=0)
    return WIDE if width > _WIDE_FROM * height else TALL


def overview_map(
    extent: Array,
    layers: Sequence[tuple[Polylines, Stroke]],
    places: Sequence[tuple[Look, Sequence[Place]]],
    *,
    closest: float,
    unit: tuple[str, float],
    caption: str,
) -> str:
    """Return a figure with the ``layers``, the last on top, and the ``places``, the first kind on top.

    It opens on the box around ``extent``. A click on a row shows at least the distance ``closest``.
    The scale bar's ``unit`` is a name and a length. The ``caption`` is HTML.
    """
    sheet = _Sheet(extent)
    grain = min(
        max(2 ** math.ceil(math.log2(sheet.per_pixel * _CELLS_IN_A_SPAN / closest)), 4), _FINEST_GRAIN
    )
    while True:
        drawn = [sheet.on_grid(lines, grain) for lines, _ in layers]
        if sum(len(each.points) for each in drawn) <= _MOST_POINTS or grain <= 0.25:
            break
        grain /= 2
    length = max(map(_length, drawn)) / grain
    thinning = min(max(math.sqrt(_ROOMY_PIXELS / (length + 1)), 0.55), 1)
    bands = [
        _path(sheet.on_grid(each.course, grain), look.band, grain, data_place=each.key, stroke_opacity=0.6)
        for look, some in reversed(places)
        for each in some
    ]
    paths = [
        _path(lines, stroke._replace(width=stroke.width * thinning), grain, pointer_events="none")
        for lines, (_, stroke) in zip(drawn, layers)
    ]
    buttons = "".join(
        f'<button type="button" data-zoom="{zoom}" aria-label="{label}">{sign}</button>'
        for sign, label, zoom in _BUTTONS
    )
    width, height = sheet.size.tolist()
    return (
        f'<figure class="overview" id="map"><svg viewBox="0 0 {width} {height}" role="img" aria-label="Map" '
        f'data-grain="{grain}" data-per-pixel="{sheet.per_pixel / unit[1]!r}" data-unit="{escape(unit[0])}" '
        f'data-bar-pixels="{_BAR_PIXELS}" font-size="10">'
        f'<g class="world" transform="scale({1 / grain!r})" fill="none" stroke-linecap="round" stroke-linejoin="round">'
        f"{''.join(bands + paths)}</g>{_marks(sheet, places, closest)}{_scale_bar(sheet, unit)}</svg>"
        f'<div class="buttons" hidden>{buttons}</div><figcaption>{caption}</figcaption></figure>'
    )


def legend_key(label: str, stroke: Stroke) -> str:
    """Return one entry of a legend as HTML."""
    height = min(1 + stroke.width * _PIXELS_PER_MM, 9)
    return f'<span class="key"><i style="height:{height:.1f}px;background:{stroke.colour}"></i>{escape(label)}</span>'


class _Sheet:
    """Fits the plane to pixels, north up."""

    def __init__(self, extent: Array) -> None:
        self.size = np.array(sheet_for(extent))
        low = extent[:, :2].min(axis=0)
        high = extent[:, :2].max(axis=0)
        self.per_pixel = float(((high - low) / (self.size - 2 * _MARGIN)).max()) or 1.0
        self._middle = (low + high) / 2

    def pixels(self, points: Array) -> Array:
        return (points[:, :2] - self._middle) * [1, -1] / self.per_pixel + self.size / 2

    def on_grid(self, lines: Polylines, grain: float) -> Polylines:
        """Round lines to ``grain`` cells a pixel. Join those that follow on, and drop the points that add nothing."""
        cells = np.round(self.pixels(lines.points) * grain).astype(np.int64)
        is_first = np.zeros(len(cells), dtype=bool)
        is_first[lines.starts[:-1]] = True
        is_new = np.ones(len(cells), dtype=bool)
        is_new[1:] = (cells[1:] != cells[:-1]).any(axis=1)
        cells = cells[is_new]
        is_first = is_first[is_new]
        for turn in range(_STRAIGHTENINGS):
            # Neighbours are never dropped in the same turn.
            inner = np.arange(1 + turn % 2, len(cells) - 1, 2)
            inner = inner[~is_first[inner] & ~is_first[inner + 1]]
            before = (cells[inner] - cells[inner - 1]).astype(float)
            after = (cells[inner + 1] - cells[inner]).astype(float)
            twice_area = np.abs(before[:, 0] * after[:, 1] - before[:, 1] * after[:, 0])
            is_straight = (twice_area <= norms(before + after)) & ((before * after).sum(axis=1) > 0)
            cells = np.delete(cells, inner[is_straight], axis=0)
            is_first = np.delete(is_first, inner[is_straight])
        sizes = np.diff(np.append(np.flatnonzero(is_first), len(cells)))
        return Polylines(cells, starts_of(sizes), np.zeros(len(sizes), dtype=np.int64))


def _length(lines: Polylines) -> float:
    steps = norms(np.diff(lines.points, axis=0).astype(float))
    return float(np.delete(steps, lines.starts[1:-1] - 1).sum())


def _path(lines: Polylines, stroke: Stroke, grain: float, **attributes: object) -> str:
    """Return one path for lines on the grid. A line of one point is a dot."""
    if not len(lines):
        return ""
    steps = np.diff(lines.points, axis=0, prepend=[[0, 0]])
    pattern = np.full(len(steps), " %d %d", dtype=object)
    pattern[lines.starts[:-1]] = np.where(np.diff(lines.starts) == 1, "m%d %dh0", "m%d %d")
    course = ("".join(pattern) % tuple(steps.ravel().tolist())).replace(" -", "-")
    width = stroke.width * _PIXELS_PER_MM
    return svg.element(
        "path",
        d=course,
        stroke=stroke.colour,
        stroke_width=f"{width * grain:.3f}",
        data_width=f"{width:.3f}",
        **attributes,
    )


def _marks(sheet: _Sheet, places: Sequence[tuple[Look, Sequence[Place]]], closest: float) -> str:
    """Label every place. The labels of the first view get their room first, and are drawn last."""
    listed = sorted(
        ((look, each) for look, some in places for each in some), key=lambda pair: pair[1].is_minor
    )
    centres = sheet.pixels(np.array([each.centre[:2] for _, each in listed]).reshape(-1, 2))
    major = sum(not each.is_minor for _, each in listed)
    offsets = np.tile([12.0, -12.0], (len(listed), 1))
    offsets[:major] = clear_places(centres[:major], sheet.size, _RADIUS + 1.5) - centres[:major]
    leaders = []
    signs = []
    for (look, place), (x, y), (right, down) in zip(listed, centres.tolist(), offsets.tolist()):
        reach = float(np.abs(place.course.points[:, :2] - place.centre[:2]).max())
        opening = (
            f'<g class="mark{" minor" * place.is_minor}" data-place="{place.key}" data-x="{x:.4f}" data-y="{y:.4f}" '
            f'data-span="{max(2.3 * reach, closest) / sheet.per_pixel:.4g}" transform="translate({x:.1f} {y:.1f})">'
        )
        half = max(_RADIUS, 3.4 * len(place.label) + 2)
        sign = svg.element(
            "rect",
            x=right - half,
            y=down - _RADIUS,
            width=2 * half,
            height=2 * _RADIUS,
            rx=_RADIUS if look.is_round else 2.0,
            fill=look.sign,
            stroke="white",
            **{"class": "sign"},
        )
        dot = svg.element("circle", r=2.4, fill=look.sign, stroke="white", stroke_width=0.8)
        label = svg.text(right, down + 3.5, place.label, "middle", fill="white", font_weight="bold")
        leaders.append(f"{opening}{svg.line(0, 0, right, down, look.sign)}{dot}</g>")
        signs.append(f"{opening}{svg.element('title', place.name)}{sign}{label}</g>")
    return "".join(leaders + signs[::-1])


def _scale_bar(sheet: _Sheet, unit: tuple[str, float]) -> str:
    name, unit_length = unit
    per_pixel = sheet.per_pixel / unit_length
    length, label = round_distance(_BAR_PIXELS * per_pixel, name)
    bar = svg.element(
        "path", d=f"M0 -5v5h{length / per_pixel:.1f}v-5", fill="none", stroke=svg.INK, aria_label="Scale bar"
    )
    text = svg.text(4, -4, label, stroke="white", stroke_width=3, paint_order="stroke", fill=svg.INK)
    return f'<g class="scale" transform="translate(10 {sheet.size[1] - 8})">{bar}{text}</g>'

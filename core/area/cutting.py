"""Cutting lines to the polygons of a study area.

1. Split each segment where it crosses the boundary of a polygon.
2. Keep the parts whose middle lies in a polygon.
3. Join consecutive kept parts into lines again.
"""

from __future__ import annotations

import numpy as np

from ..network.polylines import Polylines
from ..network.proximity import SegmentIndex, nearest_segments
from ..numerics.arrays import Array, norms, numbering, run_heads, starts_of
from ..progress import Progress, portion, silent
from .outline import MAX_COORDINATE, containing, cross, sides

_ROUNDING = 1e-9
"""A crossing may miss the end of a polygon's side by this share of the side."""


def in_polygons(rings: Polylines, points: Array, margin: float, progress: Progress = silent) -> Array:
    """Mark the points in any polygon, or within ``margin`` of one. Rings with one ``line`` make one polygon."""
    finite = np.flatnonzero(np.abs(points[:, :2]).max(axis=1, initial=0) < MAX_COORDINATE)
    inside = np.zeros(len(points), dtype=bool)
    inside[finite[containing(rings, points[finite, :2], portion(progress, 0, 0.6))[0]]] = True
    rest = finite[~inside[finite]]
    if len(rest):
        tails, heads, _ = sides(rings)
        part = portion(progress, 0.6, 1)
        inside[rest] = (
            nearest_segments(points[rest, :2], tails, heads, reach=margin, tie=0, progress=part)[2] <= margin
        )
    return inside


def cut_lines(lines: Polylines, rings: Polylines, margin: float, progress: Progress = silent) -> Polylines:
    """Return the parts of the lines in the polygons. One that runs along a boundary, within ``margin``, is kept."""
    part = lines.part_of_point
    finite = np.isfinite(lines.points).all(axis=1)
    first = np.flatnonzero((part[1:] == part[:-1]) & ~np.isin(part[1:], part[~finite]))
    tails = lines.points[first]
    heads = lines.points[first + 1]
    crossed, where = ring_crossings(tails[:, :2], heads[:, :2], rings, margin, portion(progress, 0, 0.5))

    segment = np.concatenate([np.arange(len(first)), crossed])
    start = np.concatenate([np.zeros(len(first)), where])
    order = np.lexsort((start, segment))
    segment = segment[order]
    start = start[order]
    end = np.where(np.roll(run_heads(segment), -1), 1.0, np.roll(start, -1))

    def at(fraction: Array) -> Array:
        inner = tails[segment] + fraction[:, None] * (heads - tails)[segment]
        return np.where(fraction[:, None] >= 1, heads[segment], inner)

    kept = in_polygons(rings, at((start + end) / 2), margin, portion(progress, 0.5, 1))
    # Add no vertex where a line passes from one polygon into the next. Duplicate lines must stay identical.
    through = kept & np.roll(kept, 1) & (start > 0)
    begins = kept & (run_heads(part[first[segment]]) | ~np.roll(kept, 1))
    stops = kept & ~np.roll(through, -1)
    corners = np.stack([at(start), at(end)], axis=1)[np.column_stack([begins, stops])]
    sizes = 1 + np.bincount(numbering(begins)[stops], minlength=int(begins.sum()))
    return Polylines(corners, starts_of(sizes), lines.line[part[first[segment[begins]]]])


def ring_crossings(
    tails: Array, heads: Array, rings: Polylines, margin: float, progress: Progress
) -> tuple[Array, Array]:
    """Return the segments that cross a ring farther than ``margin`` from their ends, and how far along they do."""
    side_tails, side_heads, _ = sides(rings)
    index = SegmentIndex(np.concatenate([tails, side_tails]), np.concatenate([heads, side_heads]))
    pairs = [np.empty((2, 0), dtype=np.int64)]
    for one, other in index.near_segments(0, progress):
        pairs.append(np.stack([one, other - len(tails)])[:, (one < len(tails)) & (other >= len(tails))])
    segment, side = np.unique(np.concatenate(pairs, axis=1), axis=1)
    direction = (heads - tails)[segment]
    side_direction = (side_heads - side_tails)[side]
    between = side_tails[side] - tails[segment]
    with np.errstate(divide="ignore", invalid="ignore"):
        along = cross(between, side_direction) / cross(direction, side_direction)
        along_side = cross(between, direction) / cross(direction, side_direction)
        clear = np.minimum(along, 1 - along) * norms(direction) > margin
    hit = clear & (np.abs(along_side - 0.5) <= 0.5 + _ROUNDING)
    return segment[hit], along[hit]

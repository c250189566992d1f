"""Giving every vertex of the lines a measure.

The measures come from one of three sources.

- M values at the vertices. A vertex without one is interpolated by length.
- A measure for each end of each line, with those between in proportion to length. A line that was drawn against its
  route is turned round, if its neighbours on the route show that.
- Neither. The pieces of each route are put end to end, and measured from the start. For a route that divides, see
  `branching`.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...errors import InputError
from ...numerics.arrays import Array, distinct, indexes, least_in_groups, norms, run_heads, sum_by
from ...progress import Progress, portion, steps
from ..build import Measure
from ..polylines import Polylines
from .branching import measure_branching, runs_back
from .chaining import chain_pieces

_SLACK_SHARE = 0.05
"""Two lines whose measures meet may be this share of a line's length apart on the ground."""
_ROUNDING = 1e-9
"""Measures that differ by this share of the route's length are equal."""


class Pieces(NamedTuple):
    """The polylines that have a route and a length."""

    lines: Polylines
    along: Array
    """How far each point lies along its polyline."""
    length: Array
    ends: Array
    """The first and the last point of each, shape (pieces, 2, dimensions)."""

    def spread(self, start: Array, is_reversed: Array) -> Array:
        """Return how far each point lies along a chain in which the pieces begin at ``start``."""
        part = self.lines.part_of_point
        return start[part] + np.where(is_reversed[part], self.length[part] - self.along, self.along)


def usable_pieces(lines: Polylines, line_route: Array, measure: Measure | None) -> tuple[Pieces, Array]:
    """Keep the polylines that have a route, finite coordinates and a length. Also mark their points."""
    part = lines.part_of_point
    is_finite = np.isfinite(lines.points).all(axis=1)
    first = np.flatnonzero((part[1:] == part[:-1]) & is_finite[1:] & is_finite[:-1])
    tails = lines.points[first]
    heads = lines.points[first + 1]
    step = np.zeros(len(part))
    step[first + 1] = norms(heads - tails) if measure is None else measure(tails, heads)
    is_kept = (line_route[lines.line] >= 0) & (sum_by(part, step, len(lines)) > 0)
    is_kept[part[~is_finite]] = False
    if not is_kept.any():
        raise InputError("No line has both a route and a length. Choose another field.", setting="route")
    kept = lines.select(np.flatnonzero(is_kept))
    running = np.cumsum(step[is_kept[part]])
    along = running - running[kept.starts[:-1]][kept.part_of_point]
    tips = np.column_stack([kept.starts[:-1], kept.starts[1:] - 1])
    return Pieces(kept, along, along[tips[:, 1]], kept.points[tips]), is_kept[part]


def from_start(pieces: Pieces, line_route: Array, progress: Progress) -> tuple[Array, Array]:
    """Return how far each point lies from the start of its route, and the lines that were turned round."""
    line = pieces.lines.line
    positions = chain_pieces(
        pieces.ends, pieces.length, line_route[line], count_gaps=True, progress=portion(progress, 0, 0.5)
    )
    along = pieces.spread(*positions)
    part = pieces.lines.part_of_point
    route = line_route[line][part]
    order = np.argsort(route, kind="stable")
    of_routes = np.split(order, np.flatnonzero(run_heads(route[order])))[1:]
    in_pieces = [rows for rows in of_routes if part[rows[0]] != part[rows[-1]]]
    for rows, _ in steps(in_pieces, portion(progress, 0.5, 1)):
        along[rows] = _through_branches(pieces, rows, along[rows])
    starts = pieces.lines.starts
    return along, np.unique(line[along[starts[1:] - 1] < along[starts[:-1]]])


def _through_branches(pieces: Pieces, rows: Array, chained: Array) -> Array:
    """Return the measures of one route's points: the ``chained`` ones unless it divides, and NaN if it has none."""
    points = pieces.lines.points[rows]
    part = pieces.lines.part_of_point[rows]
    first, vertex = distinct(*points.T)
    tail = np.flatnonzero((part[1:] == part[:-1]) & (vertex[1:] != vertex[:-1]))
    degree = np.bincount(np.append(vertex[tail], vertex[tail + 1]))
    if degree.max() <= 2 and np.isfinite(chained).all():
        order = np.argsort(chained)
        # Two carriageways that meet at both ends make a ring.
        if degree.min() < 2 or not runs_back(points[order], chained[order]):
            return chained
    found = measure_branching(
        points[first], vertex[tail], vertex[tail + 1], np.diff(pieces.along[rows])[tail]
    )
    if found is None:
        return np.full(len(rows), np.nan)
    along = found[vertex]
    rounding = _ROUNDING * along.max()
    rise = np.diff(along)[tail]
    # Follow the direction in which most was drawn, or failing that the first piece.
    forward = rise.sum() if abs(rise.sum()) > rounding else rise[(np.abs(rise) > rounding).argmax()]
    is_dead_end = sum_by(part[tail], np.abs(rise))[part] <= rounding
    return np.where(is_dead_end, np.nan, along if forward > 0 else along.max() - along)


def usual_unit(length: Array, rise: Array) -> float:
    """Return the median length for one unit of measure, weighted by length. NaN if no measure changes."""
    rising = np.flatnonzero(rise > 0)
    if not len(rising):
        return np.nan
    ratio = length[rising] / rise[rising]
    order = np.argsort(ratio)
    running = np.cumsum(length[rising][order])
    return float(ratio[order[np.searchsorted(running, running[-1] / 2)]])


def from_m_values(pieces: Pieces, values: Array) -> Array:
    """Interpolate the M values that are missing between two known ones. A polyline whose M never changes has none."""
    part = pieces.lines.part_of_point
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return values
    point = indexes(len(values))
    before = known[np.maximum(np.searchsorted(known, point, side="right") - 1, 0)]
    after = known[np.minimum(np.searchsorted(known, point), len(known) - 1)]
    span = pieces.along[after] - pieces.along[before]
    share = (pieces.along - pieces.along[before]) / np.where(span > 0, span, np.inf)
    is_between = (before <= point) & (point <= after) & (part[before] == part[after])
    filled = np.where(is_between, values[before] + share * (values[after] - values[before]), np.nan)
    starts = pieces.lines.starts[:-1]
    changes = np.fmax.reduceat(filled, starts) > np.fmin.reduceat(filled, starts)
    return np.where(changes[part], filled, np.nan)


def between_limits(
    pieces: Pieces, line_route: Array, limits: Array, progress: Progress
) -> tuple[Array, Array]:
    """Return the measure of each point, from the ``limits`` of its line, and the lines that were turned round."""
    line = pieces.lines.line
    point_line = line[pieces.lines.part_of_point]
    length = sum_by(line, pieces.length, len(limits))
    positions = chain_pieces(pieces.ends, pieces.length, line, count_gaps=False, progress=progress)
    share = pieces.spread(*positions) / length[point_line]

    tips = np.column_stack([least_in_groups(point_line, share), least_in_groups(point_line, -share)])
    tips = tips[np.isfinite(share[tips[:, 0]] + limits[point_line[tips[:, 0]]].sum(axis=1))]
    measured = point_line[tips[:, 0]]
    turned = measured[
        _is_against_route(pieces.lines.points[tips], length[measured], line_route[measured], limits[measured])
    ]
    share = np.where(np.isin(point_line, turned), 1 - share, share)
    return limits[point_line, 0] * (1 - share) + limits[point_line, 1] * share, turned


def _is_against_route(ends: Array, length: Array, route: Array, limits: Array) -> Array:
    """Mark the lines whose ``limits`` fit their neighbours only if they are swapped.

    An end cannot be farther from the next line of its route, in a straight line, than their measures are apart.
    """
    count = len(length)
    unit = usual_unit(length, np.abs(limits[:, 1] - limits[:, 0]))
    misfits = np.zeros((2, count), dtype=np.int64)
    for direction in (1, -1):
        onward = direction * limits
        last_side = onward.argmax(axis=1)
        starts = route + 1j * onward.min(axis=1)
        order = np.argsort(starts)
        earliest = onward.max(axis=1) - _SLACK_SHARE * np.ptp(onward, axis=1)
        following = order[np.minimum(np.searchsorted(starts[order], route + 1j * earliest), count - 1)]
        has_next = (route[following] == route) & (starts.imag[following] >= earliest)
        has_next &= following != indexes(count)
        allowed = np.abs(starts.imag[following] - onward.max(axis=1)) * unit + _SLACK_SHARE * length
        for is_swapped, side in enumerate((last_side, 1 - last_side)):
            tip = ends[indexes(count), side]
            misfits[is_swapped] += has_next & (norms(ends[following] - tip[:, None]).min(axis=1) > allowed)
    as_drawn, swapped = misfits
    return swapped < as_drawn

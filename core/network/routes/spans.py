"""From places on the lines to their routes and measures, as in "US 93, 112.3 to 112.5"."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, least_in_groups, norms, run_heads, sum_by
from ..polylines import Polylines
from ..proximity import nearest_segments, project
from .build import Routes

_GAP_SHARE = 0.05
"""A straight segment is on a route if its middle is within this share of its length of it."""
_TIE_SHARE = 1e-12
"""Routes whose distances differ by this share of the largest coordinate run along each other. The first is taken."""
_LEAST_SHARE = 0.2
"""A route is given for a place only if it covers at least this share of the place's length."""
_SHARE_DIGITS = 2
"""Shares are compared to this many decimals. Among equals, as at a crossroads, the longer route comes first."""
_MOST_DECIMALS = 3
"""A name gives measures to at most this many decimals."""
_WHOLE_FROM = 20
"""A name gives whole measures for a span of at least this many units."""


class Spans(NamedTuple):
    """A route of each place, or -1, with the lowest and the highest measure that the place has on it."""

    route: Array
    low: Array
    high: Array

    def texts(self, routes: Routes) -> list[str]:
        """Write each span, or an empty string for a place with no route."""
        rows = zip(self.route.tolist(), self.low.tolist(), self.high.tolist())
        return [
            f"{routes.names[route]}, {_range(low, high)}" if route >= 0 else "" for route, low, high in rows
        ]


def find_spans(routes: Routes, course: Polylines, count: int) -> tuple[Spans, Spans]:
    """Return the main route and the second one of ``count`` places. ``course.line`` numbers the places."""
    part = course.part_of_point
    points = course.points[:, : routes.tails.shape[1]]
    first = np.flatnonzero(part[1:] == part[:-1])
    tips = np.stack([points[first], points[first + 1]], axis=1)
    length = norms(tips[:, 1] - tips[:, 0])
    place = course.line[part[first]]
    total = sum_by(place, length, count)

    reach = _GAP_SHARE * length
    tie = _TIE_SHARE * float(np.abs(routes.tails).max())
    segment, _, gap = nearest_segments(
        tips.mean(axis=1), routes.tails, routes.heads, reach=float(reach.max(initial=0)), tie=tie
    )
    on = np.flatnonzero(gap < reach)
    segment = segment[on]
    share = project(tips[on], routes.tails[segment, None], routes.heads[segment, None])[0]
    measures = routes.measures[segment, :1] * (1 - share) + routes.measures[segment, 1:] * share

    lows = measures.min(axis=1)
    highs = measures.max(axis=1)

    # One row for each run of measures. Mileposts that start again within a place begin a new run.
    place = place[on]
    order = np.lexsort((lows, routes.route[segment], place))
    is_head = run_heads(place[order], routes.route[segment][order])
    is_head[1:] |= (lows[order[1:]] - highs[order[:-1]]) * routes.unit > total[place[order[1:]]]
    heads = np.flatnonzero(is_head)
    run_place = place[order[heads]]
    route = routes.route[segment[order[heads]]]
    low = lows[order[heads]]
    high = np.maximum.reduceat(highs[order], heads)
    covered = np.add.reduceat(length[on][order], heads) / total[run_place]
    route_length = sum_by(routes.route, norms(routes.heads - routes.tails))

    spans = []
    rows = np.flatnonzero(covered >= _LEAST_SHARE)
    for _ in range(2):
        order = (-covered[rows].round(_SHARE_DIGITS), -route_length[route[rows]])
        best = rows[least_in_groups(run_place[rows], *order)]
        found = Spans(np.full(count, -1), np.full(count, np.nan), np.full(count, np.nan))
        for column, values in zip(found, (route, low, high)):
            column[run_place[best]] = values[best]
        spans.append(found)
        rows = np.setdiff1d(rows, best)
    return spans[0], spans[1]


def _range(low: float, high: float) -> str:
    """Write two measures with as few decimals as tell them apart."""
    span = max(high - low, 10.0**-_MOST_DECIMALS)
    decimals = 0 if span >= _WHOLE_FROM else max(math.ceil(-math.log10(span) - 1e-9), 1)
    start, end = (f"{round(value, decimals) + 0.0:.{decimals}f}" for value in (low, high))
    return start if start == end else f"{start} to {end}"

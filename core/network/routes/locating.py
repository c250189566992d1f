"""From a route and a measure to a point.

1. Find every segment of the route whose measures include the event's, and interpolate along it.
2. If there is none, take the nearest measured end, provided that the measure only just overshoots it.
3. If the segments found lie far apart, the measure is ambiguous and the event is not placed.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError, LimitError, require_positive
from ...numerics.arrays import Array, Frozen, expand, indexes, least_in_groups, norms
from ..polylines import diagonal
from .build import Routes
from .reading import read_measures, route_key

NO_ROUTE = "no route"
UNKNOWN_ROUTE = "route not among the lines"
UNMEASURED_ROUTE = "route has no measures"
NO_MEASURE = "no measure"
UNREADABLE = "measure cannot be read"
BEFORE_START = "before the start of the route"
PAST_END = "past the end of the route"
IN_GAP = "in a gap of the route"
AMBIGUOUS = "measure occurs twice on the route"

MAX_MATCHES = 20_000_000
"""More pairs than this of an event and a segment with its measure are refused."""

_SPREAD_SHARE = 0.01
"""The default ``max_spread``, as a share of the diagonal of the routes' extent."""
_PROBES = 200
"""Repeated measures are looked for on this many segments."""
_ROUNDING = 1e-9
"""Measures that differ by this share of the largest are equal."""


@dataclass(frozen=True, eq=False)
class Located(Frozen):
    """Events that were located by route and measure. Each array has an entry for every input row.

    Attributes
    ----------
    points : ndarray
        The coordinates, which `snap_events` takes as they are. NaN for a row that was not placed.
    line : ndarray
        The input line that each point is on, or -1.
    measure : ndarray
        The measure, as a number.
    overshoot : ndarray
        How far the measure lies beyond the end of line on which its point was put, as a length. Mostly 0.
    reason : ndarray
        Why the row was not placed, or an empty string.
    """

    points: Array
    line: Array
    measure: Array
    overshoot: Array
    reason: Array

    def __len__(self) -> int:
        return len(self.line)


def locate_events(
    routes: Routes,
    route: Iterable[Any],
    measure: Iterable[Any],
    *,
    max_overshoot: float = 0.0,
    max_spread: float | None = None,
) -> Located:
    """Turn routes and measures, such as mileposts, into points.

    Parameters
    ----------
    routes : Routes
        The lines with their measures, from `build_routes`.
    route : sequence
        The name or number of each event's route. Case, punctuation and leading zeros are ignored.
    measure : sequence
        Each event's measure, in the unit of the routes: a number, or a text such as "043+0.737" or "km 12+400".
    max_overshoot : float
        A measure that lies at most this length beyond the end of a line is put on that end.
    max_spread : float, optional
        A measure can occur twice on a route, as on two carriageways. If those points are within this distance, the
        one on the first line is taken. Otherwise the event is not placed. By default 1% of the routes' extent.

    Returns
    -------
    Located
        A point for each row, or the reason why it has none.

    Raises
    ------
    InputError
        If there is not one measure for each route.
    LimitError
        If so many lines share their route and measures that the matches would not fit in memory.

    Examples
    --------
    >>> from netintensity import core
    >>> routes = core.build_routes([[(0, 0), (4000, 0)]], ["A 7"], begin=[10], end=[14])
    >>> located = core.locate_events(routes, ["A7", "A7"], ["km 12+500", 15])
    >>> located.points[0].tolist(), located.reason.tolist()
    ([2500.0, 0.0], ['', 'past the end of the route'])
    """
    max_overshoot = require_positive(max_overshoot, "max_overshoot", or_zero=True)
    spread = (
        _SPREAD_SHARE * diagonal(np.vstack([routes.tails, routes.heads]))
        if max_spread is None
        else max_spread
    )
    number, reason = _route_numbers(routes, route)
    measures = read_measures(measure)
    value = measures.value
    if len(value) != len(number):
        raise InputError("Give one measure for each event's route.", setting="measure")
    reason[(reason == "") & measures.is_unreadable] = UNREADABLE
    reason[(reason == "") & np.isnan(value)] = NO_MEASURE

    rows = np.flatnonzero(reason == "")
    segment = np.full(len(value), -1)
    segment[rows], is_ambiguous = _containing(routes, number[rows], value[rows], spread)
    reason[rows[is_ambiguous]] = AMBIGUOUS

    rows = rows[segment[rows] < 0]
    overshoot = np.zeros(len(value))
    segment[rows], excess, why = _nearest_end(routes, number[rows], value[rows])
    overshoot[rows] = np.where(excess > _ROUNDING * np.abs(routes.measures).max(), excess * routes.unit, 0)
    reason[rows] = np.where(overshoot[rows] <= max_overshoot, "", why)

    is_placed = reason == ""
    points = np.where(is_placed[:, None], _points_at(routes, segment, value), np.nan)
    return Located(
        points, np.where(is_placed, routes.line[segment], -1), value, overshoot * is_placed, reason
    )


def repeated_measures(routes: Routes, spread: float) -> tuple[Array, Array]:
    """Return the route and the measure of some places whose measure occurs again more than ``spread`` away."""
    probes = np.unique(np.linspace(0, len(routes.route) - 1, _PROBES).astype(np.int64))
    route = routes.route[probes]
    value = routes.measures[probes].mean(axis=1)
    is_repeated = _containing(routes, route, value, spread)[1]
    return route[is_repeated], value[is_repeated]


def _route_numbers(routes: Routes, route: Iterable[Any]) -> tuple[Array, Array]:
    """Return each event's route or -1, and the reason if it cannot be used."""
    given = list(route)
    numbers = {"": -2, **{route_key(name): number for number, name in enumerate(routes.names)}}
    found = {name: numbers.get(route_key(name), -1) for name in dict.fromkeys(given)}
    number = np.array([found[name] for name in given], dtype=np.int64)
    is_measured = np.isin(number, routes.route)
    reason = np.select(
        [number == -2, number == -1, ~is_measured], [NO_ROUTE, UNKNOWN_ROUTE, UNMEASURED_ROUTE], ""
    )
    return np.maximum(number, -1), reason.astype(object)


def _points_at(routes: Routes, segment: Array, value: Array) -> Array:
    """Return the point of each segment whose measure is nearest to ``value``."""
    at_tail, at_head = routes.measures[segment].T
    share = np.clip((value - at_tail) / np.where(at_head != at_tail, at_head - at_tail, np.inf), 0, 1)
    return routes.tails[segment] + share[:, None] * (routes.heads - routes.tails)[segment]


def _containing(routes: Routes, route: Array, value: Array, spread: float) -> tuple[Array, Array]:
    """Return the first segment that holds each measure or -1, and whether another holds it far from there.

    Where one segment ends with the measure at which another begins, only the second holds it.
    """
    keys, event_key = np.unique(route + 1j * value, return_inverse=True)
    low = routes.route + 1j * routes.measures.min(axis=1)
    high = routes.route + 1j * routes.measures.max(axis=1)
    first = np.searchsorted(keys, low)
    is_continued = np.isin(high, low)
    counts = (
        np.where(is_continued, np.searchsorted(keys, high), np.searchsorted(keys, high, side="right")) - first
    )
    if counts.sum() > max(MAX_MATCHES, 2 * len(keys)):
        raise LimitError(
            "Very many lines have the same route and measures. Choose a field that tells the routes apart.",
            setting="route",
        )
    segment, rank = expand(counts)
    key = first[segment] + rank
    chosen = np.full(len(keys), -1)
    best = least_in_groups(key)
    chosen[key[best]] = segment[best]
    apart = norms(
        _points_at(routes, segment, keys.imag[key]) - _points_at(routes, chosen[key], keys.imag[key])
    )
    return chosen[event_key], np.isin(event_key, key[apart > spread])


def _nearest_end(routes: Routes, route: Array, value: Array) -> tuple[Array, Array, Array]:
    """For measures that no segment holds, return the nearest segment, the excess in measure, and where they lie."""
    ends = (routes.route[:, None] + 1j * routes.measures).ravel()
    order = np.argsort(ends, kind="stable")
    after = np.searchsorted(ends[order], route + 1j * value)
    beside = np.column_stack([after - 1, after])
    end = order[np.clip(beside, 0, len(order) - 1)]
    exists = (beside >= 0) & (beside < len(order)) & (ends.real[end] == route[:, None])
    excess = np.where(exists, np.abs(ends.imag[end] - value[:, None]), np.inf)
    why = np.select([~exists[:, 0], ~exists[:, 1]], [BEFORE_START, PAST_END], IN_GAP)
    return end[indexes(len(value)), excess.argmin(axis=1)] >> 1, excess.min(axis=1), why

"""Routes: lines with a name, and a measure at every point. See `calibration` for where the measures come from."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError, require_positive
from ...numerics.arrays import Array, Frozen, indexes
from ...progress import Progress, silent
from ..build import Measure
from ..geo_interface import planar_crs
from ..polylines import Polylines
from .calibration import between_limits, from_m_values, from_start, usable_pieces, usual_unit
from .reading import read_measures, route_key


@dataclass(frozen=True, eq=False)
class Routes(Frozen):
    """The straight segments of some routes, with their measures. Make them with `build_routes`.

    Attributes
    ----------
    names : tuple of str
        The name of each route, as its first line spells it.
    route, line : ndarray
        The route and the input line of each segment.
    tails, heads : ndarray
        The coordinates of each segment's two ends.
    measures : ndarray
        The measures at those ends, shape (segments, 2).
    unit : float
        The usual length of line for one unit of measure, such as 1000 for kilometres on lines in metres.
    turned_lines : ndarray
        The lines that were found to be drawn against their route.
    unmeasured_lines : ndarray
        The lines that have a route but no measures, and are left out.
    """

    names: tuple[str, ...]
    route: Array
    line: Array
    tails: Array
    heads: Array
    measures: Array
    unit: float
    turned_lines: Array
    unmeasured_lines: Array
    crs: Any = None

    def __repr__(self) -> str:
        return f"Routes({len(self.names)} routes on {len(np.unique(self.line))} lines)"


def build_routes(
    lines: Polylines | Iterable[Any],
    route: Iterable[Any],
    *,
    begin: Iterable[Any] | None = None,
    end: Iterable[Any] | None = None,
    m_values: Any = None,
    unit: float = 1.0,
    measure: Measure | None = None,
    progress: Progress = silent,
) -> Routes:
    """Give lines their routes and measures, so that events can be located by route and milepost.

    Give ``begin`` and ``end``, or ``m_values``, or neither. With neither, the pieces of each route are put end to end
    and measured from the start, in the direction in which most of them were drawn. A gap counts as a straight line.
    Through a roundabout or a dual section the shortest way counts. A short dead end gets no measures, and neither
    does a route that forks into long branches.

    Parameters
    ----------
    lines : sequence or GeoSeries
        The lines, in a planar system, as for `build_network`.
    route : sequence
        The name or number of each line's route, or None. Case, punctuation and leading zeros are ignored.
    begin, end : sequence, optional
        The measures at the two ends of each line: numbers, or texts such as "043+0.737" and "km 12+400".
    m_values : array_like, optional
        The measure at each vertex, line after line. NaN marks a vertex without one.
    unit : float
        The length of one unit of measure, for lines that are measured from their start.
    measure : callable, optional
        Gives the true lengths of straight segments, as for `build_network`.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Routes
        The routes, for `locate_events`.

    Raises
    ------
    InputError
        If no line has a route and measures, or a measure cannot be read.

    Examples
    --------
    >>> from netintensity import core
    >>> lines = [[(0, 0), (2000, 0)], [(5000, 0), (2000, 0)]]
    >>> routes = core.build_routes(lines, ["A 7", "A 7"], begin=[10, 12], end=[12, 15])
    >>> routes.names, routes.unit, routes.turned_lines.tolist()
    (('A 7',), 1000.0, [1])
    """
    polylines = Polylines.of(lines)
    names, line_route = _number_routes(route)
    if len(line_route) <= polylines.line.max(initial=-1):
        raise InputError("Give one route for each line.", setting="route")
    pieces, kept_points = usable_pieces(polylines, line_route, measure)
    turned = indexes(0)
    is_from_start = begin is None and end is None and m_values is None
    if begin is not None or end is not None:
        limits = np.column_stack([_limits(begin, "begin", line_route), _limits(end, "end", line_route)])
        values, turned = between_limits(pieces, line_route, limits, progress)
    elif m_values is not None:
        if np.shape(m_values) != kept_points.shape:
            raise InputError("Give one M value for each vertex of the lines.", setting="m_values")
        values = from_m_values(pieces, np.asarray(m_values, dtype=float)[kept_points])
    else:
        along, turned = from_start(pieces, line_route, progress)
        values = along / require_positive(unit, "unit")

    part = pieces.lines.part_of_point
    rise = np.abs(np.diff(values))
    run = np.diff(pieces.along)
    first = np.flatnonzero((part[1:] == part[:-1]) & (run > 0) & np.isfinite(rise))
    if not (rise[first] > 0).any():
        raise InputError(
            "Every route has long branches or two separate carriageways, so none can be measured from its start. "
            "Keep one line for each road, or give the measures at the ends of the lines."
            if is_from_start
            else "No line has measures that change along it. Check that they are filled in and differ.",
            setting="route" if is_from_start else "begin",
        )
    line = pieces.lines.line[part[first]]
    return Routes(
        names=names,
        route=line_route[line],
        line=line,
        tails=pieces.lines.points[first],
        heads=pieces.lines.points[first + 1],
        measures=np.column_stack([values[first], values[first + 1]]),
        unit=usual_unit(run[first], rise[first]),
        turned_lines=turned,
        unmeasured_lines=np.setdiff1d(pieces.lines.line, line),
        crs=planar_crs(lines, "lines"),
    )


def _number_routes(route: Iterable[Any]) -> tuple[tuple[str, ...], Array]:
    """Return the names of the routes, and the route of each line or -1."""
    given = list(route)
    keys = {name: route_key(name) for name in dict.fromkeys(given)}
    spellings: dict[str, str] = {}
    for name, key in keys.items():
        if key:
            spellings.setdefault(key, f"{name:.15g}" if isinstance(name, float) else str(name).strip())
    numbers = {key: number for number, key in enumerate(sorted(spellings))}
    line_route = np.array([numbers.get(keys[name], -1) for name in given], dtype=np.int64)
    return tuple(spellings[key] for key in numbers), line_route


def _limits(values: Iterable[Any] | None, setting: str, line_route: Array) -> Array:
    given = [] if values is None else list(values)
    if len(given) != len(line_route):
        raise InputError("Give the measures at both ends of each line, or at neither.", setting=setting)
    found = read_measures(given)
    unreadable = np.flatnonzero(found.is_unreadable & (line_route >= 0))
    if len(unreadable):
        raise InputError(
            f"“{given[unreadable[0]]}” cannot be read as one measure. Write it like 12.4, 043+0.737 or km 12+400.",
            setting=setting,
        )
    return found.value

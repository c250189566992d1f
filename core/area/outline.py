"""An area bounded by rings, and events in it.

A point is inside if a ray from it to the left crosses the rings an odd number of times (the even-odd rule).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..errors import InputError
from ..network.geo_interface import planar_crs, require_crs
from ..network.points import weighted_points
from ..network.polylines import Polylines, diagonal
from ..network.proximity import nearest_segments
from ..numerics.arrays import (
    Array,
    Frozen,
    batches,
    distinct,
    expand,
    least_in_groups,
    norms,
    run_heads,
    starts_of,
    sum_by,
)
from ..progress import Progress, portion, silent, steps

NOT_SIMPLE = (
    "The rings of the area cross or run along each other. Repair the polygons and dissolve them first."
)
"""The error message for rings that do not bound a valid area."""

MAX_COORDINATE = 1e150
"""Larger coordinates count as not finite, since their squares could overflow."""

PROBE_FRACTION = 0.4142
"""A ring is tested at this fraction of one side. Another ring is unlikely to touch it there."""

_MIN_RING_AREA = 1e-16
"""A ring is dropped if its area is below this share of the squared diagonal of all the rings."""

_ROUNDING = 1e-12
"""A point is on the boundary if its distance is below this share of the greatest coordinate."""

_BATCH = 1_000_000
"""Pairs of a point and a side are tested in batches of this many."""


def sides(rings: Polylines) -> tuple[Array, Array, Array]:
    """Return the tail, the head and the ring of each straight side of closed rings."""
    ring = rings.part_of_point
    first = np.flatnonzero(ring[1:] == ring[:-1])
    return rings.points[first], rings.points[first + 1], ring[first]


def cross(one: Array, other: Array) -> Array:
    """Return the cross products of vectors in the plane."""
    return one[:, 0] * other[:, 1] - one[:, 1] * other[:, 0]


def signed_areas(rings: Polylines) -> Array:
    """Return the area in each closed ring, negative if it runs clockwise."""
    tails, heads, ring = sides(rings)
    base = rings.points[rings.starts[ring]]
    return sum_by(ring, cross(tails - base, heads - base), len(rings)) / 2


def x_at(tails: Array, heads: Array, y: Array) -> Array:
    """Return where each side reaches the height ``y``."""
    return tails[:, 0] + (y - tails[:, 1]) / (heads[:, 1] - tails[:, 1]) * (heads[:, 0] - tails[:, 0])


def containing(rings: Polylines, points: Array, progress: Progress = silent) -> tuple[Array, Array]:
    """Return the pairs of a point and a polygon that holds it. Rings with one ``line`` make one polygon."""
    tails, heads, ring = sides(rings)
    order = np.argsort(points[:, 1])
    polygons = int(rings.line.max(initial=0)) + 1
    low, high = np.searchsorted(points[order, 1], np.sort([tails[:, 1], heads[:, 1]], axis=0))
    load = np.cumsum(np.bincount(low, minlength=len(order) + 1) - np.bincount(high, minlength=len(order) + 1))
    found = [np.empty(0, dtype=np.int64)]
    for block, _ in steps(list(batches(load[:-1], _BATCH)), progress):
        start, stop = np.clip([low, high], block.start, block.stop)
        side, rank = expand(stop - start)
        point = order[start[side] + rank]
        left = x_at(tails[side], heads[side], points[point, 1]) < points[point, 0]
        pair, crossings = np.unique(point[left] * polygons + rings.line[ring[side[left]]], return_counts=True)
        found.append(pair[crossings % 2 == 1])
    return np.divmod(np.concatenate(found), polygons)


def nearest_polygon(rings: Polylines, points: Array, progress: Progress = silent) -> Array:
    """Return the first polygon that holds each point, or else the nearest."""
    point, polygon = containing(rings, points, portion(progress, 0, 0.7))
    first = least_in_groups(point, polygon)
    result = np.full(len(points), -1)
    result[point[first]] = polygon[first]
    outside = result < 0
    if outside.any():
        tails, heads, ring = sides(rings)
        side = nearest_segments(
            points[outside], tails, heads, reach=np.inf, tie=0, progress=portion(progress, 0.7, 1)
        )[0]
        result[outside] = rings.line[ring[side]]
    return result


@dataclass(frozen=True, eq=False)
class Area(Frozen):
    """A region of the plane, which may have holes and separate parts. Make one with `build_area`.

    Attributes
    ----------
    rings : Polylines
        Closed rings, each with the inside on its left.
    size : float
        The area in the plane.
    perimeter : float
        The length of all the rings.
    crs : object or None
        The coordinate reference system that the polygons stated, if any.
    """

    rings: Polylines
    measure: Callable[[Array, Array], Array] | None = None
    """The length on the ground from tails to heads, if the plane is not true to scale."""
    crs: Any = None

    def __repr__(self) -> str:
        return f"Area({len(self.rings)} rings, size {self.size:g})"

    @cached_property
    def size(self) -> float:
        """The area in the plane."""
        return float(signed_areas(self.rings).sum())

    @cached_property
    def perimeter(self) -> float:
        """The length of all the rings."""
        tails, heads, _ = sides(self.rings)
        return float(norms(heads - tails).sum())


def build_area(
    rings: Any,
    *,
    measure: Callable[[Array, Array], Array] | None = None,
    progress: Progress = silent,
) -> Area:
    """Make a study area from polygons, or from the rings that bound it.

    The area is all that lies inside an odd number of rings, so shores, holes and islands may come in any order.

    Parameters
    ----------
    rings : polygons or sequence of rings
        Shapely polygons, a GeoSeries, anything with ``__geo_interface__``, or sequences of (x, y) points. Rings may
        be open or closed, and run either way. They may touch at points, but must not cross or share a side, so
        dissolve polygons that adjoin or overlap first.
    measure : callable, optional
        Takes two arrays of points and returns the distances between them on the ground. Give it if the plane is
        not true to scale.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Area
        The area, ready for `place_events`.

    Raises
    ------
    InputError
        If the rings enclose nothing, share a side, or have coordinates that are not finite or are in degrees.

    Examples
    --------
    A square with a hole:

    >>> from netintensity import core
    >>> core.build_area([[(0, 0), (10, 0), (10, 10), (0, 10)], [(4, 4), (6, 4), (6, 6), (4, 6)]]).size
    96.0
    """
    given = Polylines.of_polygons(rings)
    if not np.isfinite(given.points[:, :2]).all():
        raise InputError("The area has coordinates that are not finite. Repair them.", setting="area")
    sizes = np.diff(given.starts)
    ring, rank = expand(np.where(sizes > 2, sizes + 1, 0))
    points = given.points[given.starts[ring] + rank % sizes[ring], :2]
    is_new_vertex = run_heads(ring, *points.T)
    sizes = np.bincount(ring[is_new_vertex], minlength=len(given))
    closed = Polylines(points[is_new_vertex], starts_of(sizes), np.arange(len(given)))
    closed = closed.select(
        np.flatnonzero(np.abs(signed_areas(closed)) > _MIN_RING_AREA * diagonal(points) ** 2)
    )
    if not len(closed):
        raise InputError("The area has no extent. Give a polygon with an inside.", setting="area")

    tails, heads, ring = sides(closed)
    middles = (tails + heads) / 2
    if len(distinct(*middles.T)[0]) < len(middles):
        raise InputError(NOT_SIMPLE, setting="area")
    closed = Polylines(closed.points, closed.starts, np.arange(len(closed)))
    probes = (tails + PROBE_FRACTION * (heads - tails))[least_in_groups(ring, -norms(heads - tails))]
    inner, outer = containing(closed, probes, progress)
    is_hole = np.bincount(inner[inner != outer], minlength=len(closed)) % 2 == 1
    ring, rank = expand(np.diff(closed.starts))
    is_reversed = (is_hole != (signed_areas(closed) < 0))[ring]
    order = np.where(is_reversed, closed.starts[ring + 1] - 1 - rank, closed.starts[ring] + rank)
    oriented = Polylines(closed.points[order], closed.starts, np.zeros(len(closed), np.int64))
    area = Area(oriented, measure, planar_crs(rings, "area"))
    if not area.size > 0:
        raise InputError(NOT_SIMPLE, setting="area")
    return area


@dataclass(frozen=True, eq=False)
class AreaEvents(Frozen):
    """Weighted events in an area. Make them with `place_events`.

    Attributes
    ----------
    area : Area
        The area that holds them.
    points : ndarray
        Their coordinates, shape (events, 2).
    weight : ndarray
        The weight of each event.
    source : ndarray
        Each event's row among the input points.
    total : float
        The sum of the weights.
    """

    area: Area
    points: Array
    weight: Array
    source: Array

    def __len__(self) -> int:
        return len(self.weight)

    @cached_property
    def total(self) -> float:
        """The sum of the weights."""
        return float(self.weight.sum())


def distance_outside(area: Area, points: Array, reach: float, progress: Progress = silent) -> Array:
    """Return how far each point is from the area: 0 in it or on its boundary, NaN if the point is not finite.

    The distance is exact up to ``reach``, and close beyond it.
    """
    finite = np.flatnonzero(np.abs(points).max(axis=1, initial=0) < MAX_COORDINATE)
    distance = np.full(len(points), np.nan)
    distance[finite] = 0
    outside = np.delete(finite, containing(area.rings, points[finite], portion(progress, 0, 0.5))[0])
    if len(outside):
        rounding = _ROUNDING * float(np.abs(area.rings.points).max())
        tails, heads, _ = sides(area.rings)
        gap = nearest_segments(
            points[outside], tails, heads, reach=reach + rounding, tie=0, progress=portion(progress, 0.5, 1)
        )[2]
        distance[outside] = np.where(gap > rounding, gap, 0)
    return distance


def place_events(
    area: Area, points: Any, *, weights: Any = None, max_distance: float = 0, progress: Progress = silent
) -> AreaEvents:
    """Keep the points that lie in an area or close to it, as events for `fused_lasso_area`.

    Parameters
    ----------
    area : Area
        The result of `build_area`.
    points : array_like or point geometries
        Coordinates of shape (n, 2), shapely points, a GeoSeries or anything with ``__geo_interface__``.
    weights : array_like, optional
        One weight for each row of ``points``. By default each is 1.
    max_distance : float
        Points up to this far outside the area are kept too. They are not moved.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    AreaEvents
        ``source`` lists the rows of the points that were kept.

    Raises
    ------
    InputError
        If the points or the weights are invalid, or the points are in degrees or in another system than the area.

    Examples
    --------
    >>> from netintensity import core
    >>> area = core.build_area([[(0, 0), (10, 0), (10, 10), (0, 10)]])
    >>> core.place_events(area, [(2, 3), (50, 3), (10.5, 8)], max_distance=1).source.tolist()
    [0, 2]
    """
    require_crs(points, area.crs, "events", of="area")
    coordinates, weight, source = weighted_points(points, weights, 2)
    kept = np.flatnonzero(distance_outside(area, coordinates, max_distance, progress) <= max_distance)
    return AreaEvents(area, coordinates[kept], weight[kept], source[kept])

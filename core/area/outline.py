"""An area bounded by rings, and events in it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Callable

import numpy as np

from ..errors import InputError
from ..network.events import checked_points, checked_weights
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
    for block, _ in steps(list(batches(load[:-1], 1_000_000)), progress):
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
    """Closed rings with the inside on their left. Make one with `build_area`."""

    rings: Polylines
    measure: Callable[[Array, Array], Array] | None = None
    """The length on the ground from tails to heads, if the plane is not true to scale."""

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
    rings: Polylines | Iterable[Any],
    *,
    measure: Callable[[Array, Array], Array] | None = None,
    progress: Progress = silent,
) -> Area:
    """Make an area of what lies in an odd number of rings: shores, holes and islands, in any order.

    The rings may be open or closed and run either way. They may touch at points, but not cross or share a side.
    """
    try:
        given = Polylines.of(rings)
    except InputError as error:
        raise InputError("Each ring must be a sequence of (x, y) points.", setting="area") from error
    if not np.isfinite(given.points[:, :2]).all():
        raise InputError("The area has coordinates that are not finite. Repair them.", setting="area")
    sizes = np.diff(given.starts)
    ring, rank = expand(np.where(sizes > 2, sizes + 1, 0))
    points = given.points[given.starts[ring] + rank % sizes[ring], :2]
    fresh = run_heads(ring, *points.T)
    sizes = np.bincount(ring[fresh], minlength=len(given))
    closed = Polylines(points[fresh], starts_of(sizes), np.arange(len(given)))
    closed = closed.select(np.flatnonzero(np.abs(signed_areas(closed)) > 1e-16 * diagonal(points) ** 2))
    if not len(closed):
        raise InputError("The area has no extent. Give a polygon with an inside.", setting="area")

    tails, heads, ring = sides(closed)
    middles = (tails + heads) / 2
    if len(distinct(*middles.T)[0]) < len(middles):
        raise InputError(NOT_SIMPLE, setting="area")
    closed = Polylines(closed.points, closed.starts, np.arange(len(closed)))
    # Off the middle of a side, where another ring would be likely to touch it.
    probes = (tails + 0.4142 * (heads - tails))[least_in_groups(ring, -norms(heads - tails))]
    inner, outer = containing(closed, probes, progress)
    is_hole = np.bincount(inner[inner != outer], minlength=len(closed)) % 2 == 1
    ring, rank = expand(np.diff(closed.starts))
    turned = (is_hole != (signed_areas(closed) < 0))[ring]
    order = np.where(turned, closed.starts[ring + 1] - 1 - rank, closed.starts[ring] + rank)
    area = Area(Polylines(closed.points[order], closed.starts, np.zeros(len(closed), np.int64)), measure)
    if not area.size > 0:
        raise InputError(NOT_SIMPLE, setting="area")
    return area


@dataclass(frozen=True, eq=False)
class AreaEvents(Frozen):
    """Weighted events in an area. Make them with `place_events`."""

    area: Area
    points: Array
    weight: Array
    source: Array
    """Each event's row among the input points."""

    def __len__(self) -> int:
        return len(self.weight)

    @cached_property
    def total(self) -> float:
        """The sum of the weights."""
        return float(self.weight.sum())


def distance_outside(area: Area, points: Array, reach: float, progress: Progress = silent) -> Array:
    """Return how far each point is from the area: 0 in it or on its rim, NaN if the point is not finite.

    The distance is exact up to ``reach``, and close beyond it.
    """
    finite = np.flatnonzero(np.abs(points).max(axis=1, initial=0) < 1e150)
    distance = np.full(len(points), np.nan)
    distance[finite] = 0
    outside = np.delete(finite, containing(area.rings, points[finite], portion(progress, 0, 0.5))[0])
    if len(outside):
        rounding = 1e-12 * float(np.abs(area.rings.points).max())
        tails, heads, _ = sides(area.rings)
        gap = nearest_segments(
            points[outside], tails, heads, reach=reach + rounding, tie=0, progress=portion(progress, 0.5, 1)
        )[2]
        distance[outside] = np.where(gap > rounding, gap, 0)
    return distance


def place_events(
    area: Area, points: Any, *, weights: Any = None, max_distance: float = 0, progress: Progress = silent
) -> AreaEvents:
    """Keep the points in the area or within ``max_distance`` of it. ``events.source`` lists their rows."""
    coordinates = checked_points(points, 2)
    weight = checked_weights(weights, len(coordinates))
    kept = np.flatnonzero(distance_outside(area, coordinates, max_distance, progress) <= max_distance)
    return AreaEvents(area, coordinates[kept], weight[kept], kept)

"""The sample town's streets.

The main roads and the centre are curves through fixed points; side streets then grow from their vertices.
Roads meet only at points that both were drawn through, so the network needs no noding.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.interpolate import Akima1DInterpolator
from scipy.spatial import cKDTree

from ..numerics.arrays import Array

Point = tuple[float, float]

_STEP = 12.0
"""The distance between vertices, in metres."""
_CLEARANCE = 52.0
"""The room for houses between a side street and its neighbours, in metres."""
_FEWEST_VERTICES = 6
"""A side street with no more vertices than this is too short to keep."""
_SIDE_STREET_LENGTHS = (420, 300, 190)
"""The greatest length of a side street off a planned road, off such a side street, and so on."""
_SHARED_JUNCTION_REACH = 30
"""A side street that would end this near to a junction ends at that junction."""
ROUNDABOUT = (640.0, 130.0)
_ROUNDABOUT_RADIUS = 32.0
_RIVER = [(-1800, -520), (-1100, -430), (-550, -640), (0, -620), (500, -480), (1000, -590), (1700, -980)]

_CLASSES = {
    "ring road": (19000, 70),
    "arterial": (15000, 50),
    "collector": (4200, 40),
    "local": (900, 30),
    "cul-de-sac": (150, 20),
}
"""Each class's vehicles a day near the centre, and its speed limit in km/h."""
_NAME_STEMS = (
    "Alder", "Ash", "Aspen", "Barley", "Beech", "Birch", "Bramble", "Cedar", "Cherry", "Chestnut",
    "Clover", "Elm", "Fern", "Finch", "Hawthorn", "Hazel", "Heather", "Heron", "Holly", "Ivy", "Juniper",
    "Larch", "Lark", "Laurel", "Linden", "Maple", "Meadow", "Oak", "Orchard", "Pine", "Poplar",
    "Primrose", "Robin", "Rowan", "Spruce", "Swallow", "Sycamore", "Walnut", "Willow", "Wren", "Yew",
)  # fmt: skip
_NAME_ENDINGS = {
    "local": ("Avenue", "Road", "Drive", "Lane", "Way", "Street", "Grove"),
    "cul-de-sac": ("Close", "Court", "Place", "Mews", "Gardens", "End"),
}


class Road(NamedTuple):
    """A named line, which may pass through many junctions."""

    name: str
    road_class: str
    points: Array


def lay_streets() -> tuple[list[Road], Array, Array]:
    """Return the streets from junction to junction, their vehicles a day and their speed limits."""
    # Unlike a Generator's, this stream is the same in every numpy version.
    rng = np.random.RandomState(7)
    pieces = _split_at_junctions(_with_side_streets([*_main_roads(), *_centre_streets()], rng))
    return pieces, _traffic(pieces, rng), np.array([_CLASSES[piece.road_class][1] for piece in pieces])


def _curve(through: Sequence[Point]) -> Array:
    """Return a smooth polyline that has each of the given points, exactly, as a vertex."""
    points = np.array(through, dtype=float)
    chords = np.hypot(*np.diff(points, axis=0).T)
    vertex = np.r_[0, np.cumsum(np.ceil(chords / _STEP))].astype(np.int64)
    line = Akima1DInterpolator(vertex, points)(np.arange(vertex[-1] + 1))
    line[vertex] = points
    return line


def corner(column: int, row: int) -> Point:
    """Return a junction of the centre's grid, which is turned, uneven and a little bent."""
    x = 98 * column + 14 * np.sin(1.7 * column) + 9 * np.sin(0.9 * row + 0.6 * column)
    y = 92 * row + 12 * np.sin(2.1 * row) + 16 * np.sin(0.55 * column + 0.3 * row)
    return x - 0.16 * y + 0.008 * x * row, y + 0.14 * x


def _row(row: int, first: int, last: int) -> list[Point]:
    return [corner(column, row) for column in range(first, last + 1)]


def _column(column: int, first: int, last: int) -> list[Point]:
    return [corner(column, row) for row in range(first, last + 1)]


def _main_roads() -> list[Road]:
    """Return the ring road, the arterials, the roundabout, and the collectors between them."""
    angles = np.arange(24) * np.pi / 12
    circle = ROUNDABOUT + _ROUNDABOUT_RADIUS * np.c_[np.cos(angles), np.sin(angles)]
    east, north, west, south = (tuple(point) for point in circle[::6])
    # Junctions outside the centre.
    ring_w = (-1080, -90)
    ring_nw = (-960, 560)
    ring_n = (-90, 1060)
    ring_ne = (760, 850)
    ring_e = (1170, 230)
    ring_se = (1090, -330)
    abbey = (-640, 420)
    school = (-70, 660)
    station = (640, 520)
    wharf = (-700, -130)
    ferry = (50, -450)
    quay = (680, -290)
    mill = (20, -900)
    green = (-640, -900)
    kiln = (760, -830)

    plan: list[tuple[str, str, Sequence[Point]]] = [
        ("Ring Road", "ring road", [ring_w, (-1070, 240), ring_nw, (-760, 900), (-470, 1030), ring_n,
                                    (380, 1030), ring_ne, (1060, 580), ring_e, (1160, -60), ring_se]),
        ("High Street", "arterial", [(-1560, 30), (-1320, -70), ring_w, wharf, *_row(0, -4, 4), west]),
        ("East Road", "arterial", [east, (900, 150), ring_e, (1380, 350), (1560, 380)]),
        ("Bridge Street", "arterial", [(190, -1430), (60, -1180), mill, (60, -640), ferry, *_column(0, -3, 3),
                                       school, ring_n, (-170, 1270), (-160, 1450)]),
        ("Station Road", "arterial", [north, (625, 330), station, ring_ne, (950, 1080), (1200, 1220)]),
        ("Kiln Road", "arterial", [south, (650, -80), quay, (700, -520), kiln, (940, -1090), (1150, -1250)]),
        ("Abbey Road", "collector", [corner(-4, 2), abbey, ring_nw, (-1200, 720), (-1360, 960)]),
        ("School Lane", "collector", [wharf, (-730, 150), abbey, (-420, 630), school, (290, 660), station,
                                      (900, 420), (1060, 580)]),
        ("Riverside", "collector", [wharf, (-640, -350), (-380, -490), ferry, (380, -345), quay, ring_se]),
        ("Mill Lane", "collector", [(-1280, -800), (-960, -760), green, (-300, -950), mill, (400, -790),
                                    kiln]),
        ("Green Lane", "collector", [green, (-660, -1100), (-420, -1230), (60, -1180), (480, -1130),
                                     (940, -1090)]),
    ]  # fmt: skip
    roundabout = Road("Station Circus", "arterial", np.vstack([circle, circle[:1]]))
    return [*(Road(name, road_class, _curve(through)) for name, road_class, through in plan), roundabout]


def _centre_streets() -> list[Road]:
    """Return the old grid, in which not every street runs all the way through."""
    plan = [
        ("Quay Street", "local", _row(-3, -3, 2)),
        ("Tavern Street", "collector", _row(-2, -4, 4)),
        ("Corn Street", "local", _row(-1, -4, -1)),
        ("Market Street", "local", _row(-1, 0, 4)),
        ("Church Street", "local", _row(1, -3, 4)),
        ("Guild Street", "collector", _row(2, -4, 4)),
        ("North Parade", "local", _row(3, -2, 3)),
        ("West Wall", "collector", _column(-4, -2, 2)),
        ("Cooper Street", "local", _column(-3, -3, 1)),
        ("Castle Street", "local", _column(-2, -2, 3)),
        ("Silver Street", "local", _column(-1, -3, 2)),
        ("Chapel Street", "local", _column(1, -1, 3)),
        ("Weaver Street", "local", _column(2, -3, 2)),
        ("Foundry Street", "local", _column(3, 0, 3)),
        ("East Wall", "collector", _column(4, -2, 2)),
    ]
    return [Road(name, road_class, _curve(through)) for name, road_class, through in plan]


def _with_side_streets(planned: list[Road], rng: np.random.RandomState) -> list[Road]:
    """Fill the space between the planned roads with residential streets that branch from one another."""
    river = _curve(_RIVER)
    roads = list(planned)
    names = {road_class: _names(endings, rng) for road_class, endings in _NAME_ENDINGS.items()}
    parents = [road for road in planned if road.road_class == "collector"]
    parents += [road for road in planned if road.road_class == "arterial"]
    vertices = cKDTree(np.vstack([road.points for road in roads]))
    barriers = cKDTree(np.vstack([river, *(road.points for road in roads if road.road_class == "ring road")]))
    for longest in _SIDE_STREET_LENGTHS:
        first_child = len(roads)
        for parent in parents:
            for start, heading in _side_street_starts(parent.points, rng):
                path = _bent_path(start, heading, longest * rng.uniform(0.5, 1), rng)
                fitted = _fit_side_street(path, vertices, barriers)
                if fitted is not None:
                    road_class, points = fitted
                    roads.append(Road(next(names[road_class]), road_class, points))
                    vertices = cKDTree(np.vstack([vertices.data, points]))
        parents = roads[first_child:]
    return roads


def _names(endings: Sequence[str], rng: np.random.RandomState) -> Iterator[str]:
    names = [f"{stem} {ending}" for stem in _NAME_STEMS for ending in endings]
    while True:
        yield from rng.permutation(names).tolist()


def _side_street_starts(points: Array, rng: np.random.RandomState) -> Iterator[tuple[Array, float]]:
    """Yield vertices of a road, about a block apart, with the direction in which a side street would leave."""
    index = rng.randint(6, 10)
    while index < len(points) - 3:
        dx, dy = points[index + 1] - points[index - 1]
        for turn in (np.pi / 2, -np.pi / 2):
            yield points[index], np.arctan2(dy, dx) + turn
        index += rng.randint(7, 11)


def _bent_path(start: Array, heading: float, length: float, rng: np.random.RandomState) -> Array:
    """Return a gently winding line from ``start``, cut where it leaves the built-up area."""
    along = np.arange(0, length, _STEP)
    headings = heading + rng.normal(0, 1 / 650) * along + rng.normal(0, 0.12) * np.sin(along / 55)
    steps = _STEP * np.c_[np.cos(headings), np.sin(headings)]
    path = np.vstack([start, start + np.cumsum(steps, axis=0)])
    bearing = np.arctan2(path[:, 1], path[:, 0])
    outskirts = 1330 + 110 * np.cos(4 * bearing + 1) + 60 * np.sin(3 * bearing)
    built_up = (np.hypot(*path.T) < outskirts) & (np.hypot(*(path - ROUNDABOUT).T) > 3 * _ROUNDABOUT_RADIUS)
    return path[np.logical_and.accumulate(built_up)]


def _fit_side_street(path: Array, vertices: cKDTree, barriers: cKDTree) -> tuple[str, Array] | None:
    """End a path at the first street that it meets head-on, or just before anything else in its way.

    Returns its class and its points, or None if it is too short. ``vertices`` holds every street so far, and
    ``barriers`` holds the river and the ring road.
    """
    if len(path) <= _FEWEST_VERTICES:
        return None
    distance, nearest = vertices.query(path)
    room = np.minimum(0.85 * _STEP * np.arange(len(path)), _CLEARANCE)
    blocked = barriers.query(path)[0] < 1.3 * _CLEARANCE
    crowded = np.flatnonzero((distance < room) | blocked)
    if len(crowded) == 0:
        return "cul-de-sac", path
    stop = crowded[0]
    if stop < _FEWEST_VERTICES - 1:
        return None

    target = vertices.data[nearest[stop]]
    head_on = np.dot(target - path[stop], path[stop] - path[stop - 1]) > 0.8 * distance[stop] * _STEP
    if head_on and not blocked[stop]:
        # A junction a few metres from another would look like a drawing error, so share that one.
        nearby, uses = np.unique(
            vertices.data[vertices.query_ball_point(target, _SHARED_JUNCTION_REACH)],
            axis=0,
            return_counts=True,
        )
        if uses.max() > 1:
            target = nearby[uses.argmax()]
        link = _curve([path[0], *path[3 : stop - 1 : 3], target])
        if vertices.query(link[1:-1])[0].min() > 0.75 * _STEP:
            return "local", link
    return ("cul-de-sac", path[:stop]) if stop > _FEWEST_VERTICES else None


def _split_at_junctions(roads: list[Road]) -> list[Road]:
    """Cut the roads at shared vertices. Only the piece that really is a dead end stays a cul-de-sac."""
    uses = Counter(tuple(point) for road in roads for point in road.points.tolist())
    pieces = []
    for road in roads:
        shared = [uses[tuple(point)] > 1 for point in road.points.tolist()]
        cuts = sorted({0, *np.flatnonzero(shared).tolist(), len(shared) - 1})
        for first, last in zip(cuts, cuts[1:]):
            road_class = "local" if road.road_class == "cul-de-sac" and shared[last] else road.road_class
            pieces.append(Road(road.name, road_class, road.points[first : last + 1]))
    return pieces


def _traffic(pieces: list[Road], rng: np.random.RandomState) -> Array:
    """Return the vehicles a day. They depend on the class, differ between roads, and fall away from the centre."""
    road_factor = {name: rng.lognormal(0, 0.2) for name in sorted({piece.name for piece in pieces})}
    typical = np.array([_CLASSES[piece.road_class][0] * road_factor[piece.name] for piece in pieces])
    from_centre = np.array([np.hypot(*piece.points.mean(axis=0)) for piece in pieces])
    return 10 * np.round(typical * (0.4 + 0.8 * np.exp(-((from_centre / 900) ** 2))) / 10).astype(np.int64)

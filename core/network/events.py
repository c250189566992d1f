"""Events on a network, and snapping points to make them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, Frozen, distinct, least_in_groups, sum_by
from ..progress import Progress, silent
from .geo_interface import require_crs
from .network import Locations, Network
from .points import checked_points, checked_weights, weighted_points
from .polylines import diagonal
from .proximity import nearest_segments

SLIVER_SHARE = 0.25
"""A loose piece is a sliver if it is shorter than this share of the default snapping distance."""

_REACH_SHARE = 0.01
"""The default snapping distance, as a share of the diagonal of the network's extent."""
_ON_JUNCTION_METRES = 0.1
"""An event this near to a junction is on it."""
_ON_JUNCTION_EDGE_SHARE = 0.01
"""That distance is at most this share of a typical edge."""
_ON_JUNCTION_BLOCK_SHARE = 1e-3
"""In an unknown unit, it is this share of a block."""
_CODED_SHARE = 0.02
"""Records are coded to junctions only if more than this share of the events lie on junctions."""
_CODED_JUNCTIONS = 5
"""Those events must also lie on at least this many different junctions."""
_SLIVER_NETWORK_SHARE = 0.01
"""A sliver is also shorter than this share of the network."""
_MOST_SLIVERS_SHARE = 0.2
"""If slivers make up more than this share of the network, its lines were never joined, and they keep their events."""


@dataclass(frozen=True, eq=False)
class Events(Frozen):
    """Weighted events on a network. Make them with `snap_events` or `Events.at`."""

    network: Network
    locations: Locations
    weight: Array
    source: Array
    """Each event's row among the input points."""
    distance: Array
    """How far each event was moved to reach the network."""

    @classmethod
    def at(cls, network: Network, locations: Locations, weights: Any = None) -> Events:
        """Make events at locations that are already on the network."""
        count = len(locations)
        return cls(network, locations, checked_weights(weights, count), np.arange(count), np.zeros(count))

    def __len__(self) -> int:
        return len(self.weight)

    def __repr__(self) -> str:
        return f"Events({len(self)} events of total weight {self.total:g} on {self.network!r})"

    @cached_property
    def total(self) -> float:
        """The sum of the weights."""
        return float(self.weight.sum())

    @cached_property
    def points(self) -> Array:
        """The coordinates of the events, on the network."""
        return self.network.coordinates(self.locations)

    @cached_property
    def sweep(self) -> Array:
        """Each event's rank along a slanting direction, in which ties are all but impossible.

        Random choices are dealt out by this rank, so that they do not depend on how anything was stored.
        """
        slant = np.array([1, 0.7548776662, 0.5698402910])[: self.points.shape[1]]
        return np.argsort(np.argsort(self.points @ slant, kind="stable"))

    def take(self, rows: Array | slice) -> Events:
        """Select some of the events."""
        return Events(
            self.network, self.locations.take(rows), self.weight[rows], self.source[rows], self.distance[rows]
        )

    def weighted(self, weights: Array) -> Events:
        """Return the same events with other weights."""
        return Events(self.network, self.locations, weights, self.source, self.distance)

    def moved(self, rows: Array, locations: Locations, distance: Array) -> Events:
        """Return the events with some ``rows`` at other locations, which are ``distance`` from their points."""
        edge = self.locations.edge.copy()
        offset = self.locations.offset.copy()
        distances = self.distance.copy()
        edge[rows] = locations.edge
        offset[rows] = locations.offset
        distances[rows] = distance
        return replace(self, locations=Locations(edge, offset), distance=distances)

    def merged(self) -> tuple[Events, Array]:
        """Make one event of all those at the same spot, in network order. Also return where each went."""
        first, rank = distinct(self.locations.edge, self.locations.offset)
        return self.take(first).weighted(sum_by(rank, self.weight, len(first))), rank


def require_events(events: Events) -> None:
    """Raise `InputError` unless there is something to estimate from."""
    if not len(events):
        raise InputError("There are no events on the network to estimate from.", setting="events")
    if not events.total > 0:
        raise InputError("Every event has weight zero. Use other weights, or none.", setting="weights")


def snap_events(
    network: Network,
    points: Any,
    *,
    weights: Any = None,
    max_distance: float | None = None,
    junction_distance: float | None = None,
    sliver_length: float | None = None,
    progress: Progress = silent,
) -> Events:
    """Make events of points, by moving each to the nearest location on the network.

    Points that are too far away, or whose coordinates are not finite, are left out.

    Parameters
    ----------
    network : Network
        The lines to snap to.
    points : array_like or GeoSeries
        Coordinates or point geometries, in the system of the lines. Each point of a multi-point is an event.
    weights : array_like, optional
        The size of the event in each row. By default 1.
    max_distance : float, optional
        Points farther than this from every line are left out. By default 1% of the diagonal of the network's extent.
    junction_distance : float, optional
        An event this near to a junction is put on it. By default a thousandth of a block if the records are evidently
        coded to junctions, and otherwise 0.
    sliver_length : float, optional
        A loose piece of line that is shorter than this gets no event that has another line in reach. By default a
        quarter of the default ``max_distance``. 0 turns the rule off.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Events
        The events. ``source`` is the row that each came from, and ``distance`` is how far it moved.

    Raises
    ------
    InputError
        If the points are in another CRS than the lines, or a weight is negative or not finite.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0)]])
    >>> events = core.snap_events(network, [(20, 3), (50, 80), (70, -4)], max_distance=10)
    >>> events.source.tolist(), events.distance.tolist()
    ([0, 2], [3.0, 4.0])
    """
    reach = default_reach(network) if max_distance is None else float(max_distance)
    require_crs(points, network.crs, "events")
    points, weights, source = weighted_points(points, weights, network.shape.points.shape[1])
    events, within = snap_points(network, points, weights, reach, progress)
    longest = SLIVER_SHARE * default_reach(network) if sliver_length is None else sliver_length
    events = off_slivers(events, points, reach, longest)[0]
    events = replace(events, source=source).take(within)
    return onto_junctions(events, evident_reach(events) if junction_distance is None else junction_distance)


def snap_points(
    network: Network, points: Any, weights: Any, reach: float, progress: Progress = silent
) -> tuple[Events, Array]:
    """Make an event of every point, however far away, and mark those that were within ``reach``."""
    if not reach >= 0:
        raise InputError(
            f"The snapping distance must be zero or more, not {reach:g}.", setting="max_distance"
        )
    locations, distance = nearest_locations(network, points, reach=reach, progress=progress)
    events = Events(
        network, locations, checked_weights(weights, len(distance)), np.arange(len(distance)), distance
    )
    return events, distance <= reach + _rounding(network)


def default_reach(network: Network) -> float:
    """Return the snapping distance for coordinates of unknown unit."""
    return _REACH_SHARE * diagonal(network.shape.points)


def junction_reach(network: Network, *, in_metres: bool = False) -> float:
    """Return how near to a junction counts as on it: 10 cm, or in an unknown unit about as much of a city block."""
    if in_metres:
        # Lines that are themselves only a few metres long are no streets.
        typical_edge = float(np.average(network.edge_length, weights=network.edge_length))
        return min(_ON_JUNCTION_METRES, _ON_JUNCTION_EDGE_SHARE * typical_edge)
    return _ON_JUNCTION_BLOCK_SHARE * min(default_reach(network), float(np.median(network.edge_length)))


def junctions_under(events: Events) -> Array:
    """Return the junction of each event that is on one."""
    junction = events.network.junction_at(events.locations)
    return junction[junction >= 0]


def shows_junction_coding(junctions: Array, events: int) -> bool:
    """Tell whether this many events' ``junctions`` show how records are kept. A single busy one is a hotspot."""
    return len(junctions) > _CODED_SHARE * events and len(np.unique(junctions)) >= _CODED_JUNCTIONS


def evident_reach(events: Events) -> float:
    """Return `junction_reach` if many events are that near to junctions, else 0: in an unknown unit it is a guess."""
    reach = junction_reach(events.network)
    return (
        reach if shows_junction_coding(junctions_under(onto_junctions(events, reach)), len(events)) else 0.0
    )


def onto_junctions(events: Events, reach: float) -> Events:
    """Put each event that is within ``reach`` of a junction, along its edge, on the junction."""
    network = events.network
    edge = events.locations.edge
    offset = events.locations.offset
    length = network.edge_length[edge]
    gaps = np.where(
        network.is_junction[network.edge_nodes[edge]], np.column_stack([offset, length - offset]), np.inf
    )
    offset = np.where(gaps.min(axis=1) <= reach, gaps.argmin(axis=1) * length, offset)
    return replace(events, locations=_one_edge_at_nodes(network, edge, offset))


def off_slivers(events: Events, points: Any, reach: float, longest: float) -> tuple[Events, Array]:
    """Snap again the events on loose pieces shorter than ``longest``, if other lines are in reach. Mark those moved."""
    network = events.network
    sizes = events.network.component_length
    is_sliver = sizes < min(longest, _SLIVER_NETWORK_SHARE * network.length)
    moved = is_sliver[network.edge_component[events.locations.edge]] & (events.distance <= reach)
    if not moved.any() or sizes[is_sliver].sum() > _MOST_SLIVERS_SHARE * network.length:
        return events, np.zeros(len(events), dtype=bool)
    coordinates = checked_points(points, network.shape.points.shape[1])[moved]
    found, gap = _nearest(network, coordinates, ~is_sliver[network.edge_component], reach, silent)
    moved[moved] = gap <= reach
    taken = gap <= reach
    return events.moved(moved, found.take(taken), gap[taken]), moved


def nearest_locations(
    network: Network, points: Any, *, reach: float = np.inf, progress: Progress = silent
) -> tuple[Locations, Array]:
    """Find the location on the network that is nearest to each point.

    Use it to evaluate an estimate at points of your own. All points at a node get the same edge, whatever the order
    of the lines.

    Parameters
    ----------
    network : Network
        The lines to search.
    points : array_like or GeoSeries
        One point for each row, in the system of the lines.
    reach : float, optional
        The answer is exact within this distance. A point farther away gets one of the nearest locations, which is
        quicker to find. By default every answer is exact.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    locations : Locations
        An edge and an offset along it, for each point.
    distance : ndarray
        The distance from each point to its location. It is NaN for a point that is not finite.

    Raises
    ------
    InputError
        If the points are in another CRS than the lines, or a row has several points.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0)]])
    >>> locations, distance = core.nearest_locations(network, [(25, 4)])
    >>> network.coordinates(locations).tolist(), distance.tolist()
    ([[25.0, 0.0]], [4.0])
    """
    require_crs(points, network.crs, "events")
    return _nearest(network, checked_points(points, network.shape.points.shape[1]), None, reach, progress)


def _nearest(
    network: Network, coordinates: Array, edges: Array | None, reach: float, progress: Progress
) -> tuple[Locations, Array]:
    """As `nearest_locations`, on the marked ``edges`` alone."""
    finite = np.abs(coordinates).max(axis=1, initial=0) < 1e150
    vertices = network.shape.points
    first = network.segments
    rounding = _rounding(network)
    first = first if edges is None else first[edges[network.vertices.edge[first]]]
    segment, fraction, gap = nearest_segments(
        coordinates[finite],
        vertices[first],
        vertices[first + 1],
        reach=reach,
        tie=rounding,
        progress=progress,
    )
    index = np.zeros(len(finite), np.int64)
    share = np.zeros(len(finite))
    distance = np.full(len(finite), np.nan)
    index[finite] = first[segment]
    share[finite] = fraction
    distance[finite] = gap
    return locations_on_segments(network, index, share), distance


def locations_on_segments(network: Network, index: Array, fraction: Array) -> Locations:
    """Return the locations that lie a ``fraction`` along the segments that start at these points of the network."""
    rounding = _rounding(network)
    start = network.point_offset[index]
    end = network.point_offset[index + 1]
    along = start + fraction * (end - start)
    along = np.where(along - start <= rounding, start, np.where(end - along <= rounding, end, along))
    return _one_edge_at_nodes(network, network.vertices.edge[index], along)


def _one_edge_at_nodes(network: Network, edge: Array, offset: Array) -> Locations:
    node = network.node_at(Locations(edge, offset))
    edge = edge.copy()
    offset = offset.copy()
    end_of_node = least_in_groups(network.edge_nodes.ravel())[node[node >= 0]]
    edge[node >= 0] = end_of_node >> 1
    offset[node >= 0] = (end_of_node & 1) * network.edge_length[end_of_node >> 1]
    return Locations(edge, offset)


def _rounding(network: Network) -> float:
    """Return a distance that rounding in the coordinates can explain."""
    return 1e-13 * float(np.abs(network.shape.points).max())

"""Changes in how records were located, which would pass for local trends.

Two kinds are recognised, and undone for the test by giving earlier and later events the same places:

1. The share of events that lie exactly on junctions changes all over the network, as when coding to the nearest
   junction gives way to GPS. All events near a junction are then moved onto it.
2. A much used coordinate vanishes when another nearby appears, as when a geocoder moves an address. The events of
   the old one are then moved to the new one.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...network.events import Events, junction_reach
from ...network.network import Locations
from ...notes import Note, counted
from ...numerics.arrays import Array, distinct, sum_by

_CHANGED_Z = 3.5
_UNCHANGED_Z = 1.0
"""A share has changed if its z statistic is above the first, and is level again below the second."""
_MIN_SHARE_CHANGE = 0.05
"""A smaller change in the share on junctions cannot make a place seem to change."""
_REACH_QUANTILES = np.linspace(0.05, 1, 20)
"""The distances from junctions that are tried, as quantiles of those of the events."""
_REACH_MARGIN = 1.5
"""The share seems level a little before it is, so the distance is widened by this factor."""

_MIN_PILE = 6
"""A coordinate with fewer events than this is not looked at."""
_CONFINED_CHANCE = 1e-3
"""A coordinate appears or vanishes if its events would keep to so short a time with less than this probability."""
_MAX_RATE_RATIO = 3.0
"""The old and the new coordinate must have events at rates within this ratio."""
_MAX_MOVE_RADII = 20
"""They must also lie within this many site radii of each other."""
_MAIN_SHARE = 0.75
"""A change comes from one coordinate if that has this share of it."""


class Piles(NamedTuple):
    """The coordinates that are used often, and only during a part of the record."""

    event: Array
    """One event of each."""
    size: Array
    first: Array
    last: Array
    """The moments of its first and last event."""
    rate: Array
    """Its share of the network's events from the first to the last."""
    of_event: Array
    """The pile that each event is in, or -1."""


def without_junction_change(events: Events, score: Array) -> tuple[Events, tuple[Note, ...]]:
    """Move the events near junctions onto them, if the share on junctions changes with the ``score``."""
    network = events.network
    edge = events.locations.edge
    gaps = np.column_stack([events.locations.offset, network.edge_length[edge] - events.locations.offset])
    gaps = np.where(network.is_junction[network.edge_nodes[edge]], gaps, np.inf)
    side = gaps.argmin(axis=1)
    distance = gaps.min(axis=1)
    node = network.edge_nodes[edge, side]

    on_junction = distance <= junction_reach(network)
    is_late = score > score.mean()
    if _z_of_change(on_junction, score, node) < _CHANGED_Z:
        return events, ()
    early, late = (float(on_junction[half].mean()) for half in (~is_late, is_late))
    if abs(late - early) < _MIN_SHARE_CHANGE:
        return events, ()
    reaches = np.quantile(np.append(distance[~on_junction & np.isfinite(distance)], 0), _REACH_QUANTILES)
    level = (reach for reach in reaches if _z_of_change(distance <= reach, score, node) < _UNCHANGED_Z)
    is_moved = distance <= _REACH_MARGIN * next(level, reaches[-1])
    offset = np.where(is_moved, side * network.edge_length[edge], events.locations.offset)
    text = (
        f"The share of events that lie exactly on a junction goes from {early:.0%} early in the record to {late:.0%} "
        "late in it, so the way of locating them seems to have changed. For trends, all events near a junction are "
        "counted on it. The maps are not corrected for this."
    )
    return replace(events, locations=Locations(edge, offset)), (Note(text, warning=True),)


def _z_of_change(marked: Array, score: Array, node: Array) -> float:
    """Test whether the marked share changes with the score. Each node counts once, so no one place can decide it."""
    by_node = sum_by(node, (marked - marked.mean()) * (score - score.mean()))
    return float(abs(by_node.sum()) / (np.sqrt(by_node @ by_node) or 1))


def passing_piles(events: Events, moment: Array) -> Piles:
    """Find the coordinates that appear or vanish during the record."""
    event, spot = distinct(*events.points.round(6).T)
    count = np.bincount(spot)
    by_spot = moment[np.lexsort((moment, spot))]
    first = by_spot[np.cumsum(count) - count]
    last = by_spot[np.cumsum(count) - 1]
    ordered = np.sort(moment)
    share_until = np.searchsorted(ordered, last, side="right") / len(moment)
    share_since = 1 - np.searchsorted(ordered, first) / len(moment)
    is_confined = np.minimum(share_until, share_since) ** count < _CONFINED_CHANCE
    kept = np.flatnonzero(is_confined & (count >= _MIN_PILE))
    pile_of_spot = np.full(len(count), -1)
    pile_of_spot[kept] = np.arange(len(kept))
    rate = count / ((share_until + share_since - 1) * len(moment))
    return Piles(event[kept], count[kept], first[kept], last[kept], rate[kept], pile_of_spot[spot])


def without_moved_addresses(
    events: Events, moment: Array, site_radius: float
) -> tuple[Events, Array, tuple[Note, ...]]:
    """Move the events of each coordinate that vanishes to the one that takes its place.

    Also returns rows of an old and a new coordinate, the busiest first, for those that are over a site radius apart.
    """
    piles = passing_piles(events, moment)
    points = events.points[piles.event]
    old, new = _successions(piles, points, _MAX_MOVE_RADII * site_radius)
    target = np.full(len(piles.event) + 1, -1)
    target[old] = piles.event[new]
    rows = np.where(target[piles.of_event] >= 0, target[piles.of_event], np.arange(len(events)))
    is_far = np.linalg.norm(points[old] - points[new], axis=1) > site_radius
    moves = np.stack([points[old], points[new]], axis=1)[is_far][
        np.argsort(-piles.size[old][is_far], kind="stable")
    ]
    text = (
        f"In {counted(len(moves), 'place')}, a much used coordinate vanishes when another appears nearby, as when a "
        "geocoder moves an address. For trends, the two count as one place. The maps are not corrected for this."
    )
    notes = (Note(text, warning=True),) if len(moves) else ()
    return replace(events, locations=events.locations.take(rows)), moves, notes


def rests_on_one_coordinate(events: Events, moment: Array, score: Array, stretch: Array, count: int) -> Array:
    """Mark the stretches whose change comes from one coordinate, off any junction, that appears or vanishes.

    ``stretch`` is that of each event, or -1, and ``count`` is the number of stretches.
    """
    piles = passing_piles(events, moment)
    deviation = events.weight * (score - score.mean())
    of_pile = np.abs(sum_by(piles.of_event + 1, deviation, len(piles.event) + 1)[1:])
    of_stretch = np.abs(sum_by(stretch + 1, deviation, count + 1))
    is_off_junction = events.network.junction_at(events.locations.take(piles.event)) < 0
    is_main = of_pile >= _MAIN_SHARE * of_stretch[stretch[piles.event] + 1]
    return np.isin(np.arange(count), stretch[piles.event[is_off_junction & is_main]])


def _successions(piles: Piles, points: Array, reach: float) -> tuple[Array, Array]:
    """Pair piles that vanish with piles that then appear, the nearest first. Each is in one pair at most."""
    pairs = (
        cKDTree(points).query_pairs(reach, output_type="ndarray") if len(points) else np.empty((0, 2), int)
    )
    old, new = np.vstack([pairs, pairs[:, ::-1]]).T
    follows = (piles.last[old] <= piles.first[new]) & (piles.first[old] < piles.last[new])
    is_alike = np.abs(np.log(piles.rate[old] / piles.rate[new])) <= np.log(_MAX_RATE_RATIO)
    candidates = np.flatnonzero(follows & is_alike)
    gap = np.linalg.norm(points[old[candidates]] - points[new[candidates]], axis=1)
    is_taken = np.zeros(len(points), dtype=bool)
    chosen = []
    for pair in candidates[np.argsort(gap, kind="stable")].tolist():
        if not (is_taken[old[pair]] or is_taken[new[pair]]):
            is_taken[[old[pair], new[pair]]] = True
            chosen.append(pair)
    return old[chosen], new[chosen]

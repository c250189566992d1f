"""Anchors: the locations to which records move their events.

Junctions are always anchors. In some records, dead ends and the joints between input lines are anchors too.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ..network.ends import arms
from ..network.events import Events, junction_reach
from ..network.network import Locations, Network
from ..numerics.arrays import Array, Frozen, least_in_groups

_MIN_USAGE_SHARE = 0.1
"""Dead ends, or joints, are anchors if their mean count of events is above this share of the junctions' mean."""


@dataclass(frozen=True, eq=False)
class Anchors(Frozen):
    """Places on a network, in any order. One on a node has the edge that snapping gives an event there."""

    network: Network
    places: Locations

    def nearest(self, places: Locations, *, straight: bool = False) -> tuple[Array, Array]:
        """Return each place's nearest anchor, or -1 if none is on its edge, and the distance.

        If ``straight``, distances are straight-line distances, and every place has a nearest anchor.
        """
        if not len(self.places):
            return np.full(len(places), -1, dtype=np.int64), np.full(len(places), np.inf)
        if straight:
            distance, anchor = self._tree.query(self.network.coordinates(places))
            return anchor, distance
        anchor, stops = self._stops
        after = np.searchsorted(stops.keys, places.keys)
        sides = np.clip([after - 1, after], 0, len(stops) - 1)
        gaps = np.where(stops.edge[sides] == places.edge, np.abs(stops.offset[sides] - places.offset), np.inf)
        distance = gaps.min(axis=0)
        return np.where(
            np.isfinite(distance), anchor[np.where(gaps[1] < gaps[0], sides[1], sides[0])], -1
        ), distance

    def voronoi_cuts(self) -> Locations:
        """Return the anchors on every edge that they touch, and the places halfway between neighbours."""
        stops = self._stops[1]
        pairs = np.flatnonzero(stops.edge[1:] == stops.edge[:-1])
        halfway = (stops.offset[pairs] + stops.offset[pairs + 1]) / 2
        return Locations(np.append(stops.edge, stops.edge[pairs]), np.append(stops.offset, halfway))

    @cached_property
    def _stops(self) -> tuple[Array, Locations]:
        """For each pair of an anchor and an edge that it touches, its number and its location, in network order."""
        anchor, stops = arms(self.network, self.places)
        order = np.argsort(stops.keys)
        return anchor[order], stops.take(order)

    @cached_property
    def _tree(self) -> Any:
        return cKDTree(self.network.coordinates(self.places))


def find_anchors(events: Events) -> Anchors:
    """Return the junctions, and the dead ends and the joints between input lines if events are coded to those."""
    network = events.network
    reach = junction_reach(events.network)
    end = least_in_groups(network.edge_nodes.ravel())
    nodes = Locations(end >> 1, (end & 1) * network.edge_length[end >> 1])
    starts = network.stretches[0]
    joints = starts.take((starts.offset > 0) & (starts.offset < network.edge_length[starts.edge]))
    kinds = [nodes.take(network.is_junction), nodes.take(~network.is_junction), joints]
    usage = [
        np.count_nonzero(Anchors(network, kind).nearest(events.locations)[1] <= reach) / max(len(kind), 1)
        for kind in kinds
    ]
    used = [
        kind for kind, each in zip(kinds, usage) if kind is kinds[0] or each > _MIN_USAGE_SHARE * usage[0]
    ]
    return Anchors(
        network, Locations(*map(np.concatenate, zip(*((kind.edge, kind.offset) for kind in used))))
    )

"""Places where a network is probably not what its makers meant."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..errors import LimitError, require_positive
from ..notes import figure
from ..numerics.arrays import Array, least_in_groups
from ..progress import Progress, silent
from .network import Locations, Network
from .proximity import SegmentIndex, project


class NearMisses(NamedTuple):
    """Dead ends, the place on a line that each almost reaches, and the gaps, narrowest first."""

    ends: Locations
    targets: Locations
    gap: Array


def near_misses(network: Network, max_gap: float, progress: Progress = silent) -> NearMisses:
    """Find the dead ends that stop within ``max_gap`` of a line without joining it.

    A line counts only if the way there along the dead end's own edge is over twice the gap: every dead
    end is near its own last bend, and a short one is near the street that it leaves.
    """
    max_gap = require_positive(max_gap, "max_gap")
    most = 10 * float(np.mean(network.edge_length))
    if max_gap > most:
        raise LimitError(f"A gap that wide is no near miss. Use at most {figure(most)}.", setting="max_gap")
    edge, side = np.nonzero(network.is_dead_end[network.edge_nodes])
    ends = Locations(edge, side * network.edge_length[edge])
    points = network.coordinates(ends)
    first = network.segments
    tails = network.shape.points[first]
    heads = network.shape.points[first + 1]
    end = segment = np.empty(0, dtype=np.int64)
    if len(ends):
        end, segment = SegmentIndex(tails, heads).near_points(points, max_gap, progress)
    fraction, gap = project(points[end], tails[segment], heads[segment])
    start = network.point_offset[first[segment]]
    stop = network.point_offset[first[segment] + 1]
    targets = Locations(network.vertices.edge[first[segment]], start + fraction * (stop - start))

    own = edge[end]
    way = np.where(targets.edge == own, np.abs(targets.offset - ends.offset[end]), network.edge_length[own])
    way[network.edge_component[targets.edge] != network.edge_component[own]] = np.inf
    hits = np.flatnonzero((gap <= max_gap) & (way > 2 * gap + 1e-9 * network.edge_length[own]))
    hits = hits[least_in_groups(end[hits], gap[hits])]
    hits = hits[np.argsort(gap[hits], kind="stable")]
    return NearMisses(ends.take(end[hits]), targets.take(hits), gap[hits])


def component_ranks(network: Network) -> Array:
    """Number each edge's connected component by length, from 1 for the longest."""
    return np.argsort(np.argsort(-network.component_length, kind="stable"))[network.edge_component] + 1

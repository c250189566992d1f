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

_WIDEST_GAP_EDGES = 10
"""A gap wider than this many mean edge lengths is refused, since every line would be in reach of every end."""


class NearMisses(NamedTuple):
    """Dead ends that almost reach a line, the narrowest gap first.

    Attributes
    ----------
    ends, targets : Locations
        Each dead end, and the location on a line that it almost reaches.
    gap : ndarray
        The distance between the two.
    """

    ends: Locations
    targets: Locations
    gap: Array


def near_misses(network: Network, max_gap: float, progress: Progress = silent) -> NearMisses:
    """Find the dead ends that stop just short of a line, and were probably meant to join it.

    Every dead end is near its own last bend, and a short one is near the street that it leaves. So a line counts
    only if the way to it along the dead end's own edge is more than twice the gap.

    Parameters
    ----------
    network : Network
        The network to check.
    max_gap : float
        The widest gap to report.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    NearMisses
        Each such dead end, the location that it almost reaches, and the gap. The narrowest gap is first.

    Raises
    ------
    InputError
        If ``max_gap`` is not positive.
    LimitError
        If ``max_gap`` is more than ten times the mean length of an edge.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (200, 0)], [(100, 2), (100, 80)]])
    >>> found = core.near_misses(network, max_gap=5)
    >>> network.coordinates(found.ends).tolist(), found.gap.tolist()
    ([[100.0, 2.0]], [2.0])
    """
    max_gap = require_positive(max_gap, "max_gap")
    most = _WIDEST_GAP_EDGES * float(np.mean(network.edge_length))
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

"""Choosing how many events a K function uses, so that its time is bounded. Costs are roughly in nanoseconds.

1. List candidate numbers of targets, from all of them down.
2. For each, estimate the cost of one centre, and so the number of centres that fit in the budget.
3. Choose the candidate with the least sampling variance.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...estimators.path.balls import Workload
from ...network.network import Locations, Network

BUDGET = 2.5e8
"""The cost allowed for each pattern. A test of 99 simulations then takes up to about half a minute."""

_FEWEST_CENTRES = 20
"""A sample has at least this many centres and targets, if there are so many."""

_PER_TARGET = 600
"""The cost of drawing and sorting one target."""
_PER_CENTRE = 1500
"""The fixed cost of one centre."""
_PER_EDGE = 150
"""The cost of each edge in reach of a centre."""
_PER_SEARCHED_EDGE = 1500
"""The cost of each edge in a shortest-path search."""
_PER_PAIR_LOOKED_UP = 120
"""The cost of a pair whose correction is looked up by itself."""
_PER_PIECE = 150
"""The cost of a piece of a run, in which all pairs have one correction."""
_PER_PAIR_IN_PIECE = 8
"""The cost of a pair in such a piece."""

_SHARED_SEARCH_COST = 0.2
"""Searches from neighbouring edges cost this share of searches from scattered ones."""

_WITHIN_REACH = 0.6
"""About this share of what is within a straight distance is within the same distance along streets."""
_CANDIDATES = 60
"""How many numbers of targets are tried."""
_CANDIDATE_RATIO = 0.8
"""Each number of targets is this share of the one before."""
_PATTERNS_PER_SEARCH = 100
"""About this many patterns share one search from an edge."""
_PAIR_VARIANCE = 30
"""The relative variance that comes from the number of pairs is this divided by that number."""
_PAIR_FLOOR = 0.1
"""Added to the pairs of a centre, to keep that variance finite."""
_PILOT_TARGETS = 20_000
"""The number of neighbours is estimated among at most this many targets."""
_PILOT_SOURCES = 300
"""The number of neighbours is estimated round at most this many sources."""


class SampleSize(NamedTuple):
    """Pairs are counted from this many events of a pattern, to this many of its points."""

    centres: int
    targets: int


def sample_size(
    network: Network, reach: float, patterns: list[tuple[Locations, Locations, float]]
) -> SampleSize:
    """Return all the points if they are within the `BUDGET`, or else the sample that gives the least error.

    ``patterns`` are examples: their centres, their targets, and what share of the work is like them.
    """
    all_centres, all_targets = (len(places) for places in patterns[0][:2])
    # Each entry of the arrays below is for one number of targets, from all of them down.
    targets = np.ceil(all_targets * _CANDIDATE_RATIO ** np.arange(_CANDIDATES))
    workload = Workload(network)
    per_centre = np.zeros(_CANDIDATES)
    search = 0.0
    all_pairs = np.zeros(_CANDIDATES)
    for sources, others, share in patterns:
        edges = workload.nodes(sources, reach)
        pairs = _WITHIN_REACH * _neighbours(network, sources, others, reach) * targets / all_targets
        pieces = (edges + 2) ** 2 * min(float(np.median(network.edge_length)) / reach, 1)
        counting = np.minimum(_PER_PAIR_LOOKED_UP * pairs, _PER_PIECE * pieces + _PER_PAIR_IN_PIECE * pairs)
        per_centre += share * (_PER_CENTRE + _PER_EDGE * edges + counting)
        search += share * _PER_SEARCHED_EDGE * edges
        all_pairs += share * pairs

    # A search is made for each centre, or if that is less work, once for each edge and batch of patterns.
    spare = BUDGET - _PER_TARGET * targets
    shared_search = _SHARED_SEARCH_COST * search * network.edge_count / _PATTERNS_PER_SEARCH
    centres = np.maximum(spare / (per_centre + search), (spare - shared_search) / per_centre)
    if centres[0] >= all_centres:
        return SampleSize(all_centres, all_targets)
    centres = np.clip(centres, min(_FEWEST_CENTRES, all_centres), all_centres)
    # The variance: from which centres and targets are drawn, and from the number of pairs between them.
    variance = (
        1 / centres
        - 1 / all_centres
        + 1 / targets
        - 1 / all_targets
        + _PAIR_VARIANCE / (centres * (all_pairs + _PAIR_FLOOR))
    )
    is_allowed = (spare > 0) & (targets >= min(_FEWEST_CENTRES, all_targets))
    best = int(np.argmin(np.where(is_allowed, variance, np.inf)))
    return SampleSize(int(centres[best]), int(targets[best]))


def _neighbours(network: Network, sources: Locations, others: Locations, reach: float) -> float:
    """Estimate the mean number of ``others`` within a straight distance of a source."""
    some = others.take(slice(None, None, len(others) // _PILOT_TARGETS + 1))
    probes = network.coordinates(sources.take(slice(None, None, len(sources) // _PILOT_SOURCES + 1)))
    near = cKDTree(network.coordinates(some), balanced_tree=False).query_ball_point(
        probes, reach, return_length=True
    )
    return float(near.mean()) * len(others) / len(some)

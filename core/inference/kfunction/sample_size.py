"""How many events a K function can afford to use. Costs are in nanoseconds, roughly."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...estimators.path.balls import Workload
from ...network.network import Locations, Network

BUDGET = 2.5e8
"""For each pattern. A test of 99 simulations then takes up to about half a minute."""

_FEWEST_CENTRES = 20

_PER_TARGET = 600
_PER_CENTRE = 1500
_PER_EDGE = 150
_PER_SEARCHED_EDGE = 1500
_PER_PAIR_LOOKED_UP = 120
_PER_PIECE = 150
_PER_PAIR_IN_PIECE = 8

_SHARED = 0.2
"""Searches from neighbouring edges cost this share of searches from scattered ones."""

_WITHIN_REACH = 0.6
"""About this share of what is within a straight distance is within the same distance along streets."""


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
    targets = np.ceil(all_targets * 0.8 ** np.arange(60))
    workload = Workload(network)
    per_centre = np.zeros(60)
    search = 0.0
    all_pairs = np.zeros(60)
    for sources, others, share in patterns:
        edges = workload.nodes(sources, reach)
        pairs = _WITHIN_REACH * _neighbours(network, sources, others, reach) * targets / all_targets
        pieces = (edges + 2) ** 2 * min(float(np.median(network.edge_length)) / reach, 1)
        counting = np.minimum(_PER_PAIR_LOOKED_UP * pairs, _PER_PIECE * pieces + _PER_PAIR_IN_PIECE * pairs)
        per_centre += share * (_PER_CENTRE + _PER_EDGE * edges + counting)
        search += share * _PER_SEARCHED_EDGE * edges
        all_pairs += share * pairs

    # A search is made for each centre, or if that is less work, once for each edge and a hundred patterns.
    spare = BUDGET - _PER_TARGET * targets
    shared_search = _SHARED * search * network.edge_count / 100
    centres = np.maximum(spare / (per_centre + search), (spare - shared_search) / per_centre)
    if centres[0] >= all_centres:
        return SampleSize(all_centres, all_targets)
    centres = np.clip(centres, min(_FEWEST_CENTRES, all_centres), all_centres)
    # The variance: from which centres and targets are drawn, and from the number of pairs between them.
    variance = (
        1 / centres - 1 / all_centres + 1 / targets - 1 / all_targets + 30 / (centres * (all_pairs + 0.1))
    )
    is_allowed = (spare > 0) & (targets >= min(_FEWEST_CENTRES, all_targets))
    best = int(np.argmin(np.where(is_allowed, variance, np.inf)))
    return SampleSize(int(centres[best]), int(targets[best]))


def _neighbours(network: Network, sources: Locations, others: Locations, reach: float) -> float:
    """Estimate the mean number of ``others`` within a straight distance of a source."""
    some = others.take(slice(None, None, len(others) // 20_000 + 1))
    probes = network.coordinates(sources.take(slice(None, None, len(sources) // 300 + 1)))
    near = cKDTree(network.coordinates(some), balanced_tree=False).query_ball_point(
        probes, reach, return_length=True
    )
    return float(near.mean()) * len(others) / len(some)

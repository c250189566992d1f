"""How many events a K function can afford to use. Costs are in nanoseconds, roughly."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...estimators.path.balls import Workload
from ...network.network import Locations, Network

BUDGET = 2.5e8
"""For each pattern. A test of 99 simulations then takes up to about half a minute."""

_MOST_POINTS = 200_000
_FEWEST_CENTRES = 30

_WITHIN_REACH = 0.6
"""About this share of what is within a straight distance is within the same distance along streets."""


class SampleSize(NamedTuple):
    """Pairs are counted from this many events of a pattern, to this many of its points."""

    centres: int
    targets: int


def sample_size(
    network: Network, reach: float, patterns: list[tuple[Locations, Locations, float]]
) -> SampleSize:
    """Return the largest sample within the `BUDGET`.

    ``patterns`` are examples: their centres, their targets, and what share of the work is like them.
    """
    centres, targets = (len(places) for places in patterns[0][:2])
    workload, for_edges, for_pairs = Workload(network), 0.0, 0.0
    for sources, others, share in patterns:
        edges = workload.nodes(sources, reach)
        pairs = _WITHIN_REACH * _neighbours(network, sources, others, reach)
        # Ang's weights are looked up pair by pair, or if that is quicker, for pieces of runs.
        pieces = (edges + 2) ** 2 * min(float(np.median(network.edge_length)) / reach, 1)
        for_edges += share * (1500 + 150 * edges)
        for_pairs += share * min(120 * pairs, 150 * pieces + 8 * pairs)
    if centres * (for_edges + for_pairs) <= BUDGET and max(centres, targets) <= _MOST_POINTS:
        return SampleSize(centres, targets)

    # Targets are thinned only while pairs are most of the work, and never below the number of centres.
    per_target = max(for_pairs, 1) / targets
    kept = min(max(for_edges / per_target, math.sqrt(BUDGET / per_target)), targets, _MOST_POINTS)
    affordable = max(BUDGET / (for_edges + per_target * kept), _FEWEST_CENTRES)
    return SampleSize(int(min(affordable, centres, _MOST_POINTS)), math.ceil(kept))


def _neighbours(network: Network, sources: Locations, others: Locations, reach: float) -> float:
    """Estimate the mean number of ``others`` within a straight distance of a source."""
    some = others.take(slice(None, None, len(others) // 20_000 + 1))
    probes = network.coordinates(sources.take(slice(None, None, len(sources) // 300 + 1)))
    near = cKDTree(network.coordinates(some), balanced_tree=False).query_ball_point(
        probes, reach, return_length=True
    )
    return float(near.mean()) * len(others) / len(some)

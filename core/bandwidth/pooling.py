"""Pooling: merging events that are much closer together than the bandwidth, to save time.

Each edge is cut into bins of equal width. The events of a bin become one event, a pool, with their total
weight at their weighted mean offset. Using the mean cancels the error of first order.
"""

from __future__ import annotations

import numpy as np

from ..network.events import Events
from ..network.network import Locations, Network
from ..notes import Note
from ..numerics.arrays import Array, numbering, run_heads, sum_by
from ..numerics.sorted_rows import sorting_order

CROWD = 20_000
"""Events are pooled only if they are at more than this many distinct places."""

_POOLS_PER_SIGMA = 32
"""The number of bins in one standard deviation of the kernel."""

POOLED = Note(
    f"There are events at more than {CROWD:,} places. For speed, those on one street within "
    f"1/{_POOLS_PER_SIGMA} of the kernel's standard deviation were spread together, from their mean place."
)
"""The note for an estimate whose events were pooled."""


def pooled(events: Events, width: float) -> tuple[Events, Array]:
    """Return the pools for bins of this ``width``, and the pool of each event.

    An event that is alone in its bin does not move. Events on nodes are not merged with events inside the
    edge. Weights must be above zero.
    """
    return _pooled(events, width, np.argsort(events.locations.keys))


def pooled_by_fold(events: Events, fold: Array, width: float) -> tuple[Events, Array, Array]:
    """Pool each fold separately. Return the pools sorted by fold, their folds, and each event's pool."""
    order = np.argsort(events.locations.keys, kind="stable")
    order = order[sorting_order(fold[order])]
    pools, pool = _pooled(events, width, order, fold[order])
    pool_fold = np.empty(len(pools), dtype=np.int64)
    pool_fold[pool] = fold
    return pools, pool_fold, pool


def _pooled(events: Events, width: float, order: Array, *groups: Array) -> tuple[Events, Array]:
    """Pool events that are consecutive in ``order``, and that share a bin and all ``groups``."""
    edge = events.locations.edge[order]
    offset = events.locations.offset[order]
    weight = events.weight[order]
    bin_number = np.floor(offset / width) if width > 0 else offset
    heads = run_heads(*groups, edge, bin_number, offset <= 0, offset >= events.network.edge_length[edge])
    pool = numbering(heads)
    first = offset[heads]
    total = sum_by(pool, weight)
    mean = first + sum_by(pool, weight * (offset - first[pool])) / total
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = pool
    return Events.at(events.network, Locations(edge[heads], mean), total), rank


def is_crowd(events: Events) -> bool:
    """Tell whether the events are at so many distinct places that they should be pooled."""
    parts = (events.locations.take(slice(2 * CROWD)), events.locations)
    return len(events) > CROWD and any(len(np.unique(places.keys)) > CROWD for places in parts)


def most_pools(network: Network, sigma: float) -> float:
    """Return about the largest number of pools that `sources` can make."""
    return network.edge_count + network.length / sigma * _POOLS_PER_SIGMA


def sources(events: Events, sigma: float) -> tuple[Events, Array]:
    """Return the events to smooth from, pooled if they are many, and the row of each event among them."""
    return pooled(events, sigma / _POOLS_PER_SIGMA if is_crowd(events) else 0)

"""Treating events that are very close together, for the bandwidth, as one."""

from __future__ import annotations

import numpy as np

from ..network.events import Events
from ..network.network import Locations, Network
from ..notes import Note
from ..numerics.arrays import Array, numbering, run_heads, sum_by
from ..numerics.sorted_rows import sorting_order

CROWD = 20_000
"""Up to this many distinct places, every event is smoothed from exactly where it is."""

_POOLS_PER_SIGMA = 32

POOLED = Note(
    f"There are events at more than {CROWD:,} places. For speed, those on one street within "
    f"1/{_POOLS_PER_SIGMA} of the kernel's standard deviation were spread together, from their mean place."
)


def pooled(events: Events, width: float) -> tuple[Events, Array]:
    """Merge the events in each ``width`` of an edge at their mean place. Also return where each went.

    The mean cancels the error of first order, and leaves a lone event where it is. Events on nodes stay
    apart from the others. Weights must be above zero.
    """
    return _pooled(events, width, np.argsort(events.locations.keys))


def pooled_by_fold(events: Events, fold: Array, width: float) -> tuple[Events, Array, Array]:
    """Return `pooled` events of one fold each, in the order of the folds; their folds; and where each event went."""
    order = np.argsort(events.locations.keys, kind="stable")
    order = order[sorting_order(fold[order])]
    pools, pool = _pooled(events, width, order, fold[order])
    pool_fold = np.empty(len(pools), dtype=np.int64)
    pool_fold[pool] = fold
    return pools, pool_fold, pool


def _pooled(events: Events, width: float, order: Array, *apart: Array) -> tuple[Events, Array]:
    edge = events.locations.edge[order]
    offset = events.locations.offset[order]
    weight = events.weight[order]
    cell = np.floor(offset / width) if width > 0 else offset
    heads = run_heads(*apart, edge, cell, offset <= 0, offset >= events.network.edge_length[edge])
    pool = numbering(heads)
    first = offset[heads]
    total = sum_by(pool, weight)
    mean = first + sum_by(pool, weight * (offset - first[pool])) / total
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = pool
    return Events.at(events.network, Locations(edge[heads], mean), total), rank


def is_crowd(events: Events) -> bool:
    """Tell whether there are too many distinct places to smooth from each."""
    parts = (events.locations.take(slice(2 * CROWD)), events.locations)
    return len(events) > CROWD and any(len(np.unique(places.keys)) > CROWD for places in parts)


def most_pools(network: Network, sigma: float) -> float:
    """Return about the most places that `sources` leaves of a crowd."""
    return network.edge_count + network.length / sigma * _POOLS_PER_SIGMA


def sources(events: Events, sigma: float) -> tuple[Events, Array]:
    """Return the places to smooth from with a kernel of this standard deviation, and each event's."""
    return pooled(events, sigma / _POOLS_PER_SIGMA if is_crowd(events) else 0)

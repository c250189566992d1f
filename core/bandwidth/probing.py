"""The variance of a smoother that spreads all events at once, and never sees one event's kernel alone."""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..network.events import Events
from ..network.lixels import Lixels
from ..numerics.arrays import Array
from ..progress import Progress, steps
from .pooling import pooled

_FEWEST_GROUPS = 64
_MOST_GROUPS = 256
_AFFORDABLE_EDGES = 1_000_000
"""The number of groups times the number of edges that takes some seconds."""


def probed_variance(
    spread: Callable[[Events, Progress], Array],
    events: Events,
    sigma: float,
    lixels: Lixels,
    progress: Progress,
) -> Array:
    """Return Σ (w m)² for each lixel, given ``spread``, which returns Σ w m for weights of either sign.

    Events are dealt into groups so that neighbours are in different ones, and each group's sum is squared.
    That is exact where no two kernels of a group overlap. Elsewhere random signs make the cross terms
    vanish on average.
    """
    squares = events.weighted((events.weight / events.weight.max()) ** 2)
    pools = pooled(squares.take(squares.weight > 0), sigma / 8)[0]
    affordable = _AFFORDABLE_EDGES // (events.network.edge_count + len(lixels) // 10)
    groups = min(len(pools), int(np.clip(affordable, _FEWEST_GROUPS, _MOST_GROUPS)))
    signs = np.random.default_rng(0).choice([-1.0, 1.0], len(pools))
    pools = pools.weighted(signs * np.sqrt(pools.weight) * events.weight.max())
    order = cKDTree(pools.points, leafsize=4).indices
    variance = np.zeros(len(lixels))
    for group, part in steps(range(groups), progress):
        variance += spread(pools.take(np.sort(order[group::groups])), part) ** 2
    return variance

"""The variance of a smoother that can only return sums of kernels, estimated by random probing.

The variance of a lixel's expected count is Σ (w m)², where the lixel gets the share m of an event of weight
w.

1. Divide the events into groups, so that neighbours are in different groups.
2. Give each event a random sign, and smooth each group.
3. Add up the squares of the results.

This is exact where no two kernels of a group overlap. Elsewhere the cross terms have a mean of zero.
"""

from __future__ import annotations

from typing import Callable

import numpy as np
from scipy.spatial import cKDTree

from ..network.events import Events
from ..network.lixels import Lixels
from ..numerics.arrays import Array
from ..progress import Progress, steps
from .pooling import pooled

_MIN_GROUPS = 64
"""The smallest number of groups, unless there are fewer events."""

_MOST_GROUPS = 256
"""The largest number of groups. More groups give less noise, and each costs one estimate."""

_AFFORDABLE_EDGES = 1_000_000
"""The target for groups times edges. This many take a few seconds."""

_LIXELS_PER_EDGE = 10
"""This many lixels take about as long as one edge."""

_POOLS_PER_SIGMA = 8
"""Events are first pooled in bins, with this many bins in one standard deviation."""


def probed_variance(
    spread: Callable[[Events, Progress], Array],
    events: Events,
    sigma: float,
    lixels: Lixels,
    progress: Progress,
) -> Array:
    """Return Σ (w m)² for each lixel. ``spread`` must return Σ w m, for weights of either sign."""
    squares = events.weighted((events.weight / events.weight.max()) ** 2)
    pools = pooled(squares.take(squares.weight > 0), sigma / _POOLS_PER_SIGMA)[0]
    affordable = _AFFORDABLE_EDGES // (events.network.edge_count + len(lixels) // _LIXELS_PER_EDGE)
    groups = min(len(pools), int(np.clip(affordable, _MIN_GROUPS, _MOST_GROUPS)))
    signs = np.random.default_rng(0).choice([-1.0, 1.0], len(pools))
    pools = pools.weighted(signs * np.sqrt(pools.weight) * events.weight.max())
    order = cKDTree(pools.points, leafsize=4).indices
    variance = np.zeros(len(lixels))
    for group, part in steps(range(groups), progress):
        variance += spread(pools.take(np.sort(order[group::groups])), part) ** 2
    return variance

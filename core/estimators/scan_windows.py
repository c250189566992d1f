"""Scan windows: the parts of the network within some distance of an event, measured along the lines.

1. Pool the events that are very close together.
2. For each radius, choose centres among the pools, about half a radius apart.
3. Keep the windows that are small beside the network, and have enough events inside and outside.

The windows do not depend on the events' times, so one set serves every permutation of the times.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ..bandwidth.pooling import pooled
from ..network.events import Events
from ..network.lixels import Lixels
from ..network.network import Locations
from ..numerics import sparse
from ..numerics.arrays import (
    Array,
    Frozen,
    as_indexes,
    distinct,
    expand,
    indexes,
    least_in_groups,
    round_down,
    sum_by,
)
from ..progress import Progress, silent, steps
from .path.balls import balls
from .run_integrals import Runs

FEWEST_EVENTS = 4
"""A window with fewer events than this, inside or outside, cannot be significant."""

SITE_RADIUS = 25.0
"""The radius of a junction, in metres. Windows are not made smaller than this for the sake of a cluster."""

_CLUSTER_EVENTS = 8
"""The smallest window is about the smallest circle round an event that holds this many."""

_MAX_LENGTH_SHARE = 0.2
"""A window may cover at most this share of the network's length."""


_MIN_RADII = 7
"""The default radii do not stop for having enough events before there are this many."""

_MAX_RADII = 17
"""The most default radii from the usual one upwards. They are 1, 1.5, 2, 3, 4, 6 and so on times it."""

_ENOUGH_EVENTS = 100
"""The default radii stop growing once the median window holds this many events."""

_RADII_PER_EDGE = 3
"""The usual radius fits at least this many times into an edge of median length."""

_RADII_PER_NETWORK = 200
"""It also fits at least this many times into the length of the network."""

_POOL_SIZE = 0.25
"""Events are pooled over this share of the first radius."""

_CENTRE_SPACING = 0.5
"""The distance between centres, as a share of the radius."""

_ROUNDING = 1e-6
"""Added before rounding down, so that a point on a grid line always falls in the same square."""


@dataclass(frozen=True, eq=False)
class Windows(Frozen):
    """Window ``w`` holds all within ``radius[w]`` of pool ``centre[w]``. A pool is a group of very close events."""

    sites: Events
    site: Array
    """The pool of each event."""
    centre: Array
    radius: Array
    members: sparse.Matrix
    """Has a 1 for each window (rows) and each pool in it."""

    def __len__(self) -> int:
        return len(self.centre)

    def lixels_of(
        self, chosen: Array, lixels: Lixels, progress: Progress = silent
    ) -> Iterator[tuple[Array, Array]]:
        """Yield pairs of a position in ``chosen`` and a lixel whose middle is in that window."""
        for radius in np.unique(self.radius[chosen]).tolist():
            alike = np.flatnonzero(self.radius[chosen] == radius)
            centres = self.sites.locations.take(self.centre[chosen[alike]])
            for rows, runs, _ in balls(lixels.network, centres, radius, lambda _: progress(0.5)):
                source, lixel = _inside(runs, lixels.middles)
                yield alike[rows[source]], lixel


def lay_windows(
    events: Events, progress: Progress = silent, *, radii: Sequence[float] | None = None
) -> Windows:
    """Cover the events with windows. By default the ``radii`` start at the size of their tightest cluster."""
    network = events.network
    is_open_ended = radii is None
    finer = 0
    if radii is None:
        radii, finer = _default_radii(events)
    pools, pool = pooled(events, radii[0] * _POOL_SIZE)
    count = np.bincount(pool).astype(float)
    centres = []
    sizes = []
    members = []
    for step, (radius, part) in enumerate(steps(radii, progress)):
        centre = _thinned(pools, count, radius * _CENTRE_SPACING)
        inside, length = _members(pools, centre, radius, part)
        count_inside = inside @ count
        local = length <= _MAX_LENGTH_SHARE * network.length
        kept = np.flatnonzero(local & (np.minimum(count_inside, len(events) - count_inside) >= FEWEST_EVENTS))
        centres.append(centre[kept])
        sizes.append(np.full(len(kept), radius))
        members.append(inside[kept])
        if not local.any() or (
            is_open_ended and step + 1 >= finer + _MIN_RADII and np.median(count_inside) >= _ENOUGH_EVENTS
        ):
            break
    return Windows(
        pools, pool, np.concatenate(centres), np.concatenate(sizes), sparse.vstack(members).tocsr()
    )


def _default_radii(events: Events) -> tuple[list[float], int]:
    """Return the radii, and how many of them lie below the one that the edges suggest.

    Long edges say nothing about the size of a black spot. So that radius is halved until it fits the tightest cluster
    of events, or a junction.
    """
    network = events.network
    median_edge = float(np.median(network.edge_length))
    usual = round_down(min(median_edge / _RADII_PER_EDGE, network.length / _RADII_PER_NETWORK))
    tightest = cKDTree(events.points).query(events.points, k=[_CLUSTER_EVENTS])[0].min()
    halvings = max(round(math.log2(usual / min(max(tightest, SITE_RADIUS), usual))), 0)
    steps_from_usual = range(-2 * halvings, _MAX_RADII)
    return [usual * 2.0 ** (step // 2) * (1.5 if step % 2 else 1) for step in steps_from_usual], 2 * halvings


def _thinned(pools: Events, count: Array, spacing: float) -> Array:
    """Return the busiest pool of each connected piece in each square of this size."""
    square = as_indexes((pools.points - pools.points.min(axis=0)) / spacing + _ROUNDING)
    group = distinct(pools.network.edge_component[pools.locations.edge], *square.T)[1]
    return least_in_groups(group, -count, pools.sweep)


def _members(pools: Events, centre: Array, radius: float, progress: Progress) -> tuple[sparse.Matrix, Array]:
    """Return the pools within ``radius`` of each centre, and the length of network there."""
    windows = [indexes(0)]
    members = [indexes(0)]
    length = np.zeros(len(centre))
    for rows, runs, _ in balls(pools.network, pools.locations.take(centre), radius, progress):
        source, member = _inside(runs, pools.locations)
        windows.append(rows[source])
        members.append(member)
        length[rows] = sum_by(runs.source, runs.high - runs.low, len(rows))
    pairs = (np.concatenate(windows), np.concatenate(members))
    inside = sparse.coo((np.ones(len(pairs[0])), pairs), shape=(len(centre), len(pools))).tocsr()
    # A pool where two runs meet is in both.
    inside.data[:] = 1
    return inside, length


def _inside(runs: Runs, places: Locations) -> tuple[Array, Array]:
    """Return the source of each run with each of the places on it. The places are in network order."""
    first = np.searchsorted(places.keys, Locations(runs.edge, runs.low).keys)
    run, rank = expand(
        np.searchsorted(places.keys, Locations(runs.edge, runs.high).keys, side="right") - first
    )
    return runs.source[run], first[run] + rank

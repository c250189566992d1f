"""The places to test: all that lies within some distance of an event, along the lines.

Nothing here looks at the times, so shuffling those leaves the windows as they are.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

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

_MOST_LENGTH = 0.2
"""A window on more than this share of the network is no longer a place in it."""

_FEWEST_RADII = 7
_MOST_RADII = 17
_FULL = 100
"""Radii stop growing once the typical event has this many others in reach."""


@dataclass(frozen=True, eq=False)
class Windows(Frozen):
    """Window ``w`` reaches ``radius[w]`` from site ``centre[w]``. A site pools events that are very close."""

    sites: Events
    site: Array
    """The site of each event."""
    centre: Array
    radius: Array
    members: sparse.Matrix
    """Has a 1 for each window (rows) and each site in it."""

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
    """Cover the events with windows about half a radius apart. By default ``radii`` grow from a part of a block."""
    network = events.network
    is_open_ended = radii is None
    if radii is None:
        least = round_down(min(float(np.median(network.edge_length)) / 3, network.length / 200))
        radii = [least * 2 ** (rung // 2) * (1.5 if rung % 2 else 1) for rung in range(_MOST_RADII)]
    sites, site = pooled(events, radii[0] / 4)
    count = np.bincount(site).astype(float)
    centres = []
    sizes = []
    members = []
    for rung, (radius, part) in enumerate(steps(radii, progress)):
        centre = _thinned(sites, count, radius / 2)
        inside, length = _members(sites, centre, radius, part)
        held = inside @ count
        local = length <= _MOST_LENGTH * network.length
        kept = np.flatnonzero(local & (np.minimum(held, len(events) - held) >= FEWEST_EVENTS))
        centres.append(centre[kept])
        sizes.append(np.full(len(kept), radius))
        members.append(inside[kept])
        if not local.any() or (is_open_ended and rung + 1 >= _FEWEST_RADII and np.median(held) >= _FULL):
            break
    return Windows(
        sites, site, np.concatenate(centres), np.concatenate(sizes), sparse.vstack(members).tocsr()
    )


def _thinned(sites: Events, count: Array, spacing: float) -> Array:
    """Return the busiest site of each connected piece in each square of this size."""
    square = as_indexes((sites.points - sites.points.min(axis=0)) / spacing + 1e-6)
    group = distinct(sites.network.edge_component[sites.locations.edge], *square.T)[1]
    return least_in_groups(group, -count, sites.sweep)


def _members(sites: Events, centre: Array, radius: float, progress: Progress) -> tuple[sparse.Matrix, Array]:
    """Return the sites within ``radius`` of each centre, and the length of network there."""
    windows = [indexes(0)]
    members = [indexes(0)]
    length = np.zeros(len(centre))
    for rows, runs, _ in balls(sites.network, sites.locations.take(centre), radius, progress):
        source, member = _inside(runs, sites.locations)
        windows.append(rows[source])
        members.append(member)
        length[rows] = sum_by(runs.source, runs.high - runs.low, len(rows))
    pairs = (np.concatenate(windows), np.concatenate(members))
    inside = sparse.coo((np.ones(len(pairs[0])), pairs), shape=(len(centre), len(sites))).tocsr()
    # A site where two runs meet is in both.
    inside.data[:] = 1
    return inside, length


def _inside(runs: Runs, places: Locations) -> tuple[Array, Array]:
    """Return the source of each run with each of the places on it. The places are in network order."""
    first = np.searchsorted(places.keys, Locations(runs.edge, runs.low).keys)
    run, rank = expand(
        np.searchsorted(places.keys, Locations(runs.edge, runs.high).keys, side="right") - first
    )
    return runs.source[run], first[run] + rank

"""Places that take a course of their own through time, and so need a narrower time bandwidth than the rest.

One junction that changes is too small a part of a city to sway a bandwidth that is selected for all of it.
"""

from __future__ import annotations

import math

import numpy as np

from ...network.events import Events
from ...numerics import sparse
from ...numerics.arrays import Array, sum_by
from ...progress import Progress, blocks, portion
from ...times.timeline import Timeline
from ..scan_windows import FEWEST_EVENTS, lay_windows

_RADII = (0.5, 1.0, 1.5, 2.0)
"""In bandwidths. A wider window would suit a narrower time bandwidth than the maps can bear."""

_LADDER = 1.5
_AS_GOOD = 1.0
_LIKE_THE_REST = 0.05
"""The share of the network's course in a window's own, so that one event apart from the others is no disaster."""

_AGAINST_CHANCE = 1.0
"""A window must gain this much log likelihood beyond the logarithm of the number of windows."""


def own_time_sigmas(
    events: Events,
    bins: Array,
    timeline: Timeline,
    edges: Array,
    *,
    bandwidth: float,
    total_sigma: float,
    progress: Progress,
) -> Array:
    """Return the time bandwidth of each event's place, or infinity where that follows the network.

    Each event is one incident, in one of the ``bins`` between ``edges``. A window has a course of its own if its
    events foretell each other's times far better than the network's total does. The clearest windows take their
    events first, and the others are judged again without those.
    """
    windows = lay_windows(events, portion(progress, 0, 0.7), radii=[size * bandwidth for size in _RADII])
    by_site = sparse.coo(
        (np.ones(len(events)), (windows.site, bins)), shape=(len(windows.sites), len(edges) - 1)
    ).tocsr()
    least = (edges[1] - edges[0]) / 4
    sigmas = least * _LADDER ** np.arange(max(math.log(timeline.length / 4 / least, _LADDER), 1))
    transfers = [timeline.shares(edges[:-1], edges[1:], edges, sigma) for sigma in sigmas]
    to_total = timeline.shares(edges[:-1], edges[1:], edges, total_sigma)

    own = np.full(len(windows.sites), np.inf)
    members = windows.members
    needed = math.log(max(len(windows), 1)) + _AGAINST_CHANCE
    part = portion(progress, 0.7, 1)
    while members.shape[0]:
        free = np.isinf(own)
        # One event more, spread evenly, leaves no bin impossible.
        overall = (
            sum_by(bins, free[windows.site], len(edges) - 1) @ to_total + np.diff(edges) / timeline.length
        )
        counted = sparse.diags(free.astype(float)) @ by_site
        gains = np.vstack(
            [
                _gains((members[rows] @ counted).toarray(), transfers, overall / overall.sum())
                for rows in blocks(members.shape[0], 10_000, part)
            ]
        )
        best = gains.max(axis=1)
        clear = np.argsort(-np.round(best, 9), kind="stable")[: np.count_nonzero(best > needed)]
        # So few events score many bandwidths alike, and the widest of those is the safest.
        as_good = gains[clear] >= best[clear, None] - _AS_GOOD
        members = members[clear]
        sigma = (sigmas * as_good).max(axis=1)
        for row in range(len(clear)):
            sites = members.indices[members.indptr[row] : members.indptr[row + 1]]
            sites = sites[free[sites]]
            if np.isinf(own[sites]).all():
                own[sites] = sigma[row]
        part = portion(progress, 1, 1)
    return own[windows.site]


def _gains(counts: Array, transfers: list[Array], overall: Array) -> Array:
    """Return what leaving out each event in turn gains over ``overall``, for each window (rows) and transfer."""
    size = counts.sum(axis=1, keepdims=True)
    gains = np.empty((len(counts), len(transfers)))
    for column, transfer in enumerate(transfers):
        others = np.maximum(counts @ transfer - np.diag(transfer), 0) / np.maximum(size - 1, 1)
        ratio = _LIKE_THE_REST + (1 - _LIKE_THE_REST) * others / overall
        gains[:, column] = (counts * np.log(ratio)).sum(axis=1)
    # n events that coincide are only n − 1 coincidences.
    return gains * (size >= FEWEST_EVENTS) * (size - 1) / np.maximum(size, 1)

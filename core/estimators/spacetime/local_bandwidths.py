"""Narrower time bandwidths for places whose pattern in time differs from the network's.

One junction that changes has almost no effect on a bandwidth selected for a whole city. So it gets its own:

1. Lay scan windows of a few radii over the events.
2. For each window and each time bandwidth, find the leave-one-out log likelihood of its events' times. The gain
   is how far that exceeds their log likelihood under the network's pattern.
3. Accept the windows whose gain passes a threshold, the highest first. Their events get the widest time bandwidth
   that is nearly as good as the best.
4. Remove those events, and score the overlapping windows again.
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
"""The radii of the windows, in bandwidths. Wider windows would select time bandwidths that make the maps noisy."""


_GRID_RATIO = 1.5
"""Each candidate time bandwidth is this multiple of the one before."""

_LIKELIHOOD_TOLERANCE = 1.0
"""A time bandwidth within this much log likelihood of the best counts as equally good."""

_NETWORK_SHARE = 0.05
"""The share of the network's pattern mixed into a window's, which bounds the cost of one isolated event."""


_THRESHOLD_MARGIN = 1.0
"""A window's gain must exceed the logarithm of the number of windows by this much."""

_MIN_SIGMA = 0.25
"""The narrowest candidate, as a share of one bin."""

_MAX_SIGMA = 0.25
"""The candidates stay below this share of the timeline."""

_BLOCK = 10_000
"""Windows are scored in blocks of this many."""

_TIE_DECIMALS = 9
"""Gains are rounded to this many decimals, so that rounding error cannot decide their order."""


def local_time_sigmas(
    events: Events,
    bins: Array,
    timeline: Timeline,
    edges: Array,
    *,
    bandwidth: float,
    total_sigma: float,
    progress: Progress,
) -> Array:
    """Return each event's local time bandwidth, or infinity where its place follows the network's pattern.

    Each event must be a separate incident. ``bins`` gives its time bin, and ``edges`` the borders of the bins.
    """
    windows = lay_windows(events, portion(progress, 0, 0.7), radii=[size * bandwidth for size in _RADII])
    by_pool = sparse.coo(
        (np.ones(len(events)), (windows.site, bins)), shape=(len(windows.sites), len(edges) - 1)
    ).tocsr()
    least = (edges[1] - edges[0]) * _MIN_SIGMA
    sigmas = least * _GRID_RATIO ** np.arange(
        max(math.log(timeline.length * _MAX_SIGMA / least, _GRID_RATIO), 1)
    )
    transfers = [timeline.shares(edges[:-1], edges[1:], edges, sigma) for sigma in sigmas]
    to_total = timeline.shares(edges[:-1], edges[1:], edges, total_sigma)

    own = np.full(len(windows.sites), np.inf)
    members = windows.members
    threshold = math.log(max(len(windows), 1)) + _THRESHOLD_MARGIN
    part = portion(progress, 0.7, 1)
    while members.shape[0]:
        free = np.isinf(own)
        # Add one event, spread evenly, so that no bin has a probability of zero.
        overall = (
            sum_by(bins, free[windows.site], len(edges) - 1) @ to_total + np.diff(edges) / timeline.length
        )
        counted = sparse.diags(free.astype(float)) @ by_pool
        gains = np.vstack(
            [
                _gains((members[rows] @ counted).toarray(), transfers, overall / overall.sum())
                for rows in blocks(members.shape[0], _BLOCK, part)
            ]
        )
        best = gains.max(axis=1)
        accepted = np.argsort(-np.round(best, _TIE_DECIMALS), kind="stable")[
            : np.count_nonzero(best > threshold)
        ]
        # With few events many bandwidths score alike. The widest of them has the least variance.
        near_best = gains[accepted] >= best[accepted, None] - _LIKELIHOOD_TOLERANCE
        members = members[accepted]
        sigma = (sigmas * near_best).max(axis=1)
        for row in range(len(accepted)):
            pools = members.indices[members.indptr[row] : members.indptr[row + 1]]
            pools = pools[free[pools]]
            if np.isinf(own[pools]).all():
                own[pools] = sigma[row]
        part = portion(progress, 1, 1)
    return own[windows.site]


def _gains(counts: Array, transfers: list[Array], overall: Array) -> Array:
    """Return the leave-one-out log likelihood less that of ``overall``, by window (rows) and time bandwidth."""
    size = counts.sum(axis=1, keepdims=True)
    gains = np.empty((len(counts), len(transfers)))
    for column, transfer in enumerate(transfers):
        others = np.maximum(counts @ transfer - np.diag(transfer), 0) / np.maximum(size - 1, 1)
        ratio = _NETWORK_SHARE + (1 - _NETWORK_SHARE) * others / overall
        gains[:, column] = (counts * np.log(ratio)).sum(axis=1)
    # The first of n events at one time is no evidence of a pattern, so the gain is scaled by (n − 1) / n.
    return gains * (size >= FEWEST_EVENTS) * (size - 1) / np.maximum(size, 1)

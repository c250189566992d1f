"""How the comparison sites near a site fared, against the general trend.

A site's neighbours are the nearest comparison sites that have events. To save time they are found for some of those
sites, the *anchors*, and every site takes the neighbours of its nearest anchor. A site is never its own neighbour.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array
from .baseline import Record

_NEIGHBOURS = 60
"""The local trend is that of this many sites."""
_MOST_ANCHORS = 3000
_STEADY_EVENTS = 20.0
"""This many events are added to both periods, so that few events make no trend."""


class LocalTrend:
    """The neighbours of every site, given the sites' ``centres``."""

    def __init__(self, record: Record, centres: Array) -> None:
        self._record = record
        has_events = record.is_comparison & (record.totals(record.span)[0] > 0)
        busy = np.flatnonzero(has_events)
        anchors = centres[busy[:: len(busy) // _MOST_ANCHORS + 1]]
        nearest = cKDTree(centres[busy]).query(anchors, min(_NEIGHBOURS, len(busy)))[1]
        self._neighbours = busy[nearest.reshape(len(anchors), -1)]
        self._anchor = cKDTree(anchors).query(centres)[1]
        self._is_among = np.zeros(len(centres), dtype=bool)
        self._is_among[busy] = (self._neighbours[self._anchor[busy]] == busy[:, None]).any(axis=1)

    def between(self, before: Array, after: Array) -> Array:
        """Return the log of each site's neighbours' change from one period to the other, over the general change."""
        record = self._record
        levels = []
        for period in (before, after):
            # All events count, whatever their weight, since a rare group has too few to show a local trend.
            count = record.totals(period)[0]
            near = count[self._neighbours].sum(axis=1)[self._anchor] - count * self._is_among
            scale = record.share(before, by_weight=False) / record.share(period, by_weight=False)
            levels.append(near * scale + _STEADY_EVENTS)
        return np.log(levels[1] / levels[0])

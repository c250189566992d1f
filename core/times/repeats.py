"""Finding rows that are records of one incident, because they share a place and a time."""

from __future__ import annotations

import numpy as np

from ..network.network import Locations
from ..numerics.arrays import Array, distinct, indexes
from .recorded import Cycle, Times
from .steps import DAY

_EXCESS_RATIO = 2
_EXCESS_SIGMAS = 3
"""Rows are merged if the pairs that share a place and a time exceed chance by this ratio and these deviations."""


def incidents_of(places: Locations, times: Times) -> tuple[Array, Array]:
    """Return the first row of each incident, and the incident of each row.

    Rows that share a place and a date or moment far more often than chance allows are one incident, such as a crash
    with a row for each victim. Counted separately, they would make every such place look as if it changed.
    """
    first, incident = distinct(places.edge, places.offset, times.start)
    all_pairs = max(len(places) * (len(places) - 1) / 2, 1)
    by_chance = _pairs(distinct(places.edge, places.offset)[1]) * _pairs(distinct(times.start)[1]) / all_pairs
    is_precise = times.only == Cycle.NONE and times.grain.seconds <= DAY
    if is_precise and _pairs(incident) > _EXCESS_RATIO * by_chance + _EXCESS_SIGMAS * np.sqrt(by_chance):
        return first, incident
    return indexes(len(places)), indexes(len(places))


def _pairs(group: Array) -> float:
    """Count the pairs of rows that are in the same group."""
    sizes = np.bincount(group).astype(float)
    return float(sizes @ (sizes - 1) / 2)

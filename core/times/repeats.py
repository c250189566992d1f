"""Rows that are records of one incident, as their places and times betray."""

from __future__ import annotations

import numpy as np

from ..network.network import Locations
from ..numerics.arrays import Array, distinct, indexes
from .recorded import Cycle, Times
from .steps import DAY


def incidents_of(places: Locations, times: Times) -> tuple[Array, Array]:
    """Return the first row of each incident, and the incident of each row.

    Rows that share a place and a date or moment far more often than chance allows are one incident, such as a crash
    with a row for each victim. Taken apart, they would make every such place look as if it changed.
    """
    first, incident = distinct(places.edge, places.offset, times.start)
    everyone = max(len(places) * (len(places) - 1) / 2, 1)
    by_chance = _pairs(distinct(places.edge, places.offset)[1]) * _pairs(distinct(times.start)[1]) / everyone
    is_precise = times.only == Cycle.NONE and times.grain.seconds <= DAY
    if is_precise and _pairs(incident) > 2 * by_chance + 3 * np.sqrt(by_chance):
        return first, incident
    return indexes(len(places)), indexes(len(places))


def _pairs(group: Array) -> float:
    sizes = np.bincount(group).astype(float)
    return float(sizes @ (sizes - 1) / 2)

"""The time before and the time after each project's works.

An event counts in a period only if all of its recorded time lies in it. So if events have only a year, the year of the
works is left out whole. A project that lies largely within another is judged without the other's change.
"""

from __future__ import annotations

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array
from ...times.recorded import Times
from ...times.steps import Step
from ..sites.own import OwnSites

LEAST_TIME = Step("day", 89).seconds
"""A project needs three months of records before its works, and as many after."""
LEAST_EVENTS = 5
"""With fewer events than this away from the projects, nothing is known of the general trend."""
_LARGELY = 0.25
"""Another project's works matter if it covers this share of a project's line."""


class Obstacle(IntEnum):
    """Why a project is not evaluated."""

    NONE = 0
    NO_LINE = 1
    """It is off the lines, or other projects have all of its line."""
    NO_DATE = 2
    ENDS_FIRST = 3
    """Its works end before they start."""
    SHORT_BEFORE = 4
    SHORT_AFTER = 5
    NO_COMPARISON = 6
    """The places without a project have hardly any events in one of its periods, so the general trend is unknown."""

    @property
    def text(self) -> str:
        """What the project has, in words."""
        return (
            "",
            "no line of its own",
            "no start date",
            "an end before its start",
            "under three months of records before the works",
            "under three months of records after the works",
            "hardly any events elsewhere to compare with, before or after the works",
        )[self]


class Periods(NamedTuple):
    """One row for each project. A period is a pair of moments, and is empty if they are equal."""

    before: Array
    after: Array
    obstacle: Array
    is_shortened: Array
    """Marks the projects whose periods are cut short by the works of another."""


def find_periods(
    sites: OwnSites,
    start: Times,
    end: Times | None,
    record: tuple[float, float],
    grain: Step,
    elsewhere: Array,
) -> Periods:
    """Return the periods within the ``record``, in whole steps of ``grain``. Works need not have an end.

    ``elsewhere`` holds the moments of the events outside the projects.
    """
    last = start.end if end is None else np.where(end.known, end.end, start.end)
    ends_first = np.zeros(len(start), dtype=bool) if end is None else end.known & (end.end <= start.start)
    is_dated = start.known & ~ends_first
    first = grain.floor(np.clip(np.where(is_dated, start.start, record[0]), *record))
    last = grain.ceil(np.clip(np.where(is_dated, last, record[1]), *record))
    edges = np.column_stack([np.full(len(first), record[0]), first, last, np.full(len(first), record[1])])
    alone = edges.copy()

    keeper, loser, length = sites.overlaps
    matters = is_dated[loser] & (length >= _LARGELY * sites.length[sites.of_shape[keeper]])
    for own, other in zip(keeper[matters].tolist(), loser[matters].tolist()):
        if last[other] < first[own]:
            edges[own, 0] = max(edges[own, 0], last[other])
        elif first[other] > last[own]:
            edges[own, 3] = min(edges[own, 3], first[other])
        else:
            edges[own, 1] = min(edges[own, 1], first[other])
            edges[own, 2] = max(edges[own, 2], last[other])
    edges = np.clip(edges, *record)
    before = np.column_stack([edges[:, 0], edges[:, :2].max(axis=1)])
    after = np.column_stack([edges[:, 2:].min(axis=1), edges[:, 3]])
    fewest_elsewhere = duration(np.searchsorted(np.sort(elsewhere), [before, after])).min(axis=0)
    obstacles = {
        Obstacle.NO_LINE: sites.of_shape < 0,
        Obstacle.NO_DATE: ~start.known,
        Obstacle.ENDS_FIRST: ends_first,
        Obstacle.SHORT_BEFORE: duration(before) < LEAST_TIME,
        Obstacle.SHORT_AFTER: duration(after) < LEAST_TIME,
        Obstacle.NO_COMPARISON: fewest_elsewhere < LEAST_EVENTS,
    }
    obstacle = np.select(list(obstacles.values()), list(map(int, obstacles)), int(Obstacle.NONE))
    return Periods(before, after, obstacle, is_dated & (edges != np.clip(alone, *record)).any(axis=1))


def duration(periods: Array) -> Array:
    """Return the length of each period, in seconds."""
    return periods[..., 1] - periods[..., 0]


def within(moments: Array, periods: Array) -> Array:
    """Mark the moments that lie in one period, or each in its own."""
    return (moments >= periods[..., 0]) & (moments < periods[..., 1])

"""The hour, the weekday and the month of events, as far as their times tell them."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array, as_indexes
from ...times import Cycle, Times
from ...times.names import MONTH_NAMES, WEEKDAY_NAMES
from ...times.steps import DAY, HOUR, REFERENCE, month_of
from .traits import Trait

PARTS_OF_DAY = {"morning": 5, "midday": 10, "afternoon": 15, "evening": 19, "night": 21}
"""The hour at which each part of the day begins."""
PARTS_OF_WEEK = ("Monday to Friday", "weekend")
SEASONS = ("December to February", "March to May", "June to August", "September to November")

_HEAP_RATIO = 3
"""If 00:00 is this many times as common as any other time, it stands for an unknown hour."""
_SATURDAY = 5


def hour_trait(clock: Array) -> Trait:
    """Return the part of the day, given the seconds since midnight or NaN."""
    others = np.unique(clock[clock > 0], return_counts=True)[1]
    is_heaped = np.count_nonzero(clock == 0) > _HEAP_RATIO * others.max(initial=0)
    known = clock > 0 if is_heaped else clock >= 0
    starts = HOUR * np.array(list(PARTS_OF_DAY.values()))
    part = (np.searchsorted(starts, clock, side="right") - 1) % len(starts)
    return Trait.coded(list(PARTS_OF_DAY), np.where(known, part, -1))


def time_traits(times: Times) -> dict[str, Trait]:
    """Return those of "hour", "weekday", "weekend", "month" and "season" that any of the times tells."""
    start = np.nan_to_num(times.start)
    span = times.end - times.start
    has_hour = (span <= HOUR) & (times.only != Cycle.MONTH_OF_YEAR)
    has_weekday = (span <= DAY) & (times.only in (Cycle.NONE, Cycle.DAY_OF_WEEK))
    has_month = (span <= 31 * DAY) & (times.only in (Cycle.NONE, Cycle.MONTH_OF_YEAR))
    weekday = as_indexes((start - REFERENCE) // DAY) % 7
    month = month_of(start) % 12
    traits = {
        "hour": hour_trait(np.where(has_hour, start % DAY, np.nan)),
        "weekday": Trait.coded(WEEKDAY_NAMES, np.where(has_weekday, weekday, -1)),
        "weekend": Trait.coded(PARTS_OF_WEEK, np.where(has_weekday, weekday >= _SATURDAY, -1)),
        "month": Trait.coded(MONTH_NAMES, np.where(has_month, month, -1)),
        "season": Trait.coded(SEASONS, np.where(has_month, (month + 1) % 12 // 3, -1)),
    }
    return {name: trait for name, trait in traits.items() if len(trait.event)}

"""The times of events, each as precise as its record."""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np

from ..notes import Note
from ..numerics.arrays import Array, Frozen
from .names import MONTH_NAMES, WEEKDAY_NAMES
from .steps import DAY, Step, as_datetime


class Cycle(IntEnum):
    """How time runs."""

    NONE = 0
    """Straight, from the first event to the last."""
    HOUR_OF_DAY = 1
    DAY_OF_WEEK = 2
    MONTH_OF_YEAR = 3

    @property
    def noun(self) -> str:
        """What a time must give to have a place in this cycle."""
        return ("date", "hour of the day", "day of the week", "month of the year")[self]


@dataclass(frozen=True, eq=False)
class Times(Frozen):
    """Event ``i`` happened between the moments ``start[i]`` and ``end[i]``: a date stands for its whole day.

    Moments are seconds from 1970 on the clock of the record, and NaN where there is no time. Make these with
    `read_times`.
    """

    start: Array
    end: Array
    grain: Step
    """The precision of the record: the longest step to which all its times are rounded."""
    only: Cycle
    """The cycle that the times are a place in, if they have no date. They then lie at the start of 2001."""
    unreadable: Array
    """Marks the values that are neither empty nor a time."""
    notes: tuple[Note, ...] = ()

    def __len__(self) -> int:
        return len(self.start)

    @property
    def known(self) -> Array:
        """Marks the events that have a time."""
        return np.isfinite(self.start)

    @property
    def middle(self) -> Array:
        """The best single moment for each event."""
        return (self.start + self.end) / 2

    def take(self, rows: Array | slice) -> Times:
        """Select some of the times."""
        return replace(self, start=self.start[rows], end=self.end[rows], unreadable=self.unreadable[rows])

    def text(self, moment: float) -> str:
        """Write a moment as precisely as these times are recorded."""
        return moment_text(moment, self.grain, self.only)


def moment_text(moment: float, step: Step, cycle: Cycle = Cycle.NONE) -> str:
    """Write a moment as precisely as ``step``, without the parts that ``cycle`` leaves open."""
    when = as_datetime(moment)
    clock = f" {when:%H:%M}" if step.seconds < DAY else ""
    if cycle == Cycle.HOUR_OF_DAY:
        return f"{when:%H:%M}"
    if cycle == Cycle.DAY_OF_WEEK:
        return WEEKDAY_NAMES[when.weekday()] + clock
    if step.unit == "year":
        return str(when.year)
    day = "" if step.unit == "month" else f"{when.day} "
    year = f" {when.year}" if cycle == Cycle.NONE else ""
    return f"{day}{MONTH_NAMES[when.month - 1]}{year}{clock}"

"""Calendar arithmetic. A moment is a number of seconds from 1970, on a clock with no zone and no summer time."""

from __future__ import annotations

from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from ..numerics.arrays import Array, as_indexes

HOUR = 3600
DAY = 86_400
EPOCH = datetime(1970, 1, 1)

REFERENCE = (datetime(2001, 1, 1) - EPOCH).total_seconds()
"""Where times without a date, and cycles, are put: a Monday that begins a year of 365 days."""

_SECONDS = {
    "second": 1,
    "minute": 60,
    "hour": HOUR,
    "day": DAY,
    "week": 7 * DAY,
    "month": 365.25 * DAY / 12,
    "year": 365.25 * DAY,
}
_MONTHS = {"month": 1, "year": 12}


class Step(NamedTuple):
    """Some seconds, or a whole number of minutes, hours, days, weeks, months or years."""

    unit: str
    size: float = 1

    @property
    def seconds(self) -> float:
        """The mean length."""
        return _SECONDS[self.unit] * self.size

    @property
    def name(self) -> str:
        """Words that can follow "per": "month", "5 years" or "7.04 days"."""
        if self.size == 1:
            return self.unit
        if self.unit == "second":
            return duration_text(self.seconds)
        return f"{self.size} {self.unit}s"

    def floor(self, moments: Any) -> Array:
        """Return the start of the step that holds each moment. Weeks start on Monday."""
        if self.unit in _MONTHS:
            month = month_of(moments)
            months = _MONTHS[self.unit] * int(self.size)
            return start_of_month(month - (month + 1970 * 12) % months)
        return np.asarray(moments - (moments - REFERENCE) % self.seconds)

    def after(self, moments: Any, steps: Any = 1) -> Array:
        """Return the moments so many steps later. Months and years are counted from the first of the month."""
        if self.unit in _MONTHS:
            return start_of_month(
                month_of(moments) + as_indexes(steps) * (_MONTHS[self.unit] * int(self.size))
            )
        return np.asarray(moments + np.asarray(steps, dtype=float) * self.seconds)

    def ceil(self, moments: Any) -> Array:
        """Return the first start of a step at or after each moment."""
        below = self.floor(moments)
        return np.where(below == moments, below, self.after(below))


def month_of(moments: Any) -> Array:
    """Return the number of whole months from 1970."""
    return as_indexes(as_dates(moments).astype("datetime64[M]"))


def start_of_month(months: Any) -> Array:
    """Return the moment at which each month from 1970 starts."""
    return as_indexes(as_indexes(months).astype("datetime64[M]").astype("datetime64[s]")).astype(float)


def as_dates(moments: Any) -> Array:
    """Return moments as ``datetime64``."""
    return as_indexes(np.floor(moments)).astype("datetime64[s]")


def as_datetime(moment: float) -> datetime:
    """Return one moment as Python holds it."""
    return EPOCH + timedelta(seconds=round(float(moment)))


def duration_text(seconds: float) -> str:
    """Write a length of time in the unit that suits it."""
    unit = next((u for u in ("year", "day", "hour", "minute") if seconds >= 1.5 * _SECONDS[u]), "second")
    return f"{float(f'{seconds / _SECONDS[unit]:.3g}'):g} {unit}s"

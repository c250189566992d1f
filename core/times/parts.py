"""The year, month, day and clock time that a value gives, and the moments that they stand for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from .recorded import Cycle
from .steps import DAY, REFERENCE, month_of, start_of_month

ABSENT = -1
"""Stands for a part that a value does not give."""

NOT_A_TIME = -1
"""Stands in place of a `Cycle` for parts that make no time, such as 30 February."""

_CENTURY_PIVOT = 50
"""Two-digit years from this one on are in the 1900s, and lower ones in the 2000s."""


class Parts(NamedTuple):
    """What one value gives. A table of parts is a structured array with the same fields."""

    year: int = ABSENT
    month: int = ABSENT
    day: int = ABSENT
    weekday: int = ABSENT
    """From 1 for Monday. Given only where there is no date."""
    clock: int = ABSENT
    """Seconds from midnight."""
    utc_offset: int = ABSENT
    """Seconds by which the clock is ahead of UTC."""
    may_be_month_first: bool = False
    """Whether ``day`` and ``month`` are merely the first and the second number written."""
    may_be_year_first: bool = False
    """Whether the first and the last number both have two digits, so that either may be the year."""


PARTS = np.dtype([(name, bool if name.startswith("may_be") else np.int64) for name in Parts._fields])


class Intervals(NamedTuple):
    """The time that each row of a table of parts covers."""

    start: Array
    end: Array
    cycle: Array
    """The `Cycle` that the row is a place in: ``NONE`` if it has a year, or else `NOT_A_TIME`."""


def empty_table(rows: int) -> Array:
    """Return a table in which every part is absent."""
    return np.full(rows, np.array(tuple(Parts()), dtype=PARTS))


def full_year(two_digits: Array | int) -> Array | int:
    """Return the year from 1950 to 2049 that ends in these digits."""
    return two_digits + 2000 - 100 * (two_digits >= _CENTURY_PIVOT)


def parts_of(moments: Array) -> dict[str, Array]:
    """Return the date and clock time of each moment, to the nearest second."""
    moments = np.floor(moments + 0.5)
    months = month_of(moments)
    into_month = moments - start_of_month(months)
    return {
        "year": 1970 + months // 12,
        "month": months % 12 + 1,
        "day": into_month // DAY + 1,
        "clock": into_month % DAY,
    }


def intervals_of(table: Array) -> Intervals:
    """Return the time that each row covers. A time without a date is put at the start of 2001."""
    has = {part: table[part] != ABSENT for part in ("year", "month", "day", "weekday", "clock")}
    year = np.where(has["year"], table["year"], 2001)
    month = np.where(has["month"], table["month"], 1)
    day = np.select([has["day"], has["weekday"]], [table["day"], table["weekday"]], 1)
    # 24:00 ends the day that it is written with. Without a date, it is the same as 00:00.
    clock = np.where(has["day"], table["clock"], table["clock"] % DAY)

    months = 12 * (year - 1970) + month - 1
    month_start = start_of_month(months)
    month_or_year_end = start_of_month(months + np.where(has["month"], 1, 12))
    midnight = month_start + DAY * (day - 1.0)
    start = midnight + np.where(has["clock"], clock, 0)
    end = np.select([has["clock"], has["day"] | has["weekday"]], [start + 1, start + DAY], month_or_year_end)

    cycle = np.select(
        [has["year"], has["month"], has["weekday"], has["clock"]],
        [Cycle.NONE, Cycle.MONTH_OF_YEAR, Cycle.DAY_OF_WEEK, Cycle.HOUR_OF_DAY],
        NOT_A_TIME,
    )
    impossible = (year < 1) | (year > 9998) | (month < 1) | (month > 12) | (table["clock"] > DAY)
    impossible |= (midnight < month_start) | (midnight >= month_or_year_end)
    impossible |= has["day"] & ~has["month"]
    impossible |= has["clock"] & (has["year"] | has["month"]) & ~has["day"]
    return Intervals(np.where(impossible, REFERENCE, start), end, np.where(impossible, NOT_A_TIME, cycle))

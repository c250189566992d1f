"""Times stored as plain numbers. The column as a whole tells what they count."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..notes import Note
from ..numerics.arrays import Array, as_indexes
from .recorded import Cycle
from .steps import DAY, HOUR, month_of, start_of_month
from .text import ABSENT, Parts

_SPREADSHEET_1970 = 25_569
"""The number that spreadsheets give to 1 January 1970."""

_IN_UTC = Note(
    "The times are counted from 1970, and such counts are usually in UTC. Their hours are taken as they stand, "
    "and may not be local."
)


class Reading(NamedTuple):
    """One meaning that numbers can have: those that fit it, and their parts."""

    fits: Array
    parts: dict[str, Array]
    notes: tuple[Note, ...] = ()


def number_parts(numbers: Array, repeats: Array, cycle: Cycle) -> tuple[Array, tuple[Note, ...]]:
    """Return a row of `Parts` for each number, with every part absent if it does not fit, and remarks.

    The first meaning that fits nearly as many as any other is taken, each number counting ``repeats`` times.
    """
    readings = _readings(np.where(np.abs(numbers) < 1e15, numbers, -1), cycle)
    fitting = np.array([repeats[reading.fits].sum() for reading in readings])
    chosen = readings[int(np.argmax(fitting >= 0.9 * fitting.max()))]
    table = np.tile(np.array(Parts(), dtype=np.int64), (len(numbers), 1))
    for name, values in chosen.parts.items():
        table[chosen.fits, Parts._fields.index(name)] = values[chosen.fits]
    return table, chosen.notes


def _readings(numbers: Array, cycle: Cycle) -> list[Reading]:
    whole = as_indexes(numbers)

    def between(least: float, most: float) -> Array:
        return (numbers >= least) & (numbers <= most)

    def counting(least: float, most: float) -> Array:
        return between(least, most) & (whole == numbers)

    def instants(fits: Array, seconds: Array, *notes: Note) -> Reading:
        return Reading(fits, _parts_of(np.where(fits, seconds, 0)), notes)

    hours = Reading(between(0, 24), {"clock": np.floor(numbers * HOUR + 0.5)})
    hhmm = Reading(counting(0, 2400) & (whole % 100 < 60), {"clock": whole // 100 * HOUR + whole % 100 * 60})
    years = Reading(counting(1000, 2200), {"year": whole})
    first = []
    if cycle == Cycle.HOUR_OF_DAY and not counting(1900, 2100).all():
        first = [hours, hhmm]
    elif cycle == Cycle.MONTH_OF_YEAR:
        first = [Reading(counting(1, 12), {"month": whole})]
    elif cycle == Cycle.DAY_OF_WEEK:
        note = Note("Days of the week are numbered from 1 for Monday. Sunday is 7 or 0.")
        first = [Reading(counting(0, 7), {"weekday": (whole - 1) % 7 + 1}, (note,))]
    year_start, year_end = (start_of_month(12 * (np.clip(whole, 0, 9999) - 1970 + n)) for n in (0, 1))
    fractional = between(1000, 2200) & (whole != numbers).any()
    return [
        *first,
        hours,
        years,
        instants(fractional, year_start + (numbers - whole) * (year_end - year_start)),
        hhmm,
        Reading(counting(180_001, 220_012), {"year": whole // 100, "month": whole % 100}),
        Reading(counting(18e6, 22e6), _digit_parts(whole * 1_000_000, clock=False)),
        Reading(counting(18e10, 22e10), _digit_parts(np.minimum(whole, 10**12) * 100, clock=True)),
        Reading(counting(18e12, 22e12), _digit_parts(whole, clock=True)),
        instants(between(18_264, 73_050), (numbers - _SPREADSHEET_1970) * DAY),
        instants(between(3e8, 4e9), numbers, _IN_UTC),
        instants(between(3e11, 4e12), numbers / 1000, _IN_UTC),
    ]


def _digit_parts(digits: Array, *, clock: bool) -> dict[str, Array]:
    """Take YYYYMMDDhhmmss apart."""
    month, day, hour, minute, second = (digits // 10**power % 100 for power in (8, 6, 4, 2, 0))
    seconds = hour * HOUR + minute * 60 + second if clock else np.full(len(digits), ABSENT)
    return {"year": digits // 10**10, "month": month, "day": day, "clock": seconds}


def _parts_of(moments: Array) -> dict[str, Array]:
    moments = np.floor(moments + 0.5)
    month = month_of(moments)
    within = moments - start_of_month(month)
    return {
        "year": 1970 + month // 12,
        "month": month % 12 + 1,
        "day": within // DAY + 1,
        "clock": within % DAY,
    }

"""The calendar years of a record."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, as_indexes, indexes
from .recorded import Cycle, Times, moment_text
from .span import record_span, require_times
from .steps import Step

MAX_YEARS = 200
"""A record that spans more years than this is refused."""
_MISSED_EVENTS = 10
"""A year without events was not recorded, if this many were due at the rate of the other years."""


def dated_span(times: Times, count: int) -> tuple[float, float]:
    """Return when the record of ``count`` events begins and ends. Raise `InputError` unless each has a date."""
    if times.only != Cycle.NONE:
        raise InputError(
            f"The times tell only the {times.only.noun}, and not the year. Choose a date or a year.",
            setting="times",
        )
    is_one_period = len(times) == count and times.known.all() and times.start.min() < times.end.max()
    if not is_one_period:
        require_times(times, count)
    start, end = record_span(times)
    if end - start > MAX_YEARS * Step("year").seconds:
        raise InputError(
            f"The dates run from {times.text(start)} to {times.text(end)}, and the limit is {MAX_YEARS} years. "
            "Filter out the wrong ones.",
            setting="times",
        )
    return start, end


def year_of(moments: Array) -> Array:
    """Return the calendar year of each moment."""
    return (
        as_indexes(np.floor(moments).astype(np.int64).astype("M8[s]").astype("M8[Y]").astype(np.int64)) + 1970
    )


def calendar_years(start: float, end: float) -> tuple[Array, Array]:
    """Return the years from one moment to another, and the share of each that lies between them."""
    first, last = year_of(np.array([start, max(end - 1, start)]))
    years = first + indexes(last - first + 1)
    periods = year_periods(years)
    return years, (np.diff(np.clip(periods, start, end)) / np.diff(periods))[:, 0]


def recorded_years(times: Times) -> tuple[Array, Array]:
    """Return the calendar years of a record, and the share of each that was recorded. It is 0 for a missing year."""
    years, covered = calendar_years(*record_span(times))
    is_empty = ~np.isin(years, year_of(times.middle))
    due = covered * len(times) / covered[~is_empty].sum()
    return years, np.where(is_empty & (due >= _MISSED_EVENTS), 0.0, covered)


def year_periods(years: Array) -> Array:
    """Return the moments at which each year starts and ends, in two columns."""
    return (years[:, None] + indexes(2) - 1970).astype("M8[Y]").astype("M8[s]").astype(np.int64)


def period_text(times: Times) -> str:
    """Write the period of a record, such as "2019 to 2023" or "1 March 2019 to 30 June 2023"."""
    start, end = record_span(times)
    is_whole_years = (calendar_years(start, end)[1] == 1).all()
    step = Step("year") if is_whole_years else max(times.grain, Step("day"), key=lambda each: each.seconds)
    first = moment_text(start, step)
    last = moment_text(max(end - 1, start), step)
    return first if first == last else f"{first} to {last}"

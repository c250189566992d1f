"""Times stored as plain numbers. The whole column shows what they count, and where it does not, the user is asked."""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..notes import Note
from ..numerics.arrays import Array, as_indexes
from .column import Column
from .parts import ABSENT, NOT_A_TIME, empty_table, full_year, intervals_of, parts_of
from .recorded import Cycle
from .steps import DAY, HOUR, start_of_month

MIN_FIT = 0.9
"""A meaning must fit this share of the numbers. The others are codes for "unknown", such as 99."""

_MAX_CODES = 3
_MAX_TYPO_SHARE = 0.02
"""Numbers that do not fit a meaning must have at most so many different values, or be at most this share."""

_MIN_TO_JUDGE = 5
"""Fewer different numbers than this can fit a pattern of digits by chance."""

_SPREADSHEET_1950 = 18_264
_SPREADSHEET_1970 = 25_569
_SPREADSHEET_2050 = 54_789
"""The numbers that spreadsheets give to the first days of these years."""

_WEEKDAY_WARNING = Note(
    "Days of the week are read as 1 for Monday, and 7 or 0 for Sunday. Many agencies write 1 for Sunday: if yours "
    "does, use a field with the names of the days, or with dates.",
    warning=True,
)


class Meaning(NamedTuple):
    """One thing that numbers can count: which of them fit it, and their parts."""

    fits: Array
    parts: dict[str, Array]


def parse_numbers(column: Column, cycle: Cycle, unit: str | None) -> tuple[Array, tuple[Note, ...]]:
    """Return the parts of each text that is a number, and remarks.

    ``unit`` is "year", "month" or "hour" if something other than the values says what they count.
    """
    meanings = meanings_of(column)
    if cycle != Cycle.HOUR_OF_DAY and unit != "hour":
        # Six digits are as often a date, in any order.
        del meanings["hhmmss"]
    shares = {name: _fitting_share(meaning, column) for name, meaning in meanings.items()}
    best = max(shares.values())
    fitting = [name for name, share in shares.items() if share > 0 and share >= MIN_FIT * best]
    if not fitting:
        return empty_table(len(column.texts)), ()
    chosen = _choose(fitting, column, cycle, unit)
    return table_of(meanings[chosen]), (_WEEKDAY_WARNING,) * (chosen == "weekday")


def _fitting_share(meaning: Meaning, column: Column) -> float:
    """Return the share of the column that a meaning fits, or 0 if the misfits are too varied to be codes."""
    if not meaning.fits.any():
        return 0.0
    fits = intervals_of(table_of(meaning)).cycle != NOT_A_TIME
    misfits = np.isfinite(column.numbers) & ~fits
    if misfits.sum() > _MAX_CODES and column.share(misfits) > _MAX_TYPO_SHARE:
        return 0.0
    return column.share(fits)


def table_of(meaning: Meaning) -> Array:
    """Return the parts of the numbers that fit a meaning. The others have none."""
    table = empty_table(len(meaning.fits))
    for part, values in meaning.parts.items():
        table[part][meaning.fits] = values[meaning.fits]
    return table


def meanings_of(column: Column) -> dict[str, Meaning]:
    """Return everything that the numbers of a column may count, by name."""
    numbers = np.where(np.isfinite(column.numbers), column.numbers, -1)
    whole = as_indexes(numbers)
    is_whole = whole == numbers

    def between(least: float, most: float) -> Array:
        return (numbers >= least) & (numbers <= most)

    def whole_between(least: float, most: float) -> Array:
        return between(least, most) & is_whole

    def moments(fits: Array, seconds: Array, utc_offset: int = ABSENT) -> Meaning:
        parts = parts_of(np.where(fits, seconds, 0))
        return Meaning(fits, {**parts, "utc_offset": np.full(len(fits), utc_offset)})

    day_fraction = between(0, 1) & (between(0, 1) & ~is_whole).any()
    # Days of the month and numbers of weeks would all pass for the minutes after midnight.
    hhmm = whole_between(0, 2400) & (whole % 100 < 60) & (column.share(between(100, 2400)) > 0.25)
    hhmmss = whole_between(0, 240_000) & (whole % 100 < 60) & (whole // 100 % 100 < 60)
    hhmmss &= between(100_000, 180_000).any()
    # Months that are counted from 0 would be one too early.
    month = whole_between(1, 12) & ((numbers == 12).any() or not (numbers == 0).any())
    year_start = start_of_month(12 * (np.clip(whole, 0, 9999) - 1970))
    year_length = start_of_month(12 * (np.clip(whole, 0, 9999) - 1969)) - year_start
    # Day numbers that all lie before 1970 are more likely those of R, SAS or Stata, which start elsewhere.
    serial = (
        between(_SPREADSHEET_1950, _SPREADSHEET_2050) & between(_SPREADSHEET_1970, _SPREADSHEET_2050).any()
    )
    # A count has no zeros in front, but a date such as 050722 has.
    serial &= np.array([not text.startswith("0") for text in column.texts], dtype=bool)
    return {
        "fraction of a day": Meaning(day_fraction, {"clock": np.floor(numbers * DAY + 0.5)}),
        "hour": Meaning(between(0, 24), {"clock": np.floor(numbers * HOUR + 0.5)}),
        "month": Meaning(month, {"month": whole}),
        "weekday": Meaning(whole_between(0, 7), {"weekday": (whole - 1) % 7 + 1}),
        "two-digit year": Meaning(whole_between(0, 99), {"year": np.asarray(full_year(whole))}),
        "year": Meaning(whole_between(1000, 2200), {"year": whole}),
        "decimal year": moments(
            between(1000, 2200) & ~is_whole.all(), year_start + (numbers - whole) * year_length
        ),
        "hhmm": Meaning(hhmm, {"clock": _clock_of_digits(whole * 100)}),
        "yyyymm": Meaning(whole_between(195_001, 210_012), {"year": whole // 100, "month": whole % 100}),
        "yyyymmdd": Meaning(whole_between(18e6, 22e6), _date_of_digits(whole)),
        "yyyymmddhh": Meaning(
            whole_between(195e7, 210e7), {**_date_of_digits(whole // 100), "clock": whole % 100 * HOUR}
        ),
        "yyyymmddhhmm": Meaning(
            whole_between(18e10, 22e10),
            {**_date_of_digits(whole // 10**4), "clock": _clock_of_digits(whole % 10**4 * 100)},
        ),
        "yyyymmddhhmmss": Meaning(
            whole_between(18e12, 22e12),
            {**_date_of_digits(whole // 10**6), "clock": _clock_of_digits(whole % 10**6)},
        ),
        "spreadsheet day": moments(serial, (numbers - _SPREADSHEET_1970) * DAY),
        "hhmmss": Meaning(hhmmss, {"clock": _clock_of_digits(whole)}),
        "seconds from 1970": moments(between(3e8, 4e9), numbers, utc_offset=0),
        "milliseconds from 1970": moments(between(3e11, 4e12), numbers / 1000, utc_offset=0),
    }


def _date_of_digits(yyyymmdd: Array) -> dict[str, Array]:
    return {"year": yyyymmdd // 10_000, "month": yyyymmdd // 100 % 100, "day": yyyymmdd % 100}


def _clock_of_digits(hhmmss: Array) -> Array:
    return hhmmss // 10_000 * HOUR + hhmmss // 100 % 100 * 60 + hhmmss % 100


def _choose(fitting: list[str], column: Column, cycle: Cycle, unit: str | None) -> str:
    """Return the one of the ``fitting`` meanings that the cycle, the unit or the values single out."""
    numbers = column.numbers[np.isfinite(column.numbers)]
    expected = {"year": ["year", "two-digit year"], "month": ["month"], "hour": ["hour", "hhmm"]}.get(
        unit or ""
    )
    if expected is None and cycle != Cycle.NONE and not ((numbers >= 1900) & (numbers <= 2100)).all():
        expected = {Cycle.HOUR_OF_DAY: ["hour", "hhmm"], Cycle.DAY_OF_WEEK: ["weekday"]}.get(cycle, ["month"])
    if fitting[0] == "fraction of a day":
        return fitting[0]
    chosen = next((name for name in expected or () if name in fitting), None)
    if chosen is None and "two-digit year" in fitting:
        hours = numbers[numbers <= 24]
        if not ("hour" in fitting and hours.min() <= 1 and hours.max() >= 23):
            raise _question(column, "hours, months or years", "H for hours, M for months or yy for years")
    if chosen is None and "year" in fitting and "hhmm" in fitting and np.median(numbers) < 1900:
        raise _question(column, "years or clock times", "yyyy for years or HHmm for clock times")
    if chosen is None and fitting[0] == "hhmm" and (numbers % 100 <= 12).all() and (numbers % 100 > 0).all():
        raise _question(
            column, "clock times, or years with months", "HHmm for clock times or yyMM for months"
        )
    if chosen is None and fitting[0] == "hour" and numbers.max() < 13:
        raise _question(column, "hours, or months with years", "H for hours or MM.yyyy for months")
    if chosen is None and fitting[0] == "seconds from 1970" and _pass_for_short_dates(numbers):
        raise _question(column, "dates with clock times, or seconds from 1970", "such as yyMMddHHmm")
    chosen = chosen or fitting[0]
    if chosen == "hour":
        require_decimal_hours(column)
    if chosen == "decimal year" and all(1 <= int(digits) <= 12 for digits in _decimals(column)):
        raise _question(
            column,
            "years with months or with fractions",
            "yyyy.MM for months or yyyy for fractions of a year",
        )
    return chosen


def _pass_for_short_dates(numbers: Array) -> bool:
    """Tell whether numbers of ten digits read as three parts of a date, of two digits each, and a clock time."""
    first, second, third, hour, minute = (numbers // 100**place % 100 for place in (4, 3, 2, 1, 0))
    has_month = (np.minimum(first, second) <= 12) & (second >= 1) & (second <= 31)
    has_day = (np.minimum(first, third) <= 31) & (third >= 1)
    fits = has_month & has_day & (hour < 24) & (minute < 60)
    return bool(len(numbers) >= _MIN_TO_JUDGE and fits.mean() >= MIN_FIT)


def require_decimal_hours(column: Column) -> None:
    """Refuse hours such as 14.05 if what follows the point always passes for minutes, unless it is quarters."""
    decimals = {digits.ljust(2, "0") for digits in _decimals(column)}
    if decimals - {"00", "25", "50"} and all(len(digits) == 2 and digits < "60" for digits in decimals):
        raise _question(
            column, "hours with minutes or with fractions", "HH.mm for minutes or H for fractions of an hour"
        )


def _decimals(column: Column) -> list[str]:
    """Return the digits after the point of each number that has any."""
    texts = (column.texts[index] for index in np.flatnonzero(np.isfinite(column.numbers)).tolist())
    return [digits for text in texts for digits in re.split("[.,]", text)[1:]]


def _question(column: Column, meanings: str, patterns: str) -> InputError:
    example = column.example(np.isfinite(column.numbers))
    return InputError(
        f"{column.name} holds numbers such as {example}, which may be {meanings}. Give their pattern: {patterns}.",
        setting="time_format",
    )

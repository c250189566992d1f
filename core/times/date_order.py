"""Which number of a date is the day, which the month and which the year. The whole column decides, or the user."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .column import Column
from .parts import ABSENT, NOT_A_TIME, full_year, intervals_of, parts_of
from .steps import DAY

_TYPO_SHARE = 0.02
"""Up to this share of a column may contradict its order, as typing errors."""

_IMPLAUSIBLE = 1e-3
"""A reading is ruled out if the chance of its days of the month is below this."""


class DateOrder(IntEnum):
    """How to read a date such as 03/04/2024."""

    DETECT = 0
    """As the other dates of the column require."""
    DAY_FIRST = 1
    MONTH_FIRST = 2


def in_order(table: Array, column: Column, order: DateOrder) -> Array:
    """Return the parts of a column's texts with the day and the month in their right places."""
    _refuse_fiscal_years(table, column)
    _refuse_day_after_year(table, column)
    _refuse_half_converted(table, column)
    if order == DateOrder.DETECT:
        _require_year_last(table, column)
        order = _detect_order(table, column)
    return _month_first(table) if order == DateOrder.MONTH_FIRST else table


def has_implausible_days(table: Array) -> bool:
    """Tell whether these dates keep to a narrower range of days of the month than chance allows.

    If a share s of the days from the first date to the last lies in that range, then n dates all do so with
    probability s ** n. Years, hours or weekdays that are mistaken for days show up in this way.
    """
    intervals = intervals_of(table)
    is_date = intervals.cycle != NOT_A_TIME
    dates = np.unique(intervals.start[is_date] // DAY)
    if not len(dates):
        return True
    days = table["day"][is_date]
    calendar = parts_of(np.arange(dates[0], dates[-1] + 1) * DAY)["day"]
    share = np.mean((calendar >= days.min()) & (calendar <= days.max()))
    return bool(len(dates) * np.log(share) < np.log(_IMPLAUSIBLE))


def _month_first(table: Array) -> Array:
    swapped = table.copy()
    rows = table["may_be_month_first"]
    swapped["day"][rows] = table["month"][rows]
    swapped["month"][rows] = table["day"][rows]
    return swapped


def _refuse_fiscal_years(table: Array, column: Column) -> None:
    """Refuse a column such as 2010-11 and 2011-12, in which every month is also the next year."""
    is_month = (table["year"] != ABSENT) & (table["month"] != ABSENT) & (table["day"] == ABSENT)
    is_fiscal = is_month & (table["month"] == (table["year"] + 1) % 100)
    if is_fiscal.sum() == is_month.sum() > 1:
        raise InputError(
            f"{column.name} holds values such as {column.example(is_fiscal)}, which may be months or fiscal years. "
            "For months give the pattern yyyy-MM. For fiscal years, make a field with the first year alone.",
            setting="time_format",
        )


def _refuse_day_after_year(table: Array, column: Column) -> None:
    """Refuse a column such as 2019-31-03, some of whose dates would pass with the day and the month swapped."""
    swapped = (
        ~table["may_be_month_first"] & (table["month"] > 12) & (table["day"] >= 1) & (table["day"] <= 12)
    )
    if column.share(swapped) > _TYPO_SHARE:
        raise InputError(
            f"{column.name} holds dates such as {column.example(swapped)}, whose month cannot be in the middle. Give "
            "their pattern, such as yyyy-dd-MM.",
            setting="time_format",
        )


def _refuse_half_converted(table: Array, column: Column) -> None:
    """Refuse a column in which a spreadsheet has swapped day and month where it could, and left the rest as text."""
    is_text = table["may_be_month_first"]
    is_converted = ~is_text & (table["year"] != ABSENT) & (table["day"] != ABSENT)
    could_swap = np.maximum(table["day"], table["month"]) <= 12
    is_split_so = is_text.any() and not could_swap[is_text].any() and could_swap[is_converted].all()
    if is_split_so and is_converted.any() and has_implausible_days(table[is_converted]):
        raise InputError(
            f"{column.name} writes the first twelve days of a month as {column.example(is_converted)}, and the others "
            f"as {column.example(is_text)}. A spreadsheet has probably swapped the day and the month in the first "
            "kind. "
            "Use the original file, or import its dates into the spreadsheet as text.",
            setting=column.setting,
        )


def _require_year_last(table: Array, column: Column) -> None:
    """Refuse dates such as 19-03-31, unless the column rules out that they start with the year."""
    doubtful = table["may_be_year_first"]
    if column.share(doubtful) <= _TYPO_SHARE:
        return
    # One date such as 5/3/19 shows the order of them all, since no year has a single digit.
    if column.share(table["may_be_month_first"] & ~doubtful) > _TYPO_SHARE:
        return
    counts = column.counts[doubtful]
    day_first = table[doubtful]
    year_first = day_first.copy()
    year_first["year"] = full_year(day_first["day"])
    year_first["day"] = day_first["year"] % 100
    if (year_first == day_first).all():
        return

    def valid_share(reading: Array) -> float:
        return float(np.average(intervals_of(reading).cycle != NOT_A_TIME, weights=counts))

    year_last = max(day_first, _month_first(day_first), key=valid_share)
    lead = valid_share(year_last) - valid_share(year_first)
    if lead > _TYPO_SHARE:
        return
    is_monthly = (year_last["day"] == 1).all()
    is_plausible = lead >= -_TYPO_SHARE and (is_monthly or not has_implausible_days(year_last))
    if not (is_plausible and has_implausible_days(year_first)):
        raise InputError(
            f"{column.name} holds dates such as {column.example(doubtful)}, whose year may be the first number or "
            "the last. Give their pattern, such as yy-MM-dd or dd-MM-yy, or write the years with four digits.",
            setting="time_format",
        )


def _detect_order(table: Array, column: Column) -> DateOrder:
    first = table["day"]
    second = table["month"]
    doubtful = table["may_be_month_first"] & (first != second) & (first > 0) & (second > 0)
    if not doubtful.any():
        return DateOrder.DAY_FIRST
    proves_day_first = doubtful & (first > 12) & (first <= 31) & (second <= 12)
    proves_month_first = doubtful & (second > 12) & (second <= 31) & (first <= 12)
    day_first = column.share(proves_day_first)
    month_first = column.share(proves_month_first)
    if not day_first + month_first:
        raise InputError(
            f"{column.name} holds dates such as {column.example(doubtful)}, and none of them tells whether the "
            "day or the month comes first. Choose day first or month first.",
            setting="date_order",
        )
    if min(day_first, month_first) > _TYPO_SHARE * max(day_first, month_first):
        raise InputError(
            f"{column.name} has the day first in {column.example(proves_day_first)} and the month first in "
            f"{column.example(proves_month_first)}. Write all dates alike, or choose day first or month first to "
            "leave out those that do not fit.",
            setting="date_order",
        )
    return DateOrder.DAY_FIRST if day_first > month_first else DateOrder.MONTH_FIRST

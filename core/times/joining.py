"""A time that is spread over several columns, such as a year and a month, or a date and a clock time.

The month, the day, the clock time and the minute are filled in that order. Each comes from the first column whose
values fit it, so the order of the columns matters only where their values leave a doubt.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..errors import InputError
from ..notes import Note, counted
from ..numerics.arrays import Array
from .column import Column
from .date_order import has_implausible_days
from .numbers import MIN_FIT, meanings_of, require_decimal_hours, table_of
from .parts import ABSENT, NOT_A_TIME, intervals_of
from .steps import HOUR
from .text import parse_text

_CLOCK_MEANINGS = ("fraction of a day", "hour", "hhmm", "hhmmss", "spreadsheet day")
_MIN_CLOCK_FIT = 0.6
"""Clock times are unknown far more often than months and days, and are then written as a code such as 9999."""
_MIN_ROWS_TO_DOUBT = 50
"""With this many rows, numbers that keep to a narrow range are not taken to do so by chance."""


def with_parts(table: Array, columns: Sequence[Column]) -> tuple[Array, tuple[Note, ...]]:
    """Add further columns to a table with the parts of each row. A row that lacks one stays less precise."""
    notes: list[Note] = []
    unused = [column for column in columns if not column.is_blank.all()]
    for part in ("month", "day", "clock", "minute"):
        if not _can_take(table, part):
            continue
        for column in unused:
            values = _values_as(part, column)
            if column.share(values != ABSENT) < (_MIN_CLOCK_FIT if part == "clock" else MIN_FIT):
                continue
            joined = _joined(table, part, values[column.text_of_row])
            if part == "day" and joined["day"].max() > 1 and has_implausible_days(joined):
                continue
            _refuse_other_units(table, part, column)
            table = joined
            notes += _unread_notes(column, part, values)
            unused.remove(column)
            break
    if unused:
        column = unused[0]
        raise InputError(
            f"{column.name} holds values such as {column.example(~column.is_blank)}, which do not add the next part "
            "of the time. A year takes a month, a month takes a day, and a date takes a clock time.",
            setting=column.setting,
        )
    return table, tuple(notes)


def _refuse_other_units(table: Array, part: str, column: Column) -> None:
    """Refuse numbers that fit a month or a clock time, but keep to the range of something else."""
    is_number = np.isfinite(column.numbers)
    if column.counts[is_number].sum() < _MIN_ROWS_TO_DOUBT:
        return
    numbers = column.numbers[is_number]
    least = numbers.min()
    most = numbers.max()
    has_several_years = len(np.unique(table["year"][table["year"] != ABSENT])) > 1
    if part == "month" and has_several_years and least == 1 and most in (4, 7):
        doubt = "months, or quarters or days of the week. If they are months"
        pattern = "yyyy M"
    elif part == "clock" and ((least == 1 and most in (7, 12)) or 1950 <= least <= most <= 2050):
        doubt = "clock times, or something else. If they are times on a 24-hour clock"
        pattern = "yyyy-MM-dd H" if least == 1 else "yyyy-MM-dd HHmm"
    else:
        return
    raise InputError(
        f"{column.name} holds only numbers from {least:g} to {most:g}, which may be {doubt}, give one pattern for all "
        f"the fields, such as {pattern}. Otherwise leave this field out.",
        setting="time_format",
    )


def _can_take(table: Array, part: str) -> bool:
    """Tell whether the rows have the next longer unit, and lack this one."""
    has = {name: (table[name] != ABSENT).any() for name in ("year", "month", "day", "weekday", "clock")}
    if part == "minute":
        return bool(has["clock"] and not (table["clock"][table["clock"] > 0] % HOUR).any())
    if part == "clock":
        # A date is often stored with a clock time that means nothing, which the further column replaces.
        return bool(has["day"] or has["weekday"])
    return bool(has["year" if part == "month" else "month"] and not has[part])


def _values_as(part: str, column: Column) -> Array:
    """Return each text of a column as this part, or `ABSENT` where it does not fit."""
    numbers = column.numbers
    if part in ("day", "minute"):
        least, most = (1, 31) if part == "day" else (0, 59)
        fits = (numbers >= least) & (numbers <= most) & (numbers % 1 == 0)
        return np.where(fits, numbers, ABSENT).astype(np.int64)
    written = column.parse(np.isnan(numbers), parse_text)[part]
    meanings = meanings_of(column)
    names = ("month",) if part == "month" else _CLOCK_MEANINGS
    best = max(column.share(meanings[name].fits) for name in names)
    name = next(name for name in names if column.share(meanings[name].fits) >= MIN_FIT * best)
    if name == "hour":
        require_decimal_hours(column)
    return np.where(np.isnan(numbers), written, table_of(meanings[name])[part])


def _joined(table: Array, part: str, values: Array) -> Array:
    joined = table.copy()
    rows = (values != ABSENT) & (intervals_of(table).cycle != NOT_A_TIME)
    if part == "minute":
        rows &= table["clock"] != ABSENT
        joined["clock"][rows] += 60 * values[rows]
        return joined
    if part == "day":
        rows &= table["month"] != ABSENT
    if part == "clock":
        rows &= (table["day"] != ABSENT) | (table["weekday"] != ABSENT)
        joined["utc_offset"] = ABSENT
    joined[part] = np.where(rows, values, ABSENT)
    return joined


def _unread_notes(column: Column, part: str, values: Array) -> list[Note]:
    unread = (values == ABSENT) & ~column.is_blank
    if not unread.any():
        return []
    noun = "clock time" if part == "clock" else part
    text = (
        f"{column.name} gives no {noun} for {counted(int(column.counts[unread].sum()), 'event')}, with values such "
        f"as {column.example(unread)}. Their times are read without it."
    )
    return [Note(text, warning=True)]

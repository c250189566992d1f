"""A column of dates or times, in whatever form, as `Times`."""

from __future__ import annotations

import re
from datetime import date, time
from enum import IntEnum
from numbers import Real
from typing import Any

import numpy as np

from ..errors import InputError
from ..notes import Note
from ..numerics.arrays import Array
from ..progress import Progress, blocks, portion, silent
from .numbers import number_parts
from .recorded import Cycle, Times
from .steps import DAY, REFERENCE, Step, start_of_month
from .text import ABSENT, Parts, take_apart

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "?", "unknown"}
_NUMBER = re.compile(r"[+-]?\d{1,15}([.,]\d+)?")
_GRAINS = (
    *(Step(unit) for unit in ("year", "month", "day", "hour")),
    *(Step("minute", size) for size in (30, 15, 10, 5, 1)),
)
_FORMS = "2024-03-31, 2024-03-31 14:05, 31/03/2024, 31 March 2024, a year, or an hour from 0 to 24"


class DateOrder(IntEnum):
    """How to read a date such as 03/04/2024."""

    DETECT = 0
    """As the other dates of the column require."""
    DAY_FIRST = 1
    MONTH_FIRST = 2


def read_times(
    values: Any,
    *,
    cycle: Cycle | int = Cycle.NONE,
    date_order: DateOrder | int = DateOrder.DETECT,
    name: str = "The list of times",
    setting: str = "times",
    progress: Progress = silent,
) -> Times:
    """Read dates and times: Python's or numpy's, text, years, hours, or other numbers that stand for them.

    Zones are ignored, so clock hours stay as recorded. A value that is empty or cannot be read, or that does not
    tell its place in ``cycle``, has no time. ``cycle`` also says what small numbers count. Errors call the
    column by its ``name``, and blame ``setting``.
    """
    cycle = Cycle(cycle)
    texts, which = _distinct_texts(values, portion(progress, 0, 0.3))
    repeats = np.bincount(which, minlength=len(texts))
    blank = np.array([text.lower() in _BLANKS for text in texts], dtype=bool)
    if blank.all():
        raise InputError(
            f"{name} is empty for every event. Choose one that holds dates or times.", setting=setting
        )
    table, notes = _parts(texts, repeats, blank, cycle, portion(progress, 0.3, 1))
    table = _in_order(table, texts, repeats, DateOrder(date_order), name)
    start, end, form = _moments(table)
    only = Cycle(int(np.argmax(np.bincount(form[form >= 0], repeats[form >= 0], minlength=1))))
    readable = form == only
    if repeats[readable].sum() < repeats[~blank].sum() / 2:
        example = texts[int(np.argmax(~readable & ~blank))][:60]
        raise InputError(
            f"{name} holds “{example}”, and most of its values cannot be read as a time. Use forms such as {_FORMS}.",
            setting=setting,
        )
    grain = next((step for step in _GRAINS if _all_on(step, start[readable], only)), Step("second"))
    end = np.maximum(end, grain.after(start))
    known = readable & _tells(cycle, only, end - start)
    if not known.any():
        raise InputError(
            f"{name} holds values such as “{texts[int(np.argmax(readable))]}”, which do not tell the "
            f"{cycle.noun}. Choose another field, or another cycle.",
            setting=setting,
        )
    start, end = (np.where(known, moments, np.nan)[which] for moments in (start, end))
    if cycle == Cycle.HOUR_OF_DAY:
        notes += _midnight_heap(start[np.isfinite(start)] % DAY)
    return Times(start, end, grain, only, (~readable & ~blank)[which], notes)


def _midnight_heap(clock: Array) -> tuple[Note, ...]:
    """A date-time field gives midnight to a date whose hour is unknown."""
    midnight = np.count_nonzero(clock == 0)
    others = np.unique(clock[clock > 0], return_counts=True)[1]
    if midnight <= max(3 * others.max(initial=0), 10):
        return ()
    text = (
        f"{midnight:,} events are at exactly 00:00, far more than at any other time. If that stands for an unknown "
        "hour, filter them out: they make a false peak at midnight."
    )
    return (Note(text, warning=True),)


def _distinct_texts(values: Any, progress: Progress) -> tuple[list[str], Array]:
    """Return the distinct values as text, and which of them each value is."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":
        values = np.datetime_as_string(values)
    values = values.tolist() if isinstance(values, np.ndarray) else list(values)
    seen: dict[str, int] = {}
    which = np.empty(len(values), dtype=np.int64)
    for block in blocks(len(values), 50_000, progress):
        which[block] = [seen.setdefault(_as_text(value), len(seen)) for value in values[block]]
    return list(seen), which


def _as_text(value: Any) -> str:
    if isinstance(value, (date, time)):
        return value.isoformat()
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{float(value):.9f}".rstrip("0").rstrip(".")
    return "" if value is None else " ".join(str(value).split())


def _parts(
    texts: list[str], repeats: Array, blank: Array, cycle: Cycle, progress: Progress
) -> tuple[Array, tuple[Note, ...]]:
    """Return a row of `Parts` for each text, with every part absent where it cannot be read."""
    table = np.tile(np.array(Parts(), dtype=np.int64), (len(texts), 1))
    numeric = np.array([_NUMBER.fullmatch(text) is not None for text in texts], dtype=bool)
    written = np.flatnonzero(~numeric & ~blank)
    for block in blocks(len(written), 20_000, progress):
        rows = written[block]
        table[rows] = [take_apart(texts[row].lower()) or Parts() for row in rows.tolist()]
    if not numeric.any():
        return table, ()
    numbers = np.array(
        [texts[row].replace(",", ".") for row in np.flatnonzero(numeric).tolist()], dtype=float
    )
    table[numeric], notes = number_parts(numbers, repeats[numeric], cycle)
    return table, notes


def _in_order(table: Array, texts: list[str], repeats: Array, order: DateOrder, name: str) -> Array:
    """Settle which number is the day, for the whole column."""
    _, second, first, _, _, swappable = table.T
    doubtful = (swappable > 0) & (first != second) & (first > 0) & (second > 0)
    if order == DateOrder.DETECT and doubtful.any():
        proofs = [doubtful & (a > 12) & (a <= 31) & (b <= 12) for a, b in ((first, second), (second, first))]
        votes = [int(repeats[proof].sum()) for proof in proofs]
        if not any(votes):
            raise InputError(
                f"{name} holds dates such as “{texts[int(np.argmax(doubtful))]}”, and none of them tells whether the "
                "day or the month comes first. Choose day first or month first.",
                setting="date_order",
            )
        # A few slips of the keyboard do not make a column mixed.
        if min(votes) > max(votes) / 50:
            one, other = (texts[int(np.argmax(proof))] for proof in proofs)
            raise InputError(
                f"{name} has the day first in “{one}” and the month first in “{other}”. Write all dates alike, or "
                "choose day first or month first to leave out those that do not fit.",
                setting="date_order",
            )
        order = DateOrder.DAY_FIRST if votes[0] > votes[1] else DateOrder.MONTH_FIRST
    if order == DateOrder.MONTH_FIRST:
        table = np.where(swappable[:, None] > 0, table[:, [0, 2, 1, 3, 4, 5]], table)
    return table


def _moments(table: Array) -> tuple[Array, Array, Array]:
    """Return the start and end of what each row tells, and its `Times.only`, or -1 if it is no time."""
    year, month, day, weekday, clock, _ = table.T
    has_year, has_month, has_day, has_weekday, has_clock = (table[:, :5] != ABSENT).T
    months = 12 * (np.where(has_year, year, 2001) - 1970) + np.where(has_month, month - 1, 0)
    first = start_of_month(months)
    following = start_of_month(months + np.where(has_month, 1, 12))
    midnight = first + DAY * (np.where(has_day, day, np.where(has_weekday, weekday, 1)) - 1.0)
    start = midnight + np.where(has_clock, np.where(has_day, clock, clock % DAY), 0)
    end = np.where(has_clock, start + 1, np.where(has_day | has_weekday, start + DAY, following))

    form = np.select(
        [has_year, has_month, has_weekday, has_clock],
        [Cycle.NONE, Cycle.MONTH_OF_YEAR, Cycle.DAY_OF_WEEK, Cycle.HOUR_OF_DAY],
        -1,
    )
    impossible = (has_month & ((month < 1) | (month > 12))) | (midnight < first) | (midnight >= following)
    impossible |= (has_year & ((year < 1) | (year > 9998))) | (clock > DAY)
    impossible |= has_clock & (has_year | has_month) & ~has_day
    return np.where(impossible, REFERENCE, start), end, np.where(impossible, -1, form)


def _all_on(step: Step, moments: Array, only: Cycle) -> bool:
    """Tell whether these moments look rounded to ``step``."""
    coarsest = Step(("year", "hour", "day", "month")[only])
    return step.seconds <= coarsest.seconds and bool((step.floor(moments) == moments).all())


def _tells(cycle: Cycle, only: Cycle, span: Array) -> Array:
    """Mark the times that are precise enough for a cycle."""
    if cycle == Cycle.NONE:
        return np.ones(len(span), dtype=bool)
    within = only in (Cycle.NONE, cycle) or (only, cycle) == (Cycle.DAY_OF_WEEK, Cycle.HOUR_OF_DAY)
    return within & (span <= (0, DAY / 2, DAY, 31 * DAY)[cycle])

"""A column of dates or times, in whatever form, as `Times`.

1. Each distinct value is parsed into its parts: by the user's pattern, or else as text or as a number.
2. The whole column settles what one value leaves open. If it can be read in two ways, it is refused.
3. Instants are moved to the zone of the place, and further columns are joined.
4. Each time gets the interval that it covers: a date stands for its whole day.
"""

from __future__ import annotations

from collections.abc import Sequence
from datetime import tzinfo
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..notes import Note, mention
from ..numerics.arrays import Array
from ..progress import Progress, portion, silent
from .column import Column, column_of
from .date_order import DateOrder, in_order
from .joining import with_parts
from .numbers import MIN_FIT, parse_numbers
from .parts import ABSENT, NOT_A_TIME, intervals_of
from .patterns import parse_by_pattern
from .recorded import Cycle, Times
from .steps import DAY, Step
from .text import parse_text
from .zones import in_zone, utc_notes, zone_named

_GRAINS = (
    *(Step(unit) for unit in ("year", "month", "day", "hour")),
    *(Step("minute", size) for size in (30, 15, 10, 5, 1)),
)
_COARSEST_GRAIN = {
    Cycle.NONE: Step("year"),
    Cycle.HOUR_OF_DAY: Step("hour"),
    Cycle.DAY_OF_WEEK: Step("day"),
    Cycle.MONTH_OF_YEAR: Step("month"),
}
_LONGEST_IN_CYCLE = {Cycle.HOUR_OF_DAY: DAY / 2, Cycle.DAY_OF_WEEK: DAY, Cycle.MONTH_OF_YEAR: 31 * DAY}
"""A time that covers more seconds than this has no place in the cycle."""

_MIN_READABLE = 0.5
"""A column is refused if less than this share of its values can be read."""
_MIDNIGHT_RATIO = 3
_MIDNIGHT_COUNT = 10
"""Midnight stands for "unknown" if it has more events than this, and over that ratio to any other time."""
_FORMS = "2024-03-31, 2024-03-31 14:05, 31/03/2024, 31 March 2024, a year, or an hour from 0 to 24"


class _Hints(NamedTuple):
    """What the user has said about how to read a column."""

    cycle: Cycle
    date_order: DateOrder
    pattern: str | None
    unit: str | None


def read_times(
    values: Any,
    *,
    parts: Sequence[Any] = (),
    cycle: Cycle | int = Cycle.NONE,
    date_order: DateOrder | int = DateOrder.DETECT,
    time_format: str | None = None,
    time_zone: str | tzinfo | None = None,
    assume_utc: bool = False,
    unit: str | None = None,
    name: str = "The list of times",
    part_names: Sequence[str] = (),
    setting: str = "times",
    progress: Progress = silent,
) -> Times:
    """Read a column of dates or times, as people store them.

    Parameters
    ----------
    values
        Python's or numpy's dates, text, years, hours, or other numbers that stand for times.
    parts
        Further columns of the same length: the month and the day of a year, or the clock time of a date.
    cycle
        The cycle that the times are for. A value that does not give its place in it has no time, and small
        numbers count its hours, days or months.
    date_order
        Whether the day or the month comes first in 03/04/2024. By default the other dates decide.
    time_format
        The pattern of ``values``, such as ``"yy-MM-dd"`` or ``"%y-%m-%d"``.
    time_zone
        The zone to which times in UTC or with an offset are converted, such as ``"America/Chicago"`` or
        ``"UTC-6"``. By default every clock time stays as recorded.
    assume_utc
        Whether clock times without a zone are in UTC, and so are converted too.
    unit
        What small numbers count, if that is known: ``"year"``, ``"month"`` or ``"hour"``.
    name, part_names
        What messages call ``values`` and each of ``parts``.
    setting
        The argument that errors blame.
    progress
        Receives the fraction done.

    Returns
    -------
    Times
        One for each value. An empty or unreadable value has no time.

    Raises
    ------
    InputError
        If most values cannot be read, or if the column can be read in two ways.

    Examples
    --------
    >>> from netintensity import core
    >>> times = core.read_times(["03/04/2024", "25/04/2024", ""])
    >>> times.known.tolist()
    [True, True, False]
    >>> times.text(times.start[0])
    '3 April 2024'
    >>> times = core.read_times(["19-03-31"], time_format="yy-MM-dd", parts=[["14:05"]])
    >>> times.text(times.start[0])
    '31 March 2019 14:05'
    """
    hints = _Hints(Cycle(cycle), DateOrder(date_order), time_format, unit)
    zone = zone_named(time_zone) if isinstance(time_zone, str) else time_zone
    column = column_of(values, name, setting, portion(progress, 0, 0.3))
    if column.is_blank.all():
        raise InputError(
            f"{name} is empty for every event. Choose one that holds dates or times.", setting=setting
        )
    further = _further_columns(parts, part_names, len(column.text_of_row))
    if further:
        column, further, hints = _leading_column(column, further, hints)
    table, notes = _parse(column, hints, portion(progress, 0.3, 1))
    _require_readable(table, column, hints)
    table = table[column.text_of_row]
    if zone is not None and not assume_utc:
        table, zone_notes = in_zone(table, zone, name, assume_utc=False)
        notes += zone_notes
    table, part_notes = with_parts(table, further)
    if zone is not None and assume_utc:
        table, zone_notes = in_zone(table, zone, name, assume_utc=True)
        notes += zone_notes
    return _as_times(table, column, hints.cycle, notes + part_notes + utc_notes(table, hints.cycle, name))


def read_dates(values: Any, *, date_order: DateOrder | int, name: str, setting: str) -> Times:
    """Read dates that stand each for itself, such as those of projects: 1 January is a day, and 2019 a year.

    Any or all may be empty. A value without a year is unreadable.
    """
    column = column_of(values, name, setting)
    try:
        table = _parse(column, _Hints(Cycle.NONE, DateOrder(date_order), None, None), silent)[0]
    except InputError as error:
        if error.setting != "time_format":
            raise
        example = column.example(~column.is_blank)
        message = (
            f"{name} holds {example}, which can be read in two ways. Write it as 2024-03-31, or as 2024."
        )
        raise InputError(message, setting=setting) from error
    # Dates are stored with the clock at midnight, which does not make them last one second.
    table["clock"] = ABSENT
    start, end, kind = intervals_of(table[column.text_of_row])
    known = kind == Cycle.NONE
    shortest = (end - start)[known].min(initial=np.inf)
    grain = Step("day" if shortest <= DAY else "month" if shortest <= 31 * DAY else "year")
    unreadable = ~known & ~column.is_blank[column.text_of_row]
    return Times(np.where(known, start, np.nan), np.where(known, end, np.nan), grain, Cycle.NONE, unreadable)


def _further_columns(parts: Sequence[Any], names: Sequence[str], rows: int) -> list[Column]:
    names = names or [f"Part {number} of the times" for number in range(1, len(parts) + 1)]
    columns = [column_of(values, name, "time_parts") for values, name in zip(parts, names)]
    for column in columns:
        if len(column.text_of_row) != rows:
            message = f"{column.name} has {len(column.text_of_row):,} values for {rows:,} times."
            raise InputError(message, setting="parts")
    return columns


def _leading_column(
    column: Column, further: list[Column], hints: _Hints
) -> tuple[Column, list[Column], _Hints]:
    """Return the column that the others are joined to, those others, and the hints that hold for it."""
    columns = [column, *further]
    if hints.pattern is not None:
        # The pattern may describe all the columns, with spaces between them.
        rows = zip(*([each.texts[index] for index in each.text_of_row.tolist()] for each in columns))
        whole = column_of([" ".join(row) for row in rows], column.name, column.setting)
        if _readable_share(parse_by_pattern(whole, hints.pattern), whole) >= MIN_FIT:
            return whole, [], hints
        return column, further, hints
    plain = hints._replace(cycle=Cycle.NONE, unit=None)
    for candidate in columns:
        if _has_years(candidate, plain):
            return (
                candidate,
                [each for each in columns if each is not candidate],
                plain._replace(cycle=hints.cycle, unit="year"),
            )
    return column, further, hints


def _has_years(column: Column, hints: _Hints) -> bool:
    try:
        table = _parse(column, hints, silent)[0]
    except InputError as error:
        # Dates in doubt are dates all the same, but small numbers in doubt are no evident years.
        return error.setting == "date_order" or bool(np.isnan(column.numbers).all())
    # Spreadsheets and databases store a bare clock time on a day in 1899 or 1900.
    return column.share(table["year"] > 1900) >= _MIN_READABLE


def _parse(column: Column, hints: _Hints, progress: Progress) -> tuple[Array, tuple[Note, ...]]:
    """Return the parts of each distinct text, and remarks."""
    if hints.pattern is not None:
        return parse_by_pattern(column, hints.pattern, progress), ()
    is_number = np.isfinite(column.numbers)
    table = in_order(column.parse(~is_number, parse_text, progress), column, hints.date_order)
    if not is_number.any():
        return table, ()
    try:
        numbers, notes = parse_numbers(column, hints.cycle, hints.unit)
    except InputError:
        # A few numbers among written dates are codes or typing errors, and no reason to ask what they count.
        if column.share(is_number) >= _MIN_READABLE:
            raise
        return table, ()
    table[is_number] = numbers[is_number]
    return table, notes


def _usual_kind(kind: Array, counts: Array | None = None) -> Cycle:
    """Return what most of the readable values are a place in: straight time, or a cycle."""
    readable = kind != NOT_A_TIME
    weights = None if counts is None else counts[readable]
    return Cycle(int(np.argmax(np.bincount(kind[readable], weights, minlength=1))))


def _readable_share(table: Array, column: Column) -> float:
    kind = intervals_of(table).cycle
    return column.share(kind == _usual_kind(kind, column.counts))


def _require_readable(table: Array, column: Column, hints: _Hints) -> None:
    if _readable_share(table, column) >= _MIN_READABLE:
        return
    kind = intervals_of(table).cycle
    holds = f"{column.name} holds {column.example(kind != _usual_kind(kind, column.counts))}, and most of its values"
    if hints.pattern is not None:
        message = (
            f"{holds} do not follow the pattern “{hints.pattern}”. Correct the pattern, or leave it empty."
        )
        raise InputError(message, setting="time_format")
    raise InputError(
        f"{holds} cannot be read as a time. Use forms such as {_FORMS}, or give their pattern in "
        f"{mention('TIME_FORMAT')}.",
        setting=column.setting,
    )


def _as_times(table: Array, column: Column, cycle: Cycle, notes: tuple[Note, ...]) -> Times:
    """Turn the parts of each row into the interval that it covers."""
    start, end, kind = intervals_of(table)
    only = _usual_kind(kind)
    readable = kind == only
    grain = _grain(np.unique(start[readable]), only)
    end = np.maximum(end, grain.after(start))
    known = readable & _has_place_in(cycle, only, end - start)
    if not known.any():
        example = column.example(np.arange(len(column.texts)) == column.text_of_row[np.argmax(readable)])
        raise InputError(
            f"{column.name} holds values such as {example}, which do not tell the {cycle.noun}. Choose another "
            "field, or another cycle.",
            setting=column.setting,
        )
    if cycle == Cycle.HOUR_OF_DAY:
        notes += _midnight_notes(start[known] % DAY)
    unreadable = ~readable & ~column.is_blank[column.text_of_row]
    return Times(np.where(known, start, np.nan), np.where(known, end, np.nan), grain, only, unreadable, notes)


def _grain(moments: Array, only: Cycle) -> Step:
    """Return the longest step to which all these moments look rounded."""
    steps = (step for step in _GRAINS if step.seconds <= _COARSEST_GRAIN[only].seconds)
    return next((step for step in steps if (step.floor(moments) == moments).all()), Step("second"))


def _has_place_in(cycle: Cycle, only: Cycle, length: Array) -> Array:
    """Mark the times that are precise enough for a cycle."""
    if cycle == Cycle.NONE:
        return np.ones(len(length), dtype=bool)
    is_compatible = only in (Cycle.NONE, cycle) or (only, cycle) == (Cycle.DAY_OF_WEEK, Cycle.HOUR_OF_DAY)
    return is_compatible & (length <= _LONGEST_IN_CYCLE[cycle])


def _midnight_notes(clock: Array) -> tuple[Note, ...]:
    """Warn of a heap at 00:00, which a date-time field gives to a date whose hour is unknown."""
    midnight = np.count_nonzero(clock == 0)
    others = np.unique(clock[clock > 0], return_counts=True)[1]
    if midnight <= max(_MIDNIGHT_RATIO * others.max(initial=0), _MIDNIGHT_COUNT):
        return ()
    text = (
        f"{midnight:,} events are at exactly 00:00, far more than at any other time. If that stands for an unknown "
        "hour, filter them out: they make a false peak at midnight."
    )
    return (Note(text, warning=True),)

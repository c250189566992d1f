"""Finding the fields that evidently say when each event happened."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import islice
from typing import Any

from ...core.errors import InputError
from ...core.progress import silent
from ...core.times import Cycle, read_times
from ..host.sources import VectorSource
from .field_names import named_for
from .times import plain_time, unit_named

_SAMPLE_SIZE = 300
"""How many features are read to check that a field holds what its name says."""

_BOOKKEEPING = re.compile("creat|edit|updat|modif|load|entry|enter|export|publi|birth|dob|expir")
"""Marks the dates of the record or of a person, which are not that of the event."""


def evident_date_field(source: VectorSource) -> str | None:
    """Return the field that evidently holds the events' dates or years, or None."""
    return next(iter(evident_time_fields(source)), None)


def evident_time_fields(source: VectorSource) -> list[str]:
    """Return a field of dates, or else one of years with any fields of months and days, or nothing.

    A field is evident if its name or type says so, and its first values can be read as dates.
    """
    names = source.fields.names()
    typed = [
        field.name()
        for field in source.fields.toList()
        if field.isDateOrTime() and not _BOOKKEEPING.search(field.name().lower())
    ]
    # A field that is called "time" often holds the date too.
    dates = [*named_for("date", names), *named_for("hour", names), *(typed if len(typed) == 1 else [])]
    choices = [[name] for name in dates]
    months = named_for("month", names)[:1]
    days = named_for("day", names)[:1] if months else []
    for year in named_for("year", names):
        choices += [[year, *months, *days], [year, *months], [year]]
    sample = first_values(source, {name for fields in choices for name in fields})
    return next((fields for fields in choices if _are_dates(fields, sample)), [])


def first_values(source: VectorSource, names: Collection[str]) -> dict[str, list[Any]]:
    """Return the values of some fields in the first features, in the order of ``names``."""
    indexes = {name: source.fields.lookupField(name) for name in names}
    values: dict[str, list[Any]] = {name: [] for name in names}
    for feature in islice(source.features(list(indexes.values()), silent), _SAMPLE_SIZE if names else 0):
        for name, index in indexes.items():
            values[name].append(plain_time(feature.attribute(index)))
    return values


def _are_dates(fields: list[str], sample: dict[str, list[Any]]) -> bool:
    first, *parts = (sample[name] for name in fields)
    try:
        return read_times(first, parts=parts, unit=unit_named(fields[0])).only == Cycle.NONE
    except InputError as error:
        # The first dates of a sorted file seldom settle the order of day, month and year, but they are dates.
        return error.setting in ("date_order", "time_format") and bool(named_for("date", fields[:1]))

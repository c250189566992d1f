"""Moving times that are in UTC, or have an offset from it, to the clock of the place."""

from __future__ import annotations

import re
from datetime import datetime, timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo

import numpy as np

from ..errors import InputError
from ..notes import Note, mention
from ..numerics.arrays import Array
from .parts import ABSENT, intervals_of, parts_of
from .recorded import Cycle
from .steps import HOUR
from .text import offset_seconds

_FIXED_ZONE = re.compile(r"(?:utc|gmt|z)? ?([+-]\d\d?(?::?\d\d)?)?")
_MAX_OFFSET = 14 * HOUR
_CHANGE_STEP = 900
"""Zones change their offsets only at whole multiples of this many seconds."""
_CONVERTIBLE_YEARS = (1900, 2200)


def zone_named(name: str) -> tzinfo:
    """Return a zone such as "America/Chicago" or "UTC-6"."""
    fixed = _FIXED_ZONE.fullmatch(name.strip().lower().replace("\N{MINUS SIGN}", "-"))
    offset = offset_seconds(fixed[1] or "+0") if fixed else None
    if offset is not None and abs(offset) <= _MAX_OFFSET:
        return timezone(timedelta(seconds=offset))
    try:
        return ZoneInfo(name.strip().replace(" ", "_"))
    except (KeyError, ValueError, OSError) as error:
        raise InputError(
            f"“{name[:60]}” is not a known time zone. Write a name such as America/Chicago or Europe/Berlin, or an "
            "offset such as UTC-6.",
            setting="time_zone",
        ) from error


def in_zone(table: Array, zone: tzinfo, name: str, *, assume_utc: bool) -> tuple[Array, tuple[Note, ...]]:
    """Return a table of parts with its instants on the clock of ``zone``, and remarks."""
    intervals = intervals_of(table)
    offset = np.where((table["utc_offset"] == ABSENT) & assume_utc, 0, table["utc_offset"])
    earliest, latest = _CONVERTIBLE_YEARS
    rows = (intervals.cycle == Cycle.NONE) & (table["clock"] != ABSENT) & (offset != ABSENT)
    rows &= (table["year"] >= earliest) & (table["year"] <= latest)
    # Times that are all at midnight are dates, and moving them would change the day.
    if not table["clock"][rows].any():
        text = (
            f"{name} has no clock times with a zone, so {mention('TIME_ZONE')} changes nothing. If its times are in "
            "UTC without saying so, write the zone as in “UTC to America/Chicago”."
        )
        return table, (Note(text, warning=True),)
    instants = intervals.start[rows] - offset[rows]
    moved = table.copy()
    for part, values in parts_of(instants + _offsets(instants, zone)).items():
        moved[part][rows] = values
    moved["utc_offset"][rows] = ABSENT
    return moved, (Note(f"The times are converted to the zone {zone}."),)


def _offsets(instants: Array, zone: tzinfo) -> Array:
    """Return the seconds by which a zone is ahead of UTC at each instant."""
    steps, step_of_instant = np.unique(instants // _CHANGE_STEP, return_inverse=True)
    epoch = datetime(1970, 1, 1, tzinfo=timezone.utc)
    utc = (epoch + timedelta(seconds=step * _CHANGE_STEP) for step in steps.tolist())
    ahead = [when.astimezone(zone).replace(tzinfo=timezone.utc) - when for when in utc]
    return np.array([each.total_seconds() for each in ahead])[step_of_instant]


def utc_notes(table: Array, cycle: Cycle, name: str) -> tuple[Note, ...]:
    """Point out clock times that are all in UTC: with a warning, if the hour or the weekday is mapped."""
    timed = table[table["clock"] > 0]
    if not len(timed) or timed["utc_offset"].any():
        return ()
    text = f"{name} is in UTC, so its hours may not be those of the place. To convert them, set {mention('TIME_ZONE')}."
    return (Note(text, warning=cycle in (Cycle.HOUR_OF_DAY, Cycle.DAY_OF_WEEK)),)

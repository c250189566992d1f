"""What the profiles of sites compare, and the words for it."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from qgis.PyQt.QtCore import QDate, QDateTime, QTime

from ....core.errors import InputError
from ....core.inference.profiles import Trait
from ....core.inference.profiles.time_traits import hour_trait, time_traits
from ....core.notes import counted, mention
from ....core.numerics.arrays import Array, indexes, least_in_groups
from ....core.severity import UNKNOWN, Severity
from ....core.severity.words import plain_words
from ....core.times.repeats import incidents_of
from ....core.times.steps import DAY, HOUR
from ...host.numbers import to_number
from ...host.versions import as_plain
from ...inputs.reading import Table
from ...job.job import Job
from ..records import Records

_PARTS_OF_DAY = {
    "morning": "were in the morning",
    "midday": "were around midday",
    "afternoon": "were in the afternoon",
    "evening": "were in the evening",
    "night": "were at night",
}
_SEVERITIES = {
    "fatal": "were fatal",
    "serious": "were serious",
    "minor": "had a minor injury",
    "possible": "had a possible injury",
    "no injury": "had no injury",
    "fatal or serious": "were fatal or serious",
    "less serious": "were neither fatal nor serious",
}
_TIME_WORDS: dict[str, tuple[str, str, Mapping[str, str]]] = {
    "hour": ("hour", "", _PARTS_OF_DAY),
    "weekday": ("day", "were on a {}", {}),
    "weekend": ("day", "were from {}", {"weekend": "were at the weekend"}),
    "month": ("month", "were in {}", {}),
    "season": ("month", "were from {}", {}),
}
"""The subject, the pattern and the phrases of each trait of the times."""
_HOUR_FIELD = re.compile(r"\b(hour|hr|heure|u?stunde|hora|ora|uur)\b")
"""How a field of hours is named, in the languages that dates are read in."""
_LEAST_HOURS = 0.8
"""This share of its numbers must be hours. The others, such as 99, stand for an unknown hour."""


class Topic(NamedTuple):
    """One trait of the events in focus, and how to say that some of them had a value."""

    trait: Trait
    subject: str
    """What it tells of. Two traits of one subject, such as the month and the season, would repeat each other."""
    pattern: str
    """The words that follow "14 of its crashes", with {} last for the value."""
    phrases: Mapping[str, str]
    """The whole words for the values that do not fit the pattern."""

    def phrase(self, value: str) -> str:
        """Return words such as "were at night"."""
        before, _, after = self.pattern.rpartition("{}")
        return self.phrases.get(value, before + value + after)


def without_repeats(job: Job, records: Records) -> Records:
    """Keep in focus only the worst of the rows that are evidently one incident, unless the user has said what they are.

    Such rows share their date and most of their other values, so they would pass for a pattern.
    """
    if records.dates is None or job.is_set("INCIDENT") or job.flag("WEIGHT_IS_COUNT"):
        return records
    rows = np.flatnonzero(records.in_focus)
    first, incident = incidents_of(records.events.locations.take(rows), records.dates.take(rows))
    if len(first) == len(rows):
        return records
    job.inform(
        f"The profiles leave out {counted(len(rows) - len(first), 'row')} with the same place and time as another, "
        "since one event with several rows would pass for a pattern. The counts include them, unless you set "
        f"{mention('INCIDENT')} and {mention('COUNT_INCIDENTS')}."
    )
    if records.severity is not None:
        severity = records.severity[rows]
        first = least_in_groups(incident, severity == UNKNOWN, severity)
    return replace(records, in_focus=np.isin(indexes(len(records.events)), rows[first]))


def read_topics(job: Job, records: Records) -> dict[str, Topic]:
    """Return ``PROFILE_FIELDS``, the severity and the times as far as they are known, by their names."""
    table = records.seen.table
    rows = records.seen.row[records.points.source]
    incidents = records.incidents
    of_row = np.where(records.point_in_focus, incidents.of_row, -1)
    topics = {}
    for field in dict.fromkeys(job.texts("PROFILE_FIELDS")):
        if records.severity is None or field.lower() != job.text("SEVERITY").lower():
            topic = _field_topic(table, field, rows)
            topics[field] = topic._replace(
                trait=topic.trait.gathered(of_row, incidents.of_event[records.in_focus])
            )
            if not len(topics[field].trait.event):
                job.warn(
                    f"Field “{field}” of {table.name} is empty for all the events, so it is not compared."
                )

    known = {}
    if records.severity is not None:
        known.update(_severity_topics(records.severity[records.in_focus]))
    if records.times is not None:
        traits = time_traits(records.times.take(records.in_focus))
        known.update({name: Topic(trait, *_TIME_WORDS[name]) for name, trait in traits.items()})
    for name, topic in known.items():
        topics[f"{name} (derived)" if name in topics else name] = topic
    return {name: topic for name, topic in topics.items() if len(topic.trait.event)}


def _severity_topics(severity: Array) -> dict[str, Topic]:
    classes = Trait.coded([each.label for each in Severity], severity)
    is_less = np.where(severity == UNKNOWN, -1, severity > Severity.SERIOUS)
    halves = Trait.coded(["fatal or serious", "less serious"], is_less)
    return {
        "severity": Topic(classes, "severity", "", _SEVERITIES),
        "fatal or serious": Topic(halves, "severity", "", _SEVERITIES),
    }


def _field_topic(table: Table, field: str, rows: Array) -> Topic:
    """Return a field as a trait of these rows."""
    name = f"Field “{field}” of {table.name}"
    stored = table.values(field, "PROFILE_FIELDS")
    if any(isinstance(value, (QDate, QDateTime)) for value in stored):
        raise InputError(
            f"{name} holds dates. Choose it as {mention('TIME')} instead, which compares hours, weekdays and months.",
            setting="PROFILE_FIELDS",
        )
    values = [stored[row] for row in rows.tolist()]
    clock = _clock(field, values)
    if clock is not None:
        return Topic(hour_trait(clock), *_TIME_WORDS["hour"])
    return Topic(Trait.of(map(as_plain, values), name), field, f"had {field} “{{}}”", {})


def _clock(field: str, values: list[object]) -> Array | None:
    """Return the seconds since midnight, if a field holds clock times, or is named for hours and holds them."""
    if any(isinstance(value, QTime) for value in values):
        seconds = [
            value.msecsSinceStartOfDay() / 1000 if isinstance(value, QTime) and value.isValid() else np.nan
            for value in values
        ]
        return np.array(seconds)
    if not _HOUR_FIELD.search(plain_words(field)):
        return None
    try:
        hours = np.array([to_number(value) for value in values])
    except ValueError:
        return None
    is_hour = (hours >= 0) & (hours <= 24)
    if is_hour.sum() < _LEAST_HOURS * np.isfinite(hours).sum():
        return None
    return np.where(is_hour, hours * HOUR % DAY, np.nan)

"""Finding the fields of the events whose meaning is evident, for the settings that were left empty."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any

from .....core.errors import InputError
from .....core.notes import mention
from .....core.severity import UNKNOWN, read_severity
from ....host.sources import VectorSource
from ....inputs.date_fields import evident_time_fields, first_values
from ....inputs.field_names import words_of
from ....job.job import Job

_EVENT = "(crash|crsh|accident|acc|collision|incident|case|report|unfall|acidente|accidente)"
_NUMBER = "(id|no|nr|num|number|index|ref|reference|key)"
_INCIDENT = re.compile(f"{_EVENT}(report)?{_NUMBER}|{_NUMBER}{_EVENT}|stcase|crn")
"""The name of a field of case numbers, in small letters and without separators."""
_SEVERITY = re.compile(r"sever|^sev$|grav|kabco|injur|schwere|kategorie|ernst|afloop|lesivid")
_TRAIT = re.compile(
    f"{_EVENT}?(mode|type)|typeof{_EVENT}|(mannerof|manner){_EVENT}|{_EVENT}manner|roaduser(type)?|"
    "(light|lighting|weather|surface|roadsurface)(cond|conditions?)?|(primary)?cause|species|offen[sc]e(type)?"
)
"""The names of the fields that say what sort of event it was."""
_MOST_TRAIT_VALUES = 40
"""A field with more values than this among the first rows is no list of sorts."""
_LEAST_CLOCK_TIMES = 30
"""With this many different clock times among the first rows, the time tells one incident at a place from another."""
_CLOCK = re.compile(r"\d\d?:\d\d")
_NAMES = {
    "crash": "crashes",
    "collision": "collisions",
    "accident": "accidents",
    "crime": "crimes",
    "roadkill": "roadkills",
}
"""What the events are called, by a word in the name of their layer or of a field."""

Sample = dict[str, list[Any]]


def assume_evident(job: Job) -> None:
    """Fill the settings that were left empty with the fields that evidently belong there, and log which."""
    if job.flag("FIND_FIELDS"):
        source = job.source("EVENTS")
        sample = first_values(source, source.fields.names())
        found = [
            *_assume_time(job, source),
            *_assume_severity(job, sample),
            *_assume_incident(job, sample),
            *_assume_traits(job, sample),
            *_assume_name(job, source),
        ]
        if found:
            job.fact("Found by itself", "; ".join(found))
    # These boxes are ticked by default, and mean nothing without their fields.
    for box, field in (("COUNT_INCIDENTS", "INCIDENT"), ("FIT_EXPOSURE", "EXPOSURE")):
        if not job.is_set(field):
            job.assume(box, False)


def _assume(job: Job, setting: str, fields: list[str]) -> list[str]:
    if not fields:
        return []
    job.assume(setting, fields)
    return [f"{' and '.join(f'“{field}”' for field in fields)} as {mention(setting)}"]


def _named(sample: Sample, is_match: Any) -> list[str]:
    """Return the fields that hold something, and whose names match."""
    return [
        name
        for name, values in sample.items()
        if is_match("".join(words_of(name))) and any(value not in (None, "") for value in values)
    ]


def _assume_time(job: Job, source: VectorSource) -> list[str]:
    if job.is_set("TIME") or job.is_set("TIME_PARTS"):
        return []
    fields = evident_time_fields(source)
    return [*_assume(job, "TIME", fields[:1]), *_assume(job, "TIME_PARTS", fields[1:])]


def _assume_severity(job: Job, sample: Sample) -> list[str]:
    if job.is_set("SEVERITY"):
        return []
    named = [name for name in _named(sample, _SEVERITY.search) if name != job.text("WEIGHT")]
    readable = [name for name in named if _are_classes(sample[name], job.text("SEVERITY_CODES"))]
    if len(readable) > 1:
        job.inform(
            f"Several fields could hold the severity: {', '.join(f'“{name}”' for name in readable)}. Choose one as "
            f"{mention('SEVERITY')}."
        )
        return []
    coded = [name for name in named if "sever" in name.lower()]
    if coded and not readable:
        job.inform(
            f"The field “{coded[0]}” seems to hold the severity, but its values could mean several things. To use it, "
            f"choose it as {mention('SEVERITY')}, and give {mention('SEVERITY_CODES')}."
        )
    return _assume(job, "SEVERITY", readable)


def _are_classes(values: list[Any], codes: str) -> bool:
    try:
        return bool((read_severity(map(_text, values), codes=codes).classes != UNKNOWN).any())
    except InputError:
        return False


def _assume_incident(job: Job, sample: Sample) -> list[str]:
    """Take a case number, or else a time to the minute: rows with one place and one minute are one incident."""
    if job.is_set("INCIDENT") or job.flag("WEIGHT_IS_COUNT"):
        return []
    time = job.text("TIME")
    clocks = {found[0] for value in sample.get(time, []) if (found := _CLOCK.search(_text(value)))}
    is_exact = len(clocks) >= _LEAST_CLOCK_TIMES and not job.is_set("TIME_PARTS")
    numbered = [name for name in _named(sample, _INCIDENT.fullmatch) if _tells_apart(sample[name])]
    return _assume(job, "INCIDENT", [*numbered, *([time] if is_exact else [])][:1])


def _tells_apart(values: list[Any]) -> bool:
    """Tell whether no value is in most rows, as a stand-in for a missing number would be."""
    known = Counter(filter(None, map(_text, values)))
    return max(known.values(), default=0) <= len(values) / 2


def _assume_traits(job: Job, sample: Sample) -> list[str]:
    if job.is_set("PROFILE_FIELDS"):
        return []
    fields = [
        name
        for name in _named(sample, _TRAIT.fullmatch)
        if 1 < len(set(map(_text, sample[name]))) <= _MOST_TRAIT_VALUES
    ]
    return _assume(job, "PROFILE_FIELDS", fields)


def _assume_name(job: Job, source: VectorSource) -> list[str]:
    if job.is_set("EVENT_NAME"):
        return []
    for text in (source.name, *source.fields.names()):
        for word, plural in _NAMES.items():
            if {word, plural} & set(words_of(text)):
                job.assume("EVENT_NAME", plural)
                return [f"“{plural}” as {mention('EVENT_NAME')}"]
    return []


def _text(value: Any) -> str:
    return "" if value is None else str(value)

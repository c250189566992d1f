"""``STREET_FIELD``: the street or route that each record names, which snapping prefers."""

from __future__ import annotations

from collections import Counter

import numpy as np

from ...core.errors import InputError
from ...core.network.events import Events
from ...core.network.street_matching import Match, compare_streets, parse_street
from ...core.network.street_snapping import OnStreets, onto_streets
from ...core.notes import counted, mention
from ...core.numerics.arrays import Array
from ...core.progress import Progress
from ..job.job import Job
from .domain import Domain
from .observations import Observations
from .street_names import ROAD_NUMBER, as_name, as_names, name_fields, street_fields

_SAMPLE = 300
"""The field of the lines that holds the recorded names is sought with about this many events."""
_LEAST_AGREEING = 0.2
"""A field qualifies if it matches the record for at least this share of them, on their nearest line."""
_EXAMPLES = 3
"""The log quotes this many of the names that no line has."""
_MOST_UNMATCHED = 0.25
"""If more than this share of the names match no line in reach, the log warns."""


def fields_for_streets(job: Job, source: str) -> list[str]:
    """Name the fields of an input that are read for the recorded streets."""
    if job.algorithm.parameterDefinition("STREET_FIELD") is None:
        return []
    if source == "LINES":
        # Any of them may hold the names.
        return job.source(source).fields.names() if job.is_set("STREET_FIELD") else []
    return job.texts("STREET_FIELD") or street_fields(job.source(source).fields)[:1]


def recorded_streets(job: Job, seen: Observations) -> Array | None:
    """Return the street of each observation, from ``STREET_FIELD`` or an evident field. None if there is neither."""
    table = seen.table
    field = next(iter(fields_for_streets(job, table.parameter)), "")
    is_required = job.is_set("STREET_FIELD") and table.parameter == "EVENTS"
    if not is_required and table.source.fields.lookupField(field) not in table.columns:
        return None
    return _names(table.values(field, "STREET_FIELD"))[seen.row]


def move_to_streets(
    job: Job, domain: Domain, seen: Observations, events: Events, reach: float, progress: Progress
) -> OnStreets | None:
    """Move the event of each observation to its recorded street, and say what that did. None if it does not apply."""
    recorded = recorded_streets(job, seen) if job.is_set("STREET_FIELD") else None
    if recorded is None:
        return None
    if job.flag("PLAIN_SNAP"):
        job.warn(f"{mention('STREET_FIELD')} has no effect while {mention('PLAIN_SNAP')} is on.")
        return None
    recorded[seen.reason != ""] = ""
    columns = _line_names(job, domain, events, recorded)
    found = onto_streets(events, seen.points, recorded.tolist(), list(columns.values()), reach, progress)
    _describe(job, domain, seen, found, recorded, list(columns))
    return found


def _names(values: list[object]) -> Array:
    return np.array(as_names(values), dtype=object)


def _line_names(job: Job, domain: Domain, events: Events, recorded: Array) -> dict[str, list[str]]:
    """Return the fields of the lines that may hold the recorded names: the evident ones, and the one that fits best."""
    lines = domain.lines
    named = np.flatnonzero(recorded != "")
    if not len(named):
        raise InputError(
            f"Field “{job.text('STREET_FIELD')}” is empty for every event. Choose another field, or none.",
            setting="STREET_FIELD",
        )
    sample = named[np.argsort(events.sweep[named])][:: len(named) // _SAMPLE + 1]
    streets = [parse_street(text) for text in recorded[sample]]
    nearest = domain.network.line_at(events.locations.take(sample)).tolist()

    def agreement(field: str) -> float:
        values = lines.values(field, "LINES")
        theirs = (parse_street(as_name(values[line])) for line in nearest)
        return sum(map(compare_streets, streets, theirs)) / (Match.SAME * len(sample))

    readable = [field.name() for field in lines.source.fields.toList() if field.typeName() != "JSON"]
    fits = {field: agreement(field) for field in readable}
    best = [
        field for field in sorted(fits, key=lambda field: -fits[field])[:1] if fits[field] >= _LEAST_AGREEING
    ]
    namesake = [field for field in readable if field.casefold() == job.text("STREET_FIELD").casefold()]
    evident = job.texts("NAME_FIELD") if best else name_fields(job) + namesake
    numbers = [field for field in readable if field.casefold() == ROAD_NUMBER]
    fields = dict.fromkeys([*best, *evident, *job.texts("ROUTE_FIELD"), *numbers])
    if not fields:
        raise InputError(
            f"No field of {lines.name} holds names such as “{recorded[named[0]]}”. Choose the events' field with the "
            "street or the route as the lines have it, or none.",
            setting="STREET_FIELD",
        )
    return {field: _names(lines.values(field, "LINES")).tolist() for field in fields}


def _describe(
    job: Job, domain: Domain, seen: Observations, found: OnStreets, recorded: Array, fields: list[str]
) -> None:
    moved = found.events.distance[found.is_moved]
    how_far = (
        f", half of them by up to {domain.distance(float(f'{np.median(moved):.2g}'))}" if len(moved) else ""
    )
    label = (
        "Recorded streets" if seen.table.parameter == "EVENTS" else f"Recorded streets of {seen.table.name}"
    )
    job.fact(
        label,
        f"moved {counted(len(moved), 'event')} to the street in “{job.text('STREET_FIELD')}”{how_far}; "
        f"{found.was_there.sum():,} were on it already. The lines are named by "
        + " and ".join(f"“{field}”" for field in fields),
    )
    unmatched = int(found.is_too_far.sum() + found.is_unknown.sum())
    if not unmatched:
        return
    unknown = Counter(recorded[found.is_unknown].tolist())
    commonest = ", ".join(f"“{name}”" for name, _ in unknown.most_common(_EXAMPLES))
    causes = (
        [f"{found.is_too_far.sum():,} name a street that is out of reach"] if found.is_too_far.any() else []
    )
    causes += [f"{sum(unknown.values()):,} name one that no line has, such as {commonest}"] if unknown else []
    say = job.warn if unmatched > _MOST_UNMATCHED * np.count_nonzero(recorded != "") else job.inform
    say(
        f"The street of {counted(unmatched, 'event')} matched nothing, so the nearest line was taken: "
        f"{', and '.join(causes)}."
    )

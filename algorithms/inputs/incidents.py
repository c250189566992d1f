"""From rows to incidents, as ``INCIDENT``, ``COUNT_INCIDENTS`` and ``WEIGHT_IS_COUNT`` say."""

from __future__ import annotations

import numpy as np

from ...core.errors import InputError
from ...core.network.incidents import Incidents, group_rows
from ...core.network.network import Locations
from ...core.network.records import Repeats, repeats
from ...core.notes import counted, mention
from ...core.numerics.arrays import Array
from ..host.versions import as_plain
from ..job.job import Job
from .reading import Table

_COMMON_SHARE = 0.1
_COMMON_NUMBER = 5
"""From this many rows that repeat a place, their variance is a fifth higher than that of separate events."""


def find_incidents(
    job: Job, table: Table, row: Array, places: Locations, weights: Array, *, reach: float, weight: str | None
) -> Incidents:
    """Merge the points of one incident and split those that count several, given each one's ``row`` of the table.

    ``weight`` names the parameter that gave the weights.
    """
    is_main = table.parameter == "EVENTS"
    count_once = job.flag("COUNT_INCIDENTS")
    if count_once and not job.is_set("INCIDENT"):
        remedy = f"Set {mention('INCIDENT')} to the field that holds the case number, or turn this off."
        raise InputError(remedy, setting="COUNT_INCIDENTS")
    if is_main:
        describe_repeats(job, repeats(places), weights, table)
    numbers = incident_numbers(job, table)
    incident = np.full(len(row), -1) if numbers is None else numbers[row]
    is_count = counts_events(job, weight)
    found = group_rows(
        places, weights, incident, reach=reach, weight_is_count=is_count, count_once=count_once
    )
    if numbers is not None:
        job.fact(
            "Incidents" if is_main else f"Incidents of {table.name}",
            f"{found.of_row.max() + 1:,} in {counted(len(row), 'row')}, by their place and “{job.text('INCIDENT')}”",
        )
        if is_main and not count_once and len(found.of_event) < len(row):
            job.inform(
                f"An incident counts as much as all its rows. To count it once, set {mention('COUNT_INCIDENTS')}."
            )
    if is_count:
        job.inform(f"The rows of {table.name} stand for {counted(len(found.of_event), 'separate event')}.")
    return found


def incident_numbers(job: Job, table: Table) -> Array | None:
    """Number the values of ``INCIDENT`` in each row, with -1 for an empty one. None if it does not apply."""
    field = job.text("INCIDENT")
    if not field or (table.parameter != "EVENTS" and table.source.fields.lookupField(field) < 0):
        return None
    values = [as_plain(value) for value in table.values(field, "INCIDENT")]
    values = [value.strip() or None if isinstance(value, str) else value for value in values]
    numbers: dict[object, int] = {}
    found = np.array([-1 if value is None else numbers.setdefault(value, len(numbers)) for value in values])
    if (found < 0).any():
        job.inform(
            f"“{field}” is empty in {counted(int((found < 0).sum()), 'row')} of {table.name}, which are not merged."
        )
    return found


def counts_events(job: Job, weight: str | None) -> bool:
    """Tell whether the parameter ``weight`` holds numbers of separate events."""
    is_weighted = bool(weight and job.is_set(weight))
    if job.flag("WEIGHT_IS_COUNT") and not (
        job.is_set("WEIGHT") or job.is_set("BASELINE_WEIGHT") or is_weighted
    ):
        remedy = f"Set {mention('WEIGHT')} to the field that holds the counts, or turn this off."
        raise InputError(remedy, setting="WEIGHT_IS_COUNT")
    return job.flag("WEIGHT_IS_COUNT") and is_weighted


def describe_repeats(job: Job, found: Repeats, weights: Array, table: Table) -> None:
    """Log how many rows share a place, and warn if that matters and nothing says what they are."""
    job.fact(
        "Repeats",
        f"{counted(found.events, 'event')} share a place with another, at {counted(found.places, 'place')}; "
        f"the most at one is {found.most:,}"
        if found.events
        else "no two events share a place",
    )
    offered = job.algorithm.parameterDefinition("INCIDENT") is not None
    if not offered or job.is_set("INCIDENT") or job.flag("WEIGHT_IS_COUNT"):
        return
    if found.events - found.places >= max(_COMMON_NUMBER, _COMMON_SHARE * len(weights)):
        job.warn(
            f"{found.events / len(weights):.0%} of the rows of {table.name} share a place with another, and each is "
            "taken for a separate event. If one event can have several rows, as for each casualty, set "
            f"{mention('INCIDENT')} to "
            "its case number or date: otherwise peaks look surer than they are."
        )
    elif not found.events and weights.mean() >= 2 and (weights == np.round(weights)).all():
        job.inform(
            "Each weight is taken for the size of one event. If it counts separate ones, set "
            f"{mention('WEIGHT_IS_COUNT')}."
        )

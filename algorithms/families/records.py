"""What a record says: its time, its severity and its group. These make the weights of the events that are estimated.

Every event is kept. One that is outside the focus, or not severe enough for the measure, has the weight 0: it still
shows the estimator where events happen.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Callable

import numpy as np
from qgis.core import QgsProcessingParameterString

from ...core.covariates.covariate import Covariate, on_best_arms
from ...core.errors import InputError
from ...core.network.events import Events
from ...core.network.incidents import Incidents
from ...core.notes import counted, mention
from ...core.numerics.arrays import Array
from ...core.progress import Progress, portion
from ...core.severity import UNKNOWN, Severity
from ...core.times import Cycle, Times
from ...core.times.span import stragglers
from ...core.times.years import dated_span, period_text, recorded_years
from ..inputs.domain import Domain, with_years
from ..inputs.focus import focus_parameter, read_focus
from ..inputs.observations import Observations, read_events
from ..inputs.severity import (
    NO_SEVERITY,
    Measure,
    check_severity_settings,
    class_weights,
    read_row_severity,
    severity_parameters,
)
from ..inputs.times import STRAY_DATE, read_row_times, time_parameters, without_time
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from .events import place_rows, without_covariates
from .places import LISTED, list_places

_LONGEST_QUOTED_FOCUS = 40
"""A longer expression is not repeated in sentences and legends."""
_YEARS_TOLERANCE = 0.1
"""``YEARS`` may differ from the span of the dates by this share without a warning."""
_MEASURED = {
    Measure.EVENTS: "",
    Measure.FATAL_OR_SERIOUS: "fatal or serious ",
    Measure.HARM: "severity-weighted ",
}


@dataclass(frozen=True, eq=False)
class Records:
    """The events of a run, and what their rows say. Arrays have one entry for each event, unless they say otherwise."""

    domain: Domain
    """The domain, with the years that the dates span unless ``YEARS`` is set."""
    events: Events
    """Every incident, weighted by the measure. Weights of 0 are kept."""
    seen: Observations
    incidents: Incidents
    """Which rows each event was made from."""
    points: Events
    """One event for each row that is used, before rows are merged or split. Its ``source`` indexes `seen`."""
    point_in_focus: Array
    """Marks the `points` that are in focus."""
    point_weight: Array
    """What each of the `points` adds to the weights of the events."""
    row: Array
    """The row of ``seen.table`` that speaks for the event: the worst of its rows."""
    times: Times | None
    severity: Array | None
    """The number of the worst `Severity` among its rows, or `UNKNOWN`."""
    in_focus: Array
    tally: Array
    """How many records in focus the event stands for, whatever their severity or weight."""
    by_class: dict[Severity, Array]
    """For each class that occurs, how many records of that class and in focus the event stands for."""
    name: str
    """What the user calls the events, such as "crashes"."""
    group_noun: str
    """What the events in focus are called, whatever their severity."""
    noun: str
    """What is measured, such as "fatal or serious events"."""

    @property
    def dates(self) -> Times | None:
        """The `times`, unless they tell only an hour, a weekday or a month."""
        return self.times if self.times is not None and self.times.only == Cycle.NONE else None

    def class_events(self) -> dict[str, Events]:
        """Return the events weighted by each class, to count them anywhere. The keys are the names of the fields."""
        return {each.field: self.events.weighted(counts) for each, counts in self.by_class.items()}

    def class_columns(self, count: Callable[[Events], Array]) -> dict[str, Array]:
        """Return a field for each class, given a function that sums the weights of events in each feature."""
        return {
            field: count(events).round().astype(np.int64) for field, events in self.class_events().items()
        }

    def noun_for(self, amount: float) -> str:
        """Return `noun` as it follows this amount."""
        if amount != 1 or not self.name.endswith("s") or self.name.endswith("ies"):
            return self.noun
        ending = "es" if self.name.endswith(("shes", "ches", "sses")) else "s"
        return self.noun.replace(self.name, self.name.removesuffix(ending), 1)


def list_classes(job: Job, noun: str, columns: Mapping[str, Array], most: int = LISTED) -> None:
    """Add a table of the counts by class to the report, if these fields of some ranked places have any."""
    classes = {each.label.capitalize(): columns[each.field] for each in Severity if each.field in columns}
    if classes:
        table = {"Rank": columns["rank"], noun.capitalize(): columns["name"], **classes}
        list_places(job, f"Severity at each {noun}", table, most)


def event_name_parameter() -> Parameter:
    """Return ``EVENT_NAME``."""
    parameter = QgsProcessingParameterString("EVENT_NAME", "What the events are called", optional=True)
    tooltip = "A plural, such as crashes, burglaries or roadkills, for the report, the legends and the fields' names."
    return parameters.described(parameter, tooltip)


def record_parameters(*, needs_time: bool = False) -> list[Parameter]:
    """Return the parameters that `load_records` reads, apart from ``WEIGHT`` and `parameters.record_options`."""
    return [
        *time_parameters(optional=not needs_time),
        *severity_parameters(),
        focus_parameter(),
        event_name_parameter(),
    ]


def load_records(
    job: Job,
    domain: Domain,
    progress: Progress,
    covariates: Sequence[Covariate] = (),
    exposure: Covariate | None = None,
) -> Records:
    """Read ``EVENTS`` with their times, severity and focus, and weigh them by what is to be estimated.

    Events are left out, with the reason, if they lack a time, a covariate, an exposure or a severity that is needed.
    """
    check_severity_settings(job)
    name = job.event_name = job.text("EVENT_NAME").strip() or "events"
    seen = read_events(job, domain, portion(progress, 0, 0.35))
    row_times = _read_times(job, seen, portion(progress, 0.35, 0.5))
    classes = _read_classes(job, seen)
    worth = class_weights(job, classes)
    picked = read_focus(job, seen, portion(progress, 0.5, 0.6))

    unusable = without_covariates(covariates, exposure, portion(progress, 0.8, 0.8))
    points, incidents = place_rows(job, domain, seen, portion(progress, 0.6, 0.9), unusable)
    rows = seen.row[points.source]
    classes = classes[points.source]
    picked = picked[points.source]
    # Unless the incident counts as a whole, a row in focus speaks for it.
    is_passed_over = ~picked & (not incidents.count_once)
    worst = incidents.first_by(is_passed_over, np.where(classes == UNKNOWN, len(Severity), classes))
    in_focus = incidents.any(picked)
    if incidents.count_once:
        # The incident as a whole has one class, and is in focus or not.
        classes = incidents.for_rows(classes[worst], classes)
        picked = incidents.for_rows(in_focus, picked)

    factor = picked * worth[classes]
    events = points.take(incidents.first).weighted(incidents.weight(factor))
    occurring = [each for each in Severity if (classes == each).any()]
    times = None if row_times is None else row_times.take(rows[worst])
    records = Records(
        domain=domain if times is None else _dated(job, domain, times),
        events=on_best_arms(events, (), exposure, portion(progress, 0.9, 1))[0],
        seen=seen,
        incidents=incidents,
        points=points,
        point_in_focus=picked,
        point_weight=incidents.added_by_rows(factor),
        row=rows[worst],
        times=times,
        severity=classes[worst] if job.is_set("SEVERITY") else None,
        in_focus=in_focus,
        tally=incidents.count(picked),
        by_class={each: incidents.count(picked & (classes == each)) for each in occurring},
        name=name,
        group_noun=_in_focus(job, name),
        noun=_in_focus(job, _MEASURED[Measure(job.choice("MEASURE"))] + name),
    )
    _describe(job, domain, records)
    return records


def _read_times(job: Job, seen: Observations, progress: Progress) -> Times | None:
    """Return the time in each row, and leave out the observations that have none."""
    if not job.is_set("TIME"):
        return None
    times = read_row_times(job, seen.table, progress=progress)
    unusable = without_time(times)
    unusable[STRAY_DATE] |= stragglers(times)
    for reason, marked in unusable.items():
        seen.leave_out(marked[seen.row], reason)
    return times


def _dated(job: Job, domain: Domain, times: Times) -> Domain:
    """Log the period of the record, and take its length for the years unless ``YEARS`` gives them."""
    if times.only != Cycle.NONE:
        return domain
    dated_span(times, len(times))
    calendar, covered = recorded_years(times)
    years = float(covered.sum())
    missing = _listed_years(calendar[covered == 0])
    period = period_text(times) + (f" without {missing}" if missing else "")
    job.fact("Period", f"{period}, which is {years:.3g} {'year' if years == 1 else 'years'}")
    if missing:
        job.warn(
            f"No event is dated {missing}, so that time is taken to be missing from the record, and not to have been "
            "quiet. If some of the dates are wrong, filter them out.",
            caveat=f"The record has nothing from {missing}.",
        )
    if domain.years is None:
        return with_years(job, domain, years)
    if abs(domain.years / years - 1) > _YEARS_TOLERANCE:
        job.warn(
            f"The dates span {years:.3g} years, but {mention('YEARS')} says {domain.years:g}, which is used. Leave it "
            "empty unless the record has gaps.",
            caveat=f"Figures for one year take the record to be {domain.years:g} years long, but its dates "
            f"span {years:.3g}.",
        )
    return domain


def _listed_years(years: Array) -> str:
    """Return such as "2011 to 2014 or 2017", or nothing if there are no years."""
    runs = np.split(years, np.flatnonzero(np.diff(years) > 1) + 1) if len(years) else []
    return " or ".join(f"{run[0]} to {run[-1]}" if len(run) > 1 else f"{run[0]}" for run in runs)


def _read_classes(job: Job, seen: Observations) -> Array:
    """Return the class of each observation, and leave out those that have none if the measure needs one."""
    if not job.is_set("SEVERITY"):
        return np.full(len(seen.row), UNKNOWN)
    classes = read_row_severity(job, seen.table)[seen.row]
    if job.choice("MEASURE") != Measure.EVENTS:
        seen.leave_out(classes == UNKNOWN, NO_SEVERITY)
    return classes


def _in_focus(job: Job, noun: str) -> str:
    if not job.is_set("FOCUS"):
        return noun
    focus = " ".join(job.text("FOCUS").split())
    return f"{noun} where {focus}" if len(focus) <= _LONGEST_QUOTED_FOCUS else f"{noun} in focus"


def _scope(records: Records) -> str:
    """Return such as "1,200 crashes, 2019 to 2023: 4 fatal, 96 serious, 1,100 minor"."""
    period = "" if records.dates is None else f", {period_text(records.dates)}"
    classes = ", ".join(f"{counts.sum():,.0f} {each.label}" for each, counts in records.by_class.items())
    return f"{records.tally.sum():,.0f} {records.group_noun}{period}" + (f": {classes}" if classes else "")


def _describe(job: Job, domain: Domain, records: Records) -> None:
    """Say what is measured, in the log and in the names of the layers and their fields."""
    events = records.events
    noun = records.noun
    if not events.total > 0:
        raise InputError(
            f"None of the {counted(len(events), 'event')} on the lines is among the {noun}, so there is nothing to "
            "estimate. Widen the choice.",
            setting="FOCUS" if job.is_set("FOCUS") else "MEASURE",
        )
    job.scope = _scope(records)
    for field, alias in job.aliases.items():
        job.aliases[field] = alias.replace("events", noun, 1)
    for each in records.by_class:
        job.aliases[each.field] = f"Observed: {each.label}"
    job.units["intensity"] = job.units["intensity"].replace("events", noun, 1)
    if noun == records.name:
        return
    measured = int(np.count_nonzero(events.weight))
    weighted = "" if events.total == measured else f", of total weight {events.total:,.10g}"
    among = f"all {measured:,}" if measured == len(events) else f"{measured:,} of all {len(events):,}"
    job.fact("Estimated", f"the {noun}: {among}{weighted}")
    job.qualifier = noun

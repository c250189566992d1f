"""From a point layer to events on the network: read, snap, account for what is left out, and merge into incidents."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import Callable

import numpy as np

from ...core.covariates.covariate import Covariate, on_best_arms
from ...core.errors import InputError
from ...core.network.events import Events
from ...core.network.incidents import Incidents
from ...core.notes import counted, mention
from ...core.numerics.arrays import Array
from ...core.progress import Progress, portion
from ...core.times import Cycle, Times
from ..inputs.domain import Domain
from ..inputs.ground import Ground
from ..inputs.incidents import find_incidents
from ..inputs.observations import (
    BEYOND,
    NO_GEOMETRY,
    NO_PLACE,
    TOO_FAR,
    Observations,
    out_of_reach,
    read_events,
)
from ..inputs.severity import NO_SEVERITY
from ..inputs.snapping import Snapping
from ..inputs.study_area import OUTSIDE
from ..inputs.times import NO_TIME, read_row_times, without_time
from ..job.job import Job
from ..outputs.dropped import write_dropped

Unusable = Callable[[Events], dict[str, Array]]
"""Marks the snapped events that are to be left out, by reason."""

_NO_EXPOSURE = "no exposure"
_MANY_LOST = 0.05
"""Leaving out this share of the records can change the conclusion."""
_PLAINLY = {
    TOO_FAR: "because they lie away from the mapped network",
    NO_GEOMETRY: "because they have no location",
    NO_PLACE: "because their location is wrong",
    NO_TIME: "because they have no date",
    NO_SEVERITY: "because their severity is unknown",
    _NO_EXPOSURE: "because the traffic or other exposure is unknown there",
}
"""The commonest reasons, as a caveat gives them."""


def load_events(
    job: Job,
    domain: Domain,
    progress: Progress,
    *,
    parameter: str = "EVENTS",
    weight: str | None = "WEIGHT",
    unusable: Unusable | None = None,
    seen: Observations | None = None,
) -> tuple[Events, Observations]:
    """Read a point source, unless it is ``seen`` already, and make one event on the network of each incident.

    ``events.source`` indexes the observations. ``unusable`` marks further events to leave out, by reason.
    """
    if seen is None:
        seen = read_events(job, domain, portion(progress, 0, 0.6), parameter=parameter, weight=weight)
    points, incidents = place_rows(job, domain, seen, portion(progress, 0.6, 1), unusable, weight=weight)
    return points.take(incidents.first).weighted(incidents.weight()), seen


def place_rows(
    job: Job,
    domain: Domain,
    seen: Observations,
    progress: Progress,
    unusable: Unusable | None = None,
    *,
    weight: str | None = "WEIGHT",
) -> tuple[Events, Incidents]:
    """Snap the observations, and account for those left out. Return the rest, and how they make up incidents."""
    snapping = Snapping(job, domain)
    if domain.area is not None:
        seen.leave_out(~domain.area.holds(seen.points, portion(progress, 0, 0)), OUTSIDE)
    snapped, within = snapping.snap(seen.points, np.nan_to_num(seen.weight), portion(progress, 0, 0.5))
    if not within.any():
        raise InputError(
            out_of_reach(domain, seen, snapped.distance, snapping.reach), setting=seen.table.parameter
        )
    border = snapping.border(snapped, seen.points, within, seen.usable, portion(progress, 0.5, 0.7))
    seen.leave_out(~within, TOO_FAR)
    seen.leave_out(border.beyond, BEYOND)
    snapped = snapping.to_streets(snapped, seen, portion(progress, 0.7, 0.75))
    for reason, marked in (unusable(snapped) if unusable else {}).items():
        seen.leave_out(marked, reason)
    remedies = {
        TOO_FAR: snapping.advice(snapped.distance[seen.reason == TOO_FAR], is_cut=border.is_cut),
        BEYOND: "The records go on outside the lines, and these would pile up on the cut ends. If you know the "
        f"border, set {mention('STUDY_AREA')}.",
    }
    account_for(job, domain.ground, seen, snapped.distance, remedies, portion(progress, 0.75, 1))
    events = snapped.take(seen.usable)
    if seen.table.parameter == "EVENTS":
        snapping.describe(events, seen.table.name)
    rows = seen.row[events.source]
    reach = snapping.at_junction
    incidents = find_incidents(
        job, seen.table, rows, events.locations, events.weight, reach=reach, weight=weight
    )
    if seen.table.parameter == "EVENTS":
        snapping.warn_of_artefacts(events.take(np.unique(incidents.first)), seen)
    return events, incidents


def load_timed_events(
    job: Job, domain: Domain, progress: Progress, *, parameter: str = "TIME", cycle: Cycle = Cycle.NONE
) -> tuple[Events, Times]:
    """Load ``EVENTS`` as `load_events` does, leaving out those without a time, and return the time of each."""
    seen = read_events(job, domain, portion(progress, 0, 0.4))
    times = read_row_times(job, seen.table, parameter, cycle, portion(progress, 0.4, 0.6))
    for reason, marked in without_time(times).items():
        seen.leave_out(marked[seen.row], reason)
    events, seen = load_events(job, domain, portion(progress, 0.6, 1), seen=seen)
    return events, times.take(seen.row[events.source])


def load_usable_events(
    job: Job, domain: Domain, covariates: Sequence[Covariate], exposure: Covariate | None, progress: Progress
) -> Events:
    """Read ``EVENTS``, leaving out those without an exposure or a covariate."""
    unusable = without_covariates(covariates, exposure, portion(progress, 0.8, 0.8))
    events = load_events(job, domain, portion(progress, 0, 0.88), unusable=unusable)[0]
    return on_best_arms(events, (), exposure, portion(progress, 0.9, 1))[0]


def without_covariates(
    covariates: Sequence[Covariate], exposure: Covariate | None, waiting: Progress
) -> Unusable:
    """Mark the events without an exposure or a covariate, unless that is all of them.

    The estimator then says which covariate is at fault.
    """

    def unusable(snapped: Events) -> dict[str, Array]:
        lacking = ~on_best_arms(snapped, covariates, exposure, waiting)[1]
        if lacking.all() or not lacking.any():
            return {}
        unexposed = ~on_best_arms(snapped, (), exposure, waiting)[1]
        return {_NO_EXPOSURE: unexposed, "covariate unknown": lacking}

    return unusable


def _mind_losses(job: Job, reasons: Array) -> None:
    """Give a caveat if many records were left out, given the reason for each. Those beyond a border are no loss."""
    inside = reasons[(reasons != OUTSIDE) & (reasons != BEYOND)]
    lost = Counter(inside[inside != ""].tolist())
    count = sum(lost.values())
    if count and count >= _MANY_LOST * len(inside):
        reason = lost.most_common(1)[0][0]
        job.caveat(
            f"This leaves out {counted(count, 'record')} ({count / len(inside):.0%}), "
            f"{'all' if len(lost) == 1 else 'chiefly'} {_PLAINLY.get(reason, f'for this reason: {reason}')}."
        )


def account_for(
    job: Job,
    ground: Ground,
    seen: Observations,
    distance: Array,
    remedies: dict[str, str],
    progress: Progress,
) -> None:
    """Log what is used and left out. For ``EVENTS``, also set the results and write ``DROPPED``."""
    table = seen.table
    used = seen.usable
    dropped = np.flatnonzero(seen.reason != "")
    is_main = table.parameter == "EVENTS"
    reasons = sorted(set(seen.reason[dropped]))
    for reason in reasons:
        amount = counted(int((seen.reason == reason).sum()), "event" if is_main else "point")
        listed = (
            f"The output {mention('DROPPED')} lists them."
            if job.is_set("DROPPED")
            else f"To see them, ask for {mention('DROPPED')}."
        )
        listed = listed if is_main and reason == reasons[-1] else ""
        job.warn(
            " ".join(
                filter(None, [f"Left out {amount} of {table.name}: {reason}.", remedies.get(reason), listed])
            )
        )
    if is_main:
        _mind_losses(job, seen.reason)
    total = float(seen.weight[used].sum())
    if not total > 0:
        raise InputError(
            f"No event of {table.name} with a weight above zero is left. See the warnings in the log.",
            setting=table.parameter,
        )
    weighted = "" if (seen.weight[used] == 1).all() else f", of total weight {total:,.10g}"
    job.fact(
        table.parameter.capitalize(),
        f"{len(used):,} of {table.name} used{weighted}; {len(dropped):,} left out",
    )
    if not is_main:
        return
    job.results.update(EVENTS_USED=len(used), EVENTS_DROPPED=len(dropped))
    write_dropped(job, ground, seen, distance, progress)

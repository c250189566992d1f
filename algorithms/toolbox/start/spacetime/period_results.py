"""What the maps of the periods show: the finding, and their part of the report."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from .....core.estimators.spacetime import SpaceTimeEstimate
from .....core.network.lixels import Lixels
from .....core.numerics.arrays import Array
from .....core.numerics.class_breaks import format_number
from .....core.progress import Progress
from ....inputs.domain import Domain
from ....job.job import Job
from ....reports.maps import line_map
from ....reports.plots import Series, line_plot
from .period_drawings import map_rows, totals_plot

_MOST_MAPS = 24
_MOST_POINTS = 6_000_000
"""The vertices of all the small maps together that take a few seconds to draw."""

_STEADY = 1.1


def period_finding(fit: SpaceTimeEstimate) -> str:
    """Say when the whole network is busiest and quietest."""
    recorded = np.flatnonzero(fit.to_standard > 0)
    labels = fit.periods.labels
    rate = (fit.totals * fit.to_standard)[recorded]
    if rate.max() < _STEADY * rate.min():
        return "Over the whole network, the estimated rate of events hardly changes from period to period."
    most, least = (labels[recorded[row]] for row in (rate.argmax(), rate.argmin()))
    if rate.max() < 100 * rate.min():
        times = format_number(rate.max() / rate.min(), 2)
        return f"The busiest period is {most}, at {times} times the rate of the quietest, {least}."
    return f"The busiest period is {most}, and the quietest, {least}, has next to no events."


def report_periods(
    job: Job,
    domain: Domain,
    fit: SpaceTimeEstimate,
    lixels: Lixels,
    intensity: Array,
    *,
    unit: str,
    breaks: Sequence[float],
    progress: Progress,
) -> None:
    """Add the total over time, the maps side by side, and how the bandwidths were selected."""
    periods = fit.periods
    course = lixels.polylines()
    standard = fit.to_standard
    labels = periods.labels
    recorded = np.flatnonzero(standard > 0)
    if job.map is None:
        busiest = int(np.argmax(fit.totals * standard))
        picture = line_map(
            course, intensity[busiest], unit=unit, breaks=breaks, distance_unit=domain.distance_unit
        )
        job.show_map(picture, f"The busiest period, {labels[busiest]}.")

    job.report.heading("The total over time")
    fitted = np.where(standard > 0, fit.totals * standard, np.nan)
    job.report.figure(
        totals_plot([label.split(" – ")[0] for label in labels], fit.observed * standard, fitted, "Events"),
        f"Events on the whole network in each {periods.step.name}."
        + (
            " Periods of unequal length are scaled to a standard one."
            if np.ptp(standard[recorded]) > 0.01
            else ""
        ),
    )

    room = int(np.clip(_MOST_POINTS // len(course.points), 4, _MOST_MAPS))
    shown = recorded[
        np.unique(np.linspace(0, len(recorded) - 1, min(room, len(recorded))).round().astype(np.int64))
    ]
    job.report.heading(
        "The maps" if len(shown) == len(recorded) else f"{len(shown)} of the {len(periods):,} maps"
    )
    titles = [labels[period] for period in shown]
    for drawing in map_rows(
        course,
        intensity[shown],
        titles,
        unit=unit,
        breaks=breaks,
        distance_unit=domain.distance_unit,
        progress=progress,
    ):
        job.report.figure(drawing, "")

    job.details.table(["Period", "Observed events", "Expected events"], zip(labels, fit.observed, fit.totals))
    _report_selection(job, domain, fit)


def _report_selection(job: Job, domain: Domain, fit: SpaceTimeEstimate) -> None:
    chosen = fit.selection
    unit = fit.periods.timeline.unit
    if chosen is None:
        return
    curves = (
        (f"Bandwidth ({domain.distance_unit})", chosen.bandwidths, chosen.scores, fit.bandwidth),
        (
            f"Time bandwidth ({unit.name}s)",
            chosen.time_sigmas / unit.seconds,
            chosen.time_scores,
            fit.time_bandwidth,
        ),
    )
    for label, tried, scores, used in curves:
        if len(tried) > 1:
            plot = line_plot(
                [Series(tried, scores, points=len(tried) < 20)],
                x_label=label,
                y_label="Held-out log likelihood per event",
                log_x=True,
                marks=[(used, "selected")],
            )
            job.details.figure(
                plot, "How well each value predicts the places and times of events that were left out."
            )

"""The algorithm ``spacetime``."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from qgis.PyQt.QtCore import QDateTime

from .....core import Cycle, InputError, Times, find_trends, spacetime
from .....core.estimators.spacetime import SpaceTimeEstimate
from .....core.inference.monte_carlo import allowed_exceedances
from .....core.inference.trends.search import turning_moment
from .....core.notes import counted, mention
from .....core.numerics.class_breaks import class_breaks, least_contrast
from .....core.progress import portion
from .....core.times.periods import Periods, cut_periods, most_periods
from .....core.times.span import require_times
from .....core.times.steps import Step, duration_text
from .....core.times.timeline import timeline_of
from ....families.algorithm import Algorithm
from ....families.estimator_algorithm import ESTIMATE_RESULTS
from ....families.events import load_timed_events
from ....inputs.domain import Domain, Unit, load_domain
from ....inputs.street_names import name_fields, name_parameter
from ....inputs.times import plain_time
from ....job import parameters
from ....job.job import Job
from ....job.parameters import Parameter
from ....outputs.per_line import write_per_line
from ....styles import graduated
from ....styles.playback import playing
from .frames import load_frame_lixels, require_room, write_frames
from .period_results import period_finding, report_periods
from .settings import period_parameters, smoothing_parameters, trend_parameters
from .trend_results import TREND_FIELDS, present_trends


class SpaceTime(Algorithm):
    """A map for each period, and the stretches that change."""

    ID = "spacetime"
    TITLE = "Intensity over time, and trends"
    SHORT = "Over time"
    GROUP = "start"
    FIRST_SCREEN = ("LINES", "EVENTS", "TIME", "CYCLE", "PERIODS", "SPLIT", "YEARS", "UNIT")
    TAGS = (
        "time, date, temporal, space-time, spatiotemporal, animation, hour, weekday, month, year, season, trend, "
        "emerging, before, after, crash, collision, crime, tnkde"
    )
    HELP = """
        Maps the events by year, month or hour on one legend, and marks the stretches that are getting worse or
        better.

        Each event is spread along the lines and through time, so a place can peak at night while the rest peaks by
        day. The periods can follow the calendar, or a cycle such as the hours of the day.

        The layer has one feature for each lixel and period, and opens in the Temporal Controller: press Play there.
        A cycle plays from 1 January 2001, a Monday. “expected” is the events in the period itself, and sums to all
        the events. “intensity” is per period of standard length, so February compares fairly with March.

        The trends layer marks where events rise or fall against the rest of the network, over the whole record or
        from before a date to after it. “change” is by how many percent. The usual ups and downs from year to year
        are allowed for. If no place has a trend of its own, about one run in twenty still marks something.

        A place that was picked for a bad year tends to improve by itself, because some of that year was chance. So
        a fall after such a place was treated does not prove that the treatment worked.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        **ESTIMATE_RESULTS,
        "BANDWIDTH_USED": "Bandwidth used",
        "TIME_BANDWIDTH_USED": "Time bandwidth used",
        "TOTAL_BANDWIDTH_USED": "Time bandwidth used for the total",
        "PERIODS_USED": "Number of periods",
        "RISING_COUNT": "Rising stretches",
        "FALLING_COUNT": "Falling stretches",
        "VARIATION_USED": "Variation of sites from year to year",
    }
    FIELDS: ClassVar[dict[str, str]] = {
        "period": "Period number",
        "label": "Period",
        "start": "Start",
        "end": "End",
        **TREND_FIELDS,
    }

    def parameters(self) -> list[Parameter]:
        trends = "The lixels, with the stretches that rise or fall against the rest marked. It needs dates."
        return [
            parameters.lines(),
            parameters.events(),
            *period_parameters(),
            parameters.weight(),
            *smoothing_parameters(),
            parameters.unit(),
            *trend_parameters(),
            name_parameter(advanced=True),
            parameters.seed(),
            parameters.years(),
            parameters.lixel_length(),
            parameters.max_snap(),
            *parameters.record_options(),
            parameters.keep_fields(),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT",
                "Intensity over time",
                "One styled feature for each lixel and period.",
                parameters.LINES,
            ),
            parameters.sink("TRENDS", "Trends", trends, parameters.LINES, optional=True),
            parameters.per_line(),
            parameters.dropped(),
            parameters.report(),
        ]

    def fields_to_read(self, job: Job, source: str) -> list[str]:
        return [*super().fields_to_read(job, source), *(name_fields(job) if source == "LINES" else [])]

    def execute(self, job: Job) -> None:
        domain = load_domain(job, job.stage("Building the network", 0, 8))
        cycle = Cycle(job.choice("CYCLE"))
        events, times = load_timed_events(job, domain, job.stage("Snapping the events", 8, 14), cycle=cycle)
        # Whatever can be refused is refused before the long work.
        require_times(times, len(events), "TIME")
        timeline = timeline_of(times, cycle)
        asked = job.integer("PERIODS") or None
        require_room(job, domain, asked or len(cut_periods(timeline)), most_periods(timeline))
        periods = cut_periods(timeline, asked)
        with_trends = _wants_trends(job, times)

        fit = spacetime(
            events,
            times,
            cycle=cycle,
            periods=asked,
            bandwidth=job.number("BANDWIDTH"),
            time_bandwidth=job.number("TIME_BANDWIDTH"),
            total_bandwidth=job.number("TOTAL_BANDWIDTH"),
            seed=job.integer("SEED"),
            progress=job.stage("Estimating", 14, 45),
        )
        lixels = load_frame_lixels(job, domain, len(periods), fit.resolution)
        expected = fit.integrate_by_period(lixels, job.stage("Evaluating the lixels", 45, 50))
        _record(job, domain, times, fit, float(expected.sum()))
        job.finding(period_finding(fit))

        if with_trends:
            progress = job.stage("Looking for trends", 50, 65)
            found = find_trends(
                events,
                times,
                split=_split(job),
                lixels=lixels,
                variation=job.number("VARIATION"),
                simulations=job.integer("SIMULATIONS"),
                alpha=job.real("ALPHA"),
                seed=job.integer("SEED"),
                progress=portion(progress, 0, 0.85),
            )
            present_trends(job, domain, times, found, portion(progress, 0.85, 1))

        unit = _unit(job, domain, periods)
        legend = f"events per {unit.name}"
        job.aliases["OUTPUT.intensity"] = f"Intensity ({legend})"
        intensity = expected * fit.to_standard[:, None] / lixels.length * unit.length
        recorded = intensity[fit.to_standard > 0]
        breaks = class_breaks(recorded, np.tile(lixels.length, len(recorded)), least_contrast(len(events)))
        style = playing(graduated("intensity", legend, intensity.ravel(), breaks=breaks), periods)
        columns = {"count": fit.count_by_period(lixels), "expected": expected, "intensity": intensity}
        write_frames(job, domain, lixels, periods, columns, style, job.stage("Writing the lixels", 65, 95))
        write_per_line(
            job, domain, events, lixels, expected.sum(axis=0), job.stage("Writing the lixels", 95, 96)
        )
        if job.is_set("REPORT"):
            progress = job.stage("Drawing the report", 96, 100)
            report_periods(job, domain, fit, lixels, intensity, unit=legend, breaks=breaks, progress=progress)


def _split(job: Job) -> str | None:
    given: QDateTime | None = job.value("SPLIT")
    if given is not None and not given.date().isValid():
        raise InputError("This cannot be read as a date. Write it as 2024-03-31.", setting="SPLIT")
    return None if given is None else plain_time(given)


def _wants_trends(job: Job, times: Times) -> bool:
    """Tell whether to look for trends, and check their settings. With ``SPLIT`` the report has them in any case."""
    if not job.is_set("SPLIT"):
        if not job.is_set("TRENDS"):
            return False
        if times.only != Cycle.NONE:
            job.inform(
                f"{mention('TRENDS')} is skipped: it needs dates, and “{job.text('TIME')}” has only the "
                f"{times.only.noun}."
            )
            return False
    turning_moment(times, _split(job))
    allowed_exceedances(job.integer("SIMULATIONS"), job.real("ALPHA"))
    return True


def _unit(job: Job, domain: Domain, periods: Periods) -> Unit:
    """Return what an intensity per standard period is to be given per."""
    if periods.timeline.cycle != Cycle.NONE:
        return Unit(f"{domain.unit.name} in each {periods.step.name}", domain.unit.length)
    plain = domain.length_unit
    if not job.is_set("YEARS"):
        return Unit(f"{plain.name} per {periods.step.name}", plain.length)
    job.inform(
        f"Each period's intensity is per year by its own dates, whatever the number in {mention('YEARS')}."
    )
    return Unit(domain.unit.name, plain.length * Step("year").seconds / periods.step.seconds)


def _record(job: Job, domain: Domain, times: Times, fit: SpaceTimeEstimate, total: float) -> None:
    """Set the results, and log what was chosen."""
    periods = fit.periods
    timeline = fit.periods.timeline
    job.tell(fit.notes)
    job.results.update(
        BANDWIDTH_USED=fit.bandwidth,
        TIME_BANDWIDTH_USED=fit.time_bandwidth,
        TOTAL_BANDWIDTH_USED=fit.total_bandwidth,
        PERIODS_USED=len(periods),
        TOTAL_EXPECTED=total,
    )
    job.qualifier = f"by {timeline.cycle.noun if timeline.turn else periods.step.name}"
    if timeline.turn:
        extent = "in a cycle that plays on dates from 1 January 2001"
    else:
        extent = (
            f"in a record taken to run from {times.text(timeline.start)} to {times.text(timeline.end - 1)}"
        )
    length = f"one {periods.step.name}" if periods.step.size == 1 else periods.step.name
    job.fact("Periods", f"{len(periods):,} of {length}, {extent}")
    job.fact("Bandwidth", f"standard deviation {domain.distance(fit.bandwidth)}")
    is_sharper = fit.total_sigma < fit.time_sigma
    sharper = f", and {duration_text(fit.total_sigma)} for the network's total" if is_sharper else ""
    job.fact("Time bandwidth", f"standard deviation {duration_text(fit.time_sigma)}{sharper}")
    own = fit.own_sigmas[np.isfinite(fit.own_sigmas)]
    if len(own):
        job.fact(
            "Places with a course of their own",
            f"{counted(len(own), 'event')} there are spread less in time, typically by {duration_text(np.median(own))}",
        )
    job.fact("Expected", f"{total:,.6g} in all, against {fit.events.total:,.6g} observed")

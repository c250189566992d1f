"""The algorithm ``multiscale``."""

from __future__ import annotations

from typing import cast

from ....core import Estimate, Events
from ....core.estimators.multiscale import MultiscaleEstimate, multiscale
from ....core.estimators.multiscale.findings import Findings
from ....core.progress import Progress
from ...families.estimator_algorithm import Result
from ...families.ranked.settings import JUNCTION_RADIUS
from ...families.rates import add_rates, check_multiplier, rate_parameters, record_rate_ratios
from ...families.records import Records, load_records, record_parameters
from ...families.regression_algorithm import RegressionAlgorithm
from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter


class Multiscale(RegressionAlgorithm):
    """The map to start with."""

    ID = "multiscale"
    TITLE = "Automatic intensity map"
    SHORT = "Automatic map"
    GROUP = "start"
    FIRST_SCREEN = ("LINES", "EVENTS", "TIME", "YEARS", "SEVERITY", "MEASURE", "EXPOSURE", "UNIT")
    TAGS = (
        "multiscale, automatic, heatmap, heat map, density, kde, empirical bayes, crash, accident, collision, "
        "blackspot, crime, road, junction, intersection, covariate, exposure, risk, confidence interval, lixel"
    )
    HELP = """
        Maps where events concentrate along lines, and how sure that is. Start here: it needs only the lines and
        the events, and has no smoothing to set.

        The map is as fine at each place as the events there allow: single streets and junctions in a city, broad
        regions in the country around it. It learns from your events whether junctions and main roads differ from
        other places, and finds the main roads from the geometry. The log and the report say what mattered. If the
        events vary no more than chance explains, the map is flat.

        Every lixel gets “intensity”, its standard error “se”, and the 95% limits “lower” and “upper” for the true
        intensity. Unless you set a lixel length, lixels are short where the map has detail and long where it has
        none.

        Each row is taken to be a separate event. If one crash has a row for each vehicle or victim, name its
        case number or date as the incident field, or it will look like a place where crashes recur. A weight is
        the size of an event, such as its victims: one very large weight does not decide the map.

        With a severity field, the map can show the fatal or serious events, or the harm done. An expression can
        pick any other group, such as pedestrians. The other events still help the estimate, if they have a similar
        pattern.

        Covariates are fields of the lines, such as road class, or rasters. Each gets a rate ratio with a 95%
        interval. With an exposure, such as traffic, the map shows “rate”: the intensity divided by the exposure.
        Lines where a covariate is missing, or the exposure is missing or zero, are left out of the fit, with their
        events and a warning.

        Method: this plugin's own, a cascade of empirical Bayes corrections from wide scales to narrow ones.
    """

    records: Records

    def own_parameters(self) -> list[Parameter]:
        return [*record_parameters(), *rate_parameters(), parameters.seed()]

    def load_events(self, job: Job, domain: Domain, progress: Progress) -> Events:
        self.records = load_records(job, domain, progress, self.covariates, self.exposure)
        return self.records.events

    def dated(self, domain: Domain) -> Domain:
        return self.records.domain

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        check_multiplier(job)
        return multiscale(
            events,
            covariates=self.covariates,
            exposure=self.exposure,
            junction_radius=JUNCTION_RADIUS if domain.ground.has_crs else None,
            seed=job.integer("SEED"),
            progress=progress,
        )

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate = cast(MultiscaleEstimate, result.estimate)
        findings = estimate.findings
        result.noun = self.records.noun
        result.legend_unit = job.units["intensity"]
        result.subtotals = self.records.class_events()
        add_rates(job, result, self.exposure)
        record_rate_ratios(job, estimate.rate_ratios, result.domain, self.covariates, self.exposure)
        for sentence in findings.sentences(result.domain.distance):
            # The report opens with two, and lists the rest under the map.
            (job.finding if len(job.findings) < 2 else job.inform)(sentence)
        if findings.found:
            _report_steps(job, result.domain, findings)


def _report_steps(job: Job, domain: Domain, findings: Findings) -> None:
    rows: list[tuple[str, str, float | None, float]] = [
        ("junctions, main roads and covariates", "", None, round(findings.class_gain, 1))
    ]
    for scale, pseudo_events, gain in findings.steps:
        size = domain.distance(float(f"{scale.size:.2g}"))
        rows.append((scale.kind.value, size, float(f"{pseudo_events:.2g}") if gain else None, round(gain, 1)))
    job.details.heading("The steps of the cascade")
    job.details.paragraph(
        "Each step corrects the map by the events that it pools. The gain is in the log likelihood of events that "
        "were left out: under 2 is no evidence. A step needs as many expected events as its pseudo-events to move a "
        "place halfway to its own count."
    )
    job.details.table(["Step", "Scale", "Pseudo-events", "Gain"], rows)

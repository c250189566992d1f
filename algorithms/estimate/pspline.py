"""The algorithm ``pspline``."""

from __future__ import annotations

from collections.abc import Sequence
from typing import ClassVar, cast

import numpy as np

from ...core import Estimate, Events
from ...core.errors import require_positive
from ...core.estimators.pspline import RateRatio, SplineEstimate, penalized_spline
from ...core.notes import figure
from ...core.progress import Progress, portion
from ..framework import parameters
from ..framework.estimator_algorithm import ESTIMATE_RESULTS, Result
from ..framework.job import Job
from ..framework.parameters import Parameter
from ..framework.regression_algorithm import RegressionAlgorithm
from ..framework.spline_settings import (
    SPLINE_RESULTS,
    knot_spacing_parameter,
    record_spline,
    smoothing_parameter,
)
from ..layers.covariates import covariate_parameters, exposure_parameter
from ..layers.site import Site
from ..layers.writing import write_features
from ..reports.plots import interval_plot


class PenalizedSpline(RegressionAlgorithm):
    """Intensity as a Poisson regression with a smooth trend."""

    ID = "pspline"
    TITLE = "Penalized spline intensity (covariates, exposure)"
    TAGS = (
        "spline, p-spline, gam, poisson, regression, covariate, exposure, traffic, aadt, rate ratio, risk, "
        "confidence interval, standard error, crash, accident, crime, road, lixel"
    )
    RESULTS: ClassVar[dict[str, str]] = {**ESTIMATE_RESULTS, **SPLINE_RESULTS}
    HELP = """
        Maps where events concentrate along lines, how sure that is, and what explains it: a Poisson regression
        with a smooth trend along the network. The lines and the events are enough; the smoothing is selected
        from the data.

        Every lixel gets “intensity”, its standard error “se”, and the 95% limits “lower” and “upper”. The log
        says whether the fit converged, and gives the effective degrees of freedom: roughly, how many separate
        levels the data support.

        Covariates are fields of the lines, such as road class or speed limit, or rasters. Each gets a rate ratio
        with a 95% interval: 1.5 means 50% more events, all else being equal. A category is compared with the one
        that covers the most length. Where a covariate has no value, the lines and their events are left out of
        the fit with a warning, and the estimate is empty.

        With an exposure, such as traffic, the map shows risk: “rate” is the intensity divided by the exposure,
        between “rate_lower” and “rate_upper”. For crashes per million vehicle-kilometres from daily traffic, set
        the exposure multiplier to the days observed divided by a million. Lines whose exposure is zero or missing
        are left out of the fit, with their events and a warning. Their rate is empty, and their intensity is 0 if
        the exposure is zero and empty if it is missing.

        A connected piece of the network without events gets 0 as its intensity and its limits.

        Method: Schneble and Kauermann (2020), Intensity estimation on geometric networks with penalized splines.
    """

    def own_parameters(self) -> list[Parameter]:
        return [
            *covariate_parameters(),
            exposure_parameter(
                "A field of the lines that events should be proportional to, such as traffic. It adds the field "
                "“rate”, which is then mapped. Lines where it is zero or empty are left out of the fit."
            ),
            parameters.number(
                "EXPOSURE_MULTIPLIER",
                "Exposure multiplier",
                "Changes only the unit of “rate”. For crashes per million vehicle-kilometres from vehicles a day, "
                "give the days observed divided by a million: 0.001826 for five years. If not set: 1.",
            ),
            smoothing_parameter(),
            knot_spacing_parameter(),
            parameters.distance(
                "BIN_WIDTH",
                "Bin width",
                "Events are counted, and covariates read, in bins of about this length, which is at most the knot "
                "spacing. Keep it under a raster's cell size. If not set, it follows the knot spacing.",
                advanced=True,
            ),
            parameters.number(
                "PENALTY_ORDER",
                "Penalty order",
                "1 penalizes slopes, and suits most data. 2 penalizes bends: peaks are rounder, but trends run on "
                "into roads without events, and it is slower.",
                1,
                least=1,
                most=2,
                whole=True,
                advanced=True,
            ),
            parameters.sink(
                "RATE_RATIOS",
                "Rate ratios",
                "A table of the effect of each covariate and category, with its 95% interval. It is written only "
                "if there are covariates.",
                parameters.TABLE,
                optional=True,
            ),
        ]

    def fit(self, job: Job, site: Site, events: Events, progress: Progress) -> Estimate:
        if _multiplier(job) != 1 and not job.is_set("EXPOSURE"):
            job.warn("EXPOSURE_MULTIPLIER has no effect without EXPOSURE.")
        return penalized_spline(
            events,
            knot_spacing=job.number("KNOT_SPACING"),
            bin_width=job.number("BIN_WIDTH"),
            penalty_order=job.integer("PENALTY_ORDER"),
            smoothing=job.number("SMOOTHING"),
            covariates=self.covariates,
            exposure=self.exposure,
            progress=progress,
        )

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate = cast(SplineEstimate, result.estimate)
        record_spline(job, result.site, estimate)
        if job.is_set("EXPOSURE"):
            _add_rates(job, result, estimate, portion(progress, 0, 0.9))
        if estimate.rate_ratios:
            _write_rate_ratios(job, estimate.rate_ratios)
            _report_rate_ratios(job, estimate.rate_ratios)


def _multiplier(job: Job) -> float:
    given = job.number("EXPOSURE_MULTIPLIER")
    return 1.0 if given is None else require_positive(given, "exposure_multiplier")


def _add_rates(job: Job, result: Result, estimate: SplineEstimate, progress: Progress) -> None:
    exposure, multiplier = estimate.exposure(result.lixels, progress), _multiplier(job)
    divisor = np.where(exposure > 0, exposure * multiplier, np.nan)
    for rate, intensity in (("rate", "intensity"), ("rate_lower", "lower"), ("rate_upper", "upper")):
        result.columns[rate] = result.columns[intensity] / divisor
    name = job.text("EXPOSURE") if multiplier == 1 else f"({job.text('EXPOSURE')} × {multiplier:g})"
    result.mapped, result.legend_unit = "rate", f"{result.legend_unit} per {name}"


def _comparison(effect: RateRatio) -> str:
    term = effect.term
    if term.level is None:
        return f"{term.covariate}: +{figure(effect.step)}"
    return f"{term.name} against {term.reference}"


def _write_rate_ratios(job: Job, effects: Sequence[RateRatio]) -> None:
    texts = np.array([(e.term.covariate, e.term.level, e.term.reference) for e in effects], dtype=object)
    numbers = np.array(
        [(*e.interval(), e.coefficient, e.se, e.p_value, e.step, *e.interval(e.step)) for e in effects]
    )
    names = "rate_ratio", "lower", "upper", "log_ratio", "se", "p_value", "step", "step_ratio"
    columns = dict(zip(("covariate", "level", "reference"), texts.T))
    columns.update(zip((*names, "step_lower", "step_upper"), numbers.T))
    write_features(job, "RATE_RATIOS", columns)


def _report_rate_ratios(job: Job, effects: Sequence[RateRatio]) -> None:
    labels, intervals = [_comparison(e) for e in effects], [e.interval(e.step) for e in effects]
    rows = []
    for label, (ratio, lower, upper), effect in zip(labels, intervals, effects):
        job.log(f"Rate ratio, {label}: {ratio:.3g} (95% interval {lower:.3g} to {upper:.3g}).")
        rows.append(
            (label, ratio, lower, upper, "< 0.001" if effect.p_value < 1e-3 else f"{effect.p_value:.3f}")
        )
    job.report.heading("Rate ratios")
    job.report.table(["Comparison", "Rate ratio", "95% lower", "95% upper", "p-value"], rows)
    job.report.figure(
        interval_plot(labels, *np.array(intervals).T, x_label="Rate ratio", reference=1, log_x=True),
        "How many times as many events to expect, at the same place and with the other covariates unchanged. "
        "An interval that crosses 1 leaves the direction of the effect open.",
    )

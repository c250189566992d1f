"""Rates per exposure, and the rate ratios of covariates, for the estimators that have them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.errors import require_positive
from ...core.estimators.pspline import RateRatio
from ...core.notes import figure
from ...core.numerics.arrays import Array
from ..layers.covariates import covariate_parameters, exposure_parameter
from ..layers.writing import write_features
from ..reports.plots import interval_plot
from . import parameters
from .estimator_algorithm import Result
from .job import Job
from .parameters import Parameter


def rate_parameters() -> list[Parameter]:
    """Return the covariates, ``EXPOSURE``, ``EXPOSURE_MULTIPLIER`` and the output ``RATE_RATIOS``."""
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
        parameters.sink(
            "RATE_RATIOS",
            "Rate ratios",
            "A table of the effect of each covariate and category, with its 95% interval. It is written only "
            "if there are covariates.",
            parameters.TABLE,
            optional=True,
        ),
    ]


def check_multiplier(job: Job) -> None:
    """Refuse a multiplier that is not positive, and warn of one that has no exposure to multiply."""
    if _multiplier(job) != 1 and not job.is_set("EXPOSURE"):
        job.warn("EXPOSURE_MULTIPLIER has no effect without EXPOSURE.")


def add_rates(job: Job, result: Result, exposure: Array) -> None:
    """Divide the intensity and its limits by each lixel's ``exposure``, and map that."""
    multiplier = _multiplier(job)
    divisor = np.where(exposure > 0, exposure * multiplier, np.nan)
    for rate, intensity in (("rate", "intensity"), ("rate_lower", "lower"), ("rate_upper", "upper")):
        result.columns[rate] = result.columns[intensity] / divisor
    name = job.text("EXPOSURE") if multiplier == 1 else f"({job.text('EXPOSURE')} × {multiplier:g})"
    result.mapped, result.legend_unit = "rate", f"{result.legend_unit} per {name}"


def record_rate_ratios(job: Job, effects: Sequence[RateRatio]) -> None:
    """Put the effects, if there are any, in the log, the report and ``RATE_RATIOS``."""
    if effects:
        _write_rate_ratios(job, effects)
        _report_rate_ratios(job, effects)


def _multiplier(job: Job) -> float:
    given = job.number("EXPOSURE_MULTIPLIER")
    return 1.0 if given is None else require_positive(given, "exposure_multiplier")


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

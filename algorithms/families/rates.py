"""Rates per exposure, and the rate ratios of covariates, for the estimators that have them."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...core.covariates.covariate import Covariate
from ...core.covariates.exposure import power_of, unpowered
from ...core.errors import require_positive
from ...core.estimators.pspline.effects import RateRatio, Tally
from ...core.notes import figure, mention
from ...core.numerics.arrays import Array
from ...core.numerics.class_breaks import format_number
from ..inputs.covariates import covariate_parameters, exposure_parameter, fit_exposure_parameter
from ..inputs.domain import Domain
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from ..outputs.writing import write_features
from ..reports.plots import interval_plot
from .estimator_algorithm import Result
from .exposure import if_daily, travel_unit, with_plain_tallies

_ALIASES = {
    "covariate": "Covariate",
    "level": "Category",
    "reference": "Compared with",
    "rate_ratio": "Rate ratio",
    "lower": "Lower 95% limit",
    "upper": "Upper 95% limit",
    "log_ratio": "Logarithm of the rate ratio",
    "se": "Standard error of the logarithm",
    "step": "A typical increase",
    "step_ratio": "Rate ratio for that increase",
    "step_lower": "Its lower 95% limit",
    "step_upper": "Its upper 95% limit",
    "ref_length": "Length of the reference ({distance})",
    "ref_count": "Observed events in the reference",
    "dispersion": "Variance over that of independent events",
    "remark": "Why there is no ratio",
}
"""The aliases of the fields of ``RATE_RATIOS``."""

_ALPHA = 0.05
"""An effect is called clear if its p-value is below this."""

_MIN_SHOWN_P_VALUE = 0.001
"""Smaller p-values are shown only as below this."""


def rate_parameters() -> list[Parameter]:
    """Return the covariates, the exposure with its settings, and the output ``RATE_RATIOS``."""
    return [
        *covariate_parameters(),
        exposure_parameter(
            "A field of the lines that events should be proportional to, such as traffic. It adds the field "
            "“rate”, which is then mapped. Lines where it is zero or empty are left out of the fit."
        ),
        fit_exposure_parameter(),
        parameters.number(
            "EXPOSURE_MULTIPLIER",
            "Exposure multiplier",
            "Changes only the unit of “rate”. For crashes per million vehicle-kilometres from vehicles a day, "
            "give the days observed divided by a million: 0.001826 for five years. If not set: 1.",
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


def check_multiplier(job: Job) -> None:
    """Refuse a multiplier that is not positive, and warn of one that has no exposure to multiply."""
    if _multiplier(job) != 1 and not job.is_set("EXPOSURE"):
        job.warn(f"{mention('EXPOSURE_MULTIPLIER')} has no effect without {mention('EXPOSURE')}.")


def add_rates(job: Job, result: Result, exposure: Covariate | None) -> None:
    """Divide the intensity and its limits by each lixel's ``exposure``, if there is one, and map that."""
    if exposure is None:
        return
    amount = unpowered(exposure).at(result.lixels.middles)
    divisor = np.where(amount > 0, amount * _multiplier(job), np.nan)
    for rate, intensity in (("rate", "intensity"), ("rate_lower", "lower"), ("rate_upper", "upper")):
        result.columns[rate] = result.columns[intensity] / divisor
    unit = _rate_unit(job)
    result.mapped = "rate"
    result.legend_unit = unit
    job.aliases.update(
        rate=f"Rate ({unit})",
        rate_lower="Lower 95% limit of the rate",
        rate_upper="Upper 95% limit of the rate",
    )
    _state_rates(job, result, divisor)


def _add_agency_rate(job: Job, result: Result, overall: float) -> str:
    """Add the rate in the agencies' unit, if that is known. Return the ``overall`` rate in it, as a clause."""
    unit = travel_unit(result.domain)
    if unit is None:
        return ""
    factor = unit.factor * _multiplier(job) / result.domain.unit.length
    result.columns["rate_100m"] = result.columns["rate"] * factor
    job.aliases["rate_100m"] = f"{unit.name.capitalize()}, {if_daily(job)}"
    return f", or {format_number(overall * factor, 3)} {unit.name} {if_daily(job)}"


def _state_rates(job: Job, result: Result, exposure: Array) -> None:
    known = np.isfinite(result.columns["rate"])
    rate = result.columns["rate"][known]
    length = result.lixels.length[known]
    overall = float(np.average(rate, weights=exposure[known] * length))
    above = float(length[result.columns["rate_lower"][known] > overall].sum())
    quoted = _add_agency_rate(job, result, overall)
    job.finding(f"The overall rate is {format_number(overall, 3)} {result.legend_unit}{quoted}.")
    job.finding(
        f"It is clearly higher on {result.domain.distance(above)} of the lines, and peaks at "
        f"{format_number(rate.max() / overall, 2)} times that."
        if above
        else "No place is clearly above that."
    )


def record_rate_ratios(
    job: Job,
    effects: Sequence[RateRatio],
    domain: Domain | None = None,
    covariates: Sequence[Covariate] = (),
    exposure: Covariate | None = None,
) -> None:
    """Put the effects, if there are any, in the log, the findings, the report and ``RATE_RATIOS``.

    With the ``domain``, whose units they need, the tallies of categories go beside them. The fit's ``covariates`` and
    ``exposure`` keep their raw rates per unit of the exposure itself.
    """
    if not effects:
        return
    if domain is not None and exposure is not None and power_of(exposure) not in (None, 1):
        effects = with_plain_tallies(effects, domain, covariates, unpowered(exposure))
    _write_rate_ratios(job, effects, domain)
    _report_rate_ratios(job, effects)
    if domain is not None:
        _report_categories(job, effects, domain)
    job.finding(_describe_clearest(effects))


def _multiplier(job: Job) -> float:
    given = job.number("EXPOSURE_MULTIPLIER")
    return 1.0 if given is None else require_positive(given, "exposure_multiplier")


def _comparison(effect: RateRatio) -> str:
    term = effect.term
    if term.level is None:
        return f"{term.covariate}: +{figure(effect.step)}"
    return f"{term.name} against {term.reference}"


def _describe_clearest(effects: Sequence[RateRatio]) -> str:
    clear = [effect for effect in effects if effect.estimable and effect.p_value < _ALPHA]
    if not clear:
        return "No covariate has a clear effect on the number of events."
    effect = min(clear, key=lambda each: (each.p_value, -abs(each.coefficient) / each.se))
    term = effect.term
    ratio, lower, upper = (format_number(x, 2) for x in effect.interval(effect.step))
    times = f"{ratio} times the events"
    interval = f"(95% interval {lower} to {upper})"
    others = f"; {len(clear) - 1} more of the {len(effects)} effects are clear" if len(clear) > 2 else ""
    others = "; one more effect is clear" if len(clear) == 2 else others
    if term.level is None:
        return f"Each {figure(effect.step)} more of “{term.covariate}” goes with {times} {interval}{others}."
    return (
        f"Other things equal, lines whose “{term.covariate}” is “{term.level}” have {times} of those where it is "
        f"“{term.reference}” {interval}{others}."
    )


def _why_no_ratio(effect: RateRatio) -> str | None:
    """Say why there is no ratio, if there is none."""
    if effect.estimable:
        return None
    is_own = effect.tally is not None and not effect.tally.events
    return f"no events in {effect.term.level if is_own else effect.term.reference}"


def _observed(job: Job, tally: Tally | None, domain: Domain) -> tuple[float, float, float]:
    """Return the length, the events and the raw rate, which is in the unit of the map."""
    if tally is None:
        return np.nan, np.nan, np.nan
    multiplier = _multiplier(job) if job.is_set("EXPOSURE") else 1
    return tally.length, tally.events, tally.rate * domain.unit.length / multiplier


def _rate_unit(job: Job) -> str:
    unit = job.units["intensity"]
    multiplier = _multiplier(job)
    if not job.is_set("EXPOSURE"):
        return unit
    exposure = job.text("EXPOSURE")
    return f"{unit} per {exposure}" if multiplier == 1 else f"{unit} per ({exposure} × {multiplier:g})"


def _write_rate_ratios(job: Job, effects: Sequence[RateRatio], domain: Domain | None) -> None:
    texts = np.array([(e.term.covariate, e.term.level, e.term.reference) for e in effects], dtype=object)
    numbers = np.array(
        [(*e.interval(), e.coefficient, e.se, e.p_value, e.step, *e.interval(e.step)) for e in effects]
    )
    numbers[[not effect.estimable for effect in effects]] = np.nan
    names = "rate_ratio", "lower", "upper", "log_ratio", "se", "p_value", "step", "step_ratio"
    columns = dict(zip(("covariate", "level", "reference"), texts.T))
    columns.update(zip((*names, "step_lower", "step_upper"), numbers.T))
    job.aliases.update({f"RATE_RATIOS.{name}": alias for name, alias in _ALIASES.items()})
    if domain is not None:
        observed = [
            (*_observed(job, e.tally, domain), *_observed(job, e.reference_tally, domain)) for e in effects
        ]
        tallies = "length", "count", "raw_rate", "ref_length", "ref_count", "ref_rate"
        columns.update(zip(tallies, np.transpose(observed)))
        columns["dispersion"] = np.array([e.overdispersion if e.estimable else np.nan for e in effects])
        unit = _rate_unit(job)
        job.aliases["RATE_RATIOS.raw_rate"] = f"Raw rate ({unit})"
        job.aliases["RATE_RATIOS.ref_rate"] = f"Raw rate of the reference ({unit})"
    columns["remark"] = np.array([_why_no_ratio(effect) for effect in effects], dtype=object)
    write_features(job, "RATE_RATIOS", columns)


def _report_rate_ratios(job: Job, effects: Sequence[RateRatio]) -> None:
    rows: list[Sequence[object]] = []
    for effect in effects:
        label = _comparison(effect)
        ratio, lower, upper = effect.interval(effect.step)
        if effect.estimable:
            job.log(f"Rate ratio, {label}: {ratio:.3g} (95% interval {lower:.3g} to {upper:.3g}).")
            p_value = (
                f"< {_MIN_SHOWN_P_VALUE}" if effect.p_value < _MIN_SHOWN_P_VALUE else f"{effect.p_value:.3f}"
            )
            rows.append((label, *(float(f"{x:.3g}") for x in (ratio, lower, upper)), p_value))
        else:
            job.log(f"Rate ratio, {label}: {_why_no_ratio(effect)}.")
            rows.append((label, _why_no_ratio(effect), "", "", ""))
    job.report.heading("Rate ratios")
    job.report.table(["Comparison", "Rate ratio", "95% lower", "95% upper", "p-value"], rows)
    drawn = [effect for effect in effects if effect.estimable]
    if drawn:
        intervals = np.transpose([effect.interval(effect.step) for effect in drawn])
        job.report.figure(
            interval_plot(
                [*map(_comparison, drawn)], *intervals, x_label="Rate ratio", reference=1, log_x=True
            ),
            "How many times as many events to expect, at the same place and with the other covariates unchanged. "
            "An interval that crosses 1 leaves the direction of the effect open.",
        )


def _report_categories(job: Job, effects: Sequence[RateRatio], domain: Domain) -> None:
    tallies: dict[str, Tally] = {}
    for effect in effects:
        if effect.tally is not None and effect.reference_tally is not None:
            tallies[f"{effect.term.covariate}: {effect.term.reference} (the reference)"] = (
                effect.reference_tally
            )
            tallies[effect.term.name] = effect.tally
    if not tallies:
        return
    job.report.paragraph(
        "What was observed in each category. Raw rates take no account of where its lines lie, or of the other "
        "covariates, so their ratios can differ from those above."
    )
    observed = {name: _observed(job, tally, domain) for name, tally in tallies.items()}
    job.report.table(
        ["Category", "Length", "Events", f"Raw rate ({_rate_unit(job)})"],
        ((name, domain.distance(length), events, rate) for name, (length, events, rate) in observed.items()),
    )

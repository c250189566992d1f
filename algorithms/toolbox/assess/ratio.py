"""The algorithm ``ratio``."""

from __future__ import annotations

from typing import ClassVar, cast

import numpy as np

from ....core import Estimate, Events
from ....core.estimators.kernel_estimate import KernelEstimate
from ....core.estimators.pspline import SplineEstimate
from ....core.estimators.ratio.estimator import ALPHA, RatioEstimate, RatioMethod, intensity_ratio
from ....core.estimators.ratio.variation import BaselineKind
from ....core.notes import counted, figure, mention
from ....core.numerics.class_breaks import format_number
from ....core.progress import Progress, portion
from ...families.estimator_algorithm import ESTIMATE_RESULTS, EstimatorAlgorithm, Result
from ...families.events import load_events
from ...families.spline_settings import (
    SPLINE_RESULTS,
    describe_fit,
    knot_spacing_parameter,
    record_spline,
    smoothing_parameter,
)
from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...reports.maps import line_map
from ...styles.divergence import classify_ratios, diverging

_KINDS = {
    BaselineKind.INCLUDES_EVENTS: "Includes the events",
    BaselineKind.OTHER_EVENTS: "Other events",
    BaselineKind.FIXED: "Fixed amounts",
}


class Ratio(EstimatorAlgorithm):
    """Events per baseline point."""

    ID = "ratio"
    TITLE = "Ratio of events to a baseline"
    SHORT = "Ratio"
    GROUP = "assess"
    TAGS = "ratio, relative risk, share, proportion, baseline, case control, rate, night, parking, crash, crime, lixel"
    RESULTS: ClassVar[dict[str, str]] = {
        **ESTIMATE_RESULTS,
        **SPLINE_RESULTS,
        "BANDWIDTH_USED": "Bandwidth used",
        "MIN_BASELINE_USED": "Least baseline used",
        "OVERALL_RATIO": "Events per baseline point on the whole network",
        "P_VALUE": "p-value of the test that the ratio is the same everywhere",
    }
    FIELDS: ClassVar[dict[str, str]] = {
        "baseline": "Intensity of the baseline ({intensity})",
        "ratio": "Events per baseline point",
        "se": "Standard error of the ratio",
        "lower": "Lower 95% limit of the ratio",
        "upper": "Upper 95% limit of the ratio",
        "differs": "Against the overall ratio (1 higher, -1 lower, 0 unclear)",
    }
    HELP = """
        Maps events per baseline point along lines: night crashes per crash, thefts per parked car, or departures
        per parking bay. It shows where there are more events than the baseline explains.

        It first answers whether the ratio varies at all, with a permutation test. If it does, the map is red where
        the ratio is clearly above the overall one, blue where it is clearly below, and grey elsewhere. “differs” is
        then 1, -1 or 0. The baseline may include the events or leave them out: the test gives the same answer.

        “ratio” is the intensity of the events (“intensity”) over that of the baseline (“baseline”), divided by
        the observation time if you give one. With splines, “se”, “lower” and “upper” are the standard error and
        the 95% limits of the ratio.

        Where there are few baseline points, a ratio means little. There it is left empty and drawn dotted. The log
        gives the limit, and how much of the network and of the events fall under it.

        By default the baseline is fitted with penalized splines, and the events as that baseline times a smooth
        ratio. The map is then flat unless the data show that the ratio varies.

        Method: Schneble and Kauermann (2020), Intensity estimation on geometric networks with penalized splines,
        section 5.2.
    """

    def parameters(self) -> list[Parameter]:
        listed = super().parameters()
        next(each for each in listed if each.name() == "OUTPUT").setDescription("Ratio")
        return listed

    def own_parameters(self) -> list[Parameter]:
        splines_only = "For splines only."
        return [
            parameters.source(
                "BASELINE",
                "Baseline",
                "The points to divide by, such as all crashes or parking bays. They may include the events.",
                parameters.POINTS,
            ),
            parameters.field(
                "BASELINE_WEIGHT",
                "Baseline weight field",
                "How much each baseline point counts, such as the spaces of a car park. If not set, each counts 1.",
                "BASELINE",
            ),
            parameters.number(
                "MIN_BASELINE",
                "Least baseline intensity",
                "The ratio is left empty where the baseline has fewer points than this per kilometre, or whatever "
                "unit intensity is per. If not set, the limit leaves out up to a tenth of the baseline.",
                advanced=True,
                automatic=True,
            ),
            parameters.number(
                "DURATION",
                "Observation time",
                "The ratio is divided by this, in any unit: with the hours observed it is per baseline point and "
                "hour. If not set: 1.",
            ),
            parameters.added(
                parameters.choice(
                    "BASELINE_KIND",
                    "Kind of baseline",
                    "How the baseline relates to the events. For night crashes, all crashes include the events, and "
                    "day crashes are other events. Parking bays are fixed amounts. If you leave it automatic, the "
                    "log says which kind was assumed.",
                    ["Automatic", *_KINDS.values()],
                    advanced=True,
                )
            ),
            parameters.choice(
                "METHOD",
                "Method",
                "Splines smooth the ratio itself, and are the steadiest. The heat kernel smooths both layers with "
                "one bandwidth, and gives no interval. Separate splines smooth each layer by itself, as the paper "
                "does; their interval allows for chance in a baseline that is an independent sample.",
                ["Penalized splines", "Heat kernel", "Penalized splines, each layer separately"],
                advanced=True,
            ),
            smoothing_parameter(f"{splines_only} A value applies to both layers.", advanced=True),
            parameters.distance(
                "BANDWIDTH",
                "Bandwidth",
                "For the heat kernel only: its standard deviation. If not set, it is selected from the events.",
                advanced=True,
                automatic=True,
            ),
            knot_spacing_parameter(splines_only),
            parameters.seed(),
        ]

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        baseline, _ = load_events(
            job, domain, portion(progress, 0, 0.1), parameter="BASELINE", weight="BASELINE_WEIGHT"
        )
        method, least, duration = (
            RatioMethod(job.choice("METHOD")),
            *map(job.number, ("MIN_BASELINE", "DURATION")),
        )
        for name in ("SMOOTHING", "KNOT_SPACING") if method == RatioMethod.HEAT_KERNEL else ("BANDWIDTH",):
            if job.is_set(name):
                job.warn(f"{mention(name)} has no effect with this {mention('METHOD')}.")
        estimate = intensity_ratio(
            events,
            baseline,
            min_baseline=None if least is None else least / domain.unit.length,
            duration=1.0 if duration is None else duration,
            method=method,
            knot_spacing=job.number("KNOT_SPACING"),
            smoothing=job.number("SMOOTHING"),
            bandwidth=job.number("BANDWIDTH"),
            baseline_kind=job.choice("BASELINE_KIND"),
            seed=job.integer("SEED"),
            progress=portion(progress, 0.1, 1),
        )
        job.results.update(OVERALL_RATIO=estimate.overall, P_VALUE=estimate.p_value)
        job.fact("Overall ratio", f"{figure(estimate.overall)} {_unit(job)}")
        origin = (
            ""
            if job.choice("BASELINE_KIND")
            else f", judged from the inputs. {mention('BASELINE_KIND')} overrides that"
        )
        job.fact("Kind of baseline", _KINDS[estimate.contrast.kind].lower() + origin)
        job.detail("Test of an even ratio", counted(estimate.variation.shuffles, "shuffle"))
        return estimate

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate = cast(RatioEstimate, result.estimate)
        ratios = estimate.ratios(result.lixels, portion(progress, 0, 0.5))
        result.columns.update(baseline=ratios.baseline * result.domain.unit.length, ratio=ratios.ratio)
        if ratios.band is not None:
            result.columns.update(ratios.band._asdict())
        result.columns["differs"] = estimate.differs(result.lixels, ratios, portion(progress, 0.5, 0.9))
        result.mapped = "ratio"
        result.legend_unit = _unit(job)
        _record_smoothing(job, result.domain, estimate)
        _record_withheld(job, result, estimate)
        _state_findings(job, result, estimate)
        _draw(job, result, estimate)


def _state_findings(job: Job, result: Result, estimate: RatioEstimate) -> None:
    overall = f"{format_number(estimate.overall, 3)} {_unit(job)}"
    p_value = f"p = {estimate.p_value:.2g}"
    if estimate.p_value > ALPHA:
        job.finding(f"There is no evidence that the ratio varies from place to place ({p_value}).")
        job.finding(f"Overall it is {overall}, and no place can be told from that, so the map is grey.")
        return
    job.finding(f"The ratio varies from place to place ({p_value}), around an overall {overall}.")
    columns = result.columns
    length = result.lixels.length
    for side, word in ((1, "higher"), (-1, "lower")):
        own = columns["differs"] == side
        if own.any():
            ratio = np.average(columns["ratio"][own], weights=(columns["baseline"] * length)[own])
            job.finding(
                f"It is clearly {word} on {result.domain.distance(length[own].sum())} of the lines, where it averages "
                f"{format_number(ratio, 3)}."
            )
    if not np.nan_to_num(columns["differs"]).any():
        job.finding("No single place differs enough to be told from that, so the map is grey.")


def _draw(job: Job, result: Result, estimate: RatioEstimate) -> None:
    found = classify_ratios(result.columns["ratio"], result.columns["differs"], estimate.overall)
    result.style = diverging(found, result.legend_unit)
    if job.is_set("REPORT"):
        picture = line_map(
            result.lixels.polylines(),
            found.level,
            unit=f"Events {result.legend_unit}",
            breaks=[level - 0.5 for level in range(len(found.strokes) + 1)],
            strokes=found.strokes,
            labels=found.labels,
            distance_unit=result.domain.distance_unit,
        )
        job.show_map(
            picture,
            "Colour marks where the ratio is outside the 95% range of chance. Each place is judged by itself, so a "
            "small patch can still be chance.",
        )


def _unit(job: Job) -> str:
    return "per baseline point" + (" and unit of time" if job.is_set("DURATION") else "")


def _record_smoothing(job: Job, domain: Domain, estimate: RatioEstimate) -> None:
    if isinstance(estimate.numerator, KernelEstimate):
        bandwidth = job.results["BANDWIDTH_USED"] = estimate.numerator.bandwidth
        job.fact("Bandwidth", f"standard deviation {domain.distance(bandwidth)}, for both layers")
        job.qualifier = domain.distance(bandwidth)
        return
    baseline = cast(SplineEstimate, estimate.denominator)
    record_spline(job, domain, cast(SplineEstimate, estimate.numerator))
    job.detail("Fit of the baseline", describe_fit(baseline))
    job.results["CONVERGED"] *= baseline.converged


def _record_withheld(job: Job, result: Result, estimate: RatioEstimate) -> None:
    unit = result.domain.unit
    empty = np.isnan(result.columns["ratio"])
    least = job.results["MIN_BASELINE_USED"] = estimate.min_baseline * unit.length
    origin = "" if job.is_set("MIN_BASELINE") else ", chosen from the data"
    job.fact(
        "Least baseline",
        f"{figure(least)} per {unit.name}{origin}. The ratio is empty on "
        f"{result.lixels.length[empty].sum() / estimate.network.length:.0%} of the network, with "
        f"{result.columns['count'][empty].sum() / result.events.total:.0%} of the events",
    )
    if empty.all():
        job.caution(
            f"The whole map is empty: the baseline reaches only {figure(result.columns['baseline'].max())} per "
            f"{unit.name}. Lower {mention('MIN_BASELINE')}, or leave it unset."
        )

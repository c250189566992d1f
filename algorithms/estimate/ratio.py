"""The algorithm ``ratio``."""

from __future__ import annotations

from typing import ClassVar, cast

import numpy as np

from ...core import Estimate, Events
from ...core.estimators.kernel_estimate import KernelEstimate
from ...core.estimators.pspline import SplineEstimate
from ...core.estimators.ratio import RatioEstimate, RatioMethod, intensity_ratio
from ...core.notes import figure
from ...core.progress import Progress, portion
from ..framework import parameters
from ..framework.estimator_algorithm import ESTIMATE_RESULTS, EstimatorAlgorithm, Result
from ..framework.job import Job
from ..framework.parameters import Parameter
from ..framework.spline_settings import (
    SPLINE_RESULTS,
    describe_fit,
    knot_spacing_parameter,
    record_spline,
    smoothing_parameter,
)
from ..layers.observations import load_events
from ..layers.site import Site


class Ratio(EstimatorAlgorithm):
    """Events per baseline point."""

    ID = "ratio"
    TITLE = "Ratio of events to a baseline"
    TAGS = "ratio, relative risk, share, proportion, baseline, case control, rate, night, parking, crash, crime, lixel"
    RESULTS: ClassVar[dict[str, str]] = {
        **ESTIMATE_RESULTS,
        **SPLINE_RESULTS,
        "BANDWIDTH_USED": "Bandwidth used",
        "MIN_BASELINE_USED": "Least baseline used",
        "OVERALL_RATIO": "Events per baseline point on the whole network",
    }
    HELP = """
        Maps events per baseline point along lines: night crashes per crash, thefts per parked car, or departures
        per parking bay. It shows where events are common for their opportunity, and not merely common.

        “ratio” is the intensity of the events (“intensity”) over that of the baseline (“baseline”), divided by
        the observation time if you give one. With splines, “se”, “lower” and “upper” are the standard error and
        the 95% limits of the ratio. Compare it with the overall ratio in the log.

        Where the baseline is thin, a ratio means little. There it is left empty and drawn grey. The log gives the
        limit, and how much of the network and of the events fall under it.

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
                "unit intensity is per. If not set, that is the thinnest places, with up to a tenth of the baseline.",
            ),
            parameters.number(
                "DURATION",
                "Observation time",
                "The ratio is divided by this, in any unit: with the hours observed it is per baseline point and "
                "hour. If not set: 1.",
            ),
            parameters.choice(
                "METHOD",
                "Method",
                "Splines smooth the ratio itself, and are the steadiest. The heat kernel smooths both layers with "
                "one bandwidth, and gives no interval. Separate splines smooth each layer by itself, as the paper "
                "does; their interval allows for chance in a baseline that is an independent sample.",
                ["Penalized splines", "Heat kernel", "Penalized splines, each layer separately"],
            ),
            smoothing_parameter(f"{splines_only} A value applies to both layers."),
            parameters.distance(
                "BANDWIDTH",
                "Bandwidth",
                "For the heat kernel only: its standard deviation. If not set, it is selected from the events.",
            ),
            knot_spacing_parameter(splines_only),
            parameters.seed(),
        ]

    def fit(self, job: Job, site: Site, events: Events, progress: Progress) -> Estimate:
        baseline, _ = load_events(
            job, site, portion(progress, 0, 0.1), parameter="BASELINE", weight="BASELINE_WEIGHT"
        )
        method, least, duration = (
            RatioMethod(job.choice("METHOD")),
            *map(job.number, ("MIN_BASELINE", "DURATION")),
        )
        for name in ("SMOOTHING", "KNOT_SPACING") if method == RatioMethod.HEAT_KERNEL else ("BANDWIDTH",):
            if job.is_set(name):
                job.warn(f"{name} has no effect with this METHOD.")
        estimate = intensity_ratio(
            events,
            baseline,
            min_baseline=None if least is None else least / site.unit.length,
            duration=1.0 if duration is None else duration,
            method=method,
            knot_spacing=job.number("KNOT_SPACING"),
            smoothing=job.number("SMOOTHING"),
            bandwidth=job.number("BANDWIDTH"),
            seed=job.integer("SEED"),
            progress=portion(progress, 0.1, 1),
        )
        overall = job.results["OVERALL_RATIO"] = events.total / baseline.total / estimate.duration
        job.fact("Overall ratio", f"{figure(overall)} {_unit(job)}")
        return estimate

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate = cast(RatioEstimate, result.estimate)
        ratios = estimate.ratios(result.lixels, progress)
        result.columns.update(baseline=ratios.baseline * result.site.unit.length, ratio=ratios.ratio)
        if ratios.band is not None:
            result.columns.update(ratios.band._asdict())
        result.mapped, result.legend_unit = "ratio", _unit(job)
        _record_smoothing(job, result.site, estimate)
        _record_withheld(job, result, estimate)


def _unit(job: Job) -> str:
    return "per baseline point" + (" and unit of time" if job.is_set("DURATION") else "")


def _record_smoothing(job: Job, site: Site, estimate: RatioEstimate) -> None:
    if isinstance(estimate.numerator, KernelEstimate):
        bandwidth = job.results["BANDWIDTH_USED"] = estimate.numerator.bandwidth
        job.fact("Bandwidth", f"standard deviation {site.distance(bandwidth)}, for both layers")
        return
    baseline = cast(SplineEstimate, estimate.denominator)
    record_spline(job, site, cast(SplineEstimate, estimate.numerator))
    job.fact("Fit of the baseline", describe_fit(baseline))
    job.results["CONVERGED"] *= baseline.converged


def _record_withheld(job: Job, result: Result, estimate: RatioEstimate) -> None:
    unit, empty = result.site.unit, np.isnan(result.columns["ratio"])
    least = job.results["MIN_BASELINE_USED"] = estimate.min_baseline * unit.length
    origin = "" if job.is_set("MIN_BASELINE") else ", chosen from the data"
    job.fact(
        "Least baseline",
        f"{figure(least)} per {unit.name}{origin}. The ratio is empty on "
        f"{result.lixels.length[empty].sum() / estimate.network.length:.0%} of the network, with "
        f"{result.columns['count'][empty].sum() / result.events.total:.0%} of the events",
    )
    if empty.all():
        job.warn(
            f"The whole map is empty: the baseline reaches only {figure(result.columns['baseline'].max())} per "
            f"{unit.name}. Lower MIN_BASELINE, or leave it unset."
        )

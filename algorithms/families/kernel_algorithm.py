"""What the kernel estimators' algorithms share: the bandwidth, its selection and its report."""

from __future__ import annotations

from typing import Any, ClassVar, cast

from ...core.bandwidth.adaptive import TRIM
from ...core.bandwidth.kernel_shapes import Kernel
from ...core.bandwidth.selection import Selection, Selector
from ...core.bandwidth.smoother import ShapedSmoother, Smoother
from ...core.estimators.kernel_estimate import KernelEstimate
from ...core.progress import Progress
from ..inputs.domain import Domain
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from ..reports.plots import Series, line_plot
from .estimator_algorithm import ESTIMATE_RESULTS, EstimatorAlgorithm, Result

SHAPED_BANDWIDTH = "the radius of the kernel, or the standard deviation of the Gaussian"
"""What the bandwidth means for an estimator with a choice of kernel."""

SMOOTHED_LIMITS = (
    "“lower” and “upper” are 95% limits for the smoothed intensity: they show how much this map would vary by "
    "chance. The true intensity is often outside them, especially on peaks and beside them. For limits on the true "
    "intensity, use “Automatic intensity map”."
)
"""Explains the limits of a kernel estimate, in the help and in the log."""

SMOOTHED_FIELDS = {
    "lower": "Lower 95% limit of the smoothed intensity ({intensity})",
    "upper": "Upper 95% limit of the smoothed intensity ({intensity})",
}
"""The aliases of the fields that hold those limits."""


def adaptive_parameter() -> Parameter:
    """Return ``ADAPTIVE``."""
    return parameters.flag(
        "ADAPTIVE",
        "Adapt the bandwidth to the density of events",
        "Spreads each event less where events are dense and more where they are sparse, up to "
        f"{TRIM:g} times either way, so that one map serves a city centre and rural roads. The bandwidth is then "
        "the typical one.",
    )


def kernel_parameter() -> Parameter:
    """Return ``KERNEL``, whose options are those of `core.Kernel`."""
    return parameters.choice(
        "KERNEL",
        "Kernel",
        "How an event's influence falls with distance. It matters far less than the bandwidth, which is the "
        "standard deviation of the Gaussian kernel and the radius of the others.",
        ["Epanechnikov", "Quartic", "Triangular", "Uniform", "Gaussian"],
        advanced=True,
    )


def standard_errors_parameter(*, default: bool = False) -> Parameter:
    """Return ``STANDARD_ERRORS``."""
    return parameters.flag(
        "STANDARD_ERRORS",
        "Add standard errors and 95% limits",
        f"Adds the fields “se”, “lower” and “upper”. {SMOOTHED_LIMITS}",
        default=default,
        advanced=True,
    )


class KernelAlgorithm(EstimatorAlgorithm):
    """An estimator whose `fit` returns a `KernelEstimate`."""

    RESULTS: ClassVar[dict[str, str]] = {**ESTIMATE_RESULTS, "BANDWIDTH_USED": "Bandwidth used"}

    def bandwidth_parameters(self, meaning: str) -> list[Parameter]:
        """Return ``BANDWIDTH``, ``SELECTOR`` and ``SEED``. ``meaning`` defines the bandwidth in its help."""
        return [
            parameters.distance(
                "BANDWIDTH",
                "Bandwidth",
                f"How far each event is spread: {meaning}. Larger is smoother. "
                "If not set, it is selected from the data.",
                automatic=True,
            ),
            parameters.choice(
                "SELECTOR",
                "If no bandwidth is set, select it by",
                "Likelihood cross-validation takes the bandwidth that best predicts events left out, and suits most "
                "data. Cronie–van Lieshout gives much smoother maps. The rule of thumb looks only at the distances "
                "between events, and is instant.",
                ["Likelihood cross-validation", "Cronie–van Lieshout", "Rule of thumb"],
                advanced=True,
            ),
            parameters.seed(),
        ]

    def bandwidth_arguments(self, job: Job) -> dict[str, Any]:
        """Return the values of `bandwidth_parameters` as arguments for the core."""
        return {
            "bandwidth": job.number("BANDWIDTH"),
            "selector": job.choice("SELECTOR"),
            "seed": job.integer("SEED"),
        }

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate = cast(KernelEstimate, result.estimate)
        domain = result.domain
        record_bandwidth(job, domain, estimate.smoother, estimate.selection)
        if estimate.standard_errors:
            job.inform(SMOOTHED_LIMITS)
            job.aliases.update(SMOOTHED_FIELDS)
        if estimate.bandwidths is not None:
            least = estimate.bandwidths.min()
            most = estimate.bandwidths.max()
            job.fact("Adaptive bandwidths", f"from {domain.distance(least)} to {domain.distance(most)}")


def record_bandwidth(job: Job, domain: Domain, smoother: Smoother, selection: Selection | None) -> None:
    """Set ``BANDWIDTH_USED``, log it, and plot its selection."""
    job.results["BANDWIDTH_USED"] = smoother.bandwidth
    job.qualifier = domain.distance(smoother.bandwidth)
    job.fact("Bandwidth", _described(smoother, domain))
    if selection is not None and len(selection.candidates):
        _report_selection(job, selection, domain.distance_unit)


def _described(smoother: Smoother, domain: Domain) -> str:
    """Give a bandwidth both as a standard deviation and as a radius."""
    sigma = f"standard deviation {domain.distance(smoother.sigma)}"
    if isinstance(smoother, ShapedSmoother) and smoother.kernel != Kernel.GAUSSIAN:
        return f"radius {domain.distance(smoother.bandwidth)}, {sigma}"
    radius = smoother.sigma / Kernel.EPANECHNIKOV.sigma
    return f"{sigma}, which smooths like a radius of {domain.distance(radius)}"


def _report_selection(job: Job, selection: Selection, unit: str) -> None:
    """Add the plot of the criterion against the bandwidth to the report."""
    by_likelihood = selection.selector == Selector.LIKELIHOOD
    plot = line_plot(
        [Series(selection.candidates, selection.criterion, points=True)],
        x_label=f"Bandwidth ({unit})",
        y_label="Held-out log likelihood per event" if by_likelihood else "Σ 1/λ as a share of the length",
        log_x=True,
        marks=[(selection.bandwidth, "selected")],
        levels=[] if by_likelihood else [(1.0, "target")],
    )
    job.details.heading("Bandwidth selection")
    job.details.figure(
        plot,
        "How well each bandwidth tried predicts events that were left out. "
        "Where the top is flat, any bandwidth on it is as good."
        if by_likelihood
        else "The bandwidth is the one at which the curve is nearest to 1.",
    )

"""What the algorithms that fit penalized splines share: two parameters, and the record of a fit."""

from __future__ import annotations

from ...core.estimators.pspline import SplineEstimate
from ...core.notes import counted, figure
from ..inputs.domain import Domain
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter

SPLINE_RESULTS = {
    "SMOOTHING_USED": "Smoothing used",
    "KNOT_SPACING_USED": "Knot spacing used",
    "BIN_WIDTH_USED": "Bin width used",
    "EDF": "Effective degrees of freedom",
    "CONVERGED": "1 if the fit converged, otherwise 0",
}
"""The numeric outputs of a spline fit, with their labels."""


def smoothing_parameter(note: str = "", *, advanced: bool = False) -> Parameter:
    """Return ``SMOOTHING``."""
    tooltip = (
        "The weight of the penalty on roughness. Larger is smoother, and its effect depends on the knot spacing. "
        f"If not set, it is selected from the data: start from the value in the log. {note}"
    )
    return parameters.number("SMOOTHING", "Smoothing", tooltip.strip(), advanced=advanced, automatic=True)


def knot_spacing_parameter(note: str = "") -> Parameter:
    """Return ``KNOT_SPACING``."""
    tooltip = f"The finest detail that a spline can show. If not set, it is chosen from the data. {note}"
    return parameters.distance("KNOT_SPACING", "Knot spacing", tooltip.strip(), advanced=True, automatic=True)


def describe_fit(estimate: SplineEstimate) -> str:
    """Give the smoothing, the degrees of freedom and the convergence."""
    updates = len(estimate.search.tried)
    origin = f"selected in {counted(updates, 'Fellner–Schall update')}" if updates else "not selected"
    return (
        f"smoothing {figure(estimate.smoothing)}, {origin}; {estimate.degrees_of_freedom:,.1f} effective degrees "
        f"of freedom; {'converged' if estimate.converged else 'did not converge'}"
    )


def record_spline(job: Job, domain: Domain, estimate: SplineEstimate) -> None:
    """Log a fit, and set `SPLINE_RESULTS`."""
    origin = "" if job.is_set("KNOT_SPACING") else ", chosen from the data"
    job.detail(
        "Knot spacing",
        f"{domain.distance(estimate.knot_spacing)}{origin} ({counted(len(estimate.knots), 'knot')}), with bins of "
        f"{domain.distance(estimate.bin_width)}",
    )
    job.detail("Fit", describe_fit(estimate))
    job.results.update(
        SMOOTHING_USED=estimate.smoothing,
        KNOT_SPACING_USED=estimate.knot_spacing,
        BIN_WIDTH_USED=estimate.bin_width,
        EDF=estimate.degrees_of_freedom,
        CONVERGED=int(estimate.converged),
    )

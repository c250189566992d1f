"""The smoothing parameter ρ, as the fixed point of the Fellner–Schall update.

    ρ ← (rank K − ρ tr H⁻¹K) / γ'Kγ

This is (11) of Schneble and Kauermann. K is the penalty matrix, H the Hessian and γ the spline coefficients.
The numerator is the degrees of freedom of the penalized part. Repeating the update converges slowly, so the
fixed point is found by secant steps on log ρ. A step that leaves the known bracket is replaced by bisection.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...progress import Progress, portion
from .model import Fit, Model

MAX_UPDATES = 40
"""The most smoothing parameters that are tried."""

MIN_PENALIZED_DF = 1e-3
"""With fewer degrees of freedom than this left to the penalized part, the smoothing counts as infinite."""

_TOLERANCE = 1e-4
"""The search ends when log ρ is known to within this."""

_MAX_STEP = math.log(30)
"""The greatest change of log ρ in one step."""

_FIRST_STEP = 2
"""The first step is this multiple of the plain update."""

_STEP_GROWTH = 3
"""Steps grow by this factor while the secant gives no estimate of the fixed point."""

_ROUNDING = 1e-12
"""Degrees of freedom or a penalty below this count as zero."""


class Search(NamedTuple):
    """The last fit of a search, and the smoothing parameters that were tried."""

    fit: Fit
    converged: bool
    tried: tuple[tuple[float, float], ...]
    """Each smoothing parameter, with its effective degrees of freedom."""


def select_smoothing(model: Model, start: float, progress: Progress) -> Search:
    """Search for the fixed point, from ``start`` times the model's dispersion."""
    least, most = map(math.log, model.smoothing_range)
    log_smoothing = min(math.log(start * model.dispersion), most)
    coefficients = model.flat()
    below = -math.inf
    above = math.inf
    tried = []
    last = None
    step = math.inf
    converged = False
    for number in range(MAX_UPDATES):
        share = portion(progress, 1 - 0.8**number, 1 - 0.8 ** (number + 1))
        fit = model.maximise(math.exp(log_smoothing), coefficients, share)
        tried.append((fit.smoothing, fit.degrees_of_freedom))
        penalized_df = fit.degrees_of_freedom - model.unpenalized
        penalty = fit.smoothing / model.dispersion * fit.roughness
        update = math.log(penalized_df / penalty) if min(penalized_df, penalty) > _ROUNDING else _MAX_STEP
        if update > 0:
            below = log_smoothing
        else:
            above = log_smoothing
        if last is None:
            step = _FIRST_STEP * update
        else:
            last_log_smoothing, last_update = last
            slope = (update - last_update) / (log_smoothing - last_log_smoothing)
            # Where the update does not shrink, the fixed point is far off, or at infinity.
            longer = math.copysign(max(_STEP_GROWTH * abs(step), abs(update)), update)
            step = -update / slope if slope < 0 else longer
        step = min(max(step, -_MAX_STEP), _MAX_STEP)
        converged = (update > 0 and (penalized_df < MIN_PENALIZED_DF or log_smoothing >= most)) or min(
            abs(step), above - below
        ) < _TOLERANCE
        if not below < log_smoothing + step < above:
            step = (below + above) / 2 - log_smoothing
        if converged or not fit.converged or log_smoothing + step < least:
            break
        last = (log_smoothing, update)
        log_smoothing = min(log_smoothing + step, most)
        coefficients = fit.coefficients
    return Search(fit, converged, tuple(tried))

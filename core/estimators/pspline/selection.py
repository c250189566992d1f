"""The smoothing parameter, as the fixed point of the Fellner–Schall update."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...progress import Progress, portion
from .model import Fit, Model

MAX_UPDATES = 40
FLAT = 1e-3
"""With fewer degrees of freedom than this left to the penalized part, the smoothing counts as infinite."""

_TOLERANCE = 1e-4
"""On the logarithm of the smoothing parameter."""
_LONGEST_STEP = math.log(30)


class Search(NamedTuple):
    """The last fit of a search, and the way there."""

    fit: Fit
    settled: bool
    tried: tuple[tuple[float, float], ...]
    """Each smoothing parameter, with its effective degrees of freedom."""


def select_smoothing(model: Model, start: float, progress: Progress) -> Search:
    """Solve ρ = (rank K − ρ tr H⁻¹K) / γ'Kγ, which is (11), by safeguarded secant steps on log ρ."""
    least, most = map(math.log, model.smoothing_range)
    at = min(math.log(start * model.dispersion), most)
    coefficients = model.flat()
    below = -math.inf
    above = math.inf
    tried = []
    last = None
    step = math.inf
    settled = False
    for number in range(MAX_UPDATES):
        share = portion(progress, 1 - 0.8**number, 1 - 0.8 ** (number + 1))
        fit = model.maximise(math.exp(at), coefficients, share)
        tried.append((fit.smoothing, fit.degrees_of_freedom))
        spent = fit.degrees_of_freedom - model.unpenalized
        cost = fit.smoothing / model.dispersion * fit.roughness
        update = math.log(spent / cost) if min(spent, cost) > 1e-12 else _LONGEST_STEP
        if update > 0:
            below = at
        else:
            above = at
        if last is None:
            step = 2 * update
        else:
            slope = (update - last[1]) / (at - last[0])
            # Where the update does not shrink, the fixed point is far off, or at infinity.
            step = -update / slope if slope < 0 else math.copysign(max(3 * abs(step), abs(update)), update)
        step = min(max(step, -_LONGEST_STEP), _LONGEST_STEP)
        settled = (update > 0 and (spent < FLAT or at >= most)) or min(abs(step), above - below) < _TOLERANCE
        if not below < at + step < above:
            step = (below + above) / 2 - at
        if settled or not fit.converged or at + step < least:
            break
        last = (at, update)
        at = min(at + step, most)
        coefficients = fit.coefficients
    return Search(fit, settled, tuple(tried))

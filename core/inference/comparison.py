"""Scoring estimators on events that they have not seen."""

from __future__ import annotations

import time
from collections.abc import Mapping
from typing import Callable, NamedTuple

import numpy as np

from ..errors import InputError
from ..estimate import Estimate, StepEstimate
from ..estimators.equalsplit import equal_split
from ..estimators.fused import fused_lasso
from ..estimators.heat import heat_kernel
from ..estimators.locallinear import local_linear
from ..estimators.path import path_kernel
from ..estimators.planar import planar_kernel
from ..estimators.pspline import penalized_spline
from ..estimators.voronoi import voronoi
from ..network.events import Events, require_events
from ..network.lixels import lixelize
from ..numerics.arrays import Array, sum_by
from ..progress import Progress, portion, silent, steps
from .held_out import assign_folds, log_score, spots

Estimator = Callable[..., Estimate]
"""Called as ``estimator(events, progress=...)``, so it has to choose its own smoothing."""

ESTIMATORS: Mapping[str, Estimator] = {
    "Heat kernel": heat_kernel,
    "Shortest-path kernel": path_kernel,
    "Equal-split kernel": equal_split,
    "Planar kernel": planar_kernel,
    "Voronoi": voronoi,
    "Penalized splines": penalized_spline,
    "Local linear": local_linear,
    "Fused lasso": fused_lasso,
}
"""Every estimator that needs nothing but the events."""

BASELINE = "Constant"
MAX_FOLDS = 100

_BACKGROUND = 0.01
"""The share of a constant in every forecast. An event where an estimate is zero costs log(100), no more."""


class Score(NamedTuple):
    """How one estimator did. If it failed the numbers are NaN, and ``problem`` says why."""

    name: str
    score: float
    """The mean log density at held-out events, less that of a constant. Higher is better."""
    se: float
    se_of_gap: float
    """The standard error of the difference from the best score, on the same events."""
    seconds: float
    """The mean time of one fit."""
    problem: str = ""


def constant(events: Events, *, progress: Progress = silent) -> Estimate:
    """Return the same intensity everywhere: the total over the length."""
    network = events.network
    cells = lixelize(network, network.length)
    return StepEstimate(network, cells, np.full(len(cells), events.total / network.length))


def compare_estimators(
    events: Events,
    estimators: Mapping[str, Estimator] = ESTIMATORS,
    *,
    folds: int = 5,
    seed: int = 1,
    progress: Progress = silent,
) -> list[Score]:
    """Score each estimator, and a constant, on the same folds. The best comes first.

    Each estimate is fitted to the other folds alone, scaled to a probability density and mixed with 1% of a
    constant. Its logarithm at the held-out events is a proper score for that forecast. Events at one spot
    stay in one fold, and count as one observation in the standard errors.
    """
    require_events(events)
    if not 2 <= folds <= MAX_FOLDS:
        raise InputError(f"The folds must be from 2 to {MAX_FOLDS}, not {folds}.", setting="folds")
    events = events.take(events.weight > 0)
    spot = spots(events)
    if spot.max() + 1 < 2 * folds:
        raise InputError(
            f"{folds} folds need events at {2 * folds} different spots or more, and there are {spot.max() + 1}. "
            "Use fewer folds, or more events.",
            setting="folds",
        )
    fold = assign_folds(spot, folds, seed)
    gains, seconds, failed = {BASELINE: np.zeros(len(events))}, {BASELINE: 0.0}, []
    for name, part in steps(list(estimators), progress):
        try:
            gains[name], seconds[name] = _held_out_gain(events, estimators[name], fold, part)
        except InputError as error:
            failed.append(Score(name, np.nan, np.nan, np.nan, np.nan, str(error)))

    share = events.weight / events.total

    def standard_error(values: Array) -> float:
        residuals = sum_by(spot, share * (values - share @ values))
        return float(np.sqrt(residuals @ residuals * len(residuals) / (len(residuals) - 1)))

    # Rounded, so that an estimator which merely finds the constant does not beat it.
    ranked = sorted(gains, key=lambda name: -round(float(share @ gains[name]), 6))
    best = gains[ranked[0]]
    scores = [
        Score(
            name,
            float(share @ gains[name]),
            standard_error(gains[name]),
            standard_error(gains[name] - best),
            seconds[name],
        )
        for name in ranked
    ]
    return scores + failed


def _held_out_gain(
    events: Events, estimator: Estimator, fold: Array, progress: Progress
) -> tuple[Array, float]:
    """Return each event's log score less the constant's, and the mean seconds of a fit."""
    length, folds = events.network.length, int(fold.max()) + 1
    whole, density, seconds = lixelize(events.network, length), np.zeros(len(events)), 0.0
    for number, part in steps(range(folds), progress):
        start = time.perf_counter()
        estimate = estimator(events.take(fold != number), progress=portion(part, 0, 0.8))
        total = np.nansum(estimate.integrate(whole, portion(part, 0.8, 0.9)))
        seconds += time.perf_counter() - start
        intensity = estimate.at(events.locations.take(fold == number), portion(part, 0.9, 1))
        density[fold == number] = np.nan_to_num(intensity) / total if total > 0 else 0
    return log_score(density, length, _BACKGROUND) + np.log(length), seconds / folds

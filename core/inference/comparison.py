"""Comparing estimators by cross-validation.

1. Divide the events into folds, at random by spot, or into periods by time.
2. Fit each estimator without one fold, and find its likelihood ratio at the held-out events (see `forecasts`).
3. The score is the weighted mean of log(0.99 × ratio + 0.01). Its standard error is clustered by spot.
"""

from __future__ import annotations

import time
from collections.abc import Mapping, Sequence
from typing import Any, Callable, NamedTuple

import numpy as np

from ..errors import InputError
from ..estimate import Estimate, StepEstimate
from ..estimators.equalsplit import equal_split
from ..estimators.fused import fused_lasso
from ..estimators.heat import heat_kernel
from ..estimators.locallinear import local_linear
from ..estimators.multiscale import MultiscaleEstimate, multiscale
from ..estimators.path import path_kernel
from ..estimators.planar import planar_kernel
from ..estimators.pspline import penalized_spline
from ..estimators.voronoi import voronoi
from ..network.events import Events, require_events
from ..network.lixels import lixelize
from ..numerics.arrays import Array, sum_by
from ..progress import Progress, portion, silent, steps
from ..validation.held_out import assign_folds, log_score, spots
from .forecasts import HeldOutScorer

Estimator = Callable[..., Estimate]
"""Called as ``estimator(events, progress=...)``, so it has to choose its own smoothing."""


class Method(NamedTuple):
    """An estimator that needs nothing but the events."""

    algorithm: str
    estimator: Estimator
    is_default: bool = False


METHODS: Mapping[str, Method] = {
    "Heat kernel": Method("heatkernel", heat_kernel, is_default=True),
    "Shortest-path kernel": Method("pathkernel", path_kernel),
    "Equal-split kernel": Method("equalsplit", equal_split),
    "Planar kernel": Method("planarkernel", planar_kernel),
    "Voronoi": Method("voronoi", voronoi, is_default=True),
    "Penalized splines": Method("pspline", penalized_spline, is_default=True),
    "Local linear": Method("locallinear", local_linear),
    "Fused lasso": Method("fusedlasso", fused_lasso, is_default=True),
    "Multiscale": Method("multiscale", multiscale, is_default=True),
}
"""The options of the algorithm ``compare``. Saved models hold their numbers: add new ones last."""

ESTIMATORS: Mapping[str, Estimator] = {name: method.estimator for name, method in METHODS.items()}
"""The estimators that are compared by default, by name."""

BASELINE = "Constant"
"""The name of the constant intensity in the results."""
MAX_FOLDS = 100
"""More folds than this are refused."""

_BACKGROUND = 0.01
"""The share of a constant in every forecast. An event where an estimate is zero costs log(100), no more."""


class Score(NamedTuple):
    """The result of one estimator.

    Attributes
    ----------
    name : str
        The estimator's name.
    score : float
        The mean log density at held-out events, less that of a constant. Higher is better.
    se, se_of_gap : float
        The standard errors of the score, and of its difference from the best score.
    seconds : float
        The mean time of one fit.
    problem : str
        Why the estimator failed, if it did. The numbers are then NaN.
    """

    name: str
    score: float
    """The mean log density at held-out events, less that of a constant. Higher is better."""
    se: float
    se_of_gap: float
    """The standard error of the difference from the best score, on the same events."""
    seconds: float
    """The mean time of one fit."""
    problem: str = ""


class _Split(NamedTuple):
    """Masks of the training events and the held-out events of one fold."""

    fitted: Array
    held: Array
    is_new: bool = False
    """Whether every held-out event is known to be at a spot where no fitted one is."""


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
    times: Any = None,
    progress: Progress = silent,
) -> list[Score]:
    """Score each estimator, and a constant, on the same held-out events.

    Each estimate is fitted to the other folds, scaled to a probability density and mixed with 1% of a constant.
    Its logarithm at the held-out events is a proper scoring rule. Events at one spot stay in one fold, and count
    as one observation in the standard errors. If events are coded to junctions, an estimate gains nothing by being
    high at all junctions.

    Parameters
    ----------
    events : Events
        The events, on their network.
    estimators : mapping of str to callable
        The estimators by name. Each is called as ``estimator(events, progress=...)``.
    folds : int
        The number of folds, from 2 to 100.
    seed : int
        Seeds the random numbers.
    times : array_like, optional
        One number for each event. The folds are then periods, and each is predicted from the earlier ones.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    list of Score
        The best first. Estimators that failed come last.

    Raises
    ------
    InputError
        If there are too few spots for the folds, or the times cannot order the events.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (1000, 0)]])
    >>> points = [(x, 0) for x in range(25, 1000, 50)] + [(500 + x / 2, 0) for x in range(30)]
    >>> events = core.snap_events(network, points)
    >>> scores = core.compare_estimators(events, {"Heat kernel": core.heat_kernel}, folds=2)
    >>> [score.name for score in scores]
    ['Heat kernel', 'Constant']
    """
    require_events(events)
    if not 2 <= folds <= MAX_FOLDS:
        raise InputError(f"The folds must be from 2 to {MAX_FOLDS}, not {folds}.", setting="folds")
    counts = events.weight > 0
    events = events.take(counts)
    spot = spots(events)
    if spot.max() + 1 < 2 * folds:
        raise InputError(
            f"{folds} folds need events at {2 * folds} different spots or more, and there are {spot.max() + 1}. "
            "Use fewer folds, or more events.",
            setting="folds",
        )
    if times is None:
        fold = assign_folds(spot, folds, seed)
        splits = [_Split(fold != number, fold == number, is_new=True) for number in range(folds)]
    else:
        fold = periods(_checked(times, len(counts))[counts], folds)
        splits = [_Split(fold < number, fold == number) for number in range(1, fold.max() + 1)]

    scorer = HeldOutScorer(events)
    gains = {BASELINE: np.zeros(len(events))}
    seconds = {BASELINE: 0.0}
    failed = []
    for name, part in steps(list(estimators), progress):
        try:
            gains[name], seconds[name] = _held_out_gain(events, scorer, estimators[name], splits, part)
        except InputError as error:
            failed.append(Score(name, np.nan, np.nan, np.nan, np.nan, str(error)))
    is_scored = np.any([split.held for split in splits], axis=0)
    return _ranked(gains, seconds, events.weight * is_scored, spot) + failed


def periods(times: Array, count: int) -> Array:
    """Number up to ``count`` periods, in order, that hold about as many events each. Equal times stay together."""
    _, moment, size = np.unique(times, return_inverse=True, return_counts=True)
    if len(size) < 2:
        raise InputError(
            "All the events have the same time, so none is later than another. Choose another field, or none.",
            setting="time",
        )
    middle_rank = np.cumsum(size) - size / 2
    return np.unique(np.floor(middle_rank / len(times) * count), return_inverse=True)[1][moment]


def _checked(times: Any, count: int) -> Array:
    values = np.asarray(times, dtype=float)
    if values.shape != (count,) or not np.isfinite(values).all():
        raise InputError(f"Give one finite time for each of the {count:,} events.", setting="time")
    return values


def _held_out_gain(
    events: Events,
    scorer: HeldOutScorer,
    estimator: Estimator,
    splits: Sequence[_Split],
    progress: Progress,
) -> tuple[Array, float]:
    """Return each event's log score less the constant's, and the mean seconds of a fit."""
    ratio = np.ones(len(events))
    seconds = 0.0
    for (fitted, held, is_new), part in steps(splits, progress):
        start = time.perf_counter()
        estimate = estimator(events.take(fitted), progress=portion(part, 0, 0.8))
        if is_new and isinstance(estimate, MultiscaleEstimate):
            estimate = estimate.fresh
        ratio[held] = scorer.against_constant(estimate, held, portion(part, 0.8, 1))
        seconds += time.perf_counter() - start
    return log_score(ratio, 1.0, _BACKGROUND), seconds / len(splits)


def _ranked(gains: dict[str, Array], seconds: dict[str, float], weight: Array, spot: Array) -> list[Score]:
    share = weight / weight.sum()
    count = len(np.unique(spot[weight > 0]))

    def standard_error(values: Array) -> float:
        residuals = sum_by(spot, share * (values - share @ values))
        return float(np.sqrt(residuals @ residuals * count / (count - 1))) if count > 1 else np.inf

    # Rounded, so that an estimator which merely finds the constant does not beat it.
    ranked = sorted(gains, key=lambda name: -round(float(share @ gains[name]), 6))
    best = gains[ranked[0]]
    return [
        Score(
            name,
            float(share @ gains[name]),
            standard_error(gains[name]),
            standard_error(gains[name] - best),
            seconds[name],
        )
        for name in ranked
    ]

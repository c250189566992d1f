"""Choosing the smoothing by cross-validation.

1. Fit each fold's training events without borders. That is the reference.
2. Lower the smoothing step by step. Solve each fold from its last solution, and score its held-out events.
3. Stop when the score has clearly fallen below its best.
4. Take the best smoothing if some smoothing beats the reference significantly. Otherwise fuse everything.

Scores are log likelihoods. They are divided by the dispersion of the counts before they meet a threshold.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, indexes
from ...progress import Progress, blocks, portion, steps
from .path import Path
from .problem import Problem
from .refinement import Refinement
from .solver import Solution, solve, without_borders

FOLDS = 5
"""The number of folds."""

ENOUGH_SPOTS = 2500
"""No more folds are fitted than it takes to hold out events at this many spots."""

MIN_Z_SCORE = 1.5
"""Some smoothing must beat the model without borders by this many standard errors."""


_PATH_RATIO = 0.7
"""Each smoothing on the path is this multiple of the one before."""

_MIN_SMOOTHING = 0.03
"""The least smoothing on the path, as a multiple of the dispersion."""

_SCORE_DROP = 3
"""A score this far below the best counts as clearly worse."""

_PATIENCE = 2
"""The path ends after this many clearly worse scores in a row."""

_STEEP_SCORE_DROP = 15
"""The path ends at once when a score is this far below the best."""

_BATCH_UNKNOWNS = 30_000
"""Folds are solved together up to this many unknowns, which takes little longer than one fold."""

_UNIFORM_SHARE = 0.01
"""The share of a constant rate in every forecast, which bounds the cost of one remote event."""
_PSEUDO_COUNT_SHARE = 1e-6
"""This share of the expected events is added to each fold, so that an empty part has a finite fit."""

_MIN_GAIN = 1e-6
"""A gain per event below this is rounding error."""


class _Trial(NamedTuple):
    """The cross-validation result at one smoothing."""

    smoothing: float
    clusters: int
    converged: bool
    gain: float
    """The log density of all the held-out events, less that without borders."""
    is_significant: bool


class _Folds:
    """The training fits of several folds, stacked into one problem."""

    def __init__(self, problem: Problem, held_out: Array, progress: Progress) -> None:
        count = np.maximum(problem.count - held_out, 0) + _PSEUDO_COUNT_SHARE * problem.mass
        shares = count.sum(axis=1, keepdims=True) / problem.total
        self.problem = _stacked(problem, count, problem.mass * shares)
        self.share = float(shares.mean())
        self.held_out = held_out
        self.solution = without_borders(self.problem, progress)

    def move(self, smoothing: float, progress: Progress) -> None:
        """Solve at ``smoothing`` times the root of the training share, since noise grows with the root of a count."""
        self.solution = solve(self.problem, smoothing * math.sqrt(self.share), self.solution, progress)

    def scores(self, solution: Solution) -> Array:
        """Return the log of the forecast density over a constant rate's, on the pieces with held-out events."""
        log_rate = self.problem.log_rate(solution.clusters.unknowns).reshape(self.held_out.shape)
        rate = np.exp(log_rate - log_rate.max(axis=1, keepdims=True))
        mass = self.problem.mass.reshape(log_rate.shape)
        relative = rate * (mass.sum(axis=1) / (rate * mass).sum(axis=1))[:, None]
        return np.log((1 - _UNIFORM_SHARE) * relative[self.held_out > 0] + _UNIFORM_SHARE)


def _stacked(problem: Problem, count: Array, mass: Array) -> Problem:
    """Return unconnected copies of a problem, one for each row of ``count`` and ``mass``."""
    copies = len(count)
    cells = problem.cell_count
    shift = cells * indexes(copies)[:, None]
    first, second = (
        (unknown // cells * (cells * copies) + unknown % cells + shift).ravel()
        for unknown in (problem.first, problem.second)
    )
    cell = (problem.cell + shift).ravel()
    design = np.tile(problem.design, copies)
    return Problem(
        problem.likelihood, cells * copies, cell, count.ravel(), mass.ravel(), design, first, second
    )


def cross_validate(
    problem: Problem,
    held_out: Array,
    greatest: float,
    dispersion: float,
    refinements: Sequence[Refinement],
    progress: Progress,
) -> tuple[float, Refinement, Path]:
    """Return the best smoothing up to ``greatest``, and the best refinement with its path.

    ``held_out`` has a row for each fold: the weight on each piece that it leaves out.
    """
    together = blocks(len(held_out), max(_BATCH_UNKNOWNS // problem.size, 1))
    folds = [_Folds(problem, held_out[some], portion(progress, 0, 0)) for some in together]
    weight = held_out[held_out > 0]
    base = np.concatenate([fold.scores(fold.solution) for fold in folds])

    def evaluate(smoothing: float, solutions: list[Solution]) -> _Trial:
        gains = np.concatenate([fold.scores(own) for fold, own in zip(folds, solutions)]) - base
        gain = float(weight @ gains)
        error = math.sqrt(dispersion * float(weight @ gains**2))
        clusters = round(sum(len(own.clusters.level) for own in solutions) / len(held_out))
        is_significant = gain > MIN_Z_SCORE * error + _MIN_GAIN * problem.total
        return _Trial(smoothing, clusters, all(own.converged for own in solutions), gain, is_significant)

    paths = [[evaluate(greatest, [fold.solution for fold in folds])] for _ in refinements]
    count = max(math.floor(math.log(_MIN_SMOOTHING * dispersion / greatest, _PATH_RATIO)), 0)
    steps_below_best = 0
    for step, part in steps(range(1, count + 1), progress):
        smoothing = greatest * _PATH_RATIO**step
        here = portion(part, 0, 0)
        for fold in folds:
            fold.move(smoothing, here)
        for path, refinement in zip(paths, refinements):
            path.append(
                evaluate(smoothing, [refinement.apply(fold.problem, fold.solution, here) for fold in folds])
            )
        # A dip on the way down is common while the zones are few. Only a clear fall ends the path.
        drop = min(_best(path).gain - path[-1].gain for path in paths) / dispersion
        steps_below_best = steps_below_best + 1 if drop > _SCORE_DROP else 0
        if steps_below_best >= _PATIENCE or drop > _STEEP_SCORE_DROP:
            break

    is_significant = any(trial.is_significant for path in paths for trial in path)
    chosen = int(np.argmax([_best(path).gain for path in paths])) if is_significant else 0
    smoothings, sizes, converged, gains, _ = map(np.array, zip(*paths[chosen]))
    path_taken = Path(smoothings, np.full(len(gains), np.nan), sizes, converged, gains / weight.sum())
    return _best(paths[chosen]).smoothing if is_significant else greatest, refinements[chosen], path_taken


def _best(path: list[_Trial]) -> _Trial:
    return max(path, key=lambda trial: trial.gain)

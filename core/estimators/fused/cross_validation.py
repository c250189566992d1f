"""Choosing the smoothing that best predicts events which were left out of the fit."""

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
ENOUGH_SPOTS = 2500
"""No more folds are fitted than it takes to hold out events at this many spots."""

EVIDENCE = 1.5
"""By how many standard errors the best smoothing must beat no borders at all."""

_RATIO = 0.7
_LEAST = 0.03
"""The path ends at this smoothing, in lumps of events, if it has not ended before."""
_FALL = 3
_PATIENCE = 2
_STEEP_FALL = 15
"""It ends once the summed score has been so far under its best for so many steps, or that far for one."""
_SMALL = 30_000
"""Up to this many unknowns, several folds solved at once take little longer than one."""
_BACKGROUND = 0.01
"""The share of a constant rate in every forecast, which bounds the cost of one remote event."""
_TRACE = 1e-6
"""So many of the expected events are added to a fold, so that a part which it leaves empty has a finite fit."""


class _Trial(NamedTuple):
    """How the folds fare at one smoothing."""

    smoothing: float
    clusters: int
    converged: bool
    gain: float
    """The log density of all the held-out events, less that without borders."""
    is_evident: bool


class _Folds:
    """The fits to all but some events, side by side as one problem, as they move down the path."""

    def __init__(self, problem: Problem, held_out: Array, progress: Progress) -> None:
        count = np.maximum(problem.count - held_out, 0) + _TRACE * problem.mass
        shares = count.sum(axis=1, keepdims=True) / problem.total
        self.problem = _side_by_side(problem, count, problem.mass * shares)
        self.share = float(shares.mean())
        self.held_out = held_out
        self.solution = without_borders(self.problem, progress)

    def move(self, smoothing: float, progress: Progress) -> None:
        """Fit at the match of a smoothing for all the events. Noise grows with the root of their number."""
        self.solution = solve(self.problem, smoothing * math.sqrt(self.share), self.solution, progress)

    def scores(self, solution: Solution) -> Array:
        """Return the log of the forecast density over a constant rate's, on the pieces with held-out events."""
        log_rate = self.problem.log_rate(solution.clusters.unknowns).reshape(self.held_out.shape)
        rate = np.exp(log_rate - log_rate.max(axis=1, keepdims=True))
        mass = self.problem.mass.reshape(log_rate.shape)
        relative = rate * (mass.sum(axis=1) / (rate * mass).sum(axis=1))[:, None]
        return np.log((1 - _BACKGROUND) * relative[self.held_out > 0] + _BACKGROUND)


def _side_by_side(problem: Problem, count: Array, mass: Array) -> Problem:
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
    lump: float,
    refinements: Sequence[Refinement],
    progress: Progress,
) -> tuple[float, Refinement, Path]:
    """Return the best smoothing up to ``greatest``, and the best refinement with its path.

    ``held_out`` has a row for each fold: the weight on each piece that it leaves out.
    """
    together = blocks(len(held_out), max(_SMALL // problem.size, 1))
    folds = [_Folds(problem, held_out[some], portion(progress, 0, 0)) for some in together]
    weight = held_out[held_out > 0]
    base = np.concatenate([fold.scores(fold.solution) for fold in folds])

    def judged(smoothing: float, solutions: list[Solution]) -> _Trial:
        gains = np.concatenate([fold.scores(own) for fold, own in zip(folds, solutions)]) - base
        gain = float(weight @ gains)
        error = math.sqrt(lump * float(weight @ gains**2))
        clusters = round(sum(len(own.clusters.level) for own in solutions) / len(held_out))
        is_evident = gain > EVIDENCE * error + 1e-6 * problem.total
        return _Trial(smoothing, clusters, all(own.converged for own in solutions), gain, is_evident)

    paths = [[judged(greatest, [fold.solution for fold in folds])] for _ in refinements]
    count = max(math.floor(math.log(_LEAST * lump / greatest, _RATIO)), 0)
    worse = 0
    for step, part in steps(range(1, count + 1), progress):
        smoothing = greatest * _RATIO**step
        here = portion(part, 0, 0)
        for fold in folds:
            fold.move(smoothing, here)
        for path, refinement in zip(paths, refinements):
            path.append(judged(smoothing, [refinement.apply(f.problem, f.solution, here) for f in folds]))
        # A dip on the way down is common while the zones are few. Only a clear fall ends the path.
        fall = min(_best(path).gain - path[-1].gain for path in paths) / lump
        worse = worse + 1 if fall > _FALL else 0
        if worse >= _PATIENCE or fall > _STEEP_FALL:
            break

    is_evident = any(trial.is_evident for path in paths for trial in path)
    chosen = int(np.argmax([_best(path).gain for path in paths])) if is_evident else 0
    smoothings, sizes, converged, gains, _ = map(np.array, zip(*paths[chosen]))
    path_taken = Path(smoothings, np.full(len(gains), np.nan), sizes, converged, gains / weight.sum())
    return _best(paths[chosen]).smoothing if is_evident else greatest, refinements[chosen], path_taken


def _best(path: list[_Trial]) -> _Trial:
    return max(path, key=lambda trial: trial.gain)

"""Solutions along falling smoothing, each started from the last, and the choice among them by BIC."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...arrays import Array
from ...progress import Progress, portion
from .problem import Problem
from .solver import Solution, fully_fused, solve

STRONG_EVIDENCE = 6.0
"""How far BIC must fall below that of the fully fused model for any split to be believed."""

_RATIO = 0.75
_STRIDE = 0.25
"""The ratio on the way to a given smoothing, where the solutions in between are not wanted."""


class Path(NamedTuple):
    """The smoothings that were tried, from the greatest down."""

    smoothing: Array
    bic: Array
    """Relative to the first."""
    clusters: Array
    """Summed over the terms: the degrees of freedom."""
    converged: Array


def dispersion(spot_weight: Array) -> float:
    """Return the variance of a count over its mean, if events arrive in lumps of these weights.

    The heaviest hundredth are capped: one huge lump becomes a zone, and says nothing of the noise elsewhere.
    """
    weight = np.sort(spot_weight[spot_weight > 0])
    cap = float(weight[int(0.99 * (len(weight) - 1))])
    share = np.minimum(weight / cap, 1)
    return cap * float(share @ share / share.sum())


def select(problem: Problem, lump: float, progress: Progress) -> tuple[Solution, Path]:
    """Return the solution with the least BIC, for counts whose `dispersion` is ``lump``."""
    price, floor = max(math.log(problem.total / lump), 2.0), lump / _few_neighbours(problem)
    best = solution = fused = fully_fused(problem, portion(progress, 0, 0))
    base, least = 2 * problem.loss(fused.clusters.unknowns) / lump + price * len(fused.clusters.level), 0.0
    rows = [(fused.smoothing, 0.0, len(fused.clusters.level), fused.converged)]
    count = max(math.floor(math.log(floor / fused.smoothing, _RATIO)), 0)
    for step in range(1, count + 1):
        done = step / (count + 1)
        solution = solve(problem, fused.smoothing * _RATIO**step, solution, portion(progress, done, done))
        clusters = len(solution.clusters.level)
        bic = 2 * problem.loss(solution.clusters.unknowns) / lump + price * clusters - base
        rows.append((solution.smoothing, bic, clusters, solution.converged))
        if bic < least:
            best, least = solution, bic
        elif bic > least + 10 * price and clusters > 2 * len(best.clusters.level) + 20:
            break
    return best if least < -STRONG_EVIDENCE else fused, Path(*map(np.array, zip(*rows)))


def _few_neighbours(problem: Problem) -> float:
    """Return how many neighbours nearly every cell has.

    An event splits off alone once it outweighs the penalty on its cell's borders. The likelihood of such spikes
    grows with the fineness of the cells and would fool BIC, so the path ends before them.
    """
    degree = np.bincount(problem.arcs.tail, minlength=problem.size)
    return max(float(np.quantile(degree, 0.1)), 2.0)


def descend(problem: Problem, smoothing: float, progress: Progress) -> Solution:
    """Return the solution at a given smoothing."""
    solution = fully_fused(problem, portion(progress, 0, 0))
    count = math.ceil((math.log(smoothing) - math.log(solution.smoothing)) / math.log(_STRIDE))
    for step in range(1, count + 1):
        done = step / (count + 1)
        target = smoothing if step == count else solution.smoothing * _STRIDE
        solution = solve(problem, target, solution, portion(progress, done, done))
    return solution._replace(smoothing=smoothing)

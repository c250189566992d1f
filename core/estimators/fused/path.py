"""Solutions along falling smoothing, each started from the last, and the choice among them by BIC."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array
from ...progress import Progress, portion
from .levels import Clusters
from .problem import Problem
from .refinement import Refinement
from .solver import Solution, fully_fused, solve

STRONG_EVIDENCE = 10.0
"""How far BIC must fall below that of the fully fused model for any split to be believed."""

_RATIO = 0.75
_STRIDE = 0.25
"""The ratio on the way to a given smoothing, where the solutions in between are not wanted."""


class Path(NamedTuple):
    """The smoothings that were tried, from the greatest down."""

    smoothing: Array
    bic: Array
    """Relative to the first. NaN if the smoothing was cross-validated."""
    clusters: Array
    """Summed over the terms: the degrees of freedom."""
    converged: Array
    score: Array | None = None
    """If it was, the mean log density at held-out events, relative to the first."""


def dispersion(spot_weight: Array) -> float:
    """Return the variance of a count over its mean, if events arrive in lumps of these weights.

    The heaviest hundredth are capped: one huge lump becomes a zone, and says nothing of the noise elsewhere.
    """
    weight = np.sort(spot_weight[spot_weight > 0])
    cap = float(weight[int(0.99 * (len(weight) - 1))])
    share = np.minimum(weight / cap, 1)
    return cap * float(share @ share / share.sum())


def select(
    problem: Problem, lump: float, refinement: Refinement, progress: Progress
) -> tuple[Solution, Path]:
    """Return the solution that has the least BIC once refined, for counts whose `dispersion` is ``lump``."""
    degree = np.bincount(problem.arcs.tail, minlength=problem.size)
    price = _price(problem.total / lump, problem.cell_count)
    floor = lump / _few_neighbours(degree)
    on_chain = (degree[problem.first] == 2) | (degree[problem.second] == 2)
    chains = np.array([problem.first[on_chain], problem.second[on_chain]])

    def criterion(clusters: Clusters) -> float:
        return 2 * problem.loss(clusters.unknowns) / lump + price * len(clusters.level)

    best = solution = fused = fully_fused(problem, portion(progress, 0, 0))
    base = criterion(fused.clusters)
    least = 0.0
    evidence = 0.0
    rows = [(fused.smoothing, 0.0, len(fused.clusters.level), fused.converged)]
    count = math.floor(math.log(floor / fused.smoothing, _RATIO))
    for step in range(1, count + 1):
        here = portion(progress, step / (count + 1), step / (count + 1))
        solution = solve(problem, fused.smoothing * _RATIO**step, solution, here)
        relaxed = refinement.apply(problem, solution, here).clusters
        bic = criterion(relaxed) - base
        clusters = len(relaxed.level)
        rows.append((solution.smoothing, bic, clusters, solution.converged))
        # A border between junctions can slide to wherever chance favours it, which BIC does not count.
        evidence = max(evidence, -bic - int(np.count_nonzero(np.not_equal(*relaxed.label[chains]))))
        if bic < least:
            best = solution
            least = bic
        elif bic > least + 10 * price and clusters > 2 * len(best.clusters.level) + 20:
            break
    return best if evidence > STRONG_EVIDENCE else fused, Path(*map(np.array, zip(*rows)))


def _price(events: float, cells: int) -> float:
    """Return what BIC charges for a cluster: log m, and more where the cells outnumber the events.

    A border can then be drawn tightly around chance groups. The surcharge is modelled on the extended BIC, with a
    factor set by simulating uniform events.
    """
    return math.log(events) + 1.5 * math.log(max(cells / events, 1))


def _few_neighbours(degree: Array) -> float:
    """Return how many neighbours nearly every cell has.

    An event splits off alone once it outweighs the penalty on its cell's borders. The likelihood of such spikes
    grows with the fineness of the cells and would fool BIC, so the path ends before them.
    """
    return max(float(np.quantile(degree, 0.1)), 2.0)


def descend(
    problem: Problem, smoothing: float, progress: Progress, fused: Solution | None = None
) -> Solution:
    """Return the solution at a given smoothing, from the fully ``fused`` one if that is at hand."""
    solution = fused or fully_fused(problem, portion(progress, 0, 0))
    count = math.ceil((math.log(smoothing) - math.log(solution.smoothing)) / math.log(_STRIDE))
    for step in range(1, count + 1):
        done = step / (count + 1)
        target = smoothing if step == count else solution.smoothing * _STRIDE
        solution = solve(problem, target, solution, portion(progress, done, done))
    return solution._replace(smoothing=smoothing)

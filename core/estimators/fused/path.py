"""The regularisation path, and the choice of the smoothing by BIC.

The path starts fully fused and lowers the smoothing by a fixed ratio. Each solution starts from the last.

    BIC = 2 × loss / dispersion + penalty × clusters,   penalty = log m + 1.5 log max(cells / m, 1),

where m is the weight of the events divided by the dispersion. The least BIC wins, but only if there is strong
evidence against the fully fused model.
"""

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
"""BIC must fall this far below that of the fully fused model, or no border is kept."""


_PATH_RATIO = 0.75
"""Each smoothing on the path is this multiple of the one before."""

_WARM_START_RATIO = 0.25
"""The ratio of the steps towards a given smoothing, which serve only as warm starts."""

_WEIGHT_CAP_QUANTILE = 0.99
"""In the dispersion, the weights of spots are capped at this quantile."""

_EXTENDED_BIC_FACTOR = 1.5
"""The weight of the extra penalty for having more cells than events. It was set by simulating uniform events."""

_STOP_PENALTIES = 10
"""The path can end early only where BIC exceeds its best by the penalty of this many clusters."""

_STOP_EXTRA_CLUSTERS = 20
"""It must also have this many clusters more than twice those of the best solution."""

_LOW_DEGREE_QUANTILE = 0.1
"""The quantile of the cells' numbers of neighbours that sets the end of the path."""


class Path(NamedTuple):
    """The smoothings that were tried, from the greatest down."""

    smoothing: Array
    bic: Array
    """Relative to the first. NaN if the smoothing was cross-validated."""
    clusters: Array
    """Summed over the terms: the degrees of freedom."""
    converged: Array
    score: Array | None = None
    """The mean log density at held-out events, relative to the first. None if BIC chose the smoothing."""


def dispersion(spot_weight: Array) -> float:
    """Return the variance of a count over its mean, Σw² / Σw, for spots with the weights w.

    The largest weights are capped. One very heavy spot becomes its own zone, and adds no noise elsewhere.
    """
    weight = np.sort(spot_weight[spot_weight > 0])
    cap = float(weight[int(_WEIGHT_CAP_QUANTILE * (len(weight) - 1))])
    share = np.minimum(weight / cap, 1)
    return cap * float(share @ share / share.sum())


def select(
    problem: Problem, count_dispersion: float, refinement: Refinement, progress: Progress
) -> tuple[Solution, Path]:
    """Return the plain solution whose refinement has the least BIC, and the path."""
    degree = np.bincount(problem.arcs.tail, minlength=problem.size)
    penalty = _cluster_penalty(problem.total / count_dispersion, problem.cell_count)
    min_smoothing = count_dispersion / _low_degree(degree)
    on_chain = (degree[problem.first] == 2) | (degree[problem.second] == 2)
    chains = np.array([problem.first[on_chain], problem.second[on_chain]])

    def criterion(clusters: Clusters) -> float:
        return 2 * problem.loss(clusters.unknowns) / count_dispersion + penalty * len(clusters.level)

    best = solution = fused = fully_fused(problem, portion(progress, 0, 0))
    base = criterion(fused.clusters)
    best_bic = 0.0
    evidence = 0.0
    rows = [(fused.smoothing, 0.0, len(fused.clusters.level), fused.converged)]
    count = math.floor(math.log(min_smoothing / fused.smoothing, _PATH_RATIO))
    for step in range(1, count + 1):
        here = portion(progress, step / (count + 1), step / (count + 1))
        solution = solve(problem, fused.smoothing * _PATH_RATIO**step, solution, here)
        relaxed = refinement.apply(problem, solution, here).clusters
        bic = criterion(relaxed) - base
        clusters = len(relaxed.level)
        rows.append((solution.smoothing, bic, clusters, solution.converged))
        # The position of a border between junctions is one more fitted parameter, which BIC does not count.
        movable_borders = int(np.count_nonzero(np.not_equal(*relaxed.label[chains])))
        evidence = max(evidence, -bic - movable_borders)
        if bic < best_bic:
            best = solution
            best_bic = bic
        elif (
            bic > best_bic + _STOP_PENALTIES * penalty
            and clusters > 2 * len(best.clusters.level) + _STOP_EXTRA_CLUSTERS
        ):
            break
    return best if evidence > STRONG_EVIDENCE else fused, Path(*map(np.array, zip(*rows)))


def _cluster_penalty(events: float, cells: int) -> float:
    """Return the BIC penalty of one cluster.

    Where cells outnumber events, a border can fit closely around a random group of events. The second term,
    modelled on the extended BIC, allows for that.
    """
    return math.log(events) + _EXTENDED_BIC_FACTOR * math.log(max(cells / events, 1))


def _low_degree(degree: Array) -> float:
    """Return a number of neighbours that nearly every cell reaches.

    A single event becomes its own cluster once its weight exceeds the penalty on its cell's borders. Such spikes
    gain more likelihood the finer the cells are, and BIC would favour them. So the path ends before they appear.
    """
    return max(float(np.quantile(degree, _LOW_DEGREE_QUANTILE)), 2.0)


def descend(
    problem: Problem, smoothing: float, progress: Progress, fused: Solution | None = None
) -> Solution:
    """Return the solution at a given smoothing, from the fully ``fused`` one if that is at hand."""
    solution = fused or fully_fused(problem, portion(progress, 0, 0))
    count = math.ceil((math.log(smoothing) - math.log(solution.smoothing)) / math.log(_WARM_START_RATIO))
    for step in range(1, count + 1):
        done = step / (count + 1)
        target = smoothing if step == count else solution.smoothing * _WARM_START_RATIO
        solution = solve(problem, target, solution, portion(progress, done, done))
    return solution._replace(smoothing=smoothing)

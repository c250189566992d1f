"""Cut pursuit, which solves the fused lasso exactly.

1. Fit one level to each cluster of unknowns (`levels`).
2. Treat the gradient as supply and demand, and route it through each cluster (`flow`). The capacity of a pair
   is its penalty.
3. If all of it can be routed, the optimality conditions hold. The flows are the dual variables.
4. Otherwise split the clusters along the minimum cut, and return to step 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, linked, sum_by
from ...progress import Progress, silent
from .flow import route, within_reach
from .levels import Clusters, fit_levels
from .problem import Problem

TOLERANCE = 1e-7
"""The greatest `Solution.residual` that counts as optimal."""

MAX_ROUNDS = 100
"""The most rounds of splitting at one smoothing."""

_GRADIENT_SHARE = 1e-3
"""The error allowed in the gradient, as a share of `TOLERANCE`."""

_ROUNDING = 1e-13
"""The rounding error of one derivative, per event."""

_LEVEL_ACCURACY = 10
"""Levels are fitted this many times more accurately than flows are routed."""

_FIRST_SMOOTHING = 1e3
"""The search for the fully fusing smoothing starts at this multiple of `gradient_tolerance`."""

_OVERSHOOT = 1.01
"""Each step of that search goes beyond its lower bound by this factor, so that it ends sooner."""


class Solution(NamedTuple):
    """A minimiser, with the dual variables that certify it."""

    smoothing: float
    clusters: Clusters
    flow: Array
    """On each penalised pair: at most its share of ``smoothing`` in size, and exactly that where the two differ."""
    residual: float
    """The 1-norm of the subgradient that ``flow`` gives, per event. It is 0 at a minimum and only there."""

    @property
    def converged(self) -> bool:
        """Whether the optimality conditions hold."""
        return self.residual <= TOLERANCE


def gradient_tolerance(problem: Problem) -> float:
    """Return the error that is allowed in one derivative."""
    return problem.total * max(_GRADIENT_SHARE * TOLERANCE / np.sqrt(problem.size), _ROUNDING)


def without_borders(problem: Problem, progress: Progress) -> Solution:
    """Return the solution at infinite smoothing, as a starting point. Its flows are not computed."""
    label = linked(problem.size, problem.first, problem.second)
    start = Clusters(label, np.zeros(label.max() + 1))
    clusters = fit_levels(problem, start, 0, gradient_tolerance(problem) / _LEVEL_ACCURACY, progress=progress)
    return Solution(np.inf, clusters, np.zeros(len(problem.first)), 0.0)


def fully_fused(problem: Problem, progress: Progress = silent) -> Solution:
    """Return the solution without borders, at about the least smoothing that gives it.

    A set of unknowns stays fused to the rest if the smoothing is at least its summed gradient per cut edge.
    Dinkelbach's iteration raises the smoothing to that bound, finds a new minimum cut, and repeats.
    """
    clusters = without_borders(problem, progress).clusters
    tolerance = gradient_tolerance(problem)
    gradient = problem.gradient(clusters.unknowns)
    flow = np.zeros(len(problem.first))
    part = np.arange(problem.size)
    smoothing = _FIRST_SMOOTHING * tolerance
    residual = np.inf
    for _ in range(MAX_ROUNDS):
        cut = part[problem.first] != part[problem.second]
        edges = np.bincount(
            part[np.append(problem.first[cut], problem.second[cut])], minlength=part.max() + 1
        )
        gradient_per_edge = np.abs(sum_by(part, gradient)) / np.maximum(edges, 1)
        smoothing = _OVERSHOOT * max(smoothing, float(gradient_per_edge.max()))
        residual, descending = _steepest_cut(problem, clusters, smoothing, flow, progress)
        if residual <= TOLERANCE or not cut.any():
            break
        part = _split(problem, clusters, descending).label
    return Solution(smoothing, clusters, flow, residual)


def solve(problem: Problem, smoothing: float, start: Solution, progress: Progress = silent) -> Solution:
    """Minimise the objective, starting from the solution at another smoothing."""
    clusters = start.clusters
    descending = None
    capacity = smoothing * problem.shares
    residual = np.inf
    flow = np.clip(start.flow * min(smoothing / start.smoothing, 1), -capacity, capacity)
    for _ in range(MAX_ROUNDS):
        clusters = clusters if descending is None else _split(problem, clusters, descending)
        clusters = fit_levels(
            problem,
            clusters,
            smoothing,
            gradient_tolerance(problem) / _LEVEL_ACCURACY,
            descending=descending,
            progress=progress,
        )
        residual, descending = _steepest_cut(problem, clusters, smoothing, flow, progress)
        if residual <= TOLERANCE:
            break
    return Solution(smoothing, clusters, flow, residual)


def _steepest_cut(
    problem: Problem, clusters: Clusters, smoothing: float, flow: Array, progress: Progress
) -> tuple[float, Array]:
    """Route the gradient, updating ``flow``. Return the residual, and a mask of the unknowns that should fall."""
    first = problem.first
    second = problem.second
    label = clusters.label
    unknowns = clusters.unknowns
    within = label[first] == label[second]
    apart = np.flatnonzero(~within)
    capacity = smoothing * problem.shares
    flow[apart] = capacity[apart] * np.sign(unknowns[second[apart]] - unknowns[first[apart]])
    excess = (
        problem.gradient(unknowns) - sum_by(first, flow, problem.size) + sum_by(second, flow, problem.size)
    )
    tolerance = gradient_tolerance(problem)
    arcs = problem.arcs
    arcs = arcs.take(np.flatnonzero(within[arcs.edge]))
    route(arcs, excess, flow, capacity, tolerance, progress)
    return float(np.abs(excess).sum()) / problem.total, within_reach(arcs, excess, flow, capacity, tolerance)


def _split(problem: Problem, clusters: Clusters, descending: Array) -> Clusters:
    """Break each cluster into the connected pieces on either side of a cut."""
    side = 2 * clusters.label + descending
    together = side[problem.first] == side[problem.second]
    label = linked(problem.size, problem.first[together], problem.second[together])
    level = np.empty(label.max() + 1)
    level[label] = clusters.unknowns
    return Clusters(label, level)

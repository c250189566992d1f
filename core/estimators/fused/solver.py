"""Cut pursuit: fit a level to each cluster, split clusters along minimum cuts, and repeat."""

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


class Solution(NamedTuple):
    """A minimiser, with the dual variables that prove it one."""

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


def negligible(problem: Problem) -> float:
    """Return an error in one derivative that is too small to matter."""
    return problem.total * max(1e-3 * TOLERANCE / np.sqrt(problem.size), 1e-13)


def without_borders(problem: Problem, progress: Progress) -> Solution:
    """Return the solution at infinite smoothing, as a start. It has no flows to prove it."""
    label = linked(problem.size, problem.first, problem.second)
    start = Clusters(label, np.zeros(label.max() + 1))
    clusters = fit_levels(problem, start, 0, negligible(problem) / 10, progress=progress)
    return Solution(np.inf, clusters, np.zeros(len(problem.first)), 0.0)


def fully_fused(problem: Problem, progress: Progress = silent) -> Solution:
    """Return the solution with one level for each connected set of unknowns, at about the least smoothing.

    A set that a cut frees at some smoothing is held from its gradient per cut edge upwards. Moving there
    and cutting again is Dinkelbach's iteration, and soon ends.
    """
    clusters = without_borders(problem, progress).clusters
    small = negligible(problem)
    gradient = problem.gradient(clusters.unknowns)
    flow = np.zeros(len(problem.first))
    part = np.arange(problem.size)
    smoothing = 1e3 * small
    residual = np.inf
    for _ in range(MAX_ROUNDS):
        cut = part[problem.first] != part[problem.second]
        edges = np.bincount(
            part[np.append(problem.first[cut], problem.second[cut])], minlength=part.max() + 1
        )
        smoothing = 1.01 * max(
            smoothing, float((np.abs(sum_by(part, gradient)) / np.maximum(edges, 1)).max())
        )
        residual, sinking = _steepest_cut(problem, clusters, smoothing, flow, progress)
        if residual <= TOLERANCE or not cut.any():
            break
        part = _split(problem, clusters, sinking).label
    return Solution(smoothing, clusters, flow, residual)


def solve(problem: Problem, smoothing: float, start: Solution, progress: Progress = silent) -> Solution:
    """Minimise the objective, starting from the solution at another smoothing."""
    clusters = start.clusters
    sinking = None
    capacity = smoothing * problem.shares
    residual = np.inf
    flow = np.clip(start.flow * min(smoothing / start.smoothing, 1), -capacity, capacity)
    for _ in range(MAX_ROUNDS):
        clusters = clusters if sinking is None else _split(problem, clusters, sinking)
        clusters = fit_levels(
            problem, clusters, smoothing, negligible(problem) / 10, sinking=sinking, progress=progress
        )
        residual, sinking = _steepest_cut(problem, clusters, smoothing, flow, progress)
        if residual <= TOLERANCE:
            break
    return Solution(smoothing, clusters, flow, residual)


def _steepest_cut(
    problem: Problem, clusters: Clusters, smoothing: float, flow: Array, progress: Progress
) -> tuple[float, Array]:
    """Balance the gradient with ``flow`` as far as possible. Return the residual, and what should go down."""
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
    small = negligible(problem)
    arcs = problem.arcs
    arcs = arcs.take(np.flatnonzero(within[arcs.edge]))
    route(arcs, excess, flow, capacity, small, progress)
    return float(np.abs(excess).sum()) / problem.total, within_reach(arcs, excess, flow, capacity, small)


def _split(problem: Problem, clusters: Clusters, sinking: Array) -> Clusters:
    """Break each cluster into the connected pieces on either side of a cut."""
    side = 2 * clusters.label + sinking
    together = side[problem.first] == side[problem.second]
    label = linked(problem.size, problem.first[together], problem.second[together])
    level = np.empty(label.max() + 1)
    level[label] = clusters.unknowns
    return Clusters(label, level)

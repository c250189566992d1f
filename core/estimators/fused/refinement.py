"""What follows the plain solution at a smoothing, to undo its pull between zones that truly differ."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...progress import Progress
from .levels import fit_levels
from .problem import Problem
from .solver import Solution, negligible, solve

HALVING_JUMP = 0.3
"""The adaptive lasso halves the penalty on a pair whose plain coefficients differ by this much."""


class Refinement(NamedTuple):
    """Whether to solve again with adaptive weights, and the share of the penalty under which to refit levels."""

    adaptive: bool
    shrinkage: float

    def apply(self, problem: Problem, plain: Solution, progress: Progress) -> Solution:
        """Return the refined clusters. The residual is the worse of the solutions on the way."""
        solution = plain
        if self.adaptive:
            problem = reweighted(problem, plain)
            solution = solve(problem, plain.smoothing, plain, progress)
        clusters = solution.clusters
        if self.shrinkage < 1:
            smoothing = self.shrinkage * plain.smoothing
            clusters = fit_levels(problem, clusters, smoothing, negligible(problem), progress=progress)
        return solution._replace(clusters=clusters, residual=max(plain.residual, solution.residual))


def reweighted(problem: Problem, plain: Solution) -> Problem:
    """Return the adaptive lasso's problem (Zou 2006). The weights are bounded, so new borders can still form."""
    unknowns = plain.clusters.unknowns
    jump = np.abs(unknowns[problem.first] - unknowns[problem.second])
    return replace(problem, weight=HALVING_JUMP / (HALVING_JUMP + jump))

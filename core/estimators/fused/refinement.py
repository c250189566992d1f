"""Reducing the bias of the plain lasso, which pulls the levels of neighbouring zones together.

The adaptive lasso solves again with the weight h / (h + |βᵢ − βⱼ|) on each pair, where h is `HALVING_JUMP`.
The relaxed lasso keeps the clusters, and refits their levels with a share of the penalty.
"""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...progress import Progress
from .levels import fit_levels
from .problem import Problem
from .solver import Solution, gradient_tolerance, solve

HALVING_JUMP = 0.3
"""The adaptive lasso halves the penalty on a pair whose plain coefficients differ by this much."""


class Refinement(NamedTuple):
    """Whether to solve again with adaptive weights, and the share of the penalty under which to refit levels."""

    adaptive: bool
    shrinkage: float

    def apply(self, problem: Problem, plain: Solution, progress: Progress) -> Solution:
        """Return the refined solution. Its residual is the greater of the plain and the adaptive one."""
        solution = plain
        if self.adaptive:
            problem = reweighted(problem, plain)
            solution = solve(problem, plain.smoothing, plain, progress)
        clusters = solution.clusters
        if self.shrinkage < 1:
            smoothing = self.shrinkage * plain.smoothing
            clusters = fit_levels(
                problem, clusters, smoothing, gradient_tolerance(problem), progress=progress
            )
        return solution._replace(clusters=clusters, residual=max(plain.residual, solution.residual))


def reweighted(problem: Problem, plain: Solution) -> Problem:
    """Return the adaptive lasso's problem (Zou 2006). The weights are bounded, so new borders can still form."""
    unknowns = plain.clusters.unknowns
    jump = np.abs(unknowns[problem.first] - unknowns[problem.second])
    return replace(problem, weight=HALVING_JUMP / (HALVING_JUMP + jump))

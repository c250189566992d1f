"""The convex problem of the fused lasso:

    minimise  Σₚ loss(ηₚ) + λ Σ wᵢⱼ |βᵢ − βⱼ|,   with  ηₚ = Σₖ βₖ(cell of p) zₖₚ.

The first sum is over the pieces, and the second over the penalised pairs of unknowns. λ is the smoothing, and
w is 1 except in the adaptive lasso. For a piece with count n and mass m, the Poisson loss is m exp(η) − n η,
and the logistic loss is (n + m) log(1 + exp(η)) − n η.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy.special import expit

from ...numerics.arrays import Array, Frozen, sum_by
from .flow import Arcs

_MAX_LOG = 200.0
"""The log rate is capped here, so that a long trial step cannot overflow."""


class Likelihood(IntEnum):
    """Equations (2) and (3) of Yin and Sang, for pieces with a ``count`` and a ``mass``.

    The mass is the count expected at a log rate of 0, and also the weight of the piece's dummy point.
    """

    POISSON = 0
    LOGISTIC = 1

    def loss(self, log_rate: Array, count: Array, mass: Array) -> float:
        """Return minus the log likelihood."""
        if self == Likelihood.POISSON:
            return float(mass @ np.exp(np.minimum(log_rate, _MAX_LOG)) - count @ log_rate)
        softplus = np.maximum(log_rate, 0) + np.log1p(np.exp(-np.abs(log_rate)))
        return float((count + mass) @ softplus - count @ log_rate)

    def derivatives(self, log_rate: Array, count: Array, mass: Array) -> tuple[Array, Array]:
        """Return the first and second derivative of `loss` in each log rate."""
        if self == Likelihood.POISSON:
            mean = mass * np.exp(np.minimum(log_rate, _MAX_LOG))
            return mean - count, mean
        probability = expit(log_rate)
        mean = (count + mass) * probability
        return mean - count, mean * (1 - probability)


@dataclass(frozen=True, eq=False)
class Problem(Frozen):
    """Pieces of the domain, each in a cell. Every cell has one unknown for each term of the model.

    Term ``k`` of cell ``c`` is unknown number ``k * cell_count + c``. Term 0 is the intercept.
    """

    likelihood: Likelihood
    cell_count: int
    cell: Array
    count: Array
    mass: Array
    design: Array
    """The value of each term on each piece, shape (terms, pieces). The first row is all 1."""
    first: Array
    second: Array
    """The pairs of unknowns whose difference is penalised."""
    weight: Array | float = 1.0
    """The multiplier w of each pair's penalty."""

    @cached_property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self.design) * self.cell_count

    @cached_property
    def total(self) -> float:
        """The weight of all the events."""
        return float(self.count.sum())

    @cached_property
    def shares(self) -> Array:
        """The `weight` of every pair."""
        return np.broadcast_to(self.weight, self.first.shape)

    @cached_property
    def arcs(self) -> Arcs:
        """The penalised pairs, in both directions."""
        return Arcs.of(self.first, self.second)

    def log_rate(self, unknowns: Array) -> Array:
        """Return the linear predictor on each piece."""
        return np.einsum("kp,kp->p", unknowns.reshape(len(self.design), -1).take(self.cell, 1), self.design)

    def loss(self, unknowns: Array) -> float:
        """Return minus the log likelihood."""
        return self.likelihood.loss(self.log_rate(unknowns), self.count, self.mass)

    def gradient(self, unknowns: Array) -> Array:
        """Return the gradient of `loss`."""
        slope = self.likelihood.derivatives(self.log_rate(unknowns), self.count, self.mass)[0]
        return np.concatenate([sum_by(self.cell, slope * term, self.cell_count) for term in self.design])

    def objective(self, unknowns: Array, smoothing: float) -> float:
        """Return what is minimised."""
        jumps = np.abs(unknowns[self.first] - unknowns[self.second])
        return self.loss(unknowns) + smoothing * float(jumps @ self.shares)

"""Mixtures of gamma distributions, which are the priors and the posteriors of Poisson means.

A count y has the mean μθ, and θ is gamma with mean 1 and variance v = 1 / a. Then y is negative binomial,

    P(y) = Γ(y + a) / (Γ(a) y!) × (a / (a + μ))ᵃ × (μ / (a + μ))ʸ,

and μθ given y is gamma with the shape y + a and the mean μ (y + a) / (μ + a). If the prior is a mixture of gammas,
so is the posterior, with each share multiplied by its P(y).
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import gammainc, gammaln, xlogy

from ..progress import blocks
from .arrays import Array

_LEAST_VARIANCE = 1e-7
"""A smaller variance is taken as this, where the negative binomial is Poisson and still exact enough."""
_ROWS_AT_ONCE = 20_000
"""A posterior is worked out for this many rows at a time, to save memory."""
_MANY_ROWS = 200_000
"""More posteriors than this are kept in single precision."""
_BISECTIONS = 18
"""A quantile is found in this many halvings of a range of log values."""
_LOG_RANGE = 16.0
"""That range reaches this far below the highest value that the quantile can have."""


def log_marginal(count: Array, mean: Array, variance: Array | float) -> Array:
    """Return log(P(y) y!). The count need not be whole."""
    shape = 1 / np.maximum(variance, _LEAST_VARIANCE)
    rising = gammaln(count + shape) - gammaln(shape)
    return rising + xlogy(count, mean / (shape + mean)) - shape * np.log1p(mean / shape)


class GammaMixture(NamedTuple):
    """One distribution for each row. Each array is rows by components."""

    shares: Array
    shapes: Array
    means: Array

    @property
    def mean(self) -> Array:
        """The mean of each distribution."""
        return np.einsum("ij,ij->i", self.shares, self.means, dtype=float)

    @property
    def variance(self) -> Array:
        """The variance of each distribution."""
        spread = self.means**2 / self.shapes + (self.means - self.mean[:, None]) ** 2
        return np.einsum("ij,ij->i", self.shares, spread)

    def take(self, rows: Array | slice) -> GammaMixture:
        """Select some of the distributions."""
        return GammaMixture(*(each[rows].astype(float, copy=False) for each in self))

    def scaled(self, factor: Array | float) -> GammaMixture:
        """Multiply the variable by a factor, which may differ by row."""
        return self._replace(means=self.means * np.asarray(factor, dtype=self.means.dtype)[..., None])

    def given(self, count: Array, exposure: Array | float = 1.0) -> GammaMixture:
        """Return the posterior, after a Poisson ``count`` whose mean is the variable times ``exposure``."""
        exposure = np.broadcast_to(exposure, len(count))
        precision = np.float32 if len(count) > _MANY_ROWS else np.float64
        posterior = GammaMixture(*(np.empty(self.shares.shape, dtype=precision) for _ in self))
        for rows in blocks(len(count), _ROWS_AT_ONCE):
            for whole, part in zip(
                posterior, self.take(rows)._given(count[rows, None], exposure[rows, None])
            ):
                whole[rows] = part
        return posterior

    def _given(self, count: Array, exposure: Array) -> GammaMixture:
        due = self.means * exposure
        log_shares = -self.shapes * np.log1p(due / self.shapes)
        # Most counts are 0, and need no gamma function.
        seen = np.flatnonzero(count > 0)
        log_shares[seen] = log_marginal(count[seen], np.maximum(due[seen], 1e-300), 1 / self.shapes[seen])
        log_shares += np.log(np.maximum(self.shares, 1e-300))
        shares = np.exp(log_shares - log_shares.max(axis=1, keepdims=True))
        shares /= shares.sum(axis=1, keepdims=True)
        shapes = self.shapes + count
        return GammaMixture(shares, shapes, self.means * shapes / (self.shapes + due))

    def times(self, other: GammaMixture) -> GammaMixture:
        """Return the product of independent variables. Each pair of components becomes a gamma of equal moments."""

        def pairs(mine: Array, theirs: Array) -> Array:
            return (mine[:, :, None] * theirs[:, None, :]).reshape(len(mine), mine.shape[1] * theirs.shape[1])

        shapes = 1 / (pairs(1 + 1 / self.shapes, 1 + 1 / other.shapes) - 1)
        return GammaMixture(pairs(self.shares, other.shares), shapes, pairs(self.means, other.means))

    def quantile(self, level: float) -> Array:
        """Return the value that each variable is below with the probability ``level``."""
        mean = self.mean
        relative = self.means / np.where(mean > 0, mean, 1)[:, None]
        # Many rows are the same but for their scale, so each form is solved once.
        form = np.log(np.maximum(np.hstack([self.shares + 1e-3, self.shapes, relative]), 1e-30))
        key = np.nan_to_num(form * 40).round() @ np.random.default_rng(0).random(form.shape[1])
        _, first, row = np.unique(key, return_index=True, return_inverse=True)
        shares = self.shares[first]
        shapes = self.shapes[first]
        rates = shapes / np.maximum(relative[first], 1e-30)

        # By Markov's inequality, no quantile is above mean / (1 − level).
        high = np.full(len(first), -np.log1p(-level))
        low = high - _LOG_RANGE
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_below = (shares * gammainc(shapes, rates * np.exp(middle)[:, None])).sum(axis=1) < level
            low = np.where(is_below, middle, low)
            high = np.where(is_below, high, middle)
        return mean * np.exp((low + high) / 2)[row]

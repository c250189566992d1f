"""What a site is likely to have, before its own count is looked at.

The map gives each site some predictions p₀, p₁, ... that leave out its own events. They are combined as

    log μ = c + (1 + b₀) log p₀ + b₁ log(p₁ / p₀) + b₂ log(p₂ / p₁) + ...

The site's true mean is μθ. The prior of the factor θ is a mixture of gammas. The narrowest, with the mean 1 and the
variance v, is for ordinary sites. The others are wider and wider, which makes a heavy tail for black spots. Busy sites
differ less than quiet ones, so log v is linear in log p₁.

Junctions and sections each have their own c, b and v. These, and the shares of the mixture, are the posterior mode
given the counts of all the sites, whose likelihood is a mixture of negative binomials.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import optimize
from scipy.special import digamma, softmax

from ...numerics.arrays import Array, sum_by
from ...numerics.gamma_mixture import GammaMixture, log_marginal
from ...progress import Progress

_LOCAL_POWER = 0.8
"""The prior mean of b₁. That of the other coefficients is 0."""
_POWER_SD = 0.25
"""The prior standard deviation of each b, and of the slope of log v."""
_CV_RATE = 2.0
"""The rate of the exponential prior on √v."""
_MEANS = np.array([1.0, 1.0, 1.0, 8.0])
"""The means of the components. The last is for black spots alone."""
_VARIANCES = np.array([0.0, 0.25, 2.0, 2.0])
"""Their variances, relative to their squared means, where v is 0."""
_VARIANCE_SLOPES = np.array([1.0, 2.0, 3.0, 3.0])
"""They rise by these multiples of v."""
_USUAL_SHARES = np.array([18.0, 1.5, 0.4, 0.05])
"""The prior on the shares of the mixture is worth this many sites in each component."""
_LEAST_SHARES = np.array([0.0, 0.02, 0.01, 0.003])
"""However alike the other sites are, a site has this chance of being in each component."""
_QUIET_VARIANCE = 0.05
"""The predictions have errors that few events cannot show. This much is added to the variances of quiet sites."""
_QUIET_EVENTS = 10.0
"""A site that is due this many events gets half of that."""
_SAMPLE = 4000
"""The likelihood is summed over a weighted sample of about this many sites, which has all the busy ones."""
_LEAST_RATIO = 1e-4
"""One prediction is taken to be at least this share of another."""


def fit_prior(
    predictions: Sequence[Array], count: Array, exposure: Array, is_junction: Array, progress: Progress
) -> GammaMixture:
    """Return the prior of each site's mean. A ``count`` is Poisson, with that mean times the site's ``exposure``."""
    model = _Model(predictions, count, exposure, is_junction)

    def cost(values: Array) -> tuple[float, Array]:
        progress(0.5)
        return model.cost(values)

    found = optimize.minimize(
        cost,
        np.zeros(model.size),
        jac=True,
        method="L-BFGS-B",
        bounds=[(-bound, bound) for bound in 12 * model.scale],
        options={"ftol": 1e-13, "gtol": 1e-4, "maxiter": 300, "maxcor": 25},
    )
    return model.prior(found.x)


def outlier_prior(prior: GammaMixture, is_outlier: Array) -> GammaMixture:
    """Keep only the wide components at the sites that are known to be unlike the others."""
    is_wide = _VARIANCES > 1
    return prior._replace(shares=np.where(is_outlier[:, None], is_wide / is_wide.sum(), prior.shares))


class _Model:
    """The unknowns are the terms of log μ, the terms of log v, and the log shares, all less their prior means."""

    def __init__(
        self, predictions: Sequence[Array], count: Array, exposure: Array, is_junction: Array
    ) -> None:
        kind = is_junction.astype(np.int64)
        ratios = [
            np.log(np.clip(later / earlier, _LEAST_RATIO, 1 / _LEAST_RATIO))
            for earlier, later in zip(predictions, predictions[1:])
        ]
        start = predictions[0] * np.exp(_LOCAL_POWER * ratios[0])
        overall = count.sum() / (start @ exposure)
        level = (sum_by(kind, count, 2) + 0.5) / (sum_by(kind, overall * start * exposure, 2) + 0.5)
        self._start = start * overall * level[kind]
        due = self._start * exposure

        def centred(values: Array) -> Array:
            return values - (sum_by(kind, values * due, 2) / np.maximum(sum_by(kind, due, 2), 1e-300))[kind]

        self._kind = kind
        self._terms = np.column_stack([np.ones(len(kind)), *map(centred, [np.log(predictions[0]), *ratios])])
        self._busy = np.clip(centred(np.log(self._start)), -5, 5)
        self._own_variance = 1 / (sum_by(kind, count, 2) + 0.5)[kind] + _QUIET_VARIANCE / (
            1 + due / _QUIET_EVENTS
        )

        self._rows, self._weight = _sample(count + due)
        self._count = count[self._rows]
        self._exposure = exposure[self._rows]
        self._precision = np.tile(np.append(2.0, np.full(len(ratios) + 1, _POWER_SD**-2)), 2)
        self.size = len(self._precision) + 4 + len(_USUAL_SHARES)
        # The search converges sooner if every unknown has about the same curvature.
        mean_terms = self._mean_design(self._rows)
        information = (
            self._weight * due[self._rows] / (1 + due[self._rows])
        ) @ mean_terms**2 + self._precision
        self.scale = np.append(
            np.sqrt(information), np.full(self.size - len(information), np.sqrt(1 + information.max() / 100))
        )

    def prior(self, values: Array) -> GammaMixture:
        """Return the prior of every site."""
        of_mean, of_variance, log_shares = self._split(values)
        mean = self._start * np.exp(np.einsum("ij,ij->i", self._terms, of_mean.reshape(2, -1)[self._kind]))
        narrow = self._narrow(of_variance, slice(None))
        shapes = _variances(narrow)
        shapes += self._own_variance[:, None]
        np.reciprocal(shapes, out=shapes)
        shares = _LEAST_SHARES + (1 - _LEAST_SHARES.sum()) * softmax(log_shares)
        return GammaMixture(*np.broadcast_arrays(shares, shapes, mean[:, None] * _MEANS))

    def cost(self, values: Array) -> tuple[float, Array]:
        """Return the negative log posterior, and its gradient."""
        of_mean, of_variance, log_shares = self._split(values)
        design = self._mean_design(self._rows)
        mean = (self._start[self._rows] * self._exposure * np.exp(design @ of_mean))[:, None] * _MEANS
        count = self._count[:, None]
        narrow = self._narrow(of_variance, self._rows)
        variances = _variances(narrow)
        free_shares = softmax(log_shares)
        shares = _LEAST_SHARES + (1 - _LEAST_SHARES.sum()) * free_shares

        logs = log_marginal(count, mean, variances) + np.log(shares)
        highest = logs.max(axis=1, keepdims=True)
        chances = np.exp(logs - highest)
        total = chances.sum(axis=1, keepdims=True)
        chances *= self._weight[:, None] / total
        cv = np.exp(of_variance[::2] / 2)
        log_posterior = self._weight @ (highest + np.log(total))[:, 0]
        log_posterior -= self._precision @ of_mean**2 / 2 + (of_variance[1::2] ** 2).sum() / _POWER_SD**2 / 2
        log_posterior += (np.log(cv) - _CV_RATE * cv).sum() + _USUAL_SHARES @ np.log(free_shares)

        shape = 1 / variances
        surplus = (count - mean) / (shape + mean)
        by_mean = (chances * shape * surplus).sum(axis=1) @ design - self._precision * of_mean
        by_shape = digamma(count + shape) - digamma(shape) - np.log1p(mean / shape) - surplus
        by_narrow = -(chances * by_shape * shape**2) @ _VARIANCE_SLOPES * narrow
        kind = self._kind[self._rows]
        by_level = sum_by(kind, by_narrow, 2) + (1 - _CV_RATE * cv) / 2
        by_slope = sum_by(kind, by_narrow * self._busy[self._rows], 2) - of_variance[1::2] / _POWER_SD**2
        by_share = chances.sum(axis=0) / shares * (1 - _LEAST_SHARES.sum()) * free_shares + _USUAL_SHARES
        by_share -= by_share.sum() * free_shares
        gradient = np.concatenate([by_mean, np.column_stack([by_level, by_slope]).ravel(), by_share])
        return -float(log_posterior), -gradient / self.scale

    def _split(self, values: Array) -> tuple[Array, Array, Array]:
        of_mean, of_variance, log_shares = np.split(
            values / self.scale, len(self._precision) + np.array([0, 4])
        )
        return of_mean, of_variance + np.array([-1, 0, -1, 0]), log_shares + np.log(_USUAL_SHARES)

    def _mean_design(self, rows: Array) -> Array:
        kind = self._kind[rows, None]
        return np.hstack([self._terms[rows] * (kind == each) for each in (0, 1)])

    def _narrow(self, of_variance: Array, rows: Array | slice) -> Array:
        level, slope = of_variance.reshape(2, 2)[self._kind[rows]].T
        return np.exp(np.clip(level + slope * self._busy[rows], -14, 8))


def _variances(narrow: Array) -> Array:
    return _VARIANCES + _VARIANCE_SLOPES * narrow[:, None]


def _sample(size: Array) -> tuple[Array, Array]:
    """Take sites at even steps, with chances in proportion to their ``size``. Return them and their weights."""
    chance = 1.0 * (size > 0)
    if chance.sum() > _SAMPLE:
        chance = np.minimum(size * (_SAMPLE / size.sum()), 1)
        for _ in range(3):
            chance = np.minimum(chance * (_SAMPLE / chance.sum()), 1)
    steps = np.floor(np.cumsum(chance) + 0.5)
    rows = np.flatnonzero(np.diff(steps, prepend=0) > 0)
    return rows, 1 / chance[rows]

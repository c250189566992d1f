"""A heavy tail for the steps that pool a single junction or a single cell.

A gamma prior that suits most places says that a black spot cannot exist, and so halves it. Here a small share π of
the places has a much wider gamma prior. With O events where E are expected, and prior variances v and V,

    posterior mean = (1 − w) (1 + vO) / (1 + vE) + w (1 + VO) / (1 + VE),
    w / (1 − w) = π / (1 − π) × NB(O; E, V) / NB(O; E, v),

where NB is the negative binomial probability. Only places with far more events than expected are looked at.
"""

from __future__ import annotations

import numpy as np
from scipy.special import expit, logit

from ...numerics.arrays import Array
from ...numerics.gamma_mixture import log_marginal
from . import tuning


class Outliers:
    """The entries of ``observed`` that may be outliers. Both arrays are knots by columns."""

    def __init__(self, observed: Array, expected: Array) -> None:
        rows = np.flatnonzero(observed.max(axis=1, initial=0) > tuning.OUTLIER_EVENTS)
        seen = observed[rows]
        due = expected[rows]
        row, column = np.nonzero(seen > np.maximum(due + 2 * np.sqrt(due), tuning.OUTLIER_EVENTS))
        self.where = rows[row], column
        self._observed = seen[row, column].astype(float)
        self._expected = np.maximum(due[row, column].astype(float), 1e-300)

    def chance(self, variance: float) -> Array:
        """Return the posterior probability w that each is an outlier."""
        narrow = log_marginal(self._observed, self._expected, variance)
        wide = log_marginal(self._observed, self._expected, _wide(variance))
        return expit(logit(tuning.OUTLIER_SHARE) + wide - narrow)

    def rise(self, variance: float) -> Array:
        """Return what the heavy tail adds to each posterior mean."""
        return self.chance(variance) * (self._mean(_wide(variance)) - self._mean(variance))

    def log_variance(self, variance: float) -> Array:
        """Return what the heavy tail adds to each posterior variance, relative to the squared mean."""
        chance = self.chance(variance)
        wide = _wide(variance)
        within = chance * self._mean(wide) ** 2 * wide / (1 + wide * self._observed)
        between = chance * (1 - chance) * (self._mean(wide) - self._mean(variance)) ** 2
        return np.log1p((within + between) / (self._mean(variance) + self.rise(variance)) ** 2)

    def _mean(self, variance: float) -> Array:
        return (1 + variance * self._observed) / (1 + variance * self._expected)


def _wide(variance: float) -> float:
    """Return V, given v."""
    return tuning.OUTLIER_VARIANCE + 3 * variance

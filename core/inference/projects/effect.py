"""The effect of a project: the events that happened, over those that would have happened without it.

With λ events where π were expected, and a variance V of the estimate π,

    θ = (λ / π) / (1 + V / π²).

The divisor removes the bias of dividing by an estimate. The true mean also scatters around π, with a variance S. Let
v = (V + S) / π². The limits take λ as Poisson with Jeffreys' prior, and the true mean as gamma with the shape 1 / v:

    θ π / (λ + ½)  has the distribution  F(2λ + 1, 2 / v).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import fdtri, ndtri

from ...numerics.arrays import Array

_TAIL = 0.025
"""The chance beyond each limit."""
_POWER = 0.8
"""An effect could have been shown if it would be this likely to come out clear."""
_VARIANCE_RANGE = (1e-6, 4.0)
"""v is kept in this range, in which the F distribution is exact and its limits are finite."""
_TRIED_EFFECTS = np.linspace(0.95, 0.05, 19)
"""The effects among which the least that could have been shown is sought."""


@dataclass(frozen=True, eq=False)
class Effect:
    """What happened against what was expected. Each attribute is one number, or an array with one for each project.

    Attributes
    ----------
    after, expected : float or ndarray
        The events after the works, and those that were to be expected without them.
    effect : float or ndarray
        Their ratio. 0.7 is 30% fewer.
    lower, upper : float or ndarray
        95% limits for the effect.
    avoided : float or ndarray
        ``expected`` less ``after``.
    verdict : int or ndarray
        -1 for clearly fewer events, 1 for clearly more, and 0 if the data cannot tell.
    detectable : float or ndarray
        The effect nearest to 1 that would probably have come out as clearly fewer. It is NaN if none would.
    """

    after: Array
    expected: Array
    variance: Array
    """Of `expected` as an estimate."""
    scatter: Array | float = 0.0
    """The variance of the true mean around `expected`."""
    size: float = 1.0
    """The weight that counts as one event: the variance of a sum of weights, over its mean."""

    @property
    def effect(self) -> Array:
        """The events after, as a multiple of those expected."""
        return self.after / self.expected / (1 + self.variance / self.expected**2)

    @property
    def se(self) -> Array:
        """The usual standard error of the effect. It is NaN if there was no event."""
        counted = np.where(self.after > 0, self.after / self.size, np.nan)
        spread = np.sqrt(1 / counted + self._relative_variance)
        return self.effect * spread / (1 + self.variance / self.expected**2)

    @cached_property
    def lower(self) -> Array:
        """The lower 95% limit of the effect."""
        return np.minimum(self._limit(self.after, _TAIL), self.effect)

    @cached_property
    def upper(self) -> Array:
        """The upper 95% limit of the effect."""
        return np.maximum(self._limit(self.after, 1 - _TAIL), self.effect)

    @property
    def avoided(self) -> Array:
        """The expected events that did not happen. It is negative if there were more."""
        return self.expected - self.after

    @property
    def verdict(self) -> Array:
        """-1 if both limits are below 1, 1 if both are above, and otherwise 0."""
        return np.where(self.upper < 1, -1, np.where(self.lower > 1, 1, 0))

    @property
    def detectable(self) -> Array:
        """The weakest reduction that would be clear four times in five, as an effect."""
        weakest = np.full(np.shape(self.expected), np.nan)
        for effect in _TRIED_EFFECTS[::-1]:
            mean = effect * self.expected
            high = mean + ndtri(_POWER) * np.sqrt(mean * self.size + mean**2 * self._relative_variance)
            weakest = np.where(self._limit(high, 1 - _TAIL) < 1, effect, weakest)
        return weakest

    @property
    def _relative_variance(self) -> Array:
        return np.clip((self.variance + self.scatter) / self.expected**2, *_VARIANCE_RANGE)

    def _limit(self, after: Array, level: float) -> Array:
        count = after / self.size + 0.5
        return count * self.size / self.expected * fdtri(2 * count, 2 / self._relative_variance, level)

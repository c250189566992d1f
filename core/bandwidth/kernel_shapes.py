"""The five kernels on a line, and the corrections for their mass on a network.

With x = distance / bandwidth, the densities for |x| ≤ 1 are 3/4 (1 - x²) (Epanechnikov), 15/16 (1 - x²)²
(quartic), 1 - |x| (triangular) and 1/2 (uniform). The fifth is the standard normal density.
"""

from __future__ import annotations

import math
from enum import IntEnum

import numpy as np
from scipy.special import ndtr

from ..numerics.arrays import Array

_GAUSSIAN_SUPPORT = 5.0
"""The Gaussian kernel is cut off at this many standard deviations."""

_GAUSSIAN_MASS = math.erf(_GAUSSIAN_SUPPORT / math.sqrt(2))
"""The mass of the normal density within that cut-off."""


class Kernel(IntEnum):
    """A symmetric probability density. Its bandwidth is its radius, or for the Gaussian its standard deviation.

    The Gaussian is cut off at five standard deviations, where it has fallen to 4e-6 of its peak, and
    scaled to keep its mass.
    """

    EPANECHNIKOV = 0
    QUARTIC = 1
    TRIANGULAR = 2
    UNIFORM = 3
    GAUSSIAN = 4

    @property
    def sigma(self) -> float:
        """The standard deviation, in bandwidths."""
        return (5**-0.5, 7**-0.5, 6**-0.5, 3**-0.5, 1.0)[self]

    @property
    def support(self) -> float:
        """The distance beyond which the density is zero, in bandwidths."""
        return _GAUSSIAN_SUPPORT if self == Kernel.GAUSSIAN else 1.0

    @property
    def polynomial(self) -> tuple[float, ...] | None:
        """The coefficients, constant first, of the density from 0 to 1 at bandwidth 1. None for the Gaussian."""
        return ((0.75, 0, -0.75), (15 / 16, 0, -15 / 8, 0, 15 / 16), (1, -1), (0.5,), None)[self]

    def density(self, distance: Array, bandwidth: Array | float = 1.0) -> Array:
        """Return the density at distances of either sign."""
        x = np.abs(distance) / bandwidth
        if self == Kernel.EPANECHNIKOV:
            return np.maximum(1 - x * x, 0) * (0.75 / bandwidth)
        if self == Kernel.QUARTIC:
            return np.maximum(1 - x * x, 0) ** 2 * (15 / 16 / bandwidth)
        if self == Kernel.TRIANGULAR:
            return np.maximum(1 - x, 0) / bandwidth
        if self == Kernel.UNIFORM:
            return (x <= 1) * (0.5 / bandwidth)
        peak = 1 / (math.sqrt(2 * math.pi) * _GAUSSIAN_MASS)
        return np.exp(-0.5 * x * x) * (x <= _GAUSSIAN_SUPPORT) * (peak / bandwidth)

    def mass(self, distance: Array, bandwidth: Array | float = 1.0) -> Array:
        """Return the integral of the density from 0 to each distance, between -1/2 and 1/2."""
        x = np.clip(distance / bandwidth, -self.support, self.support)
        if self == Kernel.EPANECHNIKOV:
            return x * (0.75 - 0.25 * x * x)
        if self == Kernel.QUARTIC:
            square = x * x
            return x * (15 / 16 + square * (3 / 16 * square - 5 / 8))
        if self == Kernel.TRIANGULAR:
            return x * (1 - 0.5 * np.abs(x))
        if self == Kernel.UNIFORM:
            return 0.5 * x
        return (ndtr(x) - 0.5) / _GAUSSIAN_MASS

    def distribution(self, distance: Array, bandwidth: Array | float = 1.0) -> Array:
        """Return the integral of the density up to each distance, from 0 to 1."""
        return 0.5 + self.mass(distance, bandwidth)


class Correction(IntEnum):
    """What the kernel is divided by."""

    PER_EVENT = 0
    """Its mass round the event (Jones and Diggle). Keeps the total."""
    PER_LOCATION = 1
    """Its mass round the place of the estimate. Unbiased for a constant intensity."""
    NONE = 2
    """Nothing, as in Xie and Yan (2008)."""

"""Gaussian smoothing along the covariate's axis.

For events of weight w whose covariate is Zᵢ, and a Gaussian kernel K,

    ρ̂(z) = Σ w K(z - Zᵢ) / g*(Zᵢ),    g*(z) = ∫ K(z - Z(u)) du,

where the integral runs along the network. Both are computed by linear binning onto evenly spaced nodes, and a
convolution. Numbers of equations are those of Borrajo and others (2021).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ...numerics.arrays import Array, Frozen, sum_by

MAX_BANDWIDTHS = 20_000
"""The most bandwidths that the covariate's range may span."""

_NODES_PER_BANDWIDTH = 32
"""The number of nodes in one bandwidth. Binning and interpolating each err by about 1e-4 of the peak."""

_REACH = 8
"""The kernel is cut off at this many bandwidths."""

_STEPS = np.arange(-_REACH * _NODES_PER_BANDWIDTH, _REACH * _NODES_PER_BANDWIDTH + 1) / _NODES_PER_BANDWIDTH
"""The distances, in bandwidths, at which the kernel is tabulated."""

_GAUSSIAN = np.exp(-(_STEPS**2) / 2) / np.sqrt(2 * np.pi)
"""The standard normal density at those distances."""

_DERIVATIVES = (_GAUSSIAN, -_STEPS * _GAUSSIAN, (_STEPS**2 - 1) * _GAUSSIAN)
"""That density, and its first and second derivatives."""

_REFERENCE_FLOOR = 1e-6
"""In the band, g* is at least this share of what the rarest value gives, so the upper limit is finite."""


@dataclass(frozen=True, eq=False)
class Sample(Frozen):
    """The values of the covariate along the network and at the events."""

    levels: Array
    """The distinct values along the network, in order."""
    lengths: Array
    """The length that has each of ``levels``."""
    values: Array
    """The values at the events."""
    weights: Array
    variances: Array
    """The variance of each of ``weights``, if events occur independently."""
    least_lengths: Array
    """The least length that is assumed for each of ``values``, in case the readings of the network miss it."""
    spot: Array
    """The place that each of ``values`` belongs to. A junction can have several."""

    @cached_property
    def size(self) -> float:
        """The effective sample size: the number of equally heavy spots that give as much information."""
        totals = sum_by(self.spot, self.weights)
        return float(1 / ((totals / totals.sum()) ** 2).sum())

    @cached_property
    def low(self) -> float:
        """The least value."""
        return float(min(self.levels[0], self.values.min()))

    @cached_property
    def span(self) -> float:
        """The greatest value less the least."""
        return float(max(self.levels[-1], self.values.max())) - self.low

    def distance_to_level(self, values: Array) -> Array:
        """Return how far each value is from the nearest that the network has."""
        above = np.clip(np.searchsorted(self.levels, values), 1, len(self.levels) - 1)
        return np.minimum(np.abs(self.levels[above] - values), np.abs(values - self.levels[above - 1]))


class Curve:
    """The intensity against the covariate, ρ̂, at one bandwidth. Functions are arrays of values at ``nodes``."""

    def __init__(self, sample: Sample, bandwidth: float) -> None:
        self.sample = sample
        self.bandwidth = bandwidth
        self.step = bandwidth / _NODES_PER_BANDWIDTH
        self.nodes = sample.low + self.step * np.arange(int(sample.span / self.step) + 2)
        self._lengths = self._bin(sample.levels, sample.lengths)
        self.reference = self.reference_derivative(0)
        """The network's length per unit of the covariate, g*."""
        self._peak = _GAUSSIAN.max() / bandwidth
        self._at_events = np.maximum(
            self.read(self.reference, sample.values), sample.least_lengths * self._peak
        )
        self._events = self._bin(sample.values, sample.weights / self._at_events)
        self.intensity = self.intensity_derivative(0)

    def read(self, function: Array, values: Array) -> Array:
        """Interpolate a function. NaN stays NaN."""
        return np.interp(values, self.nodes, function)

    def reference_derivative(self, order: int) -> Array:
        """Return g* or its first or second derivative."""
        return _convolve(self._lengths, _DERIVATIVES[order]) / self.bandwidth ** (order + 1)

    def intensity_derivative(self, order: int) -> Array:
        """Return ρ̂ or its first or second derivative."""
        return _convolve(self._events, _DERIVATIVES[order]) / self.bandwidth ** (order + 1)

    @cached_property
    def no_effect(self) -> Array:
        """The mean of ρ̂ for evenly spread events. It bends at the ends, and waves between common values."""
        average = self.sample.weights.sum() / self.sample.lengths.sum()
        even = self._lengths / np.where(self._lengths > 0, self.reference, 1)
        return average * _convolve(even, _GAUSSIAN) / self.bandwidth

    @property
    def density(self) -> Array:
        """The relative density (5): that of the covariate's value at an event."""
        return self.intensity * self.reference / self.sample.weights.sum()

    @cached_property
    def band(self) -> tuple[Array, Array, Array]:
        """The standard error of ρ̂ and its 95% limits.

        The limits are quantiles of gamma distributions, so they are never negative. The upper one allows for
        one more event, so it does not vanish where the network is short and happens to have none.
        """
        sample = self.sample
        squares = self._bin(sample.values, sample.variances / self._at_events / self._at_events)
        variance = _convolve(squares, _GAUSSIAN**2) / self.bandwidth**2
        reference = np.maximum(self.reference, _REFERENCE_FLOOR * self._peak * sample.lengths.min())
        one_event = sample.variances.sum() / sample.weights.sum() * self._peak / (np.sqrt(2) * reference)
        lower = _gamma_quantile(self.intensity, variance, 0.025)
        upper = _gamma_quantile(self.intensity + one_event, variance + one_event**2, 0.975)
        return np.sqrt(variance), lower, upper

    def _bin(self, values: Array, weights: Array) -> Array:
        """Share each weight between the two nodes around its value."""
        position = (values - self.sample.low) / self.step
        below = position.astype(np.int64)
        upper = weights * (position - below)
        count = len(self.nodes)
        return sum_by(below, weights - upper, count) + sum_by(below + 1, upper, count)


def _convolve(binned: Array, kernel: Array) -> Array:
    # Summed directly: a Fourier transform's noise would swamp g* at rare values, and g* is a divisor.
    return np.convolve(binned, kernel)[
        _REACH * _NODES_PER_BANDWIDTH : _REACH * _NODES_PER_BANDWIDTH + len(binned)
    ]


def _gamma_quantile(mean: Array, variance: Array, level: float) -> Array:
    quantile = np.zeros(len(mean))
    some = (mean > 0) & (variance > 0)
    scale = variance[some] / mean[some]
    quantile[some] = scale * special.gammaincinv(mean[some] / scale, level)
    return quantile

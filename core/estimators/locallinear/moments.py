"""The Gram matrix of a local polynomial fit: G[i, j] = ∫ tⁱ⁺ʲ K(t) dt.

Liu and Ruppert (2020) fit counts in bins by least squares. As the bins shrink, their sums become these
integrals (§6.2).
"""

from __future__ import annotations

from functools import cache

import numpy as np

from ...bandwidth.kernel_shapes import Kernel
from ...numerics.arrays import Array

_GAUSSIAN_POINTS = 16
"""The number of quadrature points for the Gaussian kernel, for which no rule is exact."""


def gram(kernel: Kernel, degree: int, distance: Array, span: Array, *, power: int = 1) -> Array:
    """Return ∫ tⁱ⁺ʲ K(distance + |t|)^power |dt| from 0 to each ``span``, for i and j up to ``degree``.

    Lengths are in bandwidths, and a span may be negative. The quadrature is exact for the polynomial
    kernels and, unlike a difference of antiderivatives, loses nothing on a very short span.
    """
    shape = kernel.polynomial
    points, weights = _rule(_GAUSSIAN_POINTS if shape is None else (len(shape) - 1) * power // 2 + degree + 1)
    length = np.abs(span)
    orders = np.arange(2 * degree + 1)
    density = kernel.density(distance + length * points[:, None]) ** power
    moments = ((weights * points ** orders[:, None]) @ density).T * powers(span, 2 * degree) * length[:, None]
    return moments[:, orders[: degree + 1, None] + orders[: degree + 1]]


def powers(values: Array, degree: int) -> Array:
    """Return a row of 1, t, t², ... for each value t."""
    result = np.ones((len(values), degree + 1))
    for order in range(degree):
        result[:, order + 1] = result[:, order] * values
    return result


@cache
def _rule(count: int) -> tuple[Array, Array]:
    """Return the Gauss-Legendre points and weights from 0 to 1."""
    points, weights = np.polynomial.legendre.leggauss(count)
    return (points + 1) / 2, weights / 2

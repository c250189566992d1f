"""The Talbot contour, and the decaying exponentials at its points. Distances are in units of σ."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...numerics.arrays import Array

_PER_SIGMA, _REACH = 256, 16


def _talbot_contour(count: int = 16) -> list[tuple[complex, complex]]:
    """Return k and the quadrature weight for the upper half of the contour; the rest are conjugates."""
    angle = (2 * np.arange(count // 2) + 1) * np.pi / count
    cot = 1 / np.tan(0.6407 * angle)
    exponent = count * (0.5017 * angle * cot - 0.6122 + 0.2645j * angle)
    slope = count * (0.5017 * (cot - 0.6407 * angle * (1 + cot**2)) + 0.2645j)
    return list(zip(np.sqrt(2 * exponent).tolist(), (4 * np.exp(exponent) * slope / (1j * count)).tolist()))


Contour = Sequence[tuple[complex, complex]]

CONTOUR = _talbot_contour()

ROUGH_CONTOUR = [
    (1.840491035 + 0.410849827j, 3.466540784 + 3.951926371j),
    (1.943801601 + 1.400919348j, -4.098234789 - 0.604815348j),
    (1.962946778 + 2.607372393j, 0.633803715 - 0.140258821j),
]
"""Three points, which are enough to compare bandwidths.

Σ Re(weight exp(-kx) / 2k) is a least-squares fit to the normal density φ(x), weighted by 1 / (φ + 0.001) and with its
integral held at 1. It is within 6e-5 of the peak, and beyond four standard deviations within 4e-6.
"""


def decay(k: complex, distance: Array) -> Array:
    """Return exp(-k distance), or 0 where that is far below rounding."""
    near = distance < 50 / k.real
    if near.all():
        return np.exp(-k * distance)
    result = np.zeros(distance.shape, dtype=complex)
    result[near] = np.exp(-k * distance[near])
    return result


def growth(k: complex, distance: Array, decayed: Array) -> Array:
    """Return 1 - exp(-k distance) to full precision, given it has ``decayed`` to that."""
    result = 1 - decayed
    short = distance < 0.01
    x = k * distance[short]
    result[short] = 2 * np.exp(-x / 2) * np.sinh(x / 2)
    return result


class Distances:
    """Distances whose `decay` is wanted at every point of the contour.

    A table and a short series give it to 4e-12, several times faster than the complex exponential.
    """

    def __init__(self, distance: Array) -> None:
        distance = np.minimum(distance, _REACH)
        self._row = np.rint(distance * _PER_SIGMA).astype(np.intp)
        self._rest = (distance - self._row / _PER_SIGMA).astype(complex)

    def decay(self, k: complex) -> Array:
        """Return exp(-k distance)."""
        series = self._rest * (k**4 / 24)
        for coefficient in (-(k**3) / 6, k**2 / 2, -k):
            series += coefficient
            series *= self._rest
        series += 1
        series *= _table(k).take(self._row)
        return series


@cache
def _table(k: complex) -> Array:
    return np.append(np.exp(-k * np.arange(_REACH * _PER_SIGMA) / _PER_SIGMA), 0)

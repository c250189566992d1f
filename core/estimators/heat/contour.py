"""The numerical inversion of the Laplace transform of the heat equation.

The inverse transform is a contour integral. A weighted sum over a few complex points k replaces it:

    exp(-x² / 2) / √(2π) ≈ Σ Re(weight exp(-k|x|) / 2k).

This module holds those points and computes their exponentials. Distances are in units of σ.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...numerics.arrays import Array

_ROWS_PER_SIGMA = 256
"""The table of exponentials has this many rows for each σ of distance."""

_TABLE_RANGE = 16
"""The table ends at this many σ. The exponential counts as 0 from there on."""


Contour = Sequence[tuple[complex, complex]]
"""Pairs of a point k and its weight. scripts/fit_heat_terms.py finds them."""

CONTOUR: Contour = [
    (2.821855 + 0.414301j, 18.1396200114659 + 71.9046094232756j),
    (2.807117 + 1.253525j, -26.5754620354867 - 28.6737834190666j),
    (2.776644 + 2.127807j, 9.3679374897125 + 3.1272118918677j),
    (2.727101 + 3.075761j, -0.9513070200161 + 0.1249285473806j),
    (2.648526 + 4.190087j, 0.0192114204929 - 0.0077237545671j),
]
"""The points for an estimate. The error is about 1e-9 of the kernel's peak."""

ROUGH_CONTOUR: Contour = [
    (2.368708 + 0.522941j, 2.4124241077183 + 23.2857155304580j),
    (2.343387 + 1.603070j, -2.7617675277954 - 8.3169506169100j),
    (2.283849 + 2.823905j, 0.3477172022323 + 0.7185534772431j),
]
"""Fewer points, for comparing bandwidths. The error is 5e-5 of the peak, and 5e-7 in the tails."""

_MAX_EXPONENT = 50
"""exp(-x) counts as 0 where the real part of x is at least this."""

_SHORT_DISTANCE = 0.01
"""Below this distance, subtracting exp(-k distance) from 1 would lose digits."""


def decay(k: complex, distance: Array) -> Array:
    """Return exp(-k distance), or 0 where that is far below rounding."""
    near = distance < _MAX_EXPONENT / k.real
    if near.all():
        return np.exp(-k * distance)
    result = np.zeros(distance.shape, dtype=complex)
    result[near] = np.exp(-k * distance[near])
    return result


def growth(k: complex, distance: Array, decayed: Array) -> Array:
    """Return 1 - exp(-k distance) to full precision. ``decayed`` is exp(-k distance)."""
    result = 1 - decayed
    short = distance < _SHORT_DISTANCE
    x = k * distance[short]
    result[short] = 2 * np.exp(-x / 2) * np.sinh(x / 2)
    return result


class Distances:
    """Distances whose `decay` is wanted at every point of the contour.

    A table and a short series give it to 4e-12, several times faster than the complex exponential.
    """

    def __init__(self, distance: Array) -> None:
        distance = np.minimum(distance, _TABLE_RANGE)
        self._row = np.rint(distance * _ROWS_PER_SIGMA).astype(np.intp)
        self._rest = (distance - self._row / _ROWS_PER_SIGMA).astype(complex)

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
    return np.append(np.exp(-k * np.arange(_TABLE_RANGE * _ROWS_PER_SIGMA) / _ROWS_PER_SIGMA), 0)

"""The points at which the transformed heat equation is solved, and their exponentials. Distances are in units of σ."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from ...numerics.arrays import Array

_PER_SIGMA = 256
_REACH = 16


Contour = Sequence[tuple[complex, complex]]
"""Points k with their weights, such that Σ Re(weight exp(-k|x|) / 2k) is the normal density.

That sum is a rule for inverting the Laplace transform. scripts/fit_heat_terms.py finds its terms.
"""

CONTOUR: Contour = [
    (2.821855 + 0.414301j, 18.1396200114659 + 71.9046094232756j),
    (2.807117 + 1.253525j, -26.5754620354867 - 28.6737834190666j),
    (2.776644 + 2.127807j, 9.3679374897125 + 3.1272118918677j),
    (2.727101 + 3.075761j, -0.9513070200161 + 0.1249285473806j),
    (2.648526 + 4.190087j, 0.0192114204929 - 0.0077237545671j),
]
"""Within about 1e-9 of the peak."""

ROUGH_CONTOUR: Contour = [
    (2.368708 + 0.522941j, 2.4124241077183 + 23.2857155304580j),
    (2.343387 + 1.603070j, -2.7617675277954 - 8.3169506169100j),
    (2.283849 + 2.823905j, 0.3477172022323 + 0.7185534772431j),
]
"""Within 5e-5 of the peak, and 5e-7 in the tails: enough to compare bandwidths."""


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

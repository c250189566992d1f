"""How far events clump along the arms of junctions, and what that does to a test's p-value.

Crashes gather at side streets and driveways that the lines do not show. A clump on one arm moves its fit far
more than as many independent events would, so it reads as a jump unless the variance allows for it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc

from ...numerics.arrays import Array, sum_by
from .moments import powers

FREEDOM = 4
"""Each arm is cut into this many more cells than its polynomial has coefficients."""

_LEAST_DISPERSION = 1.1
_EVIDENCE = 3.0
"""Clumps are believed once the junctions' mean dispersion is this many standard errors above 1."""


class Scatter(NamedTuple):
    """For each arm, the sum of the squared residuals of its cells' counts about a polynomial."""

    observed: Array
    independent: Array
    """What independent events would give."""


def measure_scatter(arm: Array, along: Array, weight: Array, arms: int, degree: int) -> Scatter:
    """Count events in equal cells of their ``arm``. Each lies the share ``along`` of the way out."""
    cells = degree + 1 + FREEDOM
    cell = arm * cells + np.minimum(along * cells, cells - 1).astype(np.int64)
    counts = sum_by(cell, weight, arms * cells).reshape(arms, cells)
    squares = sum_by(cell, weight**2, arms * cells).reshape(arms, cells)
    design = powers(np.linspace(-1, 1, cells), degree)
    to_residuals = np.eye(cells) - design @ np.linalg.pinv(design)
    return Scatter(((counts @ to_residuals) ** 2).sum(axis=1), squares @ np.diag(to_residuals))


class Dispersion(NamedTuple):
    """For each group of arms, its variance over that of independent events."""

    ratio: Array
    freedom: Array
    """The degrees of freedom of that estimate. An empty arm gives none."""

    @classmethod
    def of(cls, scatter: Scatter, part: Array) -> Dispersion:
        """Pool the arms of each ``part``."""
        independent = sum_by(part, scatter.independent)
        total = np.where(independent > 0, independent, 1)
        evenness = sum_by(part, (scatter.independent / total[part]) ** 2)
        return cls(sum_by(part, scatter.observed) / total, FREEDOM / np.where(evenness > 0, evenness, 1))

    def is_evident(self) -> bool:
        """Tell whether the groups together show clumps. If not, allowing for them would only cost power."""
        if not len(self.ratio):
            return False
        error = np.sqrt((2 / self.freedom).sum()) / len(self.ratio)
        return bool(self.ratio.mean() > max(1 + _EVIDENCE * error, _LEAST_DISPERSION))

    def p_value(self, statistic: Array, freedom: Array) -> Array:
        """Refer χ² statistics, over their dispersion, to F.

        Only the excess over 1 is estimated, which gives Satterthwaite's degrees of freedom.
        """
        freedom = np.maximum(freedom, 1)
        clumped = self.ratio > 1 + 1e-3
        ratio = np.where(clumped, self.ratio, 2)
        residual_freedom = self.freedom * (ratio / (ratio - 1)) ** 2
        allowed = fdtrc(freedom, residual_freedom, statistic / ratio / freedom)
        return np.maximum(chdtrc(freedom, statistic), allowed * clumped)


def believed_scatter(scatter: Scatter, junction: Array) -> Array:
    """Return the residual squares that the tests should go by.

    A polynomial can absorb a clump at the end of its arm, and that is the clump which moves the fit most. So
    a junction that is less dispersed than the median one is moved halfway to it.
    """
    dispersion = Dispersion.of(scatter, junction)
    if not dispersion.is_evident():
        return scatter.independent
    shortfall = np.maximum(np.median(dispersion.ratio) - dispersion.ratio, 0)
    return scatter.observed + shortfall[junction] / 2 * scatter.independent

"""Overdispersion along the arms of junctions, and its effect on the p-value of a test.

Crashes gather in clumps at side streets and driveways that the lines do not show. A clump moves an arm's fit
far more than as many independent events would. It looks like a jump unless the variance allows for it.

1. Count each arm's events in equal bins, and take the residuals about a polynomial.
2. The dispersion is the sum of their squares, divided by what independent events would give.
3. Divide the χ² statistic by the dispersion, and compare it with an F distribution.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc, fdtrc

from ...numerics.arrays import Array, sum_by
from .moments import powers

RESIDUAL_FREEDOM = 4
"""Each arm is cut into this many more bins than its polynomial has coefficients."""

_MIN_DISPERSION = 1.1
"""The tests allow for clumps only if the junctions' mean dispersion is above this."""

_MIN_Z_SCORE = 3.0
"""That mean must also be this many standard errors above 1."""

_MIN_EXCESS = 1e-3
"""A dispersion within this much of 1 counts as 1."""


class Scatter(NamedTuple):
    """For each arm, the sum of the squared residuals of its bins' counts about a polynomial."""

    observed: Array
    independent: Array
    """What independent events would give."""


def measure_scatter(arm: Array, along: Array, weight: Array, arms: int, degree: int) -> Scatter:
    """Count events in equal bins of their ``arm``. Each lies the share ``along`` of the way out."""
    bins = degree + 1 + RESIDUAL_FREEDOM
    event_bin = arm * bins + np.minimum(along * bins, bins - 1).astype(np.int64)
    counts = sum_by(event_bin, weight, arms * bins).reshape(arms, bins)
    squares = sum_by(event_bin, weight**2, arms * bins).reshape(arms, bins)
    design = powers(np.linspace(-1, 1, bins), degree)
    to_residuals = np.eye(bins) - design @ np.linalg.pinv(design)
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
        concentration = sum_by(part, (scatter.independent / total[part]) ** 2)
        return cls(
            sum_by(part, scatter.observed) / total,
            RESIDUAL_FREEDOM / np.where(concentration > 0, concentration, 1),
        )

    def is_significant(self) -> bool:
        """Tell whether the groups together show clumps. If not, allowing for them would only cost power."""
        if not len(self.ratio):
            return False
        error = np.sqrt((2 / self.freedom).sum()) / len(self.ratio)
        return bool(self.ratio.mean() > max(1 + _MIN_Z_SCORE * error, _MIN_DISPERSION))

    def p_value(self, statistic: Array, freedom: Array) -> Array:
        """Return p-values for χ² statistics, by dividing them by the dispersion and using the F distribution.

        Only the excess over 1 is estimated, which gives Satterthwaite's degrees of freedom.
        """
        freedom = np.maximum(freedom, 1)
        clumped = self.ratio > 1 + _MIN_EXCESS
        ratio = np.where(clumped, self.ratio, 2)
        residual_freedom = self.freedom * (ratio / (ratio - 1)) ** 2
        allowed = fdtrc(freedom, residual_freedom, statistic / ratio / freedom)
        return np.maximum(chdtrc(freedom, statistic), allowed * clumped)


def moderated_scatter(scatter: Scatter, junction: Array) -> Array:
    """Return the residual squares that the tests should use.

    A polynomial can absorb a clump at the end of its arm, and that is the clump which moves the fit most. So
    a junction that is less dispersed than the median one is moved halfway to it.
    """
    dispersion = Dispersion.of(scatter, junction)
    if not dispersion.is_significant():
        return scatter.independent
    shortfall = np.maximum(np.median(dispersion.ratio) - dispersion.ratio, 0)
    return scatter.observed + shortfall[junction] / 2 * scatter.independent

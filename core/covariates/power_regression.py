"""The power b of an exposure x that events follow, by a Poisson regression on cells:

    μ = size × x^b × exp(Zγ)

Cells are pooled into units, and only the units' counts are fitted, by Fisher scoring. Events cluster, so the error of b
is a jackknife's over groups of units. With z the part of ∂ log μ / ∂b that Z does not explain, leaving out group g
moves b by Σ_g z (y − μ) / (I − I_g), where I = Σ z²μ. The error is never taken to be less than the Poisson model's.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from ..numerics import sparse
from ..numerics.arrays import Array, indexes, sum_by

MAX_POWER = 2.0
"""A fitted power is kept between 0 and this."""

_MAX_STEPS = 30
_MAX_STEP = 1.0
"""No step of Fisher scoring moves a coefficient by more than this."""
_TOLERANCE = 1e-6
"""The fit ends once no coefficient moves by more than this."""
_RIDGE = 1e-3
"""Keeps the coefficient of a category without events finite."""
_MIN_INFORMATION = 1.0
"""With less information than this, the standard error is above 1, and the events do not tell the power."""
_MIN_GROUPS = 8
"""A grouping serves the jackknife if it has at least this many groups' worth of information."""
_CONFIDENCE = 0.95


class Power(NamedTuple):
    """A power with its 95% limits. If the events do not tell it, it is 1 and the limits are NaN."""

    value: float
    lower: float
    upper: float


UNKNOWN_POWER = Power(1.0, np.nan, np.nan)


def fit_power(
    exposure: Array, size: Array, design: Array, unit: Array, counts: Array, groupings: Sequence[Array]
) -> Power:
    """Fit the power. The first four arguments have a row for each cell, and the others one for each ``unit``.

    ``design`` has no intercept. Of the ``groupings`` the first with enough groups is used, or else the units.
    """
    if not counts.sum():
        return UNKNOWN_POWER
    log_exposure = np.log(exposure)
    log_exposure -= np.average(log_exposure, weights=size)
    terms = np.column_stack([log_exposure, np.ones(len(size)), design])
    pooling = sparse.csr((np.ones(len(unit)), (unit, indexes(len(unit)))), shape=(len(counts), len(unit)))
    offset = size * counts.sum() / size.sum()
    coefficients = np.zeros(terms.shape[1])
    for _ in range(_MAX_STEPS):
        on_cell = offset * np.exp(terms @ coefficients)
        mean = pooling @ on_cell
        slopes = pooling @ (terms * on_cell[:, None]) / mean[:, None]
        information = (slopes.T * mean) @ slopes + _RIDGE * np.eye(len(coefficients))
        step = np.linalg.solve(information, slopes.T @ (counts - mean) - _RIDGE * coefficients)
        if np.abs(step).max() < _TOLERANCE:
            break
        coefficients += step / max(np.abs(step).max() / _MAX_STEP, 1)

    own = slopes[:, 0] - slopes[:, 1:] @ np.linalg.solve(information[1:, 1:], information[1:, 0])
    if own**2 @ mean < _MIN_INFORMATION:
        return UNKNOWN_POWER
    margin = _margin(own * (counts - mean), own**2 * mean, [*groupings, indexes(len(counts))])
    power = float(coefficients[0])
    return Power(float(np.clip(power, 0, MAX_POWER)), power - margin, power + margin)


def _margin(score: Array, information: Array, groupings: Sequence[Array]) -> float:
    """Return half the width of the interval, with Satterthwaite's degrees of freedom."""
    total = information.sum()
    for group in groupings:
        in_group = sum_by(group, information)
        groups = total**2 / (in_group @ in_group)
        if groups >= _MIN_GROUPS:
            break
    moves = sum_by(group, score) / np.maximum(total - in_group, 1e-6 * total)
    error = np.sqrt(max(moves @ moves, 1 / total))
    return float(error * special.stdtrit(max(groups - 1, 1), (1 + _CONFIDENCE) / 2))

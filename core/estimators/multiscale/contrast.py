"""The contrast: whether a fit's highs and lows are too far apart, or too close, for the held-out events.

The steps multiply junctions and the streets between them alike, but a busy district need not raise both alike. So
for each of those two kinds of cell, with x the log rate less its mean, a Poisson regression of the held-out counts fits

    log factor = c + b₁ min(x, 0) + b₂ max(x, 0).

That raises the lows to the power 1 + b₁, and the highs to the power 1 + b₂.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, as_indexes, pair_keys, sum_by
from ...numerics.poisson import fit_poisson
from . import tuning

_BIN_WIDTH = 0.1
"""Log rates are rounded to this for the regression."""
_BINS = 100
"""There are this many bins on either side of the mean."""
_NEWTON_STEPS = 6
"""The regression takes this many steps."""
_MAX_STEP = 0.15
"""No step moves a coefficient by more than this."""


class Contrast(NamedTuple):
    """The fitted contrast. ``coefficients`` has a row of c, b₁ and b₂ for each kind of cell."""

    coefficients: Array

    def factors(self, rate: Array, expected: Array, kind: Array) -> Array:
        """Return the factors that raise one column's ``rate`` to the powers."""
        level = _level(rate, expected, kind)
        constant, below, above = self.coefficients.T
        return np.exp(constant[kind] + level * np.where(level > 0, above[kind], below[kind]))


def fit_contrast(rate: Array, expected: Array, kind: Array, cells: Array, held: Array) -> Contrast | None:
    """Return the likeliest powers, or None if they gain too little over powers of 1.

    Each ``kind`` of cell, 0 or 1, has one exponent below its typical rate and one above. ``rate`` and ``expected``
    are cells by folds. ``held`` is what each fold held out, in the ``cells`` with events.
    """
    size = 2 * _BINS + 1
    observed = np.zeros(2 * size)
    mean = np.zeros(2 * size)
    for fold_rate, fold_expected, fold_held in zip(rate.T, expected.T, held.T):
        level = _level(fold_rate, fold_expected, kind)
        key = pair_keys(kind, as_indexes(level / _BIN_WIDTH + _BINS + 0.5), size)
        observed += sum_by(key[cells], fold_held, 2 * size)
        mean += sum_by(key, fold_expected, 2 * size) * (fold_held.sum() / fold_expected.sum())
    grid = _BIN_WIDTH * (np.arange(size) - _BINS)
    design = np.kron(np.eye(2), np.column_stack([np.ones(size), np.minimum(grid, 0), np.maximum(grid, 0)]))

    ridge = np.full(design.shape[1], tuning.CONTRAST_PRIOR_SD**-2)
    coefficients = fit_poisson(design, observed, mean, ridge, steps=_NEWTON_STEPS, max_step=_MAX_STEP)
    change = design @ coefficients
    gain = observed @ change - mean @ np.expm1(change)
    return Contrast(coefficients.reshape(2, 3)) if gain > tuning.MIN_TOTAL_GAIN else None


def _level(rate: Array, expected: Array, kind: Array) -> Array:
    """Return x: the log rate, less its mean over the events that are expected in that kind of cell."""
    level = np.log(np.maximum(rate, 1e-300))
    level -= (sum_by(kind, expected * level, 2) / np.maximum(sum_by(kind, expected, 2), 1e-300))[kind]
    return np.clip(level, -_BIN_WIDTH * _BINS, _BIN_WIDTH * _BINS, out=level)

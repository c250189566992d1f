"""The contrast: whether a fit's highs and lows are too far apart, or too close, for the held-out events.

The steps multiply junctions and the streets between them alike, but a busy district need not raise both alike. So
for each of those two kinds of cell, with x the log rate less its mean, a Poisson regression of the held-out counts fits

    log factor = c + b₁ min(x, 0) + b₂ max(x, 0).

That raises the lows to the power 1 + b₁, and the highs to the power 1 + b₂.
"""

from __future__ import annotations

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


def contrast_factors(rate: Array, expected: Array, held: Array, kind: Array) -> Array | None:
    """Return the factors that raise ``rate`` to the likeliest powers, or None if 1 will do.

    Each ``kind`` of cell, 0 or 1, has one exponent below its typical rate and one above. The other arrays are
    cells by columns, and ``held`` is what each column held out.
    """
    level = np.log(np.maximum(rate, 1e-300))
    for rows in (kind == 0, kind == 1):
        mass = expected[rows]
        level[rows] -= np.einsum("ij,ij->j", mass, level[rows]) / np.maximum(mass.sum(axis=0), 1e-300)
    np.clip(level, -_BIN_WIDTH * _BINS, _BIN_WIDTH * _BINS, out=level)

    size = 2 * _BINS + 1
    key = pair_keys(kind[:, None], as_indexes(level[:, 1:] / _BIN_WIDTH + _BINS + 0.5), size).ravel()
    predicted = expected[:, 1:] * (held[:, 1:].sum(axis=0) / expected[:, 1:].sum(axis=0))
    observed, mean = (sum_by(key, each.ravel(), 2 * size) for each in (held[:, 1:], predicted))
    grid = _BIN_WIDTH * (np.arange(size) - _BINS)
    design = np.kron(np.eye(2), np.column_stack([np.ones(size), np.minimum(grid, 0), np.maximum(grid, 0)]))

    ridge = np.full(design.shape[1], tuning.CONTRAST_PRIOR_SD**-2)
    coefficients = fit_poisson(design, observed, mean, ridge, steps=_NEWTON_STEPS, max_step=_MAX_STEP)
    change = design @ coefficients
    gain = observed @ change - mean @ np.expm1(change)
    if not gain > tuning.MIN_TOTAL_GAIN:
        return None
    constant, below, above = coefficients.reshape(2, 3)[kind].T[:, :, None]
    return np.exp(constant + level * np.where(level > 0, above, below))

"""Whether a fit's highs and lows are too far apart, or too close, for the events that were left out.

The steps multiply junctions and the streets between them alike, but a busy district need not raise both alike.
"""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array, as_indexes, pair_keys, sum_by
from ...numerics.poisson import fit_poisson

_STEP = 0.1
_REACH = 100
"""Log rates are rounded to this step for the fit, up to so many steps from their centre."""
_SPREAD = 0.1
"""The prior standard deviation of a change in the exponent."""
_LEAST_GAIN = 6.0
_ROUNDS = 6


def contrast_factors(rate: Array, expected: Array, held: Array, kind: Array) -> Array | None:
    """Return the factors that raise ``rate`` to the likeliest powers, or None if 1 will do.

    Each ``kind`` of cell, 0 or 1, has one exponent below its typical rate and one above. The other arrays are
    cells by columns, and ``held`` is what each column left out.
    """
    level = np.log(np.maximum(rate, 1e-300))
    for rows in (kind == 0, kind == 1):
        mass = expected[rows]
        level[rows] -= np.einsum("ij,ij->j", mass, level[rows]) / np.maximum(mass.sum(axis=0), 1e-300)
    np.clip(level, -_STEP * _REACH, _STEP * _REACH, out=level)

    size = 2 * _REACH + 1
    key = pair_keys(kind[:, None], as_indexes(level[:, 1:] / _STEP + _REACH + 0.5), size).ravel()
    foretold = expected[:, 1:] * (held[:, 1:].sum(axis=0) / expected[:, 1:].sum(axis=0))
    observed, mean = (sum_by(key, each.ravel(), 2 * size) for each in (held[:, 1:], foretold))
    grid = _STEP * (np.arange(size) - _REACH)
    design = np.kron(np.eye(2), np.column_stack([np.ones(size), np.minimum(grid, 0), np.maximum(grid, 0)]))

    ridge = np.full(design.shape[1], _SPREAD**-2)
    coefficients = fit_poisson(design, observed, mean, ridge, steps=_ROUNDS, max_step=0.15)
    change = design @ coefficients
    gain = observed @ change - mean @ np.expm1(change)
    if not gain > _LEAST_GAIN:
        return None
    constant, below, above = coefficients.reshape(2, 3)[kind].T[:, :, None]
    return np.exp(constant + level * np.where(level > 0, above, below))

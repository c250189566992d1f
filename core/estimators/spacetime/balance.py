"""Keeping the network's total sharp in time while each place is smoothed widely.

All the events together show a rush hour or a season far more finely than those of any one place can.
"""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array

_ROUNDS = 500
_TOLERANCE = 1e-7


def balanced(shares: Array, weight: Array, totals: Array) -> Array:
    """Scale each period (columns) until the times (rows), of this ``weight``, give it its total.

    Every time's shares still sum to 1. This is iterative proportional fitting.
    """
    factor = np.ones(len(totals))
    for _ in range(_ROUNDS):
        reached = (weight / np.maximum(shares @ factor, 1e-300)) @ shares * factor
        if np.abs(reached - totals).max() <= _TOLERANCE * totals.max():
            break
        factor *= totals / np.maximum(reached, 1e-300)
    scaled = shares * factor
    sums = scaled.sum(axis=1, keepdims=True)
    return scaled / np.where(sums > 0, sums, 1)

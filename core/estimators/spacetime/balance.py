"""Matching the network's total in each period, by iterative proportional fitting.

All the events together show a rush hour or a season in finer detail than the events of one place can. So the
total has its own, narrower time bandwidth. Each event's shares of the periods are rescaled to match it:
the periods are scaled to their totals, then each event's shares to a sum of 1, and so on in turn.
"""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array

_MAX_ROUNDS = 500
"""The most rounds of scaling."""

_TOLERANCE = 1e-7
"""The scaling ends when every period is this close to its total, relative to the greatest total."""

_TINY = 1e-300
"""Stands in for a divisor of zero."""


def balanced(shares: Array, weight: Array, totals: Array) -> Array:
    """Rescale ``shares`` so that each row (a time) sums to 1, and the columns (periods), weighted, to ``totals``."""
    factor = np.ones(len(totals))
    for _ in range(_MAX_ROUNDS):
        reached = (weight / np.maximum(shares @ factor, _TINY)) @ shares * factor
        if np.abs(reached - totals).max() <= _TOLERANCE * totals.max():
            break
        factor *= totals / np.maximum(reached, _TINY)
    scaled = shares * factor
    sums = scaled.sum(axis=1, keepdims=True)
    return scaled / np.where(sums > 0, sums, 1)

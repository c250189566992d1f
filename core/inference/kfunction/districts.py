"""The fitted intensity of the K function: a trend that uses only the counts of square districts.

For each district, a Poisson regression log(rate) = a + b x + c y is fitted to it and its eight neighbours.

A fit that saw where events lie inside a district would absorb the clustering that is being tested. This one is the
same for every pattern with the same counts, so the observed pattern and those simulated are treated alike.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, as_indexes, indexes, pair_keys, sum_by
from ...numerics.poisson import fit_poisson

_NEWTON_STEPS = 6
"""The number of Newton steps in each regression."""

_SLOPE_PRECISION = 1.0
"""The precision of the normal prior on each slope, per district side. It keeps slopes finite with few events."""


class Trend(NamedTuple):
    """The district of each place, and the fitted number of events for each unit of mass there."""

    district: Array
    rate: Array


def fit_trend(points: Array, mass: Array, count: Array, side: float) -> Trend:
    """Fit a log-linear surface to each square of this ``side`` and its eight neighbours.

    ``points`` are places, ``mass`` is the length times the exposure that each stands for, and ``count`` its events.
    """
    position = (points[:, :2] - points[:, :2].min(axis=0)) / side
    # Centring the grid leaves no slivers of districts along two of its sides.
    position += (1 - position.max(axis=0) % 1) / 2
    column, row = as_indexes(position).T + 1
    height = int(row.max()) + 2
    keys, district = np.unique(pair_keys(column, row, height), return_inverse=True)
    masses = sum_by(district, mass)
    counts = sum_by(district, count)
    centres = np.column_stack([sum_by(district, mass * along) for along in position.T])
    centres /= np.where(masses > 0, masses, 1)[:, None]

    wanted = keys[:, None] + pair_keys(indexes(9) // 3 - 1, indexes(9) % 3 - 1, height)
    around = np.minimum(np.searchsorted(keys, wanted), len(keys) - 1)
    exists = (keys[around] == wanted) & (masses[around] > 0) & (masses > 0)[:, None]
    occupied = np.flatnonzero((counts[around] * exists).any(axis=1))
    around = around[occupied]
    exists = exists[occupied]
    offsets = (centres[around] - centres[occupied, None]) * exists[:, :, None]

    level = np.zeros(len(keys))
    slope = np.zeros((len(keys), 2))
    level[occupied], slope[occupied] = _log_linear(offsets, masses[around] * exists, counts[around] * exists)
    from_centre = (position - centres[district]) * (masses[district] > 0)[:, None]
    return Trend(district, level[district] * np.exp((from_centre * slope[district]).sum(axis=1)))


def _log_linear(offsets: Array, masses: Array, counts: Array) -> tuple[Array, Array]:
    """Fit one Poisson regression to each row. Return the rates at offset 0, and the slopes."""
    total = counts.sum(axis=1)
    design = np.dstack([np.ones(counts.shape), offsets])
    at_mean_rate = masses * (total / masses.sum(axis=1))[:, None]
    ridge = np.array([0, _SLOPE_PRECISION, _SLOPE_PRECISION])
    slope = fit_poisson(design, counts, at_mean_rate, ridge, steps=_NEWTON_STEPS, max_step=1)[:, 1:]
    return total / (masses * np.exp(np.einsum("ijk,ik->ij", offsets, slope))).sum(axis=1), slope

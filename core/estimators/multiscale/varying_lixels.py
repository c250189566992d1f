"""Lixels of varying length: cells, joined wherever the map would hardly change.

Joining two pieces with expected counts m₁ and m₂ loses the log likelihood Σ mᵢ log(own intensity / joint intensity).
Each pass makes the cheapest joins, until the lixels are within their budget and all neighbours differ.
"""

from __future__ import annotations

import numpy as np

from ...network.lixels import Lixels
from ...numerics.arrays import Array, indexes, numbering, run_heads, sum_by
from . import tuning


def varying_lixels(cells: Lixels, values: Array, exposure: Array) -> Lixels:
    """Join cells, within stretches of one line, until neighbours differ and their number is comfortable.

    The joins that cost least in likelihood come first, so detail survives where there are most events.
    """
    network = cells.network
    tails, ends, line = network.stretches
    spanned = ends > tails.offset
    stretches = Lixels(network, tails.edge[spanned], tails.offset[spanned], ends[spanned], line[spanned])
    stretch, cell, length = stretches.overlaps(cells)
    # A cell and a stretch that end together can miss each other by rounding.
    is_real = length > 1e-9 * stretches.length[stretch]
    stretch = stretch[is_real]
    cell = cell[is_real]
    length = length[is_real]
    start = np.where(run_heads(stretch), stretches.start[stretch], cells.start[cell])
    is_fixed = run_heads(stretch, np.isnan(values[cell]), exposure[cell] == 0)
    mass = np.nan_to_num(values[cell]) * length

    first = indexes(len(start))
    budget = np.count_nonzero(is_fixed) + max(tuning.LIXEL_BUDGET, len(stretches) // 2)
    while True:
        cost = np.where(is_fixed[first], np.inf, _cost_of_joining(mass, length))
        surplus = len(first) - budget
        limit = np.partition(cost, surplus // 2)[surplus // 2] if surplus > 0.02 * budget else 0
        joins = _apart(cost <= limit)
        if not joins.any():
            break
        merged = numbering(~joins)
        first = first[~joins]
        mass = sum_by(merged, mass)
        length = sum_by(merged, length)

    stretch = stretch[first]
    start = start[first]
    end = np.where(np.roll(run_heads(stretch), -1), stretches.end[stretch], np.roll(start, -1))
    return Lixels(network, stretches.edge[stretch], start, end, stretches.line[stretch])


def _cost_of_joining(mass: Array, length: Array) -> Array:
    """Return the log likelihood that is lost if each piece joins the one before, or 0 if they look the same."""
    mass = np.maximum(mass, 1e-200)
    level = np.log(mass / length)
    before = np.roll(mass, 1)
    pooled = np.log((mass + before) / (length + np.roll(length, 1)))
    loss = mass * (level - pooled) + before * (np.roll(level, 1) - pooled)
    return np.where(
        np.abs(level - np.roll(level, 1)) < tuning.SAME_LOG_INTENSITY, 0, np.maximum(loss, 1e-300)
    )


def _apart(wanted: Array) -> Array:
    """Keep every other join of each run, so that no piece takes part in two at once."""
    position = indexes(len(wanted))
    run_start = np.maximum.accumulate(np.where(run_heads(wanted), position, 0))
    return wanted & ((position - run_start) % 2 == 0)

"""The mean weight of an event at each place, which multiplies the rate of all events.

It is a second cascade, of the weight per event. With weights of 1 and 0 it is the share of a group. Where that share
does not differ from place to place, the group's map is the map of all events, and so borrows everything from them.

The fit is quasi-Poisson: the weights are scaled to count as much as the events of a Poisson pattern would.
"""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array
from ...progress import Progress
from . import tuning
from .cascade import Cascade, LogError
from .fitting import CascadeFit, Model, fit_cascade
from .folds import Folds
from .regression import Terms


def as_counts(weight: Array) -> Array:
    """Scale weights so that their sums vary as Poisson counts do.

    Their variance is then at most their mean, and their third moment at most their variance. So one very large weight
    counts as about one event, and is weak evidence: it raises the whole map, not its own place.
    """
    relative = weight / weight.mean()
    variance = max(float(relative.var()), 1e-6)
    third_moment = float(np.mean((relative - 1) ** 3))
    return relative / max(variance, third_moment / variance)


def _capped(weight: Array) -> Array:
    """Lower the heaviest weights to the next ones, so that some deaths do not hide a pattern of serious injuries."""
    positive = np.sort(weight[weight > 0])
    few = min(int(tuning.CAPPED_SHARE * len(positive)), tuning.MOST_CAPPED)
    capped = np.minimum(weight, positive[-1 - few])
    return capped if np.ptp(capped) > 1e-9 * capped.max() else weight


def busy_levels(intensity: Array, expected: Array) -> Array:
    """Class the cells by the intensity of all events. Through this class a group can follow them only in part."""
    doublings = np.log2(np.maximum(np.nan_to_num(intensity), 1e-300))
    level = doublings - np.average(doublings, weights=np.nan_to_num(expected)) + tuning.BUSY_LEVELS / 2
    return np.clip(level, 0, tuning.BUSY_LEVELS - 1).astype(np.int64)


def fit_mean_weight(model: Model, folds: Folds, weight: Array, progress: Progress) -> CascadeFit:
    """Fit the mean weight in each cell, relative to that of all events."""
    counts = as_counts(_capped(weight))
    evenly = np.ones((len(model.layout.cells), 1))
    due = folds.totals(np.full(len(counts), counts.mean()))
    base: Array
    held_base: Array
    base, held_base = (folds.in_cells(totals, evenly).astype(model.layout.precision) for totals in due)
    constant = model._replace(plain=Terms(np.empty((len(base), 0)), ()))
    fit = fit_cascade(constant, lambda: Cascade(folds, folds.totals(counts), base, held_base), progress)
    of_mean = LogError(np.inf, np.full(len(base), as_counts(weight).sum() ** -0.5, dtype=np.float32))
    return fit._replace(log_errors=(*(fit.log_errors if fit.found else ()), of_mean))

"""The error of predicted traffic on counts that were left out."""

from __future__ import annotations

from typing import Callable, NamedTuple

import numpy as np

from ...numerics.arrays import Array, distinct, indexes
from ...progress import Progress, portion, steps
from .prediction import Counts, along_street, from_other_streets, median_of_class
from .roads import Roads

_FOLDS = 10
_MIN_CHECKED = 5
"""With fewer streets than this to check on, no error is given."""


class TrafficErrors(NamedTuple):
    """Typical errors as factors: 1.5 is half as much again, or a third less. Each is NaN if the counts are too few.

    Each is the exponential of the mean absolute error of the logarithm, in which every street has the same weight.
    """

    street: float
    """Of a count carried along its street, with single counts left out."""
    estimated: float
    """Of an estimate, with whole streets left out."""
    class_median: float
    """Of the median of the class, on the same streets."""


def check(roads: Roads, counts: Counts, seed: int, progress: Progress) -> TrafficErrors:
    """Leave out a tenth of the counts, or of the streets, at a time."""
    street = distinct(roads.street[counts.piece])[1]
    rng = np.random.default_rng(seed)
    street_fold = rng.permutation(street.max() + 1)[street] % _FOLDS
    # A line is often cut into several that repeat one count. Those are left out together.
    count = distinct(street, counts.log_traffic.round(6))[1]
    count_fold = rng.permutation(count.max() + 1)[count] % _FOLDS

    def error(predict: Callable[[Roads, Counts, Array], Array], fold: Array, part: Progress) -> float:
        predicted = np.full(len(fold), np.nan)
        for number, _ in steps(np.unique(fold).tolist(), part):
            is_held = fold == number
            if not is_held.all():
                predicted[is_held] = predict(roads, counts.take(~is_held), counts.piece[is_held])
        rows = indexes(len(fold))[~np.isnan(predicted)]
        if len(np.unique(street[rows])) < _MIN_CHECKED:
            return np.nan
        weight = 1 / np.bincount(street[rows])[street[rows]]
        return float(np.exp(np.average(np.abs(predicted - counts.log_traffic)[rows], weights=weight)))

    return TrafficErrors(
        error(along_street, count_fold, portion(progress, 0, 0.4)),
        error(from_other_streets, street_fold, portion(progress, 0.4, 0.9)),
        error(median_of_class, street_fold, portion(progress, 0.9, 1)),
    )

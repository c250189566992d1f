"""Predicting the logarithm of traffic from counts elsewhere.

On a street with counts, it is their mean, weighted by the inverse square of the distance. On any other street it is

    class + β · features + surroundings

with the features of `Roads.features`. The first two terms come from a ridge regression in which every counted street
has the same weight. The surroundings are the mean residual of the nearest counts, shrunk towards 0.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...network.polylines import diagonal
from ...numerics.arrays import Array, distinct, indexes
from .roads import Roads

_COUNTS_ALONG = 3
"""A piece takes its figure from this many of the nearest counts on its street."""
_CLASS_RIDGE = 0.3
"""A class is shrunk towards the others as if by this many streets."""
_FEATURE_RIDGE = 30.0
"""The same for the effect of a feature."""
_NEIGHBOURS = 12
"""The surroundings are this many of the nearest counts."""
_SURROUNDINGS_RIDGE = 6.0
"""They are shrunk as if by this many streets with no residual."""
_LIKE_LENGTH_RATIO = 2.0
"""Two streets of one class are alike if neither is more than this many times as long as the other."""
_MIN_LIKE_STREETS = 3
"""An estimate rests on nothing like it if fewer like streets than this were counted."""
_MIN_LIKE_SHARE = 0.1
"""The same holds if less than this share of the like streets was counted: those few were probably the busy ones."""


class Counts(NamedTuple):
    """One count for each counted line, at a piece."""

    piece: Array
    log_traffic: Array

    def take(self, rows: Array) -> Counts:
        """Select some of the counts."""
        return Counts(self.piece[rows], self.log_traffic[rows])


def along_street(roads: Roads, counts: Counts, pieces: Array) -> Array:
    """Return the figure of some pieces from the counts on their own street, or NaN if it has none."""
    width = diagonal(roads.points) + roads.pieces.length.max()

    def lifted(rows: Array) -> Array:
        # Each street lies on a level of its own, out of reach of all the others.
        return np.column_stack([roads.points[rows] / width, 2.0 * roads.street[rows]])

    nearest = list(range(1, _COUNTS_ALONG + 1))
    distance, row = cKDTree(lifted(counts.piece)).query(lifted(pieces), nearest, distance_upper_bound=1)
    weight = np.maximum(distance, 1e-9) ** -2.0
    total = weight.sum(axis=1)
    return (weight * np.append(counts.log_traffic, 0)[row]).sum(axis=1) / np.where(total > 0, total, np.nan)


def from_other_streets(roads: Roads, counts: Counts, pieces: Array) -> Array:
    """Return the figure of some pieces from their class, their features and their surroundings."""
    street = roads.street[counts.piece]
    weight = 1 / np.bincount(street)[street]
    classes, own_class = np.unique(roads.road_class[counts.piece], return_inverse=True)
    features = roads.features[counts.piece]
    centre = np.average(features, axis=0, weights=weight)
    mean = np.average(counts.log_traffic, weights=weight)
    design = np.column_stack([np.eye(len(classes))[own_class], features - centre])
    ridge = np.repeat([_CLASS_RIDGE, _FEATURE_RIDGE], [len(classes), len(centre)])
    weighted = design.T * weight
    effects = np.linalg.solve(weighted @ design + np.diag(ridge), weighted @ (counts.log_traffic - mean))
    residual = counts.log_traffic - mean - design @ effects

    # Agencies count their busier classes, so a class without any count is taken for the quietest.
    of_class = np.full(roads.road_class.max() + 1, effects[: len(classes)].min())
    of_class[classes] = effects[: len(classes)]
    trend = (
        mean
        + of_class[roads.road_class[pieces]]
        + (roads.features[pieces] - centre) @ effects[len(classes) :]
    )
    nearest = list(range(1, min(_NEIGHBOURS, len(weight)) + 1))
    row = cKDTree(roads.points[counts.piece]).query(roads.points[pieces], nearest)[1]
    surroundings = (weight * residual)[row].sum(axis=1) / (weight[row].sum(axis=1) + _SURROUNDINGS_RIDGE)
    return trend + surroundings


def median_of_class(roads: Roads, counts: Counts, pieces: Array) -> Array:
    """Return the median count of each piece's class, or of all: the plain guess that a prediction should beat."""
    of_class = np.full(roads.road_class.max() + 1, np.median(counts.log_traffic))
    own_class = roads.road_class[counts.piece]
    for each in np.unique(own_class).tolist():
        of_class[each] = np.median(counts.log_traffic[own_class == each])
    return of_class[roads.road_class[pieces]]


def lacks_like_streets(roads: Roads, counts: Counts) -> Array:
    """Mark the pieces for which too few streets of their class, and about the length of theirs, were counted."""
    log_length = np.log(roads.street_length)
    margin = np.log(_LIKE_LENGTH_RATIO)
    key = log_length + roads.road_class * (np.ptp(log_length) + 2 * margin)

    def alike_among(pieces: Array) -> Array:
        keys = np.sort(key[pieces[distinct(roads.street[pieces])[0]]])
        return np.searchsorted(keys, key + margin) - np.searchsorted(keys, key - margin)

    needed = np.maximum(_MIN_LIKE_STREETS, _MIN_LIKE_SHARE * alike_among(indexes(len(key))))
    return alike_among(counts.piece) < needed

"""Cross-validation: which events to leave out together, and how to score what was left out."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError
from ..network.events import Events
from ..numerics.arrays import Array, linked

BACKGROUND = 1e-4
"""The share of a constant intensity mixed into an estimate before it is scored.

Without it one remote event, where the estimate is zero, would outweigh all the others.
"""


def spot_radius(events: Events) -> float:
    """Return the distance below which two events are taken to be recorded at the same spot."""
    network = events.network
    spacing = network.length / len(events.merged()[0])
    return 0.01 * min(float(np.median(network.edge_length)), spacing)


def spots(events: Events) -> Array:
    """Number the spots that the events are at, from 0 and whatever the order of the events.

    Events at one spot, such as crashes coded to a junction, predict each other perfectly at a bandwidth
    near zero. They have to be left out together.
    """
    places, place = events.merged()
    radius = spot_radius(places)
    neighbours = min(len(places), 8)
    gap, other = cKDTree(places.points, balanced_tree=False).query(
        places.points, neighbours, distance_upper_bound=radius
    )
    near = np.isfinite(gap).reshape(len(places), -1)
    rank = places.sweep
    return linked(len(places), rank[np.nonzero(near)[0]], rank[other.reshape(near.shape)[near]])[rank][place]


def require_spots(count: int, setting: str) -> None:
    """Raise `InputError` unless this many spots are enough to select the ``setting`` from."""
    if count < 2:
        raise InputError(
            f"A {setting} cannot be selected from a single event, or from events that are all at one spot: "
            f"there is nothing to predict them from. Give a {setting}.",
            setting=setting,
        )


def assign_folds(spot: Array, folds: int, seed: int) -> Array:
    """Deal the spots at random into at most ``folds`` folds. With enough folds each has its own."""
    count = int(spot.max()) + 1
    return spot if folds >= count else (np.random.default_rng(seed).permutation(count) % folds)[spot]


def log_score(density: Array, length: float, background: float = BACKGROUND) -> Array:
    """Return the logarithm of a probability density on a network of this length, bounded below."""
    return np.log((1 - background) * np.maximum(density, 0) + background / length)

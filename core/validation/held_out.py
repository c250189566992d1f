"""Cross-validation: which events to hold out together, and how to score them.

1. Group the events into spots.
2. Assign whole spots to folds at random.
3. Score each held-out event by log((1 - ε) f + ε / length). Here f is the probability density that the other
   folds give at the event, and ε is `BACKGROUND`.
"""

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

_SPOT_RADIUS_SHARE = 0.01
"""The spot radius is this share of the median edge length or of the events' spacing, whichever is less."""

_NEIGHBOURS = 8
"""Each place is linked to at most this many nearest places within the spot radius, itself included."""


def spot_radius(events: Events) -> float:
    """Return the distance below which two events are taken to be recorded at the same spot."""
    network = events.network
    spacing = network.length / len(events.merged()[0])
    return _SPOT_RADIUS_SHARE * min(float(np.median(network.edge_length)), spacing)


def spots(events: Events) -> Array:
    """Return each event's spot. Spots are numbered from 0, in a way that ignores the order of the events.

    Events at one spot, such as crashes coded to a junction, predict each other perfectly at a bandwidth
    near zero. They have to be left out together.
    """
    places, place = events.merged()
    radius = spot_radius(places)
    neighbours = min(len(places), _NEIGHBOURS)
    gap, other = cKDTree(places.points, balanced_tree=False).query(
        places.points, neighbours, distance_upper_bound=radius
    )
    near = np.isfinite(gap).reshape(len(places), -1)
    rank = places.sweep
    link_start = rank[np.nonzero(near)[0]]
    link_end = rank[other.reshape(near.shape)[near]]
    spot_of_rank = linked(len(places), link_start, link_end)
    return spot_of_rank[rank][place]


def require_spots(count: int, setting: str) -> None:
    """Raise `InputError` unless this many spots are enough to select the ``setting`` from."""
    if count < 2:
        raise InputError(
            f"A {setting} cannot be selected from a single event, or from events that are all at one spot: "
            f"there is nothing to predict them from. Give a {setting}.",
            setting=setting,
        )


def assign_folds(spot: Array, folds: int, seed: int) -> Array:
    """Return each event's fold. Spots are assigned at random, or each to its own fold if there are enough."""
    count = int(spot.max()) + 1
    return spot if folds >= count else (np.random.default_rng(seed).permutation(count) % folds)[spot]


def log_score(density: Array, length: float, background: float = BACKGROUND) -> Array:
    """Return the logarithm of a probability density on a network of this length, bounded below."""
    return np.log((1 - background) * np.maximum(density, 0) + background / length)

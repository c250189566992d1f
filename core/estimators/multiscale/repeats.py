"""Events that recur at exactly one spot, such as an address or a gateway.

Twenty events at one door say much about that door, and about the street hardly more than one does. So the
cascade is also fitted to the distinct spots, and each spot gets back a part of its own count. This is the
absolute discounting of Kneser and Ney, with the shares chosen on events that were left out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, least_in_groups
from .descent import EVIDENCE, Descent
from .folds import Folds, Tallies, tally

_MANY = 0.1
"""The share of the events that have to repeat an earlier one before a fit to the spots is worth its time."""
_ROUNDS = 200


class Blend(NamedTuple):
    """The mixture of the two fits and the spots' own counts that foretells best."""

    rate: Array
    own_share: float
    """The share of the total that goes to the very spots where events were."""
    gain: float
    """The rise in the log likelihood of events left out, over that of the fit to all events alone."""


def are_many(spot: Array) -> bool:
    """Tell whether enough events share a spot."""
    return bool(spot.max() + 1 < (1 - _MANY) * len(spot))


def distinct_spots(folds: Folds, spot: Array) -> Tallies:
    """Count each spot once: as fitted if any of its events is, and otherwise as left out."""
    is_fitted = tally(spot, np.ones(len(spot)), ~folds.is_held) > 0
    place = folds.place[least_in_groups(spot, folds.place)]
    once = np.ones(len(place))
    count = folds.places.shape[0]
    return Tallies(tally(place, once, is_fitted, count), tally(place, once, ~is_fitted, count))


def blend(folds: Folds, base: Array, spots: Tallies, of_events: Descent, of_spots: Descent) -> Blend | None:
    """Mix the fits with one count for each spot, and one for each repeat. Return None if that is no better."""
    events = folds.totals(np.ones(len(folds.place)))
    expected = base * of_events.rate
    # A spot that straddles two places is counted in one of them.
    counts = [spots.fitted, np.maximum(events.fitted - spots.fitted, 0)]
    in_cells = [folds.among_cells(count, expected[:, None]) for count in counts]
    sums = np.maximum([count.sum(axis=0) for count in counts], 1)
    own = [folds.places @ cells / total for cells, total in zip(in_cells, sums)]

    is_held = events.held > 0
    chances = np.column_stack([each[is_held] for each in (of_events.forecast, of_spots.forecast, *own)])
    held = events.held[is_held] / folds.rounds
    shares = _mixture(chances, held)
    gain = float(held @ np.log(chances @ shares / np.maximum(chances[:, 0], 1e-300)))
    if not gain > EVIDENCE:
        return None

    # All the events repeat more than those of a fold do. What one count foretells stays the same.
    frequent = sums / events.fitted.sum(axis=0)
    shares[2:] *= frequent[:, 0] / frequent[:, 1:].mean(axis=1)
    shares /= shares.sum()
    rate = shares[:2] @ np.array([fit.rate / (base @ fit.rate) for fit in (of_events, of_spots)])
    for share, cells, total in zip(shares[2:], in_cells, sums):
        rate[folds.cells] += share * cells[:, 0] / total[0] / base[folds.cells]
    return Blend(rate * len(folds.place), float(shares[2:].sum()), gain)


def _mixture(chances: Array, counts: Array) -> Array:
    """Return the likeliest shares of the columns, by expectation–maximisation. Each starts with one event."""
    shares = np.full(chances.shape[1], 1 / chances.shape[1])
    for _ in range(_ROUNDS):
        shares = shares * ((counts / np.maximum(chances @ shares, 1e-300)) @ chances) + 1 / len(shares)
        shares /= shares.sum()
    return shares

"""Events that recur at exactly one spot, such as an address or a gateway.

Twenty events at one door say much about that door, and about the street hardly more than one does. So the
cascade is also fitted to the distinct spots, and each spot gets back a part of its own count. This is the
absolute discounting of Kneser and Ney, with the shares chosen on events that were held out.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, least_in_groups
from . import tuning
from .fitting import CascadeFit
from .folds import FoldCounts, Folds, tally

_EM_STEPS = 200
"""The steps of expectation–maximisation that find the mixture."""


class Mixture(NamedTuple):
    """The mixture of the two fits and the spots' own counts that predicts best."""

    rate: Array
    own_share: float
    """The share of the total that goes to the very spots where events were."""
    gain: float
    """The rise in the log likelihood of held-out events, over that of the fit to all events alone."""


def are_many(spot: Array) -> bool:
    """Tell whether enough events share a spot."""
    return bool(spot.max() + 1 < (1 - tuning.MIN_REPEAT_SHARE) * len(spot))


def distinct_spots(folds: Folds, spot: Array) -> FoldCounts:
    """Count each spot once: as training data if any of its events is, and otherwise as held out."""
    is_training = tally(spot, np.ones(len(spot)), folds.is_fitted) > 0
    is_held = (tally(spot, np.ones(len(spot)), folds.is_held) > 0) & ~is_training
    place = folds.place[least_in_groups(spot, folds.place)]
    once = np.ones(len(place))
    count = folds.places.shape[0]
    return FoldCounts(tally(place, once, is_training, count), tally(place, once, is_held, count))


def mix(
    folds: Folds, base: Array, spots: FoldCounts, of_events: CascadeFit, of_spots: CascadeFit
) -> Mixture | None:
    """Mix four maps, in the shares that predict held-out events best. Return None if the first alone is as good.

    They are the fit to all events, the fit to the distinct spots, one count on each spot, and one on each repeat.
    """
    events = folds.totals(np.ones(len(folds.place)))
    expected = base * of_events.rate
    # A spot that straddles two places is counted in one of them.
    counts = [spots.training, np.maximum(events.training - spots.training, 0)]
    in_cells = [folds.among_cells(count, expected[:, None]) for count in counts]
    sums = np.maximum([count.sum(axis=0) for count in counts], 1)
    own = [folds.places @ cells / total for cells, total in zip(in_cells, sums)]

    is_held = events.held_out > 0
    probabilities = np.column_stack(
        [each[is_held] for each in (of_events.probabilities, of_spots.probabilities, *own)]
    )
    held = events.held_out[is_held] / folds.rounds
    shares = _mixing_shares(probabilities, held)
    gain = float(held @ np.log(probabilities @ shares / np.maximum(probabilities[:, 0], 1e-300)))
    if not gain > tuning.MIN_TOTAL_GAIN:
        return None

    # The shares were chosen on the folds, in which fewer events are repeats than among all the events. So the last two
    # are scaled by how much commoner their counts are in the whole.
    frequent = sums / events.training.sum(axis=0)
    shares[2:] *= frequent[:, 0] / frequent[:, folds.of_events].mean(axis=1)
    shares /= shares.sum()
    rate = shares[:2] @ np.array([fit.rate / (base @ fit.rate) for fit in (of_events, of_spots)])
    for share, cells, total in zip(shares[2:], in_cells, sums):
        rate[folds.cells] += share * cells[:, 0] / total[0] / base[folds.cells]
    return Mixture(rate * len(folds.place), float(shares[2:].sum()), gain)


def _mixing_shares(probabilities: Array, counts: Array) -> Array:
    """Return the likeliest shares of the columns, by expectation–maximisation. Each starts with one event."""
    shares = np.full(probabilities.shape[1], 1 / probabilities.shape[1])
    for _ in range(_EM_STEPS):
        shares = shares * ((counts / np.maximum(probabilities @ shares, 1e-300)) @ probabilities) + 1 / len(
            shares
        )
        shares /= shares.sum()
    return shares

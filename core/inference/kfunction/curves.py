"""The K function of the observed pattern and of simulated ones.

1. Shuffle the events, and keep as many centres and targets as the time allows (see `sample_size`).
2. Sum the weights of the pairs in each range of distance (see `pair_counts`).
3. K is the running sum of those, times the network's length, over the sum for all pairs.
"""

from __future__ import annotations

from typing import Callable

import numpy as np

from ...network.events import Events
from ...network.network import Locations
from ...numerics.arrays import Array
from ...progress import Progress, blocks, portion
from .null_sampler import NullSampler
from .pair_counts import PairCounter, Patterns
from .sample_size import sample_size

_POINTS_AT_ONCE = 1_500_000
"""The most points, over all patterns, in one batch."""
_PATTERNS_AT_ONCE = 250
"""The most patterns in one batch."""

_RESAMPLES = 8
"""The sampling error is estimated from this many further samples."""
_OBSERVED_WORK_SHARE = 0.02
"""The weight of the observed pattern in the estimate of the cost. A simulated pattern has the weight 1."""


class Curves:
    """Makes K functions of the events of ``null``, or from them to ``other`` points."""

    def __init__(self, null: NullSampler, other: Events | None, counter: PairCounter, seed: int) -> None:
        self._null = null
        self._other = other
        self._counter = counter
        self._rng = np.random.default_rng(seed)
        events = null.events
        self._rows = self._shuffled(events)
        self._other_rows = self._shuffled(other or events)
        places = [null.observed(self._rows)[0], null.draw(self._rows, self._rng)[0]]
        targets = places if other is None else [other.locations.take(self._other_rows)] * 2
        size = sample_size(
            events.network, counter.reach, list(zip(places, targets, (_OBSERVED_WORK_SHARE, 1.0)))
        )
        self.targets = size.targets
        self.centres = size.centres if other else min(size)
        self.is_sampled = self.centres < len(events) or self.targets < len(other or events)

    @property
    def one_pair(self) -> float:
        """What a pair of events of equal weight adds to K on a single street."""
        return self._null.events.network.length / (self.centres * self.targets)

    def tested(self, simulations: int, progress: Progress) -> Array:
        """Return a row for the observed pattern, and one for each simulation."""
        rows = self._used(self._rows)
        null = self._null

        def pattern(number: int) -> tuple[Array, Locations, Array]:
            return (rows, *(null.draw(rows, self._rng) if number else null.observed(rows)))

        return self._curves(pattern, simulations + 1, self._other_rows, progress)

    def sampling_error(self, progress: Progress) -> Array:
        """Return the standard error that sampling adds to the observed curve."""

        def pattern(_: int) -> tuple[Array, Locations, Array]:
            rows = self._used(self._shuffled(self._null.events))
            return (rows, *self._null.observed(rows))

        if self._other is None or self.targets == len(self._other):
            return self._curves(pattern, _RESAMPLES, self._other_rows, progress).std(axis=0, ddof=1)
        parts = [portion(progress, done / _RESAMPLES, (done + 1) / _RESAMPLES) for done in range(_RESAMPLES)]
        return np.std(
            [self._curves(pattern, 1, self._shuffled(self._other), part)[0] for part in parts], axis=0, ddof=1
        )

    def _shuffled(self, events: Events) -> Array:
        """Return the rows in a random order, which does not depend on the order that they came in."""
        return self._rng.permutation(np.lexsort((events.weight, *events.points.T)))

    def _used(self, rows: Array) -> Array:
        return rows[: self.targets if self._other is None else self.centres]

    def _curves(
        self,
        pattern: Callable[[int], tuple[Array, Locations, Array]],
        count: int,
        other_rows: Array,
        progress: Progress,
    ) -> Array:
        """Return the curves of ``count`` patterns.

        ``pattern`` gives each one as rows of the events, their locations and their inverse relative intensities.
        """
        events = self._null.events
        result = []
        at_once = int(np.clip(_POINTS_AT_ONCE // len(self._used(self._rows)), 1, _PATTERNS_AT_ONCE))
        for block in blocks(count, at_once):
            part = portion(progress, block.start / count, block.stop / count)
            made = []
            for number in range(block.start, block.stop):
                part(0.0)
                rows, places, inverse_intensity = pattern(number)
                made.append(
                    (places.edge, places.offset, events.weight[rows] / events.weight.max(), inverse_intensity)
                )
            edge, offset, weight, inverse_intensity = map(np.array, zip(*made))
            result.append(
                self._k_values(Patterns(edge, offset, weight, weight * inverse_intensity), other_rows, part)
            )
        return np.concatenate(result)

    def _k_values(self, patterns: Patterns, other_rows: Array, progress: Progress) -> Array:
        """Divide the sum over the pairs within each distance by that over all pairs, per unit of length."""
        at_centres = patterns.as_source[:, : self.centres]
        if self._other is None:
            sums = self._counter.count(patterns, self.centres, None, progress)
            rest = patterns.as_source.sum(axis=1, keepdims=True) - at_centres
            all_pairs = (at_centres * rest).sum(axis=1)
        else:
            other = self._other.take(other_rows[: self.targets])
            weight = other.weight[None] / other.weight.max()
            fixed = Patterns(other.locations.edge[None], other.locations.offset[None], weight, weight)
            # Only the events move, so it is they that are divided by their intensity.
            sums = self._counter.count(
                patterns._replace(as_source=patterns.as_target), self.centres, fixed, progress
            )
            all_pairs = at_centres.sum(axis=1) * weight.sum()
        return np.cumsum(sums, axis=1) * (self._null.events.network.length / all_pairs)[:, None]

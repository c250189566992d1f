"""The scan statistic that compares the times of the events inside a window with those outside it.

Each event has a score: its time, or whether it came after a date. If a place's rate is the network's times
exp(β × score), its scores follow the network's distribution, tilted by β. The log likelihood ratio of n events
whose mean score is m is then n I(m), with I the Legendre transform of that distribution's cumulant function.
For a score of 0 or 1 this is Kulldorff's Bernoulli scan statistic.

Where sites vary from year to year, the scores at one site have a correlation ρ. Then n is divided by the design
effect 1 + ρ k, where k is the mean number of other events at an event's site.
"""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp

from ...estimators.scan_windows import FEWEST_EVENTS, Windows
from ...numerics import sparse
from ...numerics.arrays import Array, as_indexes, run_heads, sum_by
from ...progress import Progress, blocks
from .variation import YearlyVariation

_LEVELS = 256
"""Scores are rounded to this many levels to tabulate the rate function I."""
_TILTS = np.sinh(np.linspace(-7.5, 7.5, 601)) / 4
"""The values of β at which I is tabulated. They are closest together near 0."""
_SIZE_STEP = 1.02
"""Effective sample sizes are rounded to powers of this number."""
_VALUES_AT_ONCE = 2_000_000
"""The most values in one array of a batch of permutations. It bounds the memory."""
_PERMUTATIONS_AT_ONCE = 64
"""The most permutations in one batch."""
_EXACT_SIZE_DIVISOR = 10
"""The size of a window is not rounded if it is above the size of all the events divided by this."""


class TrendStatistic:
    """The statistic for events with these scores, from 0 to 1. Events of weight zero take no part."""

    def __init__(self, windows: Windows, score: Array, weight: Array, variation: YearlyVariation) -> None:
        self._windows = windows
        self._variation = variation
        self._score = score
        self._weight = weight
        self._mean = float(np.average(score, weights=weight))
        self._shifts, self._rates = _rate_function(score - self._mean, weight)
        self._total = self._summed(weight)
        self._effective_total = weight.sum() ** 2 / (weight**2).sum()
        # The effective sample size is (Σw)² / Σw². After rounding many windows have the same size, and among
        # those only the lowest and the highest mean score can give the maximum.
        size = self._total**2 / np.maximum(self._summed(weight**2), 1e-300)
        count = self._summed((weight > 0).astype(float))
        mates = np.minimum(
            self._summed(variation.site_mates * (weight > 0)) / np.maximum(count, 1), count - 1
        )
        size = size / (1 + variation.score_correlation(score) * np.maximum(mates, 0))
        self._size = _SIZE_STEP ** np.round(np.log(np.maximum(size, 1)) / np.log(_SIZE_STEP))
        self._size = np.where(size > self._effective_total / _EXACT_SIZE_DIVISOR, size, self._size)
        enough = np.minimum(count, np.count_nonzero(weight) - count) >= FEWEST_EVENTS
        self._tested = np.flatnonzero(enough & (self._size <= self._effective_total - 1))

    def observed(self) -> Array:
        """Return each window's statistic, negative where its events come earlier than the others."""
        tested = self._tested
        result = np.zeros(len(self._windows))
        shift = self._summed(self._weight * (self._score - self._mean))[tested] / self._total[tested]
        result[tested] = np.sign(shift) * self._log_likelihood_ratio(shift, self._size[tested])
        return result

    def shuffled_maxima(self, simulations: int, rng: np.random.Generator, progress: Progress) -> Array:
        """Return the largest statistic of any window, for each time that the null model deals out the scores."""
        if not len(self._tested):
            return np.zeros(simulations)
        windows = self._windows
        weight = self._weight
        order = self._tested[np.argsort(self._size[self._tested], kind="stable")]
        heads = np.flatnonzero(run_heads(self._size[order]))
        means = sparse.diags(1 / self._total[order]) @ windows.members[order]
        pooling = sparse.csr((weight, (windows.site, np.arange(len(weight)))))
        sizes = self._size[order[heads], None]
        maxima = np.empty(simulations)
        at_once = int(np.clip(_VALUES_AT_ONCE // max(len(weight), len(order)), 1, _PERMUTATIONS_AT_ONCE))
        for block in blocks(simulations, at_once, progress):
            permuted = np.array(
                [self._variation.draw(self._score, rng) for _ in range(block.start, block.stop)]
            )
            overall = permuted @ weight / weight.sum()
            mean = means @ (pooling @ permuted.T)
            extremes = (
                extreme.reduceat(mean, heads, axis=0) - overall for extreme in (np.minimum, np.maximum)
            )
            maxima[block] = np.max(
                [self._log_likelihood_ratio(shift, sizes).max(axis=0) for shift in extremes], axis=0
            )
        return maxima

    def _summed(self, values: Array) -> Array:
        """Sum a value of the events over each window."""
        return self._windows.members @ sum_by(self._windows.site, values)

    def _log_likelihood_ratio(self, shift: Array, size: Array) -> Array:
        """Return the statistic of a window of ``size`` events whose mean score is ``shift`` above the overall mean."""
        rest = self._effective_total - size
        inside, outside = (
            np.interp(mean, self._shifts, self._rates) for mean in (shift, -shift * size / rest)
        )
        return size * inside + rest * outside


def _rate_function(centred: Array, weight: Array) -> tuple[Array, Array]:
    """Tabulate I. Each tilt gives a mean score, and I there is the Kullback-Leibler divergence of that tilt."""
    level = as_indexes((centred - centred.min()) * _LEVELS + 0.5)
    mass = sum_by(level, weight)
    value = sum_by(level, weight * centred)[mass > 0] / mass[mass > 0]
    logs = np.log(mass[mass > 0] / mass.sum()) + _TILTS[:, None] * value
    cumulant = logsumexp(logs, axis=1)
    mean = np.exp(logs - cumulant[:, None]) @ value
    return np.maximum.accumulate(mean), np.maximum(_TILTS * mean - cumulant, 0)

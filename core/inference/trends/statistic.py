"""How unlike the times of a window's events are to those of all the others.

Each event has a score: its time, or whether it came after a date. If a place's rate is the network's times
exp(β × score), its scores follow the network's distribution, tilted by β. The log likelihood ratio of n events
whose mean score is m is then n I(m), with I the Legendre transform of that distribution's cumulant function.
For a score of 0 or 1 this is Kulldorff's Bernoulli scan statistic.
"""

from __future__ import annotations

import numpy as np
from scipy.special import logsumexp

from ...estimators.scan_windows import FEWEST_EVENTS, Windows
from ...numerics import sparse
from ...numerics.arrays import Array, as_indexes, run_heads, sum_by
from ...progress import Progress, blocks

_LEVELS = 256
_TILTS = np.sinh(np.linspace(-7.5, 7.5, 601)) / 4
_SIZE_STEP = 1.02
_VALUES_AT_ONCE = 2_000_000


class Contrast:
    """The statistic for events with these scores, from 0 to 1. Events of weight zero take no part."""

    def __init__(self, windows: Windows, score: Array, weight: Array) -> None:
        self._windows = windows
        self._score = score
        self._weight = weight
        self._mean = float(np.average(score, weights=weight))
        self._shifts, self._rates = _rate_function(score - self._mean, weight)
        self._total = self._summed(weight)
        self._all = weight.sum() ** 2 / (weight**2).sum()
        # Unequal weights count as fewer events. Rounded, many windows share a size, and only their extremes matter.
        size = self._total**2 / np.maximum(self._summed(weight**2), 1e-300)
        self._size = _SIZE_STEP ** np.round(np.log(np.maximum(size, 1)) / np.log(_SIZE_STEP))
        self._size = np.where(size > self._all / 10, size, self._size)
        held = self._summed((weight > 0).astype(float))
        enough = np.minimum(held, np.count_nonzero(weight) - held) >= FEWEST_EVENTS
        self._tested = np.flatnonzero(enough & (self._size <= self._all - 1))

    def observed(self) -> Array:
        """Return each window's statistic, negative where its events come earlier than the others."""
        tested = self._tested
        result = np.zeros(len(self._windows))
        shift = self._summed(self._weight * (self._score - self._mean))[tested] / self._total[tested]
        result[tested] = np.sign(shift) * self._ratio(shift, self._size[tested])
        return result

    def shuffled_maxima(self, simulations: int, rng: np.random.Generator, progress: Progress) -> Array:
        """Return the largest statistic of any window, each time the scores are dealt out among the events anew."""
        if not len(self._tested):
            return np.zeros(simulations)
        windows = self._windows
        weight = self._weight
        order = self._tested[np.argsort(self._size[self._tested], kind="stable")]
        heads = np.flatnonzero(run_heads(self._size[order]))
        means = sparse.diags(1 / self._total[order]) @ windows.members[order]
        by_site = sparse.csr((weight, (windows.site, np.arange(len(weight)))))
        sizes = self._size[order[heads], None]
        maxima = np.empty(simulations)
        at_once = int(np.clip(_VALUES_AT_ONCE // max(len(weight), len(order)), 1, 64))
        for block in blocks(simulations, at_once, progress):
            dealt = np.array([rng.permutation(self._score) for _ in range(block.start, block.stop)])
            overall = dealt @ weight / weight.sum()
            mean = means @ (by_site @ dealt.T)
            extremes = (
                extreme.reduceat(mean, heads, axis=0) - overall for extreme in (np.minimum, np.maximum)
            )
            maxima[block] = np.max([self._ratio(shift, sizes).max(axis=0) for shift in extremes], axis=0)
        return maxima

    def _summed(self, values: Array) -> Array:
        return self._windows.members @ sum_by(self._windows.site, values)

    def _ratio(self, shift: Array, size: Array) -> Array:
        """Return the log likelihood ratio of ``size`` events whose mean is shifted so, and of the rest."""
        rest = self._all - size
        inside, outside = (
            np.interp(mean, self._shifts, self._rates) for mean in (shift, -shift * size / rest)
        )
        return size * inside + rest * outside


def _rate_function(centred: Array, weight: Array) -> tuple[Array, Array]:
    """Tabulate I: each tilt gives one mean, and the divergence of the tilted distribution from the plain one."""
    level = as_indexes((centred - centred.min()) * _LEVELS + 0.5)
    mass = sum_by(level, weight)
    value = sum_by(level, weight * centred)[mass > 0] / mass[mass > 0]
    logs = np.log(mass[mass > 0] / mass.sum()) + _TILTS[:, None] * value
    cumulant = logsumexp(logs, axis=1)
    mean = np.exp(logs - cumulant[:, None]) @ value
    return np.maximum.accumulate(mean), np.maximum(_TILTS * mean - cumulant, 0)

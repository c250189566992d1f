"""The local likelihood ratio of the hotspot test.

Let y be the smoothed events on a lixel, and μ and v their mean and variance under the null model. With the
ratio r = max(y / μ, 1) and the effective count e = μ² / v, the statistic is

    e (r log r − r + 1).

The smoothing is a heat kernel on the graph of lixels. It is factorized once, so each simulation is quick.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...network.lixels import Lixels
from ...numerics import sparse
from ...numerics.arrays import Array, indexes, pair_keys, sum_by
from ...numerics.laplacian import Elimination, Factors
from ...progress import Progress, blocks, portion, silent, steps

_TIME_STEPS = 8
"""The number of implicit time steps of the smoothing."""
_VALUES_AT_ONCE = 500_000
"""The most values that are smoothed in one batch."""

_ROUGH_TIME_STEPS = 2
"""The number of time steps with more than `_MANY_LIXELS` lixels."""
_MANY_LIXELS = 100_000
"""Past this many, smoothing takes few steps, in single precision. The kernel is then a little more pointed."""
_MAX_EFFECTIVE_COUNT_PER_EVENT = 2
"""Where the null probabilities are steep, the variance is raised until one event counts as at most this many."""
_INTENSITY_FLOOR = 1e-20
"""Added everywhere, as a share of one event on the network. It avoids subnormal numbers, which are slow."""
_UNIFORM_LENGTHS = 10
"""The bandwidth is capped at this many times a component's length. The result is uniform there already."""
_PROBE_BUDGET = 20_000_000
"""The number of lixels times the number of noise vectors that estimate the variance."""
_MIN_PROBES = 96
"""The least number of noise vectors."""
_MAX_PROBES = 300
"""The greatest number of noise vectors."""
_HEIGHT_PROBE_DIVISOR = 4
"""The kernel's height is estimated from this many times fewer noise vectors than the variance."""
_SINGLE_ROUNDING = 1e-4
"""Statistics in single precision are tied if they differ by less than this share."""
_DOUBLE_ROUNDING = 1e-9
"""Statistics in double precision are tied if they differ by less than this share."""


def lixel_links(lixels: Lixels) -> tuple[Array, Array, Array]:
    """Return the graph of lixels, followed by the network's nodes: the two ends of each link, and its length."""
    inner = np.flatnonzero(lixels.edge[1:] == lixels.edge[:-1])
    outer = np.column_stack([lixels.first_of_edge[:-1], lixels.first_of_edge[1:] - 1]).ravel()
    first = np.concatenate([inner, outer])
    second = np.concatenate([inner + 1, len(lixels) + lixels.network.edge_nodes.ravel()])
    length = np.concatenate([lixels.length[inner] + lixels.length[inner + 1], lixels.length[outer]]) / 2
    return first, second, length


class LixelDiffusion:
    """The heat kernel on the graph of lixels, by implicit time steps: never negative, and it keeps the total.

    Its arrays have a row for each lixel and each node, in the order of elimination, so that a step works in place
    on slices. Lixel ``i`` has the row ``row[i]``.
    """

    def __init__(
        self, lixels: Lixels, bandwidth: float, progress: Progress = silent, *, rough: bool = False
    ) -> None:
        network = lixels.network
        first, second, length = lixel_links(lixels)
        storage = np.concatenate([lixels.length, np.zeros(network.node_count)])
        self._steps = _ROUGH_TIME_STEPS if rough else _TIME_STEPS
        sigma = np.minimum(bandwidth, _UNIFORM_LENGTHS * network.component_length)[
            network.edge_component[lixels.edge[first]]
        ]
        order = Elimination(len(storage), first, second, progress)
        factors = order.factorize(storage, sigma**2 / (2 * self._steps) / length)
        # The eliminations never subtract, so single precision keeps its six digits.
        self.precision = np.float32 if rough else np.float64
        self._core = factors.core
        self._levels, position = _in_order(factors, self.precision)
        self.row = position[: len(lixels)]
        self._storage = self.rows(lixels.length[:, None], len(storage))
        self._floor = self._storage * self.precision(_INTENSITY_FLOOR / network.length if rough else 0)
        self.batch = 1 if rough else max(_VALUES_AT_ONCE // len(storage), 1)
        """How many columns to smooth at once."""

    def rows(self, values: Array, count: int | None = None) -> Array:
        """Put columns of values, one for each lixel, in the order of the rows. Nodes get 0."""
        result = np.zeros((count or len(self._storage), values.shape[1]), dtype=self.precision)
        result[self.row] = values
        return result

    def smooth(self, counts: Array, progress: Progress = silent) -> Array:
        """Return the intensity on each lixel for each column of counts."""
        return self.spread(self.rows(counts), progress)[self.row]

    def spread(self, mass: Array, progress: Progress = silent) -> Array:
        """Turn counts in the order of the rows into intensities, in place."""
        mass += self._floor
        for step, _ in steps(range(self._steps), progress):
            if step:
                mass *= self._storage
            for level in self._levels:
                mass[level.pivots.stop :] += level.forward @ mass[level.pivots]
            rest = slice(len(mass) - self._core.shape[0], None)
            mass[rest] = self._core.solve(mass[rest].astype(np.float64))
            for level in reversed(self._levels):
                mass[level.pivots] *= level.inverse
                mass[level.pivots] += level.backward @ mass[level.pivots.stop :]
        return mass


class _Level(NamedTuple):
    """One round of eliminations, whose pivots are adjacent rows and whose other nodes are all the rows after them."""

    pivots: slice
    inverse: Array
    backward: sparse.Matrix
    forward: sparse.Matrix


def _in_order(factors: Factors, precision: type) -> tuple[list[_Level], Array]:
    """Renumber the nodes in the order of their elimination. Also return each node's new number."""
    position = indexes(factors.core.shape[0])
    levels = []
    total = len(position) + sum(len(level.pivots) for level in factors.levels)
    for level in reversed(factors.levels):
        shares = sparse.csr(level.backward)
        count = len(level.pivots)
        renumbered = (shares.data.astype(precision), position[shares.indices], shares.indptr)
        backward = sparse.csr(renumbered, shape=shares.shape)
        stop = total - len(position)
        levels.append(
            _Level(slice(stop - count, stop), level.inverse.astype(precision), backward, backward.T)
        )
        later = position
        position = np.empty(count + len(position), dtype=np.int64)
        position[level.pivots] = indexes(count)
        position[level.rest] = count + later
    return levels[::-1], position


class HotspotStatistic:
    """A likelihood ratio for each lixel, against a null model with these ``probabilities``.

    A smoothed value is treated as a multiple of a Poisson count with the same mean and variance. Unlike a
    z-score, this does not let a single event on a quiet road outweigh a cluster on a busy one.

    Where probabilities are ``steep``, the variance beside a busy place can be so small that one event would count as
    dozens. It is then given a floor.
    """

    def __init__(
        self,
        lixels: Lixels,
        bandwidth: float,
        probabilities: Array,
        weights: Array,
        rng: np.random.Generator,
        progress: Progress,
        *,
        steep: bool = False,
    ) -> None:
        rough = len(lixels) > _MANY_LIXELS
        self.diffusion = diffusion = LixelDiffusion(
            lixels, bandwidth, portion(progress, 0, 0.04), rough=rough
        )
        self.rounding = _SINGLE_ROUNDING if rough else _DOUBLE_ROUNDING
        """The greatest relative difference that rounding can make between equal statistics."""
        self._weights = (weights / weights.mean()).astype(diffusion.precision)
        mean = len(weights) * diffusion.smooth(probabilities[:, None], portion(progress, 0.04, 0.05)).astype(
            float
        )

        # The variance is the mean square of smoothed white noise. An error in it moves sensitivity from place
        # to place, but not the false-alarm rate, since the events and the simulations are treated alike.
        probes = int(np.clip(_PROBE_BUDGET // len(lixels), _MIN_PROBES, _MAX_PROBES))
        squares = _mean_squares(diffusion, probabilities, probes, rng, portion(progress, 0.05, 0.8))
        if steep:
            # The height of one event's kernel. The variance over the mean would be that if probabilities were even.
            height = _mean_squares(
                diffusion, lixels.length, probes // _HEIGHT_PROBE_DIVISOR, rng, portion(progress, 0.8, 1)
            )
            squares = np.maximum(squares, mean / len(weights) * height / _MAX_EFFECTIVE_COUNT_PER_EVENT)
        variance = float(self._weights @ self._weights) * squares
        tested = (probabilities[:, None] > 0) & (variance > 0)
        self._inverse_mean = diffusion.rows(1 / np.where(tested, mean, np.inf))
        self._effective_count = diffusion.rows(mean**2 / np.where(tested, variance, np.inf))

    def of(self, lixel: Array, progress: Progress = silent) -> Array:
        """Return the statistic on each lixel, given each event's lixel."""
        return self._by_row(lixel[:, None], progress)[self.diffusion.row, 0].astype(float)

    def maxima(self, lixel: Array, progress: Progress = silent) -> Array:
        """Return the highest statistic of each pattern, given each event's lixel, shape (events, patterns)."""
        return self._by_row(lixel, progress).max(axis=0).astype(float)

    def _by_row(self, lixel: Array, progress: Progress) -> Array:
        patterns = lixel.shape[1]
        mass = np.zeros((len(self._effective_count), patterns), dtype=self.diffusion.precision)
        keys = pair_keys(self.diffusion.row[lixel], indexes(patterns), patterns).ravel()
        filled, which = np.unique(keys, return_inverse=True)
        mass.ravel()[filled] = sum_by(which, np.repeat(self._weights, patterns))
        ratio = self.diffusion.spread(mass, progress)
        ratio *= self._inverse_mean
        np.maximum(ratio, 1, out=ratio)
        # e (r log r − r + 1), in place.
        statistic = np.log(ratio)
        statistic -= 1
        statistic *= ratio
        statistic += 1
        statistic *= self._effective_count
        return statistic


def _mean_squares(
    diffusion: LixelDiffusion, mass: Array, probes: int, rng: np.random.Generator, progress: Progress
) -> Array:
    """Return a column with the mean square of smoothed white noise, whose variance on each lixel is its ``mass``."""
    squares = np.zeros(len(mass))
    noise = np.sqrt(mass).astype(diffusion.precision)[:, None]
    for block in blocks(probes, diffusion.batch):
        signs = 2 * rng.integers(2, size=(len(mass), block.stop - block.start), dtype=np.int8) - 1
        smoothed = diffusion.smooth(
            signs * noise, portion(progress, block.start / probes, block.stop / probes)
        )
        squares += np.einsum("ij,ij->i", smoothed, smoothed)
    return squares[:, None] / probes

"""How surprising the events around each lixel are, computed quickly enough to simulate thousands of times."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...network.lixels import Lixels
from ...numerics import sparse
from ...numerics.arrays import Array, indexes, pair_keys, sum_by
from ...numerics.laplacian import Elimination, Factors
from ...progress import Progress, blocks, portion, silent, steps

_TIME_STEPS = 8
_VALUES_AT_ONCE = 500_000

_FEW_TIME_STEPS = 2
_MANY_LIXELS = 100_000
"""Past this many, smoothing takes few steps, in single precision. The kernel is then a little more pointed."""
_MOST_EVENTS_IN_ONE = 2
_FAINT = 1e-20
"""An intensity added everywhere, as a share of one event on the network: the processor is slow on tinier numbers."""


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
        self._steps = _FEW_TIME_STEPS if rough else _TIME_STEPS
        # Past a few times its length a component is uniform, and a wider kernel would only cost precision.
        sigma = np.minimum(bandwidth, 10 * network.component_length)[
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
        self._floor = self._storage * self.precision(_FAINT / network.length if rough else 0)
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
                mass[level.pivots.stop :] += level.hand_on @ mass[level.pivots]
            rest = slice(len(mass) - self._core.shape[0], None)
            mass[rest] = self._core.solve(mass[rest].astype(np.float64))
            for level in reversed(self._levels):
                mass[level.pivots] *= level.inverse
                mass[level.pivots] += level.take_back @ mass[level.pivots.stop :]
        return mass


class _Level(NamedTuple):
    """One round of eliminations, whose pivots are adjacent rows and whose other nodes are all the rows after them."""

    pivots: slice
    inverse: Array
    take_back: sparse.Matrix
    hand_on: sparse.Matrix


def _in_order(factors: Factors, precision: type) -> tuple[list[_Level], Array]:
    """Renumber the nodes in the order of their elimination. Also return each node's new number."""
    position = indexes(factors.core.shape[0])
    levels = []
    total = len(position) + sum(len(level.pivots) for level in factors.levels)
    for level in reversed(factors.levels):
        shares = sparse.csr(level.take_back)
        count = len(level.pivots)
        renumbered = (shares.data.astype(precision), position[shares.indices], shares.indptr)
        take_back = sparse.csr(renumbered, shape=shares.shape)
        stop = total - len(position)
        levels.append(
            _Level(slice(stop - count, stop), level.inverse.astype(precision), take_back, take_back.T)
        )
        later = position
        position = np.empty(count + len(position), dtype=np.int64)
        position[level.pivots] = indexes(count)
        position[level.rest] = count + later
    return levels[::-1], position


class Surprise:
    """A likelihood ratio for each lixel, against events that fall on the lixels with these ``chances``.

    A smoothed value is treated as a multiple of a Poisson count with the same mean and variance. Unlike a
    z-score, this does not let a single event on a quiet road outweigh a cluster on a busy one.

    Where chances are ``steep``, the variance beside a busy place can be so small that one event would count as
    dozens. It is then given a floor.
    """

    def __init__(
        self,
        lixels: Lixels,
        bandwidth: float,
        chances: Array,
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
        self.rounding = 1e-4 if rough else 1e-9
        """The most by which rounding sets equal statistics apart, as a share."""
        self._weights = (weights / weights.mean()).astype(diffusion.precision)
        mean = len(weights) * diffusion.smooth(chances[:, None], portion(progress, 0.04, 0.05)).astype(float)

        # The variance is the mean square of smoothed white noise. An error in it moves sensitivity from place
        # to place, but not the false-alarm rate, since the events and the simulations are treated alike.
        probes = int(np.clip(20_000_000 // len(lixels), 96, 300))
        squares = _mean_squares(diffusion, chances, probes, rng, portion(progress, 0.05, 0.8))
        if steep:
            # The height of one event's kernel. The variance over the mean would be that if chances were even.
            height = _mean_squares(diffusion, lixels.length, probes // 4, rng, portion(progress, 0.8, 1))
            squares = np.maximum(squares, mean / len(weights) * height / _MOST_EVENTS_IN_ONE)
        variance = float(self._weights @ self._weights) * squares
        tested = (chances[:, None] > 0) & (variance > 0)
        self._per_mean = diffusion.rows(1 / np.where(tested, mean, np.inf))
        self._count = diffusion.rows(mean**2 / np.where(tested, variance, np.inf))

    def of(self, lixel: Array, progress: Progress = silent) -> Array:
        """Return the statistic on each lixel, given each event's lixel."""
        return self._by_row(lixel[:, None], progress)[self.diffusion.row, 0].astype(float)

    def maxima(self, lixel: Array, progress: Progress = silent) -> Array:
        """Return the highest statistic of each pattern, given each event's lixel, shape (events, patterns)."""
        return self._by_row(lixel, progress).max(axis=0).astype(float)

    def _by_row(self, lixel: Array, progress: Progress) -> Array:
        patterns = lixel.shape[1]
        mass = np.zeros((len(self._count), patterns), dtype=self.diffusion.precision)
        keys = pair_keys(self.diffusion.row[lixel], indexes(patterns), patterns).ravel()
        filled, which = np.unique(keys, return_inverse=True)
        mass.ravel()[filled] = sum_by(which, np.repeat(self._weights, patterns))
        ratio = self.diffusion.spread(mass, progress)
        ratio *= self._per_mean
        np.maximum(ratio, 1, out=ratio)
        # e (r log r − r + 1), in place.
        statistic = np.log(ratio)
        statistic -= 1
        statistic *= ratio
        statistic += 1
        statistic *= self._count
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

"""How surprising the events around each lixel are, computed quickly enough to simulate thousands of times."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ...network.lixels import Lixels
from ...numerics.arrays import Array
from ...numerics.laplacian import Elimination
from ...progress import Progress, blocks, portion, silent, steps

_TIME_STEPS = 8
_VALUES_AT_ONCE = 3_000_000


def lixel_links(lixels: Lixels) -> tuple[Array, Array, Array]:
    """Return the graph of lixels, followed by the network's nodes: the two ends of each link, and its length."""
    inner = np.flatnonzero(lixels.edge[1:] == lixels.edge[:-1])
    outer = np.column_stack([lixels.first_of_edge[:-1], lixels.first_of_edge[1:] - 1]).ravel()
    first = np.concatenate([inner, outer])
    second = np.concatenate([inner + 1, len(lixels) + lixels.network.edge_nodes.ravel()])
    length = np.concatenate([lixels.length[inner] + lixels.length[inner + 1], lixels.length[outer]]) / 2
    return first, second, length


class LixelDiffusion:
    """The heat kernel on the graph of lixels, by implicit time steps: never negative, and it keeps the total."""

    def __init__(self, lixels: Lixels, bandwidth: float, progress: Progress = silent) -> None:
        network = lixels.network
        first, second, length = lixel_links(lixels)
        self._storage = np.concatenate([lixels.length, np.zeros(network.node_count)])
        # Past a few times its length a component is uniform, and a wider kernel would only cost precision.
        sigma = np.minimum(bandwidth, 10 * network.component_length)[
            network.edge_component[lixels.edge[first]]
        ]
        order = Elimination(len(self._storage), first, second, progress)
        self._factors = order.factorize(self._storage, sigma**2 / (2 * _TIME_STEPS) / length)
        self.size = len(lixels)
        self.batch = max(_VALUES_AT_ONCE // len(self._storage), 1)
        """How many columns to smooth at once."""

    def smooth(self, counts: Array, progress: Progress = silent) -> Array:
        """Return the intensity on each lixel for each column of counts."""
        mass = np.zeros((len(self._storage), counts.shape[1]))
        mass[: self.size] = counts
        for _ in steps(range(_TIME_STEPS - 1), progress):
            mass = self._factors.solve(mass) * self._storage[:, None]
        return self._factors.solve(mass)[: self.size]


class Surprise:
    """A likelihood ratio for each lixel, against events that fall on the lixels with these ``chances``.

    A smoothed value is treated as a multiple of a Poisson count with the same mean and variance. Unlike a
    z-score, this does not let a single event on a quiet road outweigh a cluster on a busy one.
    """

    def __init__(
        self,
        lixels: Lixels,
        bandwidth: float,
        chances: Array,
        weights: Array,
        rng: np.random.Generator,
        progress: Progress,
    ) -> None:
        self.diffusion = LixelDiffusion(lixels, bandwidth, portion(progress, 0, 0.04))
        self._weights = weights
        self._tested = np.flatnonzero(chances > 0)
        mean = (
            weights.sum()
            * self.diffusion.smooth(chances[:, None], portion(progress, 0.04, 0.05))[self._tested]
        )

        # The variance is the mean square of smoothed white noise. An error in it moves sensitivity from place
        # to place, but not the false-alarm rate, since the events and the simulations are treated alike.
        probes = int(np.clip(20_000_000 // len(lixels), 96, 300))
        squares = np.zeros(len(self._tested))
        for block in blocks(probes, self.diffusion.batch):
            signs = 2.0 * rng.integers(2, size=(len(lixels), block.stop - block.start), dtype=np.int8) - 1
            part = portion(progress, 0.05 + 0.95 * block.start / probes, 0.05 + 0.95 * block.stop / probes)
            squares += (self.diffusion.smooth(signs * np.sqrt(chances)[:, None], part) ** 2).sum(axis=1)[
                self._tested
            ]
        variance = (weights**2).sum() * squares[:, None] / probes
        self._mean, self._count = mean, mean**2 / variance

    def of(self, lixel: Array, progress: Progress = silent) -> Array:
        """Return the statistic, shape (lixels, patterns), given each event's lixel, shape (events, patterns)."""
        patterns = lixel.shape[1]
        entries = (
            np.repeat(self._weights, patterns),
            (lixel.ravel(), np.tile(np.arange(patterns), len(lixel))),
        )
        counts = sparse.coo_matrix(entries, shape=(self.diffusion.size, patterns)).toarray()
        ratio = np.maximum(self.diffusion.smooth(counts, progress)[self._tested] / self._mean, 1)
        result = np.zeros(counts.shape)
        result[self._tested] = self._count * (ratio * np.log(ratio) - ratio + 1)
        return result

"""Kernels evaluated and integrated along runs.

A run is a part of an edge on which the distance from one source is |offset - origin|. With M the
antiderivative of the kernel κ, the run gives κ(x - origin) to the place at offset x, and M(b - origin) - M(a
- origin) to the interval from a to b.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..bandwidth.kernel_shapes import Kernel
from ..network.network import Locations, Network
from ..numerics.arrays import Array, batches, run_heads, starts_of
from ..progress import Progress, silent

_PAIRS = 50_000
"""Pairs of a run and a target handled at once: few enough to stay in the processor's cache."""


class Runs(NamedTuple):
    """From offset ``low`` to ``high`` of ``edge``, the distance from ``source`` is |offset - ``origin``|.

    The runs of one source on one edge are consecutive, in the order of their offsets.
    """

    source: Array
    edge: Array
    low: Array
    high: Array
    origin: Array

    def mass(self, kernel: Kernel, bandwidth: float) -> Array:
        """Return the kernel's integral over each run."""
        up_to_high = kernel.mass(self.high - self.origin, bandwidth)
        up_to_low = kernel.mass(self.low - self.origin, bandwidth)
        return up_to_high - up_to_low


class Targets:
    """The places where kernels are evaluated, or with ``end`` the intervals over which they are integrated.

    They must be in network order.
    """

    def __init__(self, network: Network, places: Locations, end: Array | None = None) -> None:
        self._length = network.edge_length
        self._start = places.offset
        self._end = end
        self._first = starts_of(np.bincount(places.edge, minlength=network.edge_count))
        # Laying the edges end to end, with gaps, gives keys that are far quicker to search than pairs.
        self._base = 2 * np.cumsum(self._length) - self._length
        self._start_key = self._base[places.edge] + places.offset
        self._end_key = self._start_key if end is None else self._base[places.edge] + end

    def __len__(self) -> int:
        return len(self._start)

    def shares(
        self, runs: Runs, kernel: Kernel, bandwidth: float, progress: Progress = silent
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Yield blocks of sources, targets and the value or integral of the source's kernel at the target.

        A pair can occur more than once, but only in consecutive rows of one block.
        """
        first, count = self._covered(runs)
        before = starts_of(count)
        bounds = np.append(np.flatnonzero(run_heads(runs.source, runs.edge)), len(count))
        for batch in batches(np.diff(before[bounds]), _PAIRS):
            rows = slice(bounds[batch.start], bounds[batch.stop])
            progress(rows.start / len(count))
            run = np.repeat(np.arange(rows.start, rows.stop), count[rows])
            if not len(run):
                continue
            target = np.arange(before[rows.start], before[rows.stop])
            target += np.repeat(first[rows] - before[rows], count[rows])
            origin = runs.origin[run]
            if self._end is None:
                share = kernel.density(self._start[target] - origin, bandwidth)
            else:
                share = kernel.mass(np.minimum(self._end[target], runs.high[run]) - origin, bandwidth)
                share -= kernel.mass(np.maximum(self._start[target], runs.low[run]) - origin, bandwidth)
                np.maximum(share, 0, out=share)
            yield runs.source[run], target, share

    def _covered(self, runs: Runs) -> tuple[Array, Array]:
        """Return each run's first target, and how many it has. A place between two runs is in the second."""
        first = self._first[runs.edge]
        stop = self._first[runs.edge + 1]
        has_targets = stop > first
        starts_inside = np.flatnonzero(has_targets & (runs.low > 0))
        first[starts_inside] = np.searchsorted(
            self._end_key, self._base[runs.edge[starts_inside]] + runs.low[starts_inside]
        )
        ends_inside = np.flatnonzero(has_targets & (runs.high < self._length[runs.edge]))
        stop[ends_inside] = np.searchsorted(
            self._start_key, self._base[runs.edge[ends_inside]] + runs.high[ends_inside]
        )
        return first, np.maximum(stop - first, 0)


def add_at(totals: Array, index: Array, values: Array) -> None:
    """Add ``values`` to ``totals`` at ``index``. The cost depends on the range of the index, not on ``totals``."""
    least = int(index.min())
    sums = np.bincount(index - least, values)
    totals[least : least + len(sums)] += sums


def in_order(network: Network, locations: Locations) -> tuple[Targets, Array]:
    """Return places as targets, and the row of ``locations`` that each target is."""
    order = np.argsort(locations.keys)
    return Targets(network, locations.take(order)), order

"""The shortest-path kernel at one bandwidth: λ(u) = Σ w κ(d(u, v)) / C.

There are two ways to compute the sum, and the quicker is used. `balls` searches the network from each event.
`dense` searches from each span that holds events, which is quicker if events are many. `correction` gives C.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ...bandwidth.kernel_shapes import Correction, Kernel
from ...bandwidth.pooling import POOLED, is_crowd, most_pools, pooled, pooled_by_fold, sources
from ...bandwidth.smoother import COMPARED_PER_EVENT, NARROWING, SearchingSmoother, Smoother
from ...estimate import Estimate
from ...network.events import Events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...notes import Note
from ...numerics import sparse
from ...numerics.arrays import Array, ranges, run_heads, starts_of, sum_by
from ...progress import Progress, portion, silent
from ..run_integrals import Targets, add_at, in_order
from .balls import Workload, balls
from .correction import Pieces, corrected_pieces, kernel_mass
from .dense import DenseKernels, dense_cost, is_dense

MAX_PAIRS = 2_000_000_000
"""The most pairs of an event and a node within reach of it. So many take about ten minutes."""

_SHORT_LIXEL = 1 / 3
"""The longest lixel, in standard deviations, on which a kernel's mean square can replace its squared mean."""

_FEW_FOLDS = 20
"""Up to this many folds, held-out values are summed directly. With more, subtraction can be quicker."""

_SMALL_FOLD = 16
"""The largest fold whose own kernels are summed pair by pair along their edge, without a search."""

_UNCORRECTED = Note(
    "Without a correction, every junction copies an event onto each street beyond it, so the estimate does not "
    "keep the number of events and is too high where streets are dense. Use it only to reproduce other software.",
    warning=True,
)
"""The warning for an estimate without a correction."""

_FINE_POOLS_PER_SIGMA = 128
"""The number of bins in one standard deviation, when the places of evaluation must be pooled."""

_ROUGH_POOLS_PER_SIGMA = 8
"""The number of bins in one standard deviation, when many events are cross-validated in few folds."""

_CANCELLATION = 1e-7
"""A held-out value below this share of the fold's own sum is a rounding error, and is set to 0."""


@dataclass(frozen=True, eq=False)
class _Summed(Estimate):
    """The sum of the kernels of ``sources``. Each evaluation finds the distances again, to save memory."""

    network: Network
    smoother: PathSmoother
    sources: Events
    notes: tuple[Note, ...]

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        return self.smoother.values(self.sources, locations, progress)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        return self.smoother.integrals(self.sources, None, lixels, progress)[0]


class PathSmoother(SearchingSmoother):
    """The shortest-path kernel at one bandwidth."""

    SEARCH_PAIRS = 30_000_000

    def __init__(
        self,
        network: Network,
        bandwidth: float,
        kernel: Kernel | int = Kernel.EPANECHNIKOV,
        correction: Correction | int = Correction.PER_EVENT,
    ) -> None:
        super().__init__(network, bandwidth, kernel)
        self.correction = Correction(correction)

    def smooth(self, events: Events, progress: Progress = silent) -> Estimate:
        """Return the sum of the events' kernels, or raise `LimitError` if that would take too long."""
        events = _without_zero_weights(events)
        places = events
        notes = (_UNCORRECTED,) * (self.correction == Correction.NONE)
        if not self._is_dense(events):
            places = sources(events, self.sigma)[0]
            notes = (POOLED,) * is_crowd(events) + notes
        if len(places) * self.network.node_count > MAX_PAIRS:
            self.require_affordable(events, MAX_PAIRS)
        progress(1.0)
        return _Summed(self.network, self, places, notes)

    def variance(self, events: Events, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the variance of each lixel's expected count, by Property 4 of Moradi and others (2018)."""
        return self.moments(events, lixels, progress)[1]

    def moments(self, events: Events, lixels: Lixels, progress: Progress = silent) -> tuple[Array, Array]:
        """Return the lixels' expected counts and their variance."""
        events = _without_zero_weights(events)
        if self._is_dense(events):
            places = events
            squares = events.weight**2
        else:
            places, place = sources(events, self.sigma)
            squares = sum_by(place, events.weight**2)
        expected, variance = self.integrals(places, squares, lixels, progress)
        return expected, variance

    def stand_in(self) -> tuple[Smoother, tuple[Note, ...]]:
        """Cross-validate with the correction per event. The likelihood would reward the others for extra mass."""
        if self.correction == Correction.PER_EVENT:
            return self, ()
        return PathSmoother(self.network, self.bandwidth, self.kernel), (COMPARED_PER_EVENT,)

    def affordable_folds(self, events: Events) -> int:
        """Allow a fold for each spot, which costs nothing extra, unless the events are pooled."""
        is_pooled = self.kernel.polynomial is None and is_crowd(events)
        return super().affordable_folds(events) if is_pooled else len(events)

    def held_out(self, events: Events, fold: Array, progress: Progress = silent) -> Array:
        """Return the intensity at each event from the events of the other folds."""
        if fold.max() < _FEW_FOLDS and is_crowd(events):
            return self._held_out_pools(events, fold, progress)
        mass, progress = self._location_mass(events.locations, progress)
        if fold.max() < _FEW_FOLDS or not self._is_dense(events):
            return self._pair_sums(events, fold, False, progress) / mass
        return self._held_out_dense(events, fold, progress) / mass

    def values(self, places: Events, locations: Locations, progress: Progress) -> Array:
        """Return the sum of the kernels of ``places`` at ``locations``."""
        if self._is_dense(places):
            mass, progress = self._location_mass(locations, progress)
            return self._dense(places).values(places.weight, locations, progress)[0] / mass
        # Many events and many locations make too many pairs, so close locations are then pooled.
        width = self.sigma / _FINE_POOLS_PER_SIGMA if len(places) * len(locations) > MAX_PAIRS else 0
        queries, query = pooled(Events.at(self.network, locations), width)
        mass, progress = self._location_mass(queries.locations, progress)
        targets = Targets(self.network, queries.locations)
        result = np.zeros(len(queries))
        for source, target, share in self._shares(places.locations, targets, progress):
            add_at(result, target, share * places.weight[source])
        return (result / mass)[query]

    def integrals(self, places: Events, squares: Array | None, lixels: Lixels, progress: Progress) -> Array:
        """Return a row of the lixels' expected counts. Given the places' ``squares`` of weights, add their variance."""
        if self.correction == Correction.PER_LOCATION and len(places):
            part = portion(progress, 0, 0.6)
            progress = portion(progress, 0.6, 1)
            pieces = corrected_pieces(lixels, places.locations, self.kernel, self.bandwidth, part)
        else:
            pieces = Pieces.whole(lixels)
        if not self._is_dense(places):
            return self._searched_integrals(places, squares, pieces, len(lixels), progress)
        if squares is None or lixels.length.max() <= _SHORT_LIXEL * self.sigma:
            return self._dense_integrals(places, squares, pieces, lixels, progress)
        expected = self._dense_integrals(places, None, pieces, lixels, portion(progress, 0, 0.2))[0]
        pools, pool = sources(places, self.sigma)
        searched = self._searched_integrals(
            pools, sum_by(pool, squares), pieces, len(lixels), portion(progress, 0.2, 1)
        )
        return np.array([expected, searched[1]])

    def widest_within(self, events: Events, budget: float, bandwidth: float) -> float:
        """Narrow ``bandwidth`` until it costs at most ``budget`` pairs."""
        workload = Workload(self.network)
        is_pooled = self.kernel.polynomial is None and is_crowd(events)
        while True:
            radius = self.kernel.support * bandwidth
            count = min(len(events), dense_cost(self.network, events.locations, self.kernel, radius))
            if is_pooled:
                count = min(count, most_pools(self.network, self.kernel.sigma * bandwidth))
            if count * workload.nodes(events.locations, radius) <= budget:
                return bandwidth
            bandwidth *= NARROWING

    def _is_dense(self, places: Events) -> bool:
        return is_dense(self.network, places.locations, self.kernel, self.radius)

    def _dense(self, places: Events) -> DenseKernels:
        per_event = self.correction == Correction.PER_EVENT
        return DenseKernels(self.network, places.locations, self.kernel, self.radius, per_event=per_event)

    def _dense_integrals(
        self, places: Events, squares: Array | None, pieces: Pieces, lixels: Lixels, progress: Progress
    ) -> Array:
        found = self._dense(places).integrals(places.weight, squares, pieces.starts, progress)
        result = [sum_by(pieces.lixel, found[0] * pieces.factor, len(lixels))]
        if squares is not None:
            result.append(sum_by(pieces.lixel, found[1] * pieces.factor**2, len(lixels)) * lixels.length)
        return np.array(result)

    def _searched_integrals(
        self, places: Events, squares: Array | None, pieces: Pieces, count: int, progress: Progress
    ) -> Array:
        targets = Targets(self.network, pieces.starts, pieces.end)
        result = np.zeros((1 if squares is None else 2, count))
        for source, piece, on_piece in self._shares(places.locations, targets, progress):
            lixel = piece
            share = on_piece
            if self.correction == Correction.PER_LOCATION:
                lixel = pieces.lixel[piece]
                share = on_piece * pieces.factor[piece]
            add_at(result[0], lixel, share * places.weight[source])
            if squares is not None:
                heads = np.flatnonzero(run_heads(source, lixel))
                add_at(result[1], lixel[heads], np.add.reduceat(share, heads) ** 2 * squares[source[heads]])
        return result

    def _shares(
        self, places: Locations, targets: Targets, progress: Progress
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Yield `Targets.shares` for all the places, divided by their mass if the correction is per event."""
        for rows, runs, part in balls(self.network, places, self.radius, progress):
            factor = np.ones(len(rows))
            if self.correction == Correction.PER_EVENT:
                factor /= sum_by(runs.source, runs.mass(self.kernel, self.bandwidth), len(rows))
            for source, target, share in targets.shares(runs, self.kernel, self.bandwidth, part):
                yield rows[source], target, share * factor[source]

    def _location_mass(self, locations: Locations, progress: Progress) -> tuple[Array | float, Progress]:
        """Return what to divide by at these places, and the progress that remains."""
        if self.correction != Correction.PER_LOCATION:
            return 1.0, progress
        part = portion(progress, 0, 0.5)
        progress = portion(progress, 0.5, 1)
        if is_dense(self.network, locations, self.kernel, self.radius):
            return kernel_mass(self.network, locations, self.kernel, self.bandwidth, part), progress
        queries, query = sources(Events.at(self.network, locations), self.sigma)
        return kernel_mass(self.network, queries.locations, self.kernel, self.bandwidth, part)[
            query
        ], progress

    def _pair_sums(self, events: Events, fold: Array, same_fold: bool, progress: Progress) -> Array:
        """Return at each event the sum of the kernels of its own fold, or of all the others."""
        targets, order = in_order(self.network, events.locations)
        events = events.take(order)
        fold = fold[order]
        result = np.zeros(len(events))
        for source, target, share in self._shares(events.locations, targets, progress):
            is_counted = (fold[source] == fold[target]) == same_fold
            add_at(result, target, share * events.weight[source] * is_counted)
        return result[np.argsort(order)]

    def _held_out_dense(self, events: Events, fold: Array, progress: Progress) -> Array:
        """Subtract each fold's own kernels from the sum of all. A fold is one spot, and mostly one event."""
        width = self.sigma / _FINE_POOLS_PER_SIGMA if is_crowd(events) else 0
        events, fold, pool = pooled_by_fold(events, fold, width)
        places = events.locations
        everything, weight = self._dense(events).values(events.weight, places, portion(progress, 0, 0.8))

        # Two places within half an edge of each other have no shorter way than along it.
        sizes = np.bincount(fold)
        first = starts_of(sizes)[fold]
        last = first + sizes[fold] - 1
        is_close = (places.edge[first] == places.edge[last]) & (sizes[fold] <= _SMALL_FOLD)
        is_close &= places.offset[last] - places.offset[first] <= self.network.edge_length[places.edge] / 2
        counts = sizes[fold] * is_close
        source = ranges(first, counts)
        target = np.repeat(np.arange(len(events)), counts)
        shares = self.kernel.density(places.offset[source] - places.offset[target], self.bandwidth)
        own = sum_by(target, shares * weight[source], len(events))
        rest = np.flatnonzero(~is_close)
        own[rest] = self._pair_sums(events.take(rest), fold[rest], True, portion(progress, 0.8, 1))
        return np.where(everything > own * (1 + _CANCELLATION), everything - own, 0)[pool]

    def _held_out_pools(self, events: Events, fold: Array, progress: Progress) -> Array:
        """Return held-out values from coarse pools of the events, for all folds in one search."""
        pools, pool = pooled(events, self.sigma / _ROUGH_POOLS_PER_SIGMA)
        mass, progress = self._location_mass(pools.locations, progress)
        weights = sparse.coo((events.weight, (pool, fold))).toarray()
        targets = Targets(self.network, pools.locations)
        result = np.zeros(weights.shape)
        for source, target, share in self._shares(pools.locations, targets, progress):
            order = np.argsort(target, kind="stable")
            heads = np.flatnonzero(run_heads(target[order]))
            block = (share[order], source[order], np.append(heads, len(order)))
            result[target[order[heads]]] += sparse.csr(block, shape=(len(heads), len(pools))) @ weights
        return np.maximum((result.sum(axis=1) - result.T) / mass, 0)[fold, pool]


def _without_zero_weights(events: Events) -> Events:
    """Leave out the events of weight zero."""
    return events if events.weight.all() else events.take(events.weight > 0)

"""The shortest-path kernel as a smoother and as an estimator."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from ...bandwidth.pooling import POOLED, is_crowd, most_pools, pooled, sources
from ...bandwidth.selection import Selector
from ...bandwidth.smoother import COMPARED_PER_EVENT, SearchingSmoother, Smoother
from ...estimate import Estimate
from ...network.events import Events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...notes import Note
from ...numerics.arrays import Array, run_heads, sum_by
from ...progress import Progress, portion, silent
from ..kernel_estimate import KernelEstimate, kernel_estimate
from ..kernel_shapes import Correction, Kernel
from ..run_integrals import Targets, add_at, in_order
from .balls import Workload, balls
from .correction import corrected_pieces, kernel_mass

MAX_PAIRS = 2_000_000_000
"""The most pairs of an event and a node within reach of it. So many take about ten minutes."""

_UNCORRECTED = Note(
    "Without a correction, every junction copies an event onto each street beyond it, so the estimate does not "
    "keep the number of events and is too high where streets are dense. Use it only to reproduce other software.",
    warning=True,
)


def path_kernel(
    events: Events,
    *,
    bandwidth: float | None = None,
    kernel: Kernel | int = Kernel.EPANECHNIKOV,
    correction: Correction | int = Correction.PER_EVENT,
    adaptive: bool = False,
    standard_errors: bool = True,
    selector: Selector | int = Selector.LIKELIHOOD,
    seed: int = 1,
    progress: Progress = silent,
) -> KernelEstimate:
    """Estimate intensity by a kernel of the shortest-path distance, λ(u) = Σ w κ(d(u, v)) / C(v).

    C is the integral of the kernel over the network, round the event v or, by ``correction``, round u.
    ``bandwidth`` is the kernel's radius, or the standard deviation of the Gaussian; without one,
    ``selector`` chooses it. ``adaptive`` varies it from event to event. With ``standard_errors`` the
    estimate has a ``band``.

    Moradi, Rodríguez-Cortés and Mateu (2018), On kernel-based intensity estimation of spatial point
    patterns on linear networks, Journal of Computational and Graphical Statistics 27, 302-311.
    """
    return kernel_estimate(
        events,
        partial(PathSmoother, kernel=kernel, correction=correction),
        bandwidth=bandwidth,
        selector=selector,
        seed=seed,
        progress=progress,
        adaptive=adaptive,
        standard_errors=standard_errors,
    )


@dataclass(frozen=True, eq=False)
class _Summed(Estimate):
    """The distances take more memory to keep than time to find, so each evaluation finds them anew."""

    network: Network
    smoother: PathSmoother
    sources: Events
    notes: tuple[Note, ...]

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        return self.smoother.values(self.sources, locations, progress)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        result = np.zeros(len(lixels))
        for source, lixel, share in self.smoother.lixel_shares(self.sources, lixels, progress):
            add_at(result, lixel, share * self.sources.weight[source])
        return result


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
        events = events.take(events.weight > 0)
        places = sources(events, self.sigma)[0]
        if len(places) * self.network.node_count > MAX_PAIRS:
            self.require_affordable(events, MAX_PAIRS)
        progress(1.0)
        notes = (POOLED,) * is_crowd(events) + (_UNCORRECTED,) * (self.correction == Correction.NONE)
        return _Summed(self.network, self, places, notes)

    def variance(self, events: Events, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return Property 4's estimate, for each lixel's integral."""
        return self.moments(events, lixels, progress)[1]

    def moments(self, events: Events, lixels: Lixels, progress: Progress = silent) -> tuple[Array, Array]:
        """Return the lixels' expected counts and their variance."""
        events = events.take(events.weight > 0)
        places, place = sources(events, self.sigma)
        squares, (expected, variance) = sum_by(place, events.weight**2), np.zeros((2, len(lixels)))
        for source, lixel, share in self.lixel_shares(places, lixels, progress):
            add_at(expected, lixel, share * places.weight[source])
            heads = np.flatnonzero(run_heads(source, lixel))
            add_at(variance, lixel[heads], np.add.reduceat(share, heads) ** 2 * squares[source[heads]])
        return expected, variance

    def stand_in(self) -> tuple[Smoother, tuple[Note, ...]]:
        """A likelihood would reward the other corrections for any mass that they invent."""
        if self.correction == Correction.PER_EVENT:
            return self, ()
        return PathSmoother(self.network, self.bandwidth, self.kernel), (COMPARED_PER_EVENT,)

    def affordable_folds(self, events: Events) -> int:
        """Leaving out one spot at a time costs nothing extra, unless events are pooled."""
        return super().affordable_folds(events) if is_crowd(events) else len(events)

    def held_out(self, events: Events, fold: Array, progress: Progress = silent) -> Array:
        """Leave out the pairs within a fold."""
        if is_crowd(events):
            return self._held_out_pools(events, fold, progress)
        mass, progress = self._location_mass(events.locations, progress)
        targets, order = in_order(self.network, events.locations)
        events, fold, result = events.take(order), fold[order], np.zeros(len(events))
        for source, target, share in self._shares(events.locations, targets, progress):
            add_at(result, target, share * events.weight[source] * (fold[source] != fold[target]))
        return result[np.argsort(order)] / mass

    def values(self, places: Events, locations: Locations, progress: Progress) -> Array:
        """Return the sum of the kernels of ``places`` at ``locations``."""
        # A crowd of events asked about a crowd of places, such as themselves, is too many pairs.
        width = self.sigma / 128 if len(places) * len(locations) > MAX_PAIRS else 0
        probes, probe = pooled(Events.at(self.network, locations), width)
        mass, progress = self._location_mass(probes.locations, progress)
        targets, result = Targets(self.network, probes.locations), np.zeros(len(probes))
        for source, target, share in self._shares(places.locations, targets, progress):
            add_at(result, target, share * places.weight[source])
        return (result / mass)[probe]

    def lixel_shares(
        self, places: Events, lixels: Lixels, progress: Progress
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Yield blocks of places, lixels and the integral of the one's kernel over the other."""
        if self.correction != Correction.PER_LOCATION:
            targets = Targets(self.network, Locations(lixels.edge, lixels.start), lixels.end)
            yield from self._shares(places.locations, targets, progress)
        elif len(places):
            pieces = corrected_pieces(
                lixels, places.locations, self.kernel, self.bandwidth, portion(progress, 0, 0.8)
            )
            for source, piece, share in self._shares(
                places.locations, pieces.targets, portion(progress, 0.8, 1)
            ):
                yield source, pieces.lixel[piece], share * pieces.factor[piece]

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
        probes, probe = sources(Events.at(self.network, locations), self.sigma)
        mass = kernel_mass(
            self.network, probes.locations, self.kernel, self.bandwidth, portion(progress, 0, 0.5)
        )
        return mass[probe], portion(progress, 0.5, 1)

    def _held_out_pools(self, events: Events, fold: Array, progress: Progress) -> Array:
        """Smooth every fold at once from pools that are wide enough for comparing bandwidths, to those pools."""
        pools, pool = pooled(events, self.sigma / 8)
        mass, progress = self._location_mass(pools.locations, progress)
        weights = sparse.coo_matrix((events.weight, (pool, fold))).toarray()
        targets, result = Targets(self.network, pools.locations), np.zeros(weights.shape)
        for source, target, share in self._shares(pools.locations, targets, progress):
            order = np.argsort(target, kind="stable")
            heads = np.flatnonzero(run_heads(target[order]))
            block = (share[order], source[order], np.append(heads, len(order)))
            result[target[order[heads]]] += sparse.csr_matrix(block, shape=(len(heads), len(pools))) @ weights
        return np.maximum((result.sum(axis=1) - result.T) / mass, 0)[fold, pool]

    def widest_within(self, events: Events, budget: float, bandwidth: float) -> float:
        """Narrow ``bandwidth`` until it costs at most ``budget`` pairs."""
        workload, crowd = Workload(self.network), is_crowd(events)
        while True:
            count = min(
                most_pools(self.network, self.kernel.sigma * bandwidth) if crowd else np.inf, len(events)
            )
            if count * workload.nodes(events.locations, self.kernel.support * bandwidth) <= budget:
                return bandwidth
            bandwidth *= 0.8

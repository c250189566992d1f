"""The equal-split kernels as smoothers and as an estimator."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...bandwidth.kernel_shapes import Kernel
from ...bandwidth.pooling import POOLED, is_crowd, sources
from ...bandwidth.probing import probed_variance
from ...bandwidth.selection import Selector
from ...bandwidth.smoother import ShapedSmoother, Smoother, SmootherFamily
from ...estimate import Estimate
from ...network.events import Events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...notes import Note
from ...numerics.arrays import Array, sum_by
from ...progress import Progress, blocks, portion, silent, steps
from ..heat import HeatSmoother
from ..kernel_estimate import KernelEstimate, kernel_estimate
from ..run_integrals import Runs, Targets, add_at, in_order
from .delays import DelayLines
from .flow import Flow
from .junctions import Rule, junction_at

_STEPS = 128
_FINE_STEPS = 512
_ROUGH_STEPS = 48
"""Steps per radius: in general, on small networks, and for cross-validation."""

_SMALL_NETWORK = 5000
_BLOCK = 20_000

_LOSS = Note(
    "The discontinuous rule drops the part of a kernel that runs past a dead end, so the expected counts add up "
    "to less than the events. The continuous rule keeps the total."
)


def equal_split(
    events: Events,
    *,
    bandwidth: float | None = None,
    kernel: Kernel | int = Kernel.EPANECHNIKOV,
    rule: Rule | int = Rule.CONTINUOUS,
    adaptive: bool = False,
    standard_errors: bool = False,
    selector: Selector | int = Selector.LIKELIHOOD,
    seed: int = 1,
    progress: Progress = silent,
) -> KernelEstimate:
    """Estimate intensity by kernels that follow every path and are divided at each junction by ``rule``.

    ``bandwidth`` is the kernel's radius, or the standard deviation of the Gaussian; without one,
    ``selector`` chooses it. ``adaptive`` varies it from event to event. With ``standard_errors`` the
    estimate has a ``band``. The continuous rule with the Gaussian kernel is the heat kernel.

    Okabe, Satoh and Sugihara (2009), A kernel density estimation method for networks, its computational
    method and a GIS-based tool, International Journal of Geographical Information Science 23, 7-32.
    """
    family: SmootherFamily = partial(EqualSplitSmoother, kernel=kernel, rule=rule)
    if kernel == Kernel.GAUSSIAN and rule == Rule.CONTINUOUS:
        family = HeatSmoother
    return kernel_estimate(
        events,
        family,
        bandwidth=bandwidth,
        selector=selector,
        seed=seed,
        progress=progress,
        adaptive=adaptive,
        standard_errors=standard_errors,
    )


@dataclass(frozen=True, eq=False)
class _Split(Estimate):
    network: Network
    smoother: EqualSplitSmoother
    sources: Events
    flow: Flow
    notes: tuple[Note, ...] = ()

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        targets, order = in_order(self.network, locations)
        result = np.empty(len(locations))
        result[order] = self._direct(targets, portion(progress, 0, 0.5))
        for rows in blocks(len(locations), _BLOCK, portion(progress, 0.5, 1)):
            edge = locations.edge[rows]
            offset = locations.offset[rows]
            result[rows] += self.flow.density(2 * edge, offset)
            result[rows] += self.flow.density(2 * edge + 1, self.network.edge_length[edge] - offset)
        return np.maximum(result, 0)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Set negative values, which the continuous rule can give, to 0, and keep each component's total."""
        signed = self.signed(lixels, progress)
        component = self.network.edge_component[lixels.edge]
        expected = np.maximum(signed, 0)
        total = sum_by(component, signed)
        clipped = sum_by(component, expected)
        return expected * (np.maximum(total, 0) / np.where(clipped > 0, clipped, 1))[component]

    def signed(self, lixels: Lixels, progress: Progress) -> Array:
        """Return the integral over each lixel, which is linear in the weights."""
        targets = Targets(self.network, Locations(lixels.edge, lixels.start), lixels.end)
        result = self._direct(targets, portion(progress, 0, 0.3))
        reached = np.flatnonzero((self.flow.column >= 0).reshape(-1, 2).any(axis=1)[lixels.edge])
        for block in blocks(len(reached), _BLOCK, portion(progress, 0.3, 1)):
            rows = reached[block]
            edge = lixels.edge[rows]
            start = lixels.start[rows]
            end = lixels.end[rows]
            length = self.network.edge_length[edge]
            result[rows] += self.flow.mass(2 * edge, start, end)
            result[rows] += self.flow.mass(2 * edge + 1, length - end, length - start)
        return result

    def _direct(self, targets: Targets, progress: Progress) -> Array:
        """Return what events leave on their own edges before they meet a node."""
        smoother = self.smoother
        places = self.sources.locations
        source = np.flatnonzero(junction_at(self.network, places) < 0)
        edge = places.edge[source]
        at = places.offset[source]
        radius = smoother.radius * (1 + 1e-12)
        high = np.minimum(at + radius, self.network.edge_length[edge])
        runs = Runs(source, edge, np.maximum(at - radius, 0), high, at)
        result = np.zeros(len(targets))
        for source, target, share in targets.shares(runs, smoother.kernel, smoother.bandwidth, progress):
            add_at(result, target, share * self.sources.weight[source])
        return result


class EqualSplitSmoother(ShapedSmoother):
    """An equal-split kernel at one bandwidth."""

    def __init__(
        self,
        network: Network,
        bandwidth: float,
        kernel: Kernel | int = Kernel.EPANECHNIKOV,
        rule: Rule | int = Rule.CONTINUOUS,
    ) -> None:
        super().__init__(network, bandwidth, kernel)
        self.rule = Rule(rule)
        self._small = network.edge_count <= _SMALL_NETWORK

    def smooth(self, events: Events, progress: Progress = silent) -> Estimate:
        """Return the sum of the events' kernels."""
        events = events.take(events.weight > 0)
        split = self._split(sources(events, self.sigma)[0], _FINE_STEPS if self._small else _STEPS, progress)
        notes: tuple[Note, ...] = (POOLED,) * is_crowd(events)
        if split.flow.lost > 1e-6 * events.total:
            notes += (_LOSS,)
        return replace(split, notes=notes)

    def variance(self, events: Events, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the variance of each lixel's expected count."""

        def spread(group: Events, part: Progress) -> Array:
            split = self._split(group, _STEPS if self._small else _ROUGH_STEPS, portion(part, 0, 0.7))
            return split.signed(lixels, portion(part, 0.7, 1))

        return probed_variance(spread, events, self.sigma, lixels, progress)

    def stand_in(self) -> tuple[Smoother, tuple[Note, ...]]:
        """Across town and country, events beyond the radius pull the continuous rule's own optimum far too wide."""
        if self._small or self.rule != Rule.CONTINUOUS:
            return self, ()
        note = Note(
            "On so large a network, bandwidths were compared with the Gaussian kernel of the same spread."
        )
        return HeatSmoother(self.network, self.sigma), (note,)

    def affordable_folds(self, events: Events) -> int:
        """Each fold is one more estimate."""
        size = self.network.edge_count + len(events)
        return 20 if size <= _SMALL_NETWORK else 10 if size <= 10 * _SMALL_NETWORK else 5

    def held_out(self, events: Events, fold: Array, progress: Progress = silent) -> Array:
        """Estimate without each fold in turn, in fewer steps and on the same lines."""
        pools, pool = sources(events, self.sigma)
        lines = self._lines(pools, _ROUGH_STEPS, portion(progress, 0, 0.1))
        result = np.zeros(len(events))
        for number, part in steps(range(int(fold.max()) + 1), portion(progress, 0.1, 1)):
            out = fold == number
            rest = pools.weighted(sum_by(pool[~out], events.weight[~out], len(pools)))
            split = _Split(
                self.network, self, rest, lines.propagate(rest, self.kernel, portion(part, 0, 0.8))
            )
            asked, which = np.unique(pool[out], return_inverse=True)
            result[out] = split.at(pools.locations.take(asked), portion(part, 0.8, 1))[which]
        return result

    def _lines(self, places: Events, count: int, progress: Progress) -> DelayLines:
        return DelayLines(self.network, places.locations, self.radius, self.rule, count, progress)

    def _split(self, places: Events, count: int, progress: Progress) -> _Split:
        lines = self._lines(places, count, portion(progress, 0, 0.2))
        return _Split(
            self.network, self, places, lines.propagate(places, self.kernel, portion(progress, 0.2, 1))
        )

"""The equal-split kernel estimator: λ(u) = Σ w Σ a(path) κ(length of path).

The outer sum is over events of weight w. The inner sum is over all paths from the event to u. The factor a is
the product of the shares that the `Rule` gives at the nodes of the path. The path that meets no node is
computed directly, and `delays` sums all the others.
"""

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
"""The number of steps in one radius, for an estimate on a large network."""

_FINE_STEPS = 512
"""The number of steps in one radius, for an estimate on a small network."""

_ROUGH_STEPS = 48
"""The number of steps in one radius, for cross-validation and for the variance on a large network."""

_SMALL_NETWORK = 5000
"""A network with at most this many edges gets finer steps and more folds."""

_BLOCK = 20_000
"""The number of places or lixels that are evaluated at a time."""

_LOSS = Note(
    "The discontinuous rule drops the part of a kernel that runs past a dead end, so the expected counts add up "
    "to less than the events. The continuous rule keeps the total."
)
"""The note for an estimate that lost mass at dead ends."""

_NOTABLE_LOSS = 1e-6
"""A loss is reported if it is more than this share of the events' total."""

_FOLDS = (20, 10, 5)
"""The number of folds for a small input, for one up to ten times as large, and for a larger one."""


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
    """Estimate intensity by kernels that follow every path and are divided at each junction.

    Each event's kernel runs along the network in both directions. At a junction, ``rule`` divides what is
    left of it among the edges there. The continuous rule with the Gaussian kernel is the heat kernel.

    Parameters
    ----------
    events : Events
        The events, from `snap_events`.
    bandwidth : float, optional
        The kernel's radius, or the standard deviation of the Gaussian kernel, in the network's unit of
        length. By default it is selected from the events.
    kernel : Kernel
        The shape of the kernel.
    rule : Rule
        How a kernel is divided. The continuous rule keeps the total. The discontinuous rule loses what runs
        past a dead end.
    adaptive : bool
        Give each event its own bandwidth: narrower where events are dense, and wider where they are sparse.
    standard_errors : bool
        Let the estimate's ``band`` method return standard errors and 95% limits.
    selector : Selector
        How the bandwidth is chosen if none is given.
    seed : int
        Fixes the random folds of cross-validation.
    progress : callable, optional
        Is called with the fraction done. It may raise `Cancelled` to stop the work.

    Returns
    -------
    KernelEstimate
        The intensity, with the bandwidth that was used.

    Raises
    ------
    InputError
        If there are no events, if the bandwidth is not positive, or if it must be selected from events that
        are all at one spot.

    References
    ----------
    Okabe, Satoh and Sugihara (2009), A kernel density estimation method for networks, its computational
    method and a GIS-based tool, International Journal of Geographical Information Science 23, 7-32.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0), (200, 0)], [(100, 0), (100, 100)]])

    An event on a junction gives a third of its weight to each of the three edges.

    >>> events = core.snap_events(network, [(100, 0)])
    >>> estimate = core.equal_split(events, bandwidth=50)
    >>> estimate.integrate(core.lixelize(network, 100)).round(2).tolist()
    [0.33, 0.33, 0.33]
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
    """The sum of the kernels of ``sources``: the direct part on their own edges, plus the ``flow``."""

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
        if split.flow.lost > _NOTABLE_LOSS * events.total:
            notes += (_LOSS,)
        return replace(split, notes=notes)

    def variance(self, events: Events, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the variance of each lixel's expected count."""

        def spread(group: Events, part: Progress) -> Array:
            split = self._split(group, _STEPS if self._small else _ROUGH_STEPS, portion(part, 0, 0.7))
            return split.signed(lixels, portion(part, 0.7, 1))

        return probed_variance(spread, events, self.sigma, lixels, progress)

    def stand_in(self) -> tuple[Smoother, tuple[Note, ...]]:
        """On a large network, cross-validate the heat kernel in place of the continuous rule.

        Such a network often has both towns and countryside. Held-out rural events lie beyond the kernel's
        radius, and would make the selected bandwidth far too wide.
        """
        if self._small or self.rule != Rule.CONTINUOUS:
            return self, ()
        note = Note(
            "On so large a network, bandwidths were compared with the Gaussian kernel of the same spread."
        )
        return HeatSmoother(self.network, self.sigma), (note,)

    def affordable_folds(self, events: Events) -> int:
        """Use fewer folds on a larger input, since each fold costs a whole estimate."""
        size = self.network.edge_count + len(events)
        small, medium, large = _FOLDS
        if size <= _SMALL_NETWORK:
            return small
        return medium if size <= 10 * _SMALL_NETWORK else large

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

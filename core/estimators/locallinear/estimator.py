"""Local piecewise linear estimation, after Liu and Ruppert (2020).

1. Fit a polynomial on each arm of each junction (`arms`).
2. Test each junction for a jump, and decide which of its arms to join (`junctions`).
3. Around each place, fit a piecewise polynomial that is continuous through the joined arms (`windows`). Its
   value at the place is the estimate.

`profile` integrates the result over lixels.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import partial
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import cKDTree

from ...bandwidth.kernel_shapes import Kernel
from ...bandwidth.pooling import POOLED, is_crowd, pooled, sources
from ...bandwidth.selection import Selection, select_bandwidth
from ...bandwidth.smoother import NARROWING, SearchingSmoother
from ...errors import InputError, require_positive
from ...estimate import Band, Estimate, score_band
from ...network.events import Events, require_events
from ...network.lixels import Lixels, lixelize
from ...network.network import Locations, Network
from ...network.polylines import diagonal
from ...notes import Note
from ...numerics.arrays import Array, sum_by
from ...progress import Progress, portion, silent, steps
from ..path.balls import Workload
from ..run_integrals import add_at
from ..upper_floor import with_upper_floor
from .arms import MIN_ARM_LENGTH, fit_arms
from .junctions import Junctions, examine_junctions
from .profile import Profile, profile, quadrature_sample
from .windows import Model, Sources, influences

MAX_PAIRS = 500_000_000
"""The most pairs of an edge near an event and a node within reach of it. So many take about ten minutes."""

MAX_DEGREE = 3
"""The highest degree of the local polynomials."""

_POOLS_PER_SIGMA = 16
"""Cross-validation pools the events in bins, with this many bins in one standard deviation."""

_TOTAL_SAMPLE = 3000
"""Cross-validation integrates the fit from this many places, or from one for each pool if that is more."""

_LARGE_NETWORK = 20_000
"""A network with more edges than this is cross-validated in fewer folds."""

_LARGE_NETWORK_FOLDS = 5
"""The number of folds on such a network."""

_EDGE_SAMPLE = 2000
"""The cost of a bandwidth is estimated from at most this many edges."""


def local_linear(
    events: Events,
    *,
    bandwidth: float | None = None,
    kernel: Kernel | int = Kernel.EPANECHNIKOV,
    alpha: float = 0.05,
    holm: bool = False,
    equal_slopes: bool = False,
    min_events: int = 5,
    degree: int | None = None,
    clumps: bool = True,
    keep_total: bool = False,
    seed: int = 1,
    progress: Progress = silent,
) -> LocalEstimate:
    """Estimate intensity by local polynomials, which may jump at junctions.

    Each junction is tested for a jump. The fit passes through a junction only where the test finds none.
    Negative values are set to zero, and the total is kept only approximately.

    Parameters
    ----------
    events : Events
        The events, from `snap_events`.
    bandwidth : float, optional
        The kernel's radius, or the standard deviation of the Gaussian kernel, in the network's unit of
        length. By default it is selected from the events.
    kernel : Kernel
        The shape of the kernel.
    alpha : float
        The significance level of the test at each junction.
    holm : bool
        Apply Holm's correction, so that ``alpha`` is the probability of any false jump on the whole network.
    equal_slopes : bool
        Also test whether slopes continue through junctions.
    min_events : int
        An edge with fewer events gets no slope of its own, unless it takes part in a test.
    degree : int, optional
        The degree of the polynomials, from 0 to 3. By default 1, or 2 with ``equal_slopes``.
    clumps : bool
        Let the tests allow for events that gather in clumps, if the data show such clumps.
    keep_total : bool
        Scale the estimate on each connected part of the network to the total of its events.
    seed : int
        Fixes the random folds of cross-validation.
    progress : callable, optional
        Is called with the fraction done. It may raise `Cancelled` to stop the work.

    Returns
    -------
    LocalEstimate
        The intensity, with the bandwidth and the tests at the junctions.

    Raises
    ------
    InputError
        If there are no events, if a setting is out of range, or if the bandwidth must be selected from events
        that are all at one spot.
    LimitError
        If the bandwidth is so wide that more than 500 million distances are needed.

    References
    ----------
    Liu and Ruppert (2020), Density estimation on a network.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0), (200, 0)], [(100, 0), (100, 100)]])

    One of three edges has an event on every unit of length. The estimate jumps at the junction.

    >>> events = core.snap_events(network, [(x + 0.5, 0) for x in range(100)])
    >>> estimate = core.local_linear(events, bandwidth=50)
    >>> estimate.intensity(core.lixelize(network, 100)).round(1).tolist()
    [1.0, 0.0, 0.0]
    >>> (estimate.junctions.p_value < 0.05).tolist()
    [True]
    """
    require_events(events)
    if not 0 <= alpha <= 1:
        raise InputError(f"The significance level must be from 0 to 1, not {alpha:g}.", setting="alpha")
    require_positive(min_events, "min_events", or_zero=True)
    family = partial(
        LocalSmoother,
        kernel=kernel,
        alpha=alpha,
        holm=holm,
        equal_slopes=equal_slopes,
        min_events=min_events,
        degree=_checked_degree(degree, equal_slopes),
        clumps=clumps,
    )
    selection = None
    if bandwidth is None:
        selection = select_bandwidth(events, family, seed=seed, progress=portion(progress, 0, 0.95))
        bandwidth = selection.bandwidth
        progress = portion(progress, 0.95, 1)
    smoother = family(events.network, bandwidth)
    smoother.require_affordable(events, MAX_PAIRS)
    estimate = smoother.smooth(events, progress)
    notes = (*(selection.notes if selection else ()), *(POOLED,) * is_crowd(events))
    return replace(estimate, selection=selection, notes=notes, keep_total=keep_total)


def _checked_degree(degree: int | None, equal_slopes: bool) -> int:
    if degree is None:
        return 2 if equal_slopes else 1
    if degree not in range(MAX_DEGREE + 1):
        raise InputError(f"The degree must be a whole number from 0 to {MAX_DEGREE}.", setting="degree")
    if equal_slopes and degree < 2:
        raise InputError(
            "A test for equal slopes needs a degree of 2 or more. Raise the degree, or leave it unset.",
            setting="degree",
        )
    return int(degree)


@dataclass(frozen=True, eq=False)
class LocalEstimate(Estimate):
    """A local piecewise fit, with the tests at its junctions.

    Evaluate it with ``intensity(lixels)``, ``integrate(lixels)``, ``at(locations)``, ``band(lixels)`` and
    ``slope(lixels)``.

    Attributes
    ----------
    bandwidth : float
        The standard deviation of a Gaussian kernel, or the radius of any other.
    junctions : Junctions
        The test and its verdict at each junction.
    selection : Selection or None
        The bandwidths that were tried, and their scores. None if the bandwidth was given.
    notes : tuple of Note
        What was chosen on the way, and any warnings.
    """

    network: Network
    smoother: LocalSmoother
    junctions: Junctions
    model: Model
    event_sources: Sources
    weight: Array
    """The weight of the events at each of their places."""
    squares: Array
    """The sum of the squared weights at each of those places."""
    selection: Selection | None = None
    notes: tuple[Note, ...] = ()
    keep_total: bool = False
    _profiles: WeakKeyDictionary[Lixels, Profile] = field(default_factory=WeakKeyDictionary, init=False)
    _totals: list[Array] = field(default_factory=list, init=False)
    """The fit's integral over each connected part, once some profile has given it."""

    def __repr__(self) -> str:
        return f"LocalEstimate(bandwidth {self.bandwidth:g} on {self.network!r})"

    @property
    def bandwidth(self) -> float:
        """The standard deviation of a Gaussian kernel, the radius of any other."""
        return self.smoother.bandwidth

    @property
    def resolution(self) -> float:
        """The kernel's standard deviation."""
        return self.smoother.sigma

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places. At a jump, it is the limit along the place's own edge."""
        if not self.keep_total:
            return np.maximum(self.fitted(locations, progress)[0], 0)
        if not self._totals:
            self._profile(lixelize(self.network, self.network.length), portion(progress, 0, 0.5))
        value = self.fitted(locations, portion(progress, 0.5, 1))[0]
        return np.maximum(value, 0) * self._scale(locations.edge)

    def fitted(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return two rows: the value of the local fit at places, unclipped and unscaled, and its slope."""
        result = np.zeros((2, len(locations)))
        for place, source, terms in influences(self.model, locations, self.event_sources, progress):
            for totals, values in zip(result, terms * self.weight[source]):
                add_at(totals, place, values)
        return result

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        return self._profile(lixels, progress).expected.copy()

    def slope(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the mean change of intensity per unit of length on each lixel, from its start to its end."""
        return self._profile(lixels, progress).rise / lixels.length

    def clipped(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return how much of each lixel's expected count comes from setting negative values to zero."""
        return self._profile(lixels, progress).clipped.copy()

    def band(self, lixels: Lixels, progress: Progress = silent) -> Band:
        """Return standard errors and 95% limits of the smoothed intensity, given the outcome of the tests."""
        found = self._profile(lixels, progress)
        band = score_band(lixels, found.expected, found.variance, found.gross)
        typical_weight = float(self.squares.sum() / self.weight.sum())
        return with_upper_floor(
            band, lixels, found.expected / lixels.length, self.smoother.sigma, typical_weight
        )

    def _profile(self, lixels: Lixels, progress: Progress) -> Profile:
        if lixels not in self._profiles:
            found = profile(self.model, self.event_sources, self.weight, self.squares, lixels, progress)
            if self.keep_total:
                self._totals[:] = [sum_by(self.network.edge_component[lixels.edge], found.expected)]
                found = found.scaled(self._scale(lixels.edge))
            self._profiles[lixels] = found
        return self._profiles[lixels]

    def _scale(self, edge: Array) -> Array:
        """Return the factor on these edges that gives each connected part the weight of its events."""
        component = self.network.edge_component
        fitted = self._totals[0]
        weight = self.weight[self.event_sources.place] * self.event_sources.share
        observed = sum_by(component[self.event_sources.locations.edge], weight, len(fitted))
        return (observed / np.where(fitted > 0, fitted, 1))[component[edge]]


class LocalSmoother(SearchingSmoother):
    """The three steps at one bandwidth. Cross-validation repeats all of them, tests included, in each fold."""

    SEARCH_PAIRS = 10_000_000

    def __init__(
        self,
        network: Network,
        bandwidth: float,
        *,
        kernel: Kernel | int,
        alpha: float,
        holm: bool,
        equal_slopes: bool,
        min_events: int,
        degree: int,
        clumps: bool,
    ) -> None:
        super().__init__(network, bandwidth, kernel)
        self.alpha = alpha
        self.holm = holm
        self.equal_slopes = equal_slopes
        self.min_events = min_events
        self.degree = degree
        self.clumps = clumps

    def smooth(self, events: Events, progress: Progress = silent) -> LocalEstimate:
        """Test the junctions, and return the fit that the tests allow."""
        events = events.take(events.weight > 0)
        return self._fit(events, *sources(events, self.sigma), progress)

    def held_out(self, events: Events, fold: Array, progress: Progress = silent) -> Array:
        """Return held-out values, scaled so that the fit has the events' total.

        Without scaling, the likelihood would favour bandwidths that inflate the total. Close events are
        pooled, so that the cost of a wide bandwidth does not grow with the square of their number.
        """
        result = np.zeros(len(events))
        width = self.sigma / _POOLS_PER_SIGMA
        for number, part in steps(range(int(fold.max()) + 1), portion(progress, 0, 0.6)):
            rest = events.take(fold != number)
            estimate = self._fit(rest, *pooled(rest, width), portion(part, 0, 0.2))
            queries, query = pooled(events.take(fold == number), width)
            result[fold == number] = estimate.at(queries.locations, portion(part, 0.2, 1))[query]
        whole = self._fit(events, *pooled(events, width), portion(progress, 0.6, 0.65))
        count = max(_TOTAL_SAMPLE, len(whole.weight))
        places, lengths = quadrature_sample(
            whole.model, whole.event_sources, count, portion(progress, 0.65, 0.7)
        )
        total = whole.at(places, portion(progress, 0.7, 1)) @ lengths
        return result * (events.total / total) if total > 0 else result

    def _fit(self, events: Events, places: Events, place: Array, progress: Progress) -> LocalEstimate:
        """Test with the events themselves, and smooth each from its ``place`` among the ``places``."""
        network = self.network
        degree = max(self.degree, 1)
        progress(0.0)
        # An event on a junction belongs to all its arms equally, so it gives no evidence of a jump.
        inside = events.take(network.node_at(events.locations) < 0)
        arms, nearby = fit_arms(inside, self.kernel, self.bandwidth, self.degree)
        progress(0.4)
        junctions = examine_junctions(
            network,
            arms,
            nearby,
            alpha=self.alpha,
            holm=self.holm,
            equal_slopes=self.equal_slopes,
            clumps=self.clumps,
        )
        progress(0.7)

        sloped = np.bincount(inside.locations.edge, minlength=network.edge_count) >= self.min_events
        sloped &= network.edge_length >= MIN_ARM_LENGTH * self.sigma
        sloped[arms.end >> 1] = True
        # A local constant is a local line that is level on every edge.
        sloped &= self.degree > 0
        # The one node of an isolated ring is no junction: the whole polynomial carries on through it.
        shared = np.where(network.degree[network.edge_nodes] == 2, degree + 1, 1 + junctions.smooth)
        model = Model(
            network, self.kernel, self.bandwidth, degree, sloped, junctions.group.ravel(), shared.ravel()
        )
        event_sources = Sources(network, places.locations)
        progress(1.0)
        return LocalEstimate(
            network, self, junctions, model, event_sources, places.weight, sum_by(place, events.weight**2)
        )

    def affordable_folds(self, events: Events) -> int:
        """Use fewer folds on a large network, since each costs a pass over all of it."""
        is_large = self.network.edge_count > _LARGE_NETWORK
        return _LARGE_NETWORK_FOLDS if is_large else super().affordable_folds(events)

    def widest_within(self, events: Events, budget: float, bandwidth: float) -> float:
        """Narrow ``bandwidth`` until it costs at most ``budget`` pairs."""
        network = self.network
        if network.edge_count * network.node_count <= budget:
            return bandwidth
        whole = diagonal(network.node_points)
        workload = Workload(network)
        stride = network.edge_count // _EDGE_SAMPLE + 1
        sample = np.arange(0, network.edge_count, stride)
        starts = network.node_points[network.edge_nodes[sample, 0]]
        gap = cKDTree(events.points, balanced_tree=False).query(starts)[0]
        while True:
            radius = self.kernel.support * bandwidth
            edges = sample[gap <= radius]
            nodes = workload.nodes(Locations(edges, np.zeros(len(edges))), radius) if len(edges) else 0
            if stride * len(edges) * nodes <= budget:
                return bandwidth
            bandwidth = NARROWING * min(bandwidth, whole)

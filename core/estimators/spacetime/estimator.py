"""The space-time kernel: λ(u, t) = Σ w K(u, x) k(t, s), summed over events of weight w at place x and time s.

1. Cut the time into periods, and select the bandwidths that are not given (`selection`).
2. Share each event among the periods with the Gaussian k.
3. Rescale the shares, so that the network's total keeps its finer detail in time (`balance`).
4. Smooth each period's weights along the network with the heat kernel K (`spreading`).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ...bandwidth.pooling import POOLED, is_crowd, sources
from ...errors import LimitError, require_positive
from ...estimate import Estimate
from ...network.events import Events, require_events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...notes import Note
from ...numerics import sparse
from ...numerics.arrays import Array, Frozen, distinct, pair_keys, sum_by
from ...progress import Progress, blocks, portion, silent
from ...times import Cycle, Times, read_times
from ...times.periods import Periods, cut_periods
from ...times.span import require_times
from ...times.timeline import timeline_of
from ..heat import HeatSmoother
from .balance import balanced
from .selection import JointSelection, select_bandwidths
from .spreading import Spreading

MAX_VALUES = 200_000_000
"""The most lixels times periods in one array."""

_EXACT_SHARES = 2_000_000
"""Times are used exactly while their distinct values, times the periods, number at most this."""


_SLOTS = 4096
"""Beyond that, times are grouped into this many equal slots."""

_VALUES_AT_ONCE = 4_000_000
"""Periods are smoothed in batches of about this many values."""

_VALUES_PER_NODE = 16
"""About how many values the solver holds for each node and period."""

_SLOTS_AT_ONCE = 2000
"""The shares of this many slots are computed at once."""


def spacetime(
    events: Events,
    times: Times | Any,
    *,
    cycle: Cycle | int = Cycle.NONE,
    periods: int | None = None,
    bandwidth: float | None = None,
    time_bandwidth: float | None = None,
    total_bandwidth: float | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> SpaceTimeEstimate:
    """Estimate the intensity in each of a series of periods.

    The estimate is λ(u, t) = Σ w K(u, x) k(t, s), summed over events of weight w at place x and time s. K is the
    heat kernel. k is a Gaussian, which wraps around a cycle or is reflected at the ends of the record. Bandwidths
    that are not given are selected by cross-validation. A selected time bandwidth is narrower at places whose
    pattern in time clearly differs from the network's.

    Parameters
    ----------
    events : Events
        The events, snapped to a network.
    times : Times or sequence
        One time for each event, in any form that `read_times` takes.
    cycle : Cycle or int
        A cycle to fold the times onto, such as the hours of the day. By default there is none.
    periods : int, optional
        The number of periods. By default they are years, months or other calendar steps that suit the record.
    bandwidth : float, optional
        The standard deviation of K.
    time_bandwidth : float, optional
        The standard deviation of k: in days, or in hours for the hour of the day.
    total_bandwidth : float, optional
        The time bandwidth of the sum over the network. It has an effect only if it is the narrower of the two.
        It defaults to ``time_bandwidth`` if that is given.
    seed : int
        Fixes the folds.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    SpaceTimeEstimate
        Its methods that end in ``_by_period`` return one row for each period.

    Raises
    ------
    InputError
        If the times do not match the events, a setting is invalid, or the spots are too few to select a bandwidth.

    Examples
    --------
    Two events in the west of a street in 2020, and one in the east in 2021:

    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (200, 0)]])
    >>> events = core.snap_events(network, [(20, 0), (40, 0), (170, 0)])
    >>> times = ["2020-01-01", "2020-06-01", "2021-12-31"]
    >>> estimate = core.spacetime(events, times, periods=2, bandwidth=10, time_bandwidth=20)
    >>> estimate.integrate_by_period(core.lixelize(network, 100)).round(1).tolist()
    [[2.0, 0.0], [0.0, 1.0]]
    """
    require_events(events)
    times = times if isinstance(times, Times) else read_times(times, cycle=cycle)
    require_times(times, len(events))
    timeline = timeline_of(times, cycle)
    cut = cut_periods(timeline, periods)
    selection = None
    sigma, total_sigma = (
        None if given is None else require_positive(given, name) * timeline.unit.seconds
        for name, given in (("time_bandwidth", time_bandwidth), ("total_bandwidth", total_bandwidth))
    )
    total_sigma = total_sigma or sigma
    if bandwidth is None or sigma is None or total_sigma is None:
        selection = select_bandwidths(
            events,
            times,
            cut,
            bandwidth=bandwidth,
            time_sigma=sigma,
            total_sigma=total_sigma,
            seed=seed,
            progress=portion(progress, 0, 0.95),
        )
        bandwidth = selection.bandwidth
        sigma = selection.time_sigma
        total_sigma = selection.total_sigma
    smoother = HeatSmoother(events.network, bandwidth)
    smoother.diffusion(portion(progress, 0.95 if selection else 0, 1))
    notes = (*timeline.notes, *(selection.notes if selection else ()), *(POOLED,) * is_crowd(events))
    return SpaceTimeEstimate(
        events.network, events, cut, smoother, float(sigma), min(total_sigma, sigma), selection, notes
    )


@dataclass(frozen=True, eq=False)
class SpaceTimeEstimate(Frozen, Estimate):
    """An intensity in each period. The methods of `Estimate` give the sum over all the periods.

    The methods that end in ``_by_period`` return one row for each period.

    Attributes
    ----------
    periods : Periods
        The periods, in order.
    bandwidth : float
        The standard deviation along the network.
    time_bandwidth, total_bandwidth : float
        The standard deviations in time, of each place and of the network's total. They are in days, or in hours
        for the hour of the day.
    totals, observed : ndarray
        The expected and the observed events in each period, on the whole network.
    notes : tuple of Note
        Remarks and warnings about the times and the selection.
    """

    network: Network
    events: Events
    periods: Periods
    smoother: HeatSmoother
    time_sigma: float
    """The time bandwidth in seconds."""
    total_sigma: float
    """The time bandwidth of the network's total, in seconds. It is at most ``time_sigma``."""
    selection: JointSelection | None
    """None if both bandwidths were given."""
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"SpaceTimeEstimate({len(self.periods)} periods, bandwidth {self.bandwidth:g} on {self.network!r})"

    @property
    def bandwidth(self) -> float:
        """The standard deviation along the network."""
        return self.smoother.bandwidth

    @property
    def time_bandwidth(self) -> float:
        """The standard deviation in time: in days, or in hours for the hour of the day."""
        return self.time_sigma / self.periods.timeline.unit.seconds

    @property
    def total_bandwidth(self) -> float:
        """The standard deviation in time of the network's total, in the same unit."""
        return self.total_sigma / self.periods.timeline.unit.seconds

    @property
    def own_sigmas(self) -> Array:
        """Each event's local time bandwidth in seconds, or infinity where the common one applies."""
        return np.full(len(self.events), np.inf) if self.selection is None else self.selection.own_sigmas

    @property
    def resolution(self) -> float:
        """The standard deviation along the network."""
        return self.bandwidth

    @cached_property
    def totals(self) -> Array:
        """The expected events in each period, on the whole network."""
        return np.asarray(self._weights[1].sum(axis=0)).ravel() @ self._weights[2]

    @cached_property
    def observed(self) -> Array:
        """The weight of the events in each period."""
        return sum_by(self.periods.timeline.locate(self.periods.edges), self.events.weight, len(self.periods))

    @cached_property
    def to_standard(self) -> Array:
        """The factor that converts each period's events to a period of standard length, such as a mean month.

        It is 0 for a part of a cycle that was not recorded.
        """
        exposure = self.periods.timeline.exposure(self.periods.edges, self.total_sigma)
        return self.periods.step.seconds / np.where(exposure > 0, exposure, np.inf)

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places, over all the time."""
        return self.smoother.smooth(self.events).at(locations, progress)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel, over all the time."""
        return self.smoother.smooth(self.events).integrate(lixels, progress)

    def at_by_period(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the events per unit of length at places."""
        return self._spread(locations, None, progress)

    def integrate_by_period(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel. They sum to the events' total."""
        return self._spread(Locations(lixels.edge, lixels.start), lixels.end, progress)

    def intensity_by_period(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the events per unit of length and per standard period, so that periods can be compared."""
        return self.integrate_by_period(lixels, progress) * self.to_standard[:, None] / lixels.length

    def count_by_period(self, lixels: Lixels) -> Array:
        """Return the weight of the events on each lixel."""
        period = self.periods.timeline.locate(self.periods.edges)
        keys = pair_keys(period, lixels.locate(self.events.locations), len(lixels))
        return sum_by(keys, self.events.weight, len(self.periods) * len(lixels)).reshape(-1, len(lixels))

    @cached_property
    def _weights(self) -> tuple[Locations, sparse.Matrix, Array]:
        """The places, their weight at each distinct time, and each time's share in each period."""
        timeline = self.periods.timeline
        edges = self.periods.edges
        live = self.events.weight > 0
        events = self.events.take(live)
        low = timeline.low[live]
        high = timeline.high[live]
        places, place = sources(events, self.bandwidth)
        own = self.own_sigmas[live]
        first, slot = distinct(own, low, high)
        if len(first) * len(edges) > _EXACT_SHARES:
            fine = np.floor((low - timeline.start) / timeline.length * _SLOTS)
            first, slot = distinct(own, timeline.locate(edges)[live], fine, high - low)
        low, high = (
            timeline.start + sum_by(slot, t - timeline.start) / np.bincount(slot) for t in (low, high)
        )

        def shares_at(slots: Array, sigma: float) -> Array:
            parts = [
                timeline.shares(low[slots[b]], high[slots[b]], edges, sigma)
                for b in blocks(len(slots), _SLOTS_AT_ONCE)
            ]
            return np.vstack([part / part.sum(axis=1, keepdims=True) for part in parts])

        shares = np.empty((len(first), len(edges) - 1))
        weight = sum_by(slot, events.weight)
        for sigma in np.unique(own).tolist():
            slots = np.flatnonzero(own[first] == sigma)
            shares[slots] = shares_at(slots, min(sigma, self.time_sigma))
            if sigma == np.inf and self.total_sigma < self.time_sigma:
                totals = weight[slots] @ shares_at(slots, self.total_sigma)
                shares[slots] = balanced(shares[slots], weight[slots], totals)
        return places.locations, sparse.coo((events.weight, (place, slot))).tocsr(), shares

    def _spread(self, targets: Locations, end: Array | None, progress: Progress) -> Array:
        count = len(self.periods)
        if len(targets) * count > MAX_VALUES:
            raise LimitError(
                f"{len(targets):,} lixels in {count:,} periods are more than the limit of {MAX_VALUES:,} values. "
                f"Use {MAX_VALUES // len(targets):,} periods or fewer, or longer lixels.",
                setting="periods",
            )
        places, weights, shares = self._weights
        spreading = Spreading(self.smoother.diffusion(), places, targets, end, portion(progress, 0, 0.3))
        result = np.empty((count, len(targets)))
        at_once = max(
            _VALUES_AT_ONCE // max(len(targets), len(places), _VALUES_PER_NODE * self.network.node_count), 1
        )
        for block in blocks(count, at_once, portion(progress, 0.3, 1)):
            result[block] = spreading.of(weights @ shares[:, block]).T
        return result

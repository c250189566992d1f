"""Abramson's adaptive bandwidths: narrow where events are dense, and wide where they are sparse.

An event at x gets the bandwidth h (λ(x) / g)^(-1/2). Here h is the overall bandwidth, λ is a pilot estimate,
and g is the geometric mean of λ over the events. The bandwidths are rounded to a few levels, and the events
of each level are smoothed together.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from ..estimate import Estimate
from ..network.events import Events
from ..network.lixels import Lixels
from ..network.network import Locations, Network
from ..notes import Note
from ..numerics.arrays import Array, Frozen
from ..progress import Progress, portion, silent, steps
from .smoother import Smoother, SmootherFamily

TRIM = 5.0
"""No event's bandwidth is more than this many times wider or narrower than the overall bandwidth."""

_LEVELS = 10
"""The number of levels on each side of the overall bandwidth. Each is 17% wider than the one before."""

_PILOT_FLOOR = 1e-9
"""The pilot is raised to this share of its maximum, so that its logarithm is finite."""


@dataclass(frozen=True, eq=False)
class AdaptiveEstimate(Frozen, Estimate):
    """The sum of one estimate for each bandwidth. They are made one at a time, to save memory."""

    network: Network
    family: SmootherFamily
    events: Events
    bandwidths: Array
    """The bandwidth of each event."""
    notes: tuple[Note, ...] = ()

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places."""
        result = np.zeros(len(locations))
        for smoother, events, part in self._levels(progress):
            result += smoother.smooth(events, portion(part, 0, 0.5)).at(locations, portion(part, 0.5, 1))
        return result

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        result = np.zeros(len(lixels))
        for smoother, events, part in self._levels(progress):
            result += smoother.smooth(events, portion(part, 0, 0.5)).integrate(lixels, portion(part, 0.5, 1))
        return result

    def variance(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the variance of each lixel's expected count, taking the bandwidths as given."""
        result = np.zeros(len(lixels))
        for smoother, events, part in self._levels(progress):
            result += smoother.variance(events, lixels, part)
        return result

    def _levels(self, progress: Progress) -> Iterator[tuple[Smoother, Events, Progress]]:
        for bandwidth, part in steps(np.unique(self.bandwidths).tolist(), progress):
            yield self.family(self.network, bandwidth), self.events.take(self.bandwidths == bandwidth), part


def adapt(
    events: Events, family: SmootherFamily, bandwidth: float, pilot: Estimate, progress: Progress
) -> AdaptiveEstimate:
    """Return the estimate in which each event has its own bandwidth, as in Abramson (1982)."""
    events = events.take(events.weight > 0)
    intensity = pilot.at(events.locations, progress)
    log_pilot = np.log(np.maximum(intensity, _PILOT_FLOOR * intensity.max()))
    log_factor = (np.average(log_pilot, weights=events.weight) - log_pilot) / 2
    level = np.clip(np.round(log_factor / np.log(TRIM) * _LEVELS), -_LEVELS, _LEVELS)
    return AdaptiveEstimate(
        events.network, family, events, bandwidth * TRIM ** (level / _LEVELS), pilot.notes
    )

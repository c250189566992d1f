"""Abramson's bandwidths: narrow where events are dense, wide where they are sparse."""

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

_RUNGS = 10
"""Bandwidths are rounded to a geometric ladder with this many rungs on each side, 17% apart."""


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
        for smoother, events, part in self._rungs(progress):
            result += smoother.smooth(events, portion(part, 0, 0.5)).at(locations, portion(part, 0.5, 1))
        return result

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        result = np.zeros(len(lixels))
        for smoother, events, part in self._rungs(progress):
            result += smoother.smooth(events, portion(part, 0, 0.5)).integrate(lixels, portion(part, 0.5, 1))
        return result

    def variance(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the variance of each lixel's expected count, taking the bandwidths as given."""
        result = np.zeros(len(lixels))
        for smoother, events, part in self._rungs(progress):
            result += smoother.variance(events, lixels, part)
        return result

    def _rungs(self, progress: Progress) -> Iterator[tuple[Smoother, Events, Progress]]:
        for bandwidth, part in steps(np.unique(self.bandwidths).tolist(), progress):
            yield self.family(self.network, bandwidth), self.events.take(self.bandwidths == bandwidth), part


def adapt(
    events: Events, family: SmootherFamily, bandwidth: float, pilot: Estimate, progress: Progress
) -> AdaptiveEstimate:
    """Give each event the ``bandwidth`` times (``pilot`` / its geometric mean) ** -1/2: Abramson (1982)."""
    events = events.take(events.weight > 0)
    intensity = pilot.at(events.locations, progress)
    logarithm = np.log(np.maximum(intensity, 1e-9 * intensity.max()))
    factor = (np.average(logarithm, weights=events.weight) - logarithm) / 2
    rung = np.clip(np.round(factor / np.log(TRIM) * _RUNGS), -_RUNGS, _RUNGS)
    return AdaptiveEstimate(events.network, family, events, bandwidth * TRIM ** (rung / _RUNGS), pilot.notes)

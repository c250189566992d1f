"""The steps that all kernel estimators share.

1. Select a bandwidth, unless one is given.
2. Smooth the events.
3. For an adaptive estimate, take that result as the pilot, and smooth again with a bandwidth for each event.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from weakref import WeakKeyDictionary

import numpy as np

from ..bandwidth.adaptive import AdaptiveEstimate, adapt
from ..bandwidth.selection import Selection, Selector, select_bandwidth
from ..bandwidth.smoother import Smoother, SmootherFamily
from ..estimate import Band, Estimate, score_band
from ..network.events import Events, require_events
from ..network.lixels import Lixels
from ..network.network import Locations, Network
from ..notes import Note
from ..numerics.arrays import Array
from ..progress import Progress, portion, silent
from .upper_floor import with_upper_floor


@dataclass(frozen=True, eq=False)
class KernelEstimate(Estimate):
    """A kernel estimate, with its bandwidth and how that was chosen.

    Evaluate it with ``intensity(lixels)``, ``integrate(lixels)``, ``at(locations)`` and ``band(lixels)``.

    Attributes
    ----------
    network : Network
        The network of the events.
    bandwidth : float
        The standard deviation of a heat or Gaussian kernel, or the radius of any other.
    bandwidths : ndarray or None
        For an adaptive estimate, the bandwidth of each event whose weight is above zero.
    selection : Selection or None
        The bandwidths that were tried, and their scores. None if the bandwidth was given.
    notes : tuple of Note
        What was chosen on the way, and any warnings.
    """

    network: Network
    smoother: Smoother
    smoothed: Estimate
    selection: Selection | None
    events: Events
    standard_errors: bool
    notes: tuple[Note, ...] = ()
    _moments: WeakKeyDictionary[Lixels, tuple[Array, Array | None]] = field(
        default_factory=WeakKeyDictionary, init=False
    )
    """The lixels' integrals, and their variance if it came with them, kept for `band`."""

    def __repr__(self) -> str:
        return f"KernelEstimate(bandwidth {self.bandwidth:g} on {self.network!r})"

    @property
    def bandwidth(self) -> float:
        """The standard deviation of a heat or Gaussian kernel, the radius of any other."""
        return self.smoother.bandwidth

    @property
    def bandwidths(self) -> Array | None:
        """If the estimate is adaptive, the bandwidth of each event whose weight is above zero."""
        return self.smoothed.bandwidths if isinstance(self.smoothed, AdaptiveEstimate) else None

    @property
    def resolution(self) -> float:
        """The standard deviation of the narrowest kernel."""
        narrowest = self.bandwidth if self.bandwidths is None else float(self.bandwidths.min())
        return self.smoother.sigma * narrowest / self.bandwidth

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places."""
        return self.smoothed.at(locations, progress)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        if lixels not in self._moments:
            together = self.standard_errors and self.bandwidths is None
            both = self.smoother.moments(self.events, lixels, progress) if together else None
            self._moments[lixels] = both or (self.smoothed.integrate(lixels, progress), None)
        return self._moments[lixels][0].copy()

    def band(self, lixels: Lixels, progress: Progress = silent) -> Band | None:
        """Return standard errors and 95% limits of the smoothed intensity, if they were asked for."""
        if not self.standard_errors:
            return None
        expected = self.integrate(lixels, portion(progress, 0, 0.2))
        variance = self._moments[lixels][1]
        progress = portion(progress, 0.2, 1)
        if isinstance(self.smoothed, AdaptiveEstimate):
            variance = self.smoothed.variance(lixels, progress)
        elif variance is None:
            variance = self.smoother.variance(self.events, lixels, progress)
        # A sum of squares is at most the square of the sum. Rounding in the far tails can break that.
        band = score_band(lixels, expected, np.clip(variance, 0, expected**2), expected)
        widest = self.bandwidth if self.bandwidths is None else float(self.bandwidths.max())
        sigma = self.smoother.sigma * widest / self.bandwidth
        weight = self.events.weight
        typical_weight = float(weight @ (weight / weight.sum()))
        return with_upper_floor(band, lixels, expected / lixels.length, sigma, typical_weight)


def kernel_estimate(
    events: Events,
    family: SmootherFamily,
    *,
    bandwidth: float | None,
    selector: Selector | int,
    seed: int,
    progress: Progress,
    adaptive: bool = False,
    standard_errors: bool = False,
) -> KernelEstimate:
    """Smooth ``events`` with the member of ``family`` at ``bandwidth``, or at the one selected.

    If ``adaptive``, that estimate is only the pilot, and ``bandwidth`` is the geometric mean of the events'
    bandwidths.
    """
    require_events(events)
    selection = None
    if bandwidth is None:
        selection = select_bandwidth(
            events, family, selector=selector, seed=seed, progress=portion(progress, 0, 0.9)
        )
        bandwidth = selection.bandwidth
        progress = portion(progress, 0.9, 1)
    smoother = family(events.network, bandwidth)
    smoothed = smoother.smooth(events, portion(progress, 0, 0.5 if adaptive else 1))
    if adaptive:
        smoothed = adapt(events, family, bandwidth, smoothed, portion(progress, 0.5, 1))
    notes = (*(selection.notes if selection else ()), *smoothed.notes)
    return KernelEstimate(events.network, smoother, smoothed, selection, events, standard_errors, notes)

"""What all kernel estimators share: choose a bandwidth, then smooth."""

from __future__ import annotations

from dataclasses import dataclass

from ..arrays import Array
from ..bandwidth.selection import Selection, Selector, select_bandwidth
from ..bandwidth.smoother import Smoother, SmootherFamily
from ..estimate import Estimate
from ..network.events import Events, require_events
from ..network.lixels import Lixels
from ..network.network import Locations, Network
from ..notes import Note
from ..progress import Progress, portion, silent


@dataclass(frozen=True, eq=False)
class KernelEstimate(Estimate):
    """A kernel estimate, with its bandwidth and how that was chosen."""

    network: Network
    smoother: Smoother
    smoothed: Estimate
    selection: Selection | None
    """None if the bandwidth was given."""
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"KernelEstimate(bandwidth {self.bandwidth:g} on {self.network!r})"

    @property
    def bandwidth(self) -> float:
        """The standard deviation of a heat or Gaussian kernel, the radius of any other."""
        return self.smoother.bandwidth

    @property
    def resolution(self) -> float:
        """The kernel's standard deviation."""
        return self.smoother.sigma

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places."""
        return self.smoothed.at(locations, progress)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        return self.smoothed.integrate(lixels, progress)


def kernel_estimate(
    events: Events,
    family: SmootherFamily,
    *,
    bandwidth: float | None,
    selector: Selector | int,
    seed: int,
    progress: Progress,
) -> KernelEstimate:
    """Smooth ``events`` with the member of ``family`` at ``bandwidth``, or at the one selected."""
    require_events(events)
    selection = None
    if bandwidth is None:
        selection = select_bandwidth(
            events, family, selector=selector, seed=seed, progress=portion(progress, 0, 0.9)
        )
        bandwidth, progress = selection.bandwidth, portion(progress, 0.9, 1)
    smoother = family(events.network, bandwidth)
    smoothed = smoother.smooth(events, progress)
    notes = (*(selection.notes if selection else ()), *smoothed.notes)
    return KernelEstimate(events.network, smoother, smoothed, selection, notes)

"""The planar Gaussian kernel, normalised by the network."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import erf

from ...bandwidth.kernel_shapes import Correction
from ...bandwidth.selection import Selector
from ...bandwidth.smoother import COMPARED_PER_EVENT, Smoother
from ...errors import InputError
from ...estimate import Estimate
from ...network.events import Events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...network.polylines import diagonal
from ...notes import Note, figure
from ...numerics.arrays import Array
from ...progress import Progress, portion, silent
from ..kernel_estimate import KernelEstimate, kernel_estimate
from .gauss import gauss_sums
from .panels import Panels

_REACH = 7.0
"""In σ. Lines farther than this from every event change the estimate by under 1e-5 of an event's peak."""
_PANEL = 0.5
"""In σ. A cubic follows a Gaussian over this length to 6e-5 of its peak."""


def planar_kernel(
    events: Events,
    *,
    bandwidth: float | None = None,
    correction: Correction | int = Correction.PER_EVENT,
    selector: Selector | int = Selector.LIKELIHOOD,
    standard_errors: bool = True,
    seed: int = 1,
    progress: Progress = silent,
) -> KernelEstimate:
    """Estimate intensity with a Gaussian κ of straight-line distance, whose standard deviation is ``bandwidth``.

    With c(u) = ∫ κ(u - v) dv over the network, the estimate is Σ w κ(u - x) / c(x) when corrected per event,
    and Σ w κ(u - x) / c(u) per location. It ignores how the lines are connected.

    Rakshit and others (2019), Fast kernel smoothing of point patterns on a large network using
    two-dimensional convolution, International Statistical Review 87, 531-556.
    """
    if Correction(correction) == Correction.NONE:
        raise InputError(
            "The planar kernel needs a correction, per event or per location.", setting="correction"
        )
    return kernel_estimate(
        events,
        partial(PlanarSmoother, correction=Correction(correction)),
        bandwidth=bandwidth,
        selector=selector,
        standard_errors=standard_errors,
        seed=seed,
        progress=progress,
    )


@dataclass(frozen=True, eq=False)
class _Convolved(Estimate):
    network: Network
    sigma: float
    panels: Panels
    points: Array
    weights: Array
    """Already corrected, unless ``per_location``."""
    per_location: bool
    notes: tuple[Note, ...] = ()

    def sum_of_powers(self, targets: Array, power: int, progress: Progress) -> Array:
        """Return the sum over the events of their contribution to each target, raised to ``power``."""
        split = 0.4 if self.per_location else 1
        sums = gauss_sums(
            self.points,
            self.weights**power,
            targets,
            self.sigma / power**0.5,
            progress=portion(progress, 0, split),
        )
        if self.per_location:
            near = np.flatnonzero(sums > 0)
            cover = _cover(self.panels, targets[near], self.sigma, portion(progress, split, 1))
            # Where no line is near an event, what is left of both sums is noise.
            sums[near] /= (
                np.where(cover > 1e-3 * min(self.sigma, self.panels.weights.min()), cover, np.inf) ** power
            )
        return sums

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        return self.sum_of_powers(self.network.coordinates(locations), 1, progress)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        values = self.sum_of_powers(self.panels.points, 1, portion(progress, 0, 0.7))
        return self.panels.integrate(values, lixels, portion(progress, 0.7, 1))


def _cover(panels: Panels, targets: Array, sigma: float, progress: Progress) -> Array:
    """Return the kernel's integral over the network, around each target."""
    return gauss_sums(panels.points, panels.weights, targets, sigma, progress=progress)


class PlanarSmoother(Smoother):
    """The planar kernel at one bandwidth."""

    def __init__(
        self, network: Network, bandwidth: float, correction: Correction = Correction.PER_EVENT
    ) -> None:
        super().__init__(network, bandwidth)
        self.per_location = correction == Correction.PER_LOCATION
        extent = diagonal(network.shape.points)
        if self.bandwidth < 1e-10 * extent:
            raise InputError(
                f"A bandwidth of {figure(bandwidth)} is lost in the rounding of the coordinates. "
                f"Use more than {figure(1e-10 * extent)}.",
                setting="bandwidth",
            )
        # Any wider, and the kernel is flat to rounding.
        self._sigma = min(self.bandwidth, 1e8 * extent)

    def smooth(self, events: Events, progress: Progress = silent) -> _Convolved:
        """Return the sum of the events' kernels."""
        sigma = self._sigma
        points = events.points
        weights = events.weight
        panels = Panels.near(self.network, points, _REACH * sigma, _PANEL * sigma, portion(progress, 0, 0.4))
        notes = (
            [Note("The planar kernel measures its distances in plan, without Z.")]
            if points.shape[1] == 3
            else []
        )
        if self.per_location:
            notes.append(
                Note("Corrected per location, the estimate adds up to the number of events only roughly.")
            )
        else:
            weights = weights / _cover(panels, points, sigma, portion(progress, 0.4, 1))
        return _Convolved(self.network, sigma, panels, points, weights, self.per_location, tuple(notes))

    def variance(self, events: Events, lixels: Lixels, progress: Progress = silent) -> Array:
        """Integrate the variance at places, Σ (w κ / c)², and allow for the averaging along each lixel."""
        smoothed = self.smooth(events, portion(progress, 0, 0.5))
        squares = smoothed.sum_of_powers(smoothed.panels.points, 2, portion(progress, 0.5, 0.9))
        # The mean over pairs of places on a straight lixel of their correlation, exp(-d² / 4σ²).
        t = np.maximum(lixels.length / (2 * self._sigma), 1e-6)
        correlation = np.sqrt(np.pi) * erf(t) / t + np.expm1(-(t**2)) / t**2
        return (
            smoothed.panels.integrate(squares, lixels, portion(progress, 0.9, 1))
            * lixels.length
            * correlation
        )

    def stand_in(self) -> tuple[Smoother, tuple[Note, ...]]:
        """A likelihood would reward the correction per location for any mass that it invents."""
        return (
            (PlanarSmoother(self.network, self.bandwidth), (COMPARED_PER_EVENT,))
            if self.per_location
            else (self, ())
        )

    def affordable_folds(self, events: Events) -> int:
        """A fold costs only the tiles under its events."""
        return len(events) if len(events) <= 50_000 else 10

    def held_out(self, events: Events, fold: Array, progress: Progress = silent) -> Array:
        """Subtract each fold's own sum from that of all the events."""
        smoothed = self.smooth(events, portion(progress, 0, 0.5))
        points = events.points
        sums = partial(gauss_sums, points, smoothed.weights, points, self._sigma)
        others = sums(progress=portion(progress, 0.5, 0.6)) - sums(
            layer=fold, progress=portion(progress, 0.6, 0.7)
        )
        if self.per_location:
            others /= _cover(smoothed.panels, points, self._sigma, portion(progress, 0.7, 1))
        return np.maximum(others, 0)

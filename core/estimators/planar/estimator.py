"""The planar kernel estimator: a Gaussian κ of straight-line distance, divided by its mass on the network.

With c(u) = ∫ κ(u - v) dv along the network, and events of weight w at x,

    λ(u) = Σ w κ(u - x) / c(x)  (per event),    λ(u) = Σ w κ(u - x) / c(u)  (per location).

`panels` turns the integral into a sum, and `gauss` computes both sums.
"""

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
"""Lines more than this many σ from every event are left out. That changes under 1e-5 of an event's peak."""

_PANEL = 0.5
"""The longest panel, in σ. A cubic matches a Gaussian over this length to 6e-5 of its peak."""

_MIN_MASS = 1e-3
"""A kernel mass below this share of σ, and of the smallest quadrature weight, is treated as noise."""

_MIN_RELATIVE_BANDWIDTH = 1e-10
"""A bandwidth below this share of the network's extent is lost in rounding, and is refused."""

_MAX_RELATIVE_BANDWIDTH = 1e8
"""At this many times the network's extent the kernel is flat, so σ is capped there."""

_MAX_LEAVE_ONE_OUT = 50_000
"""Up to this many events, cross-validation leaves out one spot at a time."""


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
    """Estimate intensity with a Gaussian kernel of straight-line distance.

    With c(u) = ∫ κ(u - v) dv along the network, the estimate is Σ w κ(u - x) / c(x) when corrected per event,
    and Σ w κ(u - x) / c(u) per location. It ignores how the lines are connected.

    Parameters
    ----------
    events : Events
        The events, from `snap_events`.
    bandwidth : float, optional
        The kernel's standard deviation, in the network's unit of length. By default `selector` chooses it.
    correction : Correction
        ``PER_EVENT`` keeps the total. ``PER_LOCATION`` is unbiased for a constant intensity. ``NONE`` is
        refused.
    selector : Selector
        How the bandwidth is chosen if none is given.
    standard_errors : bool
        Let the estimate's ``band`` method return standard errors and 95% limits.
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
    LimitError
        If the bandwidth is so narrow that the lines need more than 20 million pieces.

    References
    ----------
    Rakshit and others (2019), Fast kernel smoothing of point patterns on a large network using
    two-dimensional convolution, International Statistical Review 87, 531-556.

    Examples
    --------
    An event also spreads to a nearby line that is not connected to its own.

    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (200, 0)], [(0, 20), (200, 20)]])
    >>> events = core.snap_events(network, [(100, 0)])
    >>> estimate = core.planar_kernel(events, bandwidth=20)
    >>> estimate.integrate(core.lixelize(network, 200)).round(2).tolist()
    [0.62, 0.38]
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
    """The sum of the planar kernels of events at ``points``."""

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
            mass = _kernel_mass(self.panels, targets[near], self.sigma, portion(progress, split, 1))
            # Far from all events there are no panels, and both sums are noise. The result there is 0.
            least_mass = _MIN_MASS * min(self.sigma, self.panels.weights.min())
            sums[near] /= np.where(mass > least_mass, mass, np.inf) ** power
        return sums

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        return self.sum_of_powers(self.network.coordinates(locations), 1, progress)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        values = self.sum_of_powers(self.panels.points, 1, portion(progress, 0, 0.7))
        return self.panels.integrate(values, lixels, portion(progress, 0.7, 1))


def _kernel_mass(panels: Panels, targets: Array, sigma: float, progress: Progress) -> Array:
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
        if self.bandwidth < _MIN_RELATIVE_BANDWIDTH * extent:
            raise InputError(
                f"A bandwidth of {figure(bandwidth)} is lost in the rounding of the coordinates. "
                f"Use more than {figure(_MIN_RELATIVE_BANDWIDTH * extent)}.",
                setting="bandwidth",
            )
        self._sigma = min(self.bandwidth, _MAX_RELATIVE_BANDWIDTH * extent)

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
            weights = weights / _kernel_mass(panels, points, sigma, portion(progress, 0.4, 1))
        return _Convolved(self.network, sigma, panels, points, weights, self.per_location, tuple(notes))

    def variance(self, events: Events, lixels: Lixels, progress: Progress = silent) -> Array:
        """Integrate the variance at places, Σ (w κ / c)², and allow for the averaging along each lixel."""
        smoothed = self.smooth(events, portion(progress, 0, 0.5))
        squares = smoothed.sum_of_powers(smoothed.panels.points, 2, portion(progress, 0.5, 0.9))
        # The mean over pairs of places on a straight lixel of their correlation, exp(-d² / 4σ²).
        t = np.maximum(lixels.length / (2 * self._sigma), 1e-6)
        correlation = np.sqrt(np.pi) * erf(t) / t + np.expm1(-(t**2)) / t**2
        integral = smoothed.panels.integrate(squares, lixels, portion(progress, 0.9, 1))
        return integral * lixels.length * correlation

    def stand_in(self) -> tuple[Smoother, tuple[Note, ...]]:
        """Cross-validate with the correction per event. The likelihood would reward the other for extra mass."""
        return (
            (PlanarSmoother(self.network, self.bandwidth), (COMPARED_PER_EVENT,))
            if self.per_location
            else (self, ())
        )

    def affordable_folds(self, events: Events) -> int:
        """Allow a fold for each spot unless events are very many. A fold costs only the tiles under it."""
        return len(events) if len(events) <= _MAX_LEAVE_ONE_OUT else super().affordable_folds(events)

    def held_out(self, events: Events, fold: Array, progress: Progress = silent) -> Array:
        """Subtract each fold's own sum from that of all the events."""
        smoothed = self.smooth(events, portion(progress, 0, 0.5))
        points = events.points
        sums = partial(gauss_sums, points, smoothed.weights, points, self._sigma)
        everything = sums(progress=portion(progress, 0.5, 0.6))
        own_fold = sums(layer=fold, progress=portion(progress, 0.6, 0.7))
        others = everything - own_fold
        if self.per_location:
            others /= _kernel_mass(smoothed.panels, points, self._sigma, portion(progress, 0.7, 1))
        return np.maximum(others, 0)

"""The heat kernel estimator: λ(u) = Σ w κ(u | x), summed over events of weight w at x.

κ(u | x) is the density at u of a Brownian motion along the network that starts at x and has variance σ².
`diffusion` computes the sum. This module adds its variance and its held-out values.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...bandwidth.probing import probed_variance
from ...bandwidth.selection import Selector
from ...bandwidth.smoother import Smoother
from ...estimate import Estimate
from ...network.events import Events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...numerics.arrays import Array
from ...numerics.parallel import in_parallel
from ...progress import Progress, portion, silent
from ..kernel_estimate import KernelEstimate, kernel_estimate
from .contour import ROUGH_CONTOUR
from .diffusion import Diffusion, Heat, elimination_order

_FOLD_EDGES = 600_000
"""The limit on folds times edges in cross-validation. Ten folds are always allowed."""


def heat_kernel(
    events: Events,
    *,
    bandwidth: float | None = None,
    adaptive: bool = False,
    standard_errors: bool = False,
    selector: Selector | int = Selector.LIKELIHOOD,
    seed: int = 1,
    progress: Progress = silent,
) -> KernelEstimate:
    """Estimate intensity by letting the events diffuse along the network.

    The estimate solves the heat equation u' = u'' at time ``bandwidth``² / 2, starting from the events. On a
    long line it is a Gaussian kernel with standard deviation ``bandwidth``. It keeps the total, is continuous
    through junctions and is unbiased for a constant intensity.

    Parameters
    ----------
    events : Events
        The events, from `snap_events`.
    bandwidth : float, optional
        The kernel's standard deviation, in the network's unit of length. By default `selector` chooses it.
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
    McSwiggan, Baddeley and Nair (2017), Kernel density estimation on a linear network, Scandinavian Journal
    of Statistics 44, 324-345.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0), (200, 0)], [(100, 0), (100, 100)]])
    >>> events = core.snap_events(network, [(40, 0), (90, 0), (100, 30)])
    >>> estimate = core.heat_kernel(events, bandwidth=20)
    >>> estimate.integrate(core.lixelize(network, 100)).round(2).tolist()
    [1.63, 1.12, 0.25]
    """
    return kernel_estimate(
        events,
        HeatSmoother,
        bandwidth=bandwidth,
        selector=selector,
        seed=seed,
        progress=progress,
        adaptive=adaptive,
        standard_errors=standard_errors,
    )


@dataclass(frozen=True, eq=False)
class _Diffused(Estimate):
    """A solution of the heat equation as an estimate. Negative rounding errors are set to 0."""

    network: Network
    heat: Heat

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        return np.maximum(self.heat.at(locations, progress=progress), 0)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        return np.maximum(self.heat.between(lixels.edge, lixels.start, lixels.end, progress=progress), 0)


class HeatSmoother(Smoother):
    """The heat kernel at one bandwidth. Its factorisation serves every set of events that it is given."""

    _diffusion: Diffusion | None = None

    def diffusion(self, progress: Progress = silent) -> Diffusion:
        """Return the factorised heat equation."""
        if self._diffusion is None:
            self._diffusion = Diffusion(self.network, self.bandwidth, progress)
        return self._diffusion

    def smooth(self, events: Events, progress: Progress = silent) -> Estimate:
        """Diffuse the events."""
        diffusion = self.diffusion(portion(progress, 0, 0.7))
        heat = diffusion.solve(events.locations, events.weight, progress=portion(progress, 0.7, 1))
        return _Diffused(self.network, heat)

    def variance(self, events: Events, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the variance of each lixel's expected count."""
        diffusion = self.diffusion(portion(progress, 0, 0.05))

        def spread(group: Events, part: Progress) -> Array:
            heat = diffusion.solve(group.locations, group.weight, progress=portion(part, 0, 0.3))
            return heat.between(lixels.edge, lixels.start, lixels.end, progress=portion(part, 0.3, 1))

        return probed_variance(spread, events, self.sigma, lixels, portion(progress, 0.05, 1))

    def affordable_folds(self, events: Events) -> int:
        """Allow many folds on a small network, since a fold only adds a right-hand side to the system."""
        return max(super().affordable_folds(events), _FOLD_EDGES // self.network.edge_count)

    def held_out(self, events: Events, fold: Array, progress: Progress = silent) -> Array:
        """Subtract each fold's own heat from that of all the events. Large problems take a rough contour."""
        if self.network.edge_count * (int(fold.max()) + 1) < _FOLD_EDGES / 2:
            diffusion = self.diffusion(portion(progress, 0, 0.4))
            return np.maximum(_from_other_folds(diffusion, events, fold, portion(progress, 0.4, 1)), 0)

        def one_term(point: tuple[complex, complex], part: Progress) -> Array:
            diffusion = Diffusion(self.network, self.bandwidth, portion(part, 0, 0.4), [point])
            return _from_other_folds(diffusion, events, fold, portion(part, 0.4, 1))

        elimination_order(self.network, portion(progress, 0, 0.1))
        return np.maximum(sum(in_parallel(one_term, ROUGH_CONTOUR, portion(progress, 0.1, 1))), 0)


def _from_other_folds(diffusion: Diffusion, events: Events, fold: Array, progress: Progress) -> Array:
    """Return the intensity at each event from all events, minus that from its own fold."""
    places = events.locations
    heat = diffusion.solve(places, events.weight, progress=portion(progress, 0, 0.15))
    everything = heat.at(places, progress=portion(progress, 0.15, 0.3))
    heat = diffusion.solve(places, events.weight, fold, portion(progress, 0.3, 0.85))
    return everything - heat.at(places, fold, portion(progress, 0.85, 1))

"""The shortest-path kernel estimator: λ(u) = Σ w κ(d(u, v)) / C, over events of weight w at v."""

from __future__ import annotations

from functools import partial

from ...bandwidth.kernel_shapes import Correction, Kernel
from ...bandwidth.selection import Selector
from ...network.events import Events
from ...progress import Progress, silent
from ..kernel_estimate import KernelEstimate, kernel_estimate
from .smoother import PathSmoother


def path_kernel(
    events: Events,
    *,
    bandwidth: float | None = None,
    kernel: Kernel | int = Kernel.EPANECHNIKOV,
    correction: Correction | int = Correction.PER_EVENT,
    adaptive: bool = False,
    standard_errors: bool = True,
    selector: Selector | int = Selector.LIKELIHOOD,
    seed: int = 1,
    progress: Progress = silent,
) -> KernelEstimate:
    """Estimate intensity by a kernel of the shortest-path distance.

    The estimate is λ(u) = Σ w κ(d(u, v)) / C, summed over events of weight w at v. The divisor C is the
    integral of the kernel over the network.

    Parameters
    ----------
    events : Events
        The events, from `snap_events`.
    bandwidth : float, optional
        The kernel's radius, or the standard deviation of the Gaussian kernel, in the network's unit of
        length. By default it is selected from the events.
    kernel : Kernel
        The shape of the kernel.
    correction : Correction
        Whether C is taken around the event v, which keeps the total, or around the location u, which is
        unbiased for a constant intensity. With ``NONE``, C is 1.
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
    LimitError
        If the bandwidth is so wide that more than two billion distances are needed.

    References
    ----------
    Moradi, Rodríguez-Cortés and Mateu (2018), On kernel-based intensity estimation of spatial point patterns
    on linear networks, Journal of Computational and Graphical Statistics 27, 302-311.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0), (200, 0)], [(100, 0), (100, 100)]])
    >>> events = core.snap_events(network, [(100, 0)])
    >>> lixels = core.lixelize(network, 100)
    >>> core.path_kernel(events, bandwidth=50).integrate(lixels).round(2).tolist()
    [0.33, 0.33, 0.33]

    Without a correction, each of the three edges gets half of the event.

    >>> uncorrected = core.path_kernel(events, bandwidth=50, correction=core.Correction.NONE)
    >>> uncorrected.integrate(lixels).round(2).tolist()
    [0.5, 0.5, 0.5]
    """
    return kernel_estimate(
        events,
        partial(PathSmoother, kernel=kernel, correction=correction),
        bandwidth=bandwidth,
        selector=selector,
        seed=seed,
        progress=progress,
        adaptive=adaptive,
        standard_errors=standard_errors,
    )

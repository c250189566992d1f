"""The shortest-path kernel as an estimator."""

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
    """Estimate intensity by a kernel of the shortest-path distance, λ(u) = Σ w κ(d(u, v)) / C(v).

    C is the integral of the kernel over the network, round the event v or, by ``correction``, round u.
    ``bandwidth`` is the kernel's radius, or the standard deviation of the Gaussian; without one,
    ``selector`` chooses it. ``adaptive`` varies it from event to event. With ``standard_errors`` the
    estimate has a ``band``.

    Moradi, Rodríguez-Cortés and Mateu (2018), On kernel-based intensity estimation of spatial point
    patterns on linear networks, Journal of Computational and Graphical Statistics 27, 302-311.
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

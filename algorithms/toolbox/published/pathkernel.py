"""The algorithm ``pathkernel``."""

from __future__ import annotations

from ....core import Estimate, Events
from ....core.estimators.path import path_kernel
from ....core.progress import Progress
from ...families.kernel_algorithm import (
    SHAPED_BANDWIDTH,
    KernelAlgorithm,
    adaptive_parameter,
    kernel_parameter,
    standard_errors_parameter,
)
from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter


class PathKernel(KernelAlgorithm):
    """Intensity by a kernel of the shortest-path distance."""

    ID = "pathkernel"
    TITLE = "Shortest-path kernel intensity"
    TAGS = "kde, nkde, kernel, density, heatmap, shortest path, diggle, edge correction, xie, yan, crash, crime, lixel"
    HELP = """
        Maps where events concentrate along lines, with a standard error and 95% limits for every piece of line.

        Each event counts most where it happened and less with the distance along the shortest route from it.
        Beyond a junction every street gets the same value, so the map is smooth through junctions.

        That would count an event many times over where streets are dense, so the kernel is corrected. Per
        event, the map adds up to the number of events. Per location, events spread evenly give an even map,
        but the total is only approximate and the run takes longer. Uncorrected, it is the network kernel
        density of Xie and Yan, which overstates the intensity round junctions.

        The bandwidth is the distance at which an event stops counting; for the Gaussian kernel it is the
        standard deviation. Left empty, it is selected from the data. Time grows with its square: for very wide
        smoothing of a large network, use the heat kernel.

        The result is the lines cut into short pieces (lixels). “intensity” is the estimate, “se” its standard
        error, and “lower” and “upper” 95% limits for the smoothed intensity. “Automatic intensity map” has limits
        for the true one.

        Method: Moradi, Rodríguez-Cortés and Mateu (2018), Journal of Computational and Graphical Statistics 27,
        302–311.
    """

    def own_parameters(self) -> list[Parameter]:
        return [
            *self.bandwidth_parameters(SHAPED_BANDWIDTH),
            adaptive_parameter(),
            kernel_parameter(),
            parameters.choice(
                "CORRECTION",
                "Correction",
                "How to allow for junctions and dead ends. Per event keeps the number of events. Per location is "
                "unbiased where the intensity is constant. None does neither, and is for comparison with other "
                "software.",
                ["Per event (Diggle)", "Per location", "None (Xie and Yan)"],
            ),
            standard_errors_parameter(default=True),
        ]

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        return path_kernel(
            events,
            **self.bandwidth_arguments(job),
            kernel=job.choice("KERNEL"),
            correction=job.choice("CORRECTION"),
            adaptive=job.flag("ADAPTIVE"),
            standard_errors=job.flag("STANDARD_ERRORS"),
            progress=progress,
        )

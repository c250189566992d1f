"""The algorithm ``planarkernel``."""

from __future__ import annotations

from ....core import Estimate, Events, planar_kernel
from ....core.progress import Progress
from ...families.kernel_algorithm import KernelAlgorithm, standard_errors_parameter
from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter


class PlanarKernel(KernelAlgorithm):
    """Intensity by two-dimensional convolution."""

    ID = "planarkernel"
    TITLE = "Planar kernel intensity"
    TAGS = "kde, kernel, density, planar, euclidean, 2d, convolution, gaussian, heatmap"
    HELP = """
        Maps events per kilometre with an ordinary round kernel, divided by how much line lies under it.

        Events spread by straight-line distance, to neighbouring streets as well as along their own. That suits
        causes that act across an area, such as weather, nightlife or deer, and lines that are poorly connected,
        since their joins play no part. For causes that follow the road, use the heat kernel.

        Unlike a plain heatmap, it does not make a district look dangerous merely because it has many streets.

        Method: Rakshit and others (2019), International Statistical Review 87, 531–556.
    """

    def own_parameters(self) -> list[Parameter]:
        return [
            *self.bandwidth_parameters("the standard deviation of the kernel, as the crow flies"),
            parameters.choice(
                "CORRECTION",
                "Correction",
                "Per event, the map adds up to the number of events. Per location, evenly spread events give an even "
                "map, also at the edge of the network.",
                ["Per event (Jones–Diggle)", "Per location (uniform)"],
            ),
            standard_errors_parameter(default=True),
        ]

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        return planar_kernel(
            events,
            **self.bandwidth_arguments(job),
            correction=job.choice("CORRECTION"),
            standard_errors=job.flag("STANDARD_ERRORS"),
            progress=progress,
        )

"""The algorithm ``heatkernel``."""

from __future__ import annotations

from ....core import Estimate, Events, heat_kernel
from ....core.progress import Progress
from ...families.kernel_algorithm import KernelAlgorithm, adaptive_parameter, standard_errors_parameter
from ...inputs.domain import Domain
from ...job.job import Job
from ...job.parameters import Parameter


class HeatKernel(KernelAlgorithm):
    """Intensity by diffusion."""

    ID = "heatkernel"
    TITLE = "Heat kernel intensity"
    TAGS = "kde, nkde, kernel, density, heatmap, heat map, diffusion, hotspot, crash, accident, crime, road, lixel"
    HELP = """
        Maps where events concentrate along lines, in events per kilometre. Of the published estimators, try this
        one first: choose the lines and the events, and press Run.

        Each event is moved to the nearest line and then spreads along the network, like heat along wires. It
        turns corners and divides at junctions, but never jumps to a street that is merely close by. Nothing
        is lost or counted twice, so the map adds up to the number of events.

        The bandwidth says how far events spread: on a long road, two thirds of an event stay within one
        bandwidth of it. Left empty, it is selected from the data. The log gives the value, and everything
        that was repaired or left out. If the lines cover both towns and countryside, let the bandwidth adapt.

        The result is the lines cut into short pieces (lixels). “intensity” is the estimate, “expected” the
        number of events that it gives the lixel, and “count” the number observed there. “line_id” is the
        feature id of the input line, for joins.

        Method: McSwiggan, Baddeley and Nair (2017), Scandinavian Journal of Statistics 44, 324–345.
    """

    def own_parameters(self) -> list[Parameter]:
        return [
            *self.bandwidth_parameters("the standard deviation of the kernel"),
            adaptive_parameter(),
            standard_errors_parameter(),
        ]

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        return heat_kernel(
            events,
            **self.bandwidth_arguments(job),
            adaptive=job.flag("ADAPTIVE"),
            standard_errors=job.flag("STANDARD_ERRORS"),
            progress=progress,
        )

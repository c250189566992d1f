"""The algorithm ``equalsplit``."""

from __future__ import annotations

from ....core import Estimate, Events
from ....core.estimators.equalsplit import equal_split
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


class EqualSplit(KernelAlgorithm):
    """Intensity by kernels that are divided at junctions."""

    ID = "equalsplit"
    TITLE = "Equal-split kernel intensity"
    TAGS = "kde, nkde, kernel, density, heatmap, okabe, sugihara, sanet, continuous, discontinuous, crash, crime, lixel"
    HELP = """
        Maps where events concentrate along lines with the network kernel density of Okabe and Sugihara, which
        SANET, spNetwork and spatstat also offer. It takes any bandwidth, and follows every route however many
        junctions it passes.

        Each event is spread along the lines, and at each junction what is left of it is divided among the
        streets there. The continuous rule gives a map without jumps that adds up to the number of events. The
        discontinuous rule divides equally among the streets ahead: the map jumps at junctions, and what runs
        past a dead end is lost.

        The bandwidth is the distance at which an event stops counting; for the Gaussian kernel it is the
        standard deviation. Left empty, it is selected from the data. The continuous rule with the Gaussian
        kernel is the heat kernel.

        The result is the lines cut into short pieces (lixels). “intensity” is the estimate, “expected” the
        number of events that it gives the lixel, and “count” the number observed there.

        Method: Okabe, Satoh and Sugihara (2009), International Journal of Geographical Information Science 23,
        7–32.
    """

    def own_parameters(self) -> list[Parameter]:
        return [
            *self.bandwidth_parameters(SHAPED_BANDWIDTH),
            adaptive_parameter(),
            kernel_parameter(),
            parameters.choice(
                "RULE",
                "Rule at junctions",
                "Continuous has no jumps at junctions and keeps the number of events. Discontinuous divides an "
                "event equally among the streets ahead, and loses what runs past a dead end.",
                ["Continuous", "Discontinuous"],
            ),
            standard_errors_parameter(),
        ]

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        return equal_split(
            events,
            **self.bandwidth_arguments(job),
            kernel=job.choice("KERNEL"),
            rule=job.choice("RULE"),
            adaptive=job.flag("ADAPTIVE"),
            standard_errors=job.flag("STANDARD_ERRORS"),
            progress=progress,
        )

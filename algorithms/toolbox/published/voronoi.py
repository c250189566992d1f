"""The algorithm ``voronoi``."""

from __future__ import annotations

from typing import ClassVar, cast

import numpy as np

from ....core import Estimate, Events, voronoi
from ....core.estimators.voronoi import MAX_REPEATS, VoronoiEstimate
from ....core.progress import Progress
from ...families.estimator_algorithm import ESTIMATE_RESULTS, EstimatorAlgorithm, Result
from ...inputs.domain import Domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...reports.plots import Series, line_plot


class Voronoi(EstimatorAlgorithm):
    """Intensity from the cells around events."""

    ID = "voronoi"
    TITLE = "Voronoi intensity"
    TAGS = "voronoi, thiessen, dirichlet, tessellation, adaptive, resample, density, nearest"
    HELP = """
        Maps intensity without a bandwidth: each event is spread evenly over the stretch of network that is
        nearer to it than to any other event.

        Those cells are small where events are dense and large where they are sparse, so one map serves both a
        city centre and rural roads. On its own that is very rough, so it is done for many random subsets of the
        events and averaged. The map adds up to the number of events.

        The retention is the share of the events in each subset. Lower is smoother; 1 gives the plain Voronoi
        cells. Left empty, it is selected from the data.

        Method: Moradi and others (2019), Statistics and Computing 29, 995–1010.
    """
    RESULTS: ClassVar[dict[str, str]] = {**ESTIMATE_RESULTS, "SMOOTHING_USED": "Retention used"}

    def own_parameters(self) -> list[Parameter]:
        return [
            parameters.number(
                "RETENTION",
                "Retention (0 to 1)",
                "The share of the events in each random subset. Lower is smoother. If not set, it is the one that "
                "best predicts events left out.",
                most=1,
            ),
            parameters.number(
                "REPEATS",
                "Repeats",
                "How many random subsets are averaged. More give a less speckled map, and take longer.",
                100,
                least=1,
                most=MAX_REPEATS,
                whole=True,
            ),
            parameters.seed(),
        ]

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
        return voronoi(
            events,
            retention=job.number("RETENTION"),
            repeats=job.integer("REPEATS"),
            seed=job.integer("SEED"),
            progress=progress,
        )

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        estimate = cast(VoronoiEstimate, result.estimate)
        job.results["SMOOTHING_USED"] = estimate.retention
        job.fact("Retention", f"{estimate.retention:.3g}")
        if estimate.scores:
            retentions, scores = np.array(estimate.scores).T
            plot = line_plot(
                [Series(retentions, scores, points=True)],
                x_label="Retention",
                y_label="Held-out log likelihood per event",
                log_x=True,
                marks=[(estimate.retention, "selected")],
            )
            job.report.heading("Retention selection")
            job.report.figure(plot, "How well each retention tried predicts events that were left out.")

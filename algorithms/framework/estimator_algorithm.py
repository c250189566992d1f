"""The path from two layers to a styled lixel layer, which every estimator takes."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ...core.estimate import Estimate
from ...core.network.events import Events
from ...core.network.lixels import Lixels
from ...core.notes import counted
from ...core.numerics.arrays import Array
from ...core.progress import Progress, portion
from ..layers.observations import load_events
from ..layers.site import Site, load_lixels, load_site
from ..layers.writing import write_lixels
from ..reports.maps import line_map
from ..styles import graduated
from . import parameters
from .algorithm import Algorithm
from .job import Job
from .parameters import Parameter

EVENT_RESULTS = {"EVENTS_USED": "Events used", "EVENTS_DROPPED": "Events left out"}
LIXEL_RESULTS = {"LIXEL_LENGTH_USED": "Lixel length used"}
ESTIMATE_RESULTS = {**EVENT_RESULTS, **LIXEL_RESULTS, "TOTAL_EXPECTED": "Sum of the expected counts"}


@dataclass(eq=False)
class Result:
    """An estimate on its way to the output layer."""

    site: Site
    events: Events
    estimate: Estimate
    lixels: Lixels
    columns: dict[str, Array]
    """The fields after ``lixel_id``, ``line_id`` and ``length``."""
    mapped: str
    """The field that the style and the report's map show."""
    legend_unit: str


class EstimatorAlgorithm(Algorithm):
    """A subclass lists its own parameters and calls the core in `fit`."""

    GROUP = "estimate"
    RESULTS: ClassVar[dict[str, str]] = ESTIMATE_RESULTS

    def own_parameters(self) -> list[Parameter]:
        """Return the method's own inputs and outputs."""
        raise NotImplementedError

    def load(self, job: Job, site: Site, progress: Progress) -> Events:
        """Read and snap the events. A method that cannot use some of them leaves those out here."""
        return load_events(job, site, progress)[0]

    def fit(self, job: Job, site: Site, events: Events, progress: Progress) -> Estimate:
        """Estimate the intensity. Its notes go to the log."""
        raise NotImplementedError

    def complete(self, job: Job, result: Result, progress: Progress) -> None:
        """Add the method's own fields, results, outputs and report sections, before lixels are written."""

    def parameters(self) -> list[Parameter]:
        own = self.own_parameters()
        return [
            parameters.lines(),
            parameters.events(),
            parameters.weight(),
            *(parameter for parameter in own if not parameter.isDestination()),
            parameters.lixel_length(),
            parameters.max_snap(),
            parameters.unit(),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT", "Intensity", "The styled lixels, in the CRS of the lines.", parameters.LINES
            ),
            *(parameter for parameter in own if parameter.isDestination()),
            parameters.dropped(),
            parameters.report(),
        ]

    def execute(self, job: Job) -> None:
        site = load_site(job, job.stage("Building the network", 0, 12))
        # A length past the limit is refused before any long work.
        lixels = load_lixels(job, site) if job.is_set("LIXEL_LENGTH") else None
        events = self.load(job, site, job.stage("Snapping the events", 12, 17))
        estimate = self.fit(job, site, events, job.stage("Estimating", 17, 60))
        job.tell(estimate.notes)
        progress = job.stage("Evaluating the lixels", 60, 72)
        if lixels is None:
            lixels = load_lixels(job, site, estimate.resolution)
        columns = _standard_columns(job, site, events, estimate, lixels, portion(progress, 0, 0.8))
        result = Result(site, events, estimate, lixels, columns, "intensity", f"events per {site.unit.name}")
        self.complete(job, result, portion(progress, 0.8, 1))

        values = result.columns[result.mapped]
        style = graduated(result.mapped, result.legend_unit, values, lixels.length)
        write_lixels(
            job, site, lixels, result.columns, style=style, progress=job.stage("Writing the lixels", 72, 99)
        )
        if job.is_set("REPORT"):
            picture = lixel_map(lixels, values, result.legend_unit, job.stage("Drawing the report", 99, 100))
            job.report.heading("Map")
            job.report.figure(picture, f"The field “{result.mapped}”.")


def lixel_map(
    lixels: Lixels, values: Array, unit: str, progress: Progress, breaks: list[float] | None = None
) -> str:
    """Draw lixels for a report."""
    progress(0.0)
    course = lixels.polylines()
    progress(0.5)
    return line_map(course.points, course.starts, values, unit=unit, breaks=breaks, weights=lixels.length)


def _standard_columns(
    job: Job, site: Site, events: Events, estimate: Estimate, lixels: Lixels, progress: Progress
) -> dict[str, Array]:
    expected = estimate.integrate(lixels, portion(progress, 0, 0.4))
    columns = {
        "count": lixels.count(events),
        "expected": expected,
        "intensity": expected / lixels.length * site.unit.length,
    }
    band = estimate.band(lixels, portion(progress, 0.4, 1))
    if band is not None:
        columns.update({name: values * site.unit.length for name, values in band._asdict().items()})

    total = job.results["TOTAL_EXPECTED"] = float(np.nansum(expected))
    job.fact("Expected", f"{total:,.6g} in all, against {events.total:,.6g} observed")
    network = site.network
    empty = np.setdiff1d(
        np.arange(len(network.component_length)), network.edge_component[events.locations.edge]
    )
    if len(empty):
        length = site.distance(network.component_length[empty].sum())
        job.inform(
            f"There is no event on {counted(len(empty), 'connected piece')} of the network ({length})."
        )
    return columns

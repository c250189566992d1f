"""The path from two layers to a styled lixel layer, which every estimator takes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ...core.estimate import Estimate
from ...core.network.events import Events
from ...core.network.lixels import Lixels
from ...core.notes import counted
from ...core.numerics.arrays import Array
from ...core.numerics.class_breaks import class_breaks, least_contrast
from ...core.progress import Progress, portion
from ..inputs.domain import Domain, load_domain, load_lixels
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from ..outputs.per_line import write_per_line
from ..outputs.writing import write_lixels
from ..reports.maps import line_map
from ..styles import Style, graduated
from .algorithm import Algorithm
from .events import load_events
from .findings import summarize

EVENT_RESULTS = {"EVENTS_USED": "Events used", "EVENTS_DROPPED": "Events left out"}
LIXEL_RESULTS = {"LIXEL_LENGTH_USED": "Lixel length used"}
ESTIMATE_RESULTS = {**EVENT_RESULTS, **LIXEL_RESULTS, "TOTAL_EXPECTED": "Sum of the expected counts"}


@dataclass(eq=False)
class Result:
    """An estimate on its way to the output layer."""

    domain: Domain
    events: Events
    estimate: Estimate
    lixels: Lixels
    columns: dict[str, Array]
    """The fields after ``lixel_id``, ``line_id`` and ``length``."""
    mapped: str
    """The field that the style and the report's map show."""
    legend_unit: str
    style: Style | None = None
    """The look of the layer, if not the usual classes of `mapped`."""
    noun: str = "events"
    """What is measured, such as "fatal or serious events"."""
    subtotals: dict[str, Events] = field(default_factory=dict)
    """Further events to count on each line, by the name of their field."""


class EstimatorAlgorithm(Algorithm):
    """A subclass lists its own parameters and calls the core in `fit`."""

    GROUP = "published"
    RESULTS: ClassVar[dict[str, str]] = ESTIMATE_RESULTS

    def own_parameters(self) -> list[Parameter]:
        """Return the method's own inputs and outputs."""
        raise NotImplementedError

    def load(self, job: Job, domain: Domain, progress: Progress) -> Events:
        """Read and snap the events. A method that cannot use some of them leaves those out here."""
        return load_events(job, domain, progress)[0]

    def dated(self, domain: Domain) -> Domain:
        """Return the domain once the events are loaded. A method that reads their dates adds the years."""
        return domain

    def fit(self, job: Job, domain: Domain, events: Events, progress: Progress) -> Estimate:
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
            parameters.unit(),
            parameters.years(),
            parameters.lixel_length(),
            parameters.max_snap(),
            *parameters.record_options(),
            parameters.keep_fields(),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT", "Intensity", "The styled lixels, in the CRS of the lines.", parameters.LINES
            ),
            *(parameter for parameter in own if parameter.isDestination()),
            parameters.per_line(),
            parameters.dropped(),
            parameters.report(),
        ]

    def execute(self, job: Job) -> None:
        domain = load_domain(job, job.stage("Building the network", 0, 12))
        # A length past the limit is refused before any long work.
        lixels = load_lixels(job, domain) if job.is_set("LIXEL_LENGTH") else None
        events = self.load(job, domain, job.stage("Snapping the events", 12, 17))
        domain = self.dated(domain)
        estimate = self.fit(job, domain, events, job.stage("Estimating", 17, 60))
        job.tell(estimate.notes)
        progress = job.stage("Evaluating the lixels", 60, 72)
        result = on_lixels(job, domain, events, estimate, lixels, portion(progress, 0, 0.8))
        self.complete(job, result, portion(progress, 0.8, 1))

        _present(job, result)


def on_lixels(
    job: Job, domain: Domain, events: Events, estimate: Estimate, lixels: Lixels | None, progress: Progress
) -> Result:
    """Evaluate an estimate on these ``lixels``, or else on those that suit it."""
    if lixels is None:
        lixels = load_lixels(job, domain, estimate.resolution, estimate.default_lixels())
    columns = _standard_columns(job, domain, events, estimate, lixels, progress)
    return Result(domain, events, estimate, lixels, columns, "intensity", f"events per {domain.unit.name}")


def write_map(job: Job, result: Result, progress: Progress, output: str = "OUTPUT") -> list[float]:
    """Write the styled lixels, and return the breaks between their classes."""
    values = result.columns[result.mapped]
    contrast = least_contrast(np.count_nonzero(result.events.weight))
    breaks = class_breaks(values, result.lixels.length, contrast)
    write_lixels(
        job,
        result.domain,
        result.lixels,
        result.columns,
        style=result.style or graduated(result.mapped, result.legend_unit, values, breaks=breaks),
        inherit=job.flag("KEEP_FIELDS"),
        output=output,
        progress=progress,
    )
    return breaks


def _present(job: Job, result: Result) -> None:
    """Write the layers, and give the report its finding and its map."""
    domain = result.domain
    lixels = result.lixels
    values = result.columns[result.mapped]
    expected = result.columns["expected"]
    breaks = write_map(job, result, job.stage("Writing the lixels", 72, 96))
    if result.mapped == "intensity":
        summarize(job, domain, result.events, lixels, expected, is_flat=len(breaks) == 2, noun=result.noun)
    if job.is_set("PER_LINE"):
        progress = job.stage("Writing the lines", 96, 99)
        write_per_line(job, domain, result.events, lixels, expected, progress, result.subtotals)
    if job.is_set("REPORT") and job.map is None:
        progress = job.stage("Drawing the report", 99, 100)
        course = lixels.polylines()
        progress(0.5)
        picture = line_map(
            course, values, unit=result.legend_unit, breaks=breaks, distance_unit=domain.distance_unit
        )
        job.show_map(picture, f"The field “{result.mapped}”.")


def _standard_columns(
    job: Job, domain: Domain, events: Events, estimate: Estimate, lixels: Lixels, progress: Progress
) -> dict[str, Array]:
    expected = estimate.integrate(lixels, portion(progress, 0, 0.4))
    columns = {
        "count": lixels.count(events),
        "expected": expected,
        "intensity": expected / lixels.length * domain.unit.length,
    }
    band = estimate.band(lixels, portion(progress, 0.4, 1))
    if band is not None:
        columns.update({name: values * domain.unit.length for name, values in band._asdict().items()})

    total = job.results["TOTAL_EXPECTED"] = float(np.nansum(expected))
    job.fact("Expected", f"{total:,.6g} in all, against {events.total:,.6g} observed")
    network = domain.network
    empty = np.setdiff1d(
        np.arange(len(network.component_length)), network.edge_component[events.locations.edge]
    )
    if len(empty):
        length = domain.distance(network.component_length[empty].sum())
        job.inform(
            f"There is no event on {counted(len(empty), 'connected piece')} of the network ({length})."
        )
    return columns

"""The algorithm ``simulate``."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from ....core import InputError, lixelize, simulate_events
from ....core.notes import counted
from ...families.algorithm import Algorithm
from ...inputs.domain import load_domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_points
from ...styles import single
from ...styles.palette import VERMILION

_DEFAULT_COUNT = 100
"""The number of events to draw if neither a number nor an intensity is given."""


class Simulate(Algorithm):
    """Random events."""

    ID = "simulate"
    TITLE = "Simulate events on lines"
    SHORT = "Simulated events"
    GROUP = "prepare"
    READS_RESULTS = True
    TAGS = "simulate, random, points, poisson, uniform, csr, monte carlo, bootstrap, sample"
    HELP = """
        Places random events on the lines, uniformly or following a field. Map them as you mapped the real ones
        to see what patterns chance alone makes, or to try an estimator on a truth that you know.

        Without a field every metre of line is as likely as any other. With one, such as traffic volume, events
        fall in proportion to it.

        To draw from an estimate, choose its lixel layer as the lines and “intensity” as the field, and leave the
        number of events empty: the field then says how many to expect.
    """
    RESULTS: ClassVar[dict[str, str]] = {"EVENT_COUNT": "Events drawn"}
    FIELDS: ClassVar[dict[str, str]] = {"event_id": "Event number"}

    def parameters(self) -> list[Parameter]:
        return [
            parameters.lines(),
            parameters.field(
                "INTENSITY",
                "Intensity field",
                "Events fall in proportion to this field, per unit of length. Lines where it is empty get none. If "
                "not set, they fall uniformly.",
                "LINES",
            ),
            parameters.number(
                "COUNT",
                "Number of events",
                "How many events to expect. If not set: what the intensity field adds up to over the lines, or "
                f"{_DEFAULT_COUNT} without a field.",
                whole=True,
            ),
            parameters.flag(
                "POISSON",
                "Let the number vary (Poisson)",
                "Draw the number of events from a Poisson distribution, as it varies from year to year. Otherwise "
                "it is exactly the number expected.",
            ),
            parameters.unit(advanced=True),
            parameters.seed(advanced=False),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT", "Simulated events", "The events, in the CRS of the lines.", parameters.POINTS
            ),
        ]

    def execute(self, job: Job) -> None:
        domain = load_domain(job, job.stage("Building the network", 0, 40))
        stretches = lixelize(domain.network, domain.network.length)
        count = job.number("COUNT")
        progress = job.stage("Drawing the events", 40, 50)
        intensity = np.ones(len(stretches))
        if job.is_set("INTENSITY"):
            field = job.text("INTENSITY")
            values = domain.lines.numbers(field, "INTENSITY", negative=False, progress=progress)
            intensity = np.nan_to_num(values)[stretches.line] / domain.unit.length
            if not intensity.any():
                raise InputError(
                    f"Field “{field}” of {domain.lines.name} is empty or zero on every line.",
                    setting="INTENSITY",
                )
            if np.isnan(values).any():
                job.warn(
                    f"Field “{field}” is empty on {counted(int(np.isnan(values).sum()), 'line')}, which get no events."
                )
        elif count is None:
            count = _DEFAULT_COUNT
        events = simulate_events(
            stretches, intensity, count=count, poisson=job.flag("POISSON"), seed=job.integer("SEED")
        )
        write_points(
            job,
            "OUTPUT",
            domain.ground.from_plane(events.points),
            domain.ground.crs,
            {
                "event_id": np.arange(1, len(events) + 1),
                **domain.references(domain.network.line_at(events.locations)),
            },
            style=single(VERMILION, 1.4),
            progress=job.stage("Writing the events", 50, 100),
        )
        job.results["EVENT_COUNT"] = len(events)
        job.fact("Events drawn", f"{len(events):,}")

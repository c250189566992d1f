"""The algorithm ``lixelize``."""

from __future__ import annotations

from typing import ClassVar

from ...families.algorithm import Algorithm
from ...families.estimator_algorithm import EVENT_RESULTS, LIXEL_RESULTS
from ...families.events import load_events
from ...inputs.domain import load_domain, load_lixels
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_lixels
from ...styles import graduated, single
from ...styles.palette import GREEN


class Lixelize(Algorithm):
    """Lixels, with or without counts."""

    ID = "lixelize"
    TITLE = "Cut lines into lixels"
    SHORT = "Lixels"
    GROUP = "prepare"
    TAGS = "lixel, split, segment, divide, length, count, points on lines"
    HELP = """
        Cuts lines into short pieces of nearly equal length (lixels) and, if you give events, counts them on
        each piece.

        The lines are first joined and cleaned as for every estimator, so a street that is stored twice comes
        out once. Lixels follow the bends of their line and never run past a junction or from one feature into
        the next: each stretch between those is cut into equal parts, none longer than the lixel length.

        With the same lixel length, the lixels and their “lixel_id” are those of every estimator, so results can be
        joined.
    """
    RESULTS: ClassVar[dict[str, str]] = {**LIXEL_RESULTS, "LIXELS": "Number of lixels", **EVENT_RESULTS}

    def parameters(self) -> list[Parameter]:
        return [
            parameters.lines(),
            parameters.lixel_length(advanced=False),
            parameters.flag(
                "KEEP_FIELDS",
                "Copy the lines' attributes",
                "Give each lixel the attributes of its line.",
                default=True,
            ),
            parameters.events(optional=True),
            parameters.weight(),
            parameters.max_snap(),
            *parameters.snap_options(),
            *parameters.network_options(),
            parameters.sink("OUTPUT", "Lixels", "The lixels, in the CRS of the lines.", parameters.LINES),
            parameters.dropped(),
        ]

    def execute(self, job: Job) -> None:
        domain = load_domain(job, job.stage("Building the network", 0, 25))
        lixels = load_lixels(job, domain)
        job.results.update(LIXELS=len(lixels), EVENTS_USED=0, EVENTS_DROPPED=0)
        columns = {}
        style = single(GREEN, 0.4)
        if job.is_set("EVENTS"):
            columns["count"] = lixels.count(
                load_events(job, domain, job.stage("Snapping the events", 25, 35))[0]
            )
            style = graduated("count", "events", columns["count"], lixels.length)
        progress = job.stage("Writing the lixels", 35, 100)
        write_lixels(
            job, domain, lixels, columns, style=style, inherit=job.flag("KEEP_FIELDS"), progress=progress
        )

"""The algorithm ``snapevents``."""

from __future__ import annotations

from typing import ClassVar

from ...families.algorithm import Algorithm
from ...families.estimator_algorithm import EVENT_RESULTS
from ...families.events import load_events
from ...inputs.domain import load_domain
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import Inherited, write_points
from ...styles import single
from ...styles.palette import VERMILION


class SnapEvents(Algorithm):
    """Events at the places where the estimators see them."""

    ID = "snapevents"
    TITLE = "Snap events to lines"
    SHORT = "Snapped events"
    GROUP = "prepare"
    TAGS = "snap, nearest, closest, project, move, points, match"
    HELP = """
        Moves each event to the nearest place on the lines, exactly as the estimators do. Use it to check that
        events land on the right street.

        Each point keeps its attributes and gains “event_id” (its feature id), “line_id” (the feature id of its
        line) and “distance” (how far it moved). Sort by distance to find doubtful ones.

        If the records name their street or route, set the recorded street field. An event then goes to a line of
        that name in reach, and not to the frontage road or the side street that happens to be nearer.

        Events that are too far from every line are left out with a warning, and can be saved as a layer of
        their own.
    """
    RESULTS: ClassVar[dict[str, str]] = EVENT_RESULTS

    def parameters(self) -> list[Parameter]:
        return [
            parameters.lines(),
            parameters.events(),
            parameters.max_snap(advanced=False),
            *parameters.snap_options(),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT", "Snapped events", "The moved events, in the CRS of the lines.", parameters.POINTS
            ),
            parameters.dropped(),
        ]

    def fields_to_read(self, job: Job, source: str) -> list[str]:
        return (
            job.source(source).fields.names() if source == "EVENTS" else super().fields_to_read(job, source)
        )

    def execute(self, job: Job) -> None:
        domain = load_domain(job, job.stage("Building the network", 0, 35))
        events, seen = load_events(job, domain, job.stage("Snapping the events", 35, 65))
        rows = seen.row[events.source]
        progress = job.stage("Writing the events", 65, 100)
        columns = {
            "event_id": seen.table.ids[rows],
            **domain.references(domain.network.line_at(events.locations)),
            "distance": events.distance,
        }
        write_points(
            job,
            "OUTPUT",
            domain.ground.from_plane(events.points),
            domain.ground.crs,
            columns,
            style=single(VERMILION, 1.6),
            inherited=Inherited(seen.table, rows),
            progress=progress,
        )

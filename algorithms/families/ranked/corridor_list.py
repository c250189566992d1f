"""The list of corridors: its layer, its finding and its part of the report."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ....core.inference.sites import (
    Corridors,
    Ranking,
    held_out_share,
)
from ....core.inference.sites.corridors import draw_corridors
from ....core.inference.sites.names import Namer
from ....core.inference.sites.streets import Streets
from ....core.network.polylines import Polylines
from ....core.notes import counted
from ....core.numerics.arrays import Array, indexes
from ...inputs.domain import Domain
from ...inputs.street_names import (
    place_columns,
)
from ...job.job import Job
from ...outputs.writing import write_groups
from ...reports.maps import places_map
from ...styles import ranks
from ...styles.palette import Stroke
from ..place_names import name_columns
from ..places import list_places
from ..records import Records, list_classes
from .amounts import percent, rate_columns, rounded
from .settings import CORRIDOR_LENGTH, distance_setting

_CORRIDORS_LISTED = 30
"""The report lists at most this many corridors."""


@dataclass(frozen=True, eq=False)
class CorridorList:
    """The corridors, as they were written."""

    found: Corridors
    columns: dict[str, Array]
    course: Polylines
    """Their lines in the plane. ``line`` is the rank, from 0."""
    held_out: float | None
    """The share of held-out events on as long a set of corridors, unless the events are too few to tell."""


def write_corridors(
    job: Job, domain: Domain, records: Records, ranking: Ranking, namer: Namer | None, streets: Streets
) -> CorridorList:
    """Draw and write the corridors, and give their finding. This moves the bar from 85 to 100."""
    shortest = distance_setting(job, domain, "CORRIDOR_LENGTH", CORRIDOR_LENGTH)
    progress = job.stage("Drawing the corridors", 85, 92)
    found = draw_corridors(ranking, streets, job.real("SHARE"), shortest, progress)
    lowered = ", since longer streets hold too few of the events" if found.shortest < (shortest or 0) else ""
    job.fact("Corridors", f"at least {domain.distance(found.shortest)} long{lowered}")
    paired = found.pieces.length[found.streets.is_second].sum()
    if paired:
        job.fact("Dual roads", f"{domain.distance(paired)}, whose two carriageways count as one street")
    held_out = held_out_share(ranking, found, job.stage("Checking the corridors on held-out events", 92, 96))
    job.results.update(CORRIDOR_COUNT=len(found), LENGTH_SHARE=found.length_share, HELD_OUT_SHARE=held_out)

    progress = job.stage("Writing the corridors", 96, 100)
    rank = indexes(len(found)) + 1
    names = None if namer is None else namer.corridors(found, ranking.sites, lambda _: progress(0))
    course = found.polylines()
    columns = {
        "rank": rank,
        **name_columns(domain, course, names, "corridor", rank),
        **place_columns(job, domain, found.centres()),
        "length": found.length,
        "count": found.count(ranking.events),
        **records.class_columns(found.count),
        "expected": found.expected,
        **rate_columns(job, domain, found.expected, found.length),
        "share": np.cumsum(found.expected) / np.nansum(ranking.expected),
        **domain.references(found.pieces.line[found.middle]),
    }
    style = ranks.corridors(columns["intensity"], job.units["intensity"])
    write_groups(job, "CORRIDORS", domain, course, columns, style=style, progress=progress)
    listed = CorridorList(found, columns, course, held_out)
    _state_corridors(job, records, ranking, listed)
    return listed


def _state_corridors(job: Job, records: Records, ranking: Ranking, listed: CorridorList) -> None:
    """State what share of the streets holds what share of the events."""
    found = listed.found
    columns = listed.columns
    held_out = listed.held_out
    total = ranking.events.total
    tested = (
        "the events are too few to hold any out for a check"
        if held_out is None
        else f"in a check on held-out {records.name}, corridors of this length held {percent(held_out)}"
    )
    job.finding(
        f"In {counted(len(found), 'corridor')}, {percent(found.length_share)} of the streets hold "
        f"{percent(found.expected.sum() / np.nansum(ranking.expected))} of the expected {records.noun}, and "
        f"{percent(columns['count'].sum() / total)} "
        f"of those recorded; {tested}."
    )


def report_corridors(job: Job, domain: Domain, records: Records, listed: CorridorList) -> None:
    """Map and list the corridors."""
    if not job.is_set("REPORT"):
        return
    found = listed.found
    columns = listed.columns
    table = {
        "Rank": columns["rank"],
        "Corridor": columns["name"],
        f"Length ({domain.distance_unit})": rounded(columns["length"], columns["length"]),
        "Recorded": columns["count"],
        "Expected": rounded(columns["expected"], columns["expected"]),
        f"Per {domain.unit.name}": rounded(columns["intensity"], columns["intensity"]),
    }
    list_places(job, "Priority corridors", table, _CORRIDORS_LISTED)
    course = listed.course
    marks = [(point, f"C{rank + 1}") for rank, point in enumerate(found.centres()[:10])]
    job.report.figure(
        places_map(
            domain.network,
            domain.distance_unit,
            layers=[(course, Stroke(ranks.CORRIDOR_STROKES[1].colour, 0.8), "")],
            marks=marks,
            focus=course.points,
        ),
        f"All {domain.distance(found.length.sum())} of corridors. The first are numbered by rank.",
    )
    list_classes(job, "corridor", columns, _CORRIDORS_LISTED)

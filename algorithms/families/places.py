"""The parts of a report that list places: a numbered map, a table and close views."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ...core.network.events import Events
from ...core.network.polylines import Polylines
from ...core.numerics.arrays import Array
from ...core.progress import Progress, steps
from ..inputs.domain import Domain
from ..job.job import Job
from ..reports.close_map import CloseMaps, close_caption
from ..reports.maps import places_map
from ..reports.page import POSITIONS
from ..styles.palette import Stroke
from ..styles.ranks import FIRST_SITES, LAST_SITES

NUMBERED = 20
"""The map numbers this many places."""
LISTED = 100
"""The table lists this many places."""
CLOSE_VIEWS = 10
"""This many places get a close view."""


def show_places(job: Job, domain: Domain, course: Polylines, centres: Array, noun: str) -> None:
    """Open the report with a map of ranked places, whose ``line`` numbers are their ranks from 0."""
    count = len(centres)
    numbered = min(count, NUMBERED)
    first = parts_of(course, 0, numbered)
    others = parts_of(course, numbered, LISTED)
    layers = [(first, Stroke(FIRST_SITES.colour, 1.5), f"Rank 1 to {numbered}" if count > numbered else "")]
    if count > numbered:
        layers.insert(
            0, (others, Stroke(LAST_SITES.colour, 1.2), f"Rank {numbered + 1} to {min(count, LISTED)}")
        )
    marks = [(centres[place], str(place + 1)) for place in range(numbered)]
    shown = (
        f"The first {numbered} {noun} are numbered by rank." if count > numbered else f"The {noun} by rank."
    )
    job.show_map(
        places_map(domain.network, domain.distance_unit, layers=layers, marks=marks, focus=first.points),
        shown,
    )


def list_places(job: Job, title: str, columns: Mapping[str, Array], most: int = LISTED) -> None:
    """Add a table of the first rows of these columns, which are keyed by their headings."""
    count = len(next(iter(columns.values())))
    job.report.heading(title if count <= most else f"{title}: the first {most} of {count:,}")
    rows = zip(*(values[:most].tolist() for values in columns.values()))
    job.report.table(list(columns), rows)


def positions(domain: Domain, x: Array, y: Array) -> dict[str, Array]:
    """Return a column for `list_places` that can be pasted into a web map."""
    if domain.ground.has_crs:
        texts = [f"{north:.5f}, {east:.5f}" for east, north in zip(x[:LISTED], y[:LISTED])]
        return {POSITIONS[0]: np.array(texts, dtype=object)}
    return {
        POSITIONS[1]: np.array([f"{a:.7g}, {b:.7g}" for a, b in zip(x[:LISTED], y[:LISTED])], dtype=object)
    }


def show_close_views(
    job: Job, domain: Domain, events: Events, course: Polylines, names: Array, progress: Progress
) -> None:
    """Add a small map of each of the first places, with the events around it."""
    views = []
    counted = events.weighted(1.0 * (events.weight > 0))
    maps = CloseMaps(domain.network.shape, None, counted, domain.distance_unit)
    for place, _ in steps(range(min(len(names), CLOSE_VIEWS)), progress):
        own = parts_of(course, place, place + 1)
        extent = float(np.ptp(own.points[:, :2], axis=0).max())
        views.append((maps.draw(own, 2 * extent), f"{place + 1}. {names[place]}"))
    job.report.heading("Close views")
    job.report.paragraph(close_caption(job.event_name))
    job.report.figures(views)


def parts_of(course: Polylines, low: int, high: int) -> Polylines:
    """Return the parts of the places from ``low`` up to ``high``."""
    return course.take(slice(*np.searchsorted(course.line, [low, high]).tolist()))

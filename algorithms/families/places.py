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
from ..reports.canvas import Canvas
from ..reports.maps import places_map
from ..styles.palette import BLUE, SKY, VERMILION, Stroke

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
    first = _of(course, 0, numbered)
    others = _of(course, numbered, LISTED)
    layers = [(first, Stroke(BLUE, 1.5), f"Rank 1 to {numbered}" if count > numbered else "")]
    if count > numbered:
        layers.insert(0, (others, Stroke(SKY, 1.2), f"Rank {numbered + 1} to {min(count, LISTED)}"))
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
        return {"Latitude, longitude": np.array(texts, dtype=object)}
    return {"x, y": np.array([f"{a:.7g}, {b:.7g}" for a, b in zip(x[:LISTED], y[:LISTED])], dtype=object)}


def show_close_views(
    job: Job, domain: Domain, events: Events, course: Polylines, names: Array, progress: Progress
) -> None:
    """Add a small map of each of the first places, with the events around it."""
    views = []
    measured = events.take(events.weight > 0)
    discs = measured.weighted(np.ones(len(measured))).merged()[0]
    for place, _ in steps(range(min(len(names), CLOSE_VIEWS)), progress):
        own = _of(course, place, place + 1)
        low = own.points[:, :2].min(axis=0)
        high = own.points[:, :2].max(axis=0)
        half = 1.1 * float((high - low).max()) * np.array([2.2, 1.0])
        view = Canvas((low + high) / 2 + np.array([-half, half]), domain.distance_unit)
        for lines, stroke in ((own, Stroke(SKY, 5.0)), (domain.network.shape, Stroke("#66788c", 0.6))):
            view.lines(lines.points, lines.starts, np.zeros(len(lines), dtype=np.int64), [stroke])
        view.discs(discs.points, discs.weight, VERMILION)
        views.append((view.finish("", []), f"{place + 1}. {names[place]}"))
    job.report.heading("Close views")
    job.report.paragraph("The site is blue. A disc is a spot with events, and is larger for more of them.")
    job.report.figures(views)


def _of(course: Polylines, low: int, high: int) -> Polylines:
    """Return the parts of the places from ``low`` up to ``high``."""
    return course.take(slice(*np.searchsorted(course.line, [low, high]).tolist()))

"""The evaluated projects, and their layer."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .....core.inference.projects import Evaluation, Obstacle
from .....core.network.polylines import Polylines
from .....core.numerics.arrays import Array, indexes
from .....core.progress import Progress
from .....core.severity import Severity
from .....core.times import Times
from .....core.times.recorded import moment_text
from .....core.times.steps import Step
from .....core.times.years import calendar_years
from ....families.ranked.own_places import OwnPlaces
from ....families.ranked.site_years import year_labels, year_texts
from ....families.records import Records
from ....inputs.domain import Domain
from ....inputs.street_names import place_columns
from ....job.job import Job
from ....outputs.writing import Inherited, write_groups
from ....styles import verdicts

PROJECT_FIELDS = {
    "project_id": "Project number",
    "verdict": "Verdict",
    "before": "Observed before the works",
    "after": "Observed after the works",
    "expected": "Expected after, without the project",
    "effect": "Effect (0.7 is 30% fewer)",
    "lower": "Lower 95% limit of the effect",
    "upper": "Upper 95% limit of the effect",
    "avoided": "Avoided (expected less observed)",
    "naive": "Naive effect (rate after over rate before)",
    "detectable": "Weakest effect that could have been shown",
    "yrs_before": "Years before the works",
    "yrs_after": "Years after the works",
    "around": "Effect on the streets around",
    "around_lo": "Lower 95% limit around",
    "around_hi": "Upper 95% limit around",
    "by_year": "Observed in each year",
}
_STEM_LENGTH = 8
"""A class's name is cut to this length, so that it fits a shapefile with a suffix."""


@dataclass(frozen=True, eq=False)
class Projects:
    """All that a run knows of its projects. Arrays and lists have one entry for each feature."""

    found: Evaluation
    own: OwnPlaces
    records: Records
    named: dict[str, Array]
    """The field ``name``, and any fields of routes."""
    notes: list[str]
    start: Times
    end: Times | None

    @cached_property
    def evaluated(self) -> Array:
        """The rows of the projects that have a result."""
        return np.flatnonzero(self.found.obstacle == Obstacle.NONE)

    @cached_property
    def verdict(self) -> Array:
        """Each project's verdict in words."""
        words = np.array([verdicts.BETTER, verdicts.UNCLEAR, verdicts.WORSE], dtype=object)
        return np.where(
            self.found.obstacle == Obstacle.NONE, words[self.found.each.verdict + 1], verdicts.LEFT_OUT
        )

    @cached_property
    def year_labels(self) -> list[str]:
        """The name of each year of the record."""
        return year_labels(*calendar_years(*self.found.record.span))

    @cached_property
    def by_class(self) -> dict[Severity, tuple[Array, Array]]:
        """The records of each class of severity, before and after."""
        return {each: self.found.totals(counts) for each, counts in self.records.by_class.items()}

    def course(self, rows: Array) -> Polylines:
        """Return the lines of some projects. The ``line`` of a part is its project's row."""
        sites = self.found.sites
        rows = rows[sites.of_shape[rows] >= 0]
        course = sites.polylines(sites.of_shape[rows])
        return Polylines(course.points, course.starts, rows[course.line])

    def works_text(self, row: int) -> str:
        """Write the time of a project's works as precisely as it was given."""
        given = [dates for dates in (self.start, self.end) if dates is not None and dates.known[row]]
        texts = [moment_text(dates.start[row], _step(dates.end[row] - dates.start[row])) for dates in given]
        return " to ".join(dict.fromkeys(texts))


def project_notes(found: Evaluation, own: OwnPlaces, end: Times | None) -> list[str]:
    """Say of each project why it was not evaluated, or what to know of its result."""
    notes = []
    for row, of_place in enumerate(own.notes()):
        obstacle = Obstacle(int(found.obstacle[row]))
        parts = ["" if obstacle == Obstacle.NO_LINE else obstacle.text, of_place]
        if found.periods.is_shortened[row]:
            parts.append("the time before or after is cut short by the works of the other")
        if obstacle == Obstacle.NONE and end is not None and not end.known[row]:
            parts.append("no end date, so only the time of its start is left out")
        notes.append("; ".join(filter(None, parts)))
    return notes


def write_projects(job: Job, domain: Domain, projects: Projects, progress: Progress) -> None:
    """Write every project, in the order of its layer. One that has no line has no geometry."""
    found = projects.found
    sites = found.sites
    table = projects.own.places.table
    rows = indexes(len(table.ids))
    each = found.each
    around = found.around_projects.each
    is_placed = sites.of_shape >= 0

    def if_placed(values: Array) -> Array:
        return np.where(is_placed, values[sites.of_shape], np.nan)

    centres = place_columns(job, domain, sites.centres[: len(sites.shape)])
    columns = {
        "project_id": rows + 1,
        **projects.named,
        "verdict": projects.verdict,
        "before": found.before,
        "after": each.after,
        "expected": each.expected,
        "effect": each.effect,
        "lower": each.lower,
        "upper": each.upper,
        "avoided": each.avoided,
        "naive": each.after / np.where(found.naive > 0, found.naive, np.nan),
        "detectable": each.detectable,
        "yrs_before": found.years_before,
        "yrs_after": found.years_after,
        **_class_columns(job, projects),
        "around": around.effect,
        "around_lo": around.lower,
        "around_hi": around.upper,
        "by_year": np.where(is_placed, year_texts(projects.year_labels, found.by_year), np.array(None)),
        "note": np.array([note or None for note in projects.notes], dtype=object),
        **{axis: if_placed(values) for axis, values in centres.items()},
        "length": if_placed(sites.length),
        "own_id": table.ids,
    }
    write_groups(
        job,
        "OUTPUT",
        domain,
        projects.course(rows),
        columns,
        style=verdicts.by_verdict(set(projects.verdict)),
        progress=progress,
        inherited=Inherited(table, rows),
    )


def _class_columns(job: Job, projects: Projects) -> dict[str, Array]:
    columns = {}
    for each, (before, after) in projects.by_class.items():
        earlier = f"{each.field[:_STEM_LENGTH]}_b"
        columns.update({earlier: before, each.field: after})
        job.aliases.update({earlier: f"Before: {each.label}", each.field: f"After: {each.label}"})
    return columns


def _step(seconds: float) -> Step:
    """Return the step that a date of this length is written to."""
    return min(map(Step, ("day", "month", "year")), key=lambda step: abs(step.seconds - seconds))

"""The report on some projects."""

from __future__ import annotations

import numpy as np

from .....core.inference.projects import Effect, Obstacle
from .....core.numerics.arrays import Array
from .....core.times.years import year_periods
from ....families.places import LISTED, list_places
from ....families.ranked.amounts import amount
from ....families.ranked.site_years import MOST_YEARS
from ....inputs.domain import Domain
from ....job.job import Job
from ....reports.maps import places_map
from ....reports.plots import interval_plot
from ....styles import verdicts
from ....styles.palette import Stroke
from .findings import around_sentence, change, limits, one_by_one
from .projects import Projects
from .year_plot import year_plot

_PLOTTED = 40
"""The map numbers this many projects, and the plot of the effects shows as many."""
_YEAR_PLOTS = 12
"""This many projects get a plot of their years."""
_PLOT_RANGE = (0.02, 50.0)
"""Limits beyond this range run to the edge of the plot."""
_AROUND = Stroke("#f5c451", 0.6)


def report_projects(job: Job, domain: Domain, projects: Projects) -> None:
    """Write the report's map and sections."""
    found = projects.found
    rows = projects.evaluated
    if len(rows) > _PLOTTED:
        # Not all fit in the plots, so those with most at stake come first.
        rows = rows[np.argsort(-found.each.expected[rows], kind="stable")]
    _show_map(job, domain, projects, rows)
    _report_naive(job, projects)
    _report_each(job, projects, rows)
    _report_around(job, projects, rows)
    _report_classes(job, projects)
    _report_years(job, projects, rows)
    _report_notes(job, projects)
    job.report.heading("What this cannot know")
    job.report.notes(
        (text, False)
        for text in (
            "Whatever else changed at these places counts as the projects' effect. If traffic fell, or went another "
            "way, there are fewer events but each journey may be no safer.",
            "A change in how events are reported or located at these places looks like an effect too.",
            "The places without a project are taken to show what would have happened. If some of them were improved "
            "too, the projects look less effective than they were.",
            "If the projects were picked for events that are not in these records, or for a passing trouble that would "
            "have ended anyway, the allowance for bad luck may be off.",
        )
    )


def _show_map(job: Job, domain: Domain, projects: Projects, rows: Array) -> None:
    found = projects.found
    sites = found.sites
    around = sites.polylines(np.flatnonzero(found.nearby >= 0))
    layers = [(around, _AROUND, "Streets around")] if len(around) else []
    for look in verdicts.LOOKS[::-1]:
        course = projects.course(np.flatnonzero(projects.verdict == look.value))
        if len(course):
            layers.append((course, Stroke(look.colour, 1.6), look.label))
    marks = [(sites.centres[sites.of_shape[row]], str(row + 1)) for row in rows[:_PLOTTED].tolist()]
    focus = np.vstack([course.points for course, _, _ in layers])
    job.show_map(
        places_map(domain.network, domain.distance_unit, layers=layers, marks=marks, focus=focus),
        "The projects, numbered in the order of their layer.",
    )


def _report_naive(job: Job, projects: Projects) -> None:
    """Go from the naive figure to ours, one allowance at a time."""
    found = projects.found
    overall = found.overall
    after = float(overall.after)
    naive = float(np.nansum(found.naive))
    with_trend = float(np.nansum(found.with_trend))
    expected = float(overall.expected)
    job.report.heading("Why not simply compare the counts?")
    steps = [
        ("Naive: as many a year as before", naive, change(after / naive) if naive else None),
        ("Allowing for the general trend", with_trend, change(after / with_trend) if naive else None),
        (
            "Our estimate: also allowing for luck and the trend nearby",
            expected,
            change(float(overall.effect)),
        ),
    ]
    job.report.table(
        ["What would have happened", "Expected after", "Observed after", "Change"],
        [(label, round(due, 1), after, effect) for label, due, effect in steps],
    )
    if not naive:
        job.report.paragraph(
            "The projects had no events before, so there is no naive figure. Ours draws on similar places."
        )
        return
    luck = (
        "Places are often picked after bad years, and bad luck does not last. Allowing for that and for the trend "
        "nearby "
        "lowers"
        if expected < with_trend
        else "Similar places and the trend nearby suggest that these places were lucky before. Allowing for that raises"
    )
    job.report.paragraph(
        f"Before the works, the projects had {amount(float(np.nansum(found.before)))} {projects.records.noun}. At "
        f"that rate they would have had {amount(naive)} after. Places without a project went on to have "
        f"{change(with_trend / naive)} a year, which makes it {amount(with_trend)}. {luck} it to "
        f"{amount(expected)}."
    )


def _report_each(job: Job, projects: Projects, rows: Array) -> None:
    found = projects.found
    each = found.each
    names = projects.named["name"]
    detectable = [
        f"{1 - value:.0%}" if np.isfinite(value) else "none" for value in each.detectable[rows[:LISTED]]
    ]
    table = {
        "No.": rows + 1,
        "Project": names[rows],
        "Works": np.array([projects.works_text(row) for row in rows[:LISTED]], dtype=object),
        "Before": found.before[rows],
        **_effect_columns(each, rows),
        "Verdict": np.array([text.replace(" ", "\u00a0") for text in projects.verdict[rows]], dtype=object),
        "Could show": np.array(detectable, dtype=object),
    }
    list_places(job, "Each project", table)
    if len(rows) > 1:
        job.report.paragraph(one_by_one(each.verdict[rows]))
    job.report.paragraph(
        "“Expected” is what the time after the works would have had without the project. An effect of 0.7 is 30% "
        "fewer. "
        "“Cannot tell” does not mean that a project did nothing: one place seldom has enough events to show an effect. "
        "“Could show” is the least fall that its records would probably have made clear. "
        "Of twenty projects that did nothing, about one comes out as better or worse by chance."
    )
    shown = rows[:_PLOTTED]
    labels = [f"{row + 1}. {names[row]}" for row in shown.tolist()]
    values = np.array([each.effect, each.lower, each.upper])[:, shown]
    if len(rows) > 1:
        overall = found.overall
        labels.append("All together")
        values = np.column_stack([values, [overall.effect, overall.lower, overall.upper]])
    least, most = _PLOT_RANGE
    effect, lower, upper = values
    plot = interval_plot(
        labels,
        np.where(effect >= least, effect, np.nan),
        np.where(lower >= least, lower, 0),
        np.where(upper <= most, np.maximum(upper, least), np.inf),
        x_label="Effect (below 1 is fewer)",
        reference=1,
        log_x=True,
    )
    job.report.figure(plot, "Effects with their 95% limits. Where a line crosses 1, the data cannot tell.")


def _effect_columns(each: Effect, rows: Array) -> dict[str, Array]:
    ranges = [f"{low:.2f}\u00a0to\u00a0{high:.2f}" for low, high in zip(each.lower[rows], each.upper[rows])]
    return {
        "After": each.after[rows],
        "Expected": each.expected[rows].round(1),
        "Effect": each.effect[rows].round(2),
        "95% limits": np.array(ranges, dtype=object),
    }


def _report_around(job: Job, projects: Projects, rows: Array) -> None:
    found = projects.found
    around = found.around
    job.report.heading("The streets around")
    if not np.isfinite(around.expected):
        job.report.paragraph(around_sentence(projects))
        return
    both = float(found.overall.avoided + around.avoided)
    job.report.paragraph(
        f"They had {amount(float(around.after))} {projects.records.noun} after the works, where "
        f"{amount(float(around.expected))} were to be expected: {change(float(around.effect))} ({limits(around)}). The "
        f"projects and these streets together had about {amount(abs(both))} {'fewer' if both > 0 else 'more'} than "
        "expected."
    )
    each = found.around_projects.each
    risen = rows[each.verdict[rows] > 0][:LISTED]
    if len(risen):
        job.report.paragraph("There was a clear rise around these projects:")
        table = {"No.": risen + 1, "Project": projects.named["name"][risen], **_effect_columns(each, risen)}
        job.report.table(list(table), zip(*(values.tolist() for values in table.values())))


def _report_classes(job: Job, projects: Projects) -> None:
    if projects.by_class:
        job.report.heading("By severity")
        job.report.table(
            ["Class", "Before", "After"],
            [
                (each.label.capitalize(), *map(np.nansum, counts))
                for each, counts in projects.by_class.items()
            ],
        )
        job.report.paragraph(
            "These are plain counts at the projects, and the two periods may differ in length."
        )


def _report_notes(job: Job, projects: Projects) -> None:
    """List the projects that have a note, those that were not evaluated first."""
    is_evaluated = projects.found.obstacle == Obstacle.NONE
    rows = np.flatnonzero([bool(note) for note in projects.notes])
    rows = rows[np.argsort(is_evaluated[rows], kind="stable")]
    if len(rows):
        table = {
            "No.": rows + 1,
            "Project": projects.named["name"][rows],
            "Evaluated": is_evaluated[rows],
            "Note": np.array(projects.notes, dtype=object)[rows],
        }
        list_places(job, "Notes on the projects", table, len(rows))


def _report_years(job: Job, projects: Projects, rows: Array) -> None:
    found = projects.found
    record = found.record
    names = projects.named["name"]
    by_year = found.by_year[:, -MOST_YEARS:]
    years = zip(projects.year_labels[-MOST_YEARS:], by_year[rows].T)
    list_places(job, "Year by year", {"No.": rows + 1, "Project": names[rows], **dict(years)})
    if len(found.years) < 2:
        return
    periods = np.clip(year_periods(found.years), *record.span)
    plots = []
    for row in rows[:_YEAR_PLOTS].tolist():
        before = found.periods.before[row]
        after = found.periods.after[row]
        is_before = (periods[:, 0] >= before[0]) & (periods[:, 1] <= before[1])
        is_after = (periods[:, 0] >= after[0]) & (periods[:, 1] <= after[1])
        due = found.each.expected[row] * record.share(periods) / record.share(after)
        plot = year_plot(
            found.years, found.by_year[row], np.where(is_after, due, np.nan), is_before, is_after
        )
        plots.append((plot, f"{row + 1}. {names[row]}. Works: {projects.works_text(row)}."))
    job.report.figures(plots)

"""The study's report: a first page, the whole lists, a page for each site, and then the notes for the analyst."""

from __future__ import annotations

from .....core.progress import Progress, portion
from ....families.ranked.site_years import level_text
from ....job.job import Job
from ....reports.markup import Markup, tag
from ....reports.page import Report
from .contents import Contents
from .first_page import first_page
from .place_tables import corridor_table, site_table
from .site_pages import site_pages


def study_report(job: Job, study: Contents, progress: Progress) -> Report:
    """Return the pages that come before the notes which every report ends with."""
    noun = study.records.noun
    # The noun of a focus has a "where" of its own.
    title = f"A study of {noun}" if job.is_set("FOCUS") else f"Where {noun} concentrate"
    report = Report(job.text("REPORT_TITLE").strip() or title)
    report.styles.append("study.css")
    report.scripts.append("overview.js")
    report.markup(first_page(job, study, report.title))
    progress(0.4)
    report.markup(_lists(study))
    for page in site_pages(job, study, portion(progress, 0.4, 1)):
        report.markup(page)
    return report


def _lists(study: Contents) -> Markup:
    def heading(noun: str, shown: int, count: int) -> Markup:
        some = f"The first {shown} of {count:,} {noun}. The GeoPackage has the others"
        return tag("h2", f"All the {noun}" if shown == count else some)

    return tag(
        "section",
        tag("h2", "How to read the figures"),
        *(tag("p", tag("b", term), f" {meaning}") for term, meaning in _terms(study)),
        heading("listed sites", study.site_count, len(study.sites.chosen)),
        tag("div", site_table(study, study.site_count, in_full=True), kind="scroll"),
        heading("corridors", study.corridor_count, len(study.corridors.found)),
        tag("div", corridor_table(study, study.corridor_count, in_full=True), kind="scroll"),
        kind="sheet",
    )


def _terms(study: Contents) -> list[tuple[str, str]]:
    history = study.ranking.history
    level = "" if history is None else level_text(history)
    level = level and f" It follows the present general level, which is {level}."
    name = study.records.name
    classes = [("The shaded columns", f"count all the {study.records.group_noun} by severity.")]
    return [
        ("Recorded", f"is the number of {study.measure} in the whole period."),
        (
            "Expected",
            f"is our best estimate of the number {study.forecast_period} if nothing is done. Part of any high count "
            f"is bad luck, so it also draws on the {name} nearby and at like sites.{level} Sites with close figures "
            "could as well be in the other order.",
        ),
        (
            "Like sites",
            "are junctions or sections of the same sort. The gap to them is the most that works are likely to save.",
        ),
        (
            "A corridor",
            f"is an unbroken run along one street. Together the corridors hold as many of the expected {name} as "
            "their length allows. The densest comes first.",
        ),
        *(classes if study.records.by_class else []),
    ]

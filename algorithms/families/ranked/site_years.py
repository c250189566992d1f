"""What the dates say of the listed sites: their events by year, and which of them have changed."""

from __future__ import annotations

import numpy as np

from ....core.inference.sites import History, Ranking
from ....core.inference.trends.geocoding import rests_on_one_coordinate
from ....core.notes import counted, mention
from ....core.numerics.arrays import Array
from ....core.times import Times
from ...inputs.date_fields import evident_date_field
from ...job.account import Doubt
from ...job.job import Job
from ..places import LISTED, list_places
from .amounts import amount

YEAR_FIELDS = {
    "trend": "Changed: 1 rose, -1 fell, 0 neither",
    "since": "Year of the change",
    "by_year": "Observed in each year",
}
_CLEAR_LEVEL = 0.05
"""The general level is worth a sentence if it differs from the mean of the record by this share."""
_DOUBTFUL_LEVEL = 0.6
"""A general level under this share of that mean gets a warning, since the last records may be lacking."""
WHOLE_YEAR = 0.97
"""A year of which less was recorded is marked as a part."""
MOST_YEARS = 16
"""The field and the table have the last so many years, which fit a shapefile's text and a page."""
_NAMED_CHANGES = 3
"""The finding names this many of the sites that changed."""


def point_out_dates(job: Job) -> None:
    """Without ``TIME``, say so if the events evidently have dates."""
    field = None if job.is_set("TIME") else evident_date_field(job.source("EVENTS"))
    if field is not None:
        job.inform(
            f"The field “{field}” seems to hold dates. Choose it as {mention('TIME')}, and the list follows each "
            "site's present level. Without it, a site that has been rebuilt still counts as it was."
        )


def level_text(history: History) -> str:
    """Return such as "12% below the average of the period", or nothing if the present level is near that mean."""
    if abs(history.level - 1) < _CLEAR_LEVEL:
        return ""
    return (
        f"{abs(history.level - 1):.0%} {'above' if history.level > 1 else 'below'} the average of the period"
    )


def describe_history(job: Job, history: History, noun: str) -> None:
    """Say how the general level and the recent years enter the estimates."""
    level = level_text(history)
    if history.level < _DOUBTFUL_LEVEL:
        job.warn(
            f"The general level of {noun} is now {level}, and every estimate follows it. If the last year or months "
            "are not yet fully recorded, filter them out: otherwise all estimates are too low.",
            caveat=f"The number of {noun} is now {level}. If the latest records are incomplete, all estimates are too "
            "low.",
        )
    elif level:
        job.inform(f"The general level of {noun} is now {level}, and every estimate follows it.")
    if history.discount < 1:
        job.inform(
            f"Each year counts {history.discount:g} times as much as the next, since that foretells best."
        )


def year_labels(years: Array, covered: Array) -> list[str]:
    """Name each year of the record, and mark those that were recorded only in part."""
    return [
        f"{year}" if share >= WHOLE_YEAR else f"{year} (part)" for year, share in zip(years.tolist(), covered)
    ]


def year_texts(labels: list[str], by_year: Array) -> Array:
    """Return the field ``by_year``, given the labels of the years and a row of counts for each feature."""
    texts = [
        ", ".join(f"{label}: {count:.6g}" for label, count in zip(labels[-MOST_YEARS:], counts))
        for counts in by_year[:, -MOST_YEARS:].tolist()
    ]
    return np.array(texts, dtype=object)


def _recorded(history: History, sites: Array | slice) -> tuple[list[str], Array]:
    """Return the labels of the last years that were recorded, and these sites' events in them."""
    shown = np.flatnonzero(history.covered)[-MOST_YEARS:]
    return year_labels(history.years[shown], history.covered[shown]), history.by_year[sites][:, shown]


def year_columns(history: History | None, chosen: Array) -> dict[str, Array]:
    """Return the fields of `YEAR_FIELDS`, if there are dates."""
    if history is None:
        return {}
    texts = year_texts(*_recorded(history, chosen))
    trend = history.trend[chosen]
    since = [str(year) if sign else None for year, sign in zip(history.since[chosen].tolist(), trend)]
    return {"trend": trend, "since": np.array(since, dtype=object), "by_year": texts}


def change_text(history: History, site: int) -> str:
    """Return "rose in 2021", "fell in 2019", or nothing."""
    sign = history.trend[site]
    return f"{'rose' if sign > 0 else 'fell'} in {history.since[site]}" if sign else ""


def state_changes(job: Job, history: History, chosen: Array, names: Array) -> None:
    """Say which of the listed sites have clearly changed."""
    changed = np.flatnonzero(history.trend[chosen])
    if not len(changed):
        return
    named = "; ".join(f"{names[row]} {change_text(history, chosen[row])}" for row in changed[:_NAMED_CHANGES])
    start = "among them, " if len(changed) > _NAMED_CHANGES else ""
    job.inform(
        f"For {counted(len(changed), 'listed site')}, the estimate follows a clear change: {start}{named}."
    )


def doubt_changes(job: Job, ranking: Ranking, dates: Times | None, chosen: Array, names: Array) -> None:
    """Warn of listed sites whose change comes from one coordinate that appears or vanishes."""
    if ranking.history is None or dates is None or not ranking.history.trend[chosen].any():
        return
    events = ranking.events.weighted(np.ones(len(ranking.events)))
    site = ranking.sites.locate(events)
    is_doubtful = rests_on_one_coordinate(events, dates.middle, dates.middle, site, len(ranking.sites))
    trend = ranking.history.trend[chosen] * is_doubtful[chosen]
    doubtful = names[trend != 0]
    if not len(doubtful):
        return
    more = f"; and {len(doubtful) - _NAMED_CHANGES:,} more" if len(doubtful) > _NAMED_CHANGES else ""
    job.warn(
        f"At {counted(len(doubtful), 'listed site')}, the change comes from a single coordinate that appears or "
        f"vanishes: {'; '.join(doubtful[:_NAMED_CHANGES])}{more}. The way of locating the records may have "
        "changed, and not the site, so check the records there."
    )
    remapped = "may only be a change in how one address is mapped"
    if (trend > 0).any():
        risen = ranking.sites.pieces.middles.take(ranking.main_piece[chosen[trend > 0]])
        job.doubt(Doubt(risen, "that has risen", f"the rise there {remapped}"))
    if (trend < 0).any():
        fallen = " and ".join(f"site {row + 1}" for row in np.flatnonzero(trend < 0)[:_NAMED_CHANGES])
        job.caveat(f"The fall at {fallen} {remapped}.")


def report_years(job: Job, history: History, chosen: Array, names: Array) -> None:
    """Add a table of the listed sites' events by year."""
    if len(history.years) < 2:
        return
    listed = chosen[:LISTED]
    labels, by_year = _recorded(history, listed)
    table = {
        "Rank": np.arange(len(listed)) + 1,
        "Site": names[:LISTED],
        **dict(zip(labels, by_year.T)),
        "Change": np.array([change_text(history, site) for site in listed], dtype=object),
    }
    list_places(job, "Year by year", table)
    totals = ", ".join(amount(total) for total in _recorded(history, slice(None))[1].sum(axis=0))
    job.report.paragraph(
        f"The whole network had {totals}. A site is marked as changed only if it clearly departs from that."
    )

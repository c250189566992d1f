"""The list of sites: its layer, its findings and its part of the report."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ....core.errors import InputError
from ....core.inference.sites import (
    Kind,
    OwnSites,
    RankBy,
    Ranking,
)
from ....core.inference.sites.names import Namer
from ....core.network.polylines import Polylines
from ....core.notes import counted, mention
from ....core.numerics.arrays import Array, indexes
from ....core.progress import portion
from ...inputs.domain import Domain
from ...inputs.street_names import (
    place_columns,
)
from ...job.job import Job
from ...outputs.writing import write_groups
from ...styles import ranks
from ..place_names import name_columns
from ..places import LISTED, list_places, positions, show_close_views, show_places
from ..records import Records, list_classes
from .amounts import amount, percent, rate_columns, rounded
from .own_places import OwnPlaces, report_notes
from .previous_list import load_previous, report_changes
from .site_events import write_site_events
from .site_profiles import SiteProfiles, find_profiles, report_profiles, write_profiles
from .site_rates import rate_table, site_rates
from .site_years import describe_history, doubt_changes, report_years, state_changes, year_columns

NOUNS = {Kind.ALL: "site", Kind.JUNCTIONS: "junction", Kind.SECTIONS: "section"}
_ORDERS = {
    RankBy.EXPECTED: "expected events",
    RankBy.EXCESS: "excess over like sites",
    RankBy.RATE: "rate",
    RankBy.COUNT: "count",
}


@dataclass(frozen=True, eq=False)
class SiteList:
    """The listed sites, as they were written. Arrays have one entry for each, in the order of their ranks."""

    ranking: Ranking
    chosen: Array
    """Their numbers in the ranking."""
    columns: dict[str, Array]
    course: Polylines
    """Their lines in the plane. ``line`` is the rank, from 0."""
    profiles: SiteProfiles | None
    doubts: dict[int, str]
    """The caveat of each site that may rank too high, by its rank from 0."""


def describe_sites(job: Job, domain: Domain, records: Records, ranking: Ranking) -> None:
    """Log how the network was cut, and what the fit found."""
    sites = ranking.sites.ordinary if isinstance(ranking.sites, OwnSites) else ranking.sites
    junctions = int(sites.is_junction.sum())
    job.results["SITE_COUNT"] = len(sites)
    job.fact(
        "Sites",
        f"{counted(junctions, 'junction')} with {domain.distance(sites.junction_radius)} of each arm, and "
        f"{counted(len(sites) - junctions, 'section')} of at most {domain.distance(sites.section_length)}",
    )
    for sentence in ranking.fit.findings.sentences(domain.distance):
        job.inform(sentence)
    if ranking.history is not None:
        describe_history(job, ranking.history, records.noun)


def write_sites(
    job: Job,
    domain: Domain,
    records: Records,
    ranking: Ranking,
    namer: Namer | None,
    start: int,
    own: OwnPlaces | None = None,
    *,
    output: str = "OUTPUT",
    report: bool = True,
) -> SiteList:
    """Write the list and all that goes with it, moving the bar 15 points from ``start``.

    ``own`` holds the user's sites, if the ranking is of those. Without ``report``, the caller presents the list.
    """
    sites = ranking.sites
    kind = Kind(job.choice("KIND"))
    chosen = ranking.top(job.integer("TOP"), job.choice("RANK_BY"), kind)
    if not len(chosen) and own is not None:
        raise InputError(
            f"No feature of {own.places.table.name} is a {NOUNS[kind]}. Rank both kinds of site.",
            setting="KIND",
        )
    if not len(chosen):
        raise InputError(
            f"The junctions take up all the lines, so there is no {NOUNS[kind]} to rank. Lower "
            f"{mention('JUNCTION_RADIUS')}.",
            setting="KIND",
        )
    progress = job.stage("Naming the sites", start, start + 2)
    previous = load_previous(job, domain, sites, portion(progress, 0, 0.5))
    if own is None:
        names = None if namer is None else namer.sites(sites, chosen, portion(progress, 0.5, 1))
        kinds = np.where(sites.is_junction[chosen], "junction", "section")
    else:
        names = own.street_names(namer, chosen, portion(progress, 0.5, 1))
        kinds = own.kinds(chosen)
    course = sites.polylines(chosen)
    columns = {
        "site_id": sites.ids[chosen],
        "rank": indexes(len(chosen)) + 1,
        **({} if previous is None else {"last_rank": previous.column(chosen)}),
        "kind": kinds,
        **name_columns(domain, course, names, kinds, sites.ids[chosen]),
        **place_columns(job, domain, sites.centres[chosen]),
        "length": sites.length[chosen],
        "count": ranking.count[chosen],
        **records.class_columns(lambda events: sites.count(events)[chosen]),
        "expected": ranking.expected[chosen],
        "lower": ranking.limit(0.025, chosen),
        "upper": ranking.limit(0.975, chosen),
        "typical": ranking.typical[chosen],
        "excess": ranking.excess[chosen],
        **rate_columns(job, domain, ranking.expected[chosen], sites.length[chosen]),
    }
    if own is not None:
        columns.update(own.columns(chosen), name=own.with_own_names(columns["name"], chosen))
    columns.update(site_rates(job, domain, ranking, chosen, records.noun))
    columns.update(year_columns(ranking.history, chosen))
    columns.update(domain.references(sites.pieces.line[ranking.main_piece[chosen]]))
    profiles = find_profiles(
        job, records, sites, chosen, job.stage("Describing the sites", start + 2, start + 4)
    )
    if profiles is not None:
        columns["profile"] = profiles.texts()
    progress = job.stage("Writing the sites", start + 4, start + 10)
    write_groups(
        job,
        output,
        domain,
        course,
        columns,
        style=ranks.ranked_sites(len(chosen), columns.get("trend", ())),
        progress=portion(progress, 0, 0.4),
        inherited=None if own is None else own.inherited(chosen),
    )
    write_profiles(job, profiles, chosen, columns["site_id"], portion(progress, 0.4, 0.5))
    order = ranking.top(0, job.choice("RANK_BY"), kind)
    write_site_events(job, domain, records, sites, order, len(chosen), portion(progress, 0.5, 1))
    state_sites(job, records, ranking, columns)
    if ranking.history is not None:
        state_changes(job, ranking.history, chosen, columns["name"])
        doubt_changes(job, ranking, records.dates, chosen, columns["name"])
    listed = SiteList(ranking, chosen, columns, course, profiles, _doubted_sites(job, ranking, chosen))
    is_reported = report and job.is_set("REPORT")
    if is_reported:
        report_sites(job, domain, records, listed)
    if previous is not None:
        report_changes(job, previous, order, columns["name"])
    if own is not None:
        report_notes(job, own.places, own.notes(), "Notes on your sites", own.sites.of_shape >= 0)
    if is_reported:
        progress = job.stage("Drawing the sites", start + 10, start + 15)
        show_close_views(job, domain, ranking.events, course, columns["name"], progress)
    return listed


def _doubted_sites(job: Job, ranking: Ranking, chosen: Array) -> dict[int, str]:
    """Make the caveats about places name the listed sites there. Return the caveat of each such site."""
    sites = ranking.sites
    found = {}
    for doubt in job.doubts:
        places = np.flatnonzero(np.isin(chosen, sites.of_piece[sites.pieces.locate(doubt.places)])).tolist()
        found.update(dict.fromkeys(places, doubt.about("This site")))
        if places and doubt.about() in job.caveats:
            named = " and ".join(str(place + 1) for place in places)
            job.caveats[job.caveats.index(doubt.about())] = doubt.about(
                f"Site{'s' * (len(places) > 1)} {named}"
            )
    return found


def _order(job: Job) -> str:
    return _ORDERS[RankBy(job.choice("RANK_BY"))].replace("events", job.event_name)


def state_sites(job: Job, records: Records, ranking: Ranking, columns: Mapping[str, Array]) -> None:
    """Give the findings: which site is first, and what the listed ones had and are to expect."""
    noun = NOUNS[Kind(job.choice("KIND"))]
    events = ranking.events
    count, expected, lower, upper = (columns[name] for name in ("count", "expected", "lower", "upper"))
    is_weighted = job.is_set("WEIGHT") and not np.isin(events.weight, (0, 1)).all()
    unit = records.noun_for(count[0]) + (" by weight" if is_weighted else "")
    level = "" if ranking.history is None else "at its present level "
    job.finding(
        f"The first {noun} by {_order(job)} is {columns['name'][0]}: it had "
        f"{amount(count[0])} {unit}, and {level}can expect {amount(expected[0])} in as long a period "
        f"(95% limits {amount(lower[0])} to {amount(upper[0])})."
    )
    if 1 < len(count) < len(ranking.sites):
        job.finding(
            f"The {counted(len(count), noun)} listed had {amount(count.sum())}, which is "
            f"{percent(count.sum() / events.total)} of all on "
            f"{percent(columns['length'].sum() / events.network.length)} "
            f"of the length; if nothing is done, expect {amount(np.nansum(expected))}."
        )
    elif not isinstance(ranking.sites, OwnSites):
        job.finding(f"The network has {counted(len(ranking.sites), 'site')} in all.")
    if not ranking.fit.findings.found and not (lower > columns["typical"]).any():
        job.warn(
            "The events vary from place to place no more than chance explains, so no site is known to be worse than "
            "another: “expected” mostly follows each site's length, and any exposure or covariates.",
            caveat=f"The {records.noun} vary from place to place no more than chance explains, so no site is known to "
            "be worse than another.",
        )


def report_sites(job: Job, domain: Domain, records: Records, listed: SiteList) -> None:
    """Open the report with the numbered map and the tables."""
    ranking = listed.ranking
    chosen = listed.chosen
    columns = listed.columns
    noun = NOUNS[Kind(job.choice("KIND"))]
    by = RankBy(job.choice("RANK_BY"))
    course = ranking.sites.polylines(chosen[:LISTED])
    show_places(job, domain, course, ranking.sites.centres[chosen], f"{noun}s")

    def amounts(name: str) -> Array:
        return rounded(columns[name][:LISTED], columns["expected"][:LISTED])

    limits = [
        f"{amount(a)}\u00a0to\u00a0{amount(b)}" for a, b in zip(columns["lower"][:LISTED], columns["upper"])
    ]
    table = {
        "Rank": columns["rank"],
        noun.capitalize(): columns["name"],
        "Recorded": columns["count"],
        "Expected": amounts("expected"),
        "95% limits": np.array(limits, dtype=object),
        "Typical": amounts("typical"),
        "Excess": amounts("excess"),
    }
    if "per_year" in columns:
        table["Expected a year"] = rounded(columns["per_year"][:LISTED], columns["per_year"][:LISTED])
    if "rate" in columns:
        table.update(rate_table(job, columns))
    elif by == RankBy.RATE:
        table[f"Per {domain.unit.name}"] = columns["intensity"]
    measured = "" if records.noun == records.name else f" ({records.noun})"
    list_places(
        job,
        f"{noun.capitalize()}s by {_order(job)}{measured}",
        {**table, **positions(domain, columns["x"], columns["y"])},
    )
    job.report.paragraph(
        "“Expected” is the number to expect in a period as long as that of the records, if nothing changes. It is "
        "usually below the recorded number, since a site gets onto such a list partly by bad luck. “Typical” is "
        "what like sites in the same district have, and “excess” is the difference. Sites whose limits overlap "
        "widely could as well be in the other order."
    )
    if listed.profiles is not None:
        report_profiles(job, listed.profiles, columns["name"])
    list_classes(job, noun, columns)
    if ranking.history is not None:
        report_years(job, ranking.history, chosen, columns["name"])

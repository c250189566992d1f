"""What ``ranksites`` says of its sites and corridors."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from .....core.inference.sites import Corridors, Kind, RankBy, Ranking
from .....core.notes import counted
from .....core.numerics.arrays import Array
from .....core.numerics.class_breaks import format_number
from .....core.progress import Progress
from ....families.places import LISTED, list_places, positions, show_close_views, show_places
from ....inputs.domain import Domain
from ....job.job import Job
from ....reports.maps import places_map
from ....styles.palette import VERMILION, Stroke

NOUNS = {Kind.ALL: "site", Kind.JUNCTIONS: "junction", Kind.SECTIONS: "section"}
_ORDERS = {
    RankBy.EXPECTED: "expected events",
    RankBy.EXCESS: "excess over like sites",
    RankBy.RATE: "rate",
    RankBy.COUNT: "count",
}
_CORRIDORS_LISTED = 30
"""The report lists at most this many corridors."""


def state_sites(job: Job, ranking: Ranking, columns: Mapping[str, Array]) -> None:
    """Give the findings: which site is first, and what the listed ones had and are to expect."""
    noun = NOUNS[Kind(job.choice("KIND"))]
    events = ranking.events
    count, expected, lower, upper = (columns[name] for name in ("count", "expected", "lower", "upper"))
    unit = ("event" if count[0] == 1 else "events") + ("" if (events.weight == 1).all() else " by weight")
    job.finding(
        f"The first {noun} by {_ORDERS[RankBy(job.choice('RANK_BY'))]} is {columns['name'][0]}: it had "
        f"{_amount(count[0])} {unit}, and in as long a period can expect {_amount(expected[0])} "
        f"(95% limits {_amount(lower[0])} to {_amount(upper[0])})."
    )
    if 1 < len(count) < len(ranking.sites):
        job.finding(
            f"The {counted(len(count), noun)} listed had {_amount(count.sum())}, which is "
            f"{_share(count.sum() / events.total)} of all on {_share(columns['length'].sum() / events.network.length)} "
            f"of the length; if nothing is done, expect {_amount(np.nansum(expected))}."
        )
    else:
        job.finding(f"The network has {counted(len(ranking.sites), 'site')} in all.")
    if not ranking.fit.findings.found:
        job.warn(
            "The events vary from place to place no more than chance explains, so no site is known to be worse than "
            "another: “expected” only follows each site's length, and any exposure or covariates."
        )


def report_sites(
    job: Job,
    domain: Domain,
    ranking: Ranking,
    chosen: Array,
    columns: Mapping[str, Array],
    progress: Progress,
) -> None:
    """Open the report with the numbered map and the table, followed by close views."""
    noun = NOUNS[Kind(job.choice("KIND"))]
    by = RankBy(job.choice("RANK_BY"))
    course = ranking.sites.polylines(chosen[:LISTED])
    show_places(job, domain, course, ranking.sites.centres[chosen], f"{noun}s")

    def amounts(name: str) -> Array:
        return _rounded(columns[name][:LISTED], columns["expected"][:LISTED])

    limits = [
        f"{_amount(a)}\u00a0to\u00a0{_amount(b)}" for a, b in zip(columns["lower"][:LISTED], columns["upper"])
    ]
    table = {
        "Rank": columns["rank"],
        noun.capitalize(): columns["name"],
        "Observed": columns["count"],
        "Expected": amounts("expected"),
        "95% limits": np.array(limits, dtype=object),
        "Typical": amounts("typical"),
        "Excess": amounts("excess"),
    }
    if "per_year" in columns:
        table["Expected a year"] = _rounded(columns["per_year"][:LISTED], columns["per_year"][:LISTED])
    if "rate" in columns:
        table[job.aliases["rate"]] = columns["rate"]
    elif by == RankBy.RATE:
        table[f"Per {domain.unit.name}"] = columns["intensity"]
    list_places(
        job,
        f"{noun.capitalize()}s by {_ORDERS[by]}",
        {**table, **positions(domain, columns["x"], columns["y"])},
    )
    job.report.paragraph(
        "“Expected” is the number to expect in a period as long as that of the records, if nothing changes. It is "
        "usually below the observed number, since a site gets onto such a list partly by bad luck. “Typical” is "
        "what like sites in the same district have, and “excess” is the difference. Sites whose limits overlap "
        "widely could as well be in the other order."
    )
    show_close_views(job, domain, ranking.events, course, columns["name"], progress)


def report_corridors(
    job: Job,
    domain: Domain,
    ranking: Ranking,
    found: Corridors,
    columns: Mapping[str, Array],
    held_out: float | None,
) -> None:
    """State what share of the streets holds what share of the events, and map and list the corridors."""
    total = ranking.events.total
    tested = (
        "the events are too few to hold any out for a check"
        if held_out is None
        else f"drawn from half the events, as long a set holds {_share(held_out)} of the held-out half"
    )
    job.finding(
        f"In {counted(len(found), 'corridor')}, {_share(found.length_share)} of the streets hold "
        f"{_share(found.expected.sum() / total)} of the expected events, and {_share(columns['count'].sum() / total)} "
        f"of those recorded; {tested}."
    )
    if not job.is_set("REPORT"):
        return
    table = {
        "Rank": columns["rank"],
        "Corridor": columns["name"],
        f"Length ({domain.distance_unit})": _rounded(columns["length"], columns["length"]),
        "Observed": columns["count"],
        "Expected": _rounded(columns["expected"], columns["expected"]),
        f"Per {domain.unit.name}": _rounded(columns["intensity"], columns["intensity"]),
    }
    list_places(job, "Priority corridors", table, _CORRIDORS_LISTED)
    course = found.polylines()
    marks = [(point, str(rank + 1)) for rank, point in enumerate(found.centres()[:10])]
    job.report.figure(
        places_map(
            domain.network,
            domain.distance_unit,
            layers=[(course, Stroke(VERMILION, 0.8), "")],
            marks=marks,
            focus=course.points,
        ),
        f"All {domain.distance(found.length.sum())} of corridors. The first are numbered by rank.",
    )


def _amount(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 10 else format_number(float(value), 2)


def _rounded(values: Array, guide: Array) -> Array:
    """Round a column so that a middling value of ``guide`` keeps two digits."""
    sizes = guide[guide > 0]
    return values.round(max(1 - int(np.floor(np.log10(np.median(sizes)))), 0) if len(sizes) else 0) + 0.0


def _share(share: float) -> str:
    return f"{format_number(100 * float(share), 2)}%"

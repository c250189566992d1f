"""The algorithm ``ranksites``."""

from __future__ import annotations

from typing import ClassVar

import numpy as np

from .....core.errors import InputError, require_positive
from .....core.inference.sites import Kind, Ranking, find_corridors, held_out_share, rank_sites
from .....core.inference.sites.corridors import require_share
from .....core.inference.sites.names import Namer
from .....core.notes import counted, mention
from .....core.numerics.arrays import Array, indexes
from ....families.algorithm import Algorithm
from ....families.estimator_algorithm import EVENT_RESULTS
from ....families.events import load_usable_events
from ....families.rates import record_rate_ratios
from ....host.versions import mark_advanced
from ....inputs.covariates import covariate_parameters, exposure_parameter, load_covariates, load_exposure
from ....inputs.domain import Domain, load_domain
from ....inputs.street_names import (
    PLACE_FIELDS,
    load_names,
    name_fields,
    name_parameter,
    or_numbered,
    place_columns,
)
from ....job import parameters
from ....job.job import Job
from ....job.parameters import Parameter
from ....outputs.writing import write_groups
from ....styles import ranks
from .report import NOUNS, report_corridors, report_sites, state_sites

JUNCTION_RADIUS = 25.0
"""The default junction radius, in metres."""
SECTION_LENGTH = 200.0
"""The default greatest length of a section, in metres."""
CORRIDOR_LENGTH = 500.0
"""The default least length of a corridor, in metres."""


class RankSites(Algorithm):
    """The worst junctions and sections, and priority corridors."""

    ID = "ranksites"
    TITLE = "Rank junctions and sections"
    SHORT = "Ranked sites"
    GROUP = "start"
    TAGS = (
        "rank, worst, top ten, list, priority, network screening, empirical bayes, junction, intersection, section, "
        "segment, corridor, high injury network, blackspot, black spot, hotspot, crash, collision, accident, crime"
    )
    HELP = """
        Lists the worst junctions and sections of street by name, with the events to expect at each, and can draw
        priority corridors. For the ten worst junctions, list 10 sites and choose junctions only.

        A junction takes in its approaches. The nodes of a roundabout, or of a crossing of dual carriageways, are
        one junction. The streets between are cut into sections. Sites depend on the lines alone, so the lists of two
        years can be joined by “site_id”.

        The sites with the highest counts were partly unlucky, and have fewer events the next year even if nothing
        is done. So “expected” weighs each site's own “count” against what its street, its district and like places
        have. It is for a period as long as that of the records, with the 95% limits “lower” and “upper”.
        “typical” is what like sites in the district have, and “excess” the difference: the most that treatment is
        likely to save.

        For severity, give a weight. How often and how severe are estimated apart, so one fatal crash does not
        decide the list. With an exposure, such as traffic, or with covariates, “typical” allows for them.

        Priority corridors, also called a high-injury network, are unbroken runs along streets that together hold a
        share of the expected events on as little length as they can. The log and the report also say what share
        such corridors hold of events that they were not drawn from.

        Method: empirical Bayes, by the totals of the automatic intensity map.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        **EVENT_RESULTS,
        "SITE_COUNT": "Sites on the whole network",
        "CORRIDOR_COUNT": "Corridors",
        "LENGTH_SHARE": "The corridors' share of the length",
        "HELD_OUT_SHARE": "The corridors' share of held-out events",
    }
    FIELDS: ClassVar[dict[str, str]] = {
        **PLACE_FIELDS,
        "site_id": "Site number",
        "kind": "Kind of site",
        "expected": "Expected events (empirical Bayes)",
        "lower": "Lower 95% limit (events)",
        "upper": "Upper 95% limit (events)",
        "typical": "Typical of like sites (events)",
        "excess": "Excess over typical (events)",
        "per_year": "Expected events a year",
        "share": "Share of all expected events, with the corridors before it",
    }

    def parameters(self) -> list[Parameter]:
        exposure = exposure_parameter(
            "A field of the lines that events should be proportional to, such as traffic. It adds the field “rate”. "
            "Sites where it is zero or empty come last, without an estimate, and their events are left out."
        )
        return [
            parameters.lines(),
            parameters.events(),
            parameters.weight(),
            parameters.number(
                "TOP", "Sites to list", "How many of the first sites to write. 0 writes all.", 100, whole=True
            ),
            parameters.choice(
                "KIND",
                "Kind of site",
                "Which sites are ranked. The estimates are the same whichever you choose.",
                ["Junctions and sections", "Junctions only", "Sections only"],
            ),
            parameters.choice(
                "RANK_BY",
                "Rank by",
                "Expected events finds where most will happen, and excess where most are avoidable. The rate is per "
                "length, or per length and exposure if that is given. The count overrates sites that were unlucky.",
                [
                    "Expected events",
                    "Excess over like sites",
                    "Expected events per length or exposure",
                    "Observed count",
                ],
            ),
            name_parameter(),
            *_size_parameters(),
            *map(mark_advanced, [exposure, *covariate_parameters(), parameters.unit()]),
            parameters.years(),
            parameters.max_snap(),
            parameters.seed(),
            *parameters.record_options(),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT", "Ranked sites", "One feature for each listed site, in order.", parameters.LINES
            ),
            parameters.sink(
                "CORRIDORS",
                "Priority corridors",
                "A high-injury network: one feature for each corridor. It also adds the corridors to the report.",
                parameters.LINES,
                optional=True,
                wanted=False,
            ),
            parameters.dropped(),
            parameters.report(),
        ]

    def fields_to_read(self, job: Job, source: str) -> list[str]:
        return [*super().fields_to_read(job, source), *(name_fields(job) if source == "LINES" else [])]

    def execute(self, job: Job) -> None:
        require_share(job.real("SHARE"))
        if job.is_set("CORRIDOR_LENGTH"):
            require_positive(job.real("CORRIDOR_LENGTH"), "corridor_length")
        domain = load_domain(job, job.stage("Building the network", 0, 15))
        names = load_names(job, domain)
        kind = Kind(job.choice("KIND"))
        if kind == Kind.JUNCTIONS and not domain.network.is_junction.any():
            raise InputError(
                f"{domain.lines.name} has no junction of three or more arms. Rank sections, or if the lines should "
                f"meet, raise {mention('TOLERANCE')} or change {mention('NODING')}.",
                setting="KIND",
            )
        covariates = load_covariates(job, domain)
        exposure = load_exposure(job, domain)
        events = load_usable_events(
            job, domain, covariates, exposure, job.stage("Snapping the events", 15, 20)
        )
        fitted = 50 if job.is_set("CORRIDORS") else 85
        ranking = rank_sites(
            events,
            junction_radius=_distance(job, domain, "JUNCTION_RADIUS", JUNCTION_RADIUS),
            section_length=_distance(job, domain, "SECTION_LENGTH", SECTION_LENGTH),
            covariates=covariates,
            exposure=exposure,
            seed=job.integer("SEED"),
            progress=job.stage("Estimating", 20, fitted),
        )
        job.tell(ranking.fit.notes)
        _describe(job, domain, ranking)
        namer = None if names is None else Namer(domain.network, names, ranking.fit.strokes)
        _write_sites(job, domain, ranking, namer, fitted)
        if job.is_set("CORRIDORS"):
            _write_corridors(job, domain, ranking, namer)
        record_rate_ratios(job, ranking.fit.rate_ratios, domain)


def _size_parameters() -> list[Parameter]:
    return [
        parameters.distance(
            "JUNCTION_RADIUS",
            "Junction radius",
            "How much of each arm belongs to a junction. Nodes up to 1.6 times this apart are merged, into junctions "
            "at most three times this wide. If not set: 25 m, or without a CRS it follows the size of the blocks.",
            advanced=True,
        ),
        parameters.distance(
            "SECTION_LENGTH",
            "Greatest length of a section",
            "The street between two junctions is cut into equal sections of at most this length. If not set: 200 m, "
            "or without a CRS eight junction radii.",
            advanced=True,
        ),
        parameters.number(
            "SHARE",
            "Share of the events on corridors",
            "The share of the expected events that the priority corridors hold: 0.5 is half.",
            0.5,
            most=1,
            advanced=True,
        ),
        parameters.distance(
            "CORRIDOR_LENGTH",
            "Least length of a corridor",
            "Shorter runs are lengthened or left out. If not set: 500 m, or without a CRS 20 junction radii.",
            advanced=True,
        ),
    ]


def _distance(job: Job, domain: Domain, name: str, metres: float) -> float | None:
    return job.number(name) if job.is_set(name) or not domain.ground.has_crs else metres


def _describe(job: Job, domain: Domain, ranking: Ranking) -> None:
    sites = ranking.sites
    junctions = int(ranking.sites.is_junction.sum())
    job.results["SITE_COUNT"] = len(sites)
    job.fact(
        "Sites",
        f"{counted(junctions, 'junction')} with {domain.distance(sites.junction_radius)} of each arm, and "
        f"{counted(len(sites) - junctions, 'section')} of at most {domain.distance(sites.section_length)}",
    )
    for sentence in ranking.fit.findings.sentences(domain.distance):
        job.inform(sentence)


def _write_sites(job: Job, domain: Domain, ranking: Ranking, namer: Namer | None, start: int) -> None:
    sites = ranking.sites
    kind = Kind(job.choice("KIND"))
    chosen = ranking.top(job.integer("TOP"), job.choice("RANK_BY"), kind)
    if not len(chosen):
        raise InputError(
            f"The junctions take up all the lines, so there is no {NOUNS[kind]} to rank. Lower "
            f"{mention('JUNCTION_RADIUS')}.",
            setting="KIND",
        )
    names = (
        None if namer is None else namer.sites(sites, chosen, job.stage("Naming the sites", start, start + 2))
    )
    kinds = np.where(sites.is_junction[chosen], "junction", "section")
    columns = {
        "site_id": chosen + 1,
        "rank": indexes(len(chosen)) + 1,
        "kind": kinds,
        "name": or_numbered(names, kinds, chosen + 1),
        **place_columns(job, domain, sites.centres[chosen]),
        "length": sites.length[chosen],
        **{
            name: getattr(ranking, name)[chosen]
            for name in ("count", "expected", "lower", "upper", "typical", "excess")
        },
        **_rates(job, domain, ranking.expected[chosen], sites.length[chosen]),
    }
    if ranking.exposure is not None:
        columns["rate"] = ranking.rate[chosen] * domain.unit.length
        job.aliases["rate"] = f"Rate (events per {domain.unit.name} per {ranking.exposure.name})"
    columns.update(domain.references(sites.pieces.line[ranking.main_piece[chosen]]))
    progress = job.stage("Writing the sites", start + 2, start + 10)
    write_groups(
        job,
        "OUTPUT",
        domain,
        sites.polylines(chosen),
        columns,
        style=ranks.ranked_sites(len(chosen)),
        progress=progress,
    )
    state_sites(job, ranking, columns)
    if job.is_set("REPORT"):
        report_sites(
            job, domain, ranking, chosen, columns, job.stage("Drawing the sites", start + 10, start + 15)
        )


def _write_corridors(job: Job, domain: Domain, ranking: Ranking, namer: Namer | None) -> None:
    shortest = _distance(job, domain, "CORRIDOR_LENGTH", CORRIDOR_LENGTH)
    progress = job.stage("Drawing the corridors", 65, 70)
    found = find_corridors(ranking, job.real("SHARE"), shortest=shortest, progress=progress)
    lowered = ", since longer streets hold too few of the events" if found.shortest < (shortest or 0) else ""
    job.fact("Corridors", f"at least {domain.distance(found.shortest)} long{lowered}")
    held_out = held_out_share(ranking, found, job.stage("Checking the corridors on held-out events", 70, 96))
    job.results.update(CORRIDOR_COUNT=len(found), LENGTH_SHARE=found.length_share, HELD_OUT_SHARE=held_out)

    progress = job.stage("Writing the corridors", 96, 100)
    rank = indexes(len(found)) + 1
    names = None if namer is None else namer.corridors(found, ranking.sites, lambda _: progress(0))
    columns = {
        "rank": rank,
        "name": or_numbered(names, "corridor", rank),
        **place_columns(job, domain, found.centres()),
        "length": found.length,
        "count": found.count(ranking.events),
        "expected": found.expected,
        **_rates(job, domain, found.expected, found.length),
        "share": np.cumsum(found.expected) / ranking.events.total,
        **domain.references(found.pieces.line[found.middle]),
    }
    write_groups(
        job, "CORRIDORS", domain, found.polylines(), columns, style=ranks.corridors, progress=progress
    )
    report_corridors(job, domain, ranking, found, columns, held_out)


def _rates(job: Job, domain: Domain, expected: Array, length: Array) -> dict[str, Array]:
    per_year = {"per_year": expected / job.real("YEARS")} if job.is_set("YEARS") else {}
    return {"intensity": expected / length * domain.unit.length, **per_year}

"""The algorithm ``ranksites``."""

from __future__ import annotations

from functools import partial
from typing import ClassVar

from ....core.errors import InputError, require_positive
from ....core.inference.sites import (
    Kind,
    rank_sites,
)
from ....core.inference.sites.corridors import require_share
from ....core.inference.sites.names import Namer
from ....core.notes import mention
from ...families.algorithm import Algorithm
from ...families.estimator_algorithm import EVENT_RESULTS
from ...families.exposure import EXPOSURE_RESULTS, settle_exposure
from ...families.ranked.corridor_list import write_corridors
from ...families.ranked.own_places import load_own_sites, own_site_parameters
from ...families.ranked.previous_list import previous_parameter
from ...families.ranked.settings import JUNCTION_RADIUS, SECTION_LENGTH, distance_setting, size_parameters
from ...families.ranked.site_events import site_events_output
from ...families.ranked.site_list import describe_sites, write_sites
from ...families.ranked.site_profiles import profile_parameter, profiles_output
from ...families.ranked.site_rates import load_site_exposure
from ...families.ranked.site_years import YEAR_FIELDS, point_out_dates
from ...families.rates import record_rate_ratios
from ...families.records import load_records, record_parameters
from ...host.versions import mark_advanced
from ...inputs.covariates import (
    covariate_parameters,
    exposure_parameter,
    fit_exposure_parameter,
    load_covariates,
)
from ...inputs.domain import load_domain
from ...inputs.routes import route_parameters
from ...inputs.street_names import (
    PLACE_FIELDS,
    load_names,
    name_parameter,
)
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter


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
        one junction. The streets between are cut into sections.

        The sites with the highest counts were partly unlucky, and have fewer events the next year even if nothing
        is done. So “expected” weighs each site's own “count” against what its street, its district and like places
        have. It is for a period as long as that of the records, with the 95% limits “lower” and “upper”.
        “typical” is what like sites in the district have, and “excess” the difference: the most that treatment is
        likely to save.

        With a date field, “expected” is at each site's present level. It follows the general trend, and at a site
        that has clearly changed it uses only the years since. “by_year” shows the events of each year.

        With a severity field, sites get a count for each class, and can be ranked by their fatal or serious events
        or by the harm done. An expression can pick any other group, such as pedestrians. All the events help to
        estimate the few, so one fatal crash does not decide the list.

        The field “profile” says what is commoner at a site than at like sites: a severity, a time of day, or a value
        of any field that you choose, such as the type of crash. It allows for the number of sites and values tested.

        To rank your own junctions, sections or areas, choose them as your own sites. To compare with an earlier list,
        choose that: it is matched by place, and “last_rank” gives each site's rank in it.

        With an exposure, such as traffic, or with covariates, “typical” allows for them.

        Priority corridors, also called a high-injury network, are unbroken runs along streets that together hold a
        share of the expected events on as little length as they can. The log and the report also say what share
        such corridors hold of events that they were not drawn from.

        Method: empirical Bayes. The automatic intensity map predicts each site without its own events.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        **EVENT_RESULTS,
        **EXPOSURE_RESULTS,
        "SITE_COUNT": "Sites on the whole network",
        "CORRIDOR_COUNT": "Corridors",
        "LENGTH_SHARE": "The corridors' share of the length",
        "HELD_OUT_SHARE": "The corridors' share of held-out events",
    }
    FIELDS: ClassVar[dict[str, str]] = {
        **PLACE_FIELDS,
        **YEAR_FIELDS,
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
            "Sites where it is zero or empty throughout come last, without an estimate, and their events are left "
            "out. A junction that has it on only some arms keeps its events, but has no rate."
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
            *route_parameters(),
            *record_parameters(),
            profile_parameter(),
            *own_site_parameters(),
            previous_parameter(),
            *size_parameters(),
            *map(
                mark_advanced,
                [exposure, fit_exposure_parameter(), *covariate_parameters(), parameters.unit()],
            ),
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
            profiles_output(),
            site_events_output(),
            parameters.dropped(),
            parameters.report(),
        ]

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
        own = load_own_sites(job, domain, job.stage("Placing the sites", 15, 15))
        covariates = load_covariates(job, domain)
        exposure = load_site_exposure(job, domain)
        records = load_records(job, domain, job.stage("Snapping the events", 15, 20), covariates, exposure)
        exposure = settle_exposure(job, records.events, exposure, covariates)
        domain = records.domain
        point_out_dates(job)
        fitted = 70 if job.is_set("CORRIDORS") else 85
        rank = partial(
            rank_sites,
            records.events,
            junction_radius=distance_setting(job, domain, "JUNCTION_RADIUS", JUNCTION_RADIUS),
            section_length=distance_setting(job, domain, "SECTION_LENGTH", SECTION_LENGTH),
            covariates=covariates,
            exposure=exposure,
            times=records.dates,
            seed=job.integer("SEED"),
        )
        ranking = rank(sites=None if own is None else own.sites, progress=job.stage("Estimating", 20, fitted))
        job.tell(ranking.fit.notes)
        describe_sites(job, domain, records, ranking)
        namer = None if names is None else Namer(domain.network, names, ranking.fit.strokes)
        write_sites(job, domain, records, ranking, namer, fitted, own)
        if job.is_set("CORRIDORS"):
            # Corridors are made of ordinary sites.
            along = (
                ranking if own is None else rank(progress=job.stage("Estimating", fitted + 15, fitted + 15))
            )
            write_corridors(job, domain, records, along, namer)
        record_rate_ratios(job, ranking.fit.rate_ratios, domain, covariates, exposure)

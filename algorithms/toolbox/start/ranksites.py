"""The algorithm ``ranksites``."""

from __future__ import annotations

from typing import ClassVar

from ....core.progress import portion
from ...families.algorithm import Algorithm
from ...families.ranked.corridor_list import report_corridors, write_corridors
from ...families.ranked.own_places import own_site_parameters
from ...families.ranked.previous_list import previous_parameter
from ...families.ranked.settings import (
    list_parameters,
    site_exposure_parameter,
    size_parameters,
)
from ...families.ranked.site_events import site_events_output
from ...families.ranked.site_list import write_sites
from ...families.ranked.site_profiles import profile_parameter, profiles_output
from ...families.ranked.site_years import point_out_dates
from ...families.ranked.steps import RANKING_FIELDS, RANKING_RESULTS, describe_ranking, load_ranking_inputs
from ...families.rates import record_rate_ratios
from ...families.records import record_parameters
from ...host.versions import mark_advanced
from ...inputs.covariates import (
    covariate_parameters,
    fit_exposure_parameter,
)
from ...inputs.routes import route_parameters
from ...inputs.street_names import (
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
    FIRST_SCREEN = ("LINES", "EVENTS", "TIME", "YEARS", "SEVERITY", "MEASURE", "TOP", "RANK_BY")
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
        that has clearly changed it goes by the years since. “by_year” shows the events of each year.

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
    RESULTS: ClassVar[dict[str, str]] = RANKING_RESULTS
    FIELDS: ClassVar[dict[str, str]] = RANKING_FIELDS

    def parameters(self) -> list[Parameter]:
        return [
            parameters.lines(),
            parameters.events(),
            parameters.weight(),
            *list_parameters(100),
            name_parameter(),
            *route_parameters(),
            *record_parameters(),
            profile_parameter(),
            *own_site_parameters(),
            previous_parameter(),
            *size_parameters(),
            *map(
                mark_advanced,
                [
                    site_exposure_parameter(),
                    fit_exposure_parameter(),
                    *covariate_parameters(),
                    parameters.unit(),
                ],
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
        inputs = load_ranking_inputs(job, has_own_sites=True)
        records = inputs.records
        domain = records.domain
        own = inputs.own
        point_out_dates(job)
        fitted = 70 if job.is_set("CORRIDORS") else 85
        progress = job.stage("Estimating", 20, fitted)
        along_streets = None
        if own is not None:
            ranking = inputs.rank(job, progress, own.sites)
        elif job.is_set("CORRIDORS"):
            along_streets = inputs.rank_with_streets(job, progress)
            ranking = along_streets[0]
        else:
            ranking = inputs.rank(job, progress, inputs.ordinary_sites(job, portion(progress, 0, 0)))
        namer = describe_ranking(job, inputs, ranking)
        write_sites(job, domain, records, ranking, namer, fitted, own)
        if job.is_set("CORRIDORS"):
            # Corridors are made of ordinary sites, so the user's own need a second fit.
            ordinary, streets = along_streets or inputs.rank_with_streets(
                job, job.stage("Estimating", 85, 85)
            )
            report_corridors(
                job, domain, records, write_corridors(job, domain, records, ordinary, namer, streets)
            )
        record_rate_ratios(job, ranking.fit.rate_ratios, domain, inputs.covariates, inputs.exposure)

"""The algorithm ``study``."""

from __future__ import annotations

import re
from typing import Any, ClassVar

from qgis.core import (
    QgsProcessingContext,
    QgsProcessingFeedback,
    QgsProcessingParameterFileDestination,
    QgsProcessingParameterString,
)

from .....core.inference.sites import RankBy, Ranking
from .....core.network.lixels import Lixels
from ....families.algorithm import Algorithm
from ....families.estimator_algorithm import ESTIMATE_RESULTS, Result, on_lixels, write_map
from ....families.ranked.corridor_list import write_corridors
from ....families.ranked.previous_list import previous_parameter
from ....families.ranked.settings import list_parameters, site_exposure_parameter, size_parameters
from ....families.ranked.site_list import write_sites
from ....families.ranked.site_profiles import profile_parameter
from ....families.ranked.steps import (
    RANKING_FIELDS,
    RANKING_RESULTS,
    RankingInputs,
    describe_ranking,
    load_ranking_inputs,
)
from ....families.rates import add_rates, record_rate_ratios
from ....families.records import record_parameters
from ....inputs.covariates import covariate_parameters, fit_exposure_parameter
from ....inputs.domain import load_lixels
from ....inputs.routes import route_parameters
from ....inputs.street_names import name_parameter
from ....job import parameters
from ....job.job import Job, PackedTable
from ....job.parameters import Parameter
from ....styles.fields import ALIASES
from .contents import Contents
from .evident import assume_evident
from .layer_group import group_when_loaded, with_map_tip
from .report import study_report

_TICKED = ("COUNT_INCIDENTS", "FIT_EXPOSURE")
"""The boxes that are ticked here, and not in the other algorithms."""
_SITES_LISTED = 20
"""The default number of sites. Each gets a page of the report."""


class Study(Algorithm):
    """The map, the sites, the corridors and a report to hand on, from one fit."""

    ID = "study"
    # The toolbox sorts by title, and this one comes first.
    TITLE = "A complete study"
    SHORT = "Study"
    GROUP = "start"
    TAGS = (
        "study, report, council, safety plan, action plan, vision zero, network screening, high injury network, "
        "corridor, rank, worst, blackspot, hotspot, heatmap, crash, collision, accident, crime, roadkill"
    )
    FIRST_SCREEN = ("LINES", "EVENTS", "TIME", "SEVERITY", "EVENT_NAME", "MEASURE", "YEARS")
    HELP = """
        Makes the map, the list of the worst sites, the priority corridors and a report that you can hand on, in one
        run. Start here: it needs only the lines and the events.

        Fields that evidently hold the date, the severity, a case number or the type of event are found by
        themselves, and the log names them. Choose a field yourself to overrule that. An incident with several rows
        counts once.

        To study only the fatal and serious events, choose that under “What to estimate”. All the events then help to
        estimate those few.

        The result is one GeoPackage, which loads as one group of layers. Click a site with “Identify Features” to
        see its profile and its records. Under Project ▸ Layouts you also get a print layout, with a page for each site
        over your own base map.

        The report is one web page that works offline and can be mailed. Its first page gives the period, the totals,
        the trend, the map, the corridors and the first ten sites. Each site then has a page. It shows no single
        record. To get a PDF, print it from the browser.

        Under “Advanced” you can set how many sites are listed, a group such as pedestrians, the traffic, and routes
        with mileposts.

        Method: that of “Automatic intensity map” and “Rank junctions and sections”, fitted once.
    """
    RESULTS: ClassVar[dict[str, str]] = {**ESTIMATE_RESULTS, **RANKING_RESULTS}
    FIELDS: ClassVar[dict[str, str]] = {
        **RANKING_FIELDS,
        **{f"MAP.{field}": ALIASES[field] for field in ("expected", "lower", "upper")},
    }
    TABLES: ClassVar[dict[str, PackedTable]] = {
        "MAP": PackedTable("map", "Map"),
        "SITES": PackedTable("sites", "Sites"),
        "CORRIDORS": PackedTable("corridors", "Corridors"),
        "SITE_EVENTS": PackedTable("site_events", "Records"),
        "PROFILES": PackedTable("profiles", "Profiles"),
    }

    def __init__(self) -> None:
        super().__init__()
        self._given_title = ""
        self._results: dict[str, Any] = {}
        """Those of the run that is about to be delivered."""

    def parameters(self) -> list[Parameter]:
        inputs = _inputs()
        for each in inputs:
            if each.name() in _TICKED:
                each.setDefaultValue(True)
        package = QgsProcessingParameterFileDestination("OUTPUT", "Study", "GeoPackage (*.gpkg)")
        return [
            *inputs,
            parameters.described(
                package,
                "One GeoPackage with the styled tables “map”, “sites”, “corridors”, “site_events” and “profiles”. "
                "An existing file is replaced whole.",
            ),
            parameters.dropped(),
            parameters.report(),
        ]

    def output_title(self, job: Job, output: str = "OUTPUT") -> str:
        if output in self.TABLES:
            # The group says which study these belong to.
            return job.label(output)
        return super().output_title(job, output)

    def execute(self, job: Job) -> None:
        assume_evident(job)
        inputs = load_ranking_inputs(job)
        records = inputs.records
        domain = records.domain
        # A length past the limit is refused before the fit.
        lixels = load_lixels(job, domain) if job.is_set("LIXEL_LENGTH") else None
        ranking, streets = inputs.rank_with_streets(job, job.stage("Estimating", 20, 55))
        namer = describe_ranking(job, inputs, ranking)
        mapped = _evaluate_map(job, inputs, ranking, lixels)
        breaks = write_map(job, mapped, job.stage("Writing the map", 60, 70), "MAP")
        sites = write_sites(job, domain, records, ranking, namer, 70, output="SITES", report=False)
        corridors = write_corridors(job, domain, records, ranking, namer, streets)
        record_rate_ratios(job, ranking.fit.rate_ratios, domain, inputs.covariates, inputs.exposure)
        if job.is_set("REPORT"):
            contents = Contents(records, inputs.names, mapped, breaks, sites, corridors)
            job.front = study_report(job, contents, job.stage("Drawing the report", 100, 100))
        job.styles["SITES"] = with_map_tip(job.styles.get("SITES"), records.noun)
        self._results = job.results
        self._given_title = job.text("REPORT_TITLE").strip()

    def postProcessAlgorithm(
        self, context: QgsProcessingContext, feedback: QgsProcessingFeedback | None
    ) -> dict[str, Any]:
        delivered = super().postProcessAlgorithm(context, feedback)
        title = self._given_title or self._title
        group_when_loaded(context, self._results, re.sub(r"<(?=\S)", "< ", title))
        return delivered


def _inputs() -> list[Parameter]:
    title = parameters.described(
        QgsProcessingParameterString("REPORT_TITLE", "Title of the report", optional=True),
        "Such as “Road safety in Albany”. It also names the group and the print layout.",
    )
    finding = parameters.flag(
        "FIND_FIELDS",
        "Find evident fields",
        "Fills the date, the severity, the incident, the fields that describe the sites and the events' name, where "
        "you leave them empty and a field evidently fits. Untick it to use only what you choose.",
        default=True,
    )
    return [
        parameters.lines(),
        parameters.events(),
        *list_parameters(_SITES_LISTED),
        title,
        finding,
        *record_parameters(),
        profile_parameter(),
        parameters.weight(),
        name_parameter(),
        *route_parameters(),
        site_exposure_parameter(),
        fit_exposure_parameter(),
        *covariate_parameters(),
        previous_parameter(),
        *size_parameters(),
        parameters.unit(),
        parameters.years(),
        parameters.lixel_length(),
        parameters.max_snap(),
        parameters.seed(),
        *parameters.record_options(),
        *parameters.network_options(),
    ]


def _evaluate_map(job: Job, inputs: RankingInputs, ranking: Ranking, lixels: Lixels | None) -> Result:
    """Put the ranking's own fit on lixels. The map shows rates only if the sites are ranked by them."""
    progress = job.stage("Evaluating the lixels", 55, 60)
    result = on_lixels(job, inputs.records.domain, ranking.events, ranking.fit, lixels, progress)
    add_rates(job, result, inputs.exposure)
    if job.choice("RANK_BY") != RankBy.RATE or inputs.exposure is None:
        result.mapped = "intensity"
        result.legend_unit = job.units["intensity"]
    return result

"""The algorithm ``beforeafter``."""

from __future__ import annotations

from dataclasses import replace
from typing import ClassVar

import numpy as np
from qgis.core import QgsProcessingParameterField

from .....core.errors import InputError
from .....core.inference.projects import before_after
from .....core.inference.sites.names import Namer
from .....core.network.strokes import find_strokes
from .....core.notes import mention
from .....core.progress import Progress
from ....families.algorithm import Algorithm
from ....families.estimator_algorithm import EVENT_RESULTS
from ....families.place_names import name_columns
from ....families.ranked.own_places import OWN_FIELDS, OwnPlaces
from ....families.ranked.settings import JUNCTION_RADIUS, distance_setting
from ....families.records import load_records, record_parameters
from ....inputs.domain import Domain, load_domain
from ....inputs.routes import route_parameters
from ....inputs.shapes import read_places
from ....inputs.snapping import Snapping
from ....inputs.street_names import PLACE_FIELDS, load_names, name_parameter
from ....inputs.times import read_row_dates
from ....job import parameters
from ....job.job import Job
from ....job.parameters import Parameter
from .findings import state_findings, warn_of_notes
from .projects import PROJECT_FIELDS, Projects, project_notes, write_projects
from .report import report_projects


class BeforeAfter(Algorithm):
    """What a layer of projects changed."""

    ID = "beforeafter"
    TITLE = "Before and after projects"
    SHORT = "Before and after"
    GROUP = "start"
    FIRST_SCREEN = (
        "LINES",
        "EVENTS",
        "TIME",
        "PROJECTS",
        "START_FIELD",
        "END_FIELD",
        "PROJECT_RADIUS",
        "EVENT_NAME",
    )
    TAGS = (
        "before, after, evaluation, effect, project, treatment, countermeasure, intervention, scheme, empirical bayes, "
        "crash modification factor, cmf, regression to the mean, displacement, migration, crash, crime, fence"
    )
    HELP = """
        Says whether projects, such as rebuilt junctions or fences against deer, led to fewer events, and how sure
        that is. It gives the effect of each project and of all together.

        Comparing counts misleads. Places are picked for their bad years, and have fewer events afterwards even if
        nothing is done. So “after” is set against “expected”: what would have happened without the project, allowing
        for bad luck before and for the trend at other places. An “effect” of 0.7 is 30% fewer, and “lower” and
        “upper” are its 95% limits.

        Give the lines and the events of the whole town or region, from before and after the works. Projects are
        points, lines or polygons, each with its own dates. The time of the works is left out. A project that cannot
        be evaluated stays in the layer, and “note” says why.

        The streets around the projects are checked too, in case events have only moved. With a severity field or an
        expression, you can evaluate the fatal or serious events, or a group such as pedestrians.

        The method cannot tell a project's effect from anything else that changed at that place, such as its traffic.

        Method: empirical Bayes, checked and corrected on the places without a project.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        **EVENT_RESULTS,
        "EFFECT": "Effect of all the projects (0.7 is 30% fewer)",
        "EFFECT_LOWER": "Its lower 95% limit",
        "EFFECT_UPPER": "Its upper 95% limit",
        "NAIVE_EFFECT": "The rate after over the rate before",
        "EVENTS_AVOIDED": "Events avoided",
        "AROUND_EFFECT": "Effect on the streets around",
        "PROJECTS_EVALUATED": "Projects evaluated",
    }
    FIELDS: ClassVar[dict[str, str]] = {**PLACE_FIELDS, **OWN_FIELDS, **PROJECT_FIELDS}

    def parameters(self) -> list[Parameter]:
        time, *other_records = record_parameters(needs_time=True)
        start = QgsProcessingParameterField(
            "START_FIELD", "Start of the works", parentLayerParameterName="PROJECTS"
        )
        return [
            parameters.lines(),
            parameters.events(),
            time,
            parameters.source(
                "PROJECTS",
                "Projects",
                "Where something was done, as points, lines or polygons in any CRS. Include projects that you do not "
                "want to evaluate, so that they are not taken for places where nothing was done.",
                parameters.ANY_GEOMETRY,
            ),
            parameters.described(
                start,
                "A field of the projects with the date, the month or the year in which the works began.",
            ),
            parameters.field(
                "END_FIELD",
                "End of the works",
                "A field with the last date, month or year of the works. Events from the start to the end are left "
                "out. If not set, only the day, month or year of the start is left out.",
                "PROJECTS",
            ),
            parameters.distance(
                "PROJECT_RADIUS",
                "Reach of a project",
                "A point or a line takes in the lines within this distance. A polygon has only the lines inside it. If "
                "not set: 50 m, or without a CRS it follows the size of the blocks.",
            ),
            parameters.distance(
                "AROUND",
                "Reach of the streets around",
                "Junctions and sections this near to a project are checked for events that moved there. If not set: "
                "250 m, or without a CRS it follows the size of the blocks.",
                advanced=True,
            ),
            parameters.field(
                "PROJECT_NAME_FIELD",
                "Name field of the projects",
                "If not set, a field such as “name” is used if there is one. Otherwise projects are named by street.",
                "PROJECTS",
                advanced=True,
            ),
            name_parameter(advanced=True),
            *route_parameters(),
            parameters.weight(),
            *other_records,
            parameters.max_snap(),
            parameters.seed(),
            *parameters.record_options(),
            *parameters.network_options(),
            parameters.sink(
                "OUTPUT",
                "Effects of the projects",
                "The lines of each project, with its attributes and its effect.",
                parameters.LINES,
            ),
            parameters.dropped(),
            parameters.report(),
        ]

    def execute(self, job: Job) -> None:
        domain = load_domain(job, job.stage("Building the network", 0, 15))
        street_names = load_names(job, domain)
        places = read_places(
            job, domain, "PROJECTS", job.stage("Reading the projects", 15, 16), "PROJECT_NAME_FIELD"
        )
        places = replace(places, numbered_as="project")
        start = read_row_dates(job, places.table, "START_FIELD")
        end = read_row_dates(job, places.table, "END_FIELD") if job.is_set("END_FIELD") else None
        records = load_records(job, domain, job.stage("Snapping the events", 16, 22))
        if records.dates is None:
            raise InputError(
                f"Field “{job.text('TIME')}” does not tell the year of an event. Choose a date or a year, and give "
                f"any other parts as {mention('TIME_PARTS')}.",
                setting="TIME",
            )
        found = before_after(
            records.events,
            records.dates,
            places.shapes,
            start,
            end,
            radius=job.number("PROJECT_RADIUS"),
            around=job.number("AROUND"),
            junction_radius=distance_setting(job, domain, "JUNCTION_RADIUS", JUNCTION_RADIUS),
            max_distance=Snapping(job, domain).reach,
            seed=job.integer("SEED"),
            progress=job.stage("Estimating", 22, 90),
        )
        own = OwnPlaces(places, found.sites)
        named = _name_columns(domain, own, street_names, job.stage("Naming the projects", 90, 92))
        projects = Projects(found, own, records, named, project_notes(found, own, end), start, end)
        warn_of_notes(job, projects)
        write_projects(job, domain, projects, job.stage("Writing the projects", 92, 96))
        state_findings(job, domain, projects)
        if job.is_set("REPORT"):
            job.stage("Writing the report", 96, 100)
            report_projects(job, domain, projects)


def _name_columns(
    domain: Domain, own: OwnPlaces, street_names: list[str] | None, progress: Progress
) -> dict[str, np.ndarray]:
    """Return the fields that name every project: by its own name, or else by route, by street or by number."""
    sites = own.sites
    placed = sites.of_shape[sites.shape]
    namer = (
        None if street_names is None else Namer(domain.network, street_names, find_strokes(domain.network))
    )
    by_street = own.street_names(namer, placed, progress)
    columns = name_columns(domain, sites.polylines(placed), by_street, "project", sites.ids[placed])
    # The last entry is for the projects that have no line.
    columns = {
        field: np.append(values, np.array(np.nan if values.dtype.kind == "f" else None))[sites.of_shape]
        for field, values in columns.items()
    }
    choices = enumerate(zip(own.places.names, columns["name"]), 1)
    names = [mine or other or f"Project {number}" for number, (mine, other) in choices]
    return {**columns, "name": np.array(names, dtype=object)}

"""The algorithm ``sampledata``."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from qgis.core import QgsWkbTypes
from qgis.PyQt.QtCore import QDate

from ....core import Polylines
from ....core.sampletown import sample_town
from ....core.sampletown.projects import PROJECTS
from ...families.algorithm import Algorithm
from ...host.transform import SAMPLE_TOWN, fixed_system
from ...host.wkb import line_geometries
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import write_features, write_points
from ...styles import Category, categorized, labelled, single
from ...styles.palette import GREEN, VERMILION

ORIGIN = np.array([500_000.0, 200_000.0])
"""Open sea in the Gulf of Guinea, so that the invented crashes are nobody's real streets."""

_ROADS = [
    Category("ring road", "Ring road", "#9a9a9a", 0.6),
    Category("arterial", "Arterial", "#9a9a9a", 0.45),
    Category("collector", "Collector", "#a8a8a8", 0.32),
    Category("local", "Local", "#b8b8b8", 0.2),
    Category("cul-de-sac", "Cul-de-sac", "#c4c4c4", 0.2),
]


class SampleData(Algorithm):
    """An invented town to try the plugin on."""

    ID = "sampledata"
    TITLE = "Create a sample town"
    GROUP = "prepare"
    TAGS = "sample, example, demo, test, tutorial, data, streets, crashes, generate"
    HELP = """
        Creates the streets of an invented small town and crashes on them, so that you can try every algorithm
        without data of your own.

        Streets have a name, a “road_class”, “traffic” in vehicles a day and a “speed” limit. Crashes have a
        “severity” from 1 to 3, an “hour” and a “date” from 2019 to 2024. They follow the traffic, except at four
        hotspots: the central crossroads and the roundabout by day, Tavern Street and a bend by night. The crossroads
        was fixed on 1 January 2022, and the roundabout gets worse every year.

        Crashes also have an “injury” in words, a “mode” and a “crash_type”, with a pattern to find at each hotspot:
        angle crashes at the crossroads, cyclists at the roundabout, pedestrians on Tavern Street, and serious
        run-off-road crashes at the bend.

        The optional projects are for “Before and after projects”: the rebuilt crossroads, and signs on Tavern Street
        that changed nothing.

        The streets are always the same; another seed draws other crashes. The town lies in the open sea, so a
        base map shows nothing under it.
    """
    FIELDS: ClassVar[dict[str, str]] = {
        "road_class": "Road class",
        "traffic": "Traffic (vehicles a day)",
        "speed": "Speed limit (km/h)",
        "severity": "Severity (1 to 3)",
        "hour": "Hour of the day",
        "date": "Date",
        "injury": "Worst injury",
        "mode": "Road user most at risk",
        "crash_type": "Type of crash",
        "start": "Start of the works",
        "end": "End of the works",
    }

    def parameters(self) -> list[Parameter]:
        return [
            parameters.number(
                "COUNT",
                "Number of events",
                "How many crashes to draw.",
                600,
                least=1,
                most=1_000_000,
                whole=True,
            ),
            parameters.seed(advanced=False),
            parameters.sink(
                "LINES", "Sample streets", "The streets, from junction to junction.", parameters.LINES
            ),
            parameters.sink(
                "EVENTS", "Sample crashes", "The crashes, a few metres off the streets.", parameters.POINTS
            ),
            parameters.sink(
                "PROJECTS",
                "Sample projects",
                "Two projects, with the dates of their works.",
                parameters.POINTS,
                optional=True,
                wanted=False,
            ),
        ]

    def execute(self, job: Job) -> None:
        job.stage("Drawing the town", 0, 50)
        town = sample_town(events=job.integer("COUNT"), seed=job.integer("SEED"))
        crs = fixed_system(SAMPLE_TOWN)
        streets = line_geometries(Polylines.of(street + ORIGIN for street in town.streets))
        write_features(
            job,
            "LINES",
            {"name": town.name, "road_class": town.road_class, "traffic": town.traffic, "speed": town.speed},
            wkb_type=QgsWkbTypes.Type.LineString,
            crs=crs,
            geometries=streets.__getitem__,
            style=categorized("road_class", _ROADS),
            progress=job.stage("Writing the streets", 50, 60),
        )
        write_points(
            job,
            "EVENTS",
            town.events + ORIGIN,
            crs,
            {
                "severity": town.severity,
                "hour": town.hour,
                "date": np.array([QDate(day) for day in town.date.tolist()], dtype=object),
                "injury": town.injury,
                "mode": town.mode,
                "crash_type": town.crash_type,
            },
            style=single(VERMILION, 1.7),
            progress=job.stage("Writing the crashes", 60, 100),
        )
        write_points(
            job,
            "PROJECTS",
            np.array([project.point for project in PROJECTS]) + ORIGIN,
            crs,
            {
                "name": np.array([project.name for project in PROJECTS]),
                "start": np.array([QDate(project.start.item()) for project in PROJECTS], dtype=object),
                "end": np.array([QDate(project.end.item()) for project in PROJECTS], dtype=object),
            },
            style=labelled(single(GREEN, 3.2), '"name"'),
        )
        job.fact(
            "Sample town", f"{len(streets):,} streets and {len(town.events):,} crashes, in {SAMPLE_TOWN}"
        )

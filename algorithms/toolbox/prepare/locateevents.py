"""The algorithm ``locateevents``."""

from __future__ import annotations

import re
from collections import Counter
from typing import Any, ClassVar

import numpy as np
from qgis.core import QgsProcessingParameterEnum

from ....core.errors import InputError
from ....core.network.routes import Located, Routes, locate_events, locating
from ....core.network.routes.reading import KILOMETRE, Measures, read_measures, route_key, unit_named
from ....core.notes import counted, mention
from ....core.numerics.arrays import norms
from ...families.algorithm import Algorithm
from ...families.estimator_algorithm import EVENT_RESULTS
from ...host.wkb import POINT
from ...inputs.domain import load_ground, read_lines
from ...inputs.ground import Ground
from ...inputs.reading import Table, read_table
from ...inputs.routes import (
    MAX_SPREAD,
    MEASURE_UNITS,
    has_measures,
    known_unit,
    load_routes,
    plain_values,
    route_parameters,
)
from ...job import parameters
from ...job.job import Job
from ...job.parameters import Parameter
from ...outputs.writing import Inherited, write_features, write_points
from ...styles import single
from ...styles.palette import VERMILION

MAX_OVERSHOOT = 50.0
"""A measure at most this many metres beyond the end of a line is put on that end, since posts are rounded."""

_MEASURE_NAMES = (
    r"(miles?|km|kilomet(re|er))(post|point|marker)?|mp|pk|measure|chainage|ref(erence)?(post|point)"
)
_ROUTE_NAMES = r"(route|rte|road|highway|corridor)(id|no|number|name)?"
"""The names of fields that evidently hold measures and routes, in small letters and without separators."""
_ANY_POST = ("m", "k", "mp", "mile", "milepost", "milepoint")
"""In a field's name these words need not give its unit: “mp” often stands for any post, and “m” for any measure."""
_EXAMPLES = 3
"""A warning quotes this many values."""
_REMEDIES = {
    locating.UNKNOWN_ROUTE: f"Check that {mention('ROUTE_FIELD')} holds the same kind of name.",
    locating.UNREADABLE: "Write measures like 12.4, 043+0.737 or km 12+400.",
    locating.BEFORE_START: f"If there are many, check {mention('UNIT')}.",
    locating.PAST_END: f"If there are many, check {mention('UNIT')}.",
    locating.AMBIGUOUS: "If mileposts start again in each county, add the county to the route in both layers.",
}


class LocateEvents(Algorithm):
    """Points from a table of routes and measures."""

    ID = "locateevents"
    TITLE = "Locate events by milepost"
    SHORT = "Located events"
    GROUP = "prepare"
    TAGS = (
        "milepost, mile marker, kilometre post, chainage, route, linear referencing, lrs, measure, m value, table, "
        "roadkill, dynamic segmentation"
    )
    HELP = """
        Turns a table of routes and mileposts, or kilometre posts, into points on the lines. Use the points as the
        events of any other algorithm.

        A milepost may be written as 12.4, 043+0.737 or km 12+400. In route names, capitals, punctuation and leading
        zeros do not matter, so “US-093” is “us 93”. For a single road, leave both route fields empty.

        The lines get their mileposts from a begin and an end field, or else from their M values. With neither, each
        route is measured from its start. A route may have gaps, be in several pieces, and have lines that were drawn
        the other way.

        Each point keeps its attributes and gains “event_id” (its feature id), “line_id” (the feature id of its line)
        and “mp” (its milepost as a number). Rows that cannot be placed are counted in a warning, and can be saved
        with the reason for each.
    """
    RESULTS: ClassVar[dict[str, str]] = EVENT_RESULTS
    FIELDS: ClassVar[dict[str, str]] = {"mp": "Milepost, in the unit of the lines"}

    def parameters(self) -> list[Parameter]:
        units = [name.capitalize() for name in MEASURE_UNITS.values()]
        return [
            parameters.lines(),
            parameters.source(
                "EVENTS",
                "Events",
                "A table or a layer with a row for each event. It needs no geometry.",
                parameters.TABLE,
            ),
            parameters.field(
                "EVENT_ROUTE",
                "Route field of the events",
                "The route of each event. If not set, a field named like the lines' route field, or such as “route”.",
                "EVENTS",
            ),
            parameters.field(
                "EVENT_MEASURE",
                "Milepost field of the events",
                "How far along its route each event lies. If not set, a field such as “milepost” or “km” is used.",
                "EVENTS",
            ),
            *route_parameters(
                tooltip="The route of each line. If not set, a field named like the events' route field, or such as "
                "“route”. If neither layer has one, all the lines are one road.",
                advanced=False,
            ),
            parameters.described(
                QgsProcessingParameterEnum("UNIT", "Unit of the events' mileposts", units, optional=True),
                "For mileposts that do not name their unit. If not set: the one in their field's name, such as “km”, "
                "or that of the lines' mileposts, or kilometres. Without a CRS, mileposts are never converted.",
            ),
            parameters.sink(
                "OUTPUT", "Located events", "The points, in the CRS of the lines.", parameters.POINTS
            ),
            parameters.sink(
                "DROPPED",
                "Events left out",
                "The rows that could not be placed, each with its attributes and the reason.",
                parameters.TABLE,
                optional=True,
                wanted=False,
            ),
        ]

    def fields_to_read(self, job: Job, source: str) -> list[str]:
        return job.source(source).fields.names()

    def execute(self, job: Job) -> None:
        lines = read_lines(job, job.stage("Reading the lines", 0, 25))
        ground = load_ground(job, lines)
        events = read_table(job, "EVENTS", POINT, job.stage("Reading the events", 25, 50))
        if not len(events.ids):
            raise InputError(f"{events.name} has no rows. Check its filter and selection.", setting="EVENTS")
        line_routes, event_routes = _route_names(job, lines, events)
        field = job.text("EVENT_MEASURE") or _evident(events, _MEASURE_NAMES)
        if not field:
            raise InputError(
                f"Choose the field of {events.name} that holds the mileposts.", setting="EVENT_MEASURE"
            )
        written = plain_values(events, field, "EVENT_MEASURE")
        measures = _with_unit(job, read_measures(written), field)

        unit = (
            1.0 if has_measures(job, lines) or not ground.has_crs else _unit_from_start(job, measures, field)
        )
        routes = load_routes(job, lines, ground, line_routes, unit, job.stage("Measuring the routes", 50, 65))
        located = locate_events(
            routes,
            event_routes,
            _converted(job, measures, routes, ground),
            max_overshoot=MAX_OVERSHOOT if ground.has_crs else 0.0,
            max_spread=MAX_SPREAD if ground.has_crs else None,
        )
        _account(job, events, located, field, event_routes, written)
        _compare_with_points(job, events, ground, located)
        _write(job, lines, events, ground, located)


def _evident(table: Table, pattern: str) -> str:
    """Return the only field whose name fits the pattern, or an empty string."""
    names = [name for name in table.source.fields.names() if re.fullmatch(pattern, _plain(name))]
    return names[0] if len(names) == 1 else ""


def _plain(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())


def _route_names(job: Job, lines: Table, events: Table) -> tuple[list[Any], list[Any]]:
    """Return the route of each line and of each event. Without a route field on both sides, all are on one road."""
    tables = {"ROUTE_FIELD": lines, "EVENT_ROUTE": events}
    given = job.text("ROUTE_FIELD") or job.text("EVENT_ROUTE")
    fields = {
        setting: job.text(setting) or _evident(table, _plain(given)) or _evident(table, _ROUTE_NAMES)
        for setting, table in tables.items()
    }
    # Where only one layer names its routes, they can be ignored only if they are all the same.
    names_several = any(
        len({route_key(name) for name in plain_values(table, fields[setting], setting)} - {""}) > 1
        for setting, table in tables.items()
        if fields[setting]
    )
    if not (given or all(fields.values()) or names_several):
        job.inform("No route field is set, so all the lines are taken for one road.")
        return ["road"] * len(lines.ids), ["road"] * len(events.ids)
    for setting, field in fields.items():
        if not field:
            raise InputError(
                f"Choose the field of {tables[setting].name} that holds the route, as "
                f"“{next(filter(None, fields.values()))}” does in the other layer. If it has none, filter the other "
                "layer to one "
                "route, and leave both route fields empty.",
                setting=setting,
            )
    job.fact(
        "Route fields", f"“{fields['ROUTE_FIELD']}” of the lines and “{fields['EVENT_ROUTE']}” of the events"
    )
    of_lines, of_events = (plain_values(table, fields[setting], setting) for setting, table in tables.items())
    return of_lines, of_events


def _with_unit(job: Job, measures: Measures, field: str) -> Measures:
    """Give a unit to the measures that name none: ``UNIT``, the one that the others name, or their field's."""
    named = np.unique(measures.unit[np.isfinite(measures.unit)])
    if not len(named):
        named = np.array(_units_in_name(field, ignored=_ANY_POST))
    if job.is_set("UNIT"):
        named = np.array(list(MEASURE_UNITS))[[job.choice("UNIT")]]
    return measures._replace(unit=np.nan_to_num(measures.unit, nan=named[0])) if len(named) == 1 else measures


def _units_in_name(field: str, ignored: tuple[str, ...] = ()) -> list[float]:
    words = set(re.findall(r"[a-z]+", field.casefold())).difference(ignored)
    return list(set(filter(None, map(unit_named, words))))


def _unit_from_start(job: Job, measures: Measures, field: str) -> float:
    """Return the unit in which to measure routes that have no measures: the events', or one in their field's name."""
    units = measures.unit[np.isfinite(measures.value)]
    if len(units) and np.isfinite(units).all():
        return float(units[0])
    named = _units_in_name(field)
    if len(named) == 1:
        return named[0]
    job.warn(
        f"The mileposts name no unit, and are taken for kilometres. If they are not, set {mention('UNIT')}."
    )
    return KILOMETRE


def _converted(job: Job, measures: Measures, routes: Routes, ground: Ground) -> Measures:
    """Return the events' measures in the unit of the routes."""
    unit = known_unit(routes, ground)
    if unit is None:
        return measures
    other = np.isfinite(measures.unit) & (measures.unit != unit) & np.isfinite(measures.value)
    if other.any():
        job.inform(
            f"Converted {counted(int(other.sum()), 'milepost')} from {MEASURE_UNITS[measures.unit[other][0]]} to "
            f"{MEASURE_UNITS[unit]}, which the lines have."
        )
    return measures.in_unit(unit)


def _account(
    job: Job, events: Table, located: Located, field: str, routes: list[Any], written: list[Any]
) -> None:
    """Warn of each reason for leaving rows out, and raise `InputError` if none is left."""
    problems = []
    for reason, count in Counter(located.reason[located.reason != ""].tolist()).most_common():
        rows = np.flatnonzero(located.reason == reason).tolist()
        is_of_route = reason in (locating.UNKNOWN_ROUTE, locating.UNMEASURED_ROUTE)
        values = dict.fromkeys((routes if is_of_route else written)[row] for row in rows)
        quoted = ", ".join(f"“{value}”" for value in list(values)[:_EXAMPLES])
        examples = "" if reason in (locating.NO_ROUTE, locating.NO_MEASURE) else f", such as {quoted}"
        problem = f"Left out {counted(count, 'event')} of {events.name}: {reason}{examples}."
        problems.append(f"{problem} {_REMEDIES.get(reason, '')}".strip())
    used = int((located.reason == "").sum())
    if not used:
        raise InputError(f"No event could be placed. {' '.join(problems)}", setting="EVENTS")
    if problems and not job.is_set("DROPPED"):
        problems[-1] += f" To see them all, ask for {mention('DROPPED')}."
    for problem in problems:
        job.warn(problem)
    if located.overshoot.any():
        job.inform(
            f"Put {counted(int((located.overshoot > 0).sum()), 'event')} on the end of a line that the milepost "
            f"overshoots by at most {MAX_OVERSHOOT:g} m."
        )
    job.fact("Events", f"{used:,} of {events.name} located by “{field}”; {len(located) - used:,} left out")
    job.results.update(EVENTS_USED=used, EVENTS_DROPPED=len(located) - used)


def _compare_with_points(job: Job, events: Table, ground: Ground, located: Located) -> None:
    """If the rows have points of their own, tell how far from those they were located."""
    if not (len(events.parts) and ground.has_crs):
        return
    own = ground.to_plane(events.coordinates(use_z=False), events.crs)
    apart = norms(own - located.points[events.parts.line])
    if np.isfinite(apart).any():
        half, most = np.nanquantile(apart, [0.5, 0.9])
        job.fact(
            "Distance from their own points", f"half within {half:,.0f} m, nine in ten within {most:,.0f} m"
        )


def _write(job: Job, lines: Table, events: Table, ground: Ground, located: Located) -> None:
    rows = np.flatnonzero(located.reason == "")
    write_points(
        job,
        "OUTPUT",
        ground.from_plane(located.points[rows]),
        ground.crs,
        {"event_id": events.ids[rows], "line_id": lines.ids[located.line[rows]], "mp": located.measure[rows]},
        style=single(VERMILION, 1.6),
        inherited=Inherited(events, rows),
        progress=job.stage("Writing the events", 65, 100),
    )
    rows = np.flatnonzero(located.reason != "")
    columns = {"event_id": events.ids[rows], "reason": located.reason[rows]}
    write_features(job, "DROPPED", columns, inherited=Inherited(events, rows))

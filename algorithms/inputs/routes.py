"""The routes and mileposts of the lines: ``ROUTE_FIELD``, ``FROM_FIELD`` and ``TO_FIELD``."""

from __future__ import annotations

import math
import re
from typing import Any

import numpy as np

from ...core.errors import InputError
from ...core.network.routes import Routes, build_routes
from ...core.network.routes.locating import repeated_measures
from ...core.network.routes.reading import FOOT, KILOMETRE, MILE
from ...core.notes import counted, figure, mention
from ...core.progress import Progress
from ..host.versions import as_plain
from ..job import parameters
from ..job.job import Job
from ..job.parameters import Parameter
from .ground import Ground
from .reading import Table

MEASURE_UNITS = {KILOMETRE: "kilometres", MILE: "miles", 1.0: "metres", FOOT: "feet"}
"""The units of measures, by their length in metres, in the order of the options of ``UNIT``."""
MAX_SPREAD = 250.0
"""Two points with one measure that are at most this many metres apart are on the two carriageways of one road."""

_UNIT_TOLERANCE = 0.2
"""Measures are in a known unit if the lines' length for each of them is within this share of it."""
_PARAMETER_OF_ARGUMENT = {"route": "ROUTE_FIELD", "begin": "FROM_FIELD", "end": "TO_FIELD"}
_LIMIT = "(beg|begin|from|frm|start|end|to)"
_POST = "(mp|mi|miles?|milepost|milepoint|km|pk|meas|measure|chainage)"
_LIMIT_FIELD = re.compile(rf"(?:^|_)({_LIMIT}_?{_POST}|{_POST}_?{_LIMIT}|[be]mp)$")
"""How a field with the measure at one end of each line is named, such as "begin_mp" or "km_to"."""
_NAMING = (
    "The field of the lines that holds the route, such as “US 93”. Places are then named by route and milepost, and "
    "get the fields “route”, “from_mp” and “to_mp”."
)


def route_parameters(*, tooltip: str = _NAMING, advanced: bool = True) -> list[Parameter]:
    """Return ``ROUTE_FIELD``, which has this ``tooltip``, ``FROM_FIELD`` and ``TO_FIELD``."""
    limit = (
        "The field with the milepost or kilometre at which each line {}, such as 12.4, 043+0.737 or km 12+400. If "
        "not set, the lines' M values are used, or else each route is measured from its start."
    )
    return [
        parameters.field("ROUTE_FIELD", "Route field of the lines", tooltip, "LINES", advanced=advanced),
        parameters.field(
            "FROM_FIELD", "Begin milepost field", limit.format("begins"), "LINES", advanced=advanced
        ),
        parameters.field("TO_FIELD", "End milepost field", limit.format("ends"), "LINES", advanced=advanced),
    ]


def plain_values(table: Table, field: str, setting: str) -> list[Any]:
    """Return a field as Python's own numbers and texts, with None where it is empty."""
    return [as_plain(value) for value in table.values(field, setting)]


def has_measures(job: Job, lines: Table) -> bool:
    """Tell whether the lines bring measures of their own, in fields or as M values that vary."""
    known = np.empty(0) if lines.m_values is None else lines.m_values[np.isfinite(lines.m_values)]
    return job.is_set("FROM_FIELD") or job.is_set("TO_FIELD") or bool((known != known[:1]).any())


def known_unit(routes: Routes, ground: Ground) -> float | None:
    """Return the metres in the unit of the routes' measures, if that is evidently one of `MEASURE_UNITS`."""
    near = (unit for unit in MEASURE_UNITS if math.isclose(routes.unit, unit, rel_tol=_UNIT_TOLERANCE))
    return next(near, None) if ground.has_crs else None


def load_naming_routes(
    job: Job, lines: Table, ground: Ground, unit: float, progress: Progress
) -> Routes | None:
    """Return the routes by which places are named, or None without ``ROUTE_FIELD``."""
    if job.is_set("ROUTE_FIELD"):
        names = plain_values(lines, job.text("ROUTE_FIELD"), "ROUTE_FIELD")
        routes = load_routes(job, lines, ground, names, unit, progress)
        if ground.has_crs:
            _warn_of_repeats(job, routes)
        return routes
    if job.is_set("FROM_FIELD") or job.is_set("TO_FIELD"):
        raise InputError("Mileposts need a route. Choose the field that holds it.", setting="ROUTE_FIELD")
    return None


def _warn_of_repeats(job: Job, routes: Routes) -> None:
    route, measure = repeated_measures(routes, MAX_SPREAD)
    if len(route):
        job.warn(
            f"Some mileposts occur twice on a route, such as {measure[0]:.1f} on “{routes.names[route[0]]}”, so a "
            f"name may fit two places. Tell them apart by their coordinates, or choose a {mention('ROUTE_FIELD')} "
            "on which mileposts do not start again."
        )


def load_routes(
    job: Job, lines: Table, ground: Ground, names: list[Any], unit: float, progress: Progress
) -> Routes:
    """Build the routes with these ``names``, one for each row. Lines without measures are measured in ``unit``."""
    limits = {
        argument: plain_values(lines, job.text(setting), setting)
        for argument, setting in (("begin", "FROM_FIELD"), ("end", "TO_FIELD"))
        if job.is_set(setting)
    }
    is_measured = has_measures(job, lines)
    try:
        routes = build_routes(
            lines.parts.with_points(ground.to_plane(lines.coordinates(use_z=False))),
            names,
            begin=limits.get("begin"),
            end=limits.get("end"),
            m_values=lines.m_values if is_measured else None,
            unit=unit,
            measure=ground.measure,
            progress=progress,
        )
    except InputError as error:
        setting = _PARAMETER_OF_ARGUMENT.get(error.setting or "", "LINES")
        raise InputError(f"In {lines.name}: {error}", setting=setting) from error
    _describe(job, lines, ground, routes, is_measured=is_measured)
    return routes


def _describe(job: Job, lines: Table, ground: Ground, routes: Routes, *, is_measured: bool) -> None:
    source = "by their M values" if is_measured else "from their start"
    if job.is_set("FROM_FIELD"):
        source = f"by “{job.text('FROM_FIELD')}” and “{job.text('TO_FIELD')}”"
    other_unit = f"units of {figure(routes.unit)} m" if ground.has_crs else "the layer's units"
    unit = MEASURE_UNITS.get(known_unit(routes, ground) or 0, other_unit)
    in_unit = f", in {unit}" if ground.has_crs or not is_measured else ""
    job.fact("Routes", f"{len(routes.names):,} in {lines.name}, measured {source}{in_unit}")
    unused = [name for name in lines.source.fields.names() if _LIMIT_FIELD.search(name.casefold())]
    if unused and not is_measured:
        job.warn(
            f"Each route is measured from 0 at its start, but {lines.name} seems to have mileposts of its own, as in "
            f"the field “{unused[0]}”. To use them, set {mention('FROM_FIELD')} and {mention('TO_FIELD')}."
        )
    if len(routes.turned_lines):
        job.inform(f"Turned {counted(len(routes.turned_lines), 'line')} round that ran against the route.")
    if len(routes.unmeasured_lines):
        cause = (
            "Their measures are empty, or their parts do not form one road."
            if is_measured
            else "They are dead ends, or their route has long branches or two separate carriageways. Set "
            f"{mention('FROM_FIELD')} and {mention('TO_FIELD')}, or keep one line for each road."
        )
        job.warn(
            f"There are no mileposts on {counted(len(routes.unmeasured_lines), 'line')} of {lines.name}, such as "
            f"feature {lines.ids[routes.unmeasured_lines[0]]}. {cause}"
        )

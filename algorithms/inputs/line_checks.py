"""Line layers that are not what the user takes them for."""

from __future__ import annotations

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.errors import InputError
from ...core.notes import counted, mention
from ...core.numerics.arrays import norms
from ..host.versions import as_plain
from ..job.job import Job
from .ground import crs_name, extent_text
from .reading import Table

OSM_FIELDS = ("highway", "fclass")
"""The kind of way, in OpenStreetMap itself and in Geofabrik's shapefiles."""

_MAIN_ROADS = ("motorway", "trunk", "primary", "secondary", "tertiary")
_ROADS = (
    *_MAIN_ROADS,
    *(f"{road}_link" for road in _MAIN_ROADS),
    "unclassified",
    "residential",
    "living_street",
)
_PATHS = {"footway", "path", "cycleway", "steps", "bridleway", "corridor", "platform", "elevator"}
_PATHS |= {"construction", "proposed"}
_OUR_FIELDS = ({"lixel_id", "line_id"}, {"length", "count", "expected"}, {"trend", "change", "p_value"})


def warn_of_other_lines(job: Job, table: Table) -> None:
    """Warn if the lines are a result of ours, or hold all that OpenStreetMap draws as a line."""
    names = {name.lower(): name for name in table.source.fields.names()}
    if job.is_set("EVENTS") and any(ours <= set(names) for ours in _OUR_FIELDS):
        job.warn(
            f"{table.name} looks like an output of this plugin, which the dialog preselects after a run. "
            f"Unless you meant that, set {mention('LINES')} to the original network.",
            caveat="The network seems to be the result of an earlier run, and not the original lines.",
        )
    for field in (names[each] for each in OSM_FIELDS if each in names):
        kinds = [as_plain(value) or "" for value in table.values(field, "LINES")]
        others = kinds.count("")
        paths = sum(kind in _PATHS for kind in kinds)
        is_raw = others and ({"railway", "barrier", "waterway", "other_tags"} & set(names))
        if set(kinds) & set(_ROADS) and (is_raw or paths > 0.02 * len(kinds)):
            found = [f"{counted(others, 'line')} of other things, such as rails and fences"] if others else []
            found += [f"{counted(paths, 'path')}, cycleways or steps"] if paths else []
            job.warn(
                f"{table.name} looks like raw OpenStreetMap data. Beside roads it holds {', and '.join(found)}, "
                "which take events from the streets. For roads alone, right-click the layer, choose “Filter…” and "
                f"enter: {road_filter(field)}",
                caveat="The network includes lines that are not roads, so some records are shown on the wrong line.",
            )


def road_filter(field: str) -> str:
    """Return the filter that leaves OpenStreetMap's public roads."""
    return f'"{field}" IN ({", ".join(map(repr, _ROADS))})'


def looks_like_degrees(table: Table) -> bool:
    """Tell whether the coordinates could be longitudes and latitudes, and their steps are too short for metres."""
    points = table.parts.points[:, :2]
    part = table.parts.part_of_point
    steps = norms(np.diff(points, axis=0))[part[1:] == part[:-1]]
    steps = steps[steps > 0]
    in_range = not ((np.abs(points[:, 0]) > 360) | (np.abs(points[:, 1]) > 90)).any()
    return in_range and len(steps) > 0 and float(np.median(steps)) < 0.05


def lost_degrees(table: Table, borrowed: QgsCoordinateReferenceSystem) -> InputError:
    """Return the error for a layer in degrees that has no CRS, beside events in a projected one."""
    return InputError(
        f"{table.name} has no CRS, and its coordinates ({extent_text(table.parts.points)}) look like degrees, while "
        f"the events are in {crs_name(borrowed)}. Has it lost its .prj file? Set its CRS, most likely EPSG:4326, with "
        "“Assign projection”.",
        setting=table.parameter,
    )

"""The agencies' crash records, as events on their networks in metres, with the fields of both layers."""

from __future__ import annotations

from functools import cache

import numpy as np
from harness import datasets
from osgeo import ogr, osr

from netintensity.core import Events, Network, Polylines, build_network, snap_events
from netintensity.core.numerics.stereographic import Stereographic

SYSTEMS = {
    "albany": (32610, 32610),
    "cambridge": (4326, 4326),
    "helsinki": (4326, 3879),
    "houston": (2278, 4326),
    "montana": (32100, 32100),
    "porto_alegre": (4326, 4326),
}
"""The EPSG codes of each data set's lines and events."""

_ROADS = ("primary", "secondary", "tertiary", "unclassified", "residential", "service")
_MONTHS = "JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()  # noqa: SIM905


def field(name: str, column: str, table: str = "events") -> np.ndarray:
    """Return a field in feature order. ``events.source`` and a lixel's ``line`` index it."""
    return np.array(datasets.column(name, table, column))


def _geometries(name: str, table: str) -> list[ogr.Geometry | None]:
    header = (0, 32, 48, 48, 64)
    return [
        blob and ogr.CreateGeometryFromWkb(blob[8 + header[(blob[3] >> 1) & 7] :])
        for blob in datasets.column(name, table, "geom")
    ]


def _to_degrees(points: np.ndarray, code: int) -> np.ndarray:
    if code == 4326:
        return points
    systems = osr.SpatialReference(), osr.SpatialReference()
    for system, each in zip(systems, (code, 4326)):
        system.ImportFromEPSG(each)
        system.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
    return np.array(osr.CoordinateTransformation(*systems).TransformPoints(points.tolist()))[:, :2]


def _is_road(name: str, table: str) -> list[bool]:
    if name == "helsinki":
        return [str(kind).startswith(_ROADS) for kind in field(name, "highway", table)]
    if name == "albany":
        return list(field(name, "functional_class", table) != "Omit From Analysis")
    return [True] * len(field(name, "fid", table))


@cache
def _lines_in_degrees(name: str, table: str, code: int | None = None) -> Polylines:
    parts = [
        (row, np.array(part.GetPoints())[:, :2])
        for row, (shape, is_road) in enumerate(zip(_geometries(name, table), _is_road(name, table)))
        if shape and is_road
        for part in (list(shape) if shape.GetGeometryCount() else [shape])
        if part.GetPointCount() > 1
    ]
    lines = Polylines.of(points for _, points in parts)
    return Polylines(
        _to_degrees(lines.points, code or SYSTEMS[name][0]), lines.starts, np.array([row for row, _ in parts])
    )


def to_plane(name: str, points: np.ndarray, code: int) -> np.ndarray:
    """Project points of this EPSG code into the plane of a data set's network."""
    centre = _lines_in_degrees(name, "lines").points.mean(axis=0)
    return Stereographic(*centre).forward(_to_degrees(points, code))


def lines(name: str, table: str = "lines", code: int | None = None) -> Polylines:
    """Return a table of lines in the plane of a data set's network. ``code`` is its EPSG code, if it has its own."""
    found = _lines_in_degrees(name, table, code)
    return found.with_points(to_plane(name, found.points, 4326))


@cache
def network(name: str, table: str = "lines") -> Network:
    """Return a data set's roads. Helsinki's paths, rails and fences, and the lines that Albany omits, are left out."""
    return build_network(lines(name, table), tolerance=0.01)


def points(name: str, table: str = "events") -> np.ndarray:
    """Return a table of points in the plane of a data set's network, NaN where a row has none."""
    shapes = _geometries(name, table)
    found = [shape.GetPoint_2D() if shape and not shape.IsEmpty() else (np.nan, np.nan) for shape in shapes]
    return to_plane(name, np.array(found), SYSTEMS[name][1])


@cache
def events(name: str, reach: float, table: str = "lines") -> Events:
    """Return the events within ``reach`` metres of the roads."""
    return snap_events(network(name, table), points(name), max_distance=reach)


def years(name: str) -> np.ndarray:
    """Return the time of every row as a year with its fraction. Where only the year is known, it is its middle."""
    if name == "montana":
        month = np.array([_MONTHS.index(text[:3]) for text in field(name, "CRASH_MONTH")])
        return field(name, "CRASH_YEAR") + (month + 0.5) / 12
    if name in ("houston", "porto_alegre"):
        days = np.array([text[:10] for text in field(name, "date" if name == "houston" else "time")], "M8[D]")
        return 1970 + (days.astype(np.int64) + 0.5) / 365.2425
    return field(name, "year") + 0.5

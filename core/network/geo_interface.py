"""Geometries in and out: shapely, GeoPandas, GeoJSON and anything else with ``__geo_interface__``.

Input is read through that protocol, so none of those packages is needed. An input is a series of *rows*: the
features of a table, the items of a list, or the members of one multi-part geometry. A row is a geometry, plain
coordinates, or None.
"""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from importlib import import_module
from typing import Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array

_TYPES = {"points": ("Point",), "lines": ("LineString", "LinearRing"), "polygons": ("Polygon", "LinearRing")}
"""The single-part geometry types that each kind of input takes."""

_CONVERSIONS = {
    ("lines", "Polygon"): " To use the outlines of polygons, give their .boundary.",
    ("points", "Polygon"): " To use a point for each polygon, give their .centroid.",
}
"""The remedy for a geometry type that is given in place of a kind of input."""

_DEGREES = re.compile(r"^4326$|epsg:+(4326|4269|4258)\b|crs84|proj=l(onglat|atlong)|^geogc", re.IGNORECASE)
"""Matches the usual names of systems in degrees. It serves only where pyproj cannot tell."""


def parts_of(data: Any, kind: str, setting: str) -> tuple[list[Any], Array]:
    """Return the coordinates of each single part of ``data``, and the row that each belongs to.

    ``kind`` is "points", "lines" or "polygons". The parts of a polygon are its rings. A row with no geometry has
    one part with no coordinates. Errors name the argument ``setting``.
    """
    planar_crs(data, setting)
    parts: list[Any] = []
    rows: list[int] = []
    for row, item in enumerate(_rows(data)):
        geometry = _mapping(item)
        if geometry is not None:
            found = list(_single_parts(geometry, kind, row, setting))
        else:
            found = [] if item is None else [getattr(item, "coords", item)]
        parts += found or [()]
        rows += [row] * max(len(found), 1)
    return parts, np.array(rows, dtype=np.int64)


def parts_by_kind(data: Any, setting: str) -> tuple[int, list[tuple[list[Array], Array]]]:
    """Return the number of rows, and for points, lines and polygons in turn their parts and the rows of those.

    Plain coordinates are a point, or a line if they are a sequence of points.
    """
    found: dict[str, list[tuple[Array, int]]] = {kind: [] for kind in _TYPES}
    items = list(_rows(data))
    for row, item in enumerate(items):
        for kind, part in _parts_with_kinds(item, row, setting):
            try:
                points = np.atleast_2d(np.asarray(part, dtype=float))
            except (TypeError, ValueError):
                points = np.ones((1, 1))
            if points.size and (points.ndim != 2 or points.shape[1] < 2):
                raise InputError(
                    f"Row {row} of the {setting} must be a geometry, a point (x, y) or a sequence of points.",
                    setting=setting,
                )
            if points.size:
                found[kind or ("points" if len(points) == 1 else "lines")].append((points, row))
    return len(items), [
        ([points for points, _ in parts], np.array([row for _, row in parts], dtype=np.int64))
        for parts in found.values()
    ]


def _parts_with_kinds(item: Any, row: int, setting: str) -> Iterator[tuple[str, Any]]:
    """Yield the single parts of a row with their kinds. Plain coordinates have no kind."""
    geometry = _mapping(item)
    if geometry is None:
        yield from [] if item is None else [("", item)]
    elif geometry["type"] == "Feature":
        yield from _parts_with_kinds(geometry.get("geometry"), row, setting)
    elif _is_collection(geometry):
        for member in _members(geometry):
            yield from _parts_with_kinds(member, row, setting)
    else:
        kind = next((kind for kind, names in _TYPES.items() if geometry["type"] in names), "points")
        yield from ((kind, part) for part in _single_parts(geometry, kind, row, setting))


def holds_geometries(data: Any) -> bool:
    """Tell whether ``data`` is made of geometries, and not of plain coordinates."""
    if _is_table(data) or _mapping(data) is not None:
        return True
    if isinstance(data, np.ndarray) and data.dtype != object:
        return False
    return any(_mapping(item) is not None for item in data)


def _is_table(data: Any) -> bool:
    """Recognize a GeoSeries or a GeoDataFrame, whose own ``__geo_interface__`` would copy every attribute."""
    return hasattr(data, "geometry") and hasattr(data, "iloc")


def _mapping(item: Any) -> Mapping[str, Any] | None:
    """Return an object as GeoJSON, or None if it is no geometry, feature or collection."""
    item = getattr(item, "__geo_interface__", item)
    return item if isinstance(item, Mapping) and "type" in item else None


def _rows(data: Any) -> Any:
    if _is_table(data):
        return data.geometry
    whole = _mapping(data)
    if whole is None:
        return data
    return _members(whole) if _is_collection(whole) else [whole]


def _is_collection(geometry: Mapping[str, Any]) -> bool:
    return geometry["type"].startswith("Multi") or geometry["type"].endswith("Collection")


def _members(collection: Mapping[str, Any]) -> list[Any]:
    name = collection["type"]
    if name.startswith("Multi"):
        single = name.removeprefix("Multi")
        return [{"type": single, "coordinates": part} for part in collection.get("coordinates", ())]
    return list(collection.get("features" if name == "FeatureCollection" else "geometries", ()))


def _single_parts(geometry: Mapping[str, Any] | None, kind: str, row: int, setting: str) -> Iterator[Any]:
    if geometry is None:
        return
    name = geometry["type"]
    if name == "Feature":
        yield from _single_parts(_mapping(geometry.get("geometry")), kind, row, setting)
    elif _is_collection(geometry):
        for member in _members(geometry):
            yield from _single_parts(_mapping(member), kind, row, setting)
    elif name not in _TYPES[kind]:
        remedy = _CONVERSIONS.get((kind, name), "")
        raise InputError(
            f"Row {row} of the {setting} is a {name}. Keep only the rows that are {kind}.{remedy}",
            setting=setting,
        )
    elif name == "Polygon":
        yield from geometry.get("coordinates", ())
    else:
        yield geometry.get("coordinates", ())


def planar_crs(data: Any, setting: str) -> Any:
    """Return the coordinate reference system that ``data`` states, or None. Raise `InputError` if it is in degrees."""
    if isinstance(data, Mapping):
        crs = data.get("crs")
    else:
        crs = getattr(data, "crs", None)
        if crs is None and not _is_table(data):
            crs = (_mapping(data) or {}).get("crs")
    if isinstance(crs, Mapping) and "properties" in crs:
        # This is how a GeoJSON file names its system.
        crs = crs["properties"].get("name")
    if not crs:
        return None
    if is_in_degrees(crs):
        raise InputError(
            f"The coordinates of the {setting} are degrees ({_name(crs)}), in which lengths have no meaning. "
            "Project them first, for example with data.to_crs(data.estimate_utm_crs()).",
            setting=setting,
        )
    return crs


def is_in_degrees(crs: Any) -> bool:
    """Tell whether a coordinate reference system, given as an object, a name or a code, is geographic."""
    known = getattr(_parsed(crs), "is_geographic", None)
    return bool(_DEGREES.search(str(crs)) if known is None else known)


def require_crs(data: Any, crs: Any, setting: str, *, of: str = "lines") -> None:
    """Raise `InputError` if ``data`` is in degrees, or states another system than the ``crs`` of the lines."""
    own = planar_crs(data, setting)
    if own is None or crs is None:
        return
    first = _parsed(own)
    second = _parsed(crs)
    if hasattr(first, "to_2d") and hasattr(second, "to_2d"):
        # The datum of the heights does not move a point on the map.
        first = first.to_2d()
        second = second.to_2d()
    if first != second and str(own).lower() != str(crs).lower():
        raise InputError(
            f"The coordinates of the {setting} are in {_name(own)}, but those of the {of} are in {_name(crs)}. "
            f"Bring them into one system, for example with {setting}.to_crs({of}.crs).",
            setting=setting,
        )


def _parsed(crs: Any) -> Any:
    """Return a system as a ``pyproj.CRS``, or unchanged if pyproj is missing or does not know it."""
    try:
        return import_module("pyproj").CRS.from_user_input(crs)
    except (ImportError, RuntimeError):
        return crs


def _name(crs: Any) -> str:
    return str(getattr(_parsed(crs), "name", crs))


def line_frame(lines: Any, columns: Mapping[str, Any], crs: Any) -> Any:
    """Return a GeoDataFrame with a row for each of the coordinate arrays ``lines``."""
    try:
        geopandas = import_module("geopandas")
        line_string = import_module("shapely.geometry").LineString
    except ImportError as error:
        raise ImportError(
            f"A GeoDataFrame needs the package geopandas, which cannot be imported ({error}). "
            "Install it for this Python, for example with: python3 -m pip install geopandas",
            name="geopandas",
        ) from error
    # Copies, since the core's arrays are read-only, and since a pandas Series would be aligned by its index.
    table = {name: np.array(values) for name, values in columns.items()}
    for name, values in table.items():
        if values.shape != (len(lines),):
            raise InputError(f"Give {name} one value for each of the {len(lines):,} rows.", setting=name)
    geometry = [line_string(lines[row]) for row in range(len(lines))]
    return geopandas.GeoDataFrame(table, geometry=geometry, crs=crs)

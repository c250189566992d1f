"""Points from a table without geometry, such as a CSV file or a spreadsheet, whose columns and CRS are evident."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import replace

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.network.polylines import Polylines, diagonal
from ...core.numerics.arrays import Array
from ..host.numbers import to_number
from ..host.transform import DEGREES, fixed_system
from ..host.versions import as_plain
from ..job.job import Job
from .ground import Ground, crs_name
from .reading import Table

_DEGREES = (
    {"lon", "long", "lng", "longitude", "longitud", "longitudine", "laengengrad", "langengrad"},
    {"lat", "latitude", "latitud", "latitudine", "breitengrad"},
)
_TITLE_ROWS = 10
_PLANAR = ({"x", "xcoord", "coordx", "easting", "east"}, {"y", "ycoord", "coordy", "northing", "north"})


def coordinate_fields(names: list[str]) -> list[tuple[str, str, bool]]:
    """Return the pairs of fields that are named like coordinates, and whether like longitude and latitude."""
    pairs = []
    for words in (_DEGREES, _PLANAR):
        across, up = (_named(names, wanted) for wanted in words)
        if len(across) == len(up) == 1:
            pairs.append((across[0], up[0], words is _DEGREES))
    return pairs


def _named(names: list[str], wanted: set[str]) -> list[str]:
    """Return the fields whose whole name is one of these words, or else those that have one in their name."""
    plain = [unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower() for name in names]
    words = {name: re.findall("[a-z]+", each) for name, each in zip(names, plain)}
    return [name for name in names if "".join(words[name]) in wanted] or [
        name for name in names if wanted & set(words[name])
    ]


def with_points(job: Job, table: Table, ground: Ground, main: Array) -> Table:
    """Give a table the points that its columns hold, if their names or their place on ``main`` tell the CRS."""
    table = _with_header(table)
    for across, up, in_degrees in coordinate_fields(table.source.fields.names()):
        points = np.column_stack([_coordinates(table, across), _coordinates(table, up)])
        crs = _evident_crs(points[np.isfinite(points).all(axis=1)], ground, main, in_degrees=in_degrees)
        if crs is not None:
            is_guess = ground.has_crs and not crs.isGeographic()
            (job.warn if is_guess else job.inform)(
                f"{table.name} is a plain table. “{across}” and “{up}” are read as X and Y in {crs_name(crs)}."
            )
            # Infinity is a coordinate that cannot be read. A row with none at all has no geometry.
            rows = np.flatnonzero(~np.isnan(points).all(axis=1))
            located = np.column_stack(
                [np.nan_to_num(points[rows], nan=np.inf, posinf=np.inf), np.full(len(rows), np.nan)]
            )
            return replace(table, parts=Polylines(located, np.arange(len(rows) + 1), rows), assumed_crs=crs)
    return table


def _with_header(table: Table) -> Table:
    """Name the fields after the header row of a spreadsheet, which GDAL misses below a title or above text cells."""
    fields = table.source.fields
    if coordinate_fields(fields.names()):
        return table
    for row in range(min(len(table.ids), _TITLE_ROWS)):
        names = [str(as_plain(table.columns[index][row]) or "").strip() for index in range(fields.count())]
        if coordinate_fields(names):
            for index, name in enumerate(names):
                if name and fields.lookupField(name) < 0:
                    fields.rename(index, name)
            columns = {index: values[row + 1 :] for index, values in table.columns.items()}
            return replace(table, ids=table.ids[row + 1 :], columns=columns)
    return table


def _coordinates(table: Table, field: str) -> Array:
    def number(value: object) -> float:
        # A lone comma in a coordinate is a decimal mark, even before three digits.
        lone_comma = isinstance(value, str) and value.count(",") == 1 and "." not in value
        try:
            return to_number(str(value).replace(",", ".") if lone_comma else value)
        except ValueError:
            return np.inf

    return np.array([number(value) for value in table.values(field, table.parameter)], dtype=float)


def _evident_crs(
    points: Array, ground: Ground, main: Array, *, in_degrees: bool
) -> QgsCoordinateReferenceSystem | None:
    """Return WGS 84 for longitudes. Other numbers must fall on the main layer, as they are or as degrees."""
    if not len(points):
        return None
    degrees = [fixed_system(DEGREES)] if ground.has_crs else []
    if degrees and in_degrees and (np.abs(points) <= [360, 90]).all(axis=1).mean() > 0.5:
        return degrees[0]
    sample = points[:: len(points) // 500 + 1]
    flat = main[:, :2]
    low = np.nanmin(flat, axis=0) - 0.1 * diagonal(flat)
    high = np.nanmax(flat, axis=0) + 0.1 * diagonal(flat)
    for crs in (ground.crs, *degrees):
        placed = ground.to_plane(sample, crs)
        if ((placed >= low) & (placed <= high)).all(axis=1).mean() >= 0.1:
            return crs
    return None

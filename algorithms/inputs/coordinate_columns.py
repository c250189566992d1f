"""Points from a table without geometry, such as a CSV file or a spreadsheet.

Every pair of numeric columns is tried as X and Y, in degrees and in the CRS of the lines. The pair that puts the most
rows within the extent of the lines is taken. Columns that are named like coordinates come first, and need less proof.
"""

from __future__ import annotations

import re
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from qgis.core import QgsCoordinateReferenceSystem

from ...core.network.polylines import Polylines, diagonal
from ...core.numerics.arrays import Array
from ..host.numbers import to_number
from ..host.transform import DEGREES, fixed_system
from ..job.job import Job
from .field_names import words_of
from .ground import Ground, crs_name
from .reading import Table

_LONGITUDE = "lon|long|lng|longitud[e]?|longitudine|la?e?ngengrad"
_LATITUDE = "lat|latitud[e]?|latitudine|breitengrad"
_X = rf"{_LONGITUDE}|x|xcoord\w*|coordx|xgcswgs|linrefx|easting|east"
_Y = rf"{_LATITUDE}|y|ycoord\w*|coordy|ygcswgs|linrefy|northing|north"

_SAMPLE_SIZE = 1000
_MARGIN = 0.1
"""The extent of the lines is widened by this share of its diagonal."""
_MIN_NAMED_SHARE = 0.1
_MIN_UNNAMED_SHARE = 0.5
"""At least these shares of the rows must lie in that extent, for columns with and without telling names."""
_UNNAMED_HANDICAP = 0.8
"""Columns without telling names count this share of their rows, beside columns that have them."""
_MIN_DISTINCT = 5
"""A column without a telling name needs this many different values there. Codes and years have fewer."""
_TIE = 0.99
"""Pairs that place this share of the best pair's rows are as good."""


class _Pair(NamedTuple):
    """Two columns as X and Y, and the share of the rows that they put within the extent."""

    x: str
    y: str
    crs: QgsCoordinateReferenceSystem
    share: float

    @property
    def is_named(self) -> bool:
        return _is_named(self.x, _X) and _is_named(self.y, _Y)

    @property
    def merit(self) -> float:
        return self.share * (1 if self.is_named else _UNNAMED_HANDICAP)


def with_points(job: Job, table: Table, ground: Ground, main: Array) -> Table:
    """Give a table the points that two of its columns hold, if it has such. ``main`` holds those of the lines."""
    sample = _sample(table)
    pair = _best_pair(sample, ground, main) or _named_degrees(sample, ground)
    if pair is None:
        return table
    is_guess = not pair.is_named or (ground.has_crs and not pair.crs.isGeographic())
    reason = "" if pair.is_named else ", since their values fall on the lines"
    (job.warn if is_guess else job.inform)(
        f"{table.name} is a plain table. “{pair.x}” and “{pair.y}” are read as X and Y in {crs_name(pair.crs)}{reason}."
    )
    points = np.column_stack(
        [_coordinates(table.values(field, table.parameter)) for field in (pair.x, pair.y)]
    )
    # Infinity is a coordinate that cannot be read. A row with none at all has no geometry.
    rows = np.flatnonzero(~np.isnan(points).all(axis=1))
    located = np.column_stack(
        [np.nan_to_num(points[rows], nan=np.inf, posinf=np.inf), np.full(len(rows), np.nan)]
    )
    return replace(table, parts=Polylines(located, np.arange(len(rows) + 1), rows), assumed_crs=pair.crs)


def _sample(table: Table) -> dict[str, Array]:
    """Return rows from all over the table, of each column that has numbers."""
    step = len(table.ids) // _SAMPLE_SIZE + 1
    fields = table.source.fields
    columns = {
        fields.field(index).name(): _coordinates(table.columns[index][::step])
        for index in sorted(table.columns)
    }
    return {name: values for name, values in columns.items() if np.isfinite(values).any()}


def _coordinates(values: list[Any]) -> Array:
    def number(value: object) -> float:
        # A lone comma in a coordinate is a decimal mark, even before three digits.
        lone_comma = isinstance(value, str) and value.count(",") == 1 and "." not in value
        try:
            return to_number(str(value).replace(",", ".") if lone_comma else value)
        except ValueError:
            return np.inf

    return np.array([number(value) for value in values], dtype=float)


def _is_named(field: str, pattern: str) -> bool:
    words = words_of(field)
    return any(re.fullmatch(pattern, word) for word in ["".join(words), *words])


def _best_pair(sample: dict[str, Array], ground: Ground, main: Array) -> _Pair | None:
    degrees = [fixed_system(DEGREES)] if ground.has_crs else []
    # Longitudes and latitudes are WGS 84, also beside lines in other degrees.
    systems = degrees if degrees and ground.crs.isGeographic() else [*degrees, ground.crs]
    pairs = [pair for crs in systems for pair in _fitting_pairs(sample, crs, ground, main)]
    if not pairs:
        return None
    best = max(pair.merit for pair in pairs)
    names = list(sample)

    def preference(pair: _Pair) -> tuple[bool, int, int]:
        """Prefer degrees, which need no guess at a CRS, then columns side by side, and then short names."""
        gap = abs(names.index(pair.x) - names.index(pair.y))
        return not pair.crs.isGeographic(), gap, len(words_of(pair.x) + words_of(pair.y))

    chosen = min((pair for pair in pairs if pair.merit >= _TIE * best), key=preference)
    fits_both_ways = any((pair.x, pair.y) == (chosen.y, chosen.x) for pair in pairs)
    return None if fits_both_ways and not chosen.is_named else chosen


def _fitting_pairs(
    sample: dict[str, Array], crs: QgsCoordinateReferenceSystem, ground: Ground, main: Array
) -> list[_Pair]:
    """Return the pairs of columns that put enough rows within the extent of ``main``, when read in ``crs``."""
    inside_x, inside_y = (_rows_inside(sample, axis, crs, ground, main) for axis in (0, 1))
    pairs = []
    for x, y in product(inside_x, inside_y):
        inside = inside_x[x] & inside_y[y]
        pair = _Pair(x, y, crs, float(inside.mean()))
        if pair.is_named:
            is_enough = pair.share >= _MIN_NAMED_SHARE
        else:
            # Without a CRS, coordinates are small numbers like any others.
            is_enough = ground.has_crs and pair.share >= _MIN_UNNAMED_SHARE
            is_enough = is_enough and all(_is_measured(sample[field][inside], crs) for field in (x, y))
        if is_enough and x != y:
            pairs.append(pair)
    return pairs


def _is_measured(values: Array, crs: QgsCoordinateReferenceSystem) -> bool:
    """Tell whether values vary as coordinates do. Whole numbers of degrees are counts or codes."""
    return len(np.unique(values)) >= _MIN_DISTINCT and not (crs.isGeographic() and (values % 1 == 0).all())


def _rows_inside(
    sample: dict[str, Array], axis: int, crs: QgsCoordinateReferenceSystem, ground: Ground, main: Array
) -> dict[str, Array]:
    """Mark the rows of each column that lie within the extent along one axis. Leave out columns with too few."""
    flat = main[:, :2]
    margin = _MARGIN * diagonal(flat)
    sides = np.linspace(np.nanmin(flat, axis=0) - margin, np.nanmax(flat, axis=0) + margin, 5)
    lattice = np.array(list(product(*sides.T)))
    is_degrees = ground.has_crs and crs.isGeographic()
    extent = (ground.degrees(lattice) if is_degrees else ground.from_plane(lattice))[:, axis]
    extent = extent[np.isfinite(extent)]
    if not len(extent):
        return {}
    centre = extent[len(extent) // 2]

    def from_centre(values: Array) -> Array:
        offset = np.where(np.isfinite(values), values - centre, np.nan)
        if not (is_degrees and axis == 0):
            return offset
        # Longitudes wrap round at the antimeridian.
        return np.where(np.abs(values) <= 360, (offset + 180) % 360 - 180, np.nan)

    low, high = np.sort(from_centre(extent))[[0, -1]]
    offsets = {name: from_centre(values) for name, values in sample.items()}
    inside = {name: (offset >= low) & (offset <= high) for name, offset in offsets.items()}
    return {name: rows for name, rows in inside.items() if rows.mean() >= _MIN_NAMED_SHARE}


def _named_degrees(sample: dict[str, Array], ground: Ground) -> _Pair | None:
    """Return a longitude and a latitude that lie mostly elsewhere than the lines, as in a whole country's file."""
    longitudes, latitudes = ([name for name in sample if _is_named(name, axis)] for axis in (_X, _Y))
    pairs = []
    for x, y in zip(longitudes, latitudes) if ground.has_crs else ():
        are_degrees = (np.abs(sample[x]) <= 360) & (np.abs(sample[y]) <= 90)
        are_numbers = np.isfinite(sample[x]) & np.isfinite(sample[y])
        says_degrees = _is_named(x, f"{_LONGITUDE}|wgs|xgcswgs") and _is_named(y, f"{_LATITUDE}|wgs|ygcswgs")
        if says_degrees and are_degrees.sum() > are_numbers.sum() / 2:
            pairs.append(_Pair(x, y, fixed_system(DEGREES), float(are_degrees.mean())))
    return max(pairs, key=lambda pair: pair.share, default=None)

"""Filling a table of a GeoPackage straight through SQLite, which is several times quicker than a feature sink.

QGIS makes the empty table, so its fields, CRS and extensions are those of any other output.
"""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Iterable
from contextlib import closing
from typing import Any

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.numerics.arrays import Array
from .shapes import Shapes
from .spatial_index import enclosing_boxes, fill_index
from .sql import insert_rows, quoted

_PLAIN_TYPE = re.compile("(Multi)?(Point|LineString|Polygon)Z?M?")
_HEADER = np.dtype([("magic", "S4"), ("system", "<i4"), ("box", "<f8", 4)])
_MAGIC = b"GP\x00\x03"
"""Version 0, little-endian, with a box in x and y."""


def holds_as_it_is(wkb_type: Any) -> bool:
    """Tell whether a GeoPackage stores geometries of this type in the very form that QGIS gives them."""
    return bool(_PLAIN_TYPE.fullmatch(QgsWkbTypes.displayString(wkb_type)))


def fill_table(source: str, blocks: Iterable[tuple[list[list[Any]], Shapes]]) -> None:
    """Fill the empty table that ``source`` opens, in one transaction. Each block has its columns and geometries."""
    path, _, name = source.partition("|layername=")
    with closing(sqlite3.connect(path, isolation_level=None)) as database:
        database.execute("BEGIN IMMEDIATE")
        table, column, system = database.execute(
            "SELECT table_name, column_name, srs_id FROM gpkg_geometry_columns WHERE ? IN (table_name, '')",
            [name],
        ).fetchone()
        # They keep the index and the count up to date row by row, with functions that only GDAL has.
        triggers = database.execute(
            "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND tbl_name = ?", [table]
        ).fetchall()
        for trigger, _ in triggers:
            database.execute(f"DROP TRIGGER {quoted(trigger)}")
        boxes, extent = _insert_features(database, table, column, system, blocks)
        _record_contents(database, table, len(boxes), extent)
        index = f"rtree_{table}_{column}"
        rows = np.flatnonzero(~np.isnan(boxes).any(axis=1))
        if len(rows) and _has_table(database, index):
            fill_index(database, index, rows + 1, boxes[rows])
        for _, statement in triggers:
            database.execute(statement)
        database.execute("COMMIT")


def _insert_features(
    database: sqlite3.Connection,
    table: str,
    column: str,
    system: int,
    blocks: Iterable[tuple[list[list[Any]], Shapes]],
) -> tuple[Array, Array]:
    """Return the features' boxes for the index, in the order of their ids from 1, and the box around them all."""
    fields = database.execute(
        "SELECT name FROM pragma_table_info(?) WHERE NOT pk AND name <> ?", [table, column]
    )
    names = [column, *(name for (name,) in fields)]
    target = f"{quoted(table)} ({', '.join(map(quoted, names))})"
    boxes = []
    extent = np.full(4, np.nan)
    for columns, shapes in blocks:
        insert_rows(database, target, [_geometry_values(shapes, system), *columns])
        boxes.append(enclosing_boxes(shapes.boxes))
        so_far = np.vstack([extent, shapes.boxes])
        extent[::2] = np.fmin.reduce(so_far[:, ::2])
        extent[1::2] = np.fmax.reduce(so_far[:, 1::2])
    return np.concatenate(boxes), extent


def _geometry_values(shapes: Shapes, system: int) -> list[bytearray | None]:
    """Python passes a bytearray to SQLite more quickly than bytes."""
    headers = np.empty(len(shapes.blobs), dtype=_HEADER)
    headers["magic"] = _MAGIC
    headers["system"] = system
    headers["box"] = shapes.boxes
    heads = bytearray(headers.tobytes())
    size = _HEADER.itemsize
    return [
        heads[at : at + size] + blob if blob else None
        for at, blob in zip(range(0, len(heads), size), shapes.blobs)
    ]


def _record_contents(database: sqlite3.Connection, table: str, count: int, extent: Array) -> None:
    database.execute(
        "UPDATE gpkg_contents SET min_x = ?, max_x = ?, min_y = ?, max_y = ? WHERE table_name = ?",
        [*extent.tolist(), table],
    )
    if _has_table(database, "gpkg_ogr_contents"):
        database.execute(
            "UPDATE gpkg_ogr_contents SET feature_count = ? WHERE table_name = ?", [count, table]
        )


def _has_table(database: sqlite3.Connection, name: str) -> bool:
    return database.execute("SELECT 1 FROM sqlite_master WHERE name = ?", [name]).fetchone() is not None

"""Building the R*-tree of a GeoPackage table in one go, which is many times quicker than adding boxes one by one.

1. Sort the boxes into upright strips, and each strip from bottom to top (sort-tile-recursive packing).
2. Put each run of as many boxes as fit into one node.
3. Do the same with the boxes of those nodes, until one node is left: the root.

SQLite keeps the tree in three plain tables. A node is its depth, its number of cells and its cells, all big-endian.
"""

from __future__ import annotations

import math
import sqlite3

import numpy as np

from ...core.numerics.arrays import Array, indexes
from ...core.progress import blocks
from .sql import insert_rows, quoted

_CELL = np.dtype([("id", ">i8"), ("box", ">f4", 4)])
_HEADER_BYTES = 4
_ROOT = 1
_ROWS_AT_ONCE = 100_000


def enclosing_boxes(boxes: Array) -> Array:
    """Round boxes outwards to the single precision of the tree."""
    with np.errstate(over="ignore"):
        rounded = boxes.astype(np.float32)
    outwards = np.array([-np.inf, np.inf, -np.inf, np.inf], dtype=np.float32)
    is_inside = np.where(outwards < 0, rounded > boxes, rounded < boxes)
    return np.where(is_inside, np.nextafter(rounded, outwards), rounded)


def fill_index(database: sqlite3.Connection, index: str, ids: Array, boxes: Array) -> None:
    """Fill an empty tree with the `enclosing_boxes` of the features ``ids``."""
    # A table cannot be a parameter of a statement, so its name is quoted.
    nodes = quoted(f"{index}_node")
    (node_bytes,) = database.execute(f"SELECT length(data) FROM {nodes}").fetchone()  # nosec B608
    try:
        database.execute(f"DELETE FROM {nodes}")  # nosec B608
    except sqlite3.OperationalError:
        # Some builds of SQLite let nothing but the tree write to its tables.
        _insert(database, index, [ids, *boxes.T])
        return
    capacity = (node_bytes - _HEADER_BYTES) // _CELL.itemsize
    next_number = _ROOT + 1
    depth = 0
    while True:
        order = _packing_order(boxes, capacity)
        first = np.arange(0, len(ids), capacity)
        is_root = len(first) == 1
        numbers = indexes(len(first)) + (_ROOT if is_root else next_number)
        holder = np.empty(len(ids), dtype=np.int64)
        holder[order] = np.repeat(numbers, capacity)[: len(ids)]
        _insert(database, f"{index}_parent" if depth else f"{index}_rowid", [ids, holder])
        boxes = boxes[order]
        data = _node_data(ids[order], boxes, node_bytes, depth if is_root else 0)
        insert_rows(database, nodes, [numbers.tolist(), list(map(bytes, data))])
        if is_root:
            return
        extremes: tuple[np.ufunc, ...] = (np.minimum, np.maximum, np.minimum, np.maximum)
        boxes = np.column_stack([extreme.reduceat(side, first) for extreme, side in zip(extremes, boxes.T)])
        ids = numbers
        next_number += len(numbers)
        depth += 1


def _packing_order(boxes: Array, capacity: int) -> Array:
    strip_size = capacity * math.ceil(math.sqrt(len(boxes) / capacity))
    strip = np.empty(len(boxes), dtype=np.int64)
    strip[np.argsort(boxes[:, 0] + boxes[:, 1])] = indexes(len(boxes)) // strip_size
    return np.lexsort((boxes[:, 2] + boxes[:, 3], strip))


def _node_data(ids: Array, boxes: Array, node_bytes: int, depth: int) -> Array:
    """Return a row of bytes for each node. Only the root states its depth."""
    capacity = (node_bytes - _HEADER_BYTES) // _CELL.itemsize
    count = math.ceil(len(ids) / capacity)
    cells = np.zeros(count * capacity, dtype=_CELL)
    cells["id"][: len(ids)] = ids
    cells["box"][: len(ids)] = boxes
    headers = np.empty((count, 2), dtype=">u2")
    headers[:, 0] = depth
    headers[:, 1] = np.minimum(len(ids) - capacity * indexes(count), capacity)
    data = np.zeros((count, node_bytes), dtype=np.uint8)
    data[:, :_HEADER_BYTES] = headers.view(np.uint8)
    data[:, _HEADER_BYTES : _HEADER_BYTES + capacity * _CELL.itemsize] = cells.view(np.uint8).reshape(
        count, -1
    )
    return data


def _insert(database: sqlite3.Connection, table: str, columns: list[Array]) -> None:
    for block in blocks(len(columns[0]), _ROWS_AT_ONCE):
        insert_rows(database, quoted(table), [each[block].tolist() for each in columns])

"""Small things that SQL needs."""

from __future__ import annotations

import sqlite3
from collections.abc import Sequence
from typing import Any

_MOST_VALUES = 999
"""What one statement may hold in any SQLite."""


def quoted(name: str) -> str:
    """Return the name of a table or a column as SQL writes it."""
    return '"' + name.replace('"', '""') + '"'


def insert_rows(database: sqlite3.Connection, target: str, columns: Sequence[list[Any]]) -> None:
    """Insert rows into ``target``, which is SQL with `quoted` names. Many to a statement take half the time."""
    width = len(columns)
    values: list[Any] = [None] * (width * len(columns[0]))
    for number, column in enumerate(columns):
        values[number::width] = column
    blanks = f"({', '.join('?' * width)})"
    rows_at_once = max(_MOST_VALUES // width, 1)
    step = rows_at_once * width
    whole = len(values) - len(values) % step
    for rows, starts in ((rows_at_once, range(0, whole, step)), (1, range(whole, len(values), width))):
        statement = f"INSERT INTO {target} VALUES {', '.join([blanks] * rows)}"  # nosec B608
        database.executemany(statement, (values[start : start + rows * width] for start in starts))

"""Finding the row of a table that names its columns, below any titles."""

from __future__ import annotations

import re
from collections.abc import Sequence

SEARCHED_ROWS = 30
"""The header is looked for among this many rows."""

_FULL_SHARE = 0.75
"""A row of data fills at least this share of the cells that the fullest row does."""
_NUMBER = re.compile(r"[+-]?\d[\d.,]*")


def has_numbers(row: Sequence[str]) -> bool:
    """Tell whether any cell of a row is a number."""
    return any(_NUMBER.fullmatch(cell.strip()) for cell in row)


def header_row(rows: Sequence[Sequence[str]]) -> int:
    """Return the number, from 0, of the fullest row above the first full row that holds a number."""
    filled = [sum(bool(cell.strip()) for cell in row) for row in rows]
    fullest = max(filled, default=0)
    data = (
        number
        for number, row in enumerate(rows)
        if filled[number] >= _FULL_SHARE * fullest and has_numbers(row)
    )
    first_data = next(data, len(rows))
    # pandas and R leave the column of row numbers without a name.
    named = [count + (count > 0 and not row[0].strip()) for count, row in zip(filled[:first_data], rows)]
    if max(named, default=0) < 2:
        # The header itself has numbers, such as years.
        return first_data if first_data < len(rows) else 0
    return named.index(max(named))

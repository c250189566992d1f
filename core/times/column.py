"""A column of values as its distinct texts, so that each is read only once."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import date, time
from functools import cached_property
from numbers import Real
from typing import Any, Callable

import numpy as np

from ..numerics.arrays import Array
from ..progress import Progress, blocks, silent
from .parts import PARTS, Parts, empty_table

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "-", "?", "unknown"}
_NUMBER = re.compile(r"[+-]?\d{1,15}([.,]\d+)?")
_EXAMPLE_LENGTH = 60


@dataclass(frozen=True, eq=False)
class Column:
    """Row ``i`` holds ``texts[text_of_row[i]]``. The other arrays have one entry for each text."""

    texts: list[str]
    text_of_row: Array
    name: str
    """What messages call the column."""
    setting: str
    """The argument that errors blame."""

    @cached_property
    def counts(self) -> Array:
        """How many rows hold each text."""
        return np.bincount(self.text_of_row, minlength=len(self.texts))

    @cached_property
    def is_blank(self) -> Array:
        """Marks the texts that stand for no value."""
        return np.array([text.lower() in _BLANKS for text in self.texts], dtype=bool)

    @cached_property
    def numbers(self) -> Array:
        """The value of each text that is a plain number, and NaN for the others."""
        return np.array(
            [text.replace(",", ".") if _NUMBER.fullmatch(text) else "nan" for text in self.texts], dtype=float
        )

    def share(self, marked: Array) -> float:
        """Return the share of the filled rows whose text is marked."""
        filled = ~self.is_blank
        return float(self.counts[marked & filled].sum() / max(self.counts[filled].sum(), 1))

    def example(self, marked: Array) -> str:
        """Return the first marked text in quotes, for a message."""
        return f"“{self.texts[int(np.argmax(marked & ~self.is_blank))][:_EXAMPLE_LENGTH]}”"

    def parse(
        self, marked: Array, parser: Callable[[str], Parts | None], progress: Progress = silent
    ) -> Array:
        """Return a table with the parts of each marked text. The parser gets it in small letters."""
        table = empty_table(len(self.texts))
        wanted = np.flatnonzero(marked & ~self.is_blank)
        for block in blocks(len(wanted), 20_000, progress):
            parsed = [parser(self.texts[index].lower()) or Parts() for index in wanted[block].tolist()]
            table[wanted[block]] = np.array(parsed, dtype=PARTS)
        return table


def column_of(values: Any, name: str, setting: str, progress: Progress = silent) -> Column:
    """Make a column of texts, numbers, or Python's or numpy's dates."""
    if isinstance(values, np.ndarray) and values.dtype.kind == "M":
        values = np.datetime_as_string(values)
    values = values.tolist() if isinstance(values, np.ndarray) else list(values)
    seen: dict[str, int] = {}
    text_of_row = np.empty(len(values), dtype=np.int64)
    for block in blocks(len(values), 50_000, progress):
        text_of_row[block] = [seen.setdefault(_as_text(value), len(seen)) for value in values[block]]
    return Column(list(seen), text_of_row, name, setting)


def _as_text(value: Any) -> str:
    if isinstance(value, (date, time)):
        return value.isoformat()
    if isinstance(value, Real) and not isinstance(value, bool):
        return f"{float(value):.9f}".rstrip("0").rstrip(".")
    # A spreadsheet's apostrophe keeps a value as text, and is no part of it.
    return "" if value is None else " ".join(str(value).split()).lstrip("'")

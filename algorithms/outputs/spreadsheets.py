"""Keeping text from being calculated as a formula when a spreadsheet opens an output."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Any

_FORMULA_STARTS = {
    # A number with a sign is no formula.
    ".csv": re.compile(r"(?![+-]?\d*[.,]?\d+([eE][+-]?\d+)?\Z)(\s*[=+@＝＋＠－-]|[\t\r])"),
    ".ods": re.compile("of:="),
}
"""By format. An Excel workbook stores text as text, whatever it starts with."""


class FormulaGuard:
    """Puts an apostrophe, the spreadsheets' own sign for text, before each text that would start a formula."""

    def __init__(self, path: Path | None) -> None:
        self._start = _FORMULA_STARTS.get(path.suffix.lower()) if path else None
        self.changed = 0
        """How many texts got one."""

    def cell(self, value: Any) -> Any:
        """Return a value or a field's name as it is to be written."""
        if self._start is None or not isinstance(value, str) or not self._start.match(value):
            return value
        self.changed += 1
        return f"'{value}"

    def column(self, values: list[Any]) -> list[Any]:
        """Return the same for many values."""
        return values if self._start is None else [self.cell(value) for value in values]

"""Numbers as people store them in attribute tables."""

from __future__ import annotations

import math
import re

from .versions import is_null

_BLANKS = {"", "na", "n/a", "#n/a", "nan", "null", "none"}
_FROM_FULL_WIDTH = {ord(char) + 0xFEE0: char for char in "+-.,"}
"""The signs that a Japanese or Chinese keyboard types. Python reads their digits as they are."""
_PLAIN = re.compile(r"[+-]?((\d+[.,]?\d*|[.,]\d+)(e[+-]?\d+)?|inf(inity)?)")
_GROUPED = re.compile(
    r"([+-]?[1-9]\d{0,2}(?P<mark>[.,' ])\d{3}(?:(?P=mark)\d{3})*)(?:(?!(?P=mark))[.,](\d+))?"
)
_DECIMAL_COMMA = re.compile(r",(\d{1,2}|\d{4,})\s*$|^\s*[+-]?0,")


def uses_decimal_comma(values: list[object]) -> bool:
    """Tell whether any of these values is text with a comma that can only be a decimal mark."""
    return any(isinstance(value, str) and _DECIMAL_COMMA.search(value) for value in values)


def to_number(value: object, *, decimal_comma: bool = False) -> float:
    """Return an attribute as a number, or NaN if it is empty.

    Raises ValueError, with the cause and the remedy as the rest of a sentence, if it is no number or
    could be two. "1.234" counts as ambiguous only in a field known to use a ``decimal_comma``.
    """
    if isinstance(value, (int, float)):
        return float(value)
    if is_null(value):
        return math.nan
    if isinstance(value, str):
        text = (
            re.sub(r"\s", " ", value.translate(_FROM_FULL_WIDTH))
            .strip()
            .lower()
            .replace("−", "-")
            .replace("’", "'")
        )
        if text in _BLANKS:
            return math.nan
        plain = _PLAIN.fullmatch(text)
        grouped = _GROUPED.fullmatch(text)
        if plain and grouped and (decimal_comma or "," in text):
            whole = re.sub("[.,]", "", text)
            raise ValueError(
                f"which could mean {whole} or {text.replace(',', '.')}. Remove any thousands separators and use "
                "a decimal point throughout, or convert the field to a numeric one."
            )
        if plain:
            return float(text.replace(",", "."))
        if grouped:
            return float(f"{grouped[1].replace(grouped['mark'], '')}.{grouped[3] or 0}")
    raise ValueError("which is not a number. Correct it, or choose another field.")

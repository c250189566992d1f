"""Route names and measures, as agencies write them.

A measure is a number such as ``12.4``, or a post and the distance past it:

- ``043+0.737`` is post 43 and 0.737 of the same unit. ``043-0.2`` lies before the post.
- ``km 12+400`` is kilometre 12 and 400 metres.

``12+40`` could be either of these, or a surveyor's station. It is read only if it names kilometres, or if the other
values of its column show the form. ``3.1-3.5`` and ``100-101`` are ranges, and are not read.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from ...numerics.arrays import Array

KILOMETRE = 1000.0
MILE = 1609.344
FOOT = 0.3048

_UNITS = {
    **dict.fromkeys(("km", "k", "pk", "kp", "kilometre", "kilometer", "kilometres", "kilometers"), KILOMETRE),
    **dict.fromkeys(("mi", "mp", "mile", "miles", "milepost", "milepoint"), MILE),
    **dict.fromkeys(("m", "metres", "meters"), 1.0),
    **dict.fromkeys(("ft", "feet"), FOOT),
    **dict.fromkeys(("", "rp", "pr", "ch", "post"), math.nan),
}
"""The words that may stand before or after a measure, with the metres in the unit that each names."""
_BLANKS = ("", "na", "n/a", "#n/a", "nan", "null", "none")
_MEASURE = re.compile(
    r"(?P<before>[a-z]*)[.:]? ?(?P<number>-?(?:\d[\d.,]*|[.,]\d+)) ?"
    r"(?:(?P<sign>[+-]) ?(?P<whole>\d*)(?:[.,](?P<decimals>\d+))?(?<=\d))? ?(?P<after>[a-z]*)\.?"
)
_THOUSANDS = re.compile(r"-?[1-9]\d{0,2}(,\d{3})+(\.\d+)?")
_METRE_DIGITS = 3
"""A distance past a post that has at least this many whole digits is in metres."""


class Measures(NamedTuple):
    """A column of measures."""

    value: Array
    """NaN where the row is empty or unreadable."""
    unit: Array
    """The metres in the unit that each row names, or NaN if it names none."""
    is_unreadable: Array

    def in_unit(self, metres: float) -> Measures:
        """Convert the rows that name their unit to the unit that is this many ``metres`` long."""
        factor = np.nan_to_num(self.unit / metres, nan=1.0)
        return self._replace(value=self.value * factor, unit=self.unit / factor)


class _Form(NamedTuple):
    """What the clear values of a column say about the doubtful ones."""

    has_decimal_comma: bool
    has_metres: bool
    has_fractions: bool
    has_plus: bool


def route_key(name: Any) -> str:
    """Return what the spellings of a route have in common: "US-093" and "us 93" are one route. Empty if it has none."""
    if isinstance(name, Real):
        name = "" if math.isnan(name) else f"{float(name):.15g}"
    # A final sign is the direction of travel in some inventories.
    words = re.findall(r"\d+|[^\W\d_]+|(?<=\w)[+-]$", "" if name is None else str(name).strip().casefold())
    return " ".join(word.lstrip("0") or "0" for word in words)


def unit_named(word: str) -> float | None:
    """Return the metres in the unit that a word such as "km" or "milepost" names, or None."""
    metres = _UNITS.get(word, math.nan)
    return None if math.isnan(metres) else metres


def read_measures(values: Measures | Iterable[Any]) -> Measures:
    """Read numbers and texts as measures. None, NaN and blank texts are empty."""
    if isinstance(values, Measures):
        return values
    given = [value if value is None or isinstance(value, Real) else str(value) for value in values]
    texts = {value: _tidied(value) for value in set(given) if isinstance(value, str)}
    matches = {value: _MEASURE.fullmatch(text) for value, text in texts.items() if text not in _BLANKS}
    form = _form_of([match for match in matches.values() if match])
    read = {value: _read(match, form) for value, match in matches.items()}

    def row(value: Any) -> tuple[float, float, bool]:
        if isinstance(value, Real):
            return (math.nan, math.nan, True) if math.isinf(value) else (float(value), math.nan, False)
        number, unit = read.get(value, (math.nan, math.nan))
        return number, unit, value in read and math.isnan(number)

    number, unit, is_unreadable = np.array([row(value) for value in given], dtype=float).reshape(-1, 3).T
    return Measures(number, unit, is_unreadable > 0)


def _tidied(text: str) -> str:
    """Return a text in small letters with single spaces, and with "12km+400" as "km 12+400"."""
    return re.sub(r"^(\d+) ?km? ?\+", r"km \1+", " ".join(text.casefold().split()))


def _form_of(matches: list[re.Match[str]]) -> _Form:
    numbers = [match["number"] for match in matches]
    posts = [match for match in matches if match["sign"]]
    return _Form(
        has_decimal_comma=any(text.count(",") == 1 and not _THOUSANDS.fullmatch(text) for text in numbers),
        has_metres=any(len(match["whole"]) >= _METRE_DIGITS for match in posts),
        has_fractions=any(len(match["whole"]) <= 1 and match["decimals"] for match in posts),
        has_plus=any(match["sign"] == "+" for match in posts),
    )


def _read(match: re.Match[str] | None, form: _Form) -> tuple[float, float]:
    """Return the measure and the metres in its unit. The measure is NaN if it is none, or could be two."""
    if match is None or match["before"] not in _UNITS or match["after"] not in _UNITS:
        return math.nan, math.nan
    unit = _UNITS[match["before"] or match["after"]]
    number = _number(match["number"], form)
    if not match["sign"]:
        return number, unit
    past = float(f"{match['sign']}0{match['whole']}.{match['decimals'] or 0}")
    is_fraction = len(match["whole"]) <= 1 and bool(match["decimals"])
    is_metres = len(match["whole"]) >= _METRE_DIGITS or match["after"] == "m"
    is_metres |= not is_fraction and (unit == KILOMETRE or (form.has_metres and not form.has_fractions))
    could_be_range = match["sign"] == "-" and -past > number
    if could_be_range and not (is_metres and form.has_plus):
        return math.nan, math.nan
    if is_metres:
        return (math.nan if unit in (MILE, FOOT) else number + past / KILOMETRE), KILOMETRE
    is_clear = is_fraction or not past or (form.has_fractions and not form.has_metres)
    return (number + past if is_clear else math.nan), unit


def _number(text: str, form: _Form) -> float:
    """Read digits with points and commas. "1,234" is NaN unless its column shows that the comma is a decimal mark."""
    if _THOUSANDS.fullmatch(text):
        if "." in text or text.count(",") > 1:
            return float(text.replace(",", ""))
        if not form.has_decimal_comma:
            return math.nan
    try:
        return float(text.replace(",", "."))
    except ValueError:
        return math.nan

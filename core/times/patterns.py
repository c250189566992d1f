"""Reading a column by a pattern that the user gives, such as yy-MM-dd.

The letters are those of QGIS's expressions and of spreadsheets, in either case: “m” is the minute after an hour or
before a second, and otherwise the month. The codes of ``strftime``, such as %d/%m/%Y, are understood too.
"""

from __future__ import annotations

import re
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from ..progress import Progress, silent
from ..spelling import without_accents
from .column import Column
from .names import MONTH_OF_WORD
from .numbers import meanings_of, table_of
from .parts import ABSENT, Parts, full_year
from .text import MAX_LENGTH, ZONE, parse_iso, parse_text, with_clock

_STRFTIME = {
    "Y": "yyyy",
    "y": "yy",
    "m": "MM",
    "b": "MMM",
    "B": "MMM",
    "d": "dd",
    "a": "ddd",
    "A": "ddd",
    "H": "HH",
    "I": "hh",
    "M": "mm",
    "S": "ss",
    "f": "zzz",
    "p": "AP",
    "z": "Z",
    "Z": "Z",
}
_TOKEN = re.compile(r"'[^']*'|am/pm|ap|tt|([a-z])\1*|[^a-z]", re.IGNORECASE)
_NUMERIC = ("year", "short_year", "month", "day", "hour", "minute", "second")
_WORD = r"[^\W\d_]+"
_EXPRESSIONS = {
    "year": r"(?P<year>\d{4})",
    "short_year": r"(?P<short_year>\d\d)",
    "month_name": rf"(?P<month_name>{_WORD})\.?",
    "weekday_name": rf"{_WORD}\.?",
    "fraction": r"\d+",
    "half": r"(?P<half>[ap])\.?m\.?",
    "zone": ZONE,
}


class _Token(NamedTuple):
    part: str
    """The part of a time that it stands for, or empty for text that stands for itself."""
    text: str


def parse_by_pattern(column: Column, pattern: str, progress: Progress = silent) -> Array:
    """Return the parts of each text that follows a pattern, perhaps with a clock time after it, or is an ISO date."""
    tokens = _tokens(pattern)
    parts = [token.part for token in tokens]
    has_fractions = (column.numbers % 1 > 0).any()
    if has_fractions and parts in (["hour"], ["year"]):
        return table_of(meanings_of(column)["hour" if parts == ["hour"] else "decimal year"])
    ending = "" if "hour" in parts else r"(?:[ t:,]+(?P<rest>\d.*))?"
    expression = re.compile("".join(_expression(tokens, index) for index in range(len(tokens))) + ending)

    def parse(text: str) -> Parts | None:
        found = expression.fullmatch(without_accents(_with_lost_zeros(text, tokens))[: MAX_LENGTH + 1])
        return parse_iso(text) if found is None else _parts_found(found.groupdict())

    return column.parse(np.ones(len(column.texts), dtype=bool), parse, progress)


def _tokens(pattern: str) -> list[_Token]:
    written = re.sub(r"%-?(.)", lambda code: _STRFTIME.get(code[1], code[0]), " ".join(pattern.split()))
    if len(written) > MAX_LENGTH:
        raise _refusal(pattern[:MAX_LENGTH], "is too long")
    texts = [found[0] for found in _TOKEN.finditer(written)]
    tokens = [_Token(_part_of(text, pattern), text) for text in texts]
    fields = [index for index, token in enumerate(tokens) if token.part]
    parts = ["", *(tokens[index].part for index in fields), ""]
    for index, before, after in zip(fields, parts, parts[2:]):
        if tokens[index].part == "month" and (before == "hour" or after == "second"):
            tokens[index] = _Token("minute", tokens[index].text)
    used = [token.part for token in tokens if token.part]
    if len(set(used)) < len(used):
        raise _refusal(pattern, "has a part twice")
    if not {"year", "short_year", "month", "month_name", "hour"} & set(used):
        raise _refusal(pattern, "has no year, month or hour")
    return tokens


def _part_of(text: str, pattern: str) -> str:
    letters = text.lower()
    if text == "T" or not letters[0].isascii() or not letters[0].isalpha():
        return ""
    if letters in ("am/pm", "ap", "a", "tt"):
        return "half"
    if text in ("zzz", "SSS") or letters[0] == "f":
        return "fraction"
    short, long = {
        "y": ("short_year", "year"),
        "m": ("month", "month_name"),
        "d": ("day", "weekday_name"),
        "h": ("hour", ""),
        "s": ("second", ""),
        **dict.fromkeys("tzx", ("zone", "zone")),
    }.get(letters[0], ("", ""))
    part = short if len(letters) <= 2 else long
    if not part:
        raise _refusal(pattern, f"has “{text}”, which stands for no part of a date")
    return part


def _refusal(pattern: str, fault: str) -> InputError:
    return InputError(
        f"The pattern “{pattern}” {fault}. Write yyyy or yy for the year, MM or MMM for the month, dd for the day, "
        "HH, mm and ss for the clock, and other letters in single quotes: for example yy-MM-dd HH:mm.",
        setting="time_format",
    )


def _expression(tokens: list[_Token], index: int) -> str:
    """Return the regular expression for one token."""
    part, text = tokens[index]
    if part in _EXPRESSIONS:
        return _EXPRESSIONS[part]
    if part:
        touching = sum(token.part in _NUMERIC for token in tokens[max(index - 1, 0) : index + 2]) > 1
        return rf"(?P<{part}>\d\d)" if touching else rf"(?P<{part}>\d\d?)"
    if text in "-/.":
        return "[-/.,]"
    return re.escape(without_accents(text.strip("'").lower()))


def _with_lost_zeros(text: str, tokens: list[_Token]) -> str:
    """Put back the zeros that a number has lost: 905 is 0905 as HHmm, and 2019.1 is 2019.10 as yyyy.MM."""
    number = re.fullmatch(r"(\d+)(?:[.,](\d+))?", text)
    if number is None:
        return text
    if all(token.part in _NUMERIC for token in tokens):
        return text.zfill(sum(4 if token.part == "year" else 2 for token in tokens))
    if len(tokens) == 3 and tokens[1].text in ".," and len(tokens[2].text) == 2:
        return f"{number[1]}{tokens[1].text}{(number[2] or '').ljust(2, '0')}"
    return text


def _parts_found(found: dict[str, str | None]) -> Parts | None:
    year, short_year, month, day = (int(found.get(part) or ABSENT) for part in _NUMERIC[:4])
    if short_year != ABSENT:
        year = int(full_year(short_year))
    if found.get("month_name"):
        month = MONTH_OF_WORD.get(found["month_name"] or "", 0)
    date = Parts(year, month, day)
    if not found.get("rest"):
        return with_clock(date, found)
    rest = parse_text(found["rest"] or "")
    if rest is None or rest.clock == ABSENT or rest.year != ABSENT:
        return None
    return date._replace(clock=rest.clock, utc_offset=rest.utc_offset)

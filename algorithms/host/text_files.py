"""Counting the rows of a delimited text file by ourselves, since QGIS and GDAL drop some without a word."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from typing import NamedTuple
from urllib.parse import parse_qsl

from qgis.core import QgsVectorLayer

from .addresses import Address

ADVICE = (
    "Add the file with Layer ▸ Add Layer ▸ Add Delimited Text Layer, and check the encoding, the delimiter, the "
    "header lines to discard, the X and Y fields, and “Decimal separator is comma”."
)

TEXT_SUFFIXES = (".csv", ".tsv", ".txt")

_LINE_END = re.compile(r"\r\n|\r|\n")
_QUOTED_FIELD = re.compile(r'(?:^|(?<=[,;\t|])) *"[^"]*(?:""[^"]*)*" *(?=[,;\t|]|\Z)')
_LONGEST_ROW = 200
"""In lines. A quote that is open for longer was never closed."""


class RowCount(NamedTuple):
    """The rows of data in a text file, and the first line with a stray quote, if any."""

    rows: int
    stray_quote: int | None
    mixed_endings: bool


def is_text_file(address: Address) -> bool:
    """Tell whether a layer is a delimited text file, whichever provider reads it."""
    by_gdal = address.provider == "ogr" and address.path and address.path.suffix.lower() in TEXT_SUFFIXES
    return address.provider == "delimitedtext" or bool(by_gdal)


def unfiltered_count(layer: QgsVectorLayer) -> int:
    """Return how many features QGIS has read from a text file, whatever filter the layer has."""
    if not layer.subsetString():
        return int(layer.featureCount())
    whole = layer.clone()
    whole.setSubsetString("")
    return int(whole.featureCount())


def count_rows(address: Address) -> RowCount | None:
    """Count a text layer's rows, or None if its file cannot be read."""
    options = {key.lower(): value for key, value in parse_qsl(address.uri.partition("?")[2])}
    try:
        data = address.path.read_bytes() if address.path else b""
    except OSError:
        return None
    is_wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # In every other encoding the delimiters, quotes and line ends are those of ASCII.
    text = data.removeprefix(codecs.BOM_UTF8).decode("utf-16" if is_wide else "latin-1", errors="replace")
    skipped = int(options["skiplines"]) if options.get("skiplines", "").isdigit() else 0
    lines = _LINE_END.split(text)[skipped:]
    rows, stray = _rows(lines)
    has_header = options.get("useheader", "yes").lower() not in ("no", "false", "n")
    mixed = 0 < text.count("\r\n") < text.count("\n")
    return RowCount(max(rows - has_header, 0), None if stray is None else stray + skipped + 1, mixed)


def split_rows(text: str) -> Iterator[str]:
    """Yield the rows of a delimited text, without their line ends."""
    lines = _LINE_END.split(text.rstrip("\x1a"))
    for first, span, _ in _row_spans(lines):
        yield "\n".join(lines[first : first + span])


def _rows(lines: list[str]) -> tuple[int, int | None]:
    """Count the rows that are not blank, and find the first with a stray quote."""
    spans = list(_row_spans(lines))
    rows = sum(bool(lines[first].strip(' \t,;|"\x1a')) for first, _, _ in spans)
    return rows, next((first for first, _, is_stray in spans if is_stray), None)


def _row_spans(lines: list[str]) -> Iterator[tuple[int, int, bool]]:
    """Yield each row's first line, its number of lines, and whether it has a stray quote.

    Only a well-formed quoted field continues a row on the next line.
    """
    first = 0
    while first < len(lines):
        is_open = '"' in lines[first] and '"' in _QUOTED_FIELD.sub("", lines[first])
        span = _span(lines[first : first + _LONGEST_ROW]) if is_open else 1
        yield first, span, is_open and span == 1
        first += span


def _span(lines: list[str]) -> int:
    """Return how many of these lines the row that starts on the first one takes."""
    quotes = 0
    for count, line in enumerate(lines, 1):
        quotes += line.count('"')
        if quotes % 2 == 0:
            return 1 if "\n" in _QUOTED_FIELD.sub("", "\n".join(lines[:count])) else count
    return 1


def lost_rows(address: Address, features: int, name: str) -> str:
    """Return a warning if the file has more rows than QGIS made ``features`` of."""
    found = count_rows(address)
    if found is None or not 0 <= features < found.rows:
        return ""
    causes = [f"Line {found.stray_quote} of the file has a stray quote: remove it."] * (
        found.stray_quote is not None
    )
    causes += ["The file mixes two kinds of line ending: save it again."] * found.mixed_endings
    remedy = " ".join(causes) or f"Their coordinates cannot be read, or they lack columns. {ADVICE}"
    return (
        f"QGIS could not read {found.rows - features:,} of the {found.rows:,} rows of {name}, and they are missing "
        f"from the result. {remedy}"
    )

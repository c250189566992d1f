"""Plain copies of the delimited text files that GDAL cannot read as they are.

GDAL wants UTF-8 with the column names in the first line. Spreadsheets also save UTF-16 or a Windows code page, a
line such as ``sep=;``, titles above the header, and a single column. Such a file is copied to Processing's
temporary folder.
"""

from __future__ import annotations

import codecs
import csv
import hashlib
import os
import re
import shutil
from collections import Counter
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsProcessingUtils

from .header_row import SEARCHED_ROWS, header_row
from .text_files import TEXT_SUFFIXES, split_rows

_DELIMITERS = "\t;|,"
"""In order of preference: a comma may well be a decimal mark, and the others seldom occur in values."""
_SEP_LINE = re.compile(r'"?sep=(.)"?[,;\t]*', re.IGNORECASE)
_SIDECARS = (".prj", ".csvt")
_HEAD_BYTES = 1 << 20


class _Layout(NamedTuple):
    delimiter: str
    skipped_rows: int
    is_plain: bool
    """Whether GDAL finds the delimiter and the header by itself."""


def plain_copy(value: object, *, for_encoding: bool = True) -> str | None:
    """Return the path of a copy that GDAL can read, if ``value`` is the path of a text file that needs one.

    Without ``for_encoding``, a Windows code page alone is no reason for a copy.
    """
    if not (isinstance(value, str) and value.lower().endswith(TEXT_SUFFIXES) and os.path.isfile(value)):  # noqa: PTH113
        return None
    path = Path(value)
    try:
        copy = _copy_path(path)
        with path.open("rb") as file:
            head = file.read(_HEAD_BYTES)
        encoding = _encoding(head)
        layout = _layout(list(islice(split_rows(head.decode(encoding, errors="replace")), SEARCHED_ROWS)))
        is_readable = encoding == "utf-8-sig" or (encoding == "cp1252" and not for_encoding)
        if layout is None or (layout.is_plain and is_readable and path.suffix.lower() != ".txt"):
            return None
        if not copy.exists():
            _write_copy(path.read_bytes().decode(encoding, errors="replace"), layout, copy)
            for sidecar in filter(Path.exists, map(path.with_suffix, _SIDECARS)):
                shutil.copyfile(sidecar, copy.with_suffix(sidecar.suffix))
    except (OSError, csv.Error):
        # QGIS then tries the file itself, and the run says what to do if that fails.
        return None
    return str(copy)


def _copy_path(path: Path) -> Path:
    """Return a place that is new for each version of the file. The name stays, since it names the layer."""
    status = path.stat()
    version = f"{path.resolve()} {status.st_size} {status.st_mtime_ns}"
    folder = hashlib.sha256(version.encode(errors="replace")).hexdigest()[:20]
    return Path(QgsProcessingUtils.tempFolder()) / folder / f"{path.stem}.csv"


def _encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    # Without a mark, UTF-16 shows by the zero byte in each Latin letter.
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(head)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8-sig"


def _layout(rows: list[str]) -> _Layout | None:
    """Return how the first rows are laid out, or None if they are no table."""
    declared = _SEP_LINE.fullmatch(rows[0].rstrip(" "))
    body = rows[1:] if declared else rows
    delimiter = declared[1] if declared else max(_DELIMITERS, key=lambda each: _agreement(body, each))
    if not _agreement(body, delimiter):
        is_one_column = len(body) > 1 and all(row.isprintable() for row in body)
        return _Layout(",", bool(declared), is_plain=False) if is_one_column else None
    skipped = bool(declared) + header_row([_cells(row, delimiter) for row in body])
    has_rival = any(other in re.sub('"[^"]*"', "", rows[0]) for other in _DELIMITERS if other != delimiter)
    return _Layout(delimiter, skipped, not skipped and not has_rival and delimiter != "|")


def _agreement(rows: list[str], delimiter: str) -> int:
    """Return how many rows this delimiter cuts into the same number of cells, two or more."""
    widths = Counter(len(_cells(row, delimiter)) for row in rows)
    return max((count for width, count in widths.items() if width > 1), default=0)


def _cells(row: str, delimiter: str) -> list[str]:
    return next(csv.reader([row.replace("\0", "")], delimiter=delimiter), [])


def _write_copy(text: str, layout: _Layout, copy: Path) -> None:
    copy.parent.mkdir(parents=True, exist_ok=True)
    unfinished = copy.with_suffix(".part")
    with unfinished.open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, quoting=csv.QUOTE_ALL)
        rows = (_cells(row, layout.delimiter) for row in islice(split_rows(text), layout.skipped_rows, None))
        # GDAL opens a single column only if a delimiter follows it.
        writer.writerows(cells + [""] * (len(cells) == 1) for cells in rows if any(map(str.strip, cells)))
    unfinished.replace(copy)

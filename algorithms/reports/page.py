"""One HTML page that needs no other file and no network."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real
from pathlib import Path

import numpy as np

from ...core.numerics.class_breaks import format_number

_LONG_TEXT = 24
"""A column with a text of more characters is kept wide, so that names do not wrap over many lines."""
POSITIONS = ("Latitude, longitude", "x, y")
"""The headings of columns that are there to be copied from the screen. A printed table leaves them out."""


def _asset(name: str) -> str:
    """Return a style sheet or a script from this folder."""
    return (Path(__file__).parent / name).read_text(encoding="utf-8")


class Report:
    """A page built from top to bottom. All text is escaped; only a figure's SVG and `markup` are not."""

    def __init__(self, title: str) -> None:
        self.title = title
        self.styles = ["page.css"]
        """The style sheets that the page holds, by their names in this folder."""
        self.scripts: list[str] = []
        self._blocks: list[str] = []

    def markup(self, html: str) -> None:
        """Add HTML whose texts are escaped already."""
        self._blocks.append(html)

    def opening(self, scope: str) -> None:
        """Add the title, and under it a line that says what was studied."""
        self._blocks.append(f"<h1>{escape(self.title)}</h1>")
        if scope:
            self._blocks.append(f'<p class="scope">{escape(scope)}</p>')

    def caveats(self, sentences: Iterable[str]) -> None:
        """Add what a reader must know before acting on the findings."""
        self._blocks += [f'<p class="caveat">{escape(sentence)}</p>' for sentence in sentences]

    def heading(self, text: str) -> None:
        """Start a section."""
        self._blocks.append(f"<h2>{escape(text)}</h2>")

    def paragraph(self, text: str) -> None:
        """Add plain text."""
        self._blocks.append(f"<p>{escape(text)}</p>")

    def lead(self, text: str) -> None:
        """Add the finding that the page opens with."""
        self._blocks.append(f'<p class="finding">{escape(text)}</p>')

    def code(self, text: str) -> None:
        """Add a command."""
        self._blocks.append(f"<p><code>{escape(text)}</code></p>")

    def folded(self, other: Report) -> None:
        """Add another report, unless it is empty, as a section that opens with a click on its title."""
        if other._blocks:
            inside = "\n".join(other._blocks)
            self._blocks.append(f"<details><summary>{escape(other.title)}</summary>\n{inside}</details>")

    def notes(self, items: Iterable[tuple[str, bool]]) -> None:
        """Add a list of (text, is_warning) items, if there are any."""
        listed = "".join(
            f'<li class="warning"><b>Warning:</b> {escape(text)}</li>'
            if warns
            else f"<li>{escape(text)}</li>"
            for text, warns in items
        )
        if listed:
            self._blocks.append(f"<ul>{listed}</ul>")

    def facts(self, rows: Iterable[tuple[str, object]]) -> None:
        """Add names and their values, in two columns."""
        self._add_table("", (f"<th>{escape(name)}</th><td>{_text(value)}</td>" for name, value in rows))

    def table(self, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
        """Add a table. Columns that hold numbers are aligned right."""
        body = list(rows)
        aligns = [_column_class(title, [row[column] for row in body]) for column, title in enumerate(header)]

        def cells(tag: str, row: Sequence[object]) -> str:
            return "".join(f"<{tag}{align}>{_text(value)}</{tag}>" for align, value in zip(aligns, row))

        self._add_table(f"<thead><tr>{cells('th', header)}</tr></thead>", (cells("td", row) for row in body))

    def figure(self, svg: str, caption: str) -> None:
        """Add a drawing made by :mod:`plots` or :mod:`maps`."""
        self._blocks.append(_figure(svg, caption))

    def figures(self, figures: Iterable[tuple[str, str]]) -> None:
        """Add (svg, caption) drawings side by side, wrapping as the window requires."""
        drawn = "".join(_figure(svg, caption) for svg, caption in figures)
        self._blocks.append(f'<div class="figures">{drawn}</div>')

    def extend(self, other: Report) -> None:
        """Append everything in another report except its title."""
        self._blocks.extend(other._blocks)

    def html(self) -> str:
        """Return the whole page, to be written as UTF-8."""
        title = escape(self.title)
        head = (
            '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">'
            '<meta name="viewport" content="width=device-width, initial-scale=1">'
            f"<title>{title}</title><style>{''.join(map(_asset, self.styles))}</style></head><body>"
        )
        has_title = any("<h1>" in block for block in self._blocks[:2])
        scripts = [f"<script>{_asset(name)}</script>" for name in self.scripts]
        return "\n".join(
            [head, *([] if has_title else [f"<h1>{title}</h1>"]), *self._blocks, *scripts, "</body></html>\n"]
        )

    def _add_table(self, head: str, rows: Iterable[str]) -> None:
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        if body or head:
            self._blocks.append(f'<div class="scroll"><table>{head}<tbody>{body}</tbody></table></div>')


def _figure(svg: str, caption: str) -> str:
    return f"<figure>{svg}<figcaption>{escape(caption)}</figcaption></figure>"


def _column_class(heading: str, values: Sequence[object]) -> str:
    if heading in POSITIONS:
        return ' class="position"'
    if any(map(_is_number, values)):
        return ' class="number"'
    return ' class="words"' if any(len(str(value)) > _LONG_TEXT for value in values) else ""


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)


def _text(value: object) -> str:
    if value is None:
        return "n/a"
    if isinstance(value, (bool, np.bool_)):
        return "yes" if value else "no"
    if isinstance(value, Integral):
        return f"{int(value):,}"
    if isinstance(value, Real):
        return format_number(float(value))
    return escape(str(value))

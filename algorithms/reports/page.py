"""One HTML page that needs no other file, no network and no script."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape
from numbers import Integral, Real

import numpy as np

from ...core.numerics.class_breaks import format_number

_CSS = """
body { font: 15px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1.25rem; }
h1 { font-size: 1.7rem; line-height: 1.2; }
h2 { font-size: 1.2rem; margin: 2rem 0 .6rem; padding-bottom: .2rem; border-bottom: 1px solid #ddd; }
h1, p, li, figcaption { overflow-wrap: anywhere; }
p { max-width: 46rem; }
ul { padding-left: 1.2rem; }
li { margin: .2rem 0; }
li.warning { background: #fff4dc; border-left: 3px solid #e69f00; list-style: none;
             margin-left: -1.2rem; padding: .3rem .6rem .3rem 1rem; }
.scroll { overflow-x: auto; margin: .8rem 0; }
table { border-collapse: collapse; }
th, td { padding: .25rem 1.5rem .25rem 0; text-align: left; vertical-align: top;
         border-bottom: 1px solid #eee; }
thead th { border-bottom-color: #999; }
tbody th { font-weight: normal; color: #555; }
.number { text-align: right; font-variant-numeric: tabular-nums; }
figure { margin: 1.2rem 0; break-inside: avoid; }
figcaption { color: #555; font-size: .9rem; max-width: 640px; }
svg { max-width: 100%; height: auto; }
.finding { font-size: 1.15rem; }
details { margin: 1.5rem 0; }
summary { font-weight: bold; cursor: pointer; }
code { overflow-wrap: anywhere; font-size: .85rem; }
@media print { body { margin: 0; max-width: none; font-size: 10pt; } .scroll { overflow: visible; }
               h2 { break-after: avoid; } tr { break-inside: avoid; } details:not([open]) { display: none; } }
.figures { display: grid; grid-template-columns: repeat(auto-fit, minmax(20rem, 1fr)); gap: 0 1.5rem; }
"""


class Report:
    """A page built from top to bottom. All text is escaped; only a figure's SVG is markup."""

    def __init__(self, title: str) -> None:
        self.title = title
        self._blocks: list[str] = []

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
        aligns = [
            ' class="number"' if any(_is_number(row[column]) for row in body) else ""
            for column in range(len(header))
        ]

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
            f"<title>{title}</title><style>{_CSS}</style></head><body>"
        )
        return "\n".join([head, f"<h1>{title}</h1>", *self._blocks, "</body></html>\n"])

    def _add_table(self, head: str, rows: Iterable[str]) -> None:
        body = "".join(f"<tr>{row}</tr>" for row in rows)
        if body or head:
            self._blocks.append(f'<div class="scroll"><table>{head}<tbody>{body}</tbody></table></div>')


def _figure(svg: str, caption: str) -> str:
    return f"<figure>{svg}<figcaption>{escape(caption)}</figcaption></figure>"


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

"""Pieces of HTML for pages that are laid out by hand. Plain texts are escaped; only `Markup` is not."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from html import escape


class Markup(str):
    """HTML that is safe as it is."""


def tag(name: str, *content: str, kind: str = "", **attributes: object) -> Markup:
    """Return an element of the class ``kind``. Underscores in attribute names become hyphens."""
    given = {"class": kind, **attributes} if kind else attributes
    written = "".join(f' {key.replace("_", "-")}="{escape(str(value))}"' for key, value in given.items())
    return Markup(f"<{name}{written}>{joined(content)}</{name}>")


def joined(parts: Iterable[str]) -> Markup:
    """Return texts and elements one after another."""
    return Markup("".join(part if isinstance(part, Markup) else escape(part) for part in parts))


def table(columns: Sequence[tuple[str, str]], rows: Iterable[Markup]) -> Markup:
    """Return a table, given the heading and the class of each column. Without any heading it has no head."""
    head = tag("thead", tag("tr", *(tag("th", heading, kind=kind) for heading, kind in columns)))
    return tag("table", head if any(heading for heading, _ in columns) else "", tag("tbody", *rows))


def row(
    columns: Sequence[tuple[str, str]], cells: Sequence[str], kind: str = "", **attributes: object
) -> Markup:
    """Return one row for `table`."""
    written = (tag("td", cell, kind=column[1]) for column, cell in zip(columns, cells))
    return tag("tr", *written, kind=kind, **attributes)


def bar(share: float, kind: str = "") -> Markup:
    """Return a bar that fills this share of its cell."""
    return tag("i", kind=kind, style=f"width:{100 * share:.1f}%")


def tiles(figures: Iterable[tuple[str, str]]) -> Markup:
    """Return a row of large figures, each with the words that go under it."""
    return tag(
        "div",
        *(tag("div", tag("b", figure), tag("span", words), kind="tile") for figure, words in figures),
        kind="tiles",
    )

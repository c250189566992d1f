"""SVG elements as text, with everything escaped."""

from __future__ import annotations

from collections.abc import Iterable
from html import escape

INK = "#333333"
MUTED = "#666666"
CHARACTER_WIDTH = 7
"""A generous mean width, in pixels, of a character in the drawings' 12 px font."""


def element(tag: str, content: str = "", /, **attributes: object) -> str:
    """Return an element around plain text. Underscores in attribute names become hyphens."""
    written = "".join(
        f' {name.replace("_", "-")}="{escape(f"{value:.1f}" if isinstance(value, float) else str(value))}"'
        for name, value in attributes.items()
    )
    return f"<{tag}{written}>{escape(content)}</{tag}>" if content else f"<{tag}{written}/>"


def text(x: float, y: float, content: str, anchor: str = "start", **attributes: object) -> str:
    """Return text on the baseline ``y`` that starts, is centred or ends at ``x``."""
    return element("text", content, x=x, y=y, text_anchor=anchor, **attributes) if content else ""


def line(x1: float, y1: float, x2: float, y2: float, colour: str, **attributes: object) -> str:
    """Return a straight line."""
    return element("line", x1=x1, y1=y1, x2=x2, y2=y2, stroke=colour, **attributes)


def drawing(width: float, height: float, description: str, elements: Iterable[str]) -> str:
    """Return an ``svg`` element for use inside HTML; screen readers say the description."""
    return (
        f'<svg viewBox="0 0 {width:.0f} {height:.0f}" width="{width:.0f}" height="{height:.0f}" '
        f'role="img" aria-label="{escape(description)}" font-size="12" fill="{INK}">'
        f"{''.join(elements)}</svg>"
    )


def legend(entries: Iterable[tuple[str, str, float]], left: float, right: float) -> tuple[list[str], int]:
    """Lay out (label, colour, line width) entries in rows from the top; also return their height."""
    elements: list[str] = []
    x = left
    y = 12
    for label, colour, width in entries:
        needed = 28 + CHARACTER_WIDTH * len(label)
        if x > left and x + needed > right:
            x = left
            y = y + 18
        elements.append(line(x + 2, y - 4, x + 20, y - 4, colour, stroke_width=width, stroke_linecap="round"))
        elements.append(text(x + 27, y, label))
        x += needed + 10
    return elements, y + 8 if elements else 0

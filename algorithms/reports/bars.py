"""A small chart of the events in each year or month."""

from __future__ import annotations

from collections.abc import Sequence

from . import svg

_WIDTH = 340
_HEIGHT = 84
_TOP = 13
_BOTTOM = 14
_COLOUR = "#51688a"
_PALE = "#bcc7d8"
_FONT_SIZE = 10.0
_DIGIT_WIDTH = 0.63
"""As a share of the font size."""


def period_bars(labels: Sequence[str], amounts: Sequence[float], is_whole: Sequence[bool]) -> str:
    """Draw a bar for each period with its amount on top. One that is not whole is pale, and gets a star."""
    pitch = min(_WIDTH / len(labels), 60.0)
    scale = (_HEIGHT - _TOP - _BOTTOM) / (max(amounts) or 1)
    floor = float(_HEIGHT - _BOTTOM)
    figures = [f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}" for amount in amounts]
    starred = [label + ("" if whole else "*") for label, whole in zip(labels, is_whole)]
    elements = [svg.line(0.0, floor, pitch * len(labels), floor, "#8894a5")]
    for place, (amount, whole) in enumerate(zip(amounts, is_whole)):
        x = pitch * (place + 0.5)
        top = floor - amount * scale
        fill = _COLOUR if whole else _PALE
        elements += [
            svg.element("rect", x=x - 0.36 * pitch, y=top, width=0.72 * pitch, height=floor - top, fill=fill),
            svg.text(x, top - 3, figures[place], "middle", font_size=_font_size(figures, pitch)),
            svg.text(
                x, floor + 11, starred[place], "middle", font_size=_font_size(starred, pitch), fill=svg.MUTED
            ),
        ]
    described = ", ".join(f"{label}: {figure}" for label, figure in zip(labels, figures))
    return svg.drawing(_WIDTH, _HEIGHT, described, elements)


def _font_size(texts: Sequence[str], room: float) -> float:
    return min(_FONT_SIZE, (room - 2) / (_DIGIT_WIDTH * max(map(len, texts))))

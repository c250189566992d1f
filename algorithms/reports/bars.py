"""A small chart of the events in each year."""

from __future__ import annotations

from collections.abc import Sequence

from . import svg

_WIDTH = 340
_HEIGHT = 84
_TOP = 13
_BOTTOM = 14
_COLOUR = "#51688a"
_PALE = "#bcc7d8"
_DIGIT_WIDTH = 6.0


def year_bars(years: Sequence[int], amounts: Sequence[float], is_whole: Sequence[bool]) -> str:
    """Draw a bar for each year with its amount on top. A year that is not whole is pale, and gets a star."""
    pitch = min(_WIDTH / len(years), 60.0)
    scale = (_HEIGHT - _TOP - _BOTTOM) / (max(amounts) or 1)
    floor = float(_HEIGHT - _BOTTOM)
    figures = [f"{amount:,.0f}" if amount >= 10 else f"{amount:.2g}" for amount in amounts]
    font = min(9.5, 9.5 * pitch / (_DIGIT_WIDTH * max(map(len, figures)) + 2))
    elements = [svg.line(0.0, floor, pitch * len(years), floor, "#8894a5")]
    for place, (year, amount, figure, whole) in enumerate(zip(years, amounts, figures, is_whole)):
        x = pitch * (place + 0.5)
        top = floor - amount * scale
        label = (
            str(year) if pitch > 5 * _DIGIT_WIDTH else f"\N{RIGHT SINGLE QUOTATION MARK}{year % 100:02}"
        ) + ("" if whole else "*")
        fill = _COLOUR if whole else _PALE
        elements += [
            svg.element("rect", x=x - 0.36 * pitch, y=top, width=0.72 * pitch, height=floor - top, fill=fill),
            svg.text(x, top - 3, figure, "middle", font_size=font),
            svg.text(x, floor + 11, label, "middle", font_size=9, fill=svg.MUTED),
        ]
    described = ", ".join(f"{year}: {figure}" for year, figure in zip(years, figures))
    return svg.drawing(_WIDTH, _HEIGHT, described, elements)

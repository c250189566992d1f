"""Texts and boxes on a layout's page. Places and sizes are in millimetres."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from qgis.core import (
    QgsExpression,
    QgsLayoutItem,
    QgsLayoutItemLabel,
    QgsLayoutPoint,
    QgsLayoutSize,
    QgsPrintLayout,
    QgsTextFormat,
)
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QColor

from .....styles.palette import BLACK

GREY = "#666666"
LEFT = Qt.AlignmentFlag.AlignLeft
CENTRE = Qt.AlignmentFlag.AlignHCenter
RIGHT = Qt.AlignmentFlag.AlignRight


class Box(NamedTuple):
    """A part of the page, from its upper left corner."""

    x: float
    y: float
    width: float
    height: float

    def row(self, offset: float, height: float) -> Box:
        """Return the strip that starts ``offset`` below the top."""
        return Box(self.x, self.y + offset, self.width, height)

    def column(self, offset: float, width: float) -> Box:
        """Return the strip that starts ``offset`` from the left."""
        return Box(self.x + offset, self.y, width, self.height)


class Type(NamedTuple):
    """How a text is set. The size is in points."""

    size: float
    is_bold: bool = False
    colour: str = BLACK

    def text_format(self) -> QgsTextFormat:
        """Return it as QGIS wants it."""
        text = QgsTextFormat()
        font = text.font()
        font.setBold(self.is_bold)
        font.setPointSizeF(self.size)
        text.setFont(font)
        text.setSize(self.size)
        text.setColor(QColor(self.colour))
        return text

    def set_on(self, target: Any) -> None:
        """Give it to a label or a legend's style, which in QGIS 3.22 take only a font."""
        text = self.text_format()
        if hasattr(target, "setTextFormat"):
            target.setTextFormat(text)
            return
        target.setFont(text.font())
        if isinstance(target, QgsLayoutItemLabel):
            target.setFontColor(text.color())


HEADING = Type(10, is_bold=True)
BODY = Type(9)
SMALL = Type(7, colour=GREY)


def place(layout: QgsPrintLayout, item: QgsLayoutItem, name: str, box: Box) -> None:
    """Add an item to the page. ``name`` is what the designer lists it as."""
    item.setId(name)
    layout.addLayoutItem(item)
    item.attemptResize(QgsLayoutSize(box.width, box.height))
    item.attemptMove(QgsLayoutPoint(box.x, box.y))


def add_text(
    layout: QgsPrintLayout, name: str, template: str, box: Box, look: Type = BODY, align: Any = LEFT
) -> QgsLayoutItemLabel:
    """Add a label. Its ``template`` is never HTML, and may hold expressions between "[%" and "%]"."""
    label = QgsLayoutItemLabel(layout)
    label.setText(template)
    label.setHAlign(align)
    look.set_on(label)
    place(layout, label, name, box)
    return label


def verbatim(text: str) -> str:
    """Return the template that shows a text as it is, though it holds "[%" or "$CURRENT_DATE"."""
    return f"[% {literal(text)} %]" if re.search(r"\[%|\$", text) else text


def literal(text: str) -> str:
    """Write a text for an expression inside a template, where "%]" and "$CURRENT_DATE" have a meaning."""
    return " || ".join(QgsExpression.quotedString(part) for part in re.split(r"(?<=[%$])", text))

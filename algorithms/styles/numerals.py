"""Numbers in legends and layer names, written as the user's QGIS writes them. A German reads "7,000" as seven."""

from __future__ import annotations

import re

from qgis.PyQt.QtCore import QLocale

_MULTIPLIER = re.compile(r"(?<= × )[\d.]+")


def localised(numbers: str) -> str:
    """Rewrite English numbers, such as "0.5 – 7,000", with the separators that are set in QGIS's options."""
    locale = QLocale()
    is_grouped = not locale.numberOptions() & QLocale.NumberOption.OmitGroupSeparator
    marks = {".": locale.decimalPoint(), ",": locale.groupSeparator() if is_grouped else ""}
    return re.sub(r"(?<=\d)[.,](?=\d)", lambda mark: marks[mark[0]], numbers)


def localised_unit(unit: str) -> str:
    """Rewrite the number in a unit such as "per (traffic × 1.825)". The rest can be the user's own words."""
    return _MULTIPLIER.sub(lambda number: localised(number[0]), unit)

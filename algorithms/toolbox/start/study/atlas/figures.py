"""What a page says of its site: the figures, the years and the profile. All are read from the atlas's feature."""

from __future__ import annotations

from qgis.core import (
    QgsFillSymbol,
    QgsLayoutItem,
    QgsLayoutItemShape,
    QgsLayoutObject,
    QgsPrintLayout,
    QgsProperty,
    QgsVectorLayer,
)

from ......core.severity import Severity
from .....styles.palette import VERMILION
from .items import BODY, CENTRE, HEADING, RIGHT, SMALL, Box, Type, add_text, literal, place, verbatim

_ROW = 4.8
"""The height of a line of text."""
_GAP = 3.0
_VALUE_WIDTH = 30.0
_BAR_HEIGHT = 14.0
_WIDEST_YEAR = 14.0
_RATES = ("rate_mev", "rate_100m", "rate")
_YEARS = """string_to_array("by_year", ', ')"""
"""The field reads "2019: 3, 2020 (part): 5"."""
_MOST_IN_A_YEAR = f"array_max(array_foreach({_YEARS}, to_real(string_to_array(@element, ': ')[1])))"
_CHANGE = (
    """CASE WHEN "trend" > 0 THEN ': it rose in ' || "since" WHEN "trend" < 0 THEN ': it fell in ' || "since" """
    "ELSE '' END"
)


def describe_site(layout: QgsPrintLayout, sites: QgsVectorLayer, box: Box) -> None:
    """Fill ``box`` from the top with as much as the sites' fields tell."""
    fields = sites.fields().names()
    used = _add_figures(layout, sites, box) + _GAP
    years = _count_years(sites) if "by_year" in fields else 0
    if years > 1:
        used += _add_years(layout, years, box.row(used, 0)) + _GAP
    if "profile" in fields:
        add_text(layout, "Heading of the profile", "Profile", box.row(used, _ROW), HEADING)
        add_text(layout, "Profile", '[% "profile" %]', box.row(used + _ROW, box.height - used - _ROW))


def _amount(value: str) -> str:
    """Return the template for an expression's number in the user's locale, with as many decimals as matter."""
    decimals = (
        f"CASE WHEN abs({value}) >= 10 OR {value} = round({value}) THEN 0 WHEN abs({value}) >= 1 THEN 1"
    )
    decimals += f" ELSE 1 - floor(log10(abs({value}))) END"
    return f"[% if({value} IS NULL, '–', format_number({value}, {decimals})) %]"


def _add_figures(layout: QgsPrintLayout, sites: QgsVectorLayer, box: Box) -> float:
    """Add a row for each figure, and return their height."""
    fields = sites.fields().names()

    def alias(field: str) -> str:
        return verbatim(sites.attributeDisplayName(fields.index(field)))

    classes = [f"{_amount(each.field)} {each.label}" for each in Severity if each.field in fields]
    # As in the report, the estimates are for one year if the years are known.
    is_yearly = "per_year" in fields
    period = "a year" if is_yearly else "in as long a period"
    expected, lower, upper, typical = (
        _amount(f'("{field}" * "per_year" / "expected")' if is_yearly else field)
        for field in ("expected", "lower", "upper", "typical")
    )
    rows = [
        ("count", alias("count"), _amount("count")),
        ("expected", f"Expected {period} if nothing is done", expected),
        ("limits", "95% limits of that", f"{lower} to {upper}"),
        ("typical", f"Expected {period} at like sites", typical),
    ]
    rates = {
        f'"{field}"': sites.attributeDisplayName(fields.index(field)) for field in _RATES if field in fields
    }
    if rates:
        # Junctions and sections have different rates.
        cases = " ".join(f"WHEN {rate} IS NOT NULL THEN {literal(name)}" for rate, name in rates.items())
        rows.append(("rate", f"[% CASE {cases} ELSE 'Rate' END %]", _amount(f"coalesce({', '.join(rates)})")))
    if "last_rank" in fields:
        rows.append(("last_rank", alias("last_rank"), '[% "last_rank" %]'))

    used = 0.0
    for field, meaning, value in rows:
        look = HEADING if field == "count" else BODY
        row = box.row(used, _ROW)
        add_text(layout, f"Meaning of {field}", meaning, row.column(0, box.width - _VALUE_WIDTH / 2), look)
        add_text(layout, field, value, row.column(box.width - _VALUE_WIDTH, _VALUE_WIDTH), look, RIGHT)
        used += _ROW
        if field == "count" and classes:
            add_text(layout, "Severity", ", ".join(classes), box.row(used, _ROW), SMALL._replace(size=8))
            used += _ROW
    return used


def _count_years(sites: QgsVectorLayer) -> int:
    first = next(iter(sites.getFeatures()))  # type: ignore[call-overload]
    return str(first["by_year"]).count(":")


def _add_years(layout: QgsPrintLayout, years: int, box: Box) -> float:
    """Add a bar for each year, with its count, and return the height. Shapes print alike in every QGIS."""
    add_text(layout, "Heading of the years", f"Year by year[% {_CHANGE} %]", box.row(0, _ROW), HEADING)
    width = min(box.width / years, _WIDEST_YEAR)
    baseline = _ROW + 1 + _BAR_HEIGHT
    for index in range(years):
        column = box.column(index * width, width)
        entry = f"string_to_array({_YEARS}[{index}], ': ')"
        count = f"to_real({entry}[1])"
        height = f"coalesce({_BAR_HEIGHT} * {count} / nullif({_MOST_IN_A_YEAR}, 0), 0)"
        _add_bar(
            layout, f"Bar {index + 1}", height, column.column(0.15 * width, 0.7 * width).row(baseline, 0)
        )
        number = f"[% format_number({count}, if({count} = round({count}) OR {count} >= 20, 0, 1)) %]"
        add_text(layout, f"Count {index + 1}", number, column.row(baseline + 0.5, 4), Type(7.5, True), CENTRE)
        year = Type(min(7, 0.95 * width), colour=SMALL.colour)
        add_text(layout, f"Year {index + 1}", f"[% {entry}[0] %]", column.row(baseline + 4, 6), year, CENTRE)
    return baseline + 8


def _add_bar(layout: QgsPrintLayout, name: str, height: str, foot: Box) -> None:
    """Add a bar that rises from ``foot`` as high as an expression says."""
    bar = QgsLayoutItemShape(layout)
    bar.setShapeType(QgsLayoutItemShape.Shape.Rectangle)
    bar.setSymbol(
        QgsFillSymbol.createSimple({"color": VERMILION, "outline_style": "no", "outline_width": "0"})
    )
    bar.setReferencePoint(QgsLayoutItem.ReferencePoint.LowerLeft)
    place(layout, bar, name, foot._replace(height=1))
    # A year without events keeps a hairline.
    follows = QgsProperty.fromExpression(f"max({height}, 0.15)")
    bar.dataDefinedProperties().setProperty(QgsLayoutObject.DataDefinedProperty.ItemHeight, follows)

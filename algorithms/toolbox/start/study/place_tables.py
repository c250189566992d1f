"""The report's tables of sites and corridors, whose rows are linked with the map."""

from __future__ import annotations

from collections.abc import Mapping

from .....core.numerics.arrays import Array
from .....core.severity import Severity
from ....families.ranked.amounts import amount
from ....inputs.domain import UNITS, Domain, Unit
from ....reports.markup import Markup, row, table, tag
from .contents import Contents

Cells = dict[tuple[str, str], list[str]]
"""The cells of each column, by its heading and its class."""


def site_key(place: int) -> str:
    """Return what links a site's mark, its rows and its page. ``place`` is its rank from 0."""
    return f"site-{place + 1}"


def corridor_key(place: int) -> str:
    """Return what links a corridor's mark and its rows."""
    return f"corridor-{place + 1}"


def corridor_label(place: int) -> str:
    """Return what a corridor is called on the map."""
    return f"C{place + 1}"


def long_unit(domain: Domain) -> Unit:
    """Return the kilometre, or the mile if intensities are per mile. Without a CRS it is the layer's unit."""
    if not domain.ground.has_crs:
        return Unit("units", 1.0)
    kilometre, mile = UNITS[:2]
    return Unit("mi", mile.length) if domain.length_unit == mile else kilometre


def long_distance(domain: Domain, length: float) -> str:
    """Write a length in the `long_unit`."""
    unit = long_unit(domain)
    return f"{amount(length / unit.length)}\u00a0{unit.name}"


def site_table(study: Contents, count: int, *, in_full: bool) -> Markup:
    """Return the first ``count`` sites. ``in_full`` adds the classes of severity and what is typical."""
    columns = study.sites.columns
    places = range(count)
    cells: Cells = {
        ("", "rank"): [tag("span", str(place + 1), kind="badge") for place in places],
        ("Site", "name"): [tag("span", name) for name in study.site_names[:count]],
        **_amounts(study, columns, count),
    }
    if in_full:
        cells["At like sites", "number"] = [
            amount(study.forecast(each)) for each in columns["typical"][:count]
        ]
        cells.update(_classes(columns, count))
    cells["", "to-page"] = [tag("a", "Page", href=f"#{site_key(place)}") for place in places]
    return _linked(cells, list(map(site_key, places)))


def corridor_table(study: Contents, count: int, *, in_full: bool) -> Markup:
    """Return the first ``count`` corridors. ``in_full`` adds the classes of severity."""
    columns = study.corridors.columns
    places = range(count)
    cells: Cells = {
        ("", "rank"): [tag("span", corridor_label(place), kind="badge corridor") for place in places],
        ("Corridor", "name"): [tag("span", name) for name in study.corridor_names[:count]],
        ("Length", "number"): [long_distance(study.domain, each) for each in columns["length"][:count]],
        **_amounts(study, columns, count),
        **(_classes(columns, count) if in_full else {}),
    }
    return _linked(cells, list(map(corridor_key, places)))


def _amounts(study: Contents, columns: Mapping[str, Array], count: int) -> Cells:
    heading = "Expected" if study.domain.years is None else "Expected a\u00a0year"
    return {
        ("Recorded", "number"): list(map(amount, columns["count"][:count])),
        (heading, "number"): [amount(study.forecast(each)) for each in columns["expected"][:count]],
    }


def _classes(columns: Mapping[str, Array], count: int) -> Cells:
    return {
        (each.label.capitalize(), "number class"): [f"{number:,}" for number in columns[each.field][:count]]
        for each in Severity
        if each.field in columns
    }


def _linked(cells: Cells, keys: list[str]) -> Markup:
    columns = list(cells)
    rows = (row(columns, line, data_place=key, tabindex=0) for key, line in zip(keys, zip(*cells.values())))
    return table(columns, rows)

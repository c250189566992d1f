"""The layout: its paper, its atlas, and where things go on the page."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsLayoutSize, QgsPrintLayout, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QLocale, Qt

from .....host.transform import is_defined
from .....styles.description import unused_name
from .figures import describe_site
from .items import BODY, GREY, RIGHT, SMALL, Box, Type, add_text, verbatim
from .maps import CLOSE_MAP, add_close_map, add_legend, add_overview

A4 = (210.0, 297.0)
LETTER = (215.9, 279.4)
_LETTER_COUNTRIES = ("US", "CA", "MX", "BZ", "CL", "CO", "CR", "GT", "NI", "PA", "PH", "PR", "SV", "VE")

_IS_OURS = "netintensity/atlas"
_MARGIN = 14.0
_HEADER = 29.0
_DETAILS = 104.0
_FOOTER = 6.0
_OVERVIEW = 58.0
"""The heights of the page's parts, in millimetres. The close map takes what is left, and the overview is square."""
_KEY = (
    "The site is outlined in black, and a white disc counts its records at one spot. "
    "The small map shows it among the corridors."
)
_CREDITS = f"[% array_to_string(map_credits('{CLOSE_MAP}'), '; ') %]"


def add_atlas(project: QgsProject, layers: dict[str, QgsVectorLayer], title: str) -> QgsPrintLayout:
    """Add a layout with a page for each site. ``layers`` are the study's, by their outputs' names."""
    sites = layers["SITES"]
    manager: Any = project.layoutManager()
    layout: Any = QgsPrintLayout(project)
    layout.initializeDefaults()
    layout.setName(unused_name(title, {each.name() for each in manager.layouts()}))
    width, height = paper_size(QLocale())
    layout.pageCollection().page(0).setPageSize(QgsLayoutSize(width, height))

    layout.undoStack().blockCommands(True)
    _fill_page(layout, layers, title, Box(_MARGIN, _MARGIN, width - 2 * _MARGIN, height - 2 * _MARGIN))
    layout.undoStack().blockCommands(False)

    atlas = layout.atlas()
    atlas.setCoverageLayer(sites)
    atlas.setSortFeatures(True)
    atlas.setSortExpression('"rank"')
    atlas.setPageNameExpression('"name"')
    atlas.setFilenameExpression("""'site_' || "rank\"""")
    atlas.setEnabled(True)
    # The designer then exports one PDF, and not one for each site.
    layout.setCustomProperty("singleFile", True)
    layout.setCustomProperty(_IS_OURS, True)
    manager.addLayout(layout)
    return layout


def preview_atlas(designer: Any) -> None:
    """Show the first site in a designer that opens a study's layout. It would show the labels' expressions."""
    layout = designer.layout()
    is_ours = isinstance(layout, QgsPrintLayout) and layout.customProperty(_IS_OURS)
    if is_ours and layout.atlas().enabled() and layout.atlas().coverageLayer() is not None:
        designer.setAtlasPreviewEnabled(True)


def paper_size(locale: QLocale) -> tuple[float, float]:
    """Return the width and height of the paper that is usual in a locale's country."""
    return LETTER if locale.name().rpartition("_")[2] in _LETTER_COUNTRIES else A4


def _fill_page(layout: QgsPrintLayout, layers: dict[str, QgsVectorLayer], title: str, page: Box) -> None:
    sites = layers["SITES"]
    add_text(layout, "Study", verbatim(title), page.row(0, 5), BODY._replace(colour=GREY))
    name = add_text(layout, "Name", '[% "rank" %]. [% "name" %]', page.row(5, 18), Type(14, is_bold=True))
    name.setVAlign(Qt.AlignmentFlag.AlignVCenter)
    add_text(layout, "Place", _place(sites), page.row(23.5, 5))

    below = page.height - _FOOTER - _DETAILS
    add_close_map(layout, layers, page.row(_HEADER, below - _HEADER - 8))
    add_text(layout, "Key", _KEY, page.row(below - 7, 4), SMALL)

    details = page.row(below, _DETAILS)
    describe_site(layout, sites, details.column(0, page.width - _OVERVIEW - 8))
    side = details.column(page.width - _OVERVIEW, _OVERVIEW)
    add_overview(layout, layers, side.row(0, _OVERVIEW))
    if "MAP" in layers:
        add_legend(layout, layers["MAP"], side.row(_OVERVIEW + 3, _DETAILS - _OVERVIEW - 3))

    footer = page.row(page.height - _FOOTER, _FOOTER)
    note = f"The study's report gives the method and any warnings. {_CREDITS}"
    add_text(layout, "Credits", note, footer.column(0, page.width - 32), SMALL)
    number = "Page [% @atlas_featurenumber %] of [% @atlas_totalfeatures %]"
    add_text(layout, "Page number", number, footer.column(page.width - 30, 30), SMALL, RIGHT)


def _place(sites: QgsVectorLayer) -> str:
    """Return the template for a site's kind, its number and its position, which can be pasted into a web map."""
    parts = ['[% title("kind") %]', 'site number [% "site_id" %]']
    if is_defined(sites.crs()):
        parts.append('latitude, longitude: [% round("y", 5) %], [% round("x", 5) %]')
    return " · ".join(parts)

"""What to do about an input that has none of the geometry that it is wanted for."""

from __future__ import annotations

import os
from pathlib import Path

from qgis.core import QgsWkbTypes

from ..host.gdal_files import opened_by_gdal
from ..host.sources import VectorSource
from ..host.text_files import ADVICE, TEXT_SUFFIXES, is_text_file

_TEXT_COMMAND = "delimitedtext://file:///path/events.csv?type=csv&xField=X&yField=Y&crs=EPSG:4326"


def points_remedy(source: VectorSource) -> str:
    """Say how to get points from this input, in the words that suit its format."""
    kind = QgsWkbTypes.geometryType(source.wkb_type)
    kinds = QgsWkbTypes.GeometryType
    if kind in (kinds.LineGeometry, kinds.PolygonGeometry):
        held = "lines" if kind == kinds.LineGeometry else "polygons"
        tool = "To use their middles, run “Centroids” (native:centroids) first."
        return f"It holds {held}. {other_layers(source) or tool}"
    if is_text_file(source.address):
        return f"{ADVICE} On the command line, give it as {_TEXT_COMMAND}, with your own fields and CRS."
    if kind == kinds.NullGeometry:
        return (
            "It is a plain table. Run “Create points layer from table” (native:createpointslayerfromtable) first, "
            f"with its X and Y fields and their CRS. {other_layers(source)}"
        ).rstrip()
    return other_layers(source) or "Check its filter and selection."


def unreadable_file(value: object) -> str:
    """Say what to do about a path that QGIS could not open as a layer, if there is a file at all."""
    if not (isinstance(value, str) and os.path.isfile(value)):  # noqa: PTH113 - Path raises for a text too long
        return ""
    path = Path(value)
    is_text = path.suffix.lower() in TEXT_SUFFIXES
    remedy = f"Save it as CSV in UTF-8, with the column names in the first row. Or: {ADVICE}"
    return f"QGIS cannot read {path.name} as a layer. {remedy if is_text else 'Check that it is whole.'}"


def other_layers(source: VectorSource) -> str:
    """Name the layers of a file that has several, such as a .pbf or a .gpx, or else return nothing."""
    path = source.address.path
    if path is None or source.address.provider != "ogr":
        return ""
    with opened_by_gdal(path) as tables:
        names = [name for name in (table.GetName() for table in tables) if name != "layer_styles"]
    if len(names) < 2:
        return ""
    listed = ", ".join(f"“{name}”" for name in names[:12]) + (" and more" if len(names) > 12 else "")
    usual = ("lines", "tracks") if source.parameter == "LINES" else ("points", "waypoints")
    example = next((name for name in usual if name in names), "NAME")
    return (
        f"{path.name} has the layers {listed}. Add the right one to the project, or in a script or on the command "
        f"line write {path.name}|layername={example}"
    )

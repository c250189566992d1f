"""What QGIS does not say when it loads points from a delimited text file."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from .addresses import Address

ADVICE = (
    "Add the file with Layer ▸ Add Layer ▸ Add Delimited Text Layer, and check the encoding, the delimiter, the "
    "header lines to discard, the X and Y fields, and “Decimal separator is comma”."
)
_GEOMETRY_OPTIONS = {"xfield", "yfield", "zfield", "mfield", "wktfield", "geomtype"}


def discarded_rows(address: Address) -> int | None:
    """Count the rows that QGIS left out for unreadable coordinates, or None if the input is no text layer."""
    if address.provider != "delimitedtext":
        return None
    path, _, query = address.uri.partition("?")

    def rows(without: set[str], *extra: str) -> int:
        dropped = without | {"subset", "watchfile", "spatialindex", "crs"}
        options = [option for option in query.split("&") if option.partition("=")[0].lower() not in dropped]
        source = f"{path}?{'&'.join([*options, *extra, 'quiet=yes'])}"
        return max(
            QgsVectorLayer(source, "", "delimitedtext", QgsVectorLayer.LayerOptions(False)).featureCount(), 0
        )

    return rows(_GEOMETRY_OPTIONS, "geomType=none") - rows(set())

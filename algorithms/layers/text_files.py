"""What QGIS does not say when it loads points from a delimited text file."""

from __future__ import annotations

from qgis.core import QgsVectorLayer

from ..framework.job import Job

ADVICE = (
    "Add the file with Layer ▸ Add Layer ▸ Add Delimited Text Layer, and check the encoding, the delimiter, the "
    "header lines to discard, the X and Y fields, and “Decimal separator is comma”."
)
_GEOMETRY_OPTIONS = {"xfield", "yfield", "zfield", "mfield", "wktfield", "geomtype"}


def discarded_rows(job: Job, parameter: str) -> int | None:
    """Count the rows that QGIS left out for unreadable coordinates, or None if the input is no text layer."""
    layer = job.algorithm.parameterAsVectorLayer(job.parameters, parameter, job.context)
    if layer is None or layer.providerType() != "delimitedtext":
        return None
    path, _, query = layer.source().partition("?")

    def rows(without: set[str], *extra: str) -> int:
        dropped = without | {"subset", "watchfile", "spatialindex"}
        options = [option for option in query.split("&") if option.partition("=")[0].lower() not in dropped]
        source = f"{path}?{'&'.join([*options, *extra, 'quiet=yes'])}"
        return max(
            QgsVectorLayer(source, "", "delimitedtext", QgsVectorLayer.LayerOptions(False)).featureCount(), 0
        )

    return rows(_GEOMETRY_OPTIONS, "geomType=none") - rows(set())

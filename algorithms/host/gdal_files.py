"""Looking into a file with GDAL alone, which leaves nothing in the caches of QGIS."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from osgeo import gdal


@contextmanager
def opened_by_gdal(path: Path) -> Iterator[list[Any]]:
    """Yield the tables of a vector file, or none if it cannot be opened."""
    gdal.PushErrorHandler("CPLQuietErrorHandler")
    try:
        try:
            dataset = gdal.OpenEx(str(path), gdal.OF_VECTOR)
        except RuntimeError:
            # Whether GDAL raises or returns None is a setting that any plugin can change.
            dataset = None
        yield [dataset.GetLayer(index) for index in range(dataset.GetLayerCount())] if dataset else []
    finally:
        gdal.PopErrorHandler()

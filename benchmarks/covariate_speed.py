"""The covariate kernel on Western Australia, with a raster of 10,000 by 10,000 cells."""

from __future__ import annotations

import resource
import tempfile
import time
from pathlib import Path

import numpy as np
from harness import header, row

from support import datasets

from checkout import start_qgis

SIDE = 10_000


def write_raster(path: Path) -> None:
    """Write a wavy, noisy percentage over the whole state, a strip at a time."""
    from osgeo import gdal, osr

    points = np.concatenate(datasets.lines("western_australia"))
    low, high = points.min(axis=0) - 1000, points.max(axis=0) + 1000
    data = gdal.GetDriverByName("GTiff").Create(str(path), SIDE, SIDE, 1, gdal.GDT_Float32)
    width, height = (high - low) / SIDE
    data.SetGeoTransform([low[0], width, 0, high[1], 0, -height])
    data.SetProjection(osr.GetUserInputAsWKT("EPSG:28350"))
    rng, columns = np.random.default_rng(1), np.arange(SIDE)
    for top in range(0, SIDE, 100):
        waves = 60 * np.sin(columns / 70) * np.cos(np.arange(top, top + 100)[:, None] / 110)
        cells = np.clip(rng.normal(40, 10, waves.shape) + waves, 0, 100).astype(np.float32)
        data.WriteRaster(0, top, SIDE, 100, cells.tobytes())
        data.FlushCache()


def main() -> None:
    """Print the table."""
    start_qgis()
    from support.layers import Log, run, shared_inputs

    class Clock(Log):
        def setProgressText(self, text: str) -> None:  # noqa: N802
            stages[text] = np.array([time.perf_counter(), time.process_time()])

    with tempfile.TemporaryDirectory() as folder:
        write_raster(Path(folder, "cover.tif"))
        inputs = {
            **shared_inputs("western_australia", Path(folder)),
            "COVARIATE_RASTER": f"{folder}/cover.tif",
        }
        header("Radius (m)", "Seconds before writing", "CPU seconds", "Peak GB so far", "Target")
        for radius in (500, 5000, 0):
            stages: dict[str, np.ndarray] = {}
            run(
                "covariatekernel",
                Clock(),
                **inputs,
                COVARIATE_RADIUS=radius,
                OUTPUT=f"{folder}/{radius}.gpkg",
            )
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
            seconds = stages["Writing the lixels"] - stages["Building the network"]
            row(radius, *seconds, peak, "60 s, 2 GB" if radius == 500 else "")


if __name__ == "__main__":
    main()

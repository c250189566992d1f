"""Run the plugin on its sample town, and leave a styled GeoPackage and a picture of it."""

from __future__ import annotations

import argparse
from pathlib import Path

from qgis.core import QgsVectorLayer

from checkout import start_qgis
from rendering import render_png


def run_demo(folder: Path) -> None:
    """Write streets.gpkg, events.gpkg, intensity.gpkg and intensity.png into ``folder``."""
    start_qgis()
    import processing

    folder.mkdir(parents=True, exist_ok=True)
    inputs = {"LINES": str(folder / "streets.gpkg"), "EVENTS": str(folder / "events.gpkg")}
    output, picture = folder / "intensity.gpkg", folder / "intensity.png"
    town = processing.run("netintensity:sampledata", inputs)
    results = processing.run(
        "netintensity:multiscale", {"LINES": town["LINES"], "EVENTS": town["EVENTS"], "OUTPUT": str(output)}
    )
    # Opened afresh, so that the picture shows the style stored in the file.
    render_png([QgsVectorLayer(str(output), "Automatic map")], picture, title="Sample town")

    print(f"Mapped {results['EVENTS_USED']} crashes.")
    print(f"Open in QGIS: {output}")
    print(f"Picture:      {picture}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write; earlier results are replaced")
    run_demo(parser.parse_args().folder.resolve())

"""Run the plugin on its sample town, and leave a study, its report and a picture of it."""

from __future__ import annotations

import argparse
from pathlib import Path

from qgis.core import QgsVectorLayer

from checkout import start_qgis
from rendering import render_png


def run_demo(folder: Path) -> None:
    """Write streets.gpkg, events.gpkg, study.gpkg, study.html and study.png into ``folder``."""
    start_qgis()
    import processing

    folder.mkdir(parents=True, exist_ok=True)
    inputs = {"LINES": str(folder / "streets.gpkg"), "EVENTS": str(folder / "events.gpkg")}
    outputs = {"OUTPUT": str(folder / "study.gpkg"), "REPORT": str(folder / "study.html")}
    picture = folder / "study.png"
    town = processing.run("netintensity:sampledata", inputs)
    results = processing.run(
        "netintensity:study", {"LINES": town["LINES"], "EVENTS": town["EVENTS"], **outputs}
    )
    # Opened afresh, so that the picture shows the styles stored in the file.
    layers = [QgsVectorLayer(results[name], name.capitalize()) for name in ("SITES", "CORRIDORS", "MAP")]
    render_png(layers, picture, title="Sample town")

    print(f"Studied {results['EVENTS_USED']} crashes.")
    print(f"Open in a browser: {results['REPORT']}")
    print(f"Open in QGIS:      {results['OUTPUT']}")
    print(f"Picture:           {picture}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="where to write; earlier results are replaced")
    run_demo(parser.parse_args().folder.resolve())

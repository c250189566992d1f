"""What the rules for borders and slivers do to real records, through the Processing algorithms."""

import tempfile
from pathlib import Path

import numpy as np
from harness import header, row

from checkout import start_qgis

start_qgis()

from qgis.core import QgsGeometry  # noqa: E402

from netintensity.algorithms.inputs.line_checks import road_filter  # noqa: E402
from support.layers import opened, run, shared_inputs  # noqa: E402

RIM = 0.001
"""In degrees: 55 to 110 m."""


def interior(inputs: dict[str, str], depth: float) -> QgsGeometry:
    """Return the convex hull of the lines' largest piece, less a rim."""
    pieces = run("checknetwork", LINES=inputs["LINES"])["OUTPUT"]
    largest = [feature.geometry() for feature in pieces.getFeatures() if feature["component"] == 1]
    return QgsGeometry.collectGeometry(largest).convexHull().buffer(-depth, 4)


def losses(folder: Path) -> None:
    header("Data", "In reach", "Left out as beyond the border", "Share")
    for name in ("montreal", "montgomery", "western_australia", "porto_alegre", "helsinki"):
        inputs = shared_inputs(name, folder)
        inputs["LINES"] += f"|subset={road_filter('highway')}" if name == "helsinki" else ""
        result = run("snapevents", **inputs, DROPPED="memory:")
        beyond = [each for each in result["DROPPED"].getFeatures() if each["reason"].startswith("beyond")]
        used = list(result["OUTPUT"].getFeatures())
        row(name, len(used) + len(beyond), len(beyond), f"{len(beyond) / (len(used) + len(beyond)):.2%}")
        if name == "porto_alegre":
            inside = interior(inputs, 10 * RIM)
            kept, lost = (sum(inside.contains(each.geometry()) for each in group) for group in (used, beyond))
            row("its interior", kept + lost, lost, f"{lost / (kept + lost):.2%}")


def border_hotspots(folder: Path) -> None:
    inputs = shared_inputs("helsinki", folder)
    inputs["LINES"] += f"|subset={road_filter('highway')}"
    inside = interior(inputs, RIM / 2)
    header("Helsinki's roads", "Of the top eight hotspots, on the border", "Their lengths (m)")
    for plain in (True, False):
        found = sorted(
            opened(run("hotspots", **inputs, PLAIN_SNAP=plain)["OUTPUT"]).getFeatures(),
            key=lambda f: f["rank"],
        )
        outer = [each["length"] for each in found[:8] if not inside.contains(each.geometry())]
        row("PLAIN_SNAP" if plain else "defaults", len(outer), np.round(outer).tolist())


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        losses(Path(scratch))
        border_hotspots(Path(scratch))

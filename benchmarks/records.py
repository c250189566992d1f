"""What the rules for borders and slivers do to real records, through the Processing algorithms."""

import tempfile
from pathlib import Path

from harness import header, row, run_parts, title_of

from checkout import start_qgis

start_qgis()

from qgis.core import QgsGeometry  # noqa: E402

from netintensity.algorithms.inputs.line_checks import road_filter  # noqa: E402
from support.layers import opened, run, shared_inputs  # noqa: E402

SCRATCH = tempfile.TemporaryDirectory()
RIM = 0.001
"""In degrees: 55 to 110 m."""


def interior(inputs: dict[str, str], depth: float) -> QgsGeometry:
    """Return the convex hull of the lines' largest piece, less a rim."""
    pieces = run("checknetwork", LINES=inputs["LINES"])["OUTPUT"]
    largest = [feature.geometry() for feature in pieces.getFeatures() if feature["component"] == 1]
    return QgsGeometry.collectGeometry(largest).convexHull().buffer(-depth, 4)


def losses() -> None:
    """Print how many of the events in reach of a line are left out as beyond the border."""
    header("Data", "In reach", "Left out")
    for name in ("montreal", "montgomery", "western_australia", "porto_alegre", "helsinki"):
        inputs = shared_inputs(name, Path(SCRATCH.name))
        inputs["LINES"] += f"|subset={road_filter('highway')}" if name == "helsinki" else ""
        result = run("snapevents", **inputs, DROPPED="memory:")
        beyond = [each for each in result["DROPPED"].getFeatures() if each["reason"].startswith("beyond")]
        used = list(result["OUTPUT"].getFeatures())
        row(title_of(name), f"{len(used) + len(beyond):,}", f"{len(beyond) / (len(used) + len(beyond)):.1%}")
        if name == "porto_alegre":
            inside = interior(inputs, 10 * RIM)
            kept, lost = (sum(inside.contains(each.geometry()) for each in group) for group in (used, beyond))
            row("Its interior", f"{kept + lost:,}", f"{lost / (kept + lost):.1%}")


def border_hotspots() -> None:
    """Print how many of the first hotspots touch the border, without the rule and with it."""
    inputs = shared_inputs("helsinki", Path(SCRATCH.name))
    inputs["LINES"] += f"|subset={road_filter('highway')}"
    inside = interior(inputs, RIM / 2)
    header("Helsinki's roads", "Of the top eight hotspots, on the border")
    for plain in (True, False):
        found = sorted(
            opened(run("hotspots", **inputs, PLAIN_SNAP=plain)["OUTPUT"]).getFeatures(),
            key=lambda f: f["rank"],
        )
        outer = sum(not inside.contains(each.geometry()) for each in found[:8])
        row("With `PLAIN_SNAP`" if plain else "By default", outer)


if __name__ == "__main__":
    with SCRATCH:
        run_parts(losses, border_hotspots)

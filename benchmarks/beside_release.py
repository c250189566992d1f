"""Whole Processing runs with every default, beside the same runs of an earlier release, and at ten times the size.

Each run has a process of its own, is warmed on a small town, and writes GeoPackages and a report. The two sides take
turns, and each one's best time counts. Usage: beside_release.py [release] [tenfold]. Both take about fifteen minutes.
"""

from __future__ import annotations

import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from harness import RELEASE, ROOT, header, row, unpack_release
from scale import write_tiled

from support.shared import shared_path

ROUNDS = 2
TOGETHER = ("porto_alegre", "western_australia")
DATA = (*TOGETHER, "montana", "montreal")
METRES = {"TOLERANCE": 0.01, "MAX_SNAP": 100, "JUNCTION_RADIUS": 25, "SECTION_LENGTH": 200}
"""The defaults for metres. The copies of the state have no CRS, since together they would not fit one."""

_RUN = """
import json, resource, sys, time
root, algorithm, settings, folder = sys.argv[1:]
sys.path.insert(0, root + "/scripts")
from checkout import start_qgis
start_qgis()
import processing

def run(name, **inputs):
    outputs = {"OUTPUT": f"{folder}/{name}.gpkg", "REPORT": f"{folder}/{name}.html"}
    if algorithm == "ranksites":
        outputs["CORRIDORS"] = f"{folder}/{name}_corridors.gpkg"
    processing.run("netintensity:" + algorithm, {**outputs, **inputs})

town = processing.run("netintensity:sampledata", {"EVENTS": "memory:", "LINES": "memory:"})
run("warm", LINES=town["LINES"], EVENTS=town["EVENTS"])
clock, processor = time.perf_counter(), time.process_time()
run("timed", **json.loads(settings))
peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
print(time.perf_counter() - clock, time.process_time() - processor, peak)
"""


def measure(root: Path, algorithm: str, settings: dict[str, object]) -> np.ndarray:
    """Return a run's clock seconds, its processor seconds, and its peak memory in GB."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-c", _RUN, str(root), algorithm, json.dumps(settings), folder]
        printed = subprocess.check_output(command, text=True, stderr=subprocess.DEVNULL)
    return np.array(printed.split()[-3:], dtype=float)


def release(folder: Path) -> None:
    """Print the seconds of both sides."""
    old = unpack_release(folder / "release")
    header("Data", "Run", f"Release {RELEASE} (s)", "Now (s)", "Times as fast", "Now: processor ÷ clock")
    together: dict[str, np.ndarray] = {}

    def show(data: str, title: str, before: float, now: float, processor: float) -> None:
        row(data, title, f"{before:.1f}", f"{now:.1f}", f"{before / now:.2f}", f"{processor / now:.2f}")

    for name in DATA:
        path = shutil.copyfile(shared_path(f"data/{name}.gpkg"), folder / f"{name}.gpkg")
        inputs = {"LINES": f"{path}|layername=lines", "EVENTS": f"{path}|layername=events"}
        runs = [
            (old, "multiscale"),
            (ROOT, "multiscale"),
            (old, "ranksites"),
            (ROOT, "ranksites"),
            (ROOT, "study"),
        ]
        best = np.min([[measure(*run, inputs) for run in runs] for _ in range(ROUNDS)], axis=0)
        for title, before, now in (
            ("`multiscale`", best[0], best[1]),
            ("`ranksites` with corridors", best[2], best[3]),
            ("`study`, against both", best[0] + best[2], best[4]),
        ):
            times = np.array([before[0], *now[:2]])
            show(name.replace("_", " ").title(), title, *times)
            together[title] = together.get(title, 0) + times * (name in TOGETHER)
    for title, times in together.items():
        show("The first two together", title, *times)


def tenfold(folder: Path) -> None:
    """Print how the time and the memory grow from Western Australia to ten joined copies of it."""
    inputs = [write_tiled(copies, folder / f"tiled{copies}") for copies in (1, 10)]
    header("Run", "Seconds", "Ten times", "Growth", "GB", "Ten times")
    runs: list[tuple[str, str, dict[str, object]]] = [
        ("`multiscale`", "multiscale", {}),
        ("`ranksites`", "ranksites", {"CORRIDORS": None}),
        ("`ranksites` with corridors", "ranksites", {}),
    ]
    for title, algorithm, more in runs:
        small, large = (measure(ROOT, algorithm, {**each, **METRES, **more}) for each in inputs)
        row(title, small[0], large[0], large[0] / small[0], small[2], large[2])


if __name__ == "__main__":
    for part in (release, tenfold):
        if part.__name__ in sys.argv[1:] or len(sys.argv) == 1:
            with tempfile.TemporaryDirectory() as scratch:
                part(Path(scratch))

"""A whole Processing run on Western Australia, beside QGIS's own splitting of the same lines.

Each job runs once to warm up. Then they take turns three times, and each one's best time counts.
"""

from __future__ import annotations

import tempfile
import time
from pathlib import Path
from typing import Any, Callable

from harness import header, row, unseen

from netintensity.core.bandwidth.selection import select_bandwidth
from netintensity.core.estimators.heat import HeatSmoother

from checkout import start_qgis


def seconds(job: Callable[[], Any]) -> tuple[float, float]:
    """Return the wall time and the processor time, without that of deleting the result."""
    start = time.perf_counter(), time.process_time()
    result = job()
    taken = time.perf_counter() - start[0], time.process_time() - start[1]
    del result
    return taken


def main() -> None:
    """Print the table."""
    start_qgis()
    import processing

    from support.layers import run, shared_inputs

    with tempfile.TemporaryDirectory() as folder:
        inputs = shared_inputs("western_australia", Path(folder))
        split = {"INPUT": inputs["LINES"], "LENGTH": 500, "OUTPUT": "memory:"}
        files = {"OUTPUT": f"{folder}/out.gpkg", "REPORT": f"{folder}/out.html"}
        jobs = {
            "native:splitlinesbylength, 500 m, to memory": lambda: processing.run(
                "native:splitlinesbylength", split
            ),
            "heatkernel, σ = 2 km, 500 m lixels, to memory": lambda: run(
                "heatkernel", **inputs, BANDWIDTH=2000, LIXEL_LENGTH=500
            ),
            "heatkernel, every default, to a GeoPackage with a report": lambda: run(
                "heatkernel", **inputs, **files
            ),
            "Its bandwidth selection alone": lambda: select_bandwidth(
                unseen("western_australia"), HeatSmoother
            ),
        }
        rounds = [[seconds(job) for job in jobs.values()] for _ in range(4)][1:]
    best = [[min(kind) for kind in zip(*times)] for times in zip(*rounds)]
    header("Run", "Seconds", "Times the first", "Processor seconds", "Times the first")
    for title, (wall, processor) in zip(jobs, best):
        row(title, wall, wall / best[0][0], processor, processor / best[0][1])


if __name__ == "__main__":
    main()

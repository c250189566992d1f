"""Whole Processing runs of `multiscale` and `heatkernel` on Western Australia, with every default.

Each has a process of its own, and writes a GeoPackage and a report.
"""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import header, row

from checkout import start_qgis


def measure(name: str) -> None:
    """Print a run's clock and processor seconds, the peak memory in GB, and the number of lixels."""
    start_qgis()
    from support.layers import opened, run, shared_inputs

    with tempfile.TemporaryDirectory() as folder:
        inputs = shared_inputs("western_australia", Path(folder))
        clock, start = time.perf_counter(), time.process_time()
        result = run(name, **inputs, OUTPUT=f"{folder}/out.gpkg", REPORT=f"{folder}/out.html")
        seconds, peak = time.process_time() - start, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
        print(
            time.perf_counter() - clock, seconds, peak * 1024 / 1e9, opened(result["OUTPUT"]).featureCount()
        )


def main() -> None:
    """Print the table."""
    header(
        "Algorithm", "Seconds", "Times heatkernel", "Processor seconds", "Times heatkernel", "GB", "Lixels"
    )
    peer = None
    for name in ("heatkernel", "multiscale"):
        printed = subprocess.check_output([sys.executable, __file__, name], text=True).split()
        clock, processor, memory = map(float, printed[-4:-1])
        peer = peer or (clock, processor)
        row(name, clock, clock / peer[0], processor, processor / peer[1], memory, printed[-1])


if __name__ == "__main__":
    measure(sys.argv[1]) if sys.argv[1:] else main()

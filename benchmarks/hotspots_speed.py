"""Whole runs of hotspots in QGIS, from the file to the layer and the report. Takes two minutes."""

from __future__ import annotations

import tempfile
import time
from pathlib import Path

from harness import header, row

from checkout import start_qgis

RUNS = (
    ("montreal", "hotspots", {}),
    ("western_australia", "hotspots", {}),
    ("western_australia", "hotspots", {"AGAINST": 1}),
)


def main() -> None:
    """Print the table."""
    start_qgis()
    from support.layers import run, shared_inputs

    header("Run", "Seconds", "Processor seconds", "Features", "Longest (km)")
    for name, algorithm, settings in RUNS:
        with tempfile.TemporaryDirectory() as folder:
            inputs = shared_inputs(name, Path(folder))
            wall, processor = time.perf_counter(), time.process_time()
            result = run(algorithm, **inputs, **settings, REPORT=f"{folder}/report.html")
            times = time.perf_counter() - wall, time.process_time() - processor
        length = result.column("length")
        row(
            " ".join([name, algorithm, *settings]),
            *times,
            len(length),
            f"{length.max(initial=0) / 1000:,.1f}",
        )


if __name__ == "__main__":
    main()

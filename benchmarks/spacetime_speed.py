"""Speed of the space-time kernel in the core, of whole runs, and of a refusal."""

from __future__ import annotations

import contextlib
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

from harness import datasets, header, row, timed, unseen

from netintensity import core

from checkout import start_qgis


def report(title: str, work: Callable[[], Any], repeats: int = 1) -> None:
    """Print the least wall time and the mean processor time."""
    start = time.process_time()
    wall = timed(work, repeats)
    row(title, wall, (time.process_time() - start) / repeats)


def main() -> None:
    """Print the table."""
    header("Run", "Seconds", "Processor seconds")
    dates = datasets.column("montreal", "events", "Date")
    datasets.events("montreal")

    def montreal() -> None:
        events = unseen("montreal")
        fit = core.spacetime(events, dates, periods=52, bandwidth=300, time_bandwidth=14)
        fit.intensity_by_period(core.lixelize(events.network, 10))

    report("Montreal in the core: 10 m lixels, 52 weeks, given bandwidths", montreal, 5)

    start_qgis()
    from qgis.core import QgsProcessingException

    from support.layers import run, shared_inputs

    with tempfile.TemporaryDirectory() as folder:
        city = {**shared_inputs("porto_alegre", Path(folder)), "TIME": "time"}
        wanted = {"TRENDS": "memory:", "REPORT": f"{folder}/report.html"}

        def refused() -> None:
            with contextlib.suppress(QgsProcessingException):
                run("spacetime", **city, LIXEL_LENGTH=1, PERIODS=365)

        report("Porto Alegre by month, with trends and report", lambda: run("spacetime", **city, **wanted))
        report(
            "The same to a GeoPackage",
            lambda: run("spacetime", **city, **wanted, OUTPUT=f"{folder}/out.gpkg"),
        )
        report("Refusing 1 m lixels for 365 days there", refused)


if __name__ == "__main__":
    main()

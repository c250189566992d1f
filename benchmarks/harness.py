"""What the benchmarks share: the data, timing, memory, spatstat as a peer, and the table of results.

Import this first. Run a benchmark with ``.venv/bin/python benchmarks/<name>.py`` on a quiet machine.
"""

from __future__ import annotations

import multiprocessing
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any, Callable

import numpy as np

ROOT = Path(__file__).resolve().parent.parent
sys.path[:0] = [str(ROOT / "scripts"), str(ROOT / "tests")]

from checkout import load_package  # noqa: E402

load_package()

from netintensity.core import Events  # noqa: E402
from support import datasets  # noqa: E402

RELEASE = "2355997"
"""The release that the present code is measured beside."""

_R_PRELUDE = """
suppressMessages(library(spatstat))
vertices <- read.csv("vertices.csv"); edges <- as.matrix(read.csv("edges.csv")); events <- read.csv("events.csv")
window <- owin(range(vertices$x), range(vertices$y))
nodes <- ppp(vertices$x, vertices$y, window, check = FALSE)
L <- linnet(nodes, edges = edges, sparse = nrow(edges) > 5000, warn = FALSE)
X <- lpp(data.frame(seg = events$seg, tp = events$tp), L)
"""


def unseen(name: str) -> Events:
    """Return the events on a copy of their network, so that nothing cached for it is reused."""
    events = datasets.events(name)
    return replace(events, network=replace(events.network))


def unpack_release(folder: Path) -> Path:
    """Put the files of `RELEASE` into a new folder, and return it."""
    folder.mkdir()
    archive = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True)
    subprocess.run(["tar", "-x", "-C", str(folder)], input=archive.stdout, check=True)
    return folder


def timed(work: Callable[[], Any], repeats: int = 1) -> float:
    """Return the shortest wall time of some runs, in seconds."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def least_times(jobs: list[Callable[[], Any]], repeats: int) -> list[float]:
    """Run some jobs in turn, so that a busy moment is not one job's alone. Return each one's least processor time."""

    def seconds(job: Callable[[], Any]) -> float:
        start = time.process_time()
        job()
        return time.process_time() - start

    return [min(times) for times in zip(*([seconds(job) for job in jobs] for _ in range(repeats)))]


def timed_alone(work: Callable[[], Any]) -> tuple[float, float]:
    """Run once in a forked process. Return the seconds, and its peak memory in GB with all that it inherits."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)

    def child() -> None:
        sender.send((timed(work), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9))

    process = context.Process(target=child)
    process.start()
    sender.close()
    result = receiver.recv()
    process.join()
    return result


def run_spatstat(name: str, code: str) -> str:
    """Run R code in which ``X`` is a data set's point pattern and ``L`` its network. Return what it prints."""
    if shutil.which("Rscript") is None:
        sys.exit("This benchmark needs spatstat: apt-get install r-cran-spatstat")
    events = datasets.events(name)
    network, first = events.network, events.network.segments
    points, vertex = np.unique(network.shape.points, axis=0, return_inverse=True)
    under = network.segment_at(events.locations)
    start, end = network.point_offset[under], network.point_offset[under + 1]
    tables = {
        "vertices": ("x,y", points),
        "edges": ("from,to", vertex.ravel()[np.column_stack([first, first + 1])] + 1),
        "events": (
            "seg,tp",
            np.column_stack(
                [np.searchsorted(first, under) + 1, (events.locations.offset - start) / (end - start)]
            ),
        ),
    }
    with tempfile.TemporaryDirectory() as folder:
        for table, (header, values) in tables.items():
            np.savetxt(f"{folder}/{table}.csv", values, "%.17g", ",", header=header, comments="")
        Path(folder, "run.R").write_text(_R_PRELUDE + code)
        return subprocess.run(
            ["Rscript", "run.R"], cwd=folder, check=True, stdout=subprocess.PIPE, text=True
        ).stdout


def spatstat_seconds(name: str, call: str) -> float:
    """Time one R call, without building the network."""
    return float(run_spatstat(name, f'cat("\\n", system.time(result <- {call})[["elapsed"]])').split()[-1])


def rounded(value: float) -> str:
    """Write a time, or a ratio of times, with two significant digits."""
    return f"{float(f'{value:.2g}'):,g}"


def title_of(name: str) -> str:
    """Return a data set's name as the manual writes it."""
    return name.replace("_", " ").title()


def run_parts(*parts: Callable[[], None]) -> None:
    """Run the parts of a benchmark that the command line names, or else all of them."""
    by_name = {part.__name__: part for part in parts}
    if not set(sys.argv[1:]) <= set(by_name):
        sys.exit(f"The parts are: {', '.join(by_name)}")
    for name in sys.argv[1:] or by_name:
        by_name[name]()


def row(*cells: object) -> None:
    """Print one row of a Markdown table."""
    print(
        "| " + " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells) + " |",
        flush=True,
    )


def header(*titles: str) -> None:
    """Start a Markdown table."""
    print()
    row(*titles)
    print("|" + "---|" * len(titles))

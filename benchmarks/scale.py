"""Each estimator on Western Australia and on ten joined copies of it: growth, and the longest wait for Cancel.

Name some of the jobs on the command line to run only those. All of them take about fifteen minutes.
"""

from __future__ import annotations

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

import numpy as np
from harness import datasets, header, rounded, row

from netintensity import core
from netintensity.core.estimators.fused import Criterion
from netintensity.core.numerics.arrays import starts_of
from netintensity.core.progress import Progress

from checkout import start_qgis

STATE = "western_australia"
LIXEL_LENGTH = 500


def _wave(events: core.Events) -> core.Covariate:
    return core.Covariate.of_coordinates(
        events.network, "wave", lambda p: np.sin(p[:, 0] / 9e3) + np.sin(p[:, 1] / 7e3)
    )


ESTIMATORS: dict[str, Callable[..., core.Estimate]] = {
    "heatkernel": lambda events, **more: core.heat_kernel(events, bandwidth=1000, **more),
    "pathkernel": lambda events, **more: core.path_kernel(events, bandwidth=1000, **more),
    "equalsplit": lambda events, **more: core.equal_split(events, bandwidth=1000, **more),
    "planarkernel": lambda events, **more: core.planar_kernel(events, bandwidth=1000, **more),
    "voronoi": lambda events, **more: core.voronoi(events, retention=0.2, **more),
    "pspline": lambda events, **more: core.penalized_spline(events, knot_spacing=500, **more),
    "locallinear": lambda events, **more: core.local_linear(events, bandwidth=500, **more),
    "covariatekernel": lambda events, **more: core.covariate_kernel(events, _wave(events), **more),
    "fusedlasso": lambda events, **more: core.fused_lasso(events, selector=Criterion.BIC, **more),
}


def tiled(copies: int) -> tuple[core.Polylines, np.ndarray]:
    """Return copies of the state's lines and crashes side by side, each joined to the next by a road."""
    state, crashes = core.Polylines.of(datasets.lines(STATE)), datasets.points(STATE)
    west, east = state.points[np.argsort(state.points[:, 0])[[0, -1]]]
    shifts = np.outer(np.arange(copies), [east[0] - west[0] + 10_000, 0])
    joins = [np.array([east + one, west + other]) for one, other in zip(shifts, shifts[1:])]
    points = np.concatenate([*(state.points + shift for shift in shifts), *joins])
    sizes = np.concatenate([np.tile(np.diff(state.starts), copies), np.full(len(joins), 2)])
    return core.Polylines(points, starts_of(sizes), np.arange(len(sizes))), np.concatenate(
        [crashes + s for s in shifts]
    )


def core_job(name: str, copies: int) -> Callable[[Progress], Any]:
    """Return the job of estimating and integrating, or for "network" of building and snapping."""
    lines, points = tiled(copies)

    def build(progress: Progress) -> core.Events:
        network = core.build_network(lines, tolerance=0.01, progress=progress)
        return core.snap_events(network, points, max_distance=100, progress=progress)

    if name == "network":
        return build
    events = build(lambda _: None)
    return lambda progress: ESTIMATORS[name](events, progress=progress).integrate(
        core.lixelize(events.network, LIXEL_LENGTH), progress
    )


def write_tiled(copies: int, folder: Path) -> dict[str, str]:
    """Write the `tiled` state to GeoPackages in a new folder, and return them as ``LINES`` and ``EVENTS``."""
    folder.mkdir()
    start_qgis()
    from qgis.core import (
        QgsCoordinateReferenceSystem,
        QgsFeature,
        QgsProject,
        QgsVectorFileWriter,
        QgsVectorLayer,
    )

    from netintensity.algorithms.host.wkb import line_geometries, point_geometries

    lines, points = tiled(copies)
    inputs = {"LINES": ("LineString", line_geometries(lines)), "EVENTS": ("Point", point_geometries(points))}
    for name, (kind, geometries) in inputs.items():
        shape = QgsVectorLayer(kind, name, "memory")
        writer = QgsVectorFileWriter.create(
            str(folder / f"{name}.gpkg"),
            shape.fields(),
            shape.wkbType(),
            QgsCoordinateReferenceSystem(),
            QgsProject.instance().transformContext(),
            QgsVectorFileWriter.SaveVectorOptions(),
        )
        feature = QgsFeature()
        for geometry in geometries:
            feature.setGeometry(geometry)
            writer.addFeature(feature)
        del writer
    return {name: str(folder / f"{name}.gpkg") for name in inputs}


def processing_job(copies: int, folder: Path) -> Callable[[Progress], Any]:
    """Return the job of running ``heatkernel`` between GeoPackages, with the bandwidth selected."""
    paths = {**write_tiled(copies, folder / "tiled"), "OUTPUT": str(folder / "output.gpkg")}
    from support.layers import Log, run

    def job(progress: Progress) -> None:
        class Watched(Log):
            def isCanceled(self) -> bool:  # noqa: N802
                progress(0)
                return False

        run("heatkernel", Watched(), **paths, LIXEL_LENGTH=LIXEL_LENGTH, TOLERANCE=0.01, MAX_SNAP=100)

    return job


def measure(name: str, copies: int) -> None:
    """Print a job's processor seconds, the process's peak memory in GB, and the longest gap between checks."""
    with tempfile.TemporaryDirectory() as folder:
        job = processing_job(copies, Path(folder)) if name == "processing" else core_job(name, copies)
        checks = [time.process_time()]
        job(lambda _: checks.append(time.process_time()))
        checks.append(time.process_time())
    print(
        checks[-1] - checks[0],
        resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9,
        np.diff(checks).max(),
    )


def main(names: list[str]) -> None:
    """Print the table. Each run has a process of its own."""
    header("Job", "Seconds", "GB", "Longest wait for Cancel (s)")
    for name in names or ["network", *ESTIMATORS, "processing"]:
        command = [sys.executable, __file__, "--measure", name]
        small, large = (
            np.array(subprocess.check_output([*command, copies], text=True).split()[-3:], dtype=float)
            for copies in ("1", "10")
        )
        seconds = f"{rounded(small[0])} → {rounded(large[0])}"
        row(name, seconds, f"{small[1]:.2f} → {large[1]:.2f}", f"{large[2]:.1f}")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--measure"]:
        measure(sys.argv[2], int(sys.argv[3]))
    else:
        main(sys.argv[1:])

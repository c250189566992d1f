"""The kernels and K against spatstat's values on Chicago, and the bandwidths selected on real data. Takes seconds."""

from __future__ import annotations

from functools import partial

import numpy as np
from harness import datasets, header, row, run_parts

from netintensity.core import Correction, Rule, equal_split, heat_kernel, k_function, planar_kernel
from support.shared import shared_path

CASES = {
    "Heat kernel, σ = 100 ft": ("heat_100", partial(heat_kernel, bandwidth=100)),
    "Equal split, continuous, radius 150 ft": (
        "continuous_150",
        partial(equal_split, bandwidth=150, rule=Rule.CONTINUOUS),
    ),
    "The same, discontinuous": (
        "discontinuous_150",
        partial(equal_split, bandwidth=150, rule=Rule.DISCONTINUOUS),
    ),
    "Planar kernel, σ = 100 ft, per event": (
        "planar_diggle_100",
        partial(planar_kernel, bandwidth=100, correction=Correction.PER_EVENT),
    ),
    "The same, per location": (
        "planar_uniform_100",
        partial(planar_kernel, bandwidth=100, correction=Correction.PER_LOCATION),
    ),
}


def gaps() -> None:
    """Print Σ |ours − spatstat's| / Σ spatstat's."""
    header("Estimator", "Gap")
    for title, (name, estimator) in CASES.items():
        places, theirs = datasets.reference(f"chicago_{name}")
        gap = datasets.relative_gap(estimator(datasets.events("chicago")).at(places), theirs)
        row(title, f"{100 * gap:.2g}%")
    theirs = np.genfromtxt(shared_path("reference/chicago_k.csv"), delimiter=",", skip_header=1)[:, 1]
    ours = k_function(datasets.events("chicago"), max_distance=500, simulations=0).k
    row("K with Ang's correction", f"{100 * datasets.relative_gap(ours, theirs):.2g}%")


def bandwidths() -> None:
    """Print what cross-validation selects."""
    header("Data", "The heat kernel's selected σ")
    for name in datasets.WITH_EVENTS:
        row(name, heat_kernel(datasets.events(name)).bandwidth)


if __name__ == "__main__":
    run_parts(gaps, bandwidths)

"""What `compare_estimators` prefers: on known truths, and on the real data sets. Takes about ten minutes."""

from __future__ import annotations

from collections import Counter

import numpy as np
from harness import datasets, header, row, run_parts

from netintensity.core import compare_estimators, lixelize, simulate_events
from netintensity.core.inference.comparison import ESTIMATORS

PATTERNS = 10
FAMILIES = ("Heat kernel", "Voronoi", "Penalized splines", "Fused lasso")


def known() -> None:
    """Print which estimator wins on a stepped truth and on a smooth one."""
    cells = lixelize(datasets.network("chicago"), 5)
    points = cells.network.coordinates(cells.middles)
    x, y = ((points - points.min(axis=0)) / np.ptp(points, axis=0)).T
    truths = {
        "Stepped: 20 times higher in a central box": np.where(
            (abs(x - 0.5) < 0.2) & (abs(y - 0.5) < 0.2), 20, 1
        ),
        "Smooth: exp(1.5 sin 2πx sin 2πy)": np.exp(1.5 * np.sin(2 * np.pi * x) * np.sin(2 * np.pi * y)),
    }
    header(f"Wins in {PATTERNS} patterns of 2,000 events", *FAMILIES)
    for title, truth in truths.items():
        patterns = (simulate_events(cells, truth, count=2000, seed=seed) for seed in range(PATTERNS))
        wins = Counter(
            compare_estimators(each, {name: ESTIMATORS[name] for name in FAMILIES})[0].name
            for each in patterns
        )
        row(title, *(wins[name] for name in FAMILIES))


def real() -> None:
    """Print the held-out scores of the real events, with their standard errors."""
    names = ("chicago", "montreal", "montgomery")
    scores = [{each.name: each for each in compare_estimators(datasets.events(name))} for name in names]
    header("Estimator", *(name.capitalize() for name in names))
    for method in ESTIMATORS:
        row(method, *(f"{s[method].score:.3f} ± {s[method].se:.3f}" for s in scores))


if __name__ == "__main__":
    run_parts(known, real)

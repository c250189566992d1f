"""Schneble and Kauermann's simulations on simplenet.

``tables`` repeats Tables 1 and 2, and ``figures`` Figures 4 and 5 against our heat kernel. Each takes about five
minutes. A second argument sets the number of draws.
"""

from __future__ import annotations

import sys
from functools import partial
from typing import Callable

import numpy as np
from harness import datasets, header, row

from netintensity.core import Estimate, Events, heat_kernel, lixelize, simulate_events
from netintensity.core.estimators.pspline import penalized_spline

PAPER_DRAWS = 1000
PRINTED = {
    (0.1, 0.1): ((1.65, 4.19), (7.67, 5.33)),
    (0.1, 0.05): ((2.24, 5.14), (7.89, 5.46)),
    (0.1, 0.01): ((1.91, 4.72), (7.73, 5.25)),
    (0.1, 0.005): ((2.24, 6.08), (7.92, 4.93)),
    (0.05, 0.05): ((2.08, 5.62), (7.51, 4.36)),
    (0.05, 0.01): ((2.40, 5.71), (7.62, 4.67)),
    (0.05, 0.005): ((2.15, 5.03), (7.85, 5.40)),
    (0.01, 0.01): ((1.97, 5.29), (6.81, 4.18)),
    (0.01, 0.005): ((2.18, 5.57), (7.78, 5.16)),
}
"""By knot spacing and bin width, the mean and standard deviation of 1,000 × ISE in Tables 1 and 2."""

LIXELS = lixelize(datasets.network("simplenet"), 0.002)
X, Y = LIXELS.network.coordinates(LIXELS.middles).T
SHAPES = {"uniform": np.ones(len(X)), "non-uniform": np.sqrt(Y) * np.exp(-X * Y)}


def errors(
    estimator: Callable[[Events], Estimate], shape: str, count: int, draws: int, seed: int
) -> np.ndarray:
    """Return 1,000 × the integrated squared error of the density, for each draw."""
    density, rng = SHAPES[shape] / (SHAPES[shape] @ LIXELS.length), np.random.default_rng(seed)
    fits = (
        estimator(simulate_events(LIXELS, density, count=count, poisson=False, seed=rng))
        for _ in range(draws)
    )
    return np.array([1000 * (fit.at(LIXELS.middles) / count - density) ** 2 @ LIXELS.length for fit in fits])


def summary(values: np.ndarray) -> str:
    """Return the mean, and the standard deviation in brackets."""
    return f"{values.mean():.3g} ({values.std(ddof=1):.3g})"


def tables(draws: int = 1000) -> None:
    """Print our errors beside the paper's, and the difference in Monte Carlo standard errors."""
    header("δ", "h", "Uniform: ours; paper", "z", "Non-uniform: ours; paper", "z")
    for seed, ((spacing, width), printed) in enumerate(PRINTED.items()):
        cells = []
        for shape, (mean, spread) in zip(SHAPES, printed):
            ours = errors(
                partial(penalized_spline, knot_spacing=spacing, bin_width=width), shape, 100, draws, seed
            )
            z = (ours.mean() - mean) / np.sqrt(ours.var(ddof=1) / draws + spread**2 / PAPER_DRAWS)
            cells += [f"{ours.mean():.2f}; {mean:.2f}", f"{z:.1f}"]
        row(spacing, width, *cells)


def figures(draws: int = 100) -> None:
    """Print the errors of both estimators on the same draws, by the number of events."""
    estimators = partial(penalized_spline, knot_spacing=0.05, bin_width=0.01), heat_kernel
    header("Events", *(f"{shape.capitalize()}: {name}" for shape in SHAPES for name in ("spline", "heat")))
    for count in (5, 10, 20, 50, 100, 200, 500, 1000):
        row(
            count,
            *(summary(errors(each, shape, count, draws, count)) for shape in SHAPES for each in estimators),
        )


if __name__ == "__main__":
    for study in sys.argv[1:2] or ["tables", "figures"]:
        {"tables": tables, "figures": figures}[study](*map(int, sys.argv[2:]))

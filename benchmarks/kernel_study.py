"""The comparison in section 4 of Moradi and others (2018), and a check of the kernels' standard errors.

Takes about four minutes.
"""

from __future__ import annotations

from functools import partial
from typing import Callable

import numpy as np
from harness import datasets, header, row, run_parts
from scipy.sparse import csgraph
from scipy.spatial import Delaunay, distance_matrix

from netintensity.core import (
    Estimate,
    Kernel,
    Lixels,
    Network,
    Rule,
    build_network,
    equal_split,
    heat_kernel,
    lixelize,
    path_kernel,
    simulate_events,
)

Estimator = Callable[..., Estimate]

GAUSSIAN: dict[str, Estimator] = {
    "Path kernel, per event": partial(path_kernel, kernel=Kernel.GAUSSIAN),
    "Equal split, discontinuous": partial(equal_split, kernel=Kernel.GAUSSIAN, rule=Rule.DISCONTINUOUS),
    "Heat kernel": heat_kernel,
}


def drawn(vertices: int, lines: int, window: tuple[float, float], length: float) -> Network:
    """Return the first random network within 1% of ``length``: a shortest tree, and other Delaunay edges."""
    rng = np.random.default_rng(1)
    while True:
        points = rng.random((vertices, 2)) * window
        tree = np.sort(np.transpose(csgraph.minimum_spanning_tree(distance_matrix(points, points)).nonzero()))
        sides = np.sort(Delaunay(points).simplices[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2))
        spare = sorted(set(map(tuple, sides)) - set(map(tuple, tree)))
        ends = points[np.vstack([tree, rng.permutation(spare)[: lines - len(tree)]])]
        if abs(np.linalg.norm(ends[:, 0] - ends[:, 1], axis=1).sum() / length - 1) < 0.01:
            return build_network(ends)


def errors(
    estimator: Estimator, lixels: Lixels, truth: np.ndarray, bandwidth: float, seeds: range
) -> np.ndarray:
    """Return the integrated squared error (13) of one Poisson pattern for each seed."""
    estimates = (estimator(simulate_events(lixels, truth, seed=seed), bandwidth=bandwidth) for seed in seeds)
    return np.array([(estimate.intensity(lixels) - truth) ** 2 @ lixels.length for estimate in estimates])


def comparison() -> None:
    """Print the MISE of 500 patterns at the paper's bandwidth, and at the best one for 40 other patterns."""
    header("Example", "Estimator", "The paper's MISE", "Ours at its σ", "Ours at the best σ")
    for title, network, intensity, sigma, published in [
        ("(14)", drawn(19, 26, (5, 5), 39.38), lambda x, y: 0.2 * np.exp(0.3 * (x + y)), 1.2, (10.95, 13.56)),
        ("(15)", drawn(40, 48, (6, 7.1), 45.62), lambda x, y: np.exp((x - y) / x), 1.95, (7.81, 10.0)),
    ]:
        lixels = lixelize(network, 0.05)
        truth = intensity(*network.coordinates(lixels.middles).T)
        for (name, estimator), theirs in zip(GAUSSIAN.items(), (*map("{:.2f}".format, published), "")):
            study = partial(errors, estimator, lixels, truth)
            candidates = sigma * 2 ** np.arange(-1, 1.3, 0.25)
            best = candidates[np.argmin([study(each, range(500, 540)).mean() for each in candidates])]
            at_paper, at_best = (f"{study(each, range(500)).mean():.2f}" for each in (sigma, best))
            row(title, name, theirs, at_paper, at_best)


def standard_errors() -> None:
    """Print the standard error over the spread of 400 patterns, lixel by lixel, and how often limits cover."""
    lixels = lixelize(datasets.network("chicago"), 30)
    x = lixels.network.coordinates(lixels.middles)[:, 0]
    patterns = [simulate_events(lixels, np.exp(x / 800), count=1000, seed=seed) for seed in range(400)]
    rng = np.random.default_rng(1)
    patterns = [events.weighted(rng.integers(1, 4, len(events)).astype(float)) for events in patterns]
    header("Estimator", "se / spread: median", "5th percentile", "95th percentile", "Limits cover the mean")
    for name, estimator, banded in [
        ("Path kernel, per event", partial(path_kernel, bandwidth=224), 400),
        ("Heat kernel", partial(heat_kernel, bandwidth=100), 12),
        ("Equal split, continuous", partial(equal_split, bandwidth=224), 12),
    ]:
        intensity, bands = [], []
        for events in patterns:
            estimate = estimator(events, standard_errors=True)
            intensity.append(estimate.intensity(lixels))
            if len(bands) < banded:
                bands.append(estimate.band(lixels))
        (se, lower, upper), mean = np.transpose(bands, (1, 0, 2)), np.mean(intensity, axis=0)
        ratio = np.sqrt((se**2).mean(axis=0)) / np.std(intensity, axis=0, ddof=1)
        row(name, *np.percentile(ratio, [50, 5, 95]), f"{((lower <= mean) & (mean <= upper)).mean():.1%}")


if __name__ == "__main__":
    run_parts(comparison, standard_errors)

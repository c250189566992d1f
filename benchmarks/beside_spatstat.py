"""The speed of the kernels and of Voronoi beside spatstat's. Takes about five minutes, nearly all of it in R."""

from __future__ import annotations

from functools import partial

from harness import datasets, header, rounded, row, spatstat_seconds, timed, unseen

from netintensity.core import Rule, equal_split, heat_kernel, lixelize, planar_kernel, voronoi

STATE = "western_australia"
LIXEL_LENGTH = {"chicago": 10, STATE: 100}
REPEATS = {"chicago": 5, STATE: 3}

_EQUAL_SPLIT = (
    'densityEqualSplit(X, sigma = 224 / sqrt(5), kernel = "epanechnikov", verbose = FALSE, continuous = {})'
)
"""spatstat's sigma is the standard deviation, and our bandwidth the radius."""

CASES = {
    "Heat kernel, Chicago, σ = 100 ft": (
        "chicago",
        partial(heat_kernel, bandwidth=100),
        "density(X, sigma = 100, verbose = FALSE)",
    ),
    "Selecting its bandwidth": ("chicago", heat_kernel, 'bw.lppl(X, distance = "path", verbose = FALSE)'),
    "Heat kernel, Western Australia, σ = 2 km": (
        STATE,
        partial(heat_kernel, bandwidth=2000),
        "density(X, sigma = 2000, dx = 100, finespacing = FALSE, verbose = FALSE)",
    ),
    "Planar kernel, the same": (
        STATE,
        partial(planar_kernel, bandwidth=2000),
        'density(X, sigma = 2000, distance = "euclidean", dimyx = 512)',
    ),
    "Equal split, continuous, Chicago, radius 224 ft": (
        "chicago",
        partial(equal_split, bandwidth=224, rule=Rule.CONTINUOUS, standard_errors=False),
        _EQUAL_SPLIT.format("TRUE"),
    ),
    "The same, discontinuous": (
        "chicago",
        partial(equal_split, bandwidth=224, rule=Rule.DISCONTINUOUS, standard_errors=False),
        _EQUAL_SPLIT.format("FALSE"),
    ),
    "Voronoi, Chicago, retention 0.2, 100 repeats": (
        "chicago",
        partial(voronoi, retention=0.2),
        "densityVoronoi(X, f = 0.2, nrep = 100, verbose = FALSE)",
    ),
}
"""The data set, our estimator and spatstat's call."""


def estimate(title: str) -> None:
    """Estimate, and integrate over lixels."""
    name, estimator, _ = CASES[title]
    events = unseen(name)
    estimator(events).integrate(lixelize(events.network, LIXEL_LENGTH[name]))


def main() -> None:
    """Print the table."""
    header("Work", "Ours (s)", "spatstat (s)", "Times as fast")
    for title, (name, _, call) in CASES.items():
        datasets.events(name)
        ours = timed(partial(estimate, title), REPEATS[name])
        theirs = spatstat_seconds(name, call)
        row(title, *map(rounded, (ours, theirs, theirs / ours)))


if __name__ == "__main__":
    main()

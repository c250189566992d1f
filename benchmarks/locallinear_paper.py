"""Liu and Ruppert's Tables 1 and 2, and the size of the junction test. Takes about four minutes."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial
from typing import Any, Callable

import numpy as np
from harness import header, row

from netintensity.core import Events, Locations, heat_kernel
from netintensity.core.bandwidth.kernel_shapes import Kernel
from netintensity.core.estimators.equalsplit import equal_split
from netintensity.core.estimators.locallinear import Verdict, local_linear
from netintensity.core.numerics.arrays import Array
from support.stars import star_events

EVENTS, RADIUS, STARS = 1000, 0.3, 4
"""Events on an edge, the bandwidth, and stars in one network: few enough that events are never pooled."""

RNG = np.random.default_rng(1)
Draw = Callable[[int], Array]


def falling(shape: float) -> Draw:
    """Return a sampler of Beta(1, shape), whose density at the junction is ``shape``."""
    return partial(RNG.beta, 1, shape)


def rounded(count: int) -> Array:
    """Draw from the upper half of Beta(4, 4), stretched over an edge. Its density at the junction is 35/16."""
    return np.abs(2 * RNG.beta(4, 4, count) - 1)


CASES = {
    "I": ([falling(2), falling(3), falling(4)], 3, (0.0074, 0.2011, 0.2459, 0.2180)),
    "II": ([falling(4)] * 3, 4, (0.0057, 0.0741, 0.0542, 0.0597)),
    "III": ([rounded] * 3, 35 / 16, (0.0096, 0.0114, 0.0176, 0.0131)),
}
TYPE_II = (0.0056, 0.0227, 0.0540, 0.1283, 0.2453, 0.3906, 0.6030, 0.7633, 0.8863, 0.9460)


def samples(draws: list[Draw], repeats: int, stars: int) -> Iterator[tuple[Events, Locations]]:
    """Yield events on some stars, and a place on the second edge of each, a hair from the junction."""
    for _ in range(repeats // stars):
        events, centres = star_events([[draw(EVENTS) for draw in draws] for _ in range(stars)])
        second = centres.take(slice(1, None, 3))
        yield events, Locations(second.edge, np.clip(second.offset, 1e-9, 1 - 1e-9))


def table_1() -> None:
    """Print the error of the density at the junction."""
    sigma = RADIUS * Kernel.EPANECHNIKOV.sigma
    methods: list[tuple[str, Callable[..., Any], int, int, int]] = [
        *(
            (f"Local linear, radius {h}", partial(local_linear, bandwidth=h), 0, 1000, STARS)
            for h in (0.2, 0.3, 0.4)
        ),
        ("Local linear, cross-validated", local_linear, 0, 30, 1),
        (
            f"Equal split, discontinuous, radius {RADIUS}",
            partial(equal_split, bandwidth=RADIUS, rule=1),
            1,
            100,
            STARS,
        ),
        (
            f"Equal split, continuous, radius {RADIUS}",
            partial(equal_split, bandwidth=RADIUS, rule=0),
            2,
            100,
            STARS,
        ),
        (f"Heat, σ = {sigma:.3f}", partial(heat_kernel, bandwidth=sigma), 3, 100, STARS),
    ]
    header("Case", "Estimator", "Data sets", "Bias", "SD", "MSE", "The paper's MSE")
    for case, (draws, height, published) in CASES.items():
        for name, method, column, repeats, stars in methods:
            fits = [(method(events), place) for events, place in samples(draws, repeats, stars)]
            error = (np.concatenate([fit.at(place) for fit, place in fits]) / EVENTS - height) / 3
            median = f" (median {np.median([fit.bandwidth for fit, _ in fits]):.2f})" * (stars == 1)
            figures = (error.mean(), error.std(), np.mean(error**2), published[column])
            row(case, name + median, repeats, *(f"{figure:.4f}" for figure in figures))


def rejections(draws: list[Draw], mean: float, repeats: int, *, poisson: bool, radius: float = RADIUS) -> str:
    """Return how often the test rejects, among the junctions tested."""
    verdicts = []
    for _ in range(repeats // 500):
        counts = RNG.poisson(mean, (500, len(draws))) if poisson else np.full((500, len(draws)), int(mean))
        events, _ = star_events([[draw(n) for draw, n in zip(draws, star)] for star in counts])
        verdicts.append(local_linear(events, bandwidth=radius).junctions.verdict)
    verdict = np.concatenate(verdicts)
    return f"{np.mean(verdict[verdict != Verdict.UNTESTED] < Verdict.JOINED):.1%}"


def size() -> None:
    """Print how often a true null is rejected at a nominal 5%."""
    header("Null", "Events an edge", "Poisson counts", "Exactly that many on each edge")
    nulls = [("Case II", CASES["II"][0], 1000), ("Case III", CASES["III"][0], 1000)]
    nulls += [("Constant, 3 edges", [falling(1)] * 3, mean) for mean in (1000, 100, 30, 15)]
    for name, draws, mean in [*nulls, ("Constant, 4 edges", [falling(1)] * 4, 100)]:
        row(name, mean, *(rejections(draws, mean, 4000, poisson=poisson) for poisson in (True, False)))


def two_edges(left: float, right: float, radius: float, *, poisson: bool) -> str:
    """Return the power on two edges. A third, too short to take part, makes their meeting a junction."""
    verdicts = []
    for _ in range(4):
        counts = RNG.poisson(EVENTS, (500, 2)) if poisson else np.full((500, 2), EVENTS)
        arms = [[falling(left)(a), falling(right)(b), []] for a, b in counts]
        verdicts.append(local_linear(star_events(arms, (1, 1, 0.001))[0], bandwidth=radius).junctions.verdict)
    return f"{np.mean(np.concatenate(verdicts) < Verdict.JOINED):.1%}"


def table_2() -> None:
    """Print the power against a jump between two edges."""
    header("(βl, βr)", "Radius 0.3, Poisson counts", "Radius 0.3", "Radius 0.6", "The paper's power")
    for step, missed in enumerate([*TYPE_II, None]):
        left, right = 3.5 + step / 20, 4.5 - step / 20
        powers = (
            two_edges(left, right, h, poisson=poisson)
            for h, poisson in ((0.3, True), (0.3, False), (0.6, False))
        )
        row(f"({left:g}, {right:g})", *powers, "" if missed is None else f"{1 - missed:.1%}")


if __name__ == "__main__":
    table_1()
    size()
    table_2()

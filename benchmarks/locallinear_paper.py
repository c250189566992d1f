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
    "I": ([falling(2), falling(3), falling(4)], 3, 0.0074),
    "II": ([falling(4)] * 3, 4, 0.0057),
    "III": ([rounded] * 3, 35 / 16, 0.0096),
}
"""The edges' samplers, the true height at the junction, and the paper's error with its own estimator."""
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
    methods: dict[str, tuple[Callable[..., Any], int, int]] = {
        **{f"Radius {h}": (partial(local_linear, bandwidth=h), 1000, STARS) for h in (0.2, 0.3, 0.4)},
        "Cross-validated": (local_linear, 30, 1),
        "Equal split, discontinuous": (partial(equal_split, bandwidth=RADIUS, rule=1), 100, STARS),
        "Equal split, continuous": (partial(equal_split, bandwidth=RADIUS, rule=0), 100, STARS),
        "Heat kernel": (partial(heat_kernel, bandwidth=sigma), 100, STARS),
    }
    header("Case", "The paper's", *methods)
    for case, (draws, height, published) in CASES.items():
        errors = []
        for method, repeats, stars in methods.values():
            fits = [method(events).at(place) for events, place in samples(draws, repeats, stars)]
            errors.append(np.mean(((np.concatenate(fits) / EVENTS - height) / 3) ** 2))
        row(case, *(f"{error:.4f}" for error in (published, *errors)))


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
    nulls = {"Case II": (CASES["II"][0], 1000), "Case III": (CASES["III"][0], 1000)}
    nulls |= {f"Constant, {mean:,}": ([falling(1)] * 3, mean) for mean in (1000, 100, 30, 15)}
    nulls["Four edges, 100"] = ([falling(1)] * 4, 100)
    rates = [
        [rejections(*null, 4000, poisson=poisson) for poisson in (True, False)] for null in nulls.values()
    ]
    header("Counts", *nulls)
    for title, cells in zip(("Poisson", "Fixed"), zip(*rates)):
        row(title, *cells)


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
    lefts = [3.5 + step / 20 for step in range(len(TYPE_II))]
    designs = {
        "Radius 0.3, Poisson counts": (0.3, True),
        "Radius 0.3": (0.3, False),
        "Radius 0.6": (0.6, False),
    }
    powers = [
        [two_edges(left, 8 - left, h, poisson=poisson) for h, poisson in designs.values()] for left in lefts
    ]
    header("βl", *(f"{left:g}" for left in lefts))
    for title, cells in zip(designs, zip(*powers)):
        row(title, *cells)
    row("The paper's", *(f"{1 - missed:.1%}" for missed in TYPE_II))


if __name__ == "__main__":
    table_1()
    size()
    table_2()

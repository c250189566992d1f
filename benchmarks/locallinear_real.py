"""The junction test on real events: at arbitrary places in Montgomery, and on the dendrite. Takes under a minute."""

from __future__ import annotations

from functools import partial

import numpy as np
from harness import datasets, header, row
from scipy.special import chdtrc

from netintensity.core import Events, lixelize, simulate_events
from netintensity.core.bandwidth.kernel_shapes import Kernel
from netintensity.core.estimators.locallinear import local_linear
from netintensity.core.estimators.locallinear.arms import fit_arms
from netintensity.core.estimators.locallinear.junctions import holm_adjusted
from support.stars import placebo_junctions, star_events

PLACES, PATTERNS = 4000, 400
RNG = np.random.default_rng(1)


def arbitrary_places() -> None:
    """Print how often the test rejects in the middle of an edge, and with a jump planted there."""
    real = datasets.events("montgomery")
    header("Radius (m)", "Ignoring clumps", "By default", "Tenfold jump found")
    for radius in (30, 150, 500):
        cut = placebo_junctions(real, radius, PLACES)
        on_first_arm = cut.network.line_at(cut.locations) % 3 == 0
        thinned = cut.take(on_first_arm | (RNG.random(len(cut)) < 0.1))
        tests = (
            local_linear(some, bandwidth=1, clumps=clumps).junctions
            for some, clumps in ((cut, False), (cut, True), (thinned, True))
        )
        row(radius, *(rejected(each.p_value) for each in tests))


def rejected(p_value: np.ndarray) -> str:
    """Return the share of the tests made that reject at 5%."""
    return f"{np.sum(p_value < 0.05) / np.isfinite(p_value).sum():.1%}"


def our_test(events: Events, radius: float, degree: int) -> np.ndarray:
    """Return the junctions' p-values."""
    return local_linear(events, bandwidth=radius, degree=degree).junctions.p_value


def published_test(events: Events, radius: float) -> np.ndarray:
    """Return the p-values of Theorem 2 as it is written: each edge has the variance (5) at its own fit."""
    network, kernel = events.network, Kernel.EPANECHNIKOV
    inside = events.take(network.node_at(events.locations) < 0)
    arms = fit_arms(inside, kernel, radius, 1, least_expected=0)[0]
    junction = np.unique(network.edge_nodes.ravel()[arms.end], return_inverse=True)[1]
    value = np.maximum(arms.fit[:, 0], 1e-6)
    precision = 1 / (value * arms.unit_variance[:, 0])
    mean = np.bincount(junction, precision * value) / np.bincount(junction, precision)
    statistic = np.bincount(junction, precision * (value - mean[junction]) ** 2)
    return chdtrc(np.bincount(junction) - 1, statistic)


def dendrite() -> None:
    """Print the jumps found at 9 µm, those found where there are none, and the power against a fivefold jump."""
    events = datasets.events("dendrite")
    lixels = lixelize(events.network, 1)
    tests = {
        "Theorem 2 as written": published_test,
        "Local lines": partial(our_test, degree=1),
        "Local constants": partial(our_test, degree=0),
    }
    header("Radius (µm)", "Test", "Tested", "Jumps; after Holm", "By chance", "Power")
    for radius in (9.0, 9 / Kernel.EPANECHNIKOV.sigma):
        smooth = local_linear(events, bandwidth=radius, alpha=0, degree=0).intensity(lixels)
        patterns = [simulate_events(lixels, smooth, count=len(events), seed=RNG) for _ in range(PATTERNS)]
        means = np.array([5, 5, 1]) * 3 / 11 * radius * len(events) / events.network.length
        stars = star_events([[RNG.random(n) for n in RNG.poisson(means)] for _ in range(PLACES)])[0]
        for name, test in tests.items():
            p_value = test(events, radius)
            p_value = p_value[np.isfinite(p_value)]
            chance = np.mean([np.sum(test(pattern, radius) < 0.05) for pattern in patterns])
            power = f"{np.mean(test(stars, 1) < 0.05):.1%}"
            found, survive = np.sum(p_value < 0.05), np.sum(holm_adjusted(p_value) < 0.05)
            row(f"{radius:.0f}", name, len(p_value), f"{found}; {survive}", f"{chance:.2f}", power)


if __name__ == "__main__":
    arbitrary_places()
    dendrite()

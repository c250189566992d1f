"""The path and equal-split kernels: beside the heat kernel, and on a million events. Takes about a minute."""

from __future__ import annotations

from functools import partial
from typing import Any, Callable

from harness import datasets, header, row, timed, timed_alone, unseen

from netintensity.core import (
    Correction,
    Estimate,
    Events,
    Kernel,
    Rule,
    equal_split,
    heat_kernel,
    lixelize,
    path_kernel,
    simulate_events,
)

STATE = "western_australia"

Estimator = Callable[..., Estimate]


def estimate(events: Events, estimator: Estimator, lixel_length: float, **settings: Any) -> None:
    """Estimate and integrate over lixels, with standard errors only if they are asked for."""
    result = estimator(events, **{"standard_errors": False, **settings})
    lixels = lixelize(events.network, lixel_length)
    result.integrate(lixels)
    result.band(lixels)


def on_the_state() -> None:
    """Print the times on Western Australia at a radius of 1 km, or the same standard deviation."""

    def job(estimator: Estimator, **settings: Any) -> Callable[[], None]:
        return lambda: estimate(unseen(STATE), estimator, 100, **{"bandwidth": 1000, **settings})

    datasets.events(STATE)
    header("Western Australia, 100 m lixels", "Seconds", "Times the heat kernel", "GB")
    heat = None
    for title, work in {
        "Heat kernel": job(heat_kernel, bandwidth=1000 * Kernel.EPANECHNIKOV.sigma),
        "Path kernel": job(path_kernel),
        "Path kernel, with standard errors": job(path_kernel, standard_errors=True),
        "Path kernel, no correction": job(path_kernel, correction=Correction.NONE),
        "Path kernel, per location": job(path_kernel, correction=Correction.PER_LOCATION),
        "Equal split, continuous": job(equal_split),
        "Equal split, discontinuous": job(equal_split, rule=Rule.DISCONTINUOUS),
    }.items():
        seconds, memory = min(timed_alone(work) for _ in range(3))
        heat = heat or seconds
        row(title, seconds, seconds / heat, memory)


def on_a_million() -> None:
    """Print the times for a million events spread evenly over Montreal."""
    events = simulate_events(lixelize(datasets.network("montreal"), 50), count=1e6, poisson=False)
    header("A million events on Montreal, 10 m lixels", "Path kernel (s)", "Equal split (s)")
    for radius in (100, 300, 1000):
        jobs = (partial(estimate, events, each, 10, bandwidth=radius) for each in (path_kernel, equal_split))
        row(f"Radius {radius} m", *map(timed, jobs))


if __name__ == "__main__":
    on_the_state()
    on_a_million()

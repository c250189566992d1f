"""The planar kernel and the Voronoi estimator, beside the heat kernel. Takes about a minute."""

from __future__ import annotations

from typing import Any, Callable

from harness import datasets, header, row, timed, timed_alone, unseen

from netintensity.core import Estimate, heat_kernel, lixelize, planar_kernel, voronoi

STATE = "western_australia"


def work(
    name: str, lixel_length: float, estimator: Callable[..., Estimate], **settings: Any
) -> Callable[[], Any]:
    """Return the job of estimating and integrating over lixels."""

    def job() -> None:
        events = unseen(name)
        estimator(events, **settings).integrate(lixelize(events.network, lixel_length))

    datasets.events(name)
    return job


def main() -> None:
    """Print the table."""
    header("Western Australia, 100 m lixels", "Seconds", "Times the heat kernel", "GB")
    heat = timed(work(STATE, 100, heat_kernel, bandwidth=1000), 3)
    for title, job in {
        "Planar kernel, σ = 1 km, per event": work(STATE, 100, planar_kernel, bandwidth=1000),
        "Planar kernel, σ = 1 km, per location": work(
            STATE, 100, planar_kernel, bandwidth=1000, correction=1
        ),
        "Voronoi, retention 0.2, 100 repeats": work(STATE, 100, voronoi, retention=0.2),
    }.items():
        seconds = timed(job, 3)
        row(title, seconds, seconds / heat, timed_alone(job)[1])


if __name__ == "__main__":
    main()

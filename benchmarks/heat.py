"""The heat kernel beside spatstat, in the same run. Takes about three minutes, nearly all of it in R."""

from __future__ import annotations

from harness import datasets, header, row, spatstat_seconds, timed, timed_alone, unseen

from netintensity.core import heat_kernel, lixelize


def estimate(name: str, bandwidth: float, lixel_length: float) -> None:
    """Estimate, and integrate over lixels."""
    events = unseen(name)
    heat_kernel(events, bandwidth=bandwidth).integrate(lixelize(events.network, lixel_length))


def main() -> None:
    """Print the table."""
    header("Work", "Ours (s)", "spatstat (s)", "Times faster", "Target")
    ours = timed(lambda: estimate("chicago", 100, 10), 5)
    theirs = spatstat_seconds("chicago", "density(X, sigma = 100, verbose = FALSE)")
    row("Chicago, σ = 100 ft, 10 ft lixels", ours, theirs, round(theirs / ours), 100)

    ours = timed(lambda: heat_kernel(unseen("chicago")), 5)
    theirs = spatstat_seconds("chicago", 'bw.lppl(X, distance = "path", verbose = FALSE)')
    row("Chicago, bandwidth selection", ours, theirs, round(theirs / ours), 100)

    datasets.events("western_australia")
    ours, memory = min(timed_alone(lambda: estimate("western_australia", 2000, 100)) for _ in range(3))
    call = "density(X, sigma = 2000, dx = 100, finespacing = FALSE, verbose = FALSE)"
    theirs = spatstat_seconds("western_australia", call)
    row(
        f"Western Australia, σ = 2 km, 100 m lixels ({memory:.2f} GB)", ours, theirs, round(theirs / ours), 30
    )


if __name__ == "__main__":
    main()

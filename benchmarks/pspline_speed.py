"""Time and memory of penalized splines, with the smoothing selected. Takes under a minute."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from harness import datasets, header, row, timed, timed_alone

from netintensity.core import lixelize
from netintensity.core.estimators.pspline import penalized_spline


def estimate(name: str, lixel_length: float, *, errors: bool, **settings: float) -> None:
    """Fit on a copy of the network, so that nothing cached is reused, and evaluate on lixels."""
    events = datasets.events(name)
    events = replace(events, network=replace(events.network))
    fit, lixels = penalized_spline(events, **settings), lixelize(events.network, lixel_length)
    if not fit.converged:
        raise RuntimeError(f"The fit to {name} did not converge.")
    fit.integrate(lixels)
    if errors:
        fit.band(lixels)


def main() -> None:
    """Print the table."""
    header("Work", "Seconds", "Peak GB", "Target")
    seconds = timed(partial(estimate, "chicago", 10, errors=True, knot_spacing=10, bin_width=2), 5)
    row("Chicago, δ = 10 ft, h = 2 ft, with standard errors", seconds, "", "0.25 s")
    datasets.events("western_australia")
    for label, settings, target in (
        ("without standard errors", {"errors": False}, "20 s, 3 GB"),
        ("with standard errors", {"errors": True}, "60 s, 3 GB"),
        ("with standard errors, h = 100 m", {"errors": True, "bin_width": 100}, "60 s, 3 GB"),
        ("with standard errors, order 2", {"errors": True, "penalty_order": 2}, "60 s, 3 GB"),
    ):
        work = partial(estimate, "western_australia", 100, knot_spacing=500, **settings)
        row(f"Western Australia, δ = 500 m, 100 m lixels, {label}", *timed_alone(work), target)


if __name__ == "__main__":
    main()

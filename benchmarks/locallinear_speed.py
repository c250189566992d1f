"""The local linear estimator's time and memory, with standard errors and slopes. Takes about a minute."""

from __future__ import annotations

from harness import datasets, header, row, timed, timed_alone, unseen

from netintensity.core import lixelize
from netintensity.core.estimators.locallinear import local_linear


def estimate(name: str, bandwidth: float | None, lixel_length: float) -> None:
    """Test the junctions, fit, and find every field of the lixels."""
    events = unseen(name)
    local_linear(events, bandwidth=bandwidth).band(lixelize(events.network, lixel_length))


def main() -> None:
    """Print the table."""
    header("Work", "Seconds", "Peak GB", "Target")
    row("Dendrite, radius 9 µm, 1 µm lixels", timed(lambda: estimate("dendrite", 9, 1), 5), "", "0.3 s")
    row(
        "Montgomery, cross-validated, 10 m lixels", timed(lambda: estimate("montgomery", None, 10), 2), "", ""
    )
    datasets.events("western_australia")
    given = timed_alone(lambda: estimate("western_australia", 500, 100))
    row("Western Australia, radius 500 m, 100 m lixels", *given, "60 s, 3 GB")
    selected = timed_alone(lambda: estimate("western_australia", None, 500))
    row("Western Australia, cross-validated, 500 m lixels", *selected, "")


if __name__ == "__main__":
    main()

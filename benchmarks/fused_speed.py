"""The time of the fused lasso's graph and whole path. Takes under a minute."""

from __future__ import annotations

from functools import partial

from fused_chicago import draw
from harness import datasets, header, row, timed, timed_alone

from netintensity.core.estimators.fused import Likelihood, fused_lasso


def main() -> None:
    """Print the table."""
    header("Graph and whole path", "Seconds", "Peak memory (GB)", "Target")
    for fields in (0, 2):
        one = draw(6000, 0, fields=fields)
        seconds = timed(partial(fused_lasso, one.events, covariates=one.covariates), 3)
        row(f"Chicago, 6,000 events, {fields} covariates", seconds, "", "2 s")
    events = datasets.events("western_australia")
    for likelihood in Likelihood:
        cost = timed_alone(partial(fused_lasso, events, likelihood=likelihood))
        row(f"Western Australia, {likelihood.name.capitalize()}", *cost, "100 s, 3 GB")


if __name__ == "__main__":
    main()

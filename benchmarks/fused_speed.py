"""The time of the fused lasso's graph and whole path. Takes under a minute."""

from __future__ import annotations

from functools import partial

from fused_chicago import draw
from harness import datasets, header, row, timed, timed_alone

from netintensity.core.estimators.fused import Criterion, fused_lasso


def main() -> None:
    """Print the table."""
    header("Graph and whole path", "Seconds", "Peak memory (GB)")
    for fields in (0, 2):
        one = draw(6000, 0, fields=fields)
        for selector in Criterion:
            seconds = timed(partial(fused_lasso, one.events, covariates=one.covariates, selector=selector), 3)
            row(f"Chicago, 6,000 events, {fields} covariates, {selector.name}", seconds, "")
    events = datasets.events("western_australia")
    for selector in Criterion:
        cost = timed_alone(partial(fused_lasso, events, selector=selector))
        row(f"Western Australia, {selector.name}", *cost)


if __name__ == "__main__":
    main()

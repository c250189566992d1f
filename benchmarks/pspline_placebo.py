"""How often the interval of a rate ratio covers 1, for covariates that are drawn at random and have no effect.

Name the data sets to run. All three take about seven minutes, most of it for Porto Alegre.
"""

from __future__ import annotations

import sys

import numpy as np
from forecast import incidents
from harness import datasets, header, row, title_of

from netintensity.core import Covariate, penalized_spline
from netintensity.core.estimate import Z95

FITS = {"montreal": (60, 6), "montgomery": (100, 4), "porto_alegre": (20, 12)}
"""The number of fits, and of placebos in each."""
COARSE = 500


def coverage(name: str, knot_spacing: float | None) -> str:
    """Give each line a normal number, or a mark with chance 0.3, and fit the real events with all their repeats.

    Return the coverage, and in brackets what it would be with Poisson errors.
    """
    events = incidents(name) if name == "porto_alegre" else datasets.events(name)
    (fits, placebos), lines, rng = FITS[name], len(datasets.lines(name)), np.random.default_rng(1)
    effects = []
    for _ in range(fits):
        drawn = [rng.normal(size=lines) if k % 2 else rng.random(lines) < 0.3 for k in range(placebos)]
        covariates = [Covariate.of_lines(events.network, f"z{k}", values) for k, values in enumerate(drawn)]
        fit = penalized_spline(events, covariates=covariates, knot_spacing=knot_spacing)
        effects += [(abs(each.coefficient) / each.se, each.overdispersion) for each in fit.rate_ratios]
    z, overdispersion = np.transpose(effects)
    return f"{np.mean(z < Z95):.1%} ({np.mean(z * np.sqrt(overdispersion) < Z95):.0%})"


if __name__ == "__main__":
    header("Events", "Placebos", "Default knots", f"Knots {COARSE} m apart")
    for data in sys.argv[1:] or FITS:
        row(title_of(data), np.prod(FITS[data]), coverage(data, None), coverage(data, COARSE))

"""Which way of selecting the fused lasso's smoothing foretells real events better.

Takes half a minute. Name larger data sets, such as western_australia, to run those instead.
"""

from __future__ import annotations

import sys

import numpy as np
from forecast import STUDIES, halves, judge
from harness import header, row

from netintensity.core import lixelize
from netintensity.core.estimators.fused import Criterion, fused_lasso

SPLITS = {
    "chicago": 20,
    "geodanet": 10,
    "dendrite": 10,
    "montreal": 10,
    "montgomery": 2,
}


def main() -> None:
    """Print the mean score on the other half of the events, and the median number of zones."""
    header("Events", "Splits", "Cross-validation: score; zones", "BIC: score; zones")
    for name in sys.argv[1:] or SPLITS:
        study, cells = STUDIES[name], []
        for selector in Criterion:
            scores, zones = [], []
            for split in range(SPLITS.get(name, 1)):
                fitted, later = halves(name, split)
                estimate, lixels = (
                    fused_lasso(fitted, selector=selector),
                    lixelize(fitted.network, study.lixel_length),
                )
                scores.append(judge(lixels, estimate.integrate(lixels), later, study.share)[0])
                zones.append(np.count_nonzero(estimate.fit.cluster[:, 0] >= 0))
            cells.append(f"{np.mean(scores):.3f}; {np.median(zones):.0f}")
        row(study.title, SPLITS.get(name, 1), *cells)


if __name__ == "__main__":
    main()

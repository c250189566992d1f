"""How well `multiscale` and its rivals, fitted to half of each real data set, foretell the other half.

Name data sets on the command line to run only those. All of them take about ten minutes.
"""

from __future__ import annotations

import sys

import numpy as np
from forecast import STUDIES, halves, incidents, judge
from harness import header, row

from netintensity import core

RIVALS = {
    "Multiscale": core.multiscale,
    "Heat kernel": core.heat_kernel,
    "Voronoi": core.voronoi,
    "Splines": core.penalized_spline,
}
SPLITS = {
    "western_australia": {"3 splits": range(3)},
    "montreal": {"20 splits": range(20)},
    "helsinki": {"before 2010 to after": [0]},
    "dendrite": {"20 splits": range(20)},
    "porto_alegre": {"first half-year to second": [0], "3 splits": range(1, 4)},
    "montgomery": {"5 splits": range(5)},
    "chicago": {"20 splits": range(20)},
    "geodanet": {"20 splits": range(20)},
}


def main(names: list[str]) -> None:
    """Print the mean score and capture, and the score's lead over the rival that is best on average."""
    header("Data", *RIVALS, "Raw counts", "Lead ± standard error")
    for name in names or SPLITS:
        study = STUDIES[name]
        lixels = core.lixelize(incidents(name).network, study.lixel_length)
        for title, splits in SPLITS[name].items():
            results = []
            for split in splits:
                fitted, later = halves(name, split)
                maps = [*(rival(fitted).integrate(lixels) for rival in RIVALS.values()), lixels.count(fitted)]
                results.append([judge(lixels, expected, later, study.share) for expected in maps])
            scores, means = np.array(results)[:, :, 0], np.mean(results, axis=0)
            lead = scores[:, 0] - scores[:, 1 + np.argmax(means[1:-1, 0])]
            error = f" ± {lead.std(ddof=1) / len(lead) ** 0.5:.3f}" if len(lead) > 1 else ""
            cells = (f"{score:.2f}; {capture:.1f}" for score, capture in means[:-1])
            row(f"{study.title}, {title}", *cells, f"{means[-1, 1]:.1f}", f"{lead.mean():+.3f}{error}")


if __name__ == "__main__":
    main(sys.argv[1:])

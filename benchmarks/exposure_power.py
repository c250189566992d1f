"""The fitted power of traffic, and false hotspots, when crashes follow a known power and no place is abnormal.

The streets and their traffic are the sample town's. Takes five minutes.
"""

from __future__ import annotations

import numpy as np
from harness import header, row

from netintensity import core
from netintensity.core.sampletown import sample_town

PATTERNS = 100
CRASHES = 2000
SIMULATIONS = 39


def main() -> None:
    """Print the table."""
    town = sample_town(events=50)
    network = core.build_network(town.streets)
    cells = core.lixelize(network, 10)
    traffic = core.Covariate.of_lines(network, "traffic", town.traffic)
    header(
        "True power",
        "Fitted: mean",
        "Within 0.05",
        "Limits hold it",
        "Proportion rejected",
        "False hotspots: assumed",
        "Fitted",
    )
    for power in (0.6, 1.0):
        results = []
        for seed in range(PATTERNS):
            events = core.simulate_events(cells, town.traffic[cells.line] ** power, count=CRASHES, seed=seed)
            fit = core.fit_exposure(events, traffic)
            alarms = [
                len(core.find_hotspots(events, exposure=exposure, simulations=SIMULATIONS, seed=seed)) > 0
                for exposure in (traffic, fit.exposure)
            ]
            is_close = abs(fit.power - power) <= 0.05
            results.append(
                [fit.power, is_close, fit.lower < power < fit.upper, not fit.lower < 1 < fit.upper, *alarms]
            )
        mean, *shares = np.mean(results, axis=0)
        row(power, f"{mean:.3f}", *(f"{share:.0%}" for share in shares))


if __name__ == "__main__":
    main()

"""What the kernels' 95% limits cover in the sample town: the smoothed intensity, and the true one. Three minutes."""

from __future__ import annotations

import numpy as np
from harness import header, row

from netintensity import core
from netintensity.core.sampletown import sample_town

DRAWS, EVENTS, ENDLESS = 20, 600, 400_000
KERNELS = {
    "Heat kernel": core.heat_kernel,
    "Path kernel": core.path_kernel,
    "Equal split": core.equal_split,
    "Planar kernel": core.planar_kernel,
}


def main() -> None:
    """Print the share of the length on which the limits hold each, at the bandwidth selected in each draw."""
    network = core.build_network(sample_town().streets)
    lixels = core.lixelize(network, 25)
    endless = core.snap_events(network, sample_town(events=ENDLESS, seed=0).events)
    truth = lixels.count(endless) * (EVENTS / ENDLESS) / lixels.length
    fine = core.lixelize(network, 5)
    mean_pattern = core.Events.at(network, fine.middles, fine.count(endless) * (EVENTS / ENDLESS))
    header("Estimator", "Smoothed intensity", "True intensity", "True, where crashes fall")
    for name, kernel in KERNELS.items():
        shares = []
        for seed in range(1, DRAWS + 1):
            estimate = kernel(core.snap_events(network, sample_town(seed=seed).events), standard_errors=True)
            _, lower, upper = estimate.band(lixels)
            smoothed = kernel(mean_pattern, bandwidth=estimate.bandwidth).intensity(lixels)
            holds = [(lower <= target) & (target <= upper) for target in (smoothed, truth, truth)]
            weights = lixels.length, lixels.length, truth * lixels.length
            shares.append([np.average(held, weights=weight) for held, weight in zip(holds, weights)])
        of_smoothed, *of_truth = np.mean(shares, axis=0)
        row(name, f"{of_smoothed:.1%}", *(f"{share:.0%}" for share in of_truth))


if __name__ == "__main__":
    main()

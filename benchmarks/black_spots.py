"""Whether the limits of `rank_sites` hold the truth at planted black spots, and how often a site is marked as changed.

The true intensity is the automatic map of a real data set. Usage: black_spots.py [RUNS]. The default of 8 takes
about two minutes.
"""

from __future__ import annotations

import sys
from functools import cache

import numpy as np
from forecast import STUDIES, incidents
from harness import header, row

from netintensity import core
from netintensity.core.inference.sites import cut_sites
from netintensity.core.numerics.arrays import sum_by
from netintensity.core.sampletown import sample_town

PLANTED = 12
"""So many black spots are planted in each run, at sites that are due at least `LEAST_USUAL` events."""
LEAST_USUAL = 2
YEARS = np.arange(2018, 2024)


@cache
def truths() -> dict[str, tuple[core.Lixels, np.ndarray]]:
    """Return short lixels and their usual intensity: on the sample town's streets, and as real events have it."""
    town = sample_town(events=50)
    lixels = core.lixelize(core.build_network(town.streets), 4)
    found = {
        "Sample town, by traffic": (
            lixels,
            town.traffic[lixels.line] * 3000 / (town.traffic[lixels.line] @ lixels.length),
        )
    }
    for name in ("albany", "porto_alegre", "montana"):
        fit = core.multiscale(incidents(name), junction_radius=25)
        found[STUDIES[name].title] = fit.cells, fit.values
    return found


def black_spots(lixels: core.Lixels, usual: np.ndarray, runs: int) -> list[str]:
    """Return how often the limits hold the truth, at the planted sites and at the first 100, and what is expected."""
    sites = cut_sites(lixels.network, 25, 200)
    piece, lixel, length = sites.pieces.overlaps(lixels)
    parts = core.Lixels(
        lixels.network,
        lixels.edge[lixel],
        start := np.maximum(lixels.start[lixel], sites.pieces.start[piece]),
        start + length,
        lixels.line[lixel],
    )
    site = sites.of_piece[piece]
    mean = sum_by(site, usual[lixel] * length)
    results = []
    for run in range(runs):
        rng = np.random.default_rng(run)
        planted = rng.choice(np.flatnonzero(mean >= LEAST_USUAL), PLANTED, replace=False)
        factor = np.ones(len(sites))
        factor[planted] = rng.uniform(3, 10, PLANTED)
        ranking = core.rank_sites(
            core.simulate_events(parts, usual[lixel] * factor[site], seed=rng), sites=sites
        )
        truth = mean * factor

        def held(chosen: np.ndarray, ranking: core.Ranking = ranking, truth: np.ndarray = truth) -> float:
            lower, upper = (ranking.limit(level, chosen) for level in (0.025, 0.975))
            return float(np.mean((lower <= truth[chosen]) & (truth[chosen] <= upper)))

        results.append(
            [held(planted), ranking.expected[planted].sum() / truth[planted].sum(), held(ranking.top(100))]
        )
    at_planted, ratio, at_top = np.mean(results, axis=0)
    return [f"{at_planted:.0%}", f"{ratio:.2f}", f"{at_top:.0%}"]


def changes(runs: int) -> None:
    """Print how often an unchanged town has a site marked, and how often a site that fell by 80% is."""
    lixels, usual = truths()["Sample town, by traffic"]
    sites = cut_sites(lixels.network, 25, 200)
    site = sites.of_piece[sites.pieces.locate(lixels.middles)]
    mended = np.argsort(-sum_by(site, usual * lixels.length))[:3]
    header("Yearly coefficient of variation", "Towns with an unchanged site marked", "Mended sites marked")
    for cv in (0.01, 0.35):
        results = []
        for run in range(5 * runs):
            rng = np.random.default_rng(run)
            factors = rng.gamma(cv**-2, cv**2, (len(YEARS), len(sites)))
            factors[len(YEARS) // 2 :, mended] *= 0.2 if run % 2 else 1
            years = [
                core.simulate_events(lixels, usual * each[site] / len(YEARS), seed=rng) for each in factors
            ]
            events = core.snap_events(lixels.network, np.vstack([each.points for each in years]))
            times = core.read_times(np.repeat(YEARS, [len(each) for each in years])[events.source].tolist())
            trend = core.rank_sites(events, sites=sites, times=times).history.trend
            results.append(np.mean(trend[mended] < 0) if run % 2 else trend.any())
        row(f"{cv:.2g}", f"{np.mean(results[::2]):.0%}", f"{np.mean(results[1::2]):.0%}")


def main(runs: int) -> None:
    """Print both tables."""
    header("Usual intensity", "Planted: limits hold", "Planted: expected ÷ true", "First 100: limits hold")
    for title, (lixels, usual) in truths().items():
        row(title, *black_spots(lixels, usual, runs))
    changes(runs)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 8)

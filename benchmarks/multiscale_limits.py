"""Whether `multiscale` sees patterns that are not there, and what its 95% limits cover. Takes about five minutes."""

from __future__ import annotations

import sys
from collections.abc import Sequence

import numpy as np
from forecast import STUDIES, incidents
from harness import datasets, header, row

from netintensity import core
from netintensity.core.estimate import StepEstimate
from netintensity.core.sampletown import sample_town

UNIFORM = [("chicago", 100, 100), ("chicago", 2000, 50), ("montreal", 350, 50), ("montgomery", 5000, 20)]
"""The network, the number of events and the number of runs."""
DRAWS, ENDLESS, PLACEBOS = 10, 2_000_000, 40


def flat() -> None:
    """Print how often the map of uniform events is everywhere within 20% of its mean."""
    header("Network", "Uniform events", "Runs", "Flat within 20%")
    for name, count, runs in UNIFORM:
        network, flats = datasets.network(name), []
        lixels = core.lixelize(network, network.length)
        for seed in range(runs):
            events = core.simulate_events(lixels, 1, count=count, seed=1000 + seed)
            flats.append(
                np.abs(core.multiscale(events).values * network.length / len(events) - 1).max() <= 0.2
            )
        row(STUDIES[name].title, count, runs, f"{np.mean(flats):.0%}")


def limits() -> None:
    """Print the share of the sample town on whose default lixels the limits hold the true intensity."""
    town = sample_town(events=ENDLESS, seed=0)
    network = core.build_network(town.streets)
    fine, traffic = core.lixelize(network, 1), core.Covariate.of_lines(network, "traffic", town.traffic)
    endless = StepEstimate(network, fine, fine.count(core.snap_events(network, town.events)) / fine.length)
    header("Events", "Covered length", "Least and most of one draw", "Covered events", "Median upper / lower")
    for count, exposure in [(150, None), (600, None), (3000, None), (20_000, None), (600, traffic)]:
        results = []
        for seed in range(1, DRAWS + 1):
            events = core.snap_events(network, sample_town(events=count, seed=100 + seed).events)
            estimate = core.multiscale(events, exposure=exposure)
            lixels = estimate.default_lixels()
            truth, band = endless.integrate(lixels) * count / ENDLESS, estimate.band(lixels)
            holds = (band.lower * lixels.length <= truth) & (truth <= band.upper * lixels.length)
            shares = (np.average(holds, weights=weight) for weight in (lixels.length, truth))
            results.append([*shares, np.median(band.upper / band.lower)])
        length, events_held, width = np.transpose(results)
        spread = f"{length.min():.0%}, {length.max():.0%}"
        title = f"{count:,}" + (", traffic as the exposure" if exposure else "")
        row(title, f"{length.mean():.1%}", spread, f"{events_held.mean():.1%}", width.mean())


def placebos(names: Sequence[str] = ("montreal", "montgomery")) -> None:
    """Print how often the interval of a rate ratio holds 1, for a category dealt at random to the real lines."""
    header("Data", f"Of {PLACEBOS} placebo covariates, intervals that hold 1")
    for name in names:
        events, holds = incidents(name), []
        for seed in range(PLACEBOS):
            kinds = np.random.default_rng(seed).choice(["a", "b"], len(datasets.lines(name))).tolist()
            covariate = core.Covariate.of_lines(events.network, "placebo", kinds)
            holds.append(core.multiscale(events, covariates=[covariate]).rate_ratios[0].p_value >= 0.05)
        row(STUDIES[name].title, f"{np.mean(holds):.0%}")


if __name__ == "__main__":
    for table in (flat, limits, placebos):
        if table.__name__ in sys.argv[1:] or not sys.argv[1:]:
            table()

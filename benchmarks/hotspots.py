"""False alarms and power of the hotspot test. Takes about five minutes."""

from __future__ import annotations

import numpy as np
from harness import datasets, header, row

from netintensity.core import (
    Covariate,
    Events,
    build_network,
    find_hotspots,
    lixelize,
    simulate_events,
    snap_events,
)
from netintensity.core.sampletown import sample_town

PATTERNS = 1000


def false_alarms(events: Events, exposure: Covariate | None) -> float:
    """Return the share of chance patterns, as large as ``events``, with any hotspot."""
    cells = lixelize(events.network, events.network.length)
    truth = 1 if exposure is None else exposure.at(cells.middles)
    patterns = (simulate_events(cells, truth, count=len(events), seed=seed) for seed in range(PATTERNS))
    found = (
        find_hotspots(each, exposure=exposure, simulations=99, seed=PATTERNS + n)
        for n, each in enumerate(patterns)
    )
    return float(np.mean([len(each) > 0 for each in found]))


def planted_first(events: Events, extra: int, patterns: int = 100) -> float:
    """Return how often ``extra`` events on one random lixel of at most 100 units are in the first hotspot."""
    cells, hits = lixelize(events.network, 100), 0
    for seed in range(patterns):
        rng = np.random.default_rng(seed)
        chosen = rng.choice(len(cells), p=cells.length / cells.length.sum())
        cluster = simulate_events(
            cells, np.arange(len(cells)) == chosen, count=extra, poisson=False, seed=rng
        )
        points = np.vstack([simulate_events(cells, count=len(events), seed=rng).points, cluster.points])
        found = find_hotspots(snap_events(events.network, points), simulations=99, seed=seed + patterns)
        hits += (found.stretch[found.lixels.locate(cluster.locations)] == 0).any()
    return hits / patterns


def main() -> None:
    """Print the tables."""
    town, chicago = sample_town(), datasets.events("chicago")
    crashes = snap_events(build_network(town.streets), town.events)
    header("Chance patterns", "With any hotspot")
    row("Chicago, uniform", f"{false_alarms(chicago, None):.1%}")
    traffic = Covariate.of_lines(crashes.network, "traffic", town.traffic)
    row("Sample town, following traffic", f"{false_alarms(crashes, traffic):.1%}")

    header("Events planted among Chicago's 116", "Ranked first")
    for extra in (5, 10, 20):
        row(extra, f"{planted_first(chicago, extra):.0%}")


if __name__ == "__main__":
    main()

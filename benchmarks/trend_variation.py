"""False alarms and power of trends when sites vary from year to year. Takes about five minutes.

Each pattern has new events at a data set's real places, over six years. In each year, each site's rate is multiplied by
a gamma factor of its own, so the totals of sites vary too.
"""

from __future__ import annotations

import sys

import numpy as np
from harness import datasets, header, row

from netintensity import core
from netintensity.core.inference.sites.layout import cut_sites
from netintensity.core.numerics.arrays import Array, distinct
from netintensity.core.sampletown import sample_town
from support.times import bump, drawn, joined

YEARS = 6
HOTSPOT_EVENTS = 40
SIMULATIONS = 39


def pattern(
    places: core.Events, site: Array, coefficient: float, rng: np.random.Generator
) -> tuple[core.Events, Array]:
    """Draw about as many events as there are ``places``, from those places, and their years."""
    shape = 1 / max(coefficient, 1e-6) ** 2
    factor = rng.gamma(shape, 1 / shape, size=(site.max() + 1, YEARS))
    counts = rng.poisson(factor[site] / YEARS)
    place, year = np.divmod(np.repeat(np.arange(counts.size), counts.ravel()), YEARS)
    return places.take(place), 2019 + year


def study(title: str, places: core.Events, site: Array, coefficient: float, patterns: int) -> None:
    """Print one row: false alarms with and without the allowance, and how often a new hotspot is found."""
    cells = core.lixelize(places.network, 25)
    settings = {"lixels": cells, "simulations": SIMULATIONS}
    estimates, marked, marked_plainly, found = [], [], [], []
    for seed in range(patterns):
        rng = np.random.default_rng(seed)
        events, year = pattern(places, site, coefficient, rng)
        trends = core.find_trends(events, year, seed=seed, **settings)
        estimates.append(trends.variation)
        marked.append(len(trends) > 0)
        if seed >= patterns // 4:
            continue
        marked_plainly.append(len(core.find_trends(events, year, variation=0, seed=seed, **settings)) > 0)
        centre = drawn(cells, cells.length, 1, rng)
        hotspot = drawn(cells, bump(cells, centre.points[0], 30), HOTSPOT_EVENTS, rng)
        late = rng.integers(2023, 2025, HOTSPOT_EVENTS)
        trends = core.find_trends(joined(events, hotspot), np.append(year, late), seed=seed, **settings)
        found.append((trends.by_lixel(trends.trend, 0)[cells.locate(hotspot.locations)] == 1).mean() > 0.5)
    row(
        title,
        f"{coefficient:.2f}",
        f"{np.mean(estimates):.2f}",
        f"{np.mean(marked):.1%} of {patterns}",
        f"{np.mean(marked_plainly):.0%} of {len(marked_plainly)}",
        f"{sum(found)} of {len(found)}",
    )


def sites_of(events: core.Events) -> Array:
    """Return the junction or section of each event."""
    sites = cut_sites(events.network, 25, 200)
    return distinct(sites.locate(events))[1]


def main(patterns: int = 200) -> None:
    """Print the table."""
    town = sample_town(events=3000)
    crashes = core.snap_events(core.build_network(town.streets), town.events)
    squares = distinct(*(crashes.points // 150).T)[1]
    montgomery = datasets.events("montgomery")
    header("Places", "Variation", "Estimated", "Anything marked", "With `VARIATION` 0", "New hotspot found")
    for coefficient in (0, 0.12, 0.35):
        study("Sample town, 3,000 events", crashes, sites_of(crashes), coefficient, patterns)
    study("The same, but squares of 150 m vary", crashes, squares, 0.35, patterns)
    study("Montgomery, 14,571 events", montgomery, sites_of(montgomery), 0.35, patterns // 2)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

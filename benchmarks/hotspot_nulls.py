"""False alarms of the hotspot test on records as agencies keep them, and against the surroundings.

Usage: hotspot_nulls.py [CASE ...]. All the cases take about ten minutes.
"""

from __future__ import annotations

import sys
from functools import cache, partial
from typing import Any, Callable

import numpy as np
from harness import datasets, header, row
from scipy.spatial import cKDTree

from netintensity.core import Events, Lixels, find_hotspots, lixelize, simulate_events, snap_events
from netintensity.core.inference.hotspots import Against
from netintensity.core.network.incidents import group_rows
from netintensity.core.numerics.arrays import distinct

CODED_SHARE = 0.84


@cache
def cells(name: str) -> Lixels:
    """Return short pieces of a network."""
    return lixelize(datasets.network(name), 25)


def coded(rng: np.random.Generator, *, nearest_first: bool = False) -> Events:
    """Move 84% of 5,000 uniform events to the junction that is nearest as the crow flies."""
    network = datasets.network("montreal")
    points = simulate_events(cells("montreal"), count=5000, poisson=False, seed=rng).points.copy()
    junctions = network.node_points[network.degree > 2]
    distance, nearest = cKDTree(junctions).query(points)
    turn = distance if nearest_first else rng.random(len(points))
    moved = turn <= np.quantile(turn, CODED_SHARE)
    points[moved] = junctions[nearest[moved]]
    return snap_events(network, points)


@cache
def rows_per_incident() -> np.ndarray:
    """Return how many of Montreal's rows have each place and date."""
    date = np.unique(datasets.column("montreal", "events", "Date"), return_inverse=True)[1]
    return np.bincount(distinct(*datasets.points("montreal").T, date)[1])


def repeated(rng: np.random.Generator, *, merged: bool = True) -> Events:
    """Give uniform incidents Montreal's numbers of rows, and merge them as ``INCIDENT`` does."""
    sizes = rows_per_incident()
    incident = np.repeat(np.arange(len(sizes)), sizes)
    rows = simulate_events(cells("montreal"), count=len(sizes), poisson=False, seed=rng).take(incident)
    incidents = group_rows(rows.locations, rows.weight, incident)
    return rows.take(incidents.first).weighted(incidents.weight()) if merged else rows


def trend(name: str, count: int, rng: np.random.Generator, *, centre: bool) -> Events:
    """Draw from a twentyfold rise across the network, or from a centre twenty times as busy as the outskirts."""
    points = datasets.network(name).coordinates(cells(name).middles)
    x, y = ((points - points.min(axis=0)) / np.ptp(points, axis=0)).T
    bump = np.exp(-((x - 0.5) ** 2 + (y - 0.5) ** 2) / (2 * 0.15**2))
    return simulate_events(cells(name), 1 + 19 * bump if centre else 20**x, count=count, seed=rng)


def planted(rng: np.random.Generator) -> Events:
    """Add 15 events on one random piece of 25 m to Montreal's 2,000 round a centre, to see the test's power."""
    pieces = cells("montreal")
    is_chosen = np.arange(len(pieces)) == rng.integers(len(pieces))
    cluster = simulate_events(pieces, is_chosen, count=15, poisson=False, seed=rng)
    return snap_events(
        pieces.network, np.vstack([trend("montreal", 2000, rng, centre=True).points, cluster.points])
    )


LOCAL = {"against": Against.SURROUNDINGS}
CASES: dict[str, tuple[str, int, Callable[[np.random.Generator], Events], dict[str, Any]]] = {
    "coded": ("5,000 uniform events, a random 84% moved to junctions", 280, coded, {}),
    "nearest": ("The nearest 84% moved", 40, partial(coded, nearest_first=True), {}),
    "ignored": ("A random 84% moved, with `IGNORE_CODING`", 10, coded, {"coded": False}),
    "incidents": ("Uniform incidents with repeated rows, merged by `INCIDENT`", 400, repeated, {}),
    "rows": ("The same as separate rows", 20, partial(repeated, merged=False), {}),
    "slope": (
        "Against the surroundings: 2,000 events on a twentyfold slope",
        50,
        partial(trend, "montreal", 2000, centre=False),
        LOCAL,
    ),
    "centre": (
        "Against the surroundings: a centre twenty times as busy",
        50,
        partial(trend, "montreal", 2000, centre=True),
        LOCAL,
    ),
    "planted": ("The same, with a real cluster of 15", 20, planted, LOCAL),
    "few": (
        "Against the surroundings: 300 round such a centre in Chicago",
        100,
        partial(trend, "chicago", 300, centre=True),
        LOCAL,
    ),
}
"""The title, the number of patterns, how one is drawn, and the test's settings."""


def main() -> None:
    """Print the table."""
    header("Events", "Patterns", "With any hotspot")
    for title, patterns, draw, settings in (CASES[name] for name in sys.argv[1:] or CASES):
        alarms = [
            len(find_hotspots(draw(np.random.default_rng(n)), simulations=99, seed=10**6 + n, **settings)) > 0
            for n in range(patterns)
        ]
        row(title, patterns, f"{np.mean(alarms):.1%}")


if __name__ == "__main__":
    main()

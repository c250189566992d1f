"""How often the K function's test rejects at 5%, on Chicago's streets, with 19 simulations and 20 steps.

Takes about five minutes. Give the numbers of some rows, from 0, to run only those.
"""

from __future__ import annotations

import sys
from typing import Any, Callable

import numpy as np
from harness import datasets, header, row

from netintensity.core import Covariate, Events, k_function, lixelize, simulate_events, snap_events

NETWORK = datasets.network("chicago")
CELLS = lixelize(NETWORK, 5)
Maker = Callable[[np.random.Generator], Events]


def surface(function: Callable[[np.ndarray], np.ndarray]) -> Covariate:
    """Return a function of the unit square, stretched over the network."""
    low, size = NETWORK.node_points.min(axis=0), np.ptp(NETWORK.node_points, axis=0)
    return Covariate.of_coordinates(NETWORK, "surface", lambda points: function((points - low) / size))


FLAT = surface(lambda unit: np.ones(len(unit)))
TREND = surface(lambda unit: 20 ** unit[:, 0])
HILL = surface(lambda unit: 0.2 + np.exp(-((unit - 0.5) ** 2).sum(axis=1) / 0.08))


def independent(truth: Covariate, count: int = 116) -> Maker:
    """Events that follow an intensity."""
    values = truth.at(CELLS.middles)
    return lambda rng: simulate_events(CELLS, values, count=count, poisson=False, seed=rng)


def coded(rng: np.random.Generator) -> Events:
    """Even events, 84% of them moved to the nearer end of their street if that is a junction."""
    events = independent(FLAT)(rng)
    edge, offset = events.locations.edge, events.locations.offset
    node = NETWORK.edge_nodes[edge, (offset > NETWORK.edge_length[edge] / 2).astype(int)]
    is_moved = (rng.random(len(events)) < 0.84) & (NETWORK.degree[node] > 2)
    return snap_events(NETWORK, np.where(is_moved[:, None], NETWORK.node_points[node], events.points))


def clustered(spread: float) -> Maker:
    """Events along the trend, of which a third are in clusters of four."""

    def make(rng: np.random.Generator) -> Events:
        points = independent(TREND, 86)(rng).points
        members = np.repeat(points[:10], 4, axis=0) + rng.normal(0, spread, (40, 2))
        return snap_events(NETWORK, np.vstack([points[10:], members]), max_distance=np.inf)

    return make


FITTED = {"null_model": 1}
CASES: dict[str, tuple[int, Maker, dict[str, Any]]] = {
    "Even; uniform": (600, independent(FLAT), {}),
    "Even; uniform, no correction": (600, independent(FLAT), {"correction": 1}),
    "Even; cross-K to the real crimes": (600, independent(FLAT), {"other": datasets.events("chicago")}),
    "Even, 84% coded to junctions; uniform": (600, coded, {}),
    "The same, with the coding ignored": (100, coded, {"coded": False}),
    "Trend; uniform": (100, independent(TREND), {}),
    "Trend; it as the exposure": (600, independent(TREND), {"exposure": TREND}),
    "Even; fitted": (400, independent(FLAT), FITTED),
    "Trend; fitted": (600, independent(TREND), FITTED),
    "Hill; fitted": (400, independent(HILL), FITTED),
    "Hill, 500 events; fitted": (100, independent(HILL, 500), FITTED),
    "Trend; fitted, to 500 ft": (600, independent(TREND), {**FITTED, "max_distance": 500}),
    "Hill; fitted, to 500 ft": (600, independent(HILL), {**FITTED, "max_distance": 500}),
    "Trend, clusters; it as the exposure": (100, clustered(15), {"exposure": TREND}),
    "Trend, clusters; fitted": (100, clustered(15), FITTED),
    "Trend, clusters; fitted, to 500 ft": (100, clustered(15), {**FITTED, "max_distance": 500}),
}
"""By the events and the null model: the number of patterns, how one is drawn, and the settings."""


def main(*rows: int) -> None:
    """Print the table."""
    header("Events; null model", "Patterns", "Rejected")
    for number, (title, (patterns, make, settings)) in enumerate(CASES.items()):
        if number in rows or not rows:
            rng, given = np.random.default_rng([20, number]), {"max_distance": 250, **settings}
            found = [
                k_function(make(rng), steps=20, simulations=19, seed=n, **given) for n in range(patterns)
            ]
            row(title, patterns, f"{np.mean([each.p_value <= 0.05 for each in found]):.1%}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""Small drawn networks, and ways to store the same lines differently."""

import numpy as np

from netintensity.core import Events, Locations, build_network, nearest_locations

STAR = [[(0, 0), (1000, 0)], [(0, 0), (0, 1000)], [(0, 0), (-600, -800)]]

AWKWARD = [
    [(0, 0), (100, 0), (200, 0)],
    [(200, 0), (250, 60), (300, 0)],  # two parallel routes
    [(200, 0), (250, -20), (300, 0)],
    [(300, 0), (400, 0)],
    [(400, 0), (440, 40), (480, 0), (440, -40), (400, 0)],  # a loop at the end of a street
    [(100, 0), (100, 90)],
    [(100, 90), (130, 90), (130, 120)],
    [(100, 90), (100, 93)],  # a very short dead end
    [(100, 90), (0, 90), (0, 0)],
    [(0, 200), (60, 200), (60, 260), (0, 260), (0, 200)],  # an isolated ring
    [(200, 200), (300, 200)],  # an isolated street
]
"""Loops, parallel edges, dead ends and several components."""


def grid(cells, size=100.0):
    """Return the streets of a square grid, each as one line with a vertex at every junction."""
    ticks = np.arange(cells + 1) * size
    rows = [np.column_stack([ticks, np.full(cells + 1, y)]) for y in ticks]
    return rows + [row[:, ::-1] for row in rows]


def random_locations(network, count, seed=0):
    """Return places spread uniformly over the network."""
    rng = np.random.default_rng(seed)
    edge = rng.choice(network.edge_count, count, p=network.edge_length / network.length)
    return Locations(edge, rng.random(count) * network.edge_length[edge])


def random_events(lines, count, seed=0, weights=None):
    network = build_network(lines)
    return Events.at(network, random_locations(network, count, seed), weights)


def places(network, points):
    return nearest_locations(network, points)[0]


def restored(lines, seed=0):
    """Return the same streets split at random, reversed at random and shuffled."""
    rng, pieces = np.random.default_rng(seed), []
    for line in map(np.array, lines):
        at = rng.integers(len(line) - 1)
        cut = line[at] + rng.uniform(0.2, 0.8) * (line[at + 1] - line[at])
        pieces += [np.vstack([line[: at + 1], cut]), np.vstack([cut, line[at + 1 :]])]
    return [pieces[i][:: rng.choice([1, -1])] for i in rng.permutation(len(pieces))]

"""Many separate stars in one network, so that one run repeats an experiment at a junction many times."""

import numpy as np

from netintensity.core import Events, Locations, build_network


def star_events(arms, lengths=1):
    """Return events on stars. ``arms[s][j]`` holds distances from centre ``s``, as shares of the arm's length.

    Junction ``s`` of an estimate is that centre. Also return each arm's place there, star by star.
    """
    count, degree = len(arms), len(arms[0])
    angle = 0.3 + 2 * np.pi * np.arange(degree) / degree
    tips = np.column_stack([lengths * np.cos(angle), lengths * np.sin(angle)])
    network = build_network(
        [[(3 * star, 0), (3 * star + x, y)] for star in range(count) for x, y in tips], tolerance=1e-9
    )
    edge = np.argsort(network.line_at(Locations(np.arange(count * degree), np.zeros(count * degree))))
    inward, length = network.degree[network.edge_nodes[edge, 0]] == 1, network.edge_length[edge]
    samples = [np.asarray(arm, dtype=float) for star in arms for arm in star]
    arm, distance = np.repeat(np.arange(len(edge)), list(map(len, samples))), np.concatenate(samples)
    locations = Locations(edge[arm], np.where(inward[arm], 1 - distance, distance) * length[arm])
    return Events.at(network, locations), Locations(edge, inward * length)


def evenly(count):
    """Return distances spread evenly along an arm."""
    return (np.arange(count) + 0.5) / max(count, 1)


def placebo_junctions(events, radius, count, seed=0):
    """Copy the events within ``radius`` of random places inside edges onto stars, whose arms have length 1.

    A third arm, too short to be tested, makes each place a junction.
    """
    rng, room = np.random.default_rng(seed), np.maximum(events.network.edge_length - 2 * radius, 0)
    edge = rng.choice(len(room), count, p=room / room.sum())
    offset, keys = radius + rng.random(count) * room[edge], np.sort(events.locations.keys)
    low, middle, high = (np.searchsorted(keys, edge + 1j * (offset + side * radius)) for side in (-1, 0, 1))
    arms = [
        [(centre - keys.imag[a:b]) / radius, (keys.imag[b:c] - centre) / radius, []]
        for centre, a, b, c in zip(offset, low, middle, high)
    ]
    return star_events(arms, (1, 1, 0.001))[0]

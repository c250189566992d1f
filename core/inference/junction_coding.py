"""Chance for records that give an event the place of its nearest junction.

How likely that is may fall with the distance from the junction, as when all crashes within 20 m are coded to it.
The events that were not moved show how: they are missing from the distances at which most were. "Nearest"
is along the lines or as the crow flies, whichever explains the counts on the junctions better.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..network.ends import edge_ends
from ..network.events import Events
from ..network.lixels import Lixels
from ..network.network import Locations, Network
from ..numerics.arrays import Array, Frozen, expand, least_in_groups, sum_by

_BANDS = 12
_CLEARLY = 2.0
"""The log likelihood by which straight distances have to win."""
_PARTS_PER_EDGE, _MOST_PARTS = 20, 400_000


@dataclass(frozen=True, eq=False)
class JunctionCoding(Frozen):
    """An event from ``limits[i]`` to ``limits[i + 1]`` away from a junction is moved to it with chance ``moved[i]``."""

    network: Network
    limits: Array
    moved: Array
    straight: bool = False
    """Whether distances are as the crow flies."""

    def apply(self, places: Locations, rng: np.random.Generator) -> Locations:
        """Code true places as the records would. All those at one junction get the same edge, as snapping does."""
        node, distance = _nearest_junction(self.network, places, self.straight)
        band = np.clip(np.searchsorted(self.limits, distance, side="right") - 1, 0, len(self.moved) - 1)
        is_moved = (node >= 0) & (rng.random(len(places)) < self.moved[band])
        end = least_in_groups(self.network.edge_nodes.ravel())[node]
        offset = (end & 1) * self.network.edge_length[end >> 1]
        return Locations(np.where(is_moved, end >> 1, places.edge), np.where(is_moved, offset, places.offset))

    def split(self, lixels: Lixels, mass: Array) -> tuple[Array, Array]:
        """Return how much of the lixels' ``mass`` stays on each lixel, and how much goes to each node."""
        parts = _parts(lixels, mass, self.straight)
        gone = self._gone(parts)
        staying = np.maximum(mass - sum_by(parts.lixel, gone, len(lixels)), 0)
        return staying, sum_by(parts.node, gone, self.network.node_count)

    def _gone(self, parts: _Parts) -> Array:
        gone = np.zeros(len(parts.mass))
        for low, high, chance in zip(self.limits, self.limits[1:], self.moved):
            gone += chance * parts.between(low, high)
        return gone


def fit_junction_coding(events: Events, lixels: Lixels, mass: Array) -> JunctionCoding:
    """Find the coding under which events that truly fall on ``lixels`` in proportion to ``mass`` look like these.

    It puts the same share on junctions. `network.records.junction_share` tells whether there is any call for it.
    """
    network, node = events.network, events.network.node_at(events.locations)
    node = node[(node >= 0) & (network.degree[node] > 2)]
    best, coding = -np.inf, JunctionCoding(network, np.array([0, np.inf]), np.zeros(1))
    for straight in (False, True) if len(node) else ():
        parts = _parts(lixels, mass / mass.sum(), straight)
        if len(parts.mass):
            rule = _fit(events, parts, straight)
            at_nodes = sum_by(parts.node, rule._gone(parts), network.node_count)
            likelihood = float(np.log(at_nodes[node] / (at_nodes.sum() or 1) + 1e-12).sum())
            if likelihood > best + _CLEARLY:
                best, coding = likelihood, rule
    return coding


def _fit(events: Events, parts: _Parts, straight: bool) -> JunctionCoding:
    """Compare the events that stayed with what was due, in bands of distance that are due about equally many."""
    middle = (parts.near + parts.far) / 2
    order = np.argsort(middle)
    running = np.cumsum(parts.mass[order])
    inner = middle[order][np.searchsorted(running, running[-1] * (np.arange(1, _BANDS) / _BANDS - 1e-9))]
    limits = np.concatenate([[0], inner[np.diff(inner, prepend=0) > 1e-6 * inner], [np.inf]])
    due = np.array([parts.between(low, high).sum() for low, high in zip(limits, limits[1:])])

    node, distance = _nearest_junction(events.network, events.locations, straight)
    distance = distance[node >= 0]
    band = np.searchsorted(limits, distance[distance > 0], side="right") - 1
    stayed = np.bincount(band, minlength=len(due)) / max(len(distance), 1)
    return JunctionCoding(events.network, limits, 1 - _staying_chances(stayed, due / due.sum()), straight)


def junction_lixels(lixels: Lixels, mass: Array) -> Array:
    """Return the lixel that stands for each node: of those that touch it, the one where ``mass`` is densest."""
    ends = edge_ends(lixels.network)
    lixel = lixels.first_of_edge[(ends.end >> 1) + (ends.end & 1)] - (ends.end & 1)
    density = mass[lixel] / lixels.length[lixel]
    return lixel[least_in_groups(ends.node, -(density / density.max(initial=1e-300)).round(9), ends.end)]


def _staying_chances(stayed: Array, due: Array) -> Array:
    """Return ``stayed / due``, pooled until it never falls with distance nor passes 1, with the same total."""
    count, stayed_before, due_before = len(due), np.append(0, np.cumsum(stayed)), np.append(0, np.cumsum(due))

    def pooled(first: int, last: int) -> float:
        return (stayed_before[last + 1] - stayed_before[first]) / max(
            due_before[last + 1] - due_before[first], 1e-12
        )

    # The max-min formula of isotonic regression.
    chance = np.array(
        [max(min(pooled(i, j) for j in range(band, count)) for i in range(band + 1)) for band in range(count)]
    )
    for band in range(count - 1, 0, -1):
        chance[band - 1] += max(chance[band] - 1, 0) * due[band] / max(due[band - 1], 1e-12)
    return np.minimum(chance, 1)


class _Parts(NamedTuple):
    """The parts of lixels that have one nearest junction, and lie from ``near`` to ``far`` away from it."""

    lixel: Array
    node: Array
    near: Array
    far: Array
    mass: Array

    def between(self, low: float, high: float) -> Array:
        """Return the mass of each part at these distances."""
        overlap = np.clip(self.far, low, high) - np.clip(self.near, low, high)
        return self.mass * overlap / (self.far - self.near)


def _parts(lixels: Lixels, mass: Array, straight: bool) -> _Parts:
    return _short_parts(lixels, mass) if straight else _halves(lixels, mass)


def _short_parts(lixels: Lixels, mass: Array) -> _Parts:
    """Cut lixels finely, and give each part the junction that is nearest to its middle as the crow flies."""
    network = lixels.network
    step = max(float(np.median(network.edge_length)) / _PARTS_PER_EDGE, network.length / _MOST_PARTS)
    counts = np.ceil(lixels.length / step * (1 - 1e-7)).astype(np.int64) * (mass > 0)
    lixel, rank = expand(counts)
    length = lixels.length[lixel] / counts[lixel]
    middles = Locations(lixels.edge[lixel], lixels.start[lixel] + (rank + 0.5) * length)
    node, distance = _nearest_junction(network, middles, straight=True)
    near = np.maximum(distance - length / 2, 0)
    return _Parts(lixel, node, near, distance + length / 2, mass[lixel] / counts[lixel])


def _halves(lixels: Lixels, mass: Array) -> _Parts:
    """Cut lixels where the junction that is nearest along the lines changes."""
    network, edge = lixels.network, lixels.edge
    length, divide = network.edge_length[edge], _divides(network)[edge]
    node = network.edge_nodes[edge].T.ravel()
    near = np.concatenate([lixels.start, length - lixels.end])
    far = np.concatenate([np.minimum(lixels.end, divide), length - np.maximum(lixels.start, divide)])
    rows = np.flatnonzero((far > near) & (network.degree[node] > 2) & np.tile(mass > 0, 2))
    lixel = rows % len(lixels)
    share = (far - near)[rows] / lixels.length[lixel]
    return _Parts(lixel, node[rows], near[rows], far[rows], mass[lixel] * share)


def _divides(network: Network) -> Array:
    """Return the offset on each edge up to which its first end is the nearest junction."""
    first, last = (network.degree[network.edge_nodes] > 2).T
    return network.edge_length * np.where(first & last, 0.5, first)


def _nearest_junction(network: Network, places: Locations, straight: bool) -> tuple[Array, Array]:
    """Return each place's nearest junction, or -1 if the lines lead to none, and the distance."""
    if straight:
        junctions = np.flatnonzero(network.degree > 2)
        distance, nearest = cKDTree(network.node_points[junctions]).query(network.coordinates(places))
        node = network.node_at(places)
        return junctions[nearest], np.where((node >= 0) & (network.degree[node] > 2), 0, distance)
    divide = _divides(network)[places.edge]
    is_last = (places.offset > divide) | (divide == 0)
    node = network.edge_nodes[places.edge, is_last.astype(np.int64)]
    distance = np.where(is_last, network.edge_length[places.edge] - places.offset, places.offset)
    return np.where(network.degree[node] > 2, node, -1), distance

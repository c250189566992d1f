"""A null model for records that move events to their nearest junction.

The probability of a move may fall with distance, as when all crashes within 20 m are coded to the junction.

1. Divide the distance to the nearest anchor into bands of about equal expected mass.
2. In each band, the probability of staying is the share of events found there over the share expected.
3. Make those probabilities rise with distance, by isotonic regression.
4. Do this with network distances and with straight-line distances. Keep the fit that explains the counts on
   the anchors better.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..network.ends import edge_ends
from ..network.events import Events, junction_reach
from ..network.lixels import Lixels, lixels_from
from ..network.network import Locations
from ..numerics.arrays import Array, Frozen, expand, least_in_groups, sum_by
from .anchors import Anchors, find_anchors

_BANDS = 12
"""The greatest number of distance bands."""
_STRAIGHT_MARGIN = 2.0
"""Straight-line distances are used only if their log likelihood is higher by this much."""
_PARTS_PER_EDGE = 20
"""For straight-line distances, the median edge is cut into this many parts."""
_MAX_PARTS = 400_000
"""Parts are made longer if the network would have more than about this many."""


@dataclass(frozen=True, eq=False)
class JunctionCoding(Frozen):
    """An event ``limits[i]`` to ``limits[i + 1]`` from its anchor is moved there with probability ``moved[i]``."""

    anchors: Anchors
    limits: Array
    moved: Array
    straight: bool = False
    """Whether distances are straight-line distances."""

    def apply(self, places: Locations, rng: np.random.Generator) -> Locations:
        """Code true places as the records would. All those at one junction get the same edge, as snapping does."""
        if not self.moved.any():
            return places
        anchor, distance = self.anchors.nearest(places, straight=self.straight)
        band = np.clip(np.searchsorted(self.limits, distance, side="right") - 1, 0, len(self.moved) - 1)
        is_moved = (anchor >= 0) & (rng.random(len(places)) < self.moved[band])
        to = self.anchors.places.take(anchor)
        return Locations(
            np.where(is_moved, to.edge, places.edge), np.where(is_moved, to.offset, places.offset)
        )

    def split(self, lixels: Lixels, mass: Array) -> tuple[Array, Array]:
        """Return how much of the lixels' ``mass`` ends up on each lixel, and how much on each junction's node."""
        network = lixels.network
        anchors = self.anchors
        if not self.moved.any():
            return mass, np.zeros(network.node_count)
        parts = _parts(anchors, lixels, mass, self.straight)
        moved_mass = parts.moved_mass(self)
        staying = np.maximum(mass - sum_by(parts.lixel, moved_mass, len(lixels)), 0)
        arrived = sum_by(parts.anchor, moved_mass, len(anchors.places))
        node = network.junction_at(anchors.places)
        is_junction = node >= 0
        staying += sum_by(lixels.locate(anchors.places), arrived * ~is_junction, len(lixels))
        return staying, sum_by(node[is_junction], arrived[is_junction], network.node_count)


def fit_junction_coding(events: Events, lixels: Lixels, mass: Array) -> JunctionCoding:
    """Fit the coding to the events, given that their true locations follow ``mass`` on the ``lixels``.

    The coding reproduces the share of events on junctions. `network.records.junction_share` tells if it is needed.
    """
    anchors = find_anchors(events)
    reach = junction_reach(events.network)
    anchor, distance = anchors.nearest(events.locations)
    is_moved = (anchor >= 0) & (distance <= reach)
    best = -np.inf
    coding = JunctionCoding(anchors, np.array([0, np.inf]), np.zeros(1))
    for straight in (False, True) if is_moved.any() else ():
        parts = _parts(anchors, lixels, mass / mass.sum(), straight)
        if len(parts.mass):
            nearest, distance = anchors.nearest(events.locations.take(~is_moved), straight=straight)
            limits, moved = _fit(parts, distance[nearest >= 0], np.count_nonzero(is_moved))
            rule = JunctionCoding(anchors, limits, moved, straight)
            arrived = sum_by(parts.anchor, parts.moved_mass(rule), len(anchors.places))
            likelihood = float(np.log(arrived[anchor[is_moved]] / (arrived.sum() or 1) + 1e-12).sum())
            if likelihood > best + _STRAIGHT_MARGIN:
                best = likelihood
                coding = rule
    return coding


def _fit(parts: _Parts, distance: Array, moved: int) -> tuple[Array, Array]:
    """Return the limits of the bands, and the probability of a move in each.

    ``distance`` is that of each event that was not moved, and ``moved`` is the number of the others.
    """
    middle = (parts.near + parts.far) / 2
    order = np.argsort(middle)
    running = np.cumsum(parts.mass[order])
    inner = middle[order][np.searchsorted(running, running[-1] * (np.arange(1, _BANDS) / _BANDS - 1e-9))]
    limits = np.concatenate([[0], inner[np.diff(inner, prepend=0) > 1e-6 * inner], [np.inf]])
    expected = np.array([parts.between(low, high).sum() for low, high in zip(limits, limits[1:])])
    band = np.searchsorted(limits, distance, side="right") - 1
    stayed = np.bincount(band, minlength=len(expected)) / (len(distance) + moved)
    return limits, 1 - _staying_probabilities(stayed, expected / expected.sum())


def junction_lixels(lixels: Lixels, mass: Array) -> Array:
    """Return the lixel that stands for each node: of those that touch it, the one where ``mass`` is densest."""
    ends = edge_ends(lixels.network)
    lixel = lixels.first_of_edge[(ends.end >> 1) + (ends.end & 1)] - (ends.end & 1)
    density = mass[lixel] / lixels.length[lixel]
    return lixel[least_in_groups(ends.node, -(density / density.max(initial=1e-300)).round(9), ends.end)]


def _staying_probabilities(stayed: Array, expected: Array) -> Array:
    """Return ``stayed / expected``, adjusted to never fall with distance nor exceed 1. The total is kept."""
    count = len(expected)
    stayed_before = np.append(0, np.cumsum(stayed))
    expected_before = np.append(0, np.cumsum(expected))

    def pooled(first: int, last: int) -> float:
        return (stayed_before[last + 1] - stayed_before[first]) / max(
            expected_before[last + 1] - expected_before[first], 1e-12
        )

    # The max-min formula of isotonic regression.
    probability = np.array(
        [max(min(pooled(i, j) for j in range(band, count)) for i in range(band + 1)) for band in range(count)]
    )
    for band in range(count - 1, 0, -1):
        probability[band - 1] += (
            max(probability[band] - 1, 0) * expected[band] / max(expected[band - 1], 1e-12)
        )
    return np.minimum(probability, 1)


class _Parts(NamedTuple):
    """The parts of lixels that have one nearest anchor, and lie from ``near`` to ``far`` away from it."""

    lixel: Array
    anchor: Array
    near: Array
    far: Array
    mass: Array

    def between(self, low: float, high: float) -> Array:
        """Return the mass of each part at these distances."""
        overlap = np.clip(self.far, low, high) - np.clip(self.near, low, high)
        return self.mass * overlap / (self.far - self.near)

    def moved_mass(self, coding: JunctionCoding) -> Array:
        """Return the mass of each part that is moved."""
        moved_mass = np.zeros(len(self.mass))
        for low, high, probability in zip(coding.limits, coding.limits[1:], coding.moved):
            moved_mass += probability * self.between(low, high)
        return moved_mass


def _parts(anchors: Anchors, lixels: Lixels, mass: Array, straight: bool) -> _Parts:
    """Cut lixels where the nearest anchor changes. For straight-line distances, cut them into short parts."""
    network = lixels.network
    if straight:
        step = max(float(np.median(network.edge_length)) / _PARTS_PER_EDGE, network.length / _MAX_PARTS)
        counts = np.ceil(lixels.length / step * (1 - 1e-7)).astype(np.int64)
        lixel, rank = expand(counts)
        length = lixels.length[lixel] / counts[lixel]
        middles = Locations(lixels.edge[lixel], lixels.start[lixel] + (rank + 0.5) * length)
    else:
        cuts = anchors.voronoi_cuts()
        cells = lixels_from(
            network, Locations(np.append(lixels.edge, cuts.edge), np.append(lixels.start, cuts.offset))
        )
        lixel = lixels.locate(cells.middles)
        length = cells.length
        middles = cells.middles
    anchor, distance = anchors.nearest(middles, straight=straight)
    near = np.maximum(distance - length / 2, 0)
    far = distance + length / 2
    rows = np.flatnonzero((anchor >= 0) & (mass[lixel] > 0) & (far > near))
    share = length[rows] / lixels.length[lixel[rows]]
    return _Parts(lixel[rows], anchor[rows], near[rows], far[rows], mass[lixel[rows]] * share)

"""Strokes: the streets that the eye follows straight through junctions.

Long strokes are main roads, so they give a hierarchy of roads from the geometry alone. See Thomson, The stroke
concept in geographic network generalization and analysis.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..numerics.arrays import Array, Frozen, expand, linked, norms, sum_by
from .ends import edge_ends
from .network import Locations, Network

MAX_DEFLECTION = 35.0
"""Degrees by which a stroke may turn at a junction."""

_MOST_ARMS = 16
"""Strokes end at a junction with more arms than this, whose pairs would be too many to list."""
_CHORDS_PER_EDGE = 6
"""The heading of an edge is taken over the median edge length divided by this, or over half of a shorter edge."""


@dataclass(frozen=True, eq=False)
class Strokes(Frozen):
    """Chains of whole edges. End 2e is the first end of edge e, and 2e + 1 its last."""

    network: Network
    partner: Array
    """For each end, the end that carries its stroke on through the junction, or -1."""
    of_edge: Array
    """The stroke of each edge, numbered from 0."""

    def __len__(self) -> int:
        return len(self.edge_count)

    @cached_property
    def edge_count(self) -> Array:
        """The number of edges in each stroke."""
        return np.bincount(self.of_edge)

    @cached_property
    def length(self) -> Array:
        """The length of each stroke."""
        return sum_by(self.of_edge, self.network.edge_length)


def find_strokes(network: Network, max_deflection: float = MAX_DEFLECTION) -> Strokes:
    """Pair the edge ends at each junction, the straightest pair first, up to ``max_deflection`` degrees."""
    ends = edge_ends(network)
    row, back = expand(expand(network.degree)[1] * (network.degree[ends.node] <= _MOST_ARMS))
    one = ends.end[row]
    other = ends.end[row - back - 1]
    heading = _headings(network)
    # Rounded, so that equal angles are ties however the lines were cut.
    straightness = -np.einsum("ij,ij->i", heading[one], heading[other]).round(9)
    order = np.argsort(-straightness, kind="stable")
    order = order[straightness[order] >= np.cos(np.radians(max_deflection))]
    one = one[order]
    other = other[order]
    node = ends.node[row][order]

    partner = np.full(2 * network.edge_count, -1, dtype=np.int64)
    while len(one):
        best = np.unique(node, return_index=True)[1]
        partner[one[best]] = other[best]
        partner[other[best]] = one[best]
        free = (partner[one] < 0) & (partner[other] < 0)
        one = one[free]
        other = other[free]
        node = node[free]
    paired = np.flatnonzero(partner >= 0)
    return Strokes(network, partner, linked(network.edge_count, paired >> 1, partner[paired] >> 1))


def _headings(network: Network) -> Array:
    """Return the direction in which each end leaves its node, taken over a chord that ignores small kinks."""
    length = network.edge_length
    chord = np.minimum(length / 2, np.median(length) / _CHORDS_PER_EDGE)
    ahead = Locations(np.repeat(np.arange(len(length)), 2), np.column_stack([chord, length - chord]).ravel())
    vector = network.coordinates(ahead) - network.node_points[network.edge_nodes.ravel()]
    size = norms(vector)
    return vector / np.where(size > 0, size, 1)[:, None]

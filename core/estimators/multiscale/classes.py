"""Classes of place that the geometry alone reveals: junctions, main roads, block lengths and dead ends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...network.strokes import Strokes
from ...numerics.arrays import Array
from .layout import Layout

MID_BLOCK, APPROACH, THREE_WAY, FOUR_WAY = range(4)
"""The levels of `Classes.place`."""
TOP_RANK = 7
"""Strokes of two to this power of edges, or more, are all alike."""
_MEDIAN_BLOCK = 2
"""The level of the median edge in `Classes.block`."""
_TOP_BLOCK = 7
"""Its highest level."""


class Classes(NamedTuple):
    """Ordered levels from 0, for each cell. Neighbouring levels are taken to be alike."""

    place: Array
    """`MID_BLOCK`, `APPROACH`, or the zone of a `THREE_WAY` junction or of a `FOUR_WAY` or larger one."""
    rank: Array
    """The base-2 logarithm of the number of edges in the cell's stroke, up to `TOP_RANK`."""
    crossing: Array
    """In a junction's zone, the highest rank among the other strokes there."""
    major: Array
    """In a junction's zone, the second highest rank there: high where two main roads meet."""
    block: Array
    """The base-2 logarithm of the edge's length, which is 2 for the median edge."""
    dead_end: Array


def classify(layout: Layout, strokes: Strokes) -> Classes:
    """Put each cell in its classes."""
    network = strokes.network
    edge = layout.cells.edge
    in_zone = layout.end >= 0
    rank = np.minimum(np.log2(strokes.edge_count + 0.5).astype(np.int64), TOP_RANK)[strokes.of_edge]

    # The ranks of the two longest strokes at each node. One that passes through has two ends, but counts once.
    node = network.edge_nodes.ravel()
    end_rank = np.repeat(rank, 2)
    is_counted = strokes.partner < np.arange(len(node))
    highest, second = np.zeros((2, network.node_count), dtype=np.int64)
    for level in range(1, TOP_RANK + 1):
        reaching = np.bincount(node[is_counted & (end_rank >= level)], minlength=network.node_count)
        highest += reaching >= 1
        second += reaching >= 2
    crossing = np.where(end_rank == highest[node], second[node], highest[node])

    junction = np.where(network.degree[layout.junction] > 3, FOUR_WAY, THREE_WAY)
    block = np.floor(np.log2(network.edge_length / np.median(network.edge_length)) + _MEDIAN_BLOCK + 0.5001)
    levels = (
        np.where(in_zone, junction, layout.is_approach * APPROACH),
        rank[edge],
        crossing[layout.end] * in_zone,
        second[layout.junction] * in_zone,
        np.clip(block, 0, _TOP_BLOCK)[edge],
        network.is_dead_end[network.edge_nodes].any(axis=1)[edge],
    )
    return Classes(*(level.astype(np.int8) for level in levels))

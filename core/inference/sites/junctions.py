"""Grouping the nodes that form one junction, such as a roundabout or a crossing of dual carriageways.

1. Find the links: edges of roundabouts, short edges between junction nodes, and edges across a wide median.
2. Take the links in turn, roundabouts first and then the shortest first.
3. Merge the groups at the two ends of a link, unless the merged group would be too wide.
"""

from __future__ import annotations

import numpy as np

from ...network.network import Network
from ...network.strokes import find_strokes
from ...numerics.arrays import (
    Array,
    distinct,
    indexes,
    least_in_groups,
    linked,
    norms,
    run_heads,
    starts_of,
    sum_by,
)
from ...progress import Progress, blocks, silent

_MAX_LINK_RADII = 1.6
"""Nodes are merged along edges of up to this many junction radii."""
_MAX_WIDTH_RADII = 3.0
"""A junction is at most this many radii wide, plus a roundabout's island or half a wide median."""
_MAX_RING_RADII = 16.0
"""The greatest perimeter of a roundabout, in junction radii."""

_MAX_MEDIAN_RADII = 3.0
"""The greatest distance between the two carriageways of one road, in junction radii."""
_MIN_CARRIAGEWAY_RADII = 80.0
"""Two strokes with a wide median are one road only if both are this many junction radii long."""

_MAX_MEDIAN_SHARE = 0.8
"""A wide median is narrower than this share of the blocks beside it."""
_PARALLEL_COSINE = np.cos(np.radians(20))
"""Two strokes are parallel if the cosine of their angle is above this."""
_MIN_ROUNDNESS = 0.88
"""The least 4π area / perimeter² of a roundabout's island. A square block has 0.79, and a hexagon 0.91."""
_COMPASS = np.array([np.cos(np.arange(8) * np.pi / 4), np.sin(np.arange(8) * np.pi / 4)])
"""Unit vectors in eight directions, along which the width of a group is measured."""
_LINKS_AT_ONCE = 20_000
"""Progress is reported after this many links."""


def group_nodes(network: Network, radius: float, progress: Progress = silent) -> tuple[Array, Array]:
    """Return each node's junction, and a mask of the edges that lie inside junctions.

    Junctions are numbered from 0. A node with fewer than three arms gets -1. The limit on a junction's width keeps
    a town centre of short blocks from becoming one junction.
    """
    is_junction = network.is_junction
    first, last = network.edge_nodes.T
    length = network.edge_length
    island = _islands(network, _MAX_RING_RADII * radius)
    on_ring = np.flatnonzero(island >= 0)
    is_short = is_junction[first] & is_junction[last] & (length <= _MAX_LINK_RADII * radius * (1 + 1e-7))
    is_wide = _crosses_median(network, radius) & ~is_short
    short = np.flatnonzero((is_short | is_wide) & (island < 0))
    # Rounded, so that equal lengths are ties in any unit.
    links = np.concatenate([on_ring, short[np.argsort((length[short] / radius).round(6), kind="stable")]])
    diameter = sum_by(island[on_ring], length[on_ring])[island[on_ring]] / np.pi
    extra = np.concatenate([diameter, (length * is_wide)[short] / 2]) / radius

    projection = (network.node_points[:, :2] - network.node_points[0, :2]) @ _COMPASS / radius
    merged = links[_merge(projection, first[links], last[links], extra, progress)]
    group = linked(network.node_count, first[merged], last[merged])
    junction = np.full(network.node_count, -1, dtype=np.int64)
    junction[is_junction] = np.unique(group[is_junction], return_inverse=True)[1]
    is_within = (junction[first] >= 0) & (junction[first] == junction[last])
    return junction, is_within & ((island >= 0) | (length <= (_MAX_WIDTH_RADII + 1) * radius))


def _merge(projection: Array, first: Array, last: Array, extra: Array, progress: Progress) -> Array:
    """Merge groups along the links in turn, and mark the links that were used.

    A group may be `_MAX_WIDTH_RADII` wide, plus the greatest ``extra`` of its links. ``projection`` is each node's
    coordinate in eight directions. A group keeps only the maxima of those, which give its widths.
    """
    nodes, ends = np.unique(np.concatenate([first, last]), return_inverse=True)
    parent = list(range(len(nodes)))
    outline = projection[nodes].tolist()
    allowance = [0.0] * len(nodes)
    pairs = ends.reshape(2, -1).T.tolist()
    taken = np.zeros(len(first), dtype=bool)

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for block in blocks(len(pairs), _LINKS_AT_ONCE, progress):
        for link in range(block.start, block.stop):
            one, other = map(root, pairs[link])
            joint = list(map(max, outline[one], outline[other]))
            allowed = max(allowance[one], allowance[other], float(extra[link]))
            if max(joint[side] + joint[side + 4] for side in range(4)) <= _MAX_WIDTH_RADII + allowed + 1e-6:
                parent[other] = one
                outline[one] = joint
                allowance[one] = allowed
                taken[link] = True
    return taken


def _crosses_median(network: Network, radius: float) -> Array:
    """Mark the edges that lead across the wide median of a dual carriageway, such as one with a canal in it.

    They join two long parallel strokes that are much closer together than the blocks on either side are deep.
    """
    strokes = find_strokes(network)
    length = network.edge_length
    node = network.edge_nodes.ravel()
    end = indexes(len(node))
    stroke = np.repeat(strokes.of_edge, 2)
    # At each end of an edge: an end of the longest other stroke that passes through the node, or -1.
    through = np.flatnonzero(
        (strokes.partner > end) & (strokes.length[stroke] >= _MIN_CARRIAGEWAY_RADII * radius)
    )
    best = np.full((2, network.node_count), -1, dtype=np.int64)
    for choice in best:
        rows = least_in_groups(node[through], -strokes.length[stroke[through]])
        choice[node[through[rows]]] = through[rows]
        through = np.delete(through, rows)
    is_own = (best[0, node] == end) | (best[0, node] == strokes.partner)
    crossed = np.where(is_own, best[1, node], best[0, node]).reshape(-1, 2)

    rung = np.flatnonzero((crossed >= 0).all(axis=1) & (length <= _MAX_MEDIAN_RADII * radius))
    one, other = crossed[rung].T
    far = network.node_points[node[end ^ 1], :2] - network.node_points[node, :2]
    course = [far[side] - far[strokes.partner[side]] for side in (one, other)]
    alignment = np.abs(np.einsum("ij,ij->i", *course))
    is_pair = (alignment > _PARALLEL_COSINE * norms(course[0]) * norms(course[1])) & (
        stroke[one] != stroke[other]
    )
    rung = rung[is_pair]
    one = stroke[one[is_pair]]
    other = stroke[other[is_pair]]

    pair = distinct(np.minimum(one, other), np.maximum(one, other))[1]
    onward = strokes.partner.reshape(-1, 2)[rung]
    ratios = np.log(length[rung, None] / length[onward >> 1] / _MAX_MEDIAN_SHARE) * (onward >= 0)
    is_narrow = sum_by(pair, ratios.sum(axis=1)) < 0
    marked = np.zeros(network.edge_count, dtype=bool)
    marked[rung[is_narrow[pair]]] = True
    return marked


def _islands(network: Network, longest: float) -> Array:
    """Return the round face, of perimeter up to ``longest``, that each edge borders, or -1.

    A face is walked by taking the next end in the order of bearings at each node.
    """
    points = network.shape.points[:, :2]
    starts = network.shape.starts
    node = network.edge_nodes.ravel()
    tips = np.column_stack([starts[:-1] + 1, starts[1:] - 2]).ravel()
    heading = points[tips] - network.node_points[node, :2]
    order = np.lexsort((np.arctan2(heading[:, 1], heading[:, 0]), node))
    following = np.empty(len(node), dtype=np.int64)
    is_last = np.roll(run_heads(node[order]), -1)
    following[order] = order[
        np.where(is_last, starts_of(network.degree)[node[order]], indexes(len(node)) + 1)
    ]
    face = linked(len(node), indexes(len(node)), following[indexes(len(node)) ^ 1])

    tails = points[network.segments] - points[0]
    steps = points[network.segments + 1] - points[network.segments]
    edge = network.vertices.edge[network.segments]
    swept = sum_by(edge, tails[:, 0] * steps[:, 1] - tails[:, 1] * steps[:, 0]) / 2
    area = np.abs(sum_by(face, np.column_stack([swept, -swept]).ravel()))
    perimeter = sum_by(face, np.repeat(sum_by(edge, norms(steps)), 2))
    is_round = (4 * np.pi * area > _MIN_ROUNDNESS * perimeter**2) & (perimeter <= longest)
    return np.where(is_round[face], face, -1).reshape(-1, 2).max(axis=1)

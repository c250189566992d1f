"""Which nodes are one junction to a driver: those of a roundabout, or of a crossing of dual carriageways."""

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

# These are multiples of the junction radius.
_LINK = 1.6
"""Nodes are merged along edges of up to this length."""
_SPAN = 3.0
"""A junction is at most this wide, besides a roundabout's island or half a wide median."""
_RING = 16.0
"""The longest way round a roundabout."""

_MEDIAN = 3.0
"""The greatest distance between the two carriageways of one road."""
_DUAL = 80.0
"""The least length of carriageways that are farther apart than `_LINK`."""

_NARROW = 0.8
"""Such carriageways are less than this share of a block apart."""
_PARALLEL = np.cos(np.radians(20))
_ROUND = 0.88
"""The least 4π area / perimeter² of a roundabout's island. A square block has 0.79, and a hexagon 0.91."""
_COMPASS = np.array([np.cos(np.arange(8) * np.pi / 4), np.sin(np.arange(8) * np.pi / 4)])


def group_nodes(network: Network, radius: float, progress: Progress = silent) -> tuple[Array, Array]:
    """Return each node's junction, numbered from 0, or -1 if it has under three arms; and the edges inside junctions.

    Roundabouts come first. Then the shortest links are merged first, unless that makes a junction too wide, so
    that a town centre of short blocks does not become one.
    """
    is_junction = network.is_junction
    (first, last) = network.edge_nodes.T
    length = network.edge_length
    island = _islands(network, _RING * radius)
    on_ring = np.flatnonzero(island >= 0)
    is_short = is_junction[first] & is_junction[last] & (length <= _LINK * radius * (1 + 1e-7))
    is_wide = _crosses_median(network, radius) & ~is_short
    short = np.flatnonzero((is_short | is_wide) & (island < 0))
    # Rounded, so that equal lengths are ties in any unit.
    links = np.concatenate([on_ring, short[np.argsort((length[short] / radius).round(6), kind="stable")]])
    diameter = sum_by(island[on_ring], length[on_ring])[island[on_ring]] / np.pi
    extra = np.concatenate([diameter, (length * is_wide)[short] / 2]) / radius

    reach = (network.node_points[:, :2] - network.node_points[0, :2]) @ _COMPASS / radius
    merged = links[_merge(reach, first[links], last[links], extra, progress)]
    group = linked(network.node_count, first[merged], last[merged])
    junction = np.full(network.node_count, -1, dtype=np.int64)
    junction[is_junction] = np.unique(group[is_junction], return_inverse=True)[1]
    is_within = (junction[first] >= 0) & (junction[first] == junction[last])
    return junction, is_within & ((island >= 0) | (length <= (_SPAN + 1) * radius))


def _merge(reach: Array, first: Array, last: Array, extra: Array, progress: Progress) -> Array:
    """Mark the links, taken in turn, that leave their group at most `_SPAN` plus its greatest ``extra`` wide.

    ``reach`` is how far each node lies in eight directions, so a group's widths cost the same at any size.
    """
    nodes, ends = np.unique(np.concatenate([first, last]), return_inverse=True)
    parent = list(range(len(nodes)))
    outline = reach[nodes].tolist()
    allowance = [0.0] * len(nodes)
    pairs = ends.reshape(2, -1).T.tolist()
    taken = np.zeros(len(first), dtype=bool)

    def root(node: int) -> int:
        while parent[node] != node:
            parent[node] = parent[parent[node]]
            node = parent[node]
        return node

    for block in blocks(len(pairs), 20_000, progress):
        for link in range(block.start, block.stop):
            one, other = map(root, pairs[link])
            joint = list(map(max, outline[one], outline[other]))
            allowed = max(allowance[one], allowance[other], float(extra[link]))
            if max(joint[side] + joint[side + 4] for side in range(4)) <= _SPAN + allowed + 1e-6:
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
    through = np.flatnonzero((strokes.partner > end) & (strokes.length[stroke] >= _DUAL * radius))
    best = np.full((2, network.node_count), -1, dtype=np.int64)
    for place in best:
        rows = least_in_groups(node[through], -strokes.length[stroke[through]])
        place[node[through[rows]]] = through[rows]
        through = np.delete(through, rows)
    is_own = (best[0, node] == end) | (best[0, node] == strokes.partner)
    crossed = np.where(is_own, best[1, node], best[0, node]).reshape(-1, 2)

    rung = np.flatnonzero((crossed >= 0).all(axis=1) & (length <= _MEDIAN * radius))
    one, other = crossed[rung].T
    far = network.node_points[node[end ^ 1], :2] - network.node_points[node, :2]
    course = [far[side] - far[strokes.partner[side]] for side in (one, other)]
    alignment = np.abs(np.einsum("ij,ij->i", *course))
    is_pair = (alignment > _PARALLEL * norms(course[0]) * norms(course[1])) & (stroke[one] != stroke[other])
    rung = rung[is_pair]
    one = stroke[one[is_pair]]
    other = stroke[other[is_pair]]

    pair = distinct(np.minimum(one, other), np.maximum(one, other))[1]
    onward = strokes.partner.reshape(-1, 2)[rung]
    ratios = np.log(length[rung, None] / length[onward >> 1] / _NARROW) * (onward >= 0)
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
    is_round = (4 * np.pi * area > _ROUND * perimeter**2) & (perimeter <= longest)
    return np.where(is_round[face], face, -1).reshape(-1, 2).max(axis=1)

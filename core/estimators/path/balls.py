"""Balls: the parts of the network within a shortest-path distance of each of many places.

1. Divide the places into compact blocks, each with the nodes that may be within the radius.
2. Find the distances from each block's places to its nodes, by Dijkstra's algorithm.
3. Cover each edge in reach with two runs. They enter from its two ends, and stop where their distances are
   equal or reach the radius.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ...network.ends import edge_ends, link_graph, ways_out
from ...network.network import Locations, Network
from ...numerics.arrays import Array, expand, norms, pair_keys
from ...progress import Progress, portion
from ..run_integrals import Runs

_TABLE = 100_000
"""The most distances, places times nearby nodes, that one block holds."""

_NODE_SAMPLE = 20_000
"""`Workload` counts among at most this many of the nodes."""

_PLACE_SAMPLE = 300
"""`Workload` averages over at most this many of the places."""


def balls(
    network: Network, places: Locations, radius: float, progress: Progress
) -> Iterator[tuple[Array, Runs, Progress]]:
    """Yield blocks of rows of ``places``, with the runs that cover the ball round each exactly once.

    A run's source is its place's position in the block.
    """
    radius *= 1 + 1e-12
    done = 0
    number = np.full(network.node_count, -1)
    points = network.coordinates(places).T.copy()
    node_points = network.node_points.T.copy()
    for rows, nodes in neighbourhoods(points, points, node_points, plane_margin(network, radius), _TABLE):
        part = portion(progress, done / len(places), (done + len(rows)) / len(places))
        part(0.0)
        done += len(rows)
        number[nodes] = np.arange(len(nodes))
        yield rows, _runs(network, places.take(rows), nodes, number, radius), part
        number[nodes] = -1
    progress(1.0)


class Workload:
    """Estimates the number of nodes in a ball. The time for each place is proportional to that number."""

    def __init__(self, network: Network) -> None:
        self._stride = network.node_count // _NODE_SAMPLE + 1
        self._nodes = cKDTree(network.node_points[:: self._stride], balanced_tree=False)
        self._network = network

    def nodes(self, places: Locations, radius: float) -> float:
        """Return the mean number of nodes within ``radius``. Straight distance is used, so it is a little high."""
        sample = self._network.coordinates(places.take(slice(None, None, len(places) // _PLACE_SAMPLE + 1)))
        near = self._nodes.query_ball_point(sample, radius, return_length=True)
        return float(near.mean()) * self._stride


def neighbourhoods(
    lows: Array, highs: Array, node_points: Array, margin: float, table: int
) -> Iterator[tuple[Array, Array]]:
    """Halve boxes into compact blocks. Yield each with the nodes within ``margin`` of its own box.

    Coordinates run along the first axis. A block's boxes times its nodes are at most about ``table``.
    """
    count = lows.shape[1]
    pending = [(np.arange(count), np.arange(node_points.shape[1]))] if count else []
    while pending:
        rows, nodes = pending.pop()
        block = lows.take(rows, axis=1)
        least = block.min(axis=1)
        most = highs.take(rows, axis=1).max(axis=1)
        for coordinate, low, high in zip(node_points, least - margin, most + margin):
            value = coordinate[nodes]
            nodes = nodes[(value >= low) & (value <= high)]
        if len(rows) == 1 or len(rows) * (len(nodes) + min(len(rows), len(nodes) + 2)) <= table:
            yield rows, nodes
        else:
            half = len(rows) // 2
            order = rows[np.argpartition(block[np.argmax(most - least)], half)]
            pending += [(order[half:], nodes), (order[:half], nodes)]


def plane_margin(network: Network, radius: float) -> float:
    """Return the largest distance in coordinates that a path of length ``radius`` can cover.

    The two can differ, because coordinates need not be to scale.
    """
    spans = norms(np.diff(network.shape.points, axis=0))[network.segments]
    lengths = np.diff(network.point_offset)[network.segments]
    scale = (spans / (lengths + 1e-15 * network.edge_length.max())).max() * (1 + 1e-6)
    return float(radius * scale + 1e-12 * np.abs(network.node_points).max())


def _runs(network: Network, places: Locations, nodes: Array, number: Array, radius: float) -> Runs:
    """Return the runs of a block. ``number`` is each node's position in ``nodes``, or -1."""
    ends = edge_ends(network)
    count = len(places)
    node, rank = expand(network.degree[nodes])
    row = ends.first_of_node[nodes][node] + rank
    end = ends.end[row]
    other = number[ends.other_node[row]]
    links = ends.is_shortest[row] & (other >= 0)
    exits = number[network.edge_nodes[places.edge]]
    table = _distances(
        (np.bincount(node[links], minlength=len(nodes)), other[links], ends.length[row[links]]),
        exits.copy(),
        ways_out(network, places),
        radius,
    )

    edges = np.sort(end[(end & 1 == 0) | (other < 0)] >> 1)
    first, last = number[network.edge_nodes[edges]].T
    near = table < radius
    pair = np.flatnonzero((near[first] | near[last]) & (edges[:, None] != places.edge))
    row = pair // count
    source = pair - row * count
    edge = edges[row]
    length = network.edge_length[edge]
    to_first = table.take(pair_keys(first[row], source, count))
    to_last = table.take(pair_keys(last[row], source, count))
    meeting = np.clip((to_last - to_first + length) / 2, 0, length)

    # Two runs for each pair, which enter at either end and stop where they meet; then the places' own edges.
    low, high, origin = np.empty((3, 2 * len(pair) + 3 * count))
    forward = slice(0, 2 * len(pair), 2)
    backward = slice(1, 2 * len(pair), 2)
    own = slice(2 * len(pair), None)
    low[forward] = 0
    high[forward] = np.minimum(meeting, radius - to_first)
    origin[forward] = -to_first
    low[backward] = np.maximum(meeting, length - (radius - to_last))
    high[backward] = length
    origin[backward] = length + to_last
    low[own], high[own], origin[own] = _own_edges(network, places, table[exits.T, np.arange(count)], radius)
    keep = np.flatnonzero(high > low)
    source = np.concatenate([np.repeat(source, 2), np.repeat(np.arange(count), 3)])
    edge = np.concatenate([np.repeat(edge, 2), np.repeat(places.edge, 3)])
    return Runs(source[keep], edge[keep], low[keep], high[keep], origin[keep])


def _distances(links: tuple[Array, Array, Array], exits: Array, ways: Array, radius: float) -> Array:
    """Return the distance to each node from each place, capped at ``radius``.

    ``exits`` are the two end nodes of each place's edge, or -1 for a node outside the block, and ``ways`` are
    the distances to them. The search starts from the places or from their exits, whichever are fewer. An
    extra last row stands for all nodes outside the block.
    """
    nodes = len(links[0])
    table = np.full((nodes + 1, len(exits)), radius)
    starts, start = np.unique(exits, return_inverse=True)
    if len(starts) >= len(exits):
        np.minimum(_from_places(links, exits, ways, radius)[:, :nodes].T, radius, out=table[:nodes])
    elif starts[-1] >= 0:
        found = np.full((nodes, len(starts)), radius)
        found[:, starts >= 0] = csgraph.dijkstra(
            link_graph(*links), indices=starts[starts >= 0], limit=radius
        ).T
        for exit_start, way in zip(start.reshape(exits.shape).T, ways.T):
            np.minimum(table[:nodes], found.take(exit_start, axis=1) + way, out=table[:nodes])
    return table


def _from_places(links: tuple[Array, Array, Array], exits: Array, ways: Array, radius: float) -> Array:
    """Make each place one more node of the graph, with one-way links to its exits, and search from those."""
    loop = np.flatnonzero(exits[:, 0] == exits[:, 1])
    ways[loop, 0] = ways[loop].min(axis=1)
    exits[loop, 1] = -1
    inside = exits >= 0
    graph = link_graph(*map(np.append, links, (inside.sum(axis=1), exits[inside], ways[inside])))
    return csgraph.dijkstra(graph, indices=len(links[0]) + np.arange(len(exits)), limit=radius)


def _own_edges(network: Network, places: Locations, to_ends: Array, radius: float) -> list[Array]:
    """Return ``low``, ``high`` and ``origin`` of three runs on each place's own edge.

    The middle run holds the place. The outer two are needed where a path through other edges reaches an end
    of the edge sooner.
    """
    to_first, to_last = to_ends
    at = places.offset
    length = network.edge_length[places.edge]
    before = np.where(to_first < radius, np.maximum(at - to_first, 0) / 2, 0)
    after = length - np.where(to_last < radius, np.maximum(length - at - to_last, 0) / 2, 0)
    low = [np.zeros(len(at)), np.maximum(before, at - radius), np.maximum(after, length - (radius - to_last))]
    high = [np.minimum(before, radius - to_first), np.minimum(after, at + radius), length]
    return [np.column_stack(columns).ravel() for columns in (low, high, [-to_first, at, length + to_last])]

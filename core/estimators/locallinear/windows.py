"""The third step: the piecewise fit round each place, as the weight that it gives to each event.

The shortest paths from a place form a tree of runs. The fitted function is a polynomial on each run, and
continuous where the junction's edges are joined. So the normal equations are a tree too, and are solved
by eliminating runs from the leaves inwards. Lengths are in bandwidths, and each run's polynomial is in
the offset along its edge from where the run starts.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from math import comb
from typing import NamedTuple

import numpy as np

from ...bandwidth.kernel_shapes import Kernel
from ...network.ends import edge_ends
from ...network.network import Locations, Network
from ...numerics.arrays import Array, Frozen, expand, indexes, numbering, pair_keys, sum_by
from ...progress import Progress
from ..path.balls import balls
from ..run_integrals import Runs, Targets
from .moments import gram, powers

_TIE = 1e-10
"""Routes whose lengths differ by less than this share are equally short, whatever the rounding."""


@dataclass(frozen=True, eq=False)
class Model(Frozen):
    """The form of the function that is fitted round every place."""

    network: Network
    kernel: Kernel
    bandwidth: float
    degree: int
    sloped: Array
    """Marks the edges that have a polynomial. The function is level along the others."""
    group: Array
    """For each edge end, a number that joined ends share."""
    shared: Array
    """For each edge end, how many coefficients carry on through it: 1 for the value alone."""

    @property
    def radius(self) -> float:
        """The distance at which the kernel ends."""
        return self.kernel.support * self.bandwidth


class _Tree(NamedTuple):
    """The runs of a block of places. Each place's own run, which extends both ways, is a root."""

    runs: Runs
    is_root: Array
    entry: Array
    """The edge end at which a run starts."""
    start: Array
    """The offset at which it starts."""
    parent: Array
    """The run that leads to it, or one past the last if that is across a jump."""
    exit: Array
    """The edge end at which the parent arrives."""


class Sources:
    """The places of the events, in network order. An event on a node is shared equally among the edge ends there."""

    def __init__(self, network: Network, places: Locations) -> None:
        ends = edge_ends(network)
        node = network.node_at(places)
        copies = np.where(node < 0, 1, network.degree[node])
        place, rank = expand(copies)
        edge = places.edge[place]
        offset = places.offset[place]
        on_node = np.flatnonzero(node[place] >= 0)
        end = ends.end[ends.first_of_node[node[place[on_node]]] + rank[on_node]]
        edge[on_node] = end >> 1
        offset[on_node] = (end & 1) * network.edge_length[end >> 1]
        order = np.lexsort((offset, edge))
        self.locations = Locations(edge[order], offset[order])
        self.place = place[order]
        self.share = 1 / copies[self.place]
        self.targets = Targets(network, self.locations)
        self.occupied = np.bincount(edge, minlength=network.edge_count) > 0


def influences(
    model: Model, places: Locations, sources: Sources, progress: Progress
) -> Iterator[tuple[Array, Array, Array]]:
    """Yield blocks of three arrays, with an entry for each pair of a place and an event in its reach.

    They hold the row of ``places``, the number of the event's place, and what a unit weight there adds to the
    value and to the slope.
    """
    scratch = np.empty(model.network.node_count, dtype=np.int64)
    for rows, found, part in balls(model.network, places, model.radius, progress):
        tree = _shortest_path_tree(model, places.take(rows), found, scratch)
        kept = np.flatnonzero(sources.occupied[tree.runs.edge])
        if not len(kept):
            continue
        kept, coefficients = _solve(model, tree, kept)
        runs = Runs(np.arange(len(kept)), *(values[kept] for values in tree.runs[1:]))
        place = rows[tree.runs.source[kept]]
        start = tree.start[kept]
        for run, source_row, density in sources.targets.shares(runs, model.kernel, model.bandwidth, part):
            t = (sources.locations.offset[source_row] - start[run]) / model.bandwidth
            value = coefficients[-1].take(run, axis=1)
            for coefficient in coefficients[-2::-1]:
                value = value * t + coefficient.take(run, axis=1)
            value *= density * sources.share[source_row]
            value[1] /= model.bandwidth
            yield place[run], sources.place[source_row], value


def _shortest_path_tree(model: Model, places: Locations, runs: Runs, scratch: Array) -> _Tree:
    """Link each run to the one by which the shortest path comes. ``scratch`` has a row for each node."""
    network = model.network
    length = network.edge_length[runs.edge]
    span = runs.high - runs.low
    is_root = (runs.edge == places.edge[runs.source]) & (runs.origin == places.offset[runs.source])
    # Rounding leaves a sliver at the far end of an edge that is covered from one end.
    slack = np.minimum(_TIE * np.minimum(np.abs(runs.origin) + length, model.radius), length / 4)
    keep = np.flatnonzero(is_root | (span > slack))
    source, edge, low, high, origin = (values[keep] for values in runs)
    length = length[keep]
    is_root = is_root[keep]
    slack = slack[keep]
    at_first = low <= slack
    at_last = high >= length - slack
    runs = Runs(source, edge, np.where(at_first, 0, low), np.where(at_last, length, high), origin)
    backward = origin > low
    entry = 2 * edge + backward
    start = np.where(is_root, origin, backward * length)

    # A row of the table says, for one node, which run from each place arrives there, and at which end.
    arrival = np.flatnonzero(
        np.column_stack([at_first & (backward | is_root), at_last & (~backward | is_root)]).ravel()
    )
    node_of_end = network.edge_nodes.ravel()
    count = len(places)
    node = node_of_end[np.concatenate([entry, 2 * edge[arrival >> 1] + (arrival & 1)])]
    scratch[node] = np.arange(len(node))
    last = scratch[node]
    number = numbering(last == indexes(len(node)))
    row = number[last] * count
    table = np.full((number[-1] + 1) * count, -1)
    table[row[len(edge) :] + source[arrival >> 1]] = arrival
    arrived_by = table[row[: len(edge)] + source]
    exit_end = 2 * edge[arrived_by >> 1] + (arrived_by & 1)
    is_open = (arrived_by >= 0) & (model.group[exit_end] == model.group[entry])
    return _Tree(runs, is_root, entry, start, np.where(is_open, arrived_by >> 1, len(edge)), exit_end)


def _solve(model: Model, tree: _Tree, wanted: Array) -> tuple[Array, Array]:
    """Return the ``wanted`` runs that the root reaches without a jump, and on each the polynomials g and g₁.

    The fit's value is Σ w K g over the events, and its slope Σ w K g₁. The shape is (degree + 1, 2, runs).
    """
    runs = tree.runs
    size = model.degree + 1
    bandwidth = model.bandwidth
    sloped = model.sloped[runs.edge]
    pieces = np.flatnonzero(sloped | tree.is_root)
    count = len(pieces)
    is_root = tree.is_root[pieces]
    parent = tree.parent[pieces]

    # A piece is a run with its own polynomial. A level run has the value at one end of the nearest piece
    # towards the root, so its kernel mass is added to that end. The ends of piece p are slots 2p and 2p + 1.
    # Runs across a jump get the piece number `count`.
    piece = np.full(len(sloped) + 1, count)
    piece[pieces] = np.arange(count)
    top = _topmost(tree.parent, ~tree.is_root & (piece[tree.parent] == count) & (tree.parent < len(sloped)))
    slot = 2 * piece[tree.parent[top]] + (tree.exit[top] & 1)
    mass = runs.mass(model.kernel, bandwidth)
    level_mass = sum_by(slot, mass * (piece[:-1] == count), 2 * count + 2)[:-2].reshape(count, 2)

    # Build the normal matrix of each piece, from its own length and from the level runs at its ends.
    start = tree.start[pieces]
    edge = runs.edge[pieces]
    ends = (np.column_stack([np.zeros(count), model.network.edge_length[edge]]) - start[:, None]) / bandwidth
    ends = np.clip(ends, -model.kernel.support, model.kernel.support) * sloped[pieces, None]
    basis = powers(ends.ravel(), model.degree).reshape(count, 2, size)
    normal_matrix = (basis * level_mass[:, :, None]).transpose(0, 2, 1) @ basis
    distance = np.abs(start - runs.origin[pieces]) / bandwidth
    for limit in (runs.low, runs.high):
        span = (limit[pieces] - start) / bandwidth
        rows = np.flatnonzero(sloped[pieces] & (span != 0))
        normal_matrix[rows] += gram(model.kernel, model.degree, distance[rows], span[rows])
    level = np.flatnonzero(~sloped[pieces])
    normal_matrix[level, 0, 0] += mass[pieces[level]]
    normal_matrix[level, 1:, 1:] = np.eye(size - 1)

    # Eliminate the pieces from the leaves inwards. A link gives a piece's coefficients from its parent's.
    parent_piece = np.where(is_root, count, slot[pieces] >> 1)
    shared = np.where(piece[parent] < count, model.shared[tree.entry[pieces]], 1)
    is_reversed = (tree.entry[pieces] ^ tree.exit[pieces]) & 1 == 0
    generations = _generations(is_root, parent_piece)
    links = []
    for rows in generations[:0:-1]:
        shift = _shift_matrices(ends.ravel()[slot[pieces[rows]]], is_reversed[rows], size)
        link = _elimination_matrices(normal_matrix[rows], shared[rows]) @ shift
        entries = pair_keys(parent_piece[rows, None], indexes(size**2), size**2)
        reduced = link.transpose(0, 2, 1) @ normal_matrix[rows] @ link
        np.add.at(normal_matrix.reshape(-1), entries.ravel(), reduced.ravel())
        links.append(link)

    # Solve at the roots, and substitute back towards the leaves.
    solution = np.zeros((count + 1, size, 2))
    has_access = np.zeros(count + 1, dtype=bool)
    roots = generations[0]
    solution[roots] = np.linalg.inv(normal_matrix[roots])[:, :, :2]
    solution[level, 1:] = 0
    for rows, link in zip(generations[1:], links[::-1]):
        solution[rows] = link @ solution[parent_piece[rows]]
    has_access[np.concatenate(generations)] = True

    # A level run takes the value of its piece's polynomial at the end where it is attached.
    owner = np.where(piece[wanted] < count, piece[wanted], slot[wanted] >> 1)
    wanted = wanted[has_access[owner]]
    owner = owner[has_access[owner]]
    result = solution[owner]
    level_runs = np.flatnonzero(piece[wanted] == count)
    result[level_runs, 0] = np.einsum(
        "ri,rij->rj", basis.reshape(-1, size)[slot[wanted[level_runs]]], result[level_runs]
    )
    result[level_runs, 1:] = 0
    return wanted, np.ascontiguousarray(result.transpose(1, 2, 0))


def _topmost(parent: Array, has_level_parent: Array) -> Array:
    """Follow each run towards the root for as long as its parent is level, by pointer doubling."""
    top = np.where(has_level_parent, parent, np.arange(len(parent)))
    while not np.array_equal(higher := top[top], top):
        top = higher
    return top


def _generations(is_root: Array, parent_piece: Array) -> list[Array]:
    """Return the roots, their children, and so on. Pieces across a jump are left out."""
    result = []
    current = is_root
    while current.any():
        result.append(np.flatnonzero(current))
        current = np.append(current, False)[parent_piece]
    return result


def _shift_matrices(distance: Array, is_reversed: Array, size: int) -> Array:
    """Return the matrices that restate a polynomial about ``distance``, and reverse it where ``is_reversed``."""
    power = powers(distance, size - 1)
    result = np.zeros((len(distance), size, size))
    for row in range(size):
        for column in range(row, size):
            result[:, row, column] = comb(column, row) * power[:, column - row]
    result[is_reversed, 1::2] *= -1
    return result


def _elimination_matrices(normal_matrix: Array, shared: Array) -> Array:
    """Return the matrices that keep the ``shared`` coefficients and set the others to minimise ``normal_matrix``."""
    identity = np.eye(normal_matrix.shape[1])
    result = identity
    for order in range(normal_matrix.shape[1] - 1, 0, -1):
        step = np.tile(identity, (len(normal_matrix), 1, 1))
        free = np.flatnonzero(shared <= order)
        pivot = normal_matrix[free, order, order]
        step[free, order, :order] = (
            -normal_matrix[free, order, :order] / np.where(pivot > 0, pivot, np.inf)[:, None]
        )
        step[free, order, order] = 0
        result = result @ step
        if order > 1:
            normal_matrix = step.transpose(0, 2, 1) @ normal_matrix @ step
    return result

"""Equal-split kernels without listing paths: each direction of an edge is a delay line.

Let G(x) be the kernel mass that enters an edge at one end and still has more than x to travel. What
arrives at the other end is G(x + L), and the rule at that node, a matrix S, deals it to the edges there:

    G(x) = S [G(x + L) + Σ w T(x + s)],

where T is the kernel's tail mass and s an event's distance to the end of its edge. G is zero from the radius
on, so it is found in equal steps from there down to 0, with G(x + L) interpolated linearly. Edges shorter
than a step tie the unknowns of one step together, in one sparse system. The mass left between two offsets is
a difference of G, so the rule keeps exactly what it should, and no number of paths adds to the cost.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np
from scipy import sparse

from ...arrays import Array, Frozen, expand, starts_of
from ...kernels import Kernel
from ...linalg import factorize
from ...network.ends import edge_ends, nodes_within, ways_out
from ...network.events import Events
from ...network.network import Locations, Network
from ...progress import Progress, blocks


class Rule(IntEnum):
    """What a kernel does at a node where m edges meet."""

    CONTINUOUS = 0
    """2/m goes on into every other edge, and 2/m - 1 turns back."""
    DISCONTINUOUS = 1
    """1/(m - 1) goes on into every other edge. What reaches a dead end is lost."""


@dataclass(frozen=True, eq=False)
class Flow(Frozen):
    """G for the lines that events reach. Line 2e runs forward along edge e, and line 2e + 1 backward."""

    column: Array
    """Each line's column in the table, or -1."""
    step: float
    table: Array
    """Row j holds G((j - 1) step). The last rows are zero."""
    length: Array
    leaving: Array
    """The mass that each column handed on at its far end."""
    lost: float
    """The mass that left through dead ends."""

    def mass(self, line: Array, near: Array, far: Array) -> Array:
        """Return the mass left on lines between two distances from their entries."""
        rows, column = self._reached(line, near)
        near, far, result = near[rows], far[rows], np.zeros(len(line))
        result[rows] = (
            self._cubic(column, near) - self._cubic(column, far) + self._rest[column] * (far - near)
        )
        return result

    def density(self, line: Array, distance: Array) -> Array:
        """Return the density on lines at distances from their entries."""
        rows, column = self._reached(line, distance)
        result = np.zeros(len(line))
        result[rows] = self._rest[column] - self._cubic(column, distance[rows], slope=True)
        return result

    @cached_property
    def _rest(self) -> Array:
        """The small constant density that makes the cubic leave on each line what was not handed on."""
        return (self._cubic(np.arange(len(self.length)), self.length) - self.leaving) / self.length

    def _reached(self, line: Array, distance: Array) -> tuple[Array, Array]:
        column = self.column[line]
        rows = np.flatnonzero((column >= 0) & (distance < (len(self.table) - 4) * self.step))
        return rows, column[rows]

    def _cubic(self, column: Array, distance: Array, *, slope: bool = False) -> Array:
        """Return the Catmull-Rom spline through the table, or its slope, so that the density has no steps."""
        x = np.minimum(distance / self.step, len(self.table) - 4)
        row, width = x.astype(np.int64), self.table.shape[1]
        x, index = x - row, row * width + column
        before, start, end, after = (self.table.take(index + shift * width) for shift in range(4))
        linear, cubic = (end - before) / 2, (after - before + 3 * (start - end)) / 2
        square = end - start - linear - cubic
        if slope:
            return (linear + x * (2 * square + 3 * x * cubic)) / self.step
        return start + x * (linear + x * (square + x * cubic))


def propagate(
    events: Events, kernel: Kernel, bandwidth: float, rule: Rule, steps: int, progress: Progress
) -> Flow:
    """Send the events' kernels through the nodes. What an event leaves directly on its edge is not included."""
    network, radius = events.network, kernel.support * bandwidth
    step, node = radius / steps, network.edge_nodes.ravel()
    ends = edge_ends(network)
    lines = ends.end[nodes_within(network, events.locations, radius)[ends.node]]
    count, column = len(lines), np.full(len(node), -1)
    column[lines] = np.arange(count)
    length, back = network.edge_length[lines >> 1], column[lines ^ 1]
    scatter = _junction_rule(network.degree[node[lines]], node[lines], rule)
    inject, distance, at_dead_end = _injection(events, radius, column, scatter, node[lines])

    # What arrives where a line starts has come along the line that runs the other way, if that is in reach.
    delay = np.where(back >= 0, np.minimum(length / step, steps + 1), steps + 1)
    whole = delay.astype(np.int64)
    fraction, tap = delay - whole, whole * count + np.maximum(back, 0)
    short = np.flatnonzero(whole == 0)
    echo = scatter[short].T.multiply(1 - fraction[short]).tocsr()
    touched = np.flatnonzero(np.diff(echo.indptr))
    solver = factorize(sparse.identity(len(short)) - echo[back[short]]) if len(short) else None
    echo = echo[touched]

    table, previous, leaving = np.zeros((steps + 6, count)), np.zeros(count), np.zeros(count)
    rows = np.arange(steps, -1, -1) if count else np.arange(0)
    for row, tails in zip(rows.tolist(), _tails(kernel, bandwidth, distance, (rows - 1) * step)):
        progress(1 - row / steps)
        current = table[row:].take(tap, mode="clip")
        arriving = current + fraction * (previous - current)
        entering = scatter @ arriving + inject @ tails
        if solver is not None:
            current[short] = solver.solve(entering[back[short]])
            entering[touched] += echo @ current[short]
        table[row] = entering
        if row == 1:
            leaving = np.where(back >= 0, (current + fraction * (previous - current))[back], 0)
        previous = current

    lost = 0.0
    if rule == Rule.DISCONTINUOUS:
        direct = at_dead_end @ (0.5 - kernel.mass(distance, bandwidth))
        lost = float(direct + leaving[network.degree[node[lines ^ 1]] == 1].sum())
    return Flow(column, step, table, length, leaving, lost)


def junction_at(network: Network, places: Locations) -> Array:
    """Return the junction that each place is on, or -1. On a dead end, as in spatstat, an event is on its edge."""
    node = network.node_at(places)
    return np.where(network.degree[node] > 2, node, -1)


def _tails(kernel: Kernel, bandwidth: float, distance: Array, shifts: Array) -> Iterator[Array]:
    """Yield the kernel's mass beyond each distance, for each shift in turn."""
    for rows in blocks(len(shifts), 50_000 // (len(distance) + 1) + 1):
        yield from 0.5 - kernel.mass(distance + shifts[rows, None], bandwidth)


def _junction_rule(degree: Array, node: Array, rule: Rule) -> sparse.csr_matrix:
    """Return the symmetric matrix from what arrives at each end to what enters there. Ends are by node."""
    row, rank = expand(degree)
    other = np.searchsorted(node, node)[row] + rank
    turns_back = other == row
    continuous = rule == Rule.CONTINUOUS
    share = 2 / degree[row] - turns_back if continuous else ~turns_back / np.maximum(degree[row] - 1, 1)
    matrix = sparse.csr_matrix((share, other, starts_of(degree)), shape=(len(node), len(node)))
    matrix.eliminate_zeros()
    return matrix


def _injection(
    events: Events, radius: float, column: Array, scatter: sparse.csr_matrix, node: Array
) -> tuple[sparse.spmatrix, Array, Array]:
    """Return the matrix from tails of kernels to lines, each tail's distance, and its weight if at a dead end.

    An event on an edge has a tail at either end. One on a junction has a single tail, of which 2/m enters
    each of the m edges there: (7) in Moradi and others (2018).
    """
    network, places = events.network, events.locations
    on_node = junction_at(network, places)
    ways = ways_out(network, places)
    event, side = np.nonzero((ways < radius) & (on_node < 0)[:, None])
    end, weight = 2 * places.edge[event] + side, events.weight[event]
    inside = scatter[column[end]].T.multiply(weight)

    at, degree = on_node[on_node >= 0], network.degree[on_node[on_node >= 0]]
    tail, rank = expand(degree)
    shares = (2 * events.weight[on_node >= 0] / degree)[tail]
    on_nodes = sparse.coo_matrix(
        (shares, (np.searchsorted(node, at)[tail] + rank, tail)), shape=(len(node), len(at))
    )
    dead = weight * (network.degree[network.edge_nodes.ravel()[end]] == 1)
    none = np.zeros(len(at))
    return (
        sparse.hstack([inside, on_nodes]).tocsc(),
        np.append(ways[event, side], none),
        np.append(dead, none),
    )

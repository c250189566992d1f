"""Equal-split kernels without listing paths: each direction of an edge is a delay line.

Let G(x) be the kernel mass that enters an edge at one end and still has more than x to travel. What
arrives at the other end is G(x + L), and the rule at that node, a matrix S, divides it among the edges there:

    G(x) = S [G(x + L) + Σ w T(x + s)],

where T is the kernel's tail mass and s an event's distance to the end of its edge. G is zero from the radius
on, so it is found in equal steps from there down to 0, with G(x + L) interpolated linearly. Edges shorter
than a step tie the unknowns of one step together, in one sparse system. The mass left between two offsets is
a difference of G, so mass is conserved exactly. The cost does not depend on the number of paths.

In this package a "line" is a directed edge: line 2e runs forward along edge e, and line 2e + 1 backward.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...bandwidth.kernel_shapes import Kernel
from ...network.ends import edge_ends, nodes_within, ways_out
from ...network.events import Events
from ...network.network import Locations, Network
from ...numerics import sparse
from ...numerics.arrays import Array, expand, pair_keys
from ...progress import Progress, blocks
from .flow import Flow
from .junctions import Rule, ShortEdges, junction_at, scattering

_MAX_STEP_RATIO = 1000.0
"""A step is at most this many times its component's length. A longer one would only lose precision."""

_BLOCK = 50_000
"""The number of kernel tails that are computed at a time."""


class DelayLines:
    """The directed edges that start within ``radius`` of some places, for any events at those places."""

    def __init__(
        self, network: Network, places: Locations, radius: float, rule: Rule, steps: int, progress: Progress
    ) -> None:
        self.rule = rule
        self.radius = radius
        self.steps = steps
        ends = edge_ends(network)
        progress(0.0)
        reached = nodes_within(network, places, radius)[ends.node]
        progress(0.3)
        lines = ends.end[reached]
        self.node = ends.node[reached]
        self.length = ends.length[reached]
        self.column = np.full(len(reached), -1)
        self.column[lines] = np.arange(len(lines))
        degree = network.degree[self.node]
        self.to_dead_end = network.is_dead_end[ends.other_node[reached]]
        self.scatter = scattering(rule, degree, self.node)

        # What arrives where a line starts has come along the line that runs the other way, if that is in reach.
        self.back = self.column[lines ^ 1]
        component_step = np.minimum(radius / steps, _MAX_STEP_RATIO * network.component_length)
        step = component_step[network.node_component[self.node]]
        delay = np.where(self.back >= 0, np.minimum(self.length / step, steps + 1), steps + 1)
        whole = delay.astype(np.int64)
        self.fraction = delay - whole
        self.delayed_index = pair_keys(whole, np.maximum(self.back, 0), len(lines))
        short = np.flatnonzero(whole == 0)
        self.short = short
        progress(0.5)
        if len(short):
            opposite = np.searchsorted(short, self.back[short])
            self.short_edges = ShortEdges(
                rule, degree[short], self.node[short], opposite, self.fraction[short]
            )
            self.short_edge_scatter = self.scatter[short].multiply(1 - self.fraction[short, None]).tocsr().T
        progress(1.0)

    def propagate(self, events: Events, kernel: Kernel, progress: Progress) -> Flow:
        """Solve for G. The result leaves out the mass that stays on an event's edge before any node."""
        step = self.radius / self.steps
        count = len(self.node)
        bandwidth = self.radius / kernel.support
        inject, distance, at_dead_end = self._injection(events)
        table = np.zeros((self.steps + 6, count))
        previous = np.zeros(count)
        leaving = np.zeros(count)
        rows = np.arange(self.steps, -1, -1) if count else np.arange(0)
        for row, tails in zip(rows.tolist(), _tails(kernel, bandwidth, distance, (rows - 1) * step)):
            progress(1 - row / self.steps)
            current = table[row:].take(self.delayed_index, mode="clip")
            arriving = current + self.fraction * (previous - current)
            entering = self.scatter @ arriving + inject @ tails
            if len(self.short):
                facing = self.short_edges.facing(entering.take(self.short))
                current[self.short] = facing
                entering += self.short_edge_scatter @ facing
            if row == 1:
                # This row is G(0). The short edges have changed `current`, so interpolate again.
                arriving = current + self.fraction * (previous - current)
                leaving = np.where(self.back >= 0, arriving[self.back], 0)
            table[row] = entering
            previous = current

        lost = at_dead_end @ (0.5 - kernel.mass(distance, bandwidth)) + leaving[self.to_dead_end].sum()
        return Flow(
            self.column, step, table, self.length, leaving, float(lost) * (self.rule == Rule.DISCONTINUOUS)
        )

    def _injection(self, events: Events) -> tuple[sparse.Matrix, Array, Array]:
        """Return how the tails of the events' kernels enter the lines.

        The three results are the matrix from tails to lines, each tail's distance from its event to its node,
        and each tail's weight if that node is a dead end, or else 0.

        An event on an edge has a tail at either end. An event on a junction has a single tail, of which 2/m
        enters each of the m edges there: (7) in Moradi and others (2018).
        """
        network = events.network
        places = events.locations
        junction = junction_at(network, places)
        ways = ways_out(network, places)
        event, side = np.nonzero((ways < self.radius) & (junction < 0)[:, None])
        end = 2 * places.edge[event] + side
        weight = events.weight[event]
        from_edges = self.scatter[self.column[end]].T.multiply(weight)
        at_dead_end = weight * network.is_dead_end[network.edge_nodes.ravel()[end]]

        node = junction[junction >= 0]
        weight = events.weight[junction >= 0]
        tail, rank = expand(network.degree[node])
        from_junctions = sparse.coo(
            (
                (2 * weight / network.degree[node])[tail],
                (np.searchsorted(self.node, node)[tail] + rank, tail),
            ),
            shape=(len(self.node), len(node)),
        )
        inject = sparse.hstack([from_edges, from_junctions]).tocsc()
        none = np.zeros(len(node))
        return inject, np.append(ways[event, side], none), np.append(at_dead_end, none)


def _tails(kernel: Kernel, bandwidth: float, distance: Array, shifts: Array) -> Iterator[Array]:
    """Yield the kernel's mass beyond each distance, for each shift in turn."""
    for rows in blocks(len(shifts), _BLOCK // (len(distance) + 1) + 1):
        yield from 0.5 - kernel.mass(distance + shifts[rows, None], bandwidth)

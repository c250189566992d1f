"""Voronoi cells on a network: each location belongs to the generator that is nearest along the lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, Frozen, distinct, run_heads, sum_by
from ..progress import Progress, silent
from .nearest import NearestSource
from .network import Locations, Network


@dataclass(frozen=True, eq=False)
class Cells(Frozen):
    """The cells of some generators, numbered as those are. A component without a generator has the owner -1."""

    node_owner: Array
    """The generator nearest to each node. An edge starts in the cell of its first node."""
    borders: Locations
    """In network order, where an edge passes from the cell ``before`` to the cell ``after``."""
    before: Array
    after: Array
    length: Array
    """The length of each cell."""

    def owner_at(self, network: Network, locations: Locations) -> Array:
        """Return the cell that holds each location."""
        owner = self.node_owner[network.edge_nodes[locations.edge, 0]]
        border = np.searchsorted(self.borders.keys, locations.keys, side="right") - 1
        passed = np.flatnonzero(np.append(self.borders.edge, -1)[border] == locations.edge)
        owner[passed] = self.after[border[passed]]
        return owner

    def neighbours(self) -> Array:
        """Return the distinct pairs of cells that share a border, shape (pairs, 2)."""
        pairs = np.sort(np.column_stack([self.before, self.after]), axis=1)
        return pairs[distinct(*pairs.T)[0]]


class Tessellator:
    """Finds the cells of any number of sets of generators on one network."""

    def __init__(self, network: Network, progress: Progress = silent) -> None:
        self.network = network
        self._first, self._last = network.edge_nodes.T.copy()
        self._outgoing = sum_by(self._first, network.edge_length, network.node_count)
        self._nearest = NearestSource(network, progress)

    def cells(self, generators: Locations) -> Cells:
        """Return the cells of distinct generators that are in network order."""
        owner, distance = self._nearest_generators(generators)
        first_owner = owner.take(self._first)
        last_owner = owner.take(self._last)
        is_shared = first_owner != last_owner
        is_shared[generators.edge] = True
        shared = np.flatnonzero(is_shared)

        # The generators that reach an edge through its ends act as if they stood beyond those ends.
        length = self.network.edge_length
        edge = np.concatenate([shared, generators.edge, shared])
        order = np.argsort(edge, kind="stable")
        before_start = -distance[self._first[shared]]
        past_end = length[shared] + distance[self._last[shared]]
        position = np.concatenate([before_start, generators.offset, past_end])[order]
        generator = np.concatenate([first_owner[shared], np.arange(len(generators)), last_owner[shared]])[
            order
        ]
        edge = edge[order]
        left = np.flatnonzero((edge[1:] == edge[:-1]) & (generator[1:] != generator[:-1]))
        edge = edge[left]
        before = generator[left]
        after = generator[left + 1]
        offset = np.clip((position[left] + position[left + 1]) / 2, 0, length[edge])

        rest = length[edge] - offset
        count = len(generators)
        total = sum_by(owner + 1, self._outgoing, count + 1)[1:]
        total += sum_by(after, rest, count) - sum_by(before, rest, count)
        return Cells(owner, Locations(edge, offset), before, after, total)

    def _nearest_generators(self, generators: Locations) -> tuple[Array, Array]:
        """Return each node's nearest generator and its distance. It is the first or the last on its edge."""
        firsts = np.flatnonzero(run_heads(generators.edge))
        lasts = np.flatnonzero(run_heads(generators.edge[::-1])[::-1])
        edge = generators.edge[firsts]
        node = np.concatenate([self._first[edge], self._last[edge]])
        gap = np.concatenate(
            [generators.offset[firsts], self.network.edge_length[edge] - generators.offset[lasts]]
        )
        return self._nearest.label(node, gap, np.concatenate([firsts, lasts]))

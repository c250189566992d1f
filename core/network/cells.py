"""Voronoi cells on a network: each place belongs to the site that is nearest along the lines."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..numerics.arrays import Array, Frozen, distinct, run_heads, sum_by
from ..progress import Progress, silent
from .nearest import NearestSource
from .network import Locations, Network


@dataclass(frozen=True, eq=False)
class Cells(Frozen):
    """The cells of some sites, numbered as the sites are. A component without a site has the owner -1."""

    node_owner: Array
    """The site nearest to each node. An edge starts in the cell of its first node."""
    borders: Locations
    """In network order, where an edge passes from the cell ``before`` to the cell ``after``."""
    before: Array
    after: Array
    length: Array
    """The length of each cell."""

    def owner_at(self, network: Network, locations: Locations) -> Array:
        """Return the cell that holds each place."""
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
    """Finds the cells of any number of sets of sites on one network."""

    def __init__(self, network: Network, progress: Progress = silent) -> None:
        self.network = network
        self._first, self._last = network.edge_nodes.T.copy()
        self._outgoing = sum_by(self._first, network.edge_length, network.node_count)
        self._nearest = NearestSource(network, progress)

    def cells(self, sites: Locations) -> Cells:
        """Return the cells of distinct sites that are in network order."""
        owner, distance = self._nearest_sites(sites)
        first_owner = owner.take(self._first)
        last_owner = owner.take(self._last)
        is_shared = first_owner != last_owner
        is_shared[sites.edge] = True
        shared = np.flatnonzero(is_shared)

        # The sites that reach an edge through its ends act as if they stood beyond those ends.
        length = self.network.edge_length
        edge = np.concatenate([shared, sites.edge, shared])
        order = np.argsort(edge, kind="stable")
        beyond = -distance[self._first[shared]], length[shared] + distance[self._last[shared]]
        position = np.concatenate([beyond[0], sites.offset, beyond[1]])[order]
        site = np.concatenate([first_owner[shared], np.arange(len(sites)), last_owner[shared]])[order]
        edge = edge[order]
        left = np.flatnonzero((edge[1:] == edge[:-1]) & (site[1:] != site[:-1]))
        edge = edge[left]
        before = site[left]
        after = site[left + 1]
        offset = np.clip((position[left] + position[left + 1]) / 2, 0, length[edge])

        rest = length[edge] - offset
        count = len(sites)
        total = sum_by(owner + 1, self._outgoing, count + 1)[1:]
        total += sum_by(after, rest, count) - sum_by(before, rest, count)
        return Cells(owner, Locations(edge, offset), before, after, total)

    def _nearest_sites(self, sites: Locations) -> tuple[Array, Array]:
        """Return each node's nearest site and its distance. Only an edge's outermost sites can be that."""
        firsts = np.flatnonzero(run_heads(sites.edge))
        lasts = np.flatnonzero(run_heads(sites.edge[::-1])[::-1])
        edge = sites.edge[firsts]
        node = np.concatenate([self._first[edge], self._last[edge]])
        gap = np.concatenate([sites.offset[firsts], self.network.edge_length[edge] - sites.offset[lasts]])
        return self._nearest.label(node, gap, np.concatenate([firsts, lasts]))

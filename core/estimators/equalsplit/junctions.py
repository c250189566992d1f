"""How kernels pass through nodes.

At a node, the mass that enters edge j from an arrival along edge i is S[j, i] = onward - back [i = j]. With m
edges at the node, the continuous rule has onward = 2/m and back = 1. The discontinuous rule has onward = back
= 1/(m - 1).
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ...network.network import Locations, Network
from ...numerics import sparse
from ...numerics.arrays import Array, expand, starts_of, sum_by
from ...numerics.laplacian import Elimination


class Rule(IntEnum):
    """What a kernel does at a node where m edges meet."""

    CONTINUOUS = 0
    """2/m goes on into every other edge, and 2/m - 1 turns back."""
    DISCONTINUOUS = 1
    """1/(m - 1) goes on into every other edge. What reaches a dead end is lost."""

    def shares(self, degree: Array) -> tuple[Array, Array]:
        """Return ``onward`` and ``back`` of the module's equation, for nodes of these degrees."""
        if self == Rule.CONTINUOUS:
            return 2 / degree, np.ones(len(degree))
        onward = (degree > 1) / np.maximum(degree - 1, 1)
        return onward, onward


def junction_at(network: Network, places: Locations) -> Array:
    """Return the junction that each place is on, or -1. As in spatstat, a dead end counts as part of its edge."""
    node = network.node_at(places)
    return np.where(network.is_junction[node], node, -1)


def scattering(rule: Rule, degree: Array, node: Array) -> sparse.Matrix:
    """Return the symmetric matrix from what arrives at each end to what enters there. Ends are sorted by node."""
    row, rank = expand(degree)
    other = np.searchsorted(node, node)[row] + rank
    onward, back = rule.shares(degree)
    share = onward[row] - back[row] * (other == row)
    matrix = sparse.csr((share, other, starts_of(degree)), shape=(len(node), len(node)))
    matrix.eliminate_zeros()
    return matrix


class ShortEdges:
    """The edges that are shorter than one step, whose unknowns must be solved together.

    Such an edge passes on the share 1 - ``delayed`` of what enters it within the same step. The arrays have a
    row for each edge end, and ``opposite`` is the row of the edge's other end. Eliminating the edges leaves a
    system for the nodes that is a graph Laplacian plus a diagonal, as in the heat equation.
    """

    def __init__(self, rule: Rule, degree: Array, node: Array, opposite: Array, delayed: Array) -> None:
        _, first, self._node = np.unique(node, return_index=True, return_inverse=True)
        onward, back = rule.shares(degree)
        self._opposite = opposite
        self._passed = 1 - delayed
        self._returned = back[opposite] * self._passed
        self._reflections = 1 / (1 - self._returned * self._returned[opposite])
        conductance = self._passed * self._reflections
        # A node that lets nothing through is fixed at zero.
        inverse_share = 1 / np.maximum(onward[first], 1e-30)
        storage = inverse_share - sum_by(self._node, conductance * (1 - self._returned))
        once = np.flatnonzero(opposite > np.arange(len(node)))
        order = Elimination(len(first), self._node[once], self._node[opposite[once]])
        self._factors = order.factorize(storage, conductance[once])

    def facing(self, entering: Array) -> Array:
        """Return the total that enters at the opposite end of each edge, given what enters from outside."""
        load = sum_by(self._node, self._passed * self._across(entering))
        return self._across(entering + self._factors.solve(load[:, None])[:, 0].take(self._node))

    def _across(self, entering: Array) -> Array:
        """Solve each edge alone, with the repeated reflections between its two ends."""
        return (entering.take(self._opposite) - self._returned * entering) * self._reflections

"""Putting things in the order of travel: items that are joined end to end, and the pieces of strokes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.sparse import csgraph

from ..numerics import sparse
from ..numerics.arrays import Array, indexes, least_in_groups, linked
from .lixels import Lixels
from .strokes import Strokes


class Chains(NamedTuple):
    """Row ``i`` is ``piece[i]``, on ``chain[i]``. The rows of a chain are together, in the order of travel."""

    piece: Array
    chain: Array
    is_reversed: Array
    """Whether travel is against the direction of the piece's edge."""

    def take(self, rows: Array) -> Chains:
        """Select some of the rows."""
        return Chains(self.piece[rows], self.chain[rows], self.is_reversed[rows])


def along_strokes(pieces: Lixels, strokes: Strokes) -> Chains:
    """Put the pieces of each stroke in order. A stroke that closes on itself is opened at one of its nodes."""
    edges = Chains(indexes(len(pieces)), pieces.edge, np.zeros(len(pieces), dtype=bool))
    return join_chains(edges, strokes.partner)


def join_chains(parts: Chains, partner: Array) -> Chains:
    """Join chains end to end.

    End 2c is the start of chain c, and 2c + 1 its finish. ``partner`` is the end that each is joined to, or -1.
    """
    end = indexes(len(partner))
    paired = np.flatnonzero(partner >= 0)
    whole = linked(len(end) // 2, paired >> 1, partner[paired] >> 1)
    start = least_in_groups(np.repeat(whole, 2), partner >= 0)
    onward = np.setdiff1d(paired, start)
    tails = np.append(end, onward)
    heads = np.append(end ^ 1, partner[onward])
    graph = sparse.csr((np.ones(len(tails)), (tails, heads)), shape=(len(end), len(end)))
    steps = csgraph.dijkstra(graph, indices=start, unweighted=True, min_only=True).reshape(-1, 2)

    is_turned = (steps[:, 0] > steps[:, 1])[parts.chain]
    row = indexes(len(parts.piece))
    order = np.lexsort((np.where(is_turned, -row, row), steps[parts.chain, 0], whole[parts.chain]))
    return Chains(parts.piece, whole[parts.chain], parts.is_reversed ^ is_turned).take(order)

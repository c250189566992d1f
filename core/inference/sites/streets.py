"""Ordering pieces along strokes, and choosing the runs of pieces with the greatest total gain.

The choice is a dynamic programme along each stroke. `best_runs` gives its recurrence.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from ...network.lixels import Lixels
from ...network.strokes import Strokes
from ...numerics import sparse
from ...numerics.arrays import Array, Frozen, expand, indexes, least_in_groups, run_heads, sum_by
from ...progress import Progress

_STEPS_AT_ONCE = 500
"""Progress is reported after this many steps of the recurrence."""


@dataclass(frozen=True, eq=False)
class Streets(Frozen):
    """Row ``i`` is ``piece[i]``, on the stroke ``street[i]``. The rows of a stroke are in the order of travel."""

    piece: Array
    street: Array
    length: Array
    is_reversed: Array
    """Whether travel is against the direction of the piece's edge."""
    nodes: Array
    """The node at which a row is entered and that at which it is left, or -1 inside an edge; shape (rows, 2)."""

    def take(self, rows: Array) -> Streets:
        """Select whole strokes by their rows."""
        return Streets(
            *(each[rows] for each in (self.piece, self.street, self.length, self.is_reversed, self.nodes))
        )

    @cached_property
    def street_length(self) -> Array:
        """The length of each row's stroke."""
        return sum_by(self.street, self.length)[self.street]


def along_streets(pieces: Lixels, strokes: Strokes) -> Streets:
    """Put pieces in order. A stroke that closes on itself is opened at one of its nodes."""
    network = pieces.network
    end = indexes(len(strokes.partner))
    start = least_in_groups(np.repeat(strokes.of_edge, 2), strokes.partner >= 0)
    is_start = np.zeros(len(end), dtype=bool)
    is_start[start] = True
    joined = np.flatnonzero((strokes.partner >= 0) & ~is_start)
    links = np.append(end, joined), np.append(end ^ 1, strokes.partner[joined])
    graph = sparse.csr((np.ones(len(links[0])), links), shape=(len(end), len(end)))
    first, last = csgraph.dijkstra(graph, indices=start, unweighted=True, min_only=True).reshape(-1, 2).T

    edge = pieces.edge
    is_reversed = (first > last)[pieces.edge]
    order = np.lexsort(
        (np.where(is_reversed, -pieces.start, pieces.start), first[edge], strokes.of_edge[edge])
    )
    heads = run_heads(edge)
    nodes = np.where(np.column_stack([heads, np.roll(heads, -1)]), network.edge_nodes[edge], -1)
    nodes = np.where(is_reversed[:, None], nodes[:, ::-1], nodes)
    return Streets(
        order, strokes.of_edge[edge[order]], pieces.length[order], is_reversed[order], nodes[order]
    )


def best_runs(streets: Streets, gain: Array, shortest: float, penalty: float, progress: Progress) -> Array:
    """Mark the runs, each at least ``shortest`` long, whose total ``gain`` less a ``penalty`` for each run is greatest.

    With C the running sum of the gains, the best total up to boundary i is
    f(i) = max(f(i − 1), C(i) − penalty + max of f(j) − C(j) over the boundaries j at least ``shortest`` back).
    The recurrence advances on all strokes at once, by one boundary in each step.
    """
    first_row = np.flatnonzero(run_heads(streets.street))
    sizes = np.diff(np.append(first_row, len(gain)))
    street, rank = expand(sizes + 1)
    row = first_row[street] + rank
    origin = first_row + indexes(len(sizes))
    position, running = (np.append(0, np.cumsum(each))[row] for each in (streets.length, gain))
    # A gap between strokes keeps the search for boundary j from finding one on the stroke before.
    spaced = position + street * 2.0 * shortest
    back = np.searchsorted(spaced, spaced - shortest * (1 - 1e-6), side="right") - 1
    can_end = back >= origin[street]

    # ``best`` is f, and ``best_start`` is the running maximum of f − C.
    best = np.zeros(len(row))
    best_start = -running
    best_start_at = indexes(len(row))
    run_from = np.full(len(row), -1, dtype=np.int64)
    by_size = np.argsort(-sizes, kind="stable")
    bases = origin[by_size]
    active_counts = np.searchsorted(-sizes[by_size], -indexes(sizes.max(initial=0)))
    for step, count in enumerate(active_counts.tolist()):
        if step % _STEPS_AT_ONCE == 0:
            progress(step / len(active_counts))
        here = bases[:count] + (step + 1)
        before = here - 1
        earlier = back[here]
        ending = np.where(can_end[here], running[here] - penalty + best_start[earlier], -np.inf)
        run_from[here] = np.where(ending > best[before], best_start_at[earlier], -1)
        best[here] = np.maximum(best[before], ending)
        start_here = best[here] - running[here]
        best_start_at[here] = np.where(start_here > best_start[before], here, best_start_at[before])
        best_start[here] = np.maximum(start_here, best_start[before])

    # Walk back from the end of each stroke, from run to run.
    last_end = np.maximum.accumulate(np.where((run_from >= 0) | (rank == 0), indexes(len(row)), 0))
    change = np.zeros(len(gain) + 1, dtype=np.int64)
    here = last_end[origin + sizes]
    while len(here := here[run_from[here] >= 0]):
        change[row[here]] -= 1
        change[row[run_from[here]]] += 1
        here = last_end[run_from[here]]
    return np.cumsum(change)[:-1] > 0

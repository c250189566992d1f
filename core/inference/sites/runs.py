"""Choosing the runs of steps with the greatest total gain, by a dynamic programme along each street."""

from __future__ import annotations

import numpy as np

from ...numerics.arrays import Array, expand, indexes, run_heads
from ...progress import Progress

_STEPS_AT_ONCE = 500
"""Progress is reported after this many steps of the recurrence."""


def best_runs(
    of_step: Array, length: Array, gain: Array, shortest: float, penalty: float, progress: Progress
) -> Array:
    """Mark the runs, each at least ``shortest`` long, whose total ``gain`` less a ``penalty`` for each run is greatest.

    With C the running sum of the gains, the best total up to boundary i is
    f(i) = max(f(i − 1), C(i) − penalty + max of f(j) − C(j) over the boundaries j at least ``shortest`` back).
    The recurrence advances on all streets at once, by one boundary at a time. ``of_step`` is each step's street.
    """
    first_row = np.flatnonzero(run_heads(of_step))
    sizes = np.diff(np.append(first_row, len(gain)))
    street, rank = expand(sizes + 1)
    row = first_row[street] + rank
    origin = first_row + indexes(len(sizes))
    position, running = (np.append(0, np.cumsum(each))[row] for each in (length, gain))
    # A gap between streets keeps the search for boundary j from finding one on the street before.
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

    # Walk back from the end of each street, from run to run.
    last_end = np.maximum.accumulate(np.where((run_from >= 0) | (rank == 0), indexes(len(row)), 0))
    change = np.zeros(len(gain) + 1, dtype=np.int64)
    here = last_end[origin + sizes]
    while len(here := here[run_from[here] >= 0]):
        change[row[here]] -= 1
        change[row[run_from[here]]] += 1
        here = last_end[run_from[here]]
    return np.cumsum(change)[:-1] > 0

"""Putting the pieces of one road end to end, whatever their order and direction.

1. Join the nearest two free ends that are not yet in one chain, until a single chain is left.
2. Walk it in the direction in which most of its length was drawn.
3. Refuse it if it has to turn back across a gap. It then has a branch, or two carriageways.

Piece i has the ends 2i, where its drawing starts, and 2i + 1.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...numerics.arrays import Array, indexes, norms, run_heads
from ...progress import Progress, silent, steps

_NEAREST_ENDS = 4
"""Each round tries to join a free end to this many nearest ones, itself included."""
_TOUCHING_SHARE = 1e-6
"""Gaps are compared in steps of this share of the road's length, so that rounding does not decide their order."""
_SMALL_GAP_SHARE = 0.1
"""A gap of at most this share of the mean piece is a fault of drawing, and may point in any direction."""
_TURN_BACK_COSINE = -0.5
"""A turn is a turn back if its cosine is below this, which is 120°."""


class Positions(NamedTuple):
    """Where each piece lies in the chain of its group."""

    start: Array
    """The length of the chain before the piece. NaN if its group does not form a single chain."""
    is_reversed: Array


def chain_pieces(
    ends: Array, length: Array, group: Array, *, count_gaps: bool, progress: Progress = silent
) -> Positions:
    """Chain the pieces of each ``group``. ``ends`` has the shape (pieces, 2, dimensions)."""
    start = np.zeros(len(length))
    is_reversed = np.zeros(len(length), dtype=bool)
    order = np.argsort(group, kind="stable")
    order = order[np.bincount(group)[group[order]] > 1]
    for rows, _ in steps(np.split(order, np.flatnonzero(run_heads(group[order])))[1:], progress):
        points = ends[rows].reshape(2 * len(rows), -1)
        entries = _walk(_join(points, float(length[rows].sum())), length[rows])
        pieces = rows[entries >> 1]
        gaps = points[entries[1:]] - points[entries[:-1] ^ 1]
        advance = length[pieces[:-1]] + (norms(gaps) if count_gaps else 0)
        is_branched = _turns_back(points[entries ^ 1] - points[entries], gaps, float(length[rows].mean()))
        start[pieces] = np.nan if is_branched else np.append(0, np.cumsum(advance))
        is_reversed[pieces] = entries & 1
    return Positions(start, is_reversed)


def _join(points: Array, total: float) -> Array:
    """Return the end that each end is joined to, or -1 for the two ends of the chain."""
    partner = np.full(len(points), -1)
    far_end = indexes(len(points)) ^ 1
    while len(free := np.flatnonzero(partner < 0)) > 2:
        gap, nearest = cKDTree(points[free]).query(points[free], _NEAREST_ENDS)
        one = np.repeat(free, _NEAREST_ENDS)
        other = free[nearest.ravel()]
        # End 0 is joined last among equals, so that a ring starts where its first piece does.
        order = np.lexsort(((one == 0) | (other == 0), np.round(gap.ravel() / (_TOUCHING_SHARE * total))))
        for a, b in zip(one[order].tolist(), other[order].tolist()):
            if partner[a] < 0 and partner[b] < 0 and b not in (a, far_end[a]):
                partner[[a, b]] = b, a
                far_end[far_end[[a, b]]] = far_end[[b, a]]
    return partner


def _walk(partner: Array, length: Array) -> Array:
    """Return the end by which each piece is entered, in the order of the chain."""
    entries = [int(np.flatnonzero(partner < 0)[0])]
    while partner[entries[-1] ^ 1] >= 0:
        entries.append(int(partner[entries[-1] ^ 1]))
    walked = np.array(entries)
    forward = length[walked[walked & 1 == 0] >> 1].sum()
    if np.isclose(2 * forward, length.sum()):
        # Half was drawn each way, so the first piece decides.
        return walked if 0 in entries else walked[::-1] ^ 1
    return walked if 2 * forward > length.sum() else walked[::-1] ^ 1


def _turns_back(chords: Array, gaps: Array, mean_length: float) -> bool:
    """Tell whether a chain turns back at a gap. Gap i lies between the pieces with the ``chords`` i and i + 1."""
    is_wide = norms(gaps) > _SMALL_GAP_SHARE * mean_length

    def is_back(one: Array, other: Array) -> Array:
        return (one * other).sum(axis=1) < _TURN_BACK_COSINE * norms(one) * norms(other)

    leads_back = is_wide & (is_back(chords[:-1], gaps) | is_back(gaps, chords[1:]))
    # Two carriageways are joined by a short step sideways, after which the chain runs back beside itself.
    is_apart = norms(gaps) > _TOUCHING_SHARE * mean_length * len(chords)
    return bool((leads_back | (is_apart & is_back(chords[:-1], chords[1:]))).any())

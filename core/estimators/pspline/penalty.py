"""Difference penalties on the graph of knots."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...errors import LimitError
from ...numerics import sparse
from ...numerics.arrays import Array, expand, indexes, linked, numbering, run_heads, starts_of, sum_by

MAX_ORDER = 4
MAX_WALKS = 30_000_000
"""The most terms, counted in both directions, of a penalty above order 2."""

_SHORTEST_REGULAR = 0.75
"""The shortest interval, in knot spacings, on an edge that is long enough for the paper's rule."""
_STIFFEST = {1: 1e4, 2: 1e2, 3: 10.0, 4: 4.0}
"""By order, the most weight that shortness earns. More would change nothing but the rounding errors."""
_FEW_JUNCTIONS = 6
_FEW_KNOTS = 100


class Penalty(NamedTuple):
    """The penalty is the sum of the squares of ``differences`` times the coefficients."""

    differences: sparse.Matrix
    nullity: int
    """How many directions it leaves free."""
    free_slopes: Array
    """Pairs of knots whose differences pin every free direction but the levels: at order 2, the two ends of each
    unbranched piece."""


def difference_penalty(ends: Array, lengths: Array, order: int) -> Penalty:
    """Return (9), (10) or their like for intervals with these end knots, and ``lengths`` in knot spacings.

    A difference over a short interval is a steep slope, and is weighted as one. Otherwise a run of short
    edges could bend more cheaply than a long edge.
    """
    knots = int(ends.max()) + 1
    stiffness = np.clip(_SHORTEST_REGULAR / lengths, 1, _STIFFEST[order])
    component = linked(knots, *ends.T)
    pieces = int(component.max()) + 1
    if order == 1:
        weight = np.sqrt(stiffness)
        return Penalty(_rows(ends.T, [weight, -weight], knots), pieces, np.empty((0, 2), dtype=np.int64))
    if order > 2:
        return _higher_penalty(ends, 1 / stiffness, order, component)

    # Every two interval ends that meet at a knot.
    degree = np.bincount(ends.ravel())
    by_knot = np.argsort(ends.ravel(), kind="stable")
    knot, rank = expand(degree)
    earlier, ahead = expand(degree[knot] - rank - 1)
    one = by_knot[earlier]
    other = by_knot[earlier + ahead + 1]
    a = stiffness[one >> 1]
    b = stiffness[other >> 1]
    weight = np.sqrt(2 * a * b / (a + b))
    columns = ends.ravel()[np.array([one ^ 1, one, other ^ 1])]
    differences = _rows(columns, [weight * a, -weight * (a + b), weight * b], knots)

    # Three slopes that cancel in pairs are all zero, so one junction pins the trend of its whole piece.
    tips = np.flatnonzero((degree == 1) & ~np.isin(component, component[degree > 2]))
    free_slopes = tips[np.argsort(component[tips], kind="stable")].reshape(-1, 2)
    return Penalty(differences, pieces + len(free_slopes), free_slopes)


def _rows(columns: Array, values: list[Array], knots: int) -> sparse.Matrix:
    terms, count = columns.shape
    at = np.tile(np.arange(count), terms), columns.ravel()
    return sparse.csr((np.concatenate(values), at), shape=(count, knots))


def _walk_differences(ends: Array, steps: Array, order: int, knots: int) -> sparse.Matrix:
    """Return a row for every walk over ``order`` intervals that never turns back, given their ``steps`` in length.

    It is the divided difference, scaled to be the plain difference where all the steps are 1.
    """
    # An arc is the interval end at which it starts. Its other end is arc ^ 1.
    knot_of = ends.ravel()
    degree = np.bincount(knot_of, minlength=knots)
    by_knot = np.argsort(knot_of, kind="stable")
    walks = indexes(len(knot_of))[None]
    for _ in range(order - 1):
        reached = knot_of[walks[-1] ^ 1]
        if degree[reached].sum() > MAX_WALKS:
            raise LimitError(
                f"A penalty of order {order} has too many terms on this network. Use a lower order, or a wider "
                "knot spacing.",
                setting="penalty_order",
            )
        walk, rank = expand(degree[reached])
        arc = by_knot[starts_of(degree)[reached[walk]] + rank]
        onward = arc != walks[-1, walk] ^ 1
        walks = np.vstack([walks[:, walk[onward]], arc[onward]])
    walks = walks[:, walks[0] < walks[-1] ^ 1]

    position = np.vstack([np.zeros(walks.shape[1]), np.cumsum(steps[walks >> 1], axis=0)])
    scale = math.factorial(order) * np.sqrt(position[-1] / order)
    values = [scale / (position[i] - np.delete(position, i, axis=0)).prod(axis=0) for i in range(order + 1)]
    return _rows(knot_of[np.vstack([walks, walks[-1] ^ 1])], values, knots)


def _higher_penalty(ends: Array, steps: Array, order: int, component: Array) -> Penalty:
    """Return the penalty of an order above 2.

    What it leaves free besides a level, such as a parabola about a lone junction, has no simple rule. But only
    small or nearly unbranched pieces have any, and it does not depend on how long their edges are. So it is
    counted on an outline of each, with a few intervals to an edge.
    """
    degree = np.bincount(ends.ravel())
    pieces = int(component.max()) + 1
    simple = (sum_by(component, degree > 2) <= _FEW_JUNCTIONS) | (np.bincount(component) <= _FEW_KNOTS)
    rows = np.flatnonzero(simple[component[ends[:, 0]]])
    outline, outline_steps = _outline(ends[rows], steps[rows], degree, order + 1)
    piece = component[outline[:, 0]]
    nullity = np.ones(pieces, dtype=np.int64)
    loose = np.zeros(len(outline), dtype=bool)
    by_piece = np.argsort(piece, kind="stable")
    for own in np.split(by_piece, np.flatnonzero(run_heads(piece[by_piece]))[1:]) if len(piece) else ():
        knots, local = np.unique(outline[own].ravel(), return_inverse=True)
        matrix = _walk_differences(local.reshape(-1, 2), outline_steps[own], order, len(knots)).toarray()
        free = len(knots) - (np.linalg.matrix_rank(matrix) if len(matrix) else 0)
        nullity[piece[own[0]]] = free
        loose[own] = free > 1
    return Penalty(_walk_differences(ends, steps, order, len(degree)), int(nullity.sum()), outline[loose])


def _outline(ends: Array, steps: Array, degree: Array, most: int) -> tuple[Array, Array]:
    """Merge the intervals of each unbranched run into at most ``most``. Return their ends and steps."""
    starts_run = (ends[:, 0] != np.roll(ends[:, 1], 1)) | (degree[ends[:, 0]] != 2)
    starts_run[:1] = True
    sizes = np.bincount(numbering(starts_run))
    run, rank = expand(sizes)
    first = np.flatnonzero(run_heads(run, rank * most // sizes[run]))
    last = np.append(first, len(ends))[1:] - 1
    return np.column_stack([ends[first, 0], ends[last, 1]]), steps[first]

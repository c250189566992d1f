"""Difference penalties on the graph of knots.

The penalty of order r is the sum of the squared r-th differences of the coefficients, over every walk of r
intervals that does not turn back. Order 1 is Σ (γᵢ − γⱼ)², and order 2 is Σ (γᵢ − 2γⱼ + γₖ)². These are (9) and
(10) of Schneble and Kauermann (2020).
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...errors import LimitError
from ...numerics import sparse
from ...numerics.arrays import Array, expand, indexes, linked, numbering, run_heads, starts_of, sum_by

MAX_ORDER = 4
"""The highest order of differences."""

MAX_WALKS = 30_000_000
"""The most terms, counted in both directions, of a penalty above order 2."""

_SHORTEST_REGULAR = 0.75
"""The shortest interval, in knot spacings, on an edge that is long enough for the paper's rule."""
_MAX_STIFFNESS = {1: 1e4, 2: 1e2, 3: 10.0, 4: 4.0}
"""For each order, the greatest extra weight of a short interval. More would only add rounding error."""

_FEW_JUNCTIONS = 6
"""Above order 2, the null space is computed for components with at most this many junctions."""

_FEW_KNOTS = 100
"""It is also computed for components with at most this many knots."""


class Penalty(NamedTuple):
    """The penalty is the sum of the squares of ``differences`` times the coefficients."""

    differences: sparse.Matrix
    nullity: int
    """The dimension of the penalty's null space."""
    free_slopes: Array
    """Pairs of knots whose differences determine the null space, apart from each component's level.

    At order 2 they are the two ends of each unbranched component.
    """


def difference_penalty(ends: Array, lengths: Array, order: int) -> Penalty:
    """Return the penalty for intervals with these end knots, and ``lengths`` in knot spacings.

    A difference over a short interval is a steep slope, and is weighted as one. Otherwise a run of short
    edges could bend more cheaply than a long edge.
    """
    knots = int(ends.max()) + 1
    stiffness = np.clip(_SHORTEST_REGULAR / lengths, 1, _MAX_STIFFNESS[order])
    component = linked(knots, *ends.T)
    pieces = int(component.max()) + 1
    if order == 1:
        weight = np.sqrt(stiffness)
        return Penalty(_rows(ends.T, [weight, -weight], knots), pieces, np.empty((0, 2), dtype=np.int64))
    if order > 2:
        return _higher_penalty(ends, 1 / stiffness, order, component)

    # List every two interval ends that meet at a knot. End e belongs to interval e >> 1, whose other end is e ^ 1.
    degree = np.bincount(ends.ravel())
    by_knot = np.argsort(ends.ravel(), kind="stable")
    knot, rank = expand(degree)
    earlier, ahead = expand(degree[knot] - rank - 1)
    one = by_knot[earlier]
    other = by_knot[earlier + ahead + 1]
    one_stiffness = stiffness[one >> 1]
    other_stiffness = stiffness[other >> 1]
    weight = np.sqrt(2 * one_stiffness * other_stiffness / (one_stiffness + other_stiffness))
    columns = ends.ravel()[np.array([one ^ 1, one, other ^ 1])]
    values = [weight * one_stiffness, -weight * (one_stiffness + other_stiffness), weight * other_stiffness]
    differences = _rows(columns, values, knots)

    # At a junction the slopes of every two arms must cancel, so all are zero. Only unbranched components have a
    # free linear trend.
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

    Its null space can hold more than a constant, such as a parabola around a single junction. No simple rule
    gives the dimension, so it comes from a matrix rank. Only small or nearly unbranched components need this.
    The dimension does not depend on the lengths of edges, so a coarse copy with few intervals is enough.
    """
    degree = np.bincount(ends.ravel())
    pieces = int(component.max()) + 1
    simple = (sum_by(component, degree > 2) <= _FEW_JUNCTIONS) | (np.bincount(component) <= _FEW_KNOTS)
    rows = np.flatnonzero(simple[component[ends[:, 0]]])
    coarse, coarse_steps = _coarsen(ends[rows], steps[rows], degree, order + 1)
    piece = component[coarse[:, 0]]
    nullity = np.ones(pieces, dtype=np.int64)
    has_free_trend = np.zeros(len(coarse), dtype=bool)
    by_piece = np.argsort(piece, kind="stable")
    for own in np.split(by_piece, np.flatnonzero(run_heads(piece[by_piece]))[1:]) if len(piece) else ():
        knots, local = np.unique(coarse[own].ravel(), return_inverse=True)
        matrix = _walk_differences(local.reshape(-1, 2), coarse_steps[own], order, len(knots)).toarray()
        free = len(knots) - (np.linalg.matrix_rank(matrix) if len(matrix) else 0)
        nullity[piece[own[0]]] = free
        has_free_trend[own] = free > 1
    return Penalty(
        _walk_differences(ends, steps, order, len(degree)), int(nullity.sum()), coarse[has_free_trend]
    )


def _coarsen(ends: Array, steps: Array, degree: Array, most: int) -> tuple[Array, Array]:
    """Merge the intervals of each unbranched run into at most ``most``. Return their ends and steps."""
    starts_run = (ends[:, 0] != np.roll(ends[:, 1], 1)) | (degree[ends[:, 0]] != 2)
    starts_run[:1] = True
    sizes = np.bincount(numbering(starts_run))
    run, rank = expand(sizes)
    first = np.flatnonzero(run_heads(run, rank * most // sizes[run]))
    last = np.append(first, len(ends))[1:] - 1
    return np.column_stack([ends[first, 0], ends[last, 1]]), steps[first]

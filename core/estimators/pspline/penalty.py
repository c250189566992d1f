"""Difference penalties on the graph of knots."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ...numerics.arrays import Array, expand, linked

_SHORTEST_REGULAR = 0.75
"""The shortest interval, in knot spacings, on an edge that is long enough for the paper's rule."""
_STIFFEST = {1: 1e4, 2: 1e2}
"""By order, the most weight that shortness earns. More would change nothing but the rounding errors."""


class Penalty(NamedTuple):
    """The penalty is the sum of the squares of ``differences`` times the coefficients."""

    differences: sparse.csr_matrix
    nullity: int
    """How many directions it leaves free."""
    free_slopes: Array
    """The two end knots of each unbranched piece, along which a second-order penalty leaves a trend free."""


def difference_penalty(ends: Array, lengths: Array, order: int) -> Penalty:
    """Return (9) or (10) for intervals with these end knots, and ``lengths`` in knot spacings.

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

    # Every two interval ends that meet at a knot.
    degree, by_knot = np.bincount(ends.ravel()), np.argsort(ends.ravel(), kind="stable")
    knot, rank = expand(degree)
    earlier, ahead = expand(degree[knot] - rank - 1)
    one, other = by_knot[earlier], by_knot[earlier + ahead + 1]
    a, b = stiffness[one >> 1], stiffness[other >> 1]
    weight = np.sqrt(2 * a * b / (a + b))
    columns = ends.ravel()[np.array([one ^ 1, one, other ^ 1])]
    differences = _rows(columns, [weight * a, -weight * (a + b), weight * b], knots)

    # Three slopes that cancel in pairs are all zero, so one junction pins the trend of its whole piece.
    tips = np.flatnonzero((degree == 1) & ~np.isin(component, component[degree > 2]))
    free_slopes = tips[np.argsort(component[tips], kind="stable")].reshape(-1, 2)
    return Penalty(differences, pieces + len(free_slopes), free_slopes)


def _rows(columns: Array, values: list[Array], knots: int) -> sparse.csr_matrix:
    terms, count = columns.shape
    at = np.tile(np.arange(count), terms), columns.ravel()
    return sparse.csr_matrix((np.concatenate(values), at), shape=(count, knots))

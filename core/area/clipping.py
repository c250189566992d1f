"""Cutting an area along the lines of the unit grid.

1. Insert a vertex wherever the boundary crosses a grid line.
2. In each square, link each point where the boundary leaves to the next point where it enters, going
   anticlockwise along the square's sides.
3. Follow the links. Each cycle is a ring of the area's part in that square.
4. Find the whole squares inside the area by counting crossings along each row.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph

from ..errors import InputError
from ..network.polylines import Polylines
from ..numerics import sparse
from ..numerics.arrays import (
    Array,
    expand,
    least_in_groups,
    linked,
    numbering,
    pair_keys,
    run_heads,
    starts_of,
)
from .outline import NOT_SIMPLE, sides, x_at

_CORNERS = np.array([(0.0, 0.0), (1, 0), (1, 1), (0, 1)])
"""The corners of the unit square, anticlockwise."""

_ROW = 2**31
"""A square's number is its row times this, plus its column."""


def square_of(points: Array) -> Array:
    """Number the square that each point is in, row by row."""
    column, row = np.clip(np.floor(points), -1, _ROW - 2).astype(np.int64).T
    return pair_keys(row, column, _ROW)


def corner_of(square: Array) -> Array:
    """Return the lower left corner of squares."""
    return np.column_stack([square % _ROW, square // _ROW]).astype(float)


def square_rings(square: Array) -> Polylines:
    """Return the outline of whole squares. Its ``line`` is the square."""
    points = corner_of(square)[:, None] + _CORNERS[[0, 1, 2, 3, 0]]
    return Polylines(points.reshape(-1, 2), 5 * np.arange(len(square) + 1), square)


def clip(rings: Polylines) -> tuple[Polylines, Array]:
    """Return the rings of the area's parts in the squares that its boundary passes, and the other squares in it.

    A ring's ``line`` is its square. A ring within one square is returned unchanged, and does not affect whether
    that square counts as inside. The coordinates must be positive, and no vertex may lie on a grid line.
    """
    points, ring, on_grid = _with_crossings(rings)
    following = _next_in_group(ring)
    square = square_of((points + points[following]) / 2)

    # The boundary leaves a square at an exit, from which the outline follows the square's side to the next entry.
    last = np.flatnonzero(on_grid[following])
    entry = following[last]
    crossed = np.unique(square[last])
    exits = len(points) + np.arange(len(last))
    corners = (corner_of(crossed)[:, None] + _CORNERS).reshape(-1, 2)
    points = np.concatenate([points, points[entry], corners])
    square = np.concatenate([square, square[last], np.repeat(crossed, 4)])
    stops = np.concatenate([entry, np.arange(len(ring), len(points))])
    x, y = (points[stops] - corner_of(square[stops]) - 0.5).T
    stops = stops[np.lexsort((np.arctan2(y, x), square[stops]))]
    onward = np.zeros(len(points), dtype=np.int64)
    onward[stops] = stops[_next_in_group(square[stops])]
    onward[: len(ring)] = following
    onward[last] = exits
    inside = np.arange(len(points)) < len(ring) + len(exits)
    reached = exits
    for _ in _CORNERS:
        reached = onward[reached]
        reached = reached[~inside[reached]]
        inside[reached] = True
    onward = numbering(inside)[onward[inside]]
    if (np.bincount(onward, minlength=len(onward)) != 1).any():
        raise InputError(NOT_SIMPLE, setting="area")

    order, starts = _cycles(onward)
    parts = Polylines(points[inside][order], starts, square[inside][order[starts[:-1]]])
    is_large = np.bincount(ring[on_grid], minlength=len(rings)) > 0
    return parts, np.setdiff1d(_centres_inside(rings, is_large), crossed)


def _with_crossings(rings: Polylines) -> tuple[Array, Array, Array]:
    """Return the vertices and the crossings of grid lines in order, their rings, and which are crossings."""
    tails, heads, ring = sides(rings)
    points = [tails]
    side = [np.arange(len(tails))]
    along = [np.full(len(tails), -1.0)]
    for axis in (0, 1):
        low, high = np.sort(np.floor([tails[:, axis], heads[:, axis]]), axis=0)
        owner, rank = expand((high - low).astype(np.int64))
        level = low[owner] + 1 + rank
        direction = (heads - tails)[owner]
        fraction = (level - tails[owner, axis]) / direction[:, axis]
        crossing = tails[owner] + fraction[:, None] * direction
        crossing[:, axis] = level
        points.append(crossing)
        side.append(owner)
        along.append(fraction)
    order = np.lexsort((np.concatenate(along), np.concatenate(side)))
    return np.concatenate(points)[order], ring[np.concatenate(side)[order]], order >= len(tails)


def _next_in_group(group: Array) -> Array:
    """Return the row after each, going round within runs of one group."""
    heads = run_heads(group)
    following = np.arange(1, len(group) + 1)
    following[np.roll(heads, -1)] = np.flatnonzero(heads)
    return following


def _cycles(onward: Array) -> tuple[Array, Array]:
    """List the cycles of a permutation, each closed by its first item again, and say where each starts."""
    items = np.arange(len(onward))
    cycle = linked(len(onward), items, onward)
    first = least_in_groups(cycle)
    # Link the end of each cycle to the start of the next, so that one search visits them all.
    chained = np.where(onward == first[cycle], np.roll(first, -1)[cycle], onward)
    path = sparse.csr((np.ones(len(items)), (items, chained)), shape=(len(items), len(items)))
    order = csgraph.breadth_first_order(path, first[0], return_predecessors=False)
    sizes = np.bincount(cycle)
    return np.insert(order, np.cumsum(sizes), first), starts_of(sizes + 1)


def _centres_inside(rings: Polylines, counts: Array) -> Array:
    """Return the squares whose centre is inside, by the rings that ``counts`` marks."""
    tails, heads, ring = sides(rings)
    low, high = np.sort(np.ceil([tails[:, 1] - 0.5, heads[:, 1] - 0.5]), axis=0).astype(np.int64)
    side, rank = expand((high - low) * counts[ring])
    row = low[side] + rank
    column = np.ceil(x_at(tails[side], heads[side], row + 0.5) - 0.5).astype(np.int64)
    start, stop = np.sort(pair_keys(row, column, _ROW)).reshape(-1, 2).T
    run, rank = expand(stop - start)
    return start[run] + rank

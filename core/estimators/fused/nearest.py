"""Nearest-neighbour graphs between a network's dummy points (Yin and Sang, appendix A2).

1. Join each point to its nearest ones, by path or by straight line.
2. Add the shortest links between touching cells that keep each component of the network connected.
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np
from scipy.spatial import cKDTree

from ...area.graphs import require_neighbours, spanning
from ...errors import InputError
from ...numerics.arrays import Array, distinct, expand, indexes, linked, pair_keys, run_heads, starts_of
from ...progress import Progress, blocks, silent
from .neighbours import Cells

_BLOCK = 20_000
"""Points are searched in blocks of this many."""

_DISTANCE_UNIT = 1e-6
"""Distances are rounded to this share of the mean spacing of the points."""

_SPARE_NEIGHBOURS = 8
"""This many extra neighbours are fetched, so that the point's number can settle ties."""


class NetworkGraph(IntEnum):
    """Which dummy points are neighbours."""

    NATURAL = 0
    """Those whose cells touch."""
    NEAREST_BY_PATH = 1
    NEAREST_BY_STRAIGHT_LINE = 2


def neighbour_pairs(
    cells: Cells, graph: NetworkGraph | int, neighbours: int, progress: Progress = silent
) -> tuple[Array, Array]:
    """Return the pairs of cells whose difference is penalised."""
    if graph not in list(NetworkGraph):
        raise InputError(f"The graph must be a number from 0 to {len(NetworkGraph) - 1}.", setting="graph")
    one, other = cells.neighbours()
    if graph == NetworkGraph.NATURAL:
        return one, other
    require_neighbours(neighbours)
    # In whole numbers, so that rounding cannot decide between points that are equally near.
    unit = _DISTANCE_UNIT * cells.network.length / len(cells)
    length = np.maximum(np.rint(cells.neighbour_distances() / unit), 1)
    if graph == NetworkGraph.NEAREST_BY_PATH:
        first, second = _by_path(len(cells), one, other, length, neighbours, progress)
    else:
        first, second = _by_straight_line(cells.points, unit, neighbours, progress)
    first, second = np.minimum(first, second), np.maximum(first, second)
    once = distinct(first, second)[0]
    first = first[once]
    second = second[once]
    connectors = spanning(linked(len(cells), first, second), one, other, length)
    return np.append(first, one[connectors]), np.append(second, other[connectors])


def _nearest(source: Array, target: Array, distance: Array, count: int) -> Array:
    """Return the rows of each source's ``count`` nearest targets."""
    order = np.lexsort((target, distance, source))
    return order[expand(np.bincount(source - source.min()))[1] < count]


def _by_path(
    count: int, one: Array, other: Array, length: Array, neighbours: int, progress: Progress
) -> tuple[Array, Array]:
    """Return each point paired with its nearest points along the network.

    The lists grow by one step at a time. This is exact, since the path to a nearest point passes only nearer ones.
    """
    order = np.argsort(np.append(one, other), kind="stable")
    head = np.append(other, one)[order]
    step = np.tile(length, 2)[order]
    degree = np.bincount(np.append(one, other), minlength=count)
    first_arc = starts_of(degree)
    found = []
    for block in blocks(count, _BLOCK, progress):
        source = target = indexes(count)[block]
        distance = np.zeros(len(source))
        is_new = np.ones(len(source), dtype=bool)
        while is_new.any():
            progress(block.start / count)
            row, rank = expand(degree[target] * is_new)
            arc = first_arc[target[row]] + rank
            known = len(source)
            source = np.append(source, source[row])
            target = np.append(target, head[arc])
            distance = np.append(distance, distance[row] + step[arc])
            key = pair_keys(source, target, count)
            kept = np.lexsort((distance, key))
            kept = kept[run_heads(key[kept])]
            kept = kept[_nearest(source[kept], target[kept], distance[kept], neighbours + 1)]
            source = source[kept]
            target = target[kept]
            distance = distance[kept]
            is_new = kept >= known
        found.append(np.array([source, target])[:, source != target])
    source, target = np.hstack(found)
    return source, target


def _by_straight_line(points: Array, unit: float, neighbours: int, progress: Progress) -> tuple[Array, Array]:
    """Return each point paired with its nearest points in the plane."""
    tree = cKDTree(points)
    asked = min(neighbours + _SPARE_NEIGHBOURS, len(points))
    found = []
    for block in blocks(len(points), _BLOCK, progress):
        distance, target = (np.ravel(values) for values in tree.query(points[block], asked))
        source = np.repeat(indexes(len(points))[block], asked)
        distance = np.where(source == target, -1, np.rint(distance / unit))
        kept = _nearest(source, target, distance, neighbours + 1)
        found.append(np.array([source[kept], target[kept]])[:, source[kept] != target[kept]])
    source, target = np.hstack(found)
    return source, target

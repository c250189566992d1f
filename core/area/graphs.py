"""Graphs between dummy points in an area, none of whose edges leaves it."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import Delaunay, cKDTree

from ..errors import InputError, LimitError, require_positive
from ..notes import figure
from ..numerics import sparse
from ..numerics.arrays import Array, Frozen, distinct, expand, least_in_groups, linked, norms, pair_keys
from ..progress import Progress, blocks, portion, silent
from .outline import Area, cross, sides
from .tiles import Tiles

DEFAULT_NEIGHBOURS = 5
MAX_NEIGHBOURS = 20
MAX_RADIUS = 4.0
"""In sides of a square, as are the next three."""
DEFAULT_RADIUS = 1.5
_LOCAL = 2.0
"""The longest edge of a triangulation or a spanning tree."""
_JITTER = 0.2
"""On a perfect lattice the nearest neighbours, the triangles and the tree would all be ties."""
_SLIVER = 0.25
"""A tile that fills less of its square joins the cell of a neighbour."""


class GraphKind(IntEnum):
    """The graphs of Yin and Sang, section 3.1."""

    NEAREST = 0
    RADIUS = 1
    DELAUNAY = 2
    SPANNING_TREE = 3


@dataclass(frozen=True, eq=False)
class AreaGraph(Frozen):
    """Dummy points, the straight edges between them, and the cells that they stand for."""

    points: Array
    first: Array
    second: Array
    point_cell: Array
    """The cell of each point. Two share one where the area joins them, but no straight edge can."""
    tile_cell: Array


def connect(
    tiles: Tiles,
    graph: GraphKind | int,
    *,
    neighbours: int,
    radius: float | None,
    seed: int,
    progress: Progress = silent,
) -> AreaGraph:
    """Put a dummy point in each tile and join them. What is connected in the area is so in the graph."""
    reach = _reach(tiles.side, graph, neighbours, radius)
    one, other = tiles.touching(portion(progress, 0, 0.1))
    small = np.flatnonzero(tiles.share[one] < _SLIVER)
    small = small[least_in_groups(one[small], -tiles.share[other[small]].round(9), other[small])]
    group = linked(len(tiles), one[small], other[small])
    seat = least_in_groups(group, -tiles.share)
    jitter = np.random.default_rng(seed).uniform(-_JITTER, _JITTER, (len(seat), 2))
    points = tiles.points[seat] + tiles.side * jitter * ~tiles.on_rim[seat, None]

    pairs = (
        cKDTree(points).query_pairs(max(reach, _LOCAL * tiles.side), output_type="ndarray").astype(np.int64)
    )
    pairs = pairs[~leaves(tiles.area, points[pairs[:, 0]], points[pairs[:, 1]], portion(progress, 0.15, 0.7))]
    length = norms(points[pairs[:, 0]] - points[pairs[:, 1]])
    if graph == GraphKind.NEAREST:
        chosen = _nearest(pairs, length, neighbours)
    elif graph == GraphKind.RADIUS:
        chosen = length <= reach
    elif graph == GraphKind.DELAUNAY:
        chosen = _in_triangulation(points, pairs)
    else:
        chosen = np.zeros(len(pairs), dtype=bool)
    progress(0.9)
    chosen[spanning(linked(len(points), *pairs[chosen].T), pairs[:, 0], pairs[:, 1], length)] = True
    first, second = pairs[chosen].T
    one = group[one]
    other = group[other]
    hidden = spanning(linked(len(points), first, second), one, other, norms(points[one] - points[other]))
    cell = linked(len(points), one[hidden], other[hidden])
    return AreaGraph(points, first, second, cell, cell[group])


def _reach(side: float, graph: GraphKind | int, neighbours: int, radius: float | None) -> float:
    """Check the settings, and return the length of the longest edge that the graph can have."""
    if graph not in list(GraphKind):
        raise InputError(f"The graph must be a number from 0 to {len(GraphKind) - 1}.", setting="graph")
    if graph == GraphKind.NEAREST:
        require_neighbours(neighbours)
        return side * (0.7 + (neighbours / np.pi) ** 0.5)
    if graph != GraphKind.RADIUS:
        return _LOCAL * side
    reach = DEFAULT_RADIUS * side if radius is None else require_positive(radius, "radius")
    if reach > MAX_RADIUS * side:
        raise LimitError(
            f"The radius can span at most {MAX_RADIUS:g} cells. Use less than {figure(MAX_RADIUS * side)}, "
            "or larger cells.",
            setting="radius",
        )
    return reach


def require_neighbours(neighbours: int) -> None:
    """Raise `InputError` unless each point can be joined to so many nearest ones."""
    if neighbours not in range(1, MAX_NEIGHBOURS + 1):
        raise InputError(f"Use from 1 to {MAX_NEIGHBOURS} neighbours.", setting="neighbours")


def leaves(area: Area, tails: Array, heads: Array, progress: Progress = silent) -> Array:
    """Mark the short straight edges, between points in the area, that meet its rim."""
    meets = np.zeros(len(tails), dtype=bool)
    if not len(tails):
        return meets
    longest = float(norms(heads - tails).max())
    starts, ends, _ = sides(area.rings)
    cuts = np.ceil(norms(ends - starts) / (longest / 4)).astype(np.int64)
    owner, rank = expand(cuts)
    marks = starts[owner] + (ends - starts)[owner] * ((rank + 0.5) / cuts[owner])[:, None]
    middles = (tails + heads) / 2
    # Half an edge and half a piece of the rim.
    reach = 0.63 * longest
    rim = cKDTree(marks, balanced_tree=False)
    gaps = [
        rim.query(middles[block], distance_upper_bound=reach)[0]
        for block in blocks(len(middles), 100_000, portion(progress, 0, 0.2))
    ]
    near = np.flatnonzero(np.concatenate(gaps) < np.inf)
    if not len(near):
        return meets
    tree = cKDTree(middles[near], balanced_tree=False)
    for block in blocks(len(marks), 2000, portion(progress, 0.2, 1)):
        hits = cKDTree(marks[block]).sparse_distance_matrix(tree, reach, output_type="ndarray")
        side = owner[block][hits["i"]]
        edge = near[hits["j"]]
        a = tails[edge]
        b = heads[edge]
        c = starts[side]
        d = ends[side]
        straddles = (cross(b - a, c - a) > 0) != (cross(b - a, d - a) > 0)
        meets[edge[straddles & (cross(d - c, a - c) * cross(d - c, b - c) <= 0)]] = True
    return meets


def _nearest(pairs: Array, length: Array, neighbours: int) -> Array:
    """Mark the pairs that are among the shortest of either of their ends."""
    by_length = np.argsort(length, kind="stable")
    ends = pairs[by_length].ravel()
    order = np.argsort(ends, kind="stable")
    chosen = np.zeros(len(pairs), dtype=bool)
    chosen[by_length[order[expand(np.bincount(ends))[1] < neighbours] // 2]] = True
    return chosen


def _in_triangulation(points: Array, pairs: Array) -> Array:
    """Mark the pairs, lower number first, that are sides of Delaunay triangles."""
    centred = points - points.mean(axis=0)
    # Four far corners let Qhull take any points, even two, or all in a row.
    frame = 4 * (np.abs(centred).max() or 1.0) * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
    triangles = np.sort(Delaunay(np.vstack([centred, frame])).simplices, axis=1).astype(np.int64)
    count = len(points) + len(frame)
    return np.isin(
        pair_keys(pairs[:, 0], pairs[:, 1], count),
        pair_keys(triangles[:, [0, 0, 1]], triangles[:, [1, 2, 2]], count),
    )


def spanning(component: Array, first: Array, second: Array, length: Array) -> Array:
    """Return the pairs that join the components at the least total length."""
    apart = np.flatnonzero(component[first] != component[second])
    apart = apart[np.argsort(length[apart], kind="stable")]
    low, high = np.sort([component[first[apart]], component[second[apart]]], axis=0)
    best = distinct(low, high)[0]
    count = component.max() + 1
    # A pair's rank serves as its weight, and tells afterwards which pair it was.
    ranks = sparse.csr((best + 1.0, (low[best], high[best])), shape=(count, count))
    return apart[csgraph.minimum_spanning_tree(ranks).data.astype(np.int64) - 1]

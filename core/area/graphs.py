"""Graphs between dummy points in an area. No edge leaves the area.

1. Merge each sliver of a tile into its largest neighbour, and put a dummy point in each group of tiles.
2. List the pairs of nearby points, and drop those whose straight edge meets the boundary.
3. Choose the edges of the requested graph among those pairs.
4. Add the shortest pairs that connect the graph. Where no straight edge can join two touching tiles, give their
   points one cell.
"""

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
"""The default number of nearest neighbours that each point is joined to."""

MAX_NEIGHBOURS = 20
"""The most nearest neighbours."""

MAX_RADIUS = 4.0
"""The greatest radius of a radius graph, in cell sizes."""

DEFAULT_RADIUS = 1.5
"""The default radius, in cell sizes."""

_MAX_EDGE = 2.0
"""The longest edge of a triangulation or a spanning tree, in cell sizes."""

_JITTER = 0.2
"""The greatest random shift of a dummy point along each axis, in cell sizes. It breaks the ties of a regular grid."""

_SLIVER = 0.25
"""A tile that fills less than this share of its square joins the cell of a neighbour."""

_NEIGHBOUR_MARGIN = 0.7
"""Nearest neighbours are sought this many cell sizes beyond the circle that should hold them."""

_SAMPLES_PER_EDGE = 4
"""The boundary is sampled this many times per length of the longest edge."""

_CROSSING_REACH = 0.63
"""An edge that meets the boundary has its middle within this many longest edges of a sample.

That is half an edge plus half the distance between samples, rounded up.
"""

_EDGE_BLOCK = 100_000
"""Edges are tested in blocks of this many."""

_SAMPLE_BLOCK = 2000
"""Samples of the boundary are tested in blocks of this many."""

_FRAME_SIZE = 4
"""The corners added to a triangulation lie this many times as far out as the farthest point."""

_TIE_DECIMALS = 9
"""The sizes of tiles are compared to this many decimals."""


class GraphKind(IntEnum):
    """How the dummy points of an area are joined: the four graphs of Yin and Sang, section 3.1."""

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
    small = small[least_in_groups(one[small], -tiles.share[other[small]].round(_TIE_DECIMALS), other[small])]
    group = linked(len(tiles), one[small], other[small])
    largest_tile = least_in_groups(group, -tiles.share)
    jitter = np.random.default_rng(seed).uniform(-_JITTER, _JITTER, (len(largest_tile), 2))
    points = tiles.points[largest_tile] + tiles.side * jitter * ~tiles.on_boundary[largest_tile, None]

    pairs = (
        cKDTree(points)
        .query_pairs(max(reach, _MAX_EDGE * tiles.side), output_type="ndarray")
        .astype(np.int64)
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
        return side * (_NEIGHBOUR_MARGIN + (neighbours / np.pi) ** 0.5)
    if graph != GraphKind.RADIUS:
        return _MAX_EDGE * side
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
    """Mark the short straight edges, between points in the area, that meet its boundary."""
    meets = np.zeros(len(tails), dtype=bool)
    if not len(tails):
        return meets
    longest = float(norms(heads - tails).max())
    starts, ends, _ = sides(area.rings)
    cuts = np.ceil(norms(ends - starts) / (longest / _SAMPLES_PER_EDGE)).astype(np.int64)
    owner, rank = expand(cuts)
    boundary_points = starts[owner] + (ends - starts)[owner] * ((rank + 0.5) / cuts[owner])[:, None]
    middles = (tails + heads) / 2
    reach = _CROSSING_REACH * longest
    boundary = cKDTree(boundary_points, balanced_tree=False)
    gaps = [
        boundary.query(middles[block], distance_upper_bound=reach)[0]
        for block in blocks(len(middles), _EDGE_BLOCK, portion(progress, 0, 0.2))
    ]
    near = np.flatnonzero(np.concatenate(gaps) < np.inf)
    if not len(near):
        return meets
    tree = cKDTree(middles[near], balanced_tree=False)
    for block in blocks(len(boundary_points), _SAMPLE_BLOCK, portion(progress, 0.2, 1)):
        hits = cKDTree(boundary_points[block]).sparse_distance_matrix(tree, reach, output_type="ndarray")
        side = owner[block][hits["i"]]
        edge = near[hits["j"]]
        edge_tail = tails[edge]
        edge_head = heads[edge]
        side_tail = starts[side]
        side_head = ends[side]
        along_edge = edge_head - edge_tail
        along_side = side_head - side_tail
        tail_is_left = cross(along_edge, side_tail - edge_tail) > 0
        head_is_left = cross(along_edge, side_head - edge_tail) > 0
        edge_straddles = (
            cross(along_side, edge_tail - side_tail) * cross(along_side, edge_head - side_tail) <= 0
        )
        meets[edge[(tail_is_left != head_is_left) & edge_straddles]] = True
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
    frame = _FRAME_SIZE * (np.abs(centred).max() or 1.0) * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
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

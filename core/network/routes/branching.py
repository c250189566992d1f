"""Measuring a route from its start although it divides, as at a roundabout, a dual section or a slip road.

1. Make a graph of the route's vertices. Bridge each gap by the shortest straight line.
2. The route's two ends are the vertices that are farthest apart along it. The shortest way between them has length L.
3. A vertex that is a from the start and b from the end has the measure (L + a − b) / 2.

So the measure is the distance along the shortest way, a second carriageway keeps in step with the first, and a dead
end keeps the measure at which it left. A route is refused if its ends are in doubt: it has a long dead end, or its way
runs back beside itself.
"""

from __future__ import annotations

import numpy as np
from scipy.sparse import csgraph
from scipy.spatial import cKDTree

from ...numerics import sparse
from ...numerics.arrays import Array, distinct, linked, norms

_MOST_GAPS = 50
"""A route that divides and also has more gaps than this is no single road."""
_LONGEST_DEAD_END_SHARE = 0.2
"""A dead end that is longer than this share of the route could be its true start or end."""
_BESIDE_SHARE = 0.03
"""Two places on a way are beside each other if they are this share as far apart in a straight line as along it."""
_MOST_BESIDE_SHARE = 0.2
"""A way runs back beside itself if more than this share of it does so."""
_SAMPLES = 500
"""That is judged at this many places."""


def measure_branching(vertices: Array, tail: Array, head: Array, length: Array) -> Array | None:
    """Return the measure of each vertex of one route, from either end, or None if the route is refused.

    Its straight segments run from the vertices ``tail`` to the vertices ``head``.
    """
    bridges = _bridges(vertices, linked(len(vertices), tail, head))
    if bridges is None:
        return None
    ends = np.sort(np.vstack([np.column_stack([tail, head]), bridges]), axis=1)
    length = np.append(length, norms(vertices[bridges[:, 0]] - vertices[bridges[:, 1]]))
    once = distinct(*ends.T)[0]
    graph = sparse.csr((length[once], tuple(ends[once].T)), shape=(len(vertices), len(vertices)))

    outermost = int(norms(vertices - vertices.mean(axis=0)).argmax())
    start = int(csgraph.dijkstra(graph, directed=False, indices=outermost).argmax())
    from_start, parent = csgraph.dijkstra(graph, directed=False, indices=start, return_predecessors=True)
    end = int(from_start.argmax())
    from_end = csgraph.dijkstra(graph, directed=False, indices=end)
    total = from_start[end]

    way = csgraph.depth_first_order(_towards(parent), end, return_predecessors=False)[::-1]
    longest_dead_end = (from_start + from_end - total).max() / 2
    if longest_dead_end > _LONGEST_DEAD_END_SHARE * total or runs_back(vertices[way], from_start[way]):
        return None
    return np.asarray((total + from_start - from_end) / 2)


def runs_back(points: Array, along: Array) -> bool:
    """Tell whether a way through these ``points`` returns beside itself, as it would on a second carriageway."""
    posts = np.linspace(along[0], along[-1], _SAMPLES)
    samples = np.column_stack([np.interp(posts, along, axis) for axis in points.T])
    reach = _BESIDE_SHARE * np.ptp(along)
    one, other = cKDTree(samples).query_pairs(reach, output_type="ndarray").T
    is_beside = norms(samples[one] - samples[other]) < _BESIDE_SHARE * np.abs(posts[one] - posts[other])
    return len(np.union1d(one[is_beside], other[is_beside])) > _MOST_BESIDE_SHARE * _SAMPLES


def _towards(parent: Array) -> sparse.Matrix:
    """Return the graph that leads from each vertex to its parent."""
    child = np.flatnonzero(parent >= 0)
    return sparse.csr((np.ones(len(child)), (child, parent[child])), shape=(len(parent), len(parent)))


def _bridges(vertices: Array, component: Array) -> Array | None:
    """Return the pairs of vertices that join the components by the shortest gaps, or None if there are too many."""
    if component.max() > _MOST_GAPS:
        return None
    bridges = np.empty((component.max(), 2), dtype=np.int64)
    is_joined = component == 0
    for bridge in bridges:
        joined = np.flatnonzero(is_joined)
        apart = np.flatnonzero(~is_joined)
        gap, nearest = cKDTree(vertices[joined]).query(vertices[apart])
        bridge[:] = joined[nearest[gap.argmin()]], apart[gap.argmin()]
        is_joined |= component == component[bridge[1]]
    return bridges

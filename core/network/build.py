"""Building a `Network` from polylines.

1. Node the lines: decide where they join (see `noding`).
2. Take the junctions and the dead ends as nodes.
3. Chain the segments between two nodes into an edge, and measure along it.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Callable

import numpy as np

from ..errors import InputError, require_positive
from ..numerics.arrays import Array, expand, least_in_groups, linked, norms, numbering, starts_of
from ..progress import Progress, portion, silent
from .geo_interface import planar_crs
from .network import Network
from .noding import Mesh, Noding, node_lines
from .polylines import Polylines, diagonal

Measure = Callable[[Array, Array], Array]

_TOLERANCE_SHARE = 1e-7
"""The default tolerance, as a share of the diagonal of the lines' extent."""
_ROUNDING_SHARE = 1e-14
"""Points that differ by this share of the largest coordinate differ by rounding alone, and are always joined."""


def build_network(
    lines: Polylines | Iterable[Any],
    *,
    noding: Noding | int = Noding.SHARED,
    tolerance: float | None = None,
    measure: Measure | None = None,
    progress: Progress = silent,
) -> Network:
    """Join lines into a network, and repair their small faults.

    Repeated points and duplicate segments are removed, and ends that almost meet are joined. ``network.repairs``
    lists what was changed. The result does not depend on the order or the direction of the lines.

    Parameters
    ----------
    lines : sequence or GeoSeries
        The lines, in a planar system. Each is a sequence of (x, y) or (x, y, z) points, or a geometry.
    noding : Noding or int
        Where lines join. The default keeps bridges apart from what they cross.
    tolerance : float, optional
        Ends this close are one node. By default 1e-7 of the diagonal of the lines' extent.
    measure : callable, optional
        Gives the true lengths of straight segments from two arrays of end points, where the plane is not to scale.
        By default lengths are those in the plane.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Network
        Edges that run from junction to junction. Line ``i`` of the network is row ``i`` of ``lines``.

    Raises
    ------
    InputError
        If no line has any length, or the lines state a CRS in degrees.
    LimitError
        If the tolerance is so wide that it would join whole districts.

    Examples
    --------
    >>> from netintensity import core
    >>> core.build_network([[(0, 0), (200, 0)], [(100, 0), (100, 50)]])
    Network(3 edges, 4 nodes, length 250)
    """
    polylines = Polylines.of(lines)
    if not len(polylines.points):
        raise InputError("There are no lines to build a network from.", setting="lines")
    extent = diagonal(polylines.points)
    if tolerance is None:
        tolerance = _TOLERANCE_SHARE * extent
    tolerance = require_positive(tolerance, "tolerance", or_zero=True)
    largest = float(np.abs(polylines.points[np.isfinite(polylines.points)]).max(initial=0))
    tolerance = max(tolerance, _ROUNDING_SHARE * largest)
    mesh, repairs = node_lines(polylines, Noding(noding), tolerance, portion(progress, 0, 0.8))

    is_node = _nodes(mesh)
    directed, sizes = _chains(mesh, is_node)
    progress(0.9)
    tail = mesh.ends.ravel()[directed]
    head = mesh.ends.ravel()[directed ^ 1]
    tails = mesh.points.take(tail, axis=0)
    heads = mesh.points.take(head, axis=0)
    lengths = norms(heads - tails) if measure is None else measure(tails, heads)

    first = starts_of(sizes)
    edge, rank = expand(sizes + 1)
    segment = first[edge] + np.minimum(rank, sizes[edge] - 1)
    points = np.where((rank == sizes[edge])[:, None], heads.take(segment, 0), tails.take(segment, 0))
    offsets = np.zeros(len(points))
    offsets[rank > 0] = _running_sums(lengths, sizes)
    node = numbering(is_node)
    progress(1.0)
    return Network(
        edge_nodes=node[np.column_stack([tail[first[:-1]], head[first[1:] - 1]])],
        shape=Polylines(points, starts_of(sizes + 1), np.arange(len(sizes))),
        point_offset=offsets,
        point_part=mesh.part[directed >> 1][segment],
        part_line=polylines.line,
        repairs=repairs,
        crs=planar_crs(lines, "lines"),
    )


def _nodes(mesh: Mesh) -> Array:
    """Mark junctions, dead ends, and one vertex of each isolated ring: a line's end if possible."""
    degree = mesh.degree
    is_node = (degree > 0) & (degree != 2)
    label = linked(len(degree), *mesh.ends.T)
    on_ring = np.flatnonzero((degree == 2) & ~np.isin(label, label[is_node]))
    is_node[on_ring[least_in_groups(label[on_ring], ~mesh.is_line_end[on_ring])]] = True
    return is_node


def _chains(mesh: Mesh, is_node: Array) -> tuple[Array, Array]:
    """Put the segments in order, from node to node.

    Directed segment ``2 i`` runs along segment ``i`` and ``2 i + 1`` against it. Returns the directed
    segments, edge after edge, and how many each edge has.
    """
    origin = mesh.ends.ravel()
    inner = np.flatnonzero(~is_node[origin])
    one, other = inner[np.argsort(origin[inner], kind="stable")].reshape(-1, 2).T
    root = np.arange(len(origin))
    root[one] = other ^ 1
    root[other] = one ^ 1
    # Pointer jumping: each round doubles how far back along its chain a segment can see.
    depth = (~is_node[origin]).astype(np.int64)
    while len(inner):
        depth[inner] += depth[root[inner]]
        root[inner] = root[root[inner]]
        inner = inner[~is_node[origin[root[inner]]]]

    # Every chain was found in both directions. Keep the one from the lower vertex.
    leaders = np.flatnonzero(is_node[origin])
    opposites = root[leaders ^ 1]
    start = origin[leaders]
    end = origin[opposites]
    keep = (start < end) | ((start == end) & (origin[leaders ^ 1] < origin[opposites ^ 1]))
    leaders = leaders[keep]
    start = start[keep]
    end = end[keep]
    heading = mesh.points[origin[leaders ^ 1]] - mesh.points[start]
    leaders = leaders[np.lexsort((np.arctan2(heading[:, 1], heading[:, 0]), end, start))]

    edge = np.full(len(origin), -1)
    edge[leaders] = np.arange(len(leaders))
    edge = edge[root]
    kept = np.flatnonzero(edge >= 0)
    sizes = np.bincount(edge[kept])
    directed = np.empty(len(kept), dtype=np.int64)
    directed[starts_of(sizes)[edge[kept]] + depth[kept]] = kept
    return directed, sizes


def _running_sums(values: Array, sizes: Array) -> Array:
    """Sum within each group. One sum over all groups would lose the short edges' digits."""
    rank = expand(sizes)[1]
    sums = values.copy()
    span = 1
    rows = np.flatnonzero(rank >= span)
    while len(rows):
        sums[rows] += sums[rows - span]
        span *= 2
        rows = rows[rank[rows] >= span]
    return sums

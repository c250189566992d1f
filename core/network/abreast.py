"""Finding the lines that run beside a place, in a given direction. The search is among short, straight tiles."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, expand, least_in_groups, norms
from ..progress import blocks
from .network import Locations, Network

_PARALLEL_COSINE = np.cos(np.radians(20))
"""Two lines are parallel if the cosine of their angle is above this."""
_TILE_OVERLAP = 1.2
"""Tiles are taken to be this many times their length, so that none is missed on the outside of a bend."""
_TILES_AT_ONCE = 20_000
"""So many tiles are measured at a time, to save memory."""


class Abreast(NamedTuple):
    """Place ``row[i]`` has a parallel line ``distance[i]`` away, at ``places[i]``. The ``side`` is 0 or 1."""

    row: Array
    side: Array
    distance: Array
    places: Locations


def chords(network: Network, edge: Array, start: Array, end: Array) -> tuple[Array, Array]:
    """Return the middle and the direction, in the plane, of some parts of edges."""
    course = network.coordinates(Locations(edge, end)) - network.coordinates(Locations(edge, start))
    size = norms(course[:, :2])
    heading = course[:, :2] / np.where(size > 0, size, 1)[:, None]
    return network.coordinates(Locations(edge, (start + end) / 2))[:, :2], heading


class Tiles:
    """Edges cut into tiles of at most ``longest``. ``group`` numbers the edges, and is -1 for those to leave out."""

    def __init__(self, network: Network, longest: float, group: Array) -> None:
        counts = np.ceil(network.edge_length / longest * (1 - 1e-9)).astype(np.int64) * (group >= 0)
        self._edge, rank = expand(counts)
        self._longest = longest
        self._group = group
        self._length = network.edge_length / np.maximum(counts, 1)
        self._start = rank * self._length[self._edge]
        self._point, self._heading = np.empty((2, len(rank), 2))
        for rows in blocks(len(rank), _TILES_AT_ONCE):
            start = self._start[rows]
            end = start + self._length[self._edge[rows]]
            self._point[rows], self._heading[rows] = chords(network, self._edge[rows], start, end)
        self._tree = cKDTree(self._point, balanced_tree=False, compact_nodes=False)

    def abreast(self, point: Array, heading: Array, reach: float, own_group: Array | None = None) -> Abreast:
        """Return the nearest parallel line within ``reach`` on each side of each point, outside its ``own_group``."""
        near = cKDTree(point, balanced_tree=False).sparse_distance_matrix(
            self._tree, np.hypot(reach, _TILE_OVERLAP * self._longest / 2), output_type="ndarray"
        )
        if own_group is not None:
            near = near[own_group[near["i"]] != self._group[self._edge[near["j"]]]]
        cosine = np.einsum("ij,ij->i", heading[near["i"]], self._heading[near["j"]])
        near = near[np.abs(cosine) > _PARALLEL_COSINE]
        row = near["i"].astype(np.int64)
        tile = near["j"].astype(np.int64)

        apart = point[row] - self._point[tile]
        along = np.einsum("ij,ij->i", apart, self._heading[tile])
        across = apart - along[:, None] * self._heading[tile]
        distance = norms(across)
        side = 1 * (heading[row, 0] * across[:, 1] > heading[row, 1] * across[:, 0])
        half = self._length[self._edge[tile]] / 2
        found = np.flatnonzero((np.abs(along) <= _TILE_OVERLAP * half) & (distance <= reach))
        # Rounded, so that equal distances are ties in any unit.
        remoteness = ((distance + np.maximum(np.abs(along) - half, 0)) / reach).round(9)
        best = found[least_in_groups((2 * row + side)[found], remoteness[found], tile[found])]
        within = np.clip(along[best], -half[best], half[best]) * (1 - 1e-6)
        places = Locations(self._edge[tile[best]], self._start[tile[best]] + half[best] + within)
        return Abreast(row[best], side[best], distance[best], places)

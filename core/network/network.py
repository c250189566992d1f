"""The network, and locations on it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..numerics.arrays import Array, Frozen, expand, linked, run_heads, starts_of, sum_by
from .polylines import Polylines
from .repairs import Repairs


@dataclass(frozen=True, eq=False)
class Locations(Frozen):
    """Locations on a network: each lies ``offset`` along ``edge``, from that edge's first node."""

    edge: Array
    offset: Array

    def __len__(self) -> int:
        return len(self.edge)

    def take(self, rows: Array | slice) -> Locations:
        """Select some of the locations."""
        return Locations(self.edge[rows], self.offset[rows])

    @cached_property
    def keys(self) -> Array:
        """Numbers that sort exactly as (edge, offset) does, for ``argsort`` and ``searchsorted``."""
        return self.edge + 1j * self.offset


@dataclass(frozen=True, eq=False)
class Network(Frozen):
    """Edges that run from node to node, where a node is a junction or a dead end.

    Edges take no notice of how the input was cut into features, and are numbered and directed by their
    coordinates. Loops and parallel edges are allowed; an isolated ring has one node, of degree 2.
    Make one with `build_network`.
    """

    edge_nodes: Array
    """The first and last node of each edge, shape (edges, 2)."""
    shape: Polylines
    """The course of each edge."""
    point_offset: Array
    """How far along its edge each of ``shape.points`` lies."""
    point_part: Array
    """The input polyline of the segment that starts at each point; at an edge's end, of the last."""
    part_line: Array
    """The line that each input polyline belongs to."""
    repairs: Repairs
    crs: Any = None
    """The coordinate reference system of the lines, if they stated one."""

    def __repr__(self) -> str:
        return f"Network({self.edge_count} edges, {self.node_count} nodes, length {self.length:g})"

    @property
    def edge_count(self) -> int:
        """The number of edges."""
        return len(self.edge_nodes)

    @cached_property
    def node_count(self) -> int:
        """The number of nodes."""
        return int(self.edge_nodes.max()) + 1

    @cached_property
    def edge_length(self) -> Array:
        """The length of each edge."""
        return self.point_offset[self.shape.starts[1:] - 1]

    @cached_property
    def length(self) -> float:
        """The total length."""
        return float(self.edge_length.sum())

    @cached_property
    def degree(self) -> Array:
        """How many edge ends meet at each node. A loop counts twice."""
        return np.bincount(self.edge_nodes.ravel())

    @cached_property
    def is_junction(self) -> Array:
        """Whether three or more edge ends meet at each node."""
        return self.degree > 2

    @cached_property
    def is_dead_end(self) -> Array:
        """Whether a single edge ends at each node."""
        return self.degree == 1

    @cached_property
    def node_points(self) -> Array:
        """The coordinates of each node."""
        points = np.empty((self.node_count, self.shape.points.shape[1]))
        points[self.edge_nodes[:, 0]] = self.shape.points[self.shape.starts[:-1]]
        points[self.edge_nodes[:, 1]] = self.shape.points[self.shape.starts[1:] - 1]
        return points

    @cached_property
    def node_component(self) -> Array:
        """The connected component of each node, numbered from 0."""
        return linked(self.node_count, *self.edge_nodes.T)

    @cached_property
    def edge_component(self) -> Array:
        """The connected component of each edge."""
        return self.node_component[self.edge_nodes[:, 0]]

    @cached_property
    def component_length(self) -> Array:
        """The length of each connected component."""
        return sum_by(self.edge_component, self.edge_length)

    @cached_property
    def vertices(self) -> Locations:
        """The location of each of ``shape.points``."""
        return Locations(self.shape.part_of_point, self.point_offset)

    @cached_property
    def segments(self) -> Array:
        """Each straight segment, as the index in ``shape.points`` of its first point."""
        return np.flatnonzero(self.vertices.edge[1:] == self.vertices.edge[:-1])

    @cached_property
    def stretches(self) -> tuple[Locations, Array, Array]:
        """The pieces of edges that come from one input polyline: their starts, end offsets and lines."""
        segments = self.segments
        heads = run_heads(self.vertices.edge[segments], self.point_part[segments])
        first = segments[heads]
        last = segments[np.append(heads[1:], True)]
        return self.vertices.take(first), self.point_offset[last + 1], self.part_line[self.point_part[first]]

    def evenly(self, count: int) -> Locations:
        """Return locations at equal steps along all the edges, laid end to end."""
        before = np.cumsum(self.edge_length) - self.edge_length
        along = (np.arange(count) + 0.5) * (self.length / count)
        edge = np.searchsorted(before, along, side="right") - 1
        return Locations(edge, np.minimum(along - before[edge], self.edge_length[edge]))

    def segment_at(self, locations: Locations, *, before: bool = False) -> Array:
        """Return the segment under each location. On a vertex it is the next one, or the one ``before``."""
        index = np.searchsorted(self.vertices.keys, locations.keys, side="left" if before else "right") - 1
        return np.clip(index, self.shape.starts[locations.edge], self.shape.starts[locations.edge + 1] - 2)

    def line_at(self, locations: Locations) -> Array:
        """Return the input line under each location."""
        return self.part_line[self.point_part[self.segment_at(locations)]]

    def node_at(self, locations: Locations) -> Array:
        """Return the node that each location is on, or -1 inside an edge."""
        first, last = self.edge_nodes[locations.edge].T
        at_end = locations.offset >= self.edge_length[locations.edge]
        return np.where(locations.offset <= 0, first, np.where(at_end, last, -1))

    def junction_at(self, locations: Locations) -> Array:
        """Return the junction that each location is on, or -1."""
        node = self.node_at(locations)
        return np.where((node >= 0) & self.is_junction[node], node, -1)

    def coordinates(self, locations: Locations) -> Array:
        """Return the coordinates of locations."""
        return self._on_segments(self.segment_at(locations), locations.offset)

    def _on_segments(self, index: Array, offset: Array) -> Array:
        start = self.point_offset[index]
        end = self.point_offset[index + 1]
        fraction = ((offset - start) / np.where(end > start, end - start, 1))[:, None]
        tails = self.shape.points.take(index, axis=0)
        heads = self.shape.points.take(index + 1, axis=0)
        return np.where(fraction >= 1, heads, tails + fraction * (heads - tails))

    def trace(self, edge: Array, start: Array, end: Array) -> Polylines:
        """Return the course, bends included, from offset ``start`` to ``end`` of each ``edge``."""
        tails = Locations(edge, start)
        heads = Locations(edge, end)
        first = self.segment_at(tails)
        sizes = np.maximum(self.segment_at(heads, before=True) - first, 0) + 2
        owner, rank = expand(sizes)
        starts = starts_of(sizes)
        points = self.shape.points.take(first[owner] + rank, axis=0)
        points[starts[:-1]] = self._on_segments(first, start)
        points[starts[1:] - 1] = self.coordinates(heads)
        return Polylines(points, starts, self.part_line[self.point_part[first]])

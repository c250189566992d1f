"""The network as traffic sees it: short pieces, on streets of one name and class, with dual roads paired."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...network.carriageways import name_numbers, pair_carriageways
from ...network.chains import along_strokes
from ...network.lixels import Lixels, lixelize
from ...network.network import Network
from ...network.strokes import find_strokes
from ...numerics.arrays import Array, Frozen, distinct, indexes, linked, run_heads, sum_by
from ...progress import Progress

_MAX_PIECES = 300_000
"""Pieces are as long as the widest median, or longer if there would be more than about this many."""
_NODES_AROUND = 20
"""The spacing of junctions is measured by the distance to this many nodes."""
_LEAST_SPREAD = 0.1
"""A feature that varies less than this is not scaled up further."""


@dataclass(frozen=True, eq=False)
class Roads(Frozen):
    """Each array has an entry for each piece."""

    pieces: Lixels
    leader: Array
    """On a second carriageway the piece abreast of it, and elsewhere the piece itself."""
    street: Array
    road_class: Array
    stroke_length: Array

    @cached_property
    def points(self) -> Array:
        """The middle of each piece, in the plane."""
        return self.pieces.network.coordinates(self.pieces.middles)[:, :2]

    @cached_property
    def is_dual(self) -> Array:
        """Marks both carriageways of the dual roads: the second ones, and the edges that mostly lead one."""
        pieces = self.pieces
        is_second = self.leader != indexes(len(pieces))
        network = pieces.network
        followed = sum_by(pieces.edge[self.leader], pieces.length * is_second, network.edge_count)
        is_led = followed > network.edge_length / 2
        return is_second | is_led[pieces.edge] | np.isin(indexes(len(pieces)), self.leader[is_second])

    @cached_property
    def street_length(self) -> Array:
        """The length of each piece's street, in which a dual road counts once."""
        return sum_by(self.street, self.pieces.length * np.where(self.is_dual, 0.5, 1))[self.street]

    @cached_property
    def features(self) -> Array:
        """Columns that go with more traffic, scaled to a standard deviation of about 1.

        They are the lengths of the street and of the stroke, the distance between the junctions around, and the mean
        number of arms at the street's nodes.
        """
        network = self.pieces.network
        length = self.pieces.length
        nearest = [min(_NODES_AROUND, network.node_count)]
        spacing = cKDTree(network.node_points[:, :2]).query(self.points, nearest)[0][:, 0]
        arms = network.degree[network.edge_nodes[self.pieces.edge]].mean(axis=1)
        street_arms = (sum_by(self.street, arms * length) / sum_by(self.street, length))[self.street]
        logarithms = np.log([self.street_length, self.stroke_length, np.maximum(spacing, length / 2)])
        columns = np.column_stack([*logarithms, street_arms])
        return columns / np.maximum(columns.std(axis=0), _LEAST_SPREAD)


def find_roads(
    network: Network, line_class: Array, names: Sequence[str] | None, widest_median: float, progress: Progress
) -> Roads:
    """Link pieces of one class and name into streets: along a stroke, across a median, or if named, round a corner."""
    pieces = lixelize(network, max(widest_median, network.length / _MAX_PIECES))
    own = indexes(len(pieces))
    strokes = find_strokes(network)
    road_class = line_class[pieces.line]
    name = name_numbers(pieces, names)
    leader = pair_carriageways(pieces, strokes, widest_median, names, progress)
    leader = np.where(road_class[leader] == road_class, leader, own)

    order = along_strokes(pieces, strokes)
    goes_on = np.flatnonzero(~run_heads(order.chain, name[order.piece], road_class[order.piece]))
    at_node = np.column_stack([pieces.first_of_edge[:-1], pieces.first_of_edge[1:] - 1]).ravel()
    is_named = name[at_node] >= 0
    at_node = at_node[is_named]
    first, alike = distinct(network.edge_nodes.ravel()[is_named], name[at_node], road_class[at_node])
    street = linked(
        len(pieces),
        np.concatenate([order.piece[goes_on], own, at_node]),
        np.concatenate([order.piece[goes_on - 1], leader, at_node[first[alike]]]),
    )
    return Roads(pieces, leader, street, road_class, strokes.length[strokes.of_edge[pieces.edge]])

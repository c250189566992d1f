"""Cutting a network into sites. The events are not used, so the sites are the same every year.

1. Group the nodes into junctions (see `junctions`).
2. Give each junction the first part of each of its arms, up to the junction radius.
3. Cut the rest of each edge into sections of equal length.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import InputError, LimitError, require_positive
from ...network.events import Events
from ...network.lixels import Lixels, lixels_from
from ...network.network import Locations, Network
from ...network.polylines import Polylines
from ...notes import figure
from ...numerics.arrays import Array, Frozen, expand, indexes, least_in_groups, round_down, round_up, sum_by
from ...progress import Progress, silent
from .junctions import group_nodes

MAX_SITES = 5_000_000
"""A section length that would give more sections than this is refused."""
SECTION_RADII = 8
"""A section is at most this many junction radii long, unless the user says otherwise."""
_RADII_PER_EDGE = 4
"""The default junction radius is the median edge length divided by this."""
_MIN_RADIUS_SHARE = 1e-8
"""A junction radius below this share of the longest edge is refused, since rounding would lose it."""


@dataclass(frozen=True, eq=False)
class Sites(Frozen):
    """The sites of a network: first the junctions with their approaches, then the sections in network order.

    Attributes
    ----------
    pieces : Lixels
        The pieces of line that make up the sites.
    length, is_junction, centres : ndarray
        Each site's length, whether it is a junction, and its coordinates.
    junction_radius, section_length : float
        The settings that were used.
    """

    pieces: Lixels
    of_piece: Array
    """The site that each piece is in."""
    of_node: Array
    """The junction that each node is in, or -1."""
    junction_radius: float
    section_length: float

    def __len__(self) -> int:
        return len(self.length)

    @cached_property
    def length(self) -> Array:
        """The length of line in each site."""
        return sum_by(self.of_piece, self.pieces.length)

    @cached_property
    def ids(self) -> Array:
        """The number of each site in a list, from 1. A site with 0 is never listed."""
        return indexes(len(self)) + 1

    @cached_property
    def is_junction(self) -> Array:
        """Marks the junctions."""
        return indexes(len(self)) <= self.of_node.max()

    @cached_property
    def first_piece(self) -> Array:
        """The first piece of each site, which is all of a section."""
        return least_in_groups(self.of_piece)

    @cached_property
    def centres(self) -> Array:
        """The coordinates of each site: the mean of a junction's nodes, or halfway along a section."""
        network = self.pieces.network
        nodes = np.flatnonzero(self.of_node >= 0)
        points = network.coordinates(self.pieces.middles.take(self.first_piece))
        junction = self.of_node[nodes]
        for axis, values in enumerate(network.node_points[nodes].T):
            points[self.is_junction, axis] = sum_by(junction, values) / np.bincount(junction)
        return points

    def locate(self, events: Events) -> Array:
        """Return the site of each event."""
        return self.of_piece[self.pieces.locate(events.locations)]

    def count(self, events: Events) -> Array:
        """Return the weight of the events at each site."""
        return sum_by(self.locate(events), events.weight, len(self))

    def polylines(self, chosen: Array) -> Polylines:
        """Return the geometry of some sites. The ``line`` of each part is its site's position in ``chosen``."""
        position = np.full(len(self), -1, dtype=np.int64)
        position[chosen] = indexes(len(chosen))
        return self.pieces.runs(position[self.of_piece])


def cut_sites(
    network: Network,
    junction_radius: float | None = None,
    section_length: float | None = None,
    progress: Progress = silent,
) -> Sites:
    """Give each junction ``junction_radius`` of its arms, and cut the rest into equal sections.

    A remainder shorter than the radius goes to the junctions beside it.

    Parameters
    ----------
    network : Network
        The network to cut.
    junction_radius : float, optional
        How far a junction reaches along its arms. By default about a quarter of the median edge.
    section_length : float, optional
        The greatest length of a section. By default eight junction radii.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Sites
        The junctions, and then the sections.

    Raises
    ------
    InputError
        If a length is not positive.
    LimitError
        If there would be too many sections.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(-100, 0), (0, 0), (100, 0)], [(0, 0), (0, 100)]])
    >>> core.cut_sites(network, junction_radius=20).length.tolist()
    [60.0, 80.0, 80.0, 80.0]
    """
    length = network.edge_length
    radius = default_radius(network) if junction_radius is None else junction_radius
    radius = require_positive(radius, "junction_radius")
    if radius < (least := _MIN_RADIUS_SHARE * float(length.max())):
        raise InputError(
            f"A junction radius of {figure(radius)} is lost in the rounding of the lines' lengths. Use "
            f"{figure(round_up(least))} or more.",
            setting="junction_radius",
        )
    longest = SECTION_RADII * radius if section_length is None else section_length
    longest = require_positive(longest, "section_length")
    if network.length / longest > MAX_SITES:
        raise LimitError(
            f"Sections of {figure(longest)} would be more than the limit of {MAX_SITES:,}. Use "
            f"{figure(round_up(network.length / MAX_SITES))} or more, or clip the network.",
            setting="section_length",
        )
    of_node, is_inside = group_nodes(network, radius, progress)
    junction = of_node[network.edge_nodes]
    ends = (junction >= 0).sum(axis=1)
    is_absorbed = is_inside | ((ends > 0) & (length < (ends + 1) * radius * (1 - 1e-7)))
    zone = np.where(is_absorbed, length / np.maximum(ends, 1), radius)[:, None] * (junction >= 0)
    between = np.where(is_absorbed, 0, length - zone.sum(axis=1))
    counts = np.ceil(between / longest * (1 - 1e-7)).astype(np.int64)

    owner, rank = expand(counts)
    every = indexes(network.edge_count)
    starts = [
        (every, np.zeros(len(every))),
        (owner, zone[owner, 0] + rank * between[owner] / counts[owner]),
        (every, length - zone[:, 1]),
    ]
    pieces = lixels_from(network, Locations(*map(np.concatenate, zip(*starts))))
    edge = pieces.edge
    middle = pieces.middles.offset
    of_piece = np.where(middle < zone[edge, 0], junction[edge, 0], -1)
    of_piece = np.where(middle > length[edge] - zone[edge, 1], junction[edge, 1], of_piece)
    is_section = of_piece < 0
    of_piece[is_section] = of_node.max() + 1 + indexes(np.count_nonzero(is_section))
    return Sites(pieces, of_piece, of_node, radius, longest)


def default_radius(network: Network) -> float:
    """Return a round junction radius for coordinates of unknown unit."""
    return round_down(float(np.median(network.edge_length)) / _RADII_PER_EDGE)

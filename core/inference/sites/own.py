"""A user's own places as sites, with the rest of the network in ordinary sites.

1. Find what each shape covers (see `covering`).
2. Give each piece to one shape: a point before a line, and a line before a polygon. Of two of a kind, the nearer has
   it, then the smaller, then the first.
3. Keep what is left of each ordinary site. The estimates need those, but they are not listed.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...errors import require_positive
from ...network.events import default_reach
from ...network.geo_interface import require_crs
from ...network.lixels import Lixels
from ...numerics.arrays import Array, distinct, indexes, least_in_groups, norms, run_heads, sum_by
from ...progress import Progress, portion, silent
from .covering import MOUTH, Claims, cover
from .layout import Sites
from .shapes import Shapes

_LEAST_OVERLAP_RADII = 0.2
"""Shapes that share less line than this many radii only touch, unless that is half of one of them."""
_JUNCTION_SHARE = 1 / 3
"""A line or polygon with one junction is itself a junction if that makes up this share of its length."""


class Overlaps(NamedTuple):
    """One row for each pair of shapes of which one kept some line that the other covers too."""

    keeper: Array
    loser: Array
    length: Array


@dataclass(frozen=True, eq=False)
class OwnSites(Sites):
    """Sites of which the first are a user's shapes, in their order. Only those are listed.

    Attributes
    ----------
    of_shape : ndarray
        The site of each shape. It is -1 if the shape is off the lines, or if others took all that it covers.
    covered : ndarray
        The length of line that each shape covers, with what it lost to others.
    overlaps : Overlaps
        Which shapes share line: the arrays ``keeper``, ``loser`` and ``length``.
    ordinary : Sites
        The sites that the network has without the shapes.
    """

    shapes: Shapes
    of_shape: Array
    covered: Array
    overlaps: Overlaps
    ordinary: Sites
    junctions: Array
    """The sites that are junctions."""

    @cached_property
    def shape(self) -> Array:
        """The shape of each listed site."""
        return np.flatnonzero(self.of_shape >= 0)

    @cached_property
    def ids(self) -> Array:
        """The number of each site's shape, from 1. It is 0 for the rest of the network."""
        return np.append(self.shape + 1, np.zeros(len(self) - len(self.shape), dtype=np.int64))

    @cached_property
    def is_junction(self) -> Array:
        """Marks the junctions."""
        return np.isin(indexes(len(self)), self.junctions)

    @cached_property
    def central_piece(self) -> Array:
        """The piece of each site that is nearest to its centre of gravity."""
        middles = self.pieces.network.coordinates(self.pieces.middles)
        sums = np.column_stack([sum_by(self.of_piece, values * self.pieces.length) for values in middles.T])
        gravity = sums / self.length[:, None]
        return least_in_groups(self.of_piece, norms(middles - gravity[self.of_piece]))

    @cached_property
    def centres(self) -> Array:
        """The coordinates of each site: the mean of a junction's nodes, or else a central point on its lines."""
        network = self.pieces.network
        points = network.coordinates(self.pieces.middles.take(self.central_piece))
        nodes = np.flatnonzero(self.of_node >= 0)
        junction = self.of_node[nodes]
        for axis, values in enumerate(network.node_points[nodes].T):
            sums = sum_by(junction, values)
            points[self.junctions, axis] = sums[self.junctions] / np.bincount(junction)[self.junctions]
        return points


def own_sites(
    sites: Sites,
    shapes: Any,
    *,
    radius: float | None = None,
    max_distance: float | None = None,
    widen_lines: bool = False,
    progress: Progress = silent,
) -> OwnSites:
    """Make sites of your own points, lines or polygons, for `rank_sites`.

    A point stands for the junction that it lies in, or else for the lines around it. A line stands for the lines that
    run along it, and a polygon for those inside it. Line that two shapes cover goes to the nearer or the smaller.

    Parameters
    ----------
    sites : Sites
        The ordinary sites of the network, from `cut_sites`.
    shapes : sequence or GeoSeries
        Geometries in the system of the lines. Plain coordinates are a point, or a line if there are several.
    radius : float, optional
        How far a point reaches, and how far a line may be from its street. By default the junction radius.
    max_distance : float, optional
        A point that is farther from every line gets no site. By default 1% of the diagonal of the network's extent.
    widen_lines : bool
        Whether a line takes in all that is within the radius, such as the ends of side streets.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    OwnSites
        The shapes' sites, and after them what is left of the ordinary ones.

    Raises
    ------
    InputError
        If the radius is not positive, or the shapes are in another CRS than the lines.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(-500, 0), (0, 0), (500, 0)], [(0, -500), (0, 0), (0, 500)]])
    >>> sites = core.own_sites(core.cut_sites(network, 20), [(3, 4), [(100, 5), (400, 5)], (300, 300)])
    >>> sites.of_shape.tolist(), sites.length[:2].round().tolist()
    ([0, 1, -1], [80.0, 300.0])
    """
    network = sites.pieces.network
    require_crs(shapes, network.crs, "sites")
    shapes = Shapes.of(shapes, "sites")
    radius = require_positive(sites.junction_radius if radius is None else radius, "radius")
    reach = default_reach(network) if max_distance is None else max_distance
    claims = cover(sites, shapes, radius, reach, widen_lines=widen_lines, progress=portion(progress, 0, 0.9))
    cut = claims.pieces
    covered = sum_by(claims.shape, cut.length[claims.piece] * (claims.kind != MOUTH), len(shapes))
    size = (covered[claims.shape] / radius).round(3)
    winners = least_in_groups(claims.piece, claims.kind, claims.distance, size, claims.shape)
    has_line = np.isin(indexes(len(shapes)), claims.shape[winners][claims.kind[winners] != MOUTH])
    winners = winners[has_line[claims.shape[winners]]]

    ordinary_piece = sites.pieces.locate(cut.middles)
    owner = len(shapes) + sites.of_piece[ordinary_piece]
    owner[claims.piece[winners]] = claims.shape[winners]
    heads = run_heads(ordinary_piece, owner)
    pieces = Lixels(network, cut.edge[heads], cut.start[heads], cut.end[np.roll(heads, -1)], cut.line[heads])
    of_piece = distinct(owner[heads])[1]
    of_shape = np.where(has_line, np.cumsum(has_line) - 1, -1)
    of_node = _junctions_of_nodes(sites, pieces, of_piece, shapes.having(shapes.points)[has_line])
    return OwnSites(
        pieces=pieces,
        of_piece=of_piece,
        of_node=of_node,
        junction_radius=sites.junction_radius,
        section_length=sites.section_length,
        shapes=shapes,
        of_shape=of_shape,
        covered=covered,
        overlaps=_overlaps(claims, owner, covered, _LEAST_OVERLAP_RADII * radius),
        ordinary=sites,
        junctions=np.unique(of_node[of_node >= 0]),
    )


def _junctions_of_nodes(ordinary: Sites, pieces: Lixels, of_piece: Array, is_point: Array) -> Array:
    """Return the site of each node if that site is a junction, or else -1. ``is_point`` is for the user's sites."""
    # The events on a node are all on the first of its arms.
    arm = least_in_groups(pieces.network.edge_nodes.ravel())
    site = of_piece[pieces.first_of_edge[(arm >> 1) + (arm & 1)] - (arm & 1)]
    nodes = np.flatnonzero(ordinary.of_node >= 0)
    length = sum_by(of_piece, pieces.length)
    held = np.bincount(site[nodes][distinct(site[nodes], ordinary.of_node[nodes])[0]], minlength=len(length))
    in_junction = ordinary.is_junction[ordinary.of_piece[ordinary.pieces.locate(pieces.middles)]]
    is_junction = (held == 1) & (sum_by(of_piece, pieces.length * in_junction) >= _JUNCTION_SHARE * length)
    is_junction[: len(is_point)] |= is_point
    return np.where((ordinary.of_node >= 0) & is_junction[site], site, -1)


def _overlaps(claims: Claims, owner: Array, covered: Array, least: float) -> Overlaps:
    lost = np.flatnonzero((owner[claims.piece] != claims.shape) & (claims.kind != MOUTH))
    keeper = owner[claims.piece[lost]]
    loser = claims.shape[lost]
    first, pair = distinct(keeper, loser)
    length = sum_by(pair, claims.pieces.length[claims.piece[lost]])
    counts = length >= np.minimum(least, covered[loser[first]] / 2)
    return Overlaps(keeper[first][counts], loser[first][counts], length[counts])

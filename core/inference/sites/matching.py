"""Matching the places of an earlier list to today's sites.

Numbers cannot do that, since one edit to the lines renumbers many sites. An earlier place matches a site if the two
share a good part of the shorter one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, distinct, sum_by
from ...progress import Progress, silent
from .covering import MOUTH, cover
from .layout import Sites
from .own import OwnSites
from .shapes import Shapes

_LEAST_SHARE = 0.4
"""The share of the shorter place that both must cover. A section that has shifted by half its length still matches."""


class Matches(NamedTuple):
    """One row for each pair of an earlier place and a site that match."""

    place: Array
    site: Array

    def best_of_places(self, rank_of_place: Array, sites: int) -> Array:
        """Return the best rank among the places that match each site, or infinity."""
        return _least(self.site, rank_of_place[self.place], sites)

    def best_of_sites(self, rank_of_site: Array, places: int) -> Array:
        """Return the best rank among the sites that match each place, or infinity."""
        return _least(self.place, rank_of_site[self.site], places)


def match_places(sites: Sites, places: Shapes, progress: Progress = silent) -> Matches:
    """Pair the earlier ``places`` with the sites that lie where they did, to within a junction radius."""
    ordinary = sites.ordinary if isinstance(sites, OwnSites) else sites
    radius = sites.junction_radius
    claims = cover(ordinary, places, radius, radius, progress=progress)
    is_along = claims.kind != MOUTH
    place = claims.shape[is_along]
    piece = claims.piece[is_along]
    site = sites.of_piece[sites.pieces.locate(claims.pieces.middles.take(piece))]
    length = claims.pieces.length[piece]
    first, pair = distinct(place, site)
    shorter = np.minimum(sum_by(place, length)[place[first]], sites.length[site[first]])
    matching = first[sum_by(pair, length) >= _LEAST_SHARE * shorter]
    return Matches(place[matching], site[matching])


def _least(group: Array, values: Array, count: int) -> Array:
    least = np.full(count, np.inf)
    np.minimum.at(least, group, values)
    return least

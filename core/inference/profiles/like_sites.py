"""The sites that each site is compared with.

Like sites are of the same kind: sections, junctions of three arms, or junctions of more. They also lie on the same
sort of road, main or side. If such sites have too few events, all the junctions or all the sections are used, and
failing that all other events. Only the lines and the places of the events decide this, and never their traits.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...network.strokes import find_strokes
from ...numerics.arrays import Array, indexes, least_in_groups
from ..sites.layout import Sites

_SECTION, _THREE_ARMS, _MORE_ARMS = range(3)
_CLASSES = 6
"""Each kind of site is on a side road or on a main road. The events at no site make one class more."""
_ENOUGH_IN_CLASS = 1000
"""The other sites of a class need this many events. With fewer, a wider comparison finds more."""
_ENOUGH_OF_KIND = 100
"""The same for all the junctions, or all the sections."""


class LikeSites(NamedTuple):
    """A pool is a set of classes, and each site is compared with the rest of one pool."""

    site_class: Array
    """The class of each site, and last that of the events at no site."""
    members: Array
    """Marks the classes in each pool, with shape (pools, classes)."""
    pool: Array
    """The pool of each site."""

    @property
    def is_all_events(self) -> Array:
        """Marks the sites that are compared with all the other events."""
        return self.members.all(axis=1)[self.pool]


def find_like_sites(sites: Sites, site_of_event: Array) -> LikeSites:
    """Choose a pool for each site, given the site of each event or -1."""
    count = np.bincount(site_of_event[site_of_event >= 0], minlength=len(sites))
    kind = np.where(sites.is_junction, np.where(_arms(sites) > 3, _MORE_ARMS, _THREE_ARMS), _SECTION)
    site_class = 2 * kind + _on_main_road(sites, count)

    every = indexes(_CLASSES + 1)
    is_section = every // 2 == _SECTION
    is_junction = ~is_section & (every < _CLASSES)
    members = np.vstack([np.eye(_CLASSES, _CLASSES + 1, dtype=bool), is_section, is_junction, every >= 0])
    in_pool = members @ np.bincount(site_class, count, minlength=_CLASSES + 1)

    of_kind = _CLASSES + sites.is_junction
    pool = np.where(in_pool[of_kind] - count >= _ENOUGH_OF_KIND, of_kind, len(members) - 1)
    pool = np.where(in_pool[site_class] - count >= _ENOUGH_IN_CLASS, site_class, pool)
    return LikeSites(np.append(site_class, _CLASSES), members, pool)


def _arms(sites: Sites) -> Array:
    """Count the edges that leave each site's nodes for somewhere else."""
    ends = sites.of_node[sites.pieces.network.edge_nodes]
    leaving = ends[ends[:, 0] != ends[:, 1]].ravel()
    return np.bincount(leaving[leaving >= 0], minlength=len(sites))


def _on_main_road(sites: Sites, count: Array) -> Array:
    """Mark the sites on the longest strokes, which together have about half of the events."""
    strokes = find_strokes(sites.pieces.network)
    inside = np.flatnonzero(sites.of_piece >= 0)
    site = sites.of_piece[inside]
    stroke_length = strokes.length[strokes.of_edge[sites.pieces.edge[inside]]]
    longest = least_in_groups(site, -stroke_length)
    road_length = np.zeros(len(sites), dtype=np.float32)
    # Single precision, so that rounding does not divide roads of one length.
    road_length[site[longest]] = stroke_length[longest]
    return road_length >= np.median(np.repeat(road_length, count)) if count.any() else road_length < 0

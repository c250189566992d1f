"""Events as agencies record them: coded to junctions, repeated, and gathered over another area than the lines."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull

from ..numerics.arrays import distinct
from .events import Events, junction_reach, junctions_under, shows_junction_coding
from .network import Locations
from .polylines import diagonal

_CODED_TIMES_CHANCE = 5
"""Records are coded to junctions only if more than this many times the share that chance gives lie on them."""
_LEAST_MARGIN_SHARE = 0.02
"""The outline of the events is widened by at least this share of their extent."""
_PROBES = 2000
"""The share of the network inside that outline is measured at this many locations."""


class JunctionShare(NamedTuple):
    """The share of the events that lie on junctions, and the share that chance would put there."""

    share: float
    chance: float
    coded: bool
    """Whether the share is so far above chance that records must have been given their junction's coordinates."""


def junction_share(events: Events, reach: float | None = None) -> JunctionShare:
    """Count the events on junctions, given that snapping put those within ``reach`` of one on it."""
    network = events.network
    node = junctions_under(events)
    reach = junction_reach(network) if reach is None else reach
    chance = min(reach * float(network.degree[network.is_junction].sum()) / network.length, 1.0)
    share = len(node) / max(len(events), 1)
    is_coded = share > _CODED_TIMES_CHANCE * chance and shows_junction_coding(node, len(events))
    return JunctionShare(share, chance, is_coded)


class Repeats(NamedTuple):
    """How many events share their spot with another, at how many spots, and the most at one."""

    events: int
    places: int
    most: int


def repeats(locations: Locations) -> Repeats:
    """Count the events that share a spot."""
    sizes = np.bincount(distinct(locations.edge, locations.offset)[1])
    return Repeats(int(sizes[sizes > 1].sum()), int((sizes > 1).sum()), int(sizes.max(initial=0)))


def covered_share(events: Events) -> float:
    """Return the share of the network's length that lies in the events' outline, widened for their sparseness."""
    network = events.network
    points = events.points[:, :2]
    points = points[distinct(*points.T)[0]]
    margin = diagonal(points) * max(_LEAST_MARGIN_SHARE, len(points) ** -0.5)
    if not margin > 0:
        return 0.0
    corners = margin * np.array([(-1, -1), (-1, 1), (1, 1), (1, -1)])
    centre = points.mean(axis=0)
    rim = (
        (points - centre)[ConvexHull(points - centre, qhull_options="QJ").vertices]
        if len(points) > 3
        else points - centre
    )
    sides = ConvexHull((rim[:, None] + corners).reshape(-1, 2)).equations
    probes = network.coordinates(network.evenly(_PROBES))[:, :2] - centre
    return float((probes @ sides[:, :2].T + sides[:, 2] <= 0).all(axis=1).mean())

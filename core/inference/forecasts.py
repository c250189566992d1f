"""The likelihood ratio of an estimate to a constant intensity at held-out events.

The ratio at an event is the estimate there, divided by the estimate's mean over the same kind of location.
"""

from __future__ import annotations

import numpy as np

from ..estimate import Estimate
from ..estimators.multiscale.resolution import zone_radius
from ..network.ends import arms
from ..network.events import Events, junction_reach, onto_junctions
from ..network.lixels import Lixels, lixelize, lixels_from
from ..network.network import Locations, Network
from ..network.records import junction_share
from ..numerics.arrays import Array, indexes, sum_by
from ..progress import Progress, portion

_LARGE_JUNCTION_ARMS = 4
"""Junctions with this many arms or more are one kind of location."""


def are_coded(events: Events) -> bool:
    """Tell whether far more events are on junctions, or a rounding error from them, than chance explains."""
    return junction_share(onto_junctions(events, junction_reach(events.network))).coded


class HeldOutScorer:
    """Scores estimates at held-out events, without rewarding a bias towards junctions.

    Many records put an event on its nearest junction. An estimator that is high at every junction would then win,
    even if it could not tell one junction from another. So for such records the score is conditional on the kind
    of location: the zone of a three-arm junction, the zone of a larger junction, or the streets between them.
    """

    def __init__(self, events: Events) -> None:
        network = events.network
        self._places = events.locations
        if are_coded(events):
            self._cells, self._junction = _zones(network)
        else:
            self._cells = lixelize(network, network.length)
            self._junction = np.full(len(self._cells), -1, dtype=np.int64)
        self._kind = np.where(
            self._junction >= 0, np.minimum(network.degree[self._junction], _LARGE_JUNCTION_ARMS), 0
        )

    def against_constant(self, estimate: Estimate, held: Array, progress: Progress) -> Array:
        """Return the likelihood of each ``held`` event under an estimate, divided by that under a constant."""
        cells = self._cells
        places = self._places.take(held)
        mass = np.nan_to_num(estimate.integrate(cells, portion(progress, 0, 0.5)))
        cell = cells.locate(places)

        def mean_of(group: Array) -> Array:
            return sum_by(group, mass)[group[cell]] / sum_by(group, cells.length)[group[cell]]

        place, ends = arms(cells.network, places)
        on_arms = np.nan_to_num(estimate.at(ends, portion(progress, 0.5, 1)))
        at_places = sum_by(place, on_arms) / np.bincount(place)
        intensity = np.where(self._junction[cell] >= 0, mean_of(self._junction + 1), at_places)
        mean_of_kind = mean_of(self._kind)
        return intensity / np.where(mean_of_kind > 0, mean_of_kind, np.inf)


def _zones(network: Network) -> tuple[Lixels, Array]:
    """Cut the network where the zones of junctions end. Also return each piece's junction, or -1."""
    length = network.edge_length
    at_junction = network.is_junction[network.edge_nodes]
    reach = np.minimum(zone_radius(network), length / 2)[:, None] * at_junction
    offsets = np.column_stack([np.zeros(len(length)), reach[:, 0], length - reach[:, 1]])
    cells = lixels_from(network, Locations(np.repeat(indexes(len(length)), 3), offsets.ravel()))
    edge = cells.edge
    middle = cells.middles.offset
    side = (middle > length[edge] / 2).astype(np.int64)
    in_zone = np.minimum(middle, length[edge] - middle) < reach[edge, side]
    return cells, np.where(in_zone, network.edge_nodes[edge, side], -1)

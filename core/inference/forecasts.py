"""How much likelier an estimate made events than a constant did, with no reward for a bias at junctions."""

from __future__ import annotations

import numpy as np

from ..estimate import Estimate
from ..estimators.multiscale.layout import zone_radius
from ..network.ends import arms
from ..network.events import Events, junction_reach, onto_junctions
from ..network.lixels import Lixels, lixelize, lixels_from
from ..network.network import Locations, Network
from ..network.records import junction_share
from ..numerics.arrays import Array, indexes, sum_by
from ..progress import Progress, portion


def are_coded(events: Events) -> bool:
    """Tell whether far more events are on junctions, or a rounding error from them, than chance explains."""
    return junction_share(onto_junctions(events, junction_reach(events.network))).coded


class Outcomes:
    """Events as things to foretell.

    Many records put an event on its nearest junction. An estimator that happens to be high at every junction
    would then win without telling one place from another. So for such events the kind of place is given: the
    zone of a junction of three arms, that of a larger one, or the streets between. What is scored is which
    junction of its kind an event is at, or where between the junctions.
    """

    def __init__(self, events: Events) -> None:
        network = events.network
        self._places = events.locations
        if are_coded(events):
            self._cells, self._junction = _zones(network)
        else:
            self._cells = lixelize(network, network.length)
            self._junction = np.full(len(self._cells), -1, dtype=np.int64)
        self._kind = np.where(self._junction >= 0, np.minimum(network.degree[self._junction], 4), 0)

    def against_constant(self, estimate: Estimate, held: Array, progress: Progress) -> Array:
        """Return the chance of each ``held`` event under an estimate, over that under a constant."""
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
        usual = mean_of(self._kind)
        return intensity / np.where(usual > 0, usual, np.inf)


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

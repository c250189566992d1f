"""The events that a multiscale fit expects on the pieces of sites, and exactly on their nodes.

Let s be the share of the events in junction zones that lie exactly on a junction. A cell in a zone gives the
share s of its expected events to its node, and 1 − s to the pieces that it overlaps.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...estimate import StepEstimate
from ...estimators.multiscale import MultiscaleEstimate
from ...network.events import Events
from ...network.lixels import Lixels
from ...numerics.arrays import Array, sum_by


class Forecast(NamedTuple):
    """Expected events, which are NaN on a piece where the fit is unknown throughout."""

    on_piece: Array
    on_node: Array


def forecast(fit: MultiscaleEstimate, values: Array, events: Events, pieces: Lixels) -> Forecast:
    """Integrate an intensity with these ``values`` on the fit's cells.

    The fit spreads events that are coded to a junction along its arms. They are moved back to the node here.
    Otherwise a small junction radius, or a corridor without its side streets, would lose them.
    """
    cells = fit.cells
    network = fit.network
    length = network.edge_length[cells.edge]
    middle = cells.middles.offset
    is_junction = network.is_junction[network.edge_nodes[cells.edge]]
    gaps = np.where(is_junction, np.column_stack([middle, length - middle]), np.inf)
    in_zone = gaps.min(axis=1) < fit.junction_radius
    zone_node = network.edge_nodes[cells.edge, gaps.argmin(axis=1)]

    node = network.junction_at(events.locations)
    on_junction = node >= 0
    is_near = in_zone[cells.locate(events.locations)] | on_junction
    share = in_zone * (np.count_nonzero(on_junction) / max(np.count_nonzero(is_near), 1))

    known = np.nan_to_num(values)
    on_piece = StepEstimate(network, cells, known * (1 - share)).integrate(pieces)
    known_length = StepEstimate(network, cells, 1.0 * ~np.isnan(values)).integrate(pieces)
    on_node = sum_by(zone_node, known * share * cells.length, network.node_count)
    return Forecast(np.where(known_length > 1e-9 * pieces.length, on_piece, np.nan), on_node)

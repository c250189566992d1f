"""The events that a ranking expects on the pieces of sites, and exactly on their nodes.

Let s be the share of the events in junction zones that lie exactly on a junction. A cell in a zone gives the
share s of its expected events to its node, and 1 − s to the pieces that it overlaps.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from ...estimators.multiscale import MultiscaleEstimate
from ...network.events import Events
from ...numerics.arrays import Array, sum_by
from .layout import Sites
from .ranking import Ranking


class Forecast(NamedTuple):
    """Expected events, which are NaN on a piece where the fit is unknown throughout."""

    on_piece: Array
    on_node: Array

    def by_site(self, sites: Sites) -> Array:
        """Return the events on each site's pieces and nodes. An unknown piece adds nothing."""
        nodes = np.flatnonzero(sites.of_node >= 0)
        on_pieces = sum_by(sites.of_piece, np.nan_to_num(self.on_piece), len(sites))
        return on_pieces + sum_by(sites.of_node[nodes], self.on_node[nodes], len(sites))


def site_forecast(ranking: Ranking) -> Forecast:
    """Share each site's expected events among its pieces and its nodes, as the map does."""
    sites = ranking.sites
    mapped = forecasts(ranking, [ranking.fit.values])[0]
    total = mapped.by_site(sites)
    factor = np.nan_to_num(ranking.expected) / np.where(total > 0, total, np.inf)
    on_node = np.where(sites.of_node >= 0, mapped.on_node * factor[sites.of_node], 0)
    return Forecast(mapped.on_piece * factor[sites.of_piece], on_node)


def forecasts(ranking: Ranking, intensities: Iterable[Array]) -> list[Forecast]:
    """Integrate some intensities, which are given on the cells of the ranking's fit.

    The fit spreads events that are coded to a junction along its arms. They are moved back to the node here.
    Otherwise a corridor without its side streets would lose them.
    """
    fit = ranking.fit
    pieces = ranking.sites.pieces
    cells = fit.cells
    network = fit.network
    zone_node, share = _coded_shares(fit, ranking.events)
    piece, cell, overlap = pieces.overlaps(cells)
    is_known = sum_by(piece, overlap * ~np.isnan(fit.values[cell]), len(pieces)) > 1e-9 * pieces.length
    found = []
    for values in map(np.nan_to_num, intensities):
        on_piece = sum_by(piece, overlap * (values * (1 - share))[cell], len(pieces))
        on_node = sum_by(zone_node, values * share * cells.length, network.node_count)
        found.append(Forecast(np.where(is_known, on_piece, np.nan), on_node))
    return found


def _coded_shares(fit: MultiscaleEstimate, events: Events) -> tuple[Array, Array]:
    """Return the nearer end of each cell's edge, and the share s of the cell's events that goes to it."""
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
    return zone_node, in_zone * (np.count_nonzero(on_junction) / max(np.count_nonzero(is_near), 1))

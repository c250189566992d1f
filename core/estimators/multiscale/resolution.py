"""How fine the map is: the radius of a junction's zone, which is also the length of the shortest cells.

In a town, a sixth of a block is about the size of a junction. In the country it can be a kilometre. So the radius is
the least of:

1. A sixth of the median edge.
2. A small share of the whole length, for a network of a few long lines.
3. Twice the mean gap between events.
4. The size of a real junction. The caller may know it. If not, and if the edges are long enough to hold several events
   each, it is the least distance from a junction at which the events still clearly thin out.
"""

from __future__ import annotations

import numpy as np
from scipy.special import xlogy

from ...errors import require_positive
from ...network.events import Events, junction_reach
from ...network.network import Network
from ...numerics.arrays import Array
from . import tuning


def zone_radius(network: Network) -> float:
    """Return how far a junction reaches along its arms, to judge by the blocks alone."""
    return float(np.median(network.edge_length)) / tuning.ZONES_PER_EDGE


def choose_radius(events: Events, junction_radius: float | None = None) -> float:
    """Return the radius, by the rules at the top of this module."""
    network = events.network
    of_blocks = zone_radius(network)
    of_length = network.length / tuning.LEAST_CELLS
    of_gaps = 2 * network.length / min(len(events), tuning.CELL_BUDGET)
    if junction_radius is None:
        of_junctions = _evident_radius(events, of_blocks)
    else:
        least = tuning.LEAST_RADIUS_SHARE * min(of_blocks, of_length)
        of_junctions = max(require_positive(junction_radius, "junction_radius"), least)
    return min(of_blocks, of_length, of_gaps, of_junctions)


def _evident_radius(events: Events, widest: float) -> float:
    """Halve the radius for as long as the events within it are clearly denser than those on the approaches."""
    network = events.network
    at_junction = network.is_junction[network.edge_nodes]
    edge = events.locations.edge
    offset = events.locations.offset
    gaps = np.column_stack([offset, network.edge_length[edge] - offset])
    gap = np.where(at_junction[edge], gaps, np.inf).min(axis=1)
    if np.count_nonzero(gap > widest) < tuning.COUNTRY_EVENTS * network.edge_count:
        return widest
    # Events that were coded to the junction itself say nothing of its size.
    gap = gap[gap > junction_reach(network)]
    ends = at_junction.sum(axis=1)
    arms = np.repeat(network.edge_length / np.maximum(ends, 1), ends)
    radius = widest
    while radius > 2 * tuning.LEAST_RADIUS_SHARE * widest and _thins_out(gap, arms, radius / 2):
        radius /= 2
    return radius


def _thins_out(gap: Array, arms: Array, radius: float) -> bool:
    """Compare the zones of this radius with their approaches, by a binomial likelihood ratio."""
    outer = tuning.APPROACH_RADII * radius
    inside = np.count_nonzero(gap < radius)
    both = np.count_nonzero(gap < outer)
    if not inside:
        return False
    due = both * np.minimum(arms, radius).sum() / np.minimum(arms, outer).sum()
    gain = xlogy(inside, inside / due) + xlogy(both - inside, (both - inside) / max(both - due, 1e-9))
    return bool(inside > due and gain > tuning.MIN_TOTAL_GAIN)

"""A floor under a kernel estimate's upper limit, for places with no event in reach.

There the estimated variance is zero, but the true intensity need not be. The score interval for a Poisson
count of zero ends at z² = 3.84 events. So

    upper ≥ intensity + z² w / L,

where w is the weight of a typical event, and L is the length of network that the kernel averages over.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..estimate import Z95, Band
from ..network.lixels import Lixels
from ..numerics.arrays import Array, distinct, sum_by

_RADIUS = 1.5
"""A kernel averages over about the length of line in a disc with this radius, in standard deviations."""

_SQUARE = 0.5
"""That length is first summed in the squares of a grid. This is their side, in standard deviations."""


def with_upper_floor(band: Band, lixels: Lixels, intensity: Array, sigma: float, size: float) -> Band:
    """Raise ``upper`` to the floor, for events of weight ``size``. Near events it is above the floor already."""
    margin = Z95**2 * size / length_in_reach(lixels, sigma)
    return band._replace(upper=np.maximum(band.upper, intensity + margin))


def length_in_reach(lixels: Lixels, sigma: float) -> Array:
    """Return about the length of network that a kernel of standard deviation ``sigma`` averages over."""
    network = lixels.network
    points = network.coordinates(lixels.middles)
    component = network.edge_component[lixels.edge]
    # The irrational shift keeps regular lixels off the squares' sides, where rounding would decide.
    corners = np.floor((points - points.min(axis=0)) / (_SQUARE * sigma) + 2**-0.5)
    square = distinct(*corners.T)[1]
    length = sum_by(square, lixels.length)
    centres = np.column_stack([sum_by(square, lixels.length * axis) / length for axis in points.T])
    tree = cKDTree(centres, balanced_tree=False)
    one, other = tree.query_pairs(_RADIUS * sigma * (1 + 1e-6), output_type="ndarray").T
    nearby = length + sum_by(one, length[other], len(length)) + sum_by(other, length[one], len(length))
    on_one_line = np.hypot(2 * np.sqrt(np.pi) * sigma, lixels.length)
    return np.minimum(np.maximum(nearby[square], on_one_line), network.component_length[component])

"""The kernel's mass on the network, C(u) = ∫ κ(d(u, v)) dv, which both corrections divide by.

See (10) and (11) in Moradi and others (2018). The correction per event needs C only at the events. The
correction per location needs it everywhere, so 1 / C is computed at knots and interpolated linearly.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...bandwidth.kernel_shapes import Kernel
from ...network.ends import nodes_within
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...numerics.arrays import Array, expand, indexes, run_heads, sum_by
from ...progress import Progress
from .balls import balls
from .dense import DenseKernels, is_dense

_KNOTS = 20_000
"""The target for the number of knots on the whole network."""

_MAX_KNOTS_PER_SIGMA = 32
"""The largest number of knots in one standard deviation, whatever the target."""

_MIN_KNOTS_PER_SIGMA = 4
"""The smallest number of knots in one standard deviation, whatever the target."""


def kernel_mass(
    network: Network, places: Locations, kernel: Kernel, bandwidth: float, progress: Progress
) -> Array:
    """Return the integral over the network of the kernel round each place."""
    mass = np.empty(len(places))
    radius = kernel.support * bandwidth
    if is_dense(network, places, kernel, radius):
        return DenseKernels(network, places, kernel, radius).mass(progress)
    for rows, runs, _ in balls(network, places, radius, progress):
        mass[rows] = sum_by(runs.source, runs.mass(kernel, bandwidth), len(rows))
    return mass


class Pieces(NamedTuple):
    """Parts of lixels, so short that the per-location correction is one factor on each."""

    starts: Locations
    end: Array
    lixel: Array
    factor: Array

    @classmethod
    def whole(cls, lixels: Lixels) -> Pieces:
        """Return the lixels themselves, uncorrected."""
        return cls(
            Locations(lixels.edge, lixels.start), lixels.end, indexes(len(lixels)), np.ones(len(lixels))
        )


def corrected_pieces(
    lixels: Lixels, sources: Locations, kernel: Kernel, bandwidth: float, progress: Progress
) -> Pieces:
    """Cut the lixels that the sources reach at knots, and interpolate the correction between those."""
    network = lixels.network
    radius = kernel.support * bandwidth
    reached = nodes_within(network, sources, radius)[network.edge_nodes].any(axis=1)
    reached[sources.edge] = True
    knots = _knots(network, np.flatnonzero(reached), radius, kernel.sigma * bandwidth)
    inverse_mass = 1 / _mass_at_knots(network, knots, kernel, bandwidth, progress)

    starts = Locations(lixels.edge, lixels.start).keys
    length = network.edge_length
    keys = np.concatenate([starts[reached[lixels.edge]], knots.keys[knots.offset < length[knots.edge]]])
    keys = np.sort(keys, kind="stable")
    keys = keys[run_heads(keys)]
    edge = keys.real.astype(np.int64)
    start = keys.imag.copy()
    end = np.where(np.roll(run_heads(edge), -1), length[edge], np.roll(start, -1))
    knot = np.searchsorted(knots.keys, keys, side="right") - 1
    along = ((start + end) / 2 - knots.offset[knot]) / (knots.offset[knot + 1] - knots.offset[knot])
    return Pieces(
        Locations(edge, start),
        end,
        np.searchsorted(starts, keys, side="right") - 1,
        inverse_mass[knot] + along * (inverse_mass[knot + 1] - inverse_mass[knot]),
    )


def _knots(network: Network, edges: Array, radius: float, sigma: float) -> Locations:
    """Space knots along edges, ends included. Farther than the radius from both ends the mass is just 1."""
    length = network.edge_length[edges]
    span = np.minimum(length, 2 * radius)
    spacing = np.clip(span.sum() / _KNOTS, sigma / _MAX_KNOTS_PER_SIGMA, sigma / _MIN_KNOTS_PER_SIGMA)
    gaps = np.ceil(span / spacing * (1 - 1e-9)).astype(np.int64)
    gaps += (length > span) & (gaps % 2 == 0)
    row, rank = expand(gaps + 1)
    step = (span / (gaps - (length > span)))[row]
    offset = np.where(2 * rank < gaps[row], rank * step, length[row] - (gaps[row] - rank) * step)
    return Locations(edges[row], offset)


def _mass_at_knots(
    network: Network, knots: Locations, kernel: Kernel, bandwidth: float, progress: Progress
) -> Array:
    """Return `kernel_mass`, found only once for the knots that are on the same node."""
    node = network.node_at(knots)
    place_id = np.where(node >= 0, node, network.node_count + np.arange(len(knots)))
    _, first, which = np.unique(place_id, return_index=True, return_inverse=True)
    return kernel_mass(network, knots.take(first), kernel, bandwidth, progress)[which]

"""The first step: a separate local polynomial fit on each arm of each junction.

An arm is one edge end at a junction. With t the distance from the junction, p(t) = (1, t, t², ...) and K the
kernel, the coefficients are

    β = G⁻¹ Σ w K(t) p(t),    G = ∫ K(t) p(t) p(t)ᵀ dt,

summed over the arm's events. The first coefficient is the intensity at the junction, and the second its
slope.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...bandwidth.kernel_shapes import Kernel
from ...network.events import Events
from ...numerics.arrays import Array, numbering, sum_by
from .clumps import Scatter, measure_scatter
from .moments import gram, powers

MIN_ARM_LENGTH = 0.25
"""An edge shorter than this many standard deviations of the kernel is neither tested nor given a slope."""

MIN_EXPECTED = 3.0
"""An arm is tested if an even spread of its junction's events would put at least this many on it."""

_NEAR_SIGMAS = 2.5
"""Events count as near a junction up to this many standard deviations, if the kernel reaches so far."""


class Arms(NamedTuple):
    """The edge ends that can be tested. Columns are the value at the junction and any slope away from it.

    Lengths are in bandwidths, and weights in units of the heaviest event.
    """

    end: Array
    """2e for the first end of edge e, and 2e + 1 for its last."""
    events: Array
    """The number of events on the arm that are near the junction."""
    span: Array
    """The length of the arm that the fit uses."""
    fit: Array
    unit_variance: Array
    """The variance of ``fit`` under an intensity of 1."""
    variance: Array
    """Its variance as the arm's own events estimate it."""
    residual_squares: Array
    """The ``observed`` part of `scatter`."""
    independent_squares: Array
    """The ``independent`` part of `scatter`."""

    @property
    def scatter(self) -> Scatter:
        """How unevenly the events lie about the polynomial."""
        return Scatter(self.residual_squares, self.independent_squares)

    def take(self, rows: Array) -> Arms:
        """Select some of the arms."""
        return Arms(*(values[rows] for values in self))


class NearbyEvents(NamedTuple):
    """What lies near every edge end: the number of events, and their weight per unit of length."""

    events: Array
    level: Array


def fit_arms(
    events: Events, kernel: Kernel, bandwidth: float, degree: int, least_expected: float = MIN_EXPECTED
) -> tuple[Arms, NearbyEvents]:
    """Fit a polynomial at each edge end with enough events around. No event may be on a node."""
    network = events.network
    edge = events.locations.edge
    offset = events.locations.offset
    node = network.edge_nodes.ravel()
    sigma = kernel.sigma * bandwidth
    # Each end of a loop takes its own half, which keeps the two fits independent.
    is_loop = network.edge_nodes[:, 0] == network.edge_nodes[:, 1]
    reach = np.repeat(np.minimum(network.edge_length / (1 + is_loop), kernel.support * bandwidth), 2)
    near = np.minimum(reach, _NEAR_SIGMAS * sigma)

    end = np.concatenate([2 * edge, 2 * edge + 1])
    distance = np.concatenate([offset, network.edge_length[edge] - offset])
    weight = np.tile(events.weight / events.weight.max(initial=0), 2)
    close = distance <= near[end]
    count = np.bincount(end[close], minlength=len(node))
    nearby = NearbyEvents(count, sum_by(end[close], weight[close], len(node)) / near)

    usable = (reach >= MIN_ARM_LENGTH * sigma) & network.is_junction[node]
    rate = sum_by(node, count * usable)[node] / np.where(usable, sum_by(node, near * usable)[node], 1)
    usable &= rate * near >= least_expected * (1 - 1e-9)
    usable &= sum_by(node, usable)[node] > 1
    tested = np.flatnonzero(usable)

    span = reach[tested] / bandwidth
    start = np.zeros(len(tested))
    inverse = np.linalg.inv(gram(kernel, degree, start, span))[:, :2]
    unit_variance = np.einsum("aij,ajk,aik->ai", inverse, gram(kernel, degree, start, span, power=2), inverse)
    rows = np.flatnonzero(usable[end] & (distance <= reach[end]))
    arm = numbering(usable)[end[rows]]
    t = distance[rows] / bandwidth
    terms = np.einsum("eij,ej->ie", inverse[arm], powers(t, degree)) * (kernel.density(t) * weight[rows])
    fit, variance = (
        np.column_stack([sum_by(arm, term**power, len(tested)) for term in terms]) for power in (1, 2)
    )
    scatter = measure_scatter(arm, t / span[arm], weight[rows], len(tested), degree)
    return Arms(tested, count[tested], span, fit, unit_variance, variance, *scatter), nearby

"""The integrals of the local fit over lixels.

1. Place evenly spaced knots wherever the fit can differ from zero. They do not depend on the lixels.
2. Evaluate the fit at the knots, as a sparse matrix times the events' weights.
3. Interpolate linearly between the knots, and integrate over each lixel.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...network.ends import nodes_within
from ...network.lixels import Lixels
from ...network.network import Locations
from ...numerics import sparse
from ...numerics.arrays import Array, batches, expand, indexes, numbering, run_heads, starts_of, sum_by
from ...progress import Progress, portion, silent, steps
from .windows import Model, Sources, influences

_KNOTS_PER_SIGMA = (16, 8, 4, 2)
"""The choices for the number of knots in one standard deviation, finest first."""

_TARGET_KNOTS = 100_000
"""The finest choice with at most this many knots is used. If there is none, the coarsest is used."""

_BATCH_KNOTS = 100_000
"""The largest number of knots in a batch."""

_BATCH_PAIRS = 2_000_000
"""The largest number of pairs of a knot and an event in a batch."""

_KNOT_SAMPLE = 100
"""The number of pairs for each knot is estimated from about this many knots."""


class Profile(NamedTuple):
    """Integrals over each lixel."""

    expected: Array
    clipped: Array
    """What setting negative values to zero added to ``expected``."""
    rise: Array
    """The integral of the slope."""
    variance: Array
    """Σ (w m)², where an event of weight w adds w m to the fit's integral."""
    gross: Array
    """Σ w |m|."""

    def scaled(self, factor: Array) -> Profile:
        """Return the integrals of the fit times a factor for each lixel."""
        return Profile(*(values * factor for values in self))._replace(variance=self.variance * factor**2)


class Stretches(NamedTuple):
    """The parts of edges that events may reach: ``size`` knots from number ``first``, ``step`` apart."""

    edge: Array
    first: Array
    size: Array
    step: Array

    def take(self, rows: slice) -> Stretches:
        """Select some of the stretches."""
        return Stretches(*(values[rows] for values in self))

    def knots(self, edge_length: Array, rows: Array | None = None) -> Locations:
        """Return all the knots in network order, or some of them."""
        starts = starts_of(self.size)
        rows = np.arange(starts[-1]) if rows is None else rows
        stretch = np.searchsorted(starts, rows, side="right") - 1
        edge = self.edge[stretch]
        step = self.step[stretch]
        offset = (self.first[stretch] + rows - starts[stretch]) * step
        return Locations(edge, np.where(offset > edge_length[edge] - step / 2, edge_length[edge], offset))


def _reached_stretches(model: Model, sources: Sources, target: int, progress: Progress) -> Stretches:
    """Lay knots wherever the fit can be other than zero."""
    network = model.network
    radius = model.radius
    end = np.flatnonzero(nodes_within(network, sources.locations, radius)[network.edge_nodes.ravel()])
    edge = np.concatenate([sources.locations.edge, end >> 1])
    offset = np.concatenate([sources.locations.offset, (end & 1) * network.edge_length[end >> 1]])
    progress(0.4)
    order = np.lexsort((offset, edge))
    edge = edge[order]
    offset = offset[order]
    length = network.edge_length[edge]
    for per_sigma, _ in steps(_KNOTS_PER_SIGMA, portion(progress, 0.7, 1)):
        intervals = np.ceil(length / (model.kernel.sigma * model.bandwidth) * per_sigma * (1 - 1e-9))
        step = length / intervals
        low = np.floor(np.maximum(offset - radius, 0) / step).astype(np.int64)
        high = np.minimum(np.ceil(np.minimum(offset + radius, length) / step), intervals).astype(np.int64)
        heads = run_heads(edge)
        heads[1:] |= low[1:] > high[:-1]
        count = high[np.append(heads[1:], True)] - low[heads] + 1
        if count.sum() <= target:
            break
    return Stretches(edge[heads], low[heads], count, step[heads])


def quadrature_sample(
    model: Model, sources: Sources, most: int, progress: Progress
) -> tuple[Locations, Array]:
    """Return at most so many places, and the lengths that they stand for, to integrate the fit roughly."""
    stretches = _reached_stretches(model, sources, most, progress)
    starts = starts_of(stretches.size - 1)
    count = min(most, starts[-1])
    interval = (2 * indexes(count) + 1) * starts[-1] // (2 * count)
    row = np.searchsorted(starts, interval, side="right") - 1
    middle = (stretches.first[row] + interval - starts[row] + 0.5) * stretches.step[row]
    return Locations(stretches.edge[row], middle), stretches.step[row] * (starts[-1] / count)


def profile(
    model: Model, sources: Sources, weight: Array, squares: Array, lixels: Lixels, progress: Progress
) -> Profile:
    """Integrate the fit over the lixels. ``weight`` and ``squares`` sum w and w² at each place of events."""
    stretches = _reached_stretches(model, sources, _TARGET_KNOTS, portion(progress, 0, 0))
    edge_length = model.network.edge_length
    before = starts_of(stretches.size)
    sample = stretches.knots(edge_length, np.arange(0, before[-1], before[-1] // _KNOT_SAMPLE + 1))
    pairs = sum(len(place) for place, _, _ in influences(model, sample, sources, silent)) / len(sample)
    result = np.zeros((len(Profile._fields), len(lixels)))
    # A batch holds whole edges, so that an event's whole share of a lixel is known before it is squared.
    bounds = np.append(np.flatnonzero(run_heads(stretches.edge)), len(stretches.edge))
    for batch in batches(np.diff(before[bounds]), min(_BATCH_KNOTS, _BATCH_PAIRS / max(pairs, 1))):
        rows = slice(bounds[batch.start], bounds[batch.stop])
        part = portion(progress, before[rows.start] / before[-1], before[rows.stop] / before[-1])
        some = stretches.take(rows)
        knots = some.knots(edge_length)
        matrix, slope = _at_knots(model, knots, sources, weight, part)
        lixel, integral, change = _quadrature(knots, starts_of(some.size)[1:] - 1, lixels)
        value = matrix @ weight
        share = integral @ matrix
        kept = np.maximum(value, 0)
        result[:, lixel] = (
            integral @ kept,
            integral @ (kept - value),
            np.where(model.sloped[lixels.edge[lixel]], integral @ (slope * (value > 0)), change @ kept),
            share.power(2) @ squares,
            abs(share) @ weight,
        )
    progress(1.0)
    return Profile(*result)


def _at_knots(
    model: Model, knots: Locations, sources: Sources, weight: Array, progress: Progress
) -> tuple[sparse.Matrix, Array]:
    """Return the matrix from the events' weights to the values at the knots, and the slopes there."""
    nothing = (np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty((2, 0)))
    blocks = zip(nothing, *influences(model, knots, sources, progress))
    knot, place, (value, slope) = (np.concatenate(parts, axis=-1) for parts in blocks)
    matrix = sparse.csr((value, (knot, place)), shape=(len(knots), len(weight)))
    return matrix, sum_by(knot, slope * weight[place], len(knots))


def _quadrature(knots: Locations, last: Array, lixels: Lixels) -> tuple[Array, sparse.Matrix, sparse.Matrix]:
    """Return the lixels met, and the matrices from values at knots to their integrals and changes there.

    The knots numbered in ``last`` end a stretch.
    """
    interval = np.delete(np.arange(len(knots)), last)
    nearby = slice(lixels.first_of_edge[knots.edge[0]], lixels.first_of_edge[knots.edge[-1] + 1])
    keys = Locations(lixels.edge[nearby], lixels.start[nearby]).keys
    first = np.searchsorted(keys, knots.keys[interval], side="right") - 1
    row, rank = expand(np.searchsorted(keys, knots.keys[interval + 1]) - first)
    interval = interval[row]
    lixel = nearby.start + first[row] + rank
    left = knots.offset[interval]
    right = knots.offset[interval + 1]
    low = np.maximum(left, lixels.start[lixel])
    high = np.minimum(right, lixels.end[lixel])
    length = high - low
    middle = np.clip(((low + high) / 2 - left) / (right - left), 0, 1)
    heads = run_heads(lixel)
    index = (np.tile(numbering(heads), 2), np.concatenate([interval, interval + 1]))
    integral, change = (
        sparse.csr((np.concatenate(values), index), shape=(int(heads.sum()), len(knots)))
        for values in (
            (length * (1 - middle), length * middle),
            (length / (left - right), length / (right - left)),
        )
    )
    return lixel[heads], integral, change

"""The heat kernel for many sets of weights on the same places, as products of sparse matrices.

The solution on an edge is the sum of two parts:

1. The heat from the edge's own events, with the value 0 at both ends. This is a sum of mirrored Gaussians.
2. The heat that enters from its two nodes. For each mode k of the Laplace transform (see `heat.diffusion`), this is
   U(0) sinh k(L − x) / sinh kL + U(L) sinh kx / sinh kL.

Both parts are linear maps that do not depend on the weights. So each further set of weights costs only one solve
at the nodes and one product.
"""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtr

from ...network.network import Locations
from ...numerics import sparse
from ...numerics.arrays import Array, as_indexes, batches, expand, indexes, starts_of
from ...progress import Progress, silent, steps
from ..heat.contour import decay, growth
from ..heat.diffusion import Diffusion

_REACH = 6.5
"""A Gaussian ends at this many standard deviations."""

_MIN_EDGE_LENGTH = 0.45
"""An edge shorter than this many standard deviations, whose ends absorb, keeps under 1e-10 of its heat."""

_PAIRS = 500_000
"""Pairs of a source and a target are processed in batches of this many."""


class Spreading:
    """From ``sources``, in network order, to ``targets``: places, or the intervals from there to ``end``."""

    def __init__(
        self,
        diffusion: Diffusion,
        sources: Locations,
        targets: Locations,
        end: Array | None = None,
        progress: Progress = silent,
    ) -> None:
        self._modes = diffusion.modes
        nodes = diffusion.network.node_count
        self._loads = [
            _by_node(shares, diffusion.nodes[sources.edge], nodes).T.tocsr()
            for shares in _end_shares(diffusion, sources, None)
        ]
        progress(0.2)
        scale = 1 / diffusion.unit[targets.edge, None] if end is None else 1.0
        # Re(a u) = Re a Re u − Im a Im u, so one real matrix serves the whole contour.
        parts = [
            mode.weight * scale * shares
            for mode, shares in zip(self._modes, _end_shares(diffusion, targets, end))
        ]
        values = np.hstack([half for part in parts for half in (part.real, -part.imag)])
        columns = np.hstack([diffusion.nodes[targets.edge] + n * nodes for n in range(2 * len(parts))])
        self._from_nodes = _by_node(values, columns, 2 * len(parts) * nodes)
        progress(0.6)
        self._from_own_edge = _own_edges(diffusion, sources, targets, end, progress)

    def of(self, weights: Array, rows: Array | None = None, progress: Progress = silent) -> Array:
        """Return the intensity or its integral at all targets, or some ``rows``, for each column of ``weights``."""
        at_nodes = np.empty((len(self._modes), 2, self._loads[0].shape[0], weights.shape[1]))
        complex_weights = weights.astype(complex)
        for (mode, load, halves), _ in steps(list(zip(self._modes, self._loads, at_nodes)), progress):
            solution = mode.factors.solve(load @ complex_weights)
            halves[0] = solution.real
            halves[1] = solution.imag
        from_nodes, from_own_edge = (
            m if rows is None else m[rows] for m in (self._from_nodes, self._from_own_edge)
        )
        result = from_nodes @ at_nodes.reshape(-1, weights.shape[1])
        result += from_own_edge @ weights
        return np.maximum(result, 0, out=result)


def _by_node(values: Array, columns: Array, count: int) -> sparse.Matrix:
    """Return the matrix that has these ``values`` in these ``columns``, row by row."""
    starts = indexes(len(values) + 1) * values.shape[1]
    return sparse.csr((values.ravel(), columns.ravel(), starts), shape=(len(values), count))


def _end_shares(diffusion: Diffusion, places: Locations, end: Array | None) -> list[Array]:
    """Return for each mode sinh k(L − x) / sinh kL and sinh kx / sinh kL, or their integrals up to ``end``."""
    unit = diffusion.unit[places.edge]
    near = places.offset / unit
    far = near if end is None else end / unit
    result = []
    for mode in diffusion.modes:
        from_first = decay(mode.k, near)
        from_last = decay(mode.k, diffusion.length[places.edge] - far)
        through = mode.through[places.edge]
        scale = mode.echo[places.edge]
        if end is not None:
            scale = scale * growth(mode.k, far - near, decay(mode.k, far - near)) / mode.k
        result.append(
            np.column_stack([from_first - through * from_last, from_last - through * from_first])
            * scale[:, None]
        )
    return result


def _own_edges(
    diffusion: Diffusion, sources: Locations, targets: Locations, end: Array | None, progress: Progress
) -> sparse.Matrix:
    """Return what each source (columns) leaves at each target on its own edge, if that edge's ends absorb."""
    unit = diffusion.unit[targets.edge]
    length = diffusion.length[targets.edge]
    stop = targets.offset if end is None else end
    first = np.searchsorted(sources.keys, Locations(targets.edge, targets.offset - _REACH * unit).keys)
    last = np.searchsorted(sources.keys, Locations(targets.edge, stop + _REACH * unit).keys, side="right")
    counts = as_indexes(np.where(length > _MIN_EDGE_LENGTH, last - first, 0))
    values = []
    columns = []
    for block in batches(counts, _PAIRS):
        progress(0.6 + 0.4 * block.start / len(counts))
        target, rank = expand(counts[block])
        target += block.start
        columns.append(first[target] + rank)
        origin = sources.offset[columns[-1]] / unit[target]
        low, high = (offset[target] / unit[target] for offset in (targets.offset, stop))
        value = _mirrored(origin, low, None if end is None else high, length[target])
        values.append(value / unit[target] if end is None else value)
    entries = (
        np.concatenate([np.empty(0), *values]),
        np.concatenate([indexes(0), *columns]),
        starts_of(counts),
    )
    return sparse.csr(entries, shape=(len(targets), len(sources)))


def _mirrored(origin: Array, low: Array, high: Array | None, length: Array) -> Array:
    """Sum a Gaussian and its images in both ends of an edge, at ``low`` or from there to ``high``."""
    total = np.zeros(len(origin))
    rows = indexes(len(origin))
    # After n reflections an image lies at least n − 1 lengths beyond the edge, and has the sign (−1)ⁿ.
    for n in range(math.ceil(_REACH / _MIN_EDGE_LENGTH) + 2):
        rows = rows[(n - 1) * length[rows] < _REACH]
        span = length[rows]
        inside = span - origin[rows] if n % 2 else origin[rows]
        for image in (inside + n * span, inside - n * span)[: 1 + (n > 0)]:
            if high is None:
                share = np.exp(-0.5 * (low[rows] - image) ** 2) / math.sqrt(2 * math.pi)
            else:
                share = ndtr(high[rows] - image) - ndtr(low[rows] - image)
            total[rows] += -share if n % 2 else share
    return total

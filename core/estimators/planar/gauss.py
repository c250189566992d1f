"""Sums of planar Gaussians, Σ w exp(-d² / 2σ²), at a cost that depends on neither σ nor the extent.

1. Spread the weights onto a lattice of spacing σ/3, with cubic B-splines.
2. Convolve them with a Gaussian whose variance is σ² minus that of the splines.
3. Interpolate the result at the targets, with the same splines.

The lattice is stored only as small tiles under the points. Every step has positive weights, and the error is
about 2e-4 of the peak.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...numerics import sparse
from ...numerics.arrays import Array, batches, expand, indexes, pair_keys, run_heads, starts_of
from ...progress import Progress, blocks, portion, silent

_STEPS_PER_SIGMA = 3
"""The number of lattice steps in one σ."""

_TILE = 16
"""The side of a tile, in steps. Points in tiles that do not touch are over 5.3 σ apart, and are not summed."""

_NODES = _TILE + 3
"""The number of lattice nodes along a tile, with the margin that the splines need."""

_STENCIL = pair_keys(indexes(4)[:, None], indexes(4), _NODES).ravel().astype(np.int32)
"""The positions in a tile of the 4 by 4 nodes around a point, counted from the first of them."""

_BATCH = 200_000
"""The number of points that are handled at a time."""

_SPLINE_VARIANCE = 2 / 3
"""The variance that spreading and interpolating add together, in squared steps."""

_SOURCES_PER_TARGET = 3
"""In the size of a batch, this many sources in neighbouring tiles count as one target."""

_TILE_COST = 50
"""In the size of a batch, a tile counts as this many targets."""


def _transfer(shift: int) -> Array:
    """Return the kernel from a tile's nodes along one axis to those of the tile ``shift`` before it."""
    variance = _STEPS_PER_SIGMA**2 - _SPLINE_VARIANCE
    gap = indexes(_NODES)[:, None] + shift * _TILE - indexes(_NODES)
    return np.exp(-(gap**2) / (2 * variance)) * _STEPS_PER_SIGMA / np.sqrt(variance)


_TRANSFER = {shift: _transfer(shift) for shift in (-1, 0, 1)}
"""The convolution matrix along one axis, for a tile and for its two neighbours."""


class _Tiled(NamedTuple):
    """Points sorted by tile. A key is the tile's column plus i times its row, which sorts exactly."""

    keys: Array
    starts: Array
    order: Array
    points: Array
    scale: float
    """Lattice steps per unit of length."""

    @classmethod
    def of(cls, points: Array, scale: float, column_shift: Array | None, progress: Progress) -> _Tiled:
        # Points come in runs along lines, so there are far fewer runs to sort than points.
        parts = []
        for block in blocks(len(points), _BATCH, progress):
            tile = np.floor(points[block, :2] * scale / _TILE)
            key = tile[:, 0] + (0 if column_shift is None else column_shift[block]) + 1j * tile[:, 1]
            heads = np.flatnonzero(run_heads(key))
            parts.append((block.start + heads, key[heads]))
        runs, key = map(np.concatenate, zip(*parts))
        by_key = np.argsort(key, kind="stable")
        key = key[by_key]
        sizes = np.diff(runs, append=len(points))[by_key]
        starts = starts_of(sizes)
        order = np.arange(len(points))
        order += np.repeat(runs[by_key] - starts[:-1], sizes)
        heads = run_heads(key)
        return cls(key[heads], starts[np.append(heads, True)], order, points, scale)

    def stencils(self, tiles: Array) -> Iterator[tuple[Array, sparse.Matrix]]:
        """Yield blocks of the points in these tiles, each with its matrix from the tiles' nodes to them."""
        tile, rank = expand(self.starts[tiles + 1] - self.starts[tiles])
        points = self.order[self.starts[tiles][tile] + rank]
        for block in blocks(len(points), _BATCH):
            rows = points[block]
            t = self.points.take(rows, axis=0)[:, :2] * self.scale
            t -= np.floor(t / _TILE) * _TILE
            square = np.minimum(t.astype(np.int32), _TILE - 1)
            t -= square
            t2 = t * t
            u = 1 - t
            u2 = u * u
            splines = np.stack(
                [u2 * u / 6, 2 / 3 + t2 * (t / 2 - 1), 2 / 3 + u2 * (u / 2 - 1), t2 * t / 6], axis=2
            )
            weights = np.einsum("pi,pj->pij", splines[:, 0], splines[:, 1]).ravel()
            corner = ((tile[block] * _NODES + square[:, 0]) * _NODES + square[:, 1]).astype(np.int32)
            arrays = (
                weights,
                (corner[:, None] + _STENCIL).ravel(),
                np.arange(0, len(weights) + 1, 16, dtype=np.int32),
            )
            yield rows, sparse.csr(arrays, shape=(len(rows), len(tiles) * _NODES**2))


def gauss_sums(
    sources: Array,
    weights: Array,
    targets: Array,
    sigma: float,
    *,
    layer: Array | None = None,
    progress: Progress = silent,
) -> Array:
    """Return Σ w exp(-d² / 2σ²) over the sources, at each target. Only x and y count.

    With ``layer``, the targets are the sources, and each sums over its own layer only.
    """
    result = np.zeros(len(targets))
    if not (len(sources) and len(targets)):
        return result
    # Every call uses the same lattice, so that swapping sources and targets is an exact transpose.
    scale = _STEPS_PER_SIGMA / sigma
    shift = None if layer is None else layer * (np.floor(np.ptp(sources[:, 0] * scale) / _TILE) + 4)
    source_tiles, target_tiles = (
        _Tiled.of(points, scale, shift, portion(progress, 0, 0)) for points in (sources, targets)
    )

    offsets = [(dx, dy) for dx in _TRANSFER for dy in _TRANSFER]
    sought = target_tiles.keys + np.array([complex(*offset) for offset in offsets])[:, None]
    found = np.minimum(np.searchsorted(source_tiles.keys, sought), len(source_tiles.keys) - 1)
    touches = source_tiles.keys[found] == sought
    reached = np.flatnonzero(touches.any(axis=0))
    nearby_sources = np.diff(source_tiles.starts)[found].sum(axis=0, where=touches)
    cost = np.diff(target_tiles.starts) + nearby_sources / _SOURCES_PER_TARGET + _TILE_COST
    for batch in batches(cost[reached], _BATCH):
        progress(batch.start / len(reached))
        tiles = reached[batch]
        needed = np.unique(found[:, tiles][touches[:, tiles]])
        spread = np.zeros(len(needed) * _NODES**2)
        for rows, matrix in source_tiles.stencils(needed):
            spread += matrix.T @ weights[rows]
        field = np.zeros((len(tiles), _NODES, _NODES))
        for number, (dx, dy) in enumerate(offsets):
            near = np.flatnonzero(touches[number, tiles])
            block = spread.reshape(-1, _NODES, _NODES)[np.searchsorted(needed, found[number, tiles[near]])]
            field[near] += _TRANSFER[dx].T @ block @ _TRANSFER[dy]
        for rows, matrix in target_tiles.stencils(tiles):
            result[rows] = matrix @ field.ravel()
    progress(1.0)
    return result

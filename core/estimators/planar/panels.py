"""Quadrature along the part of a network that lies near some points: ∫ f ≈ Σ weight f(point).

The lines are cut into short straight panels, each with four Gauss-Legendre nodes. The integral over a part of
a panel is that of the cubic through its four values.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial.legendre import leggauss
from scipy.spatial import cKDTree

from ...errors import LimitError
from ...network.lixels import Lixels
from ...network.network import Network
from ...notes import figure
from ...numerics.arrays import Array, expand, sum_by
from ...progress import Progress, blocks, portion

MAX_PANELS = 20_000_000
"""The largest number of panels. A bandwidth that needs more is refused."""

_NODES = (leggauss(4)[0] + 1) / 2
"""The four Gauss-Legendre nodes, from 0 to 1."""

_WEIGHTS = leggauss(4)[1] / 2
"""The weights of those nodes, which add up to 1."""

_ANTIDERIVATIVE = np.linalg.inv(np.vander(_NODES, increasing=True)).T / np.arange(1, 5)
"""From values at the nodes to the coefficients of t, t², t³ and t⁴ in the integral of their cubic."""

_MAX_CUTS = 16
"""One round cuts a piece into at most this many parts."""

_QUERY_BLOCK = 200_000
"""The number of pieces whose distance to the centres is found at a time."""

_PANEL_BLOCK = 50_000
"""The number of panels whose points are computed at a time."""

_OVERLAP_BLOCK = 500_000
"""The number of overlaps of a lixel and a panel that are integrated at a time."""


@dataclass(frozen=True, eq=False)
class Panels:
    """Short straight pieces of line, each with four Gauss-Legendre nodes."""

    pieces: Lixels
    """Sorted like lixels, though they need not cover the network."""
    points: Array
    weights: Array

    @classmethod
    def near(
        cls, network: Network, centres: Array, reach: float, longest: float, progress: Progress
    ) -> Panels:
        """Cover everything within ``reach`` of the centres, in plan, with pieces of at most ``longest``."""
        tree = cKDTree(centres[:, :2], balanced_tree=False)
        plan = network.shape.points[:, :2]
        offset = network.point_offset
        segment = network.segments[offset[network.segments + 1] > offset[network.segments]]
        start = offset[segment]
        end = offset[segment + 1]

        def place(segment: Array, along: Array) -> Array:
            fraction = (along - offset[segment, None]) / (offset[segment + 1] - offset[segment])[:, None]
            return plan[segment, None] + fraction[..., None] * (plan[segment + 1] - plan[segment])[:, None]

        # Cut in rounds and drop the far pieces each time, so that a tiny reach does not cut up all the lines.
        while (end - start).max() > longest * (1 + 1e-9):
            counts = np.clip(np.ceil((end - start) / longest * (1 - 1e-9)), 1, _MAX_CUTS).astype(np.int64)
            long = np.flatnonzero(counts > 1)
            for block in blocks(len(long), _QUERY_BLOCK, portion(progress, 0, 0)):
                rows = long[block]
                gap = tree.query(place(segment[rows], (start + end)[rows, None] / 2)[:, 0])[0]
                counts[rows[gap > reach + (end - start)[rows] / 2]] = 0
            if counts.sum() > MAX_PANELS:
                raise LimitError(
                    f"The bandwidth is so narrow that the lines near the events need more than {MAX_PANELS:,} "
                    f"pieces. Use {figure(4 * network.length / MAX_PANELS)} or more.",
                    setting="bandwidth",
                )
            piece, rank = expand(counts)
            base = start[piece]
            step = ((end - start) / np.maximum(counts, 1))[piece]
            segment = segment[piece]
            start = base + rank * step
            end = base + (rank + 1) * step

        length = (end - start)[:, None]
        pieces = Lixels(
            network,
            network.vertices.edge[segment],
            start,
            end,
            network.part_line[network.point_part[segment]],
        )
        points = np.empty((len(pieces), len(_NODES), 2))
        for block in blocks(len(pieces), _PANEL_BLOCK, progress):
            points[block] = place(segment[block], start[block, None] + length[block] * _NODES)
        return cls(pieces, points.reshape(-1, 2), (length * _WEIGHTS).ravel())

    def integrate(self, values: Array, lixels: Lixels, progress: Progress) -> Array:
        """Integrate over lixels a function that is not negative, given at the points and zero elsewhere."""
        lixel, piece, overlap = lixels.overlaps(self.pieces, portion(progress, 0, 0.5))
        areas = np.empty(len(lixel))
        for block in blocks(len(lixel), _OVERLAP_BLOCK, portion(progress, 0.5, 1)):
            rows = piece[block]
            length = self.pieces.length[piece[block]]
            low = np.maximum(lixels.start[lixel[block]] - self.pieces.start[rows], 0) / length
            a, b, c, d = (values.reshape(-1, 4)[rows] @ _ANTIDERIVATIVE).T
            below, above = (t * (a + t * (b + t * (c + t * d))) for t in (low, low + overlap[block] / length))
            areas[block] = (above - below) * length
        return np.maximum(sum_by(lixel, areas, len(lixels)), 0)

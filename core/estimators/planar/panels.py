"""Quadrature along the part of a network that lies near some points."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from ...errors import LimitError
from ...network.lixels import Lixels
from ...network.network import Network
from ...notes import figure
from ...numerics.arrays import Array, expand, sum_by
from ...progress import Progress, blocks, portion

MAX_PANELS = 20_000_000

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)
_NODES = (_NODES + 1) / 2
_WEIGHTS = _WEIGHTS / 2
_ANTIDERIVATIVE = np.linalg.inv(np.vander(_NODES, increasing=True)).T / np.arange(1, 5)
"""From values at the nodes to the coefficients of t, t², t³ and t⁴ in the integral of their cubic."""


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

        # Far pieces are dropped between cuts, so a tiny reach never cuts up a whole state.
        while (end - start).max() > longest * (1 + 1e-9):
            counts = np.clip(np.ceil((end - start) / longest * (1 - 1e-9)), 1, 16).astype(np.int64)
            long = np.flatnonzero(counts > 1)
            for block in blocks(len(long), 200_000, portion(progress, 0, 0)):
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
        for block in blocks(len(pieces), 50_000, progress):
            points[block] = place(segment[block], start[block, None] + length[block] * _NODES)
        return cls(pieces, points.reshape(-1, 2), (length * _WEIGHTS).ravel())

    def integrate(self, values: Array, lixels: Lixels, progress: Progress) -> Array:
        """Integrate over lixels a function that is not negative, given at the points and zero elsewhere."""
        lixel, piece, overlap = lixels.overlaps(self.pieces, portion(progress, 0, 0.5))
        areas = np.empty(len(lixel))
        for block in blocks(len(lixel), 500_000, portion(progress, 0.5, 1)):
            rows = piece[block]
            length = self.pieces.length[piece[block]]
            low = np.maximum(lixels.start[lixel[block]] - self.pieces.start[rows], 0) / length
            a, b, c, d = (values.reshape(-1, 4)[rows] @ _ANTIDERIVATIVE).T
            below, above = (t * (a + t * (b + t * (c + t * d))) for t in (low, low + overlap[block] / length))
            areas[block] = (above - below) * length
        return np.maximum(sum_by(lixel, areas, len(lixels)), 0)

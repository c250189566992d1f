"""Spatial searches among straight segments, in 2D or 3D."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, expand, norms, pair_keys, run_heads
from ..numerics.parallel import in_parallel
from ..progress import Progress, blocks, silent

_BLOCK = 200_000
"""One task compares this many balls with the others."""
_WORTH_THREADS = 20_000
"""With more segments than this, the tasks run in threads."""
_SIZE_STEP = 4
"""The balls of one size class are up to this many times as wide as those of the next."""
_SIZE_RANGE = 300
"""Balls with a radius below the longest piece divided by this all go in the last size class."""
_POINTS_AT_ONCE = 20_000
"""Nearest segments are found for this many points at a time."""
_CANDIDATES_AT_ONCE = 1_000_000
"""At most this many pairs of a point and a segment are measured at a time, which bounds the memory."""
_FIRST_NEIGHBOURS = 4
"""The search starts with this many nearest pieces, and takes four times as many while the answer is unsure."""
_NEIGHBOURS_BEYOND_REACH = 16
"""For a point that is out of reach, the search stops at this many nearest pieces."""


class _Balls(NamedTuple):
    """Balls of about one size, each around a piece of the segment ``owner``."""

    tree: cKDTree
    radius: Array
    owner: Array


def _tree(points: Array) -> cKDTree:
    return cKDTree(points, balanced_tree=False, compact_nodes=False)


def _pieces(tails: Array, heads: Array, longest: float) -> tuple[Array, Array, Array]:
    """Cut segments into pieces of at most ``longest``. Return their middles, half lengths and segments."""
    along = heads - tails
    lengths = norms(along)
    counts = np.maximum(np.ceil(lengths / longest), 1).astype(np.int64)
    owner, rank = expand(counts)
    middles = along.take(owner, axis=0) * ((rank + 0.5) / counts[owner])[:, None]
    middles += tails.take(owner, axis=0)
    return middles, (lengths / counts / 2)[owner], owner


def project(points: Array, tails: Array, heads: Array) -> tuple[Array, Array]:
    """Return how far along each segment (0 to 1) it is nearest to its point, and the distance there."""
    along = heads - tails
    towards = points - tails
    squared = np.einsum("...i,...i->...", along, along)
    fraction = np.clip(np.einsum("...i,...i->...", towards, along) / np.where(squared > 0, squared, 1), 0, 1)
    return fraction, norms(towards - fraction[..., None] * along)


def closest_approach(tails: Array, heads: Array, tails2: Array, heads2: Array) -> tuple[Array, Array, Array]:
    """Return the fractions at which pairs of infinite lines are nearest, and the gap. NaN if parallel."""
    pad = ((0, 0), (0, 3 - tails.shape[1]))
    first, second, between = (np.pad(v, pad) for v in (heads - tails, heads2 - tails2, tails2 - tails))
    normal = np.cross(first, second)
    area = norms(normal)
    area[area <= 1e-10 * norms(first) * norms(second)] = np.nan
    fraction = (np.cross(between, second) * normal).sum(axis=1) / area**2
    fraction2 = (np.cross(between, first) * normal).sum(axis=1) / area**2
    return fraction, fraction2, np.abs((between * normal).sum(axis=1)) / area


class SegmentIndex:
    """Finds which segments may come near a point, or near each other.

    Segments are sorted into classes by length, with a k-d tree each, so that a few long rural roads do
    not widen the search among short city streets.
    """

    def __init__(self, tails: Array, heads: Array) -> None:
        longest = 2 * float(norms(heads - tails).mean())
        middles, radius, owner = _pieces(tails, heads, longest)
        clipped = np.clip(radius, longest / _SIZE_RANGE, longest / 2)
        size = np.floor(np.log(longest / 2 / clipped) / np.log(_SIZE_STEP))
        classes = (np.flatnonzero(size == each) for each in np.unique(size))
        self._classes = [
            _Balls(_tree(middles.take(rows, axis=0)), radius[rows], owner[rows]) for rows in classes
        ]
        self._count = len(tails)

    def near_points(self, points: Array, reach: float, progress: Progress = silent) -> tuple[Array, Array]:
        """Return distinct (point, segment) pairs that include all those within ``reach``."""
        targets = _Balls(_tree(points), np.zeros(len(points)), np.arange(len(points)))
        found = self._overlaps([(balls, targets) for balls in self._classes], reach, progress)
        keys = np.sort(np.concatenate([pair_keys(point, segment, self._count) for segment, point in found]))
        point, segment = np.divmod(keys[run_heads(keys)], self._count)
        return point, segment

    def near_segments(self, reach: float, progress: Progress = silent) -> Iterator[tuple[Array, Array]]:
        """Yield blocks of segment pairs, lower number first, that include all those within ``reach``.

        A pair may come more than once.
        """
        pairs = [(one, other) for i, one in enumerate(self._classes) for other in self._classes[i:]]
        for first, second in self._overlaps(pairs, reach, progress):
            keep = first != second
            yield np.minimum(first, second)[keep], np.maximum(first, second)[keep]

    def _overlaps(
        self, pairs: list[tuple[_Balls, _Balls]], reach: float, progress: Progress
    ) -> Iterator[tuple[Array, Array]]:
        """Yield blocks of the owners of balls that come within ``reach`` of each other, for each pair of sets."""
        tasks = [(one, other, block) for one, other in pairs for block in blocks(one.tree.n, _BLOCK)]
        return in_parallel(
            lambda task, _: _overlaps(*task, reach), tasks, progress, is_large=self._count > _WORTH_THREADS
        )


def _overlaps(one: _Balls, other: _Balls, block: slice, reach: float) -> tuple[Array, Array]:
    """Return the owners of a block of the balls of ``one``, and of those of ``other`` within ``reach`` of them."""
    widest = (one.radius.max() + other.radius.max(initial=0) + reach) * (1 + 1e-6)
    is_whole = block.stop - block.start == one.tree.n
    if is_whole and one is other:
        first, second = one.tree.query_pairs(widest, output_type="ndarray").reshape(-1, 2).T
        gap = norms(one.tree.data.take(first, axis=0) - one.tree.data.take(second, axis=0))
    else:
        rows = one.tree.indices[block]
        tree = one.tree if is_whole else _tree(one.tree.data.take(rows, axis=0))
        hits = tree.sparse_distance_matrix(other.tree, widest, output_type="ndarray")
        first = hits["i"] if is_whole else rows[hits["i"]]
        second = hits["j"]
        gap = hits["v"]
    keep = gap <= (one.radius[first] + other.radius[second] + reach) * (1 + 1e-6)
    if one is other:
        keep &= first < second
    return one.owner[first[keep]], other.owner[second[keep]]


class NearestSegments:
    """Finds the nearest segment to each of about ``expected`` points, in one search or several."""

    def __init__(self, tails: Array, heads: Array, expected: int = 0) -> None:
        self._tails = tails
        self._heads = heads
        self._longest = float(norms(heads - tails).sum()) / (2 * len(tails) + expected / 8)
        middles, _, self._owner = _pieces(tails, heads, self._longest)
        self._tree = cKDTree(middles, balanced_tree=False)

    def find(
        self, points: Array, *, reach: float, tie: float, progress: Progress = silent
    ) -> tuple[Array, Array, Array]:
        """Do what `nearest_segments` does."""
        segment = np.zeros(len(points), dtype=np.int64)
        for block in blocks(len(points), _POINTS_AT_ONCE, progress):
            pending = np.arange(block.start, block.stop)
            neighbours = _FIRST_NEIGHBOURS
            while len(pending):
                neighbours = min(neighbours, self._tree.n)
                unsure = []
                for part in blocks(len(pending), max(_CANDIDATES_AT_ONCE // neighbours, 1)):
                    progress(block.start / len(points))
                    rows = pending[part]
                    segment[rows], best, unseen = self._among_neighbours(points[rows], neighbours, tie)
                    wanted = best if neighbours < _NEIGHBOURS_BEYOND_REACH else np.minimum(best, reach)
                    unsure.append(rows[(unseen <= wanted + tie) & (neighbours < self._tree.n)])
                pending = np.concatenate(unsure)
                neighbours = neighbours * 4
        return (segment, *project(points, self._tails[segment], self._heads[segment]))

    def are_clear(self, points: Array, clearance: float) -> Array:
        """Tell which points have no segment nearer than ``clearance``."""
        # The middle of the nearest piece settles most points, and the search for it can stop early.
        gap = self._tree.query(points, distance_upper_bound=clearance + self._longest / 2)[0]
        is_clear = np.isinf(gap)
        unsure = ~is_clear & (gap >= clearance)
        is_clear[unsure] = self.find(points[unsure], reach=clearance, tie=0)[2] >= clearance
        return is_clear

    def _among_neighbours(self, points: Array, neighbours: int, tie: float) -> tuple[Array, Array, Array]:
        """Return the best segment among the nearest pieces, its distance, and the least that any other can have."""
        gap, piece = (each.reshape(len(points), -1) for each in self._tree.query(points, neighbours))
        candidate = self._owner[piece]
        distance = project(points[:, None], self._tails.take(candidate, 0), self._heads.take(candidate, 0))[1]
        best = distance.min(axis=1)
        segment = np.where(distance <= best[:, None] + tie, candidate, len(self._tails)).min(axis=1)
        return segment, best, gap[:, -1] - self._longest / 2


def nearest_segments(
    points: Array, tails: Array, heads: Array, *, reach: float, tie: float, progress: Progress = silent
) -> tuple[Array, Array, Array]:
    """Return each point's nearest segment, the fraction along it, and the distance.

    The answer is exact within ``reach``; beyond it the segment is one of the nearest. Among segments
    whose distances differ by less than ``tie``, the lowest number wins.
    """
    return NearestSegments(tails, heads, len(points)).find(points, reach=reach, tie=tie, progress=progress)

"""Noding: deciding where lines join.

Lines become a `Mesh` of straight segments between numbered vertices. Each step returns a mesh in which
more segments share a vertex. Vertices are numbered by their coordinates, so no choice depends on the
order or direction of the input.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from enum import IntEnum

import numpy as np
from scipy.spatial import cKDTree

from ..errors import InputError, LimitError
from ..notes import figure
from ..numerics.arrays import (
    Array,
    distinct,
    least_in_groups,
    linked,
    norms,
    pair_keys,
    round_down,
    run_heads,
    starts_of,
    sum_by,
)
from ..progress import Progress, portion, silent
from .polylines import Polylines
from .proximity import SegmentIndex, closest_approach, project
from .repairs import Repairs

MAX_CLOSE_PAIRS = 20_000_000
"""A tolerance that would join more pairs of points than this is refused."""

_SAMPLE = 500
"""The number of close pairs is estimated from about this many points."""
_INTERIOR_GAP_SHARE = 0.01
"""Two interior vertices are merged only if their gap is at most this share of the segments beside them."""


class Noding(IntEnum):
    """Where lines join."""

    SHARED = 0
    """At shared vertices, and where an end touches a line. Bridges stay apart."""
    ENDS = 1
    """At their ends only."""
    CROSSINGS = 2
    """As `SHARED`, and at every crossing."""


@dataclass(frozen=True, eq=False)
class Mesh:
    """Segment ``i`` joins the vertices ``ends[i]`` and comes from the polyline ``part[i]``."""

    points: Array
    ends: Array
    part: Array
    is_line_end: Array

    @property
    def tails(self) -> Array:
        """Coordinates of each segment's first vertex."""
        return self.points.take(self.ends[:, 0], axis=0)

    @property
    def heads(self) -> Array:
        """Coordinates of each segment's second vertex."""
        return self.points.take(self.ends[:, 1], axis=0)

    @property
    def degree(self) -> Array:
        """How many segments meet at each vertex."""
        return np.bincount(self.ends.ravel(), minlength=len(self.points))

    def take(self, rows: Array) -> Mesh:
        """Keep these segments."""
        return replace(self, ends=self.ends[rows], part=self.part[rows])

    def first_copies(self) -> Array:
        """For each segment, the first one that joins the same two vertices."""
        first, rank = distinct(
            pair_keys(np.minimum(*self.ends.T), np.maximum(*self.ends.T), len(self.points))
        )
        return first[rank]

    def merge(self, first: Array, second: Array) -> Mesh:
        """Make each pair of vertices one, at the busier of them, and drop the segments that vanish."""
        if not len(first):
            return self
        label = linked(len(self.points), first, second)
        target = least_in_groups(label, -self.degree)[label]
        ends = target[self.ends]
        is_line_end = sum_by(target, self.is_line_end, len(target)) > 0
        return replace(self, ends=ends, is_line_end=is_line_end).take(ends[:, 0] != ends[:, 1])

    def split(self, segment: Array, fraction: Array, vertex: Array) -> Mesh:
        """Route each ``segment`` through ``vertex``, which lies ``fraction`` of the way along it."""
        count = len(self.ends)
        owner = np.concatenate([np.arange(count), segment, np.arange(count)])
        order = np.lexsort((np.concatenate([np.full(count, -1.0), fraction, np.full(count, 2.0)]), owner))
        owner = owner[order]
        via = np.concatenate([self.ends[:, 0], vertex, self.ends[:, 1]])[order]
        keep = (owner[1:] == owner[:-1]) & (via[1:] != via[:-1])
        return replace(self, ends=np.column_stack([via[:-1], via[1:]])[keep], part=self.part[owner[1:][keep]])


def node_lines(
    lines: Polylines, noding: Noding, tolerance: float, progress: Progress = silent
) -> tuple[Mesh, Repairs]:
    """Clean and join ``lines``. Return the mesh, free of duplicates, and what was repaired."""
    mesh, repairs = _clean(lines)
    progress(0.1)
    mesh, joined = _join_near_vertices(mesh, tolerance, interior=noding != Noding.ENDS)
    if not len(mesh.ends):
        raise InputError(
            "No line has any length. Check the lines, and that the tolerance is shorter than they are.",
            setting="lines",
        )
    repairs = replace(repairs, joined_ends=joined)
    progress(0.2)
    if noding == Noding.ENDS:
        mesh = _separate_interiors(mesh)
    else:
        mesh, touches = _join_touches(mesh, tolerance, portion(progress, 0.2, 0.5))
        repairs = replace(repairs, joined_touches=touches)
    lost = len(lines) - repairs.invalid_lines - len(np.unique(mesh.part))
    repairs = replace(repairs, pointlike_lines=lost)

    original = mesh.first_copies()
    repeats = original != np.arange(len(original))
    repairs = replace(
        repairs,
        duplicates=mesh.points[mesh.ends[repeats]],
        duplicate_lines=lines.line[np.column_stack([mesh.part[repeats], mesh.part[original[repeats]]])],
    )
    mesh = mesh.take(~repeats)

    segments, fractions, places = _crossings(mesh, tolerance, portion(progress, 0.55, 1))
    first, label = _cluster(places, tolerance)
    apart = first[:0] if noding == Noding.CROSSINGS else first
    repairs = replace(repairs, crossings=places[apart], crossing_lines=lines.line[mesh.part[segments[apart]]])
    if noding != Noding.CROSSINGS:
        return mesh, repairs
    vertex = len(mesh.points) + np.repeat(label, 2)
    mesh = replace(
        mesh,
        points=np.concatenate([mesh.points, places[first]]),
        is_line_end=np.concatenate([mesh.is_line_end, np.zeros(len(first), dtype=bool)]),
    )
    mesh = _attach(mesh, vertex, segments.ravel(), fractions.ravel(), tolerance)
    return mesh.take(np.unique(mesh.first_copies())), replace(repairs, joined_crossings=len(first))


def with_touches(lines: Polylines, tolerance: float, progress: Progress = silent) -> tuple[Polylines, int]:
    """Add a vertex wherever the end of one line touches a segment of another. Also return how many.

    Reprojection bends a long segment away from an end that was drawn on it; a shared vertex survives.
    """
    part = lines.part_of_point
    finite = np.isfinite(lines.points).all(axis=1)
    tail = np.flatnonzero((part[1:] == part[:-1]) & finite[1:] & finite[:-1])
    tail = tail[(lines.points[tail] != lines.points[tail + 1]).any(axis=1)]
    if not len(tail):
        return lines, 0
    tips = lines.points[finite & (run_heads(part) | run_heads(part[::-1])[::-1])]
    tips = tips[distinct(*tips.T)[0]]
    tails = lines.points[tail]
    heads = lines.points[tail + 1]
    tip, segment = SegmentIndex(tails, heads).near_points(tips, tolerance, progress)
    fraction, distance = project(tips[tip], tails[segment], heads[segment])
    clearance = np.minimum(fraction, 1 - fraction) * norms(heads - tails)[segment]
    hit = np.flatnonzero((distance <= tolerance) & (clearance > 2 * tolerance))
    hit = hit[np.lexsort((fraction[hit], segment[hit]))]
    after = tail[segment[hit]]
    points = np.insert(lines.points, after + 1, tips[tip[hit]], axis=0)
    sizes = np.diff(lines.starts) + np.bincount(part[after], minlength=len(lines))
    return Polylines(points, starts_of(sizes), lines.line), len(np.unique(tip[hit]))


def _clean(lines: Polylines) -> tuple[Mesh, Repairs]:
    """Number the distinct points, leaving out invalid polylines and repeated points."""
    part = lines.part_of_point
    invalid = np.unique(part[~np.isfinite(lines.points).all(axis=1)])
    valid = ~np.isin(part, invalid)
    points = lines.points[valid]
    part = part[valid]
    first, vertex = distinct(*points.T)
    within = part[1:] == part[:-1]
    moves = vertex[1:] != vertex[:-1]
    ends = np.column_stack([vertex[:-1], vertex[1:]])[within & moves]
    segment_part = part[1:][within & moves]
    is_line_end = np.zeros(len(first), dtype=bool)
    is_line_end[ends[_tips(segment_part)]] = True
    repeated = int(np.isin(part[1:][within & ~moves], segment_part).sum())
    mesh = Mesh(points[first], ends, segment_part, is_line_end)
    return mesh, Repairs(invalid_lines=len(invalid), repeated_vertices=repeated)


def _tips(part: Array) -> Array:
    """Mark the segment ends, shape (n, 2), that are the two ends of their polyline."""
    return np.column_stack([run_heads(part), run_heads(part[::-1])[::-1]])


def _close_pairs(points: Array, tolerance: float) -> Array:
    """Return the pairs of points within ``tolerance``, shape (2, pairs), unless there are far too many."""
    if not len(points):
        return np.empty((2, 0), dtype=np.int64)
    tree = cKDTree(points, balanced_tree=False, compact_nodes=False)
    sample = points[:: len(points) // _SAMPLE + 1]
    fits = tolerance
    while tree.query_ball_point(sample, fits, return_length=True).mean() * len(points) > 2 * MAX_CLOSE_PAIRS:
        fits = round_down(fits / 2)
    if fits < tolerance:
        raise LimitError(
            f"A tolerance of {figure(tolerance)} would join whole districts into one point. It is meant for small "
            f"gaps: use far less than {figure(fits)}.",
            setting="tolerance",
        )
    return tree.query_pairs(tolerance, output_type="ndarray").reshape(-1, 2).T


def _cluster(points: Array, tolerance: float) -> tuple[Array, Array]:
    """Group points within ``tolerance``. Return one point of each group, and each point's group."""
    label = linked(len(points), *_close_pairs(points, tolerance))
    return least_in_groups(label, *points.T), label


def _fine_runs(mesh: Mesh, tolerance: float) -> tuple[Array, Array]:
    """Label the vertices joined by segments no longer than ``tolerance``, and give each run's length."""
    lengths = norms(mesh.heads - mesh.tails)
    short = np.flatnonzero(lengths <= tolerance)
    short = short[np.unique(mesh.take(short).first_copies())]
    run = linked(len(mesh.points), *mesh.ends[short].T)
    return run, sum_by(run[mesh.ends[short, 0]], lengths[short], len(run))


def _join_near_vertices(mesh: Mesh, tolerance: float, *, interior: bool) -> tuple[Mesh, int]:
    """Merge line ends within ``tolerance``, and interior vertices that differ only by rounding."""
    tips = np.flatnonzero(mesh.is_line_end)
    first, second = tips[_close_pairs(mesh.points[tips], tolerance)]
    # A curve stored as many tiny features would otherwise collapse, end by end, into one point.
    run, run_length = _fine_runs(mesh, tolerance)
    keep = (run[first] != run[second]) | (run_length[run[first]] <= 2 * tolerance)
    first = first[keep]
    second = second[keep]
    if interior and len(mesh.ends):
        # A generous tolerance must not merge parallel lines, so the gap between interior vertices
        # must also be small against the segments beside them.
        lengths = np.repeat(norms(mesh.heads - mesh.tails), 2)
        shortest = np.zeros(len(mesh.points))
        one, other = _close_pairs(
            mesh.points, min(tolerance, _INTERIOR_GAP_SHARE * float(np.median(lengths)))
        )
        rows = np.flatnonzero(np.isin(mesh.ends.ravel(), [one, other]))
        rows = rows[least_in_groups(mesh.ends.ravel()[rows], lengths[rows])]
        shortest[mesh.ends.ravel()[rows]] = lengths[rows]
        keep = norms(mesh.points[one] - mesh.points[other]) <= _INTERIOR_GAP_SHARE * np.minimum(
            shortest[one], shortest[other]
        )
        first = np.concatenate([first, one[keep]])
        second = np.concatenate([second, other[keep]])
    merged = mesh.merge(first, second)
    return merged, int(np.count_nonzero(mesh.degree) - np.count_nonzero(merged.degree))


def _separate_interiors(mesh: Mesh) -> Mesh:
    """Give each polyline its own interior vertices, except along segments that polylines share."""
    tips = _tips(mesh.part)
    place = mesh.ends
    own = len(mesh.points) + np.arange(len(place))[:, None] + np.array([0, 1])
    ends = np.where(tips, place, own)
    source = np.concatenate([np.arange(len(mesh.points)), np.zeros(len(place) + 1, dtype=np.int64)])
    source[ends] = place
    is_line_end = mesh.is_line_end[source] & (np.arange(len(source)) < len(mesh.points))
    original = mesh.first_copies()
    aligned = np.where((place[:, :1] == place[original, :1]), ends[original], ends[original, ::-1])
    return Mesh(mesh.points[source], ends, mesh.part, is_line_end).merge(ends.ravel(), aligned.ravel())


def _join_touches(mesh: Mesh, tolerance: float, progress: Progress) -> tuple[Mesh, int]:
    """Join each line end to the lines that pass within ``tolerance`` of it."""
    tails = mesh.tails
    heads = mesh.heads
    tips = np.flatnonzero(mesh.is_line_end & (mesh.degree > 0))
    tip, segment = SegmentIndex(tails, heads).near_points(mesh.points[tips], tolerance, progress)
    vertex = tips[tip]
    run = _fine_runs(mesh, tolerance)[0]
    run_at_tail, run_at_head = (run[end][segment] for end in mesh.ends.T)
    foreign = (run_at_tail != run[vertex]) & (run_at_head != run[vertex])
    vertex = vertex[foreign]
    segment = segment[foreign]
    fraction, distance = project(mesh.points[vertex], tails[segment], heads[segment])
    hit = np.flatnonzero(distance <= tolerance)
    if not len(hit):
        return mesh, 0
    hit = hit[least_in_groups(distinct(vertex[hit], mesh.part[segment[hit]])[1], distance[hit])]
    # A loose end moves onto the line, so that the line keeps its course.
    nearest = hit[least_in_groups(vertex[hit], distance[hit])]
    degree = mesh.take(np.unique(mesh.first_copies())).degree
    loose = nearest[degree[vertex[nearest]] == 1]
    points = mesh.points.copy()
    points[vertex[loose]] = tails[segment[loose]] + fraction[loose, None] * (heads - tails)[segment[loose]]
    moved = replace(mesh, points=points)
    return _attach(moved, vertex[hit], segment[hit], fraction[hit], tolerance), len(nearest)


def _attach(mesh: Mesh, vertex: Array, segment: Array, fraction: Array, tolerance: float) -> Mesh:
    """Put each vertex on its segment; within ``tolerance`` of the segment's end, make it that end."""
    nearer = mesh.ends[segment, (fraction > 0.5).astype(np.int64)]
    at_end = norms(mesh.points[nearer] - mesh.points[vertex]) <= tolerance
    mesh = mesh.split(segment[~at_end], fraction[~at_end], vertex[~at_end])
    # Ends that come from opposite sides can land on the same place.
    added = np.unique(vertex[~at_end])
    one, other = added[_close_pairs(mesh.points[added], tolerance / 2)]
    return mesh.merge(np.concatenate([vertex[at_end], one]), np.concatenate([nearer[at_end], other]))


def _crossings(mesh: Mesh, tolerance: float, progress: Progress) -> tuple[Array, Array, Array]:
    """Find segments that meet without sharing a vertex: the pairs, their fractions, and the places."""
    tails = mesh.tails
    heads = mesh.heads
    low = np.minimum(tails, heads) - tolerance
    high = np.maximum(tails, heads) + tolerance
    tail, head = mesh.ends.T.copy()
    pairs = []
    fractions = []
    for one, other in SegmentIndex(tails, heads).near_segments(tolerance, progress):
        apart = (tail[one] != tail[other]) & (tail[one] != head[other])
        apart &= (head[one] != tail[other]) & (head[one] != head[other])
        first = one[apart]
        second = other[apart]
        for least, most in zip(low.T, high.T):
            boxes = (least[first] <= most[second]) & (least[second] <= most[first])
            first = first[boxes]
            second = second[boxes]
        along, along2, gap = closest_approach(tails[first], heads[first], tails[second], heads[second])
        both = np.column_stack([along, along2])
        meet = (np.abs(both - 0.5) <= 0.5 + 1e-9).all(axis=1) & (gap <= tolerance)
        pairs.append(np.column_stack([first, second])[meet])
        fractions.append(np.clip(both[meet], 0, 1))
    segments = np.concatenate(pairs)
    fraction = np.concatenate(fractions)
    once = distinct(*segments.T)[0]
    segments = segments[once]
    fraction = fraction[once]
    return segments, fraction, tails[segments[:, 0]] + fraction[:, :1] * (heads - tails)[segments[:, 0]]

"""Telling the events that come from beyond the border of an extract from those that are merely off the lines.

An extract has no outline, so the outside is taken to be wherever a disc several blocks wide fits between the lines.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ..numerics.arrays import Array, distinct, norms
from ..progress import Progress, portion, silent, steps
from .events import Events
from .network import Network
from .proximity import NearestSegments

_DIRECTIONS = np.array([(np.cos(angle), np.sin(angle)) for angle in np.arange(12) * np.pi / 6 + 0.1])
"""The twelve directions in which an empty disc is sought. They are turned a little, so that none follows a grid."""
_CLEAR_SHARE = 0.96
"""A disc is empty if no line is within this share of its radius. It allows for a direction that is 15° off."""
_DISC_BLOCKS = 2
"""The radius of the disc, in blocks."""
_ONWARD_RADII = 5
"""A point within this many disc radii of the lines suggests that the records go on. A farther one is a stray."""
_LEAST_ERROR_SHARE = 0.01
"""A point within this share of a block of a line is on the lines."""
_USUAL_QUANTILE = 0.9
"""The usual error of position is this quantile of the distances from the lines."""
_SAMPLE = 1000
"""The usual error is measured on about this many events."""
_LEAST_INSIDE = 20
"""With fewer of those inside than this, the usual error is measured on all of them."""
_LEAST_POINTS = 5
"""The lines count as cut only if at least this many distinct points lie outside."""
_LEAST_SHARE = 0.02
"""Those points must also be at least this share of all distinct points."""
_PROBE_TURN = 0.8
"""The ground behind a line is probed straight on, and this many radians to either side."""


class Border(NamedTuple):
    """Whether the records go on past the lines, and which of the events in reach come from there."""

    is_cut: bool
    beyond: Array


def find_border(
    events: Events, points: Array, within: Array, scale: float, progress: Progress = silent
) -> Border:
    """Judge ``events``, which were snapped from ``points``. ``scale`` is about the length of a block.

    An event is from beyond if it is outside, farther from the lines than events inside usually are, and either past a
    dead end or on the open side of a built-up area. None is, unless many points show that the records go on.
    """
    network = events.network
    distance = events.distance
    radius = _DISC_BLOCKS * max(scale, float(np.median(network.edge_length)))
    uncut = Border(False, np.zeros(len(events), dtype=bool))
    least_error = _LEAST_ERROR_SHARE * scale
    known = np.isfinite(distance)
    off_the_lines = _count_distinct(points[known & (distance > least_error)])
    if off_the_lines < _LEAST_POINTS:
        return uncut
    needed = max(_LEAST_POINTS, _LEAST_SHARE * _count_distinct(points[known]))
    if off_the_lines < needed:
        return uncut

    node = network.node_at(events.locations)
    at_end = (node >= 0) & network.is_dead_end[node]
    lines = _lines_in_plan(network)
    error = max(_usual_error(lines, events, points, within & ~at_end, radius), least_error)
    progress(0.2)
    rows = np.flatnonzero(known & (distance > error) & (within | (distance <= scale)))
    rows = rows[_is_outside(lines, points[rows], radius, portion(progress, 0.2, 0.7))]
    built_up = _is_built_up_behind(
        lines, points[rows], events.points[rows], radius, portion(progress, 0.7, 1)
    )
    rows = rows[at_end[rows] | built_up]

    # Stray coordinates lie anywhere. Records that go on lie just past the border, or past many of its ends.
    far = known & (distance > max(scale, error))
    onward = _count_distinct(points[far & (distance <= _ONWARD_RADII * radius)])
    ends = len(np.unique(node[rows[at_end[rows]]]))
    strays = np.union1d(rows, np.flatnonzero(far))
    if _count_distinct(points[strays]) < needed or (onward < _LEAST_POINTS and ends < _LEAST_POINTS):
        return uncut
    # An event with no other stray anywhere near it is more likely at a house at the end of a lane.
    stray_points = points[strays, :2]
    gap = cKDTree(stray_points[distinct(*stray_points.T)[0]]).query(points[rows, :2], 2)[0][:, 1]
    rows = rows[gap <= 2 * radius]
    return Border(True, np.isin(np.arange(len(events)), rows) & within)


def _count_distinct(points: Array) -> int:
    return len(distinct(*points.T)[0])


def _usual_error(
    lines: NearestSegments, events: Events, points: Array, beside: Array, radius: float
) -> float:
    """Return how far nine in ten of the events inside are from their line, or of all if few are inside."""
    rows = np.flatnonzero(beside)
    rows = rows[np.argsort(events.sweep[rows])][:: len(rows) // _SAMPLE + 1]
    inside = rows[~_is_outside(lines, points[rows], radius)]
    rows = inside if len(inside) >= _LEAST_INSIDE else rows
    return float(np.quantile(events.distance[rows], _USUAL_QUANTILE)) if len(rows) else 0.0


def _is_built_up_behind(
    lines: NearestSegments, points: Array, snapped: Array, radius: float, progress: Progress
) -> Array:
    """Tell whether, seen from each point, the inside begins behind its foot on the lines. A lone road has none."""
    foot = snapped[:, 0] + 1j * snapped[:, 1]
    heading = np.exp(1j * np.angle(foot - points[:, 0] - 1j * points[:, 1]))
    # At a corner, straight on leads along the border.
    turns = np.exp(1j * _PROBE_TURN * np.array([-1, 0, 1]))
    probes = (foot[:, None] + radius / 2 * heading[:, None] * turns).ravel()
    outside = _is_outside(lines, np.column_stack([probes.real, probes.imag]), radius, progress)
    return ~outside.reshape(-1, 3).all(axis=1)


def _lines_in_plan(network: Network) -> NearestSegments:
    flat = network.shape.points[:, :2]
    first = network.segments
    first = first[norms(flat[first + 1] - flat[first]) > 0]
    return NearestSegments(flat[first], flat[first + 1])


def _is_outside(lines: NearestSegments, points: Array, radius: float, progress: Progress = silent) -> Array:
    """Tell which points lie in, or on the rim of, a disc of this radius that no line enters."""
    outside = np.zeros(len(points), dtype=bool)
    for direction, _ in steps(list(_DIRECTIONS), progress):
        rows = np.flatnonzero(~outside)
        outside[rows] = lines.are_clear(points[rows, :2] + radius * direction, _CLEAR_SHARE * radius)
    return outside

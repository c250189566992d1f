"""Totals for each input line, from those of its lixels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, distinct, norms, sum_by
from .events import Events
from .lixels import Lixels
from .network import Network
from .proximity import SegmentIndex, project

_SEARCH_SHARE = 1e-3
"""Removed copies are sought within this share of the median segment length."""
_GAP_SHARE = 1e-2
"""A removed copy runs along a segment if it passes within this share of the segment's length of its middle."""


class LineTotals(NamedTuple):
    """One entry for each line. Lines that run along each other share the events there equally."""

    length: Array
    observed: Array
    expected: Array
    copies: Array
    """How many lines hold its course, itself included, on average over its length. NaN if it has none."""


def line_totals(lixels: Lixels, events: Events, expected: Array, lines: int) -> LineTotals:
    """Sum the events and each lixel's ``expected`` on each of this many ``lines``."""
    network = lixels.network
    first = lixels.network.segments
    pieces = Lixels(
        network,
        network.vertices.edge[first],
        network.point_offset[first],
        network.point_offset[first + 1],
        network.part_line[network.point_part[first]],
    )
    piece, line = _holders(network, pieces.line)
    copies = np.bincount(piece)[piece]
    lixel, part, overlap = lixels.overlaps(pieces)
    on_piece = sum_by(part, (expected / lixels.length)[lixel] * overlap, len(pieces))
    length = sum_by(line, pieces.length[piece], lines)
    return LineTotals(
        length,
        sum_by(line, pieces.count(events)[piece] / copies, lines),
        sum_by(line, on_piece[piece] / copies, lines),
        sum_by(line, pieces.length[piece] * copies, lines) / np.where(length > 0, length, np.nan),
    )


def _holders(network: Network, own_line: Array) -> tuple[Array, Array]:
    """Return the pairs of a straight segment and a line that holds it, with the copies that noding removed."""
    segment = np.arange(len(own_line))
    removed = network.repairs.duplicates
    if not len(removed):
        return segment, own_line
    tails = removed[:, 0]
    heads = removed[:, 1]
    starts = network.shape.points[network.segments]
    ends = network.shape.points[network.segments + 1]
    middles = (starts + ends) / 2
    lengths = norms(ends - starts)
    near, copy = SegmentIndex(tails, heads).near_points(middles, _SEARCH_SHARE * float(np.median(lengths)))
    repeated, kept = network.repairs.duplicate_lines[copy].T
    gap = project(middles[near], tails[copy], heads[copy])[1]
    along = (kept == own_line[near]) & (gap <= _GAP_SHARE * lengths[near])
    segment = np.concatenate([segment, near[along]])
    line = np.concatenate([own_line, repeated[along]])
    once = distinct(segment, line)[0]
    return segment[once], line[once]

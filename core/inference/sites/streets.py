"""Streets, as corridors follow them: strokes, with the two carriageways of a dual road as one.

1. Pair the carriageways, and set the second ones aside.
2. Join what is left of the strokes end to end, where one carries straight on from another: across a junction such
   as a roundabout, or where a second carriageway goes on after the first has ended.
3. Cut each street into steps, one for each site that it passes. A second carriageway joins the steps beside it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from ...network.carriageways import pair_carriageways
from ...network.chains import Chains, along_strokes, join_chains
from ...network.network import Locations
from ...network.strokes import MAX_DEFLECTION, Strokes
from ...numerics.arrays import (
    Array,
    Frozen,
    distinct,
    indexes,
    least_in_groups,
    norms,
    numbering,
    run_heads,
    sum_by,
)
from ...progress import Progress, silent
from .layout import Sites

_MAX_JOIN_MEDIANS = 2.0
"""Two strokes are joined only if their ends are at most this many widest medians apart."""


@dataclass(frozen=True, eq=False)
class Streets(Frozen):
    """The steps of all streets. Those of one street are together, in the order of travel."""

    sites: Sites
    street: Array
    """The street of each step."""
    length: Array
    """The length of each step, in which a dual road counts once."""
    ends: Array
    """The first and the last piece of each step, shape (steps, 2)."""
    end_sides: Array
    """Which way each of those pieces faces outwards: 0 to the first node of its edge, 1 to the last."""
    of_piece: Array
    """The step that each piece is in."""
    is_second: Array
    """Marks the pieces on a second carriageway."""
    is_jump: Array
    """Marks the steps in which a street changes from one stroke to another, as it does across a roundabout."""

    def __len__(self) -> int:
        return len(self.street)

    @cached_property
    def street_length(self) -> Array:
        """The length of each step's street."""
        return sum_by(self.street, self.length)[self.street]

    @cached_property
    def visits(self) -> tuple[Array, Array]:
        """Each step with each site that it has a piece of, in the order of the steps."""
        first = distinct(self.of_piece, self.sites.of_piece)[0]
        return self.of_piece[first], self.sites.of_piece[first]


def find_streets(
    sites: Sites,
    strokes: Strokes,
    widest_median: float,
    names: Sequence[str] | None = None,
    progress: Progress = silent,
) -> Streets:
    """Lay the pieces of the sites out along streets. ``names`` has one for each input line."""
    pieces = sites.pieces
    leader = pair_carriageways(pieces, strokes, widest_median, names, progress)
    is_second = leader != indexes(len(pieces))
    order = along_strokes(pieces, strokes)
    is_kept = ~is_second[order.piece]
    part = numbering(run_heads(order.chain, is_kept) & is_kept)
    parts = order._replace(chain=part).take(is_kept)
    # The piece that each end of a part would go on to: the leader of the next piece of its stroke, if there is one.
    heads = run_heads(order.chain)
    before = np.where(heads, -1, np.roll(leader[order.piece], 1))[is_kept]
    after = np.where(np.roll(heads, -1), -1, np.roll(leader[order.piece], -1))[is_kept]
    rows = _end_rows(run_heads(parts.chain))
    onward = np.column_stack([before[rows[:, 0]], after[rows[:, 1]]]).ravel()
    order = join_chains(parts, _partners(sites, parts, onward, _MAX_JOIN_MEDIANS * widest_median))

    heads = run_heads(order.chain, sites.of_piece[order.piece])
    step = numbering(heads)
    of_piece = np.empty(len(pieces), dtype=np.int64)
    of_piece[order.piece] = step
    rows = _end_rows(heads)
    changes_stroke = run_heads(strokes.of_edge[pieces.edge[order.piece]]) & ~heads
    return Streets(
        sites=sites,
        street=order.chain[heads],
        length=sum_by(step, pieces.length[order.piece]),
        ends=order.piece[rows],
        end_sides=_outward_sides(order, rows),
        of_piece=of_piece[leader],
        is_second=is_second,
        is_jump=np.bincount(step, changes_stroke) > 0,
    )


def _end_rows(heads: Array) -> Array:
    """Return the first and the last row of each run, shape (runs, 2)."""
    return np.column_stack([np.flatnonzero(heads), np.flatnonzero(np.roll(heads, -1))])


def _outward_sides(order: Chains, end_rows: Array) -> Array:
    return 1 * (order.is_reversed[end_rows] ^ (indexes(2) == 1))


def _partners(sites: Sites, parts: Chains, onward: Array, reach: float) -> Array:
    """Return the end that carries on from each end of a part, or -1.

    Two ends must point at each other. They lie in one junction, or the ``onward`` piece of one is on the other's part.
    """
    pieces = sites.pieces
    rows = _end_rows(run_heads(parts.chain))
    piece = parts.piece[rows].ravel()
    side = _outward_sides(parts, rows).ravel()
    edge = pieces.edge[piece]
    tip = pieces.network.coordinates(Locations(edge, np.where(side, pieces.end[piece], pieces.start[piece])))
    root = pieces.network.coordinates(Locations(edge, np.where(side, pieces.start[piece], pieces.end[piece])))
    heading = (tip - root) / np.maximum(norms(tip - root), 1e-300)[:, None]
    part_of_piece = np.full(len(pieces) + 1, -1, dtype=np.int64)
    part_of_piece[parts.piece] = parts.chain
    onward_part = part_of_piece[onward]

    one, other = cKDTree(tip).query_pairs(reach, output_type="ndarray").T
    is_handed_over = (onward_part[one] == other >> 1) | (onward_part[other] == one >> 1)
    site = sites.of_piece[piece]
    is_together = (site[one] == site[other]) & sites.is_junction[site[one]]
    straightness = -np.einsum("ij,ij->i", heading[one], heading[other])
    is_straight = straightness >= np.cos(np.radians(MAX_DEFLECTION))
    can_join = (is_handed_over | is_together) & is_straight & (one >> 1 != other >> 1)

    # Each end chooses its best match, and the choice must be mutual. Long parts are preferred.
    end = np.append(one[can_join], other[can_join])
    match = np.append(other[can_join], one[can_join])
    part_length = sum_by(parts.chain, pieces.length[parts.piece])
    best = least_in_groups(end, -(part_length[match >> 1] / reach).round(6), match)
    partner = np.full(len(piece), -1, dtype=np.int64)
    partner[end[best]] = match[best]
    return np.where(partner[partner] == indexes(len(piece)), partner, -1)

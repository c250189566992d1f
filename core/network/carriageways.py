"""Pairing the two carriageways of a dual road, without redrawing them.

1. From the middle of each piece, find the nearest parallel stroke that is abreast, on the left and on the right.
2. Two pieces face each other if each one's stroke is the nearest to the other, and they have no different names.
3. Two strokes are one road if they face each other for long enough. A wide median must be longer than a narrow one,
   and narrower than the blocks beside it.
4. The longer stroke leads. The other follows it, also through short gaps in the pairing, such as at junctions.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..numerics.arrays import Array, distinct, expand, indexes, run_heads, sum_by
from ..numerics.parallel import in_parallel
from ..progress import Progress, blocks, silent
from .abreast import Abreast, Tiles, chords
from .chains import Chains, along_strokes
from .lixels import Lixels
from .strokes import Strokes

WIDEST_MEDIAN = 75.0
"""The greatest distance between the centre lines of two carriageways, in metres."""

_NARROW_SHARE = 0.4
"""A median up to this share of the widest is narrow: no block of houses would fit in it."""
_MAX_BLOCK_SHARE = 0.75
"""A wide median is narrower than this share of the blocks on its two sides."""
_MIN_NARROW_LENGTH = 1.0
"""Carriageways with a narrow median run together for at least this many widest medians."""
_MIN_WIDE_LENGTH = 10.0
"""The same for a wide median, unless the two have one name."""
_MAX_GAP_LENGTH = 4.0
"""A carriageway still follows its leader through a gap of up to this many widest medians."""
_PIECES_AT_ONCE = 50_000
"""Progress is reported after this many pieces."""


def pair_carriageways(
    pieces: Lixels,
    strokes: Strokes,
    widest: float,
    names: Sequence[str] | None = None,
    progress: Progress = silent,
) -> Array:
    """Return the leader of each piece: on a second carriageway the piece abreast of it, and elsewhere itself.

    ``widest`` is the widest median. ``names`` has one for each input line, empty if it has none. The length of
    street is that of the pieces that lead themselves.
    """
    own = indexes(len(pieces))
    stroke = strokes.of_edge[pieces.edge]
    mate, gap, beyond = _nearest_abreast(pieces, strokes, widest, progress)
    name = name_numbers(pieces, names)
    is_named = (name >= 0) & (name[mate] >= 0)
    is_facing = (gap <= widest) & (stroke[mate[mate]] == stroke) & (mate[mate] != mate)
    facing = np.flatnonzero(is_facing & ~(is_named & (name != name[mate])))

    one = stroke[facing]
    other = stroke[mate[facing]]
    pair = distinct(np.minimum(one, other), np.maximum(one, other))[1]
    length = pieces.length[facing]
    is_narrow = gap[facing] <= _NARROW_SHARE * widest
    is_median = is_narrow | (gap[facing] < _MAX_BLOCK_SHARE * beyond[facing])
    needed = widest * np.where(is_narrow | is_named[facing], _MIN_NARROW_LENGTH, _MIN_WIDE_LENGTH)
    # Both sides of a pair add to its sums.
    is_long = sum_by(pair, is_median * length / needed) >= 2
    is_road = is_long & (sum_by(pair, is_median * length) >= 0.75 * sum_by(pair, length))

    # Rounded, so that equal lengths are ties in any unit.
    seniority = np.argsort(np.argsort((strokes.length / widest).round(6), kind="stable"))
    following = facing[is_road[pair] & (seniority[one] < seniority[other])]
    leader = own.copy()
    leader[following] = mate[following]
    leader = _fill_gaps(leader, along_strokes(pieces, strokes), pieces.length, _MAX_GAP_LENGTH * widest)
    while (leader[leader] != leader).any():
        leader = leader[leader]
    return leader


def name_numbers(pieces: Lixels, names: Sequence[str] | None) -> Array:
    """Return a number for the name of each piece, or -1."""
    if names is None:
        return np.full(len(pieces), -1, dtype=np.int64)
    numbers = {"": -1}
    of_line = [numbers.setdefault(name.casefold(), len(numbers)) for name in names]
    return np.array(of_line, dtype=np.int64)[pieces.line]


def _nearest_abreast(
    pieces: Lixels, strokes: Strokes, widest: float, progress: Progress
) -> tuple[Array, Array, Array]:
    """Return the nearest parallel piece abreast of each, its distance, and that of the nearest on the other side.

    A piece with none has itself, at an infinite distance.
    """
    network = pieces.network
    reach = widest / _MAX_BLOCK_SHARE
    is_long = strokes.length[strokes.of_edge] >= _MIN_NARROW_LENGTH * widest
    tiles = Tiles(network, reach, np.where(is_long, strokes.of_edge, -1))
    mate = np.repeat(indexes(len(pieces))[:, None], 2, axis=1)
    gap = np.full(mate.shape, np.inf)
    asking = np.flatnonzero(is_long[pieces.edge])

    def search(block: slice, _: Progress) -> tuple[Array, Abreast]:
        piece = asking[block]
        edge = pieces.edge[piece]
        point, heading = chords(network, edge, pieces.start[piece], pieces.end[piece])
        found = tiles.abreast(point, heading, reach, strokes.of_edge[edge])
        return piece[found.row], found

    for piece, found in in_parallel(search, list(blocks(len(asking), _PIECES_AT_ONCE)), progress):
        mate[piece, found.side] = pieces.locate(found.places)
        gap[piece, found.side] = found.distance
    nearer = gap.argmin(axis=1)
    return mate[indexes(len(pieces)), nearer], gap.min(axis=1), gap.max(axis=1)


def _fill_gaps(leader: Array, order: Chains, length: Array, longest: float) -> Array:
    """Give each short unpaired run of a second carriageway the leader of the paired piece before or after it."""
    follows = (leader != indexes(len(leader)))[order.piece]
    is_first = run_heads(order.chain)
    heads = run_heads(order.chain, follows)
    first = np.flatnonzero(heads)
    last = np.flatnonzero(np.roll(heads, -1))
    run, rank = expand(last - first + 1)
    has_before = ~is_first[first]
    has_after = ~np.roll(is_first, -1)[last]
    is_gap = ~follows[first] & (has_before | has_after) & (sum_by(run, length[order.piece]) <= longest)
    looks_back = has_before[run] & (~has_after[run] | (2 * rank <= (last - first)[run]))
    source = np.where(looks_back, first[run] - 1, last[run] + 1)
    rows = np.flatnonzero(is_gap[run])
    filled = leader.copy()
    filled[order.piece[rows]] = leader[order.piece[source[rows]]]
    return filled

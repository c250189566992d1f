"""Finding the pieces that counts belong to.

A point counts for the nearest line, or for the street that it names. A count line counts for the lines that are near it
and run the same way: without the test of direction, a main road's traffic would land on its side streets.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...network.abreast import Tiles
from ...network.ends import arms, ways_out
from ...network.events import nearest_locations, snap_events
from ...network.network import Locations
from ...network.polylines import Polylines
from ...network.street_snapping import onto_streets
from ...numerics.arrays import Array, expand, indexes, least_in_groups, norms, sum_by
from ...progress import Progress, blocks, portion
from .roads import Roads

_AT_JUNCTION_SHARE = 0.1
"""A point that is within this share of the widest median from a junction could be on any of its arms."""
_MIN_COVERED_SHARE = 0.5
"""A piece takes the figure of count lines that run along at least this share of it."""
_SAMPLES_PER_PIECE = 4
"""Count lines are sampled this many times in the length of the longest piece."""
_SAMPLES_AT_ONCE = 50_000
"""Progress is reported after this many samples."""


class Matches(NamedTuple):
    """Count ``row[i]`` belongs to ``piece[i]``. Where a piece has several, it takes their mean by ``weight``."""

    row: Array
    piece: Array
    weight: Array
    at_junctions: int = 0
    """How many points lay on a junction, and went to its longest street."""


def holders(roads: Roads, line_count: int) -> Array:
    """Return each line's holder: the line itself, or for a duplicate that the network dropped, the line it repeats."""
    holder = indexes(line_count)
    copy, kept = roads.pieces.network.repairs.duplicate_lines.reshape(-1, 2).T
    is_absent = ~np.isin(copy, roads.pieces.line)
    holder[copy[is_absent]] = kept[is_absent]
    return holder


def match_own_lines(roads: Roads, holder: Array, counts: Array) -> Matches:
    """Match the count of each input line to the pieces of its ``holder``. A holder's own count comes first."""
    counted = np.flatnonzero(counts > 0)
    counted = counted[least_in_groups(holder[counted], holder[counted] != counted)]
    row = np.full(len(holder), -1, dtype=np.int64)
    row[holder[counted]] = counted
    piece = np.flatnonzero(row[roads.pieces.line] >= 0)
    return Matches(row[roads.pieces.line[piece]], piece, roads.pieces.length[piece])


def match_points(
    roads: Roads,
    places: Polylines,
    reach: float,
    widest_median: float,
    names: tuple[Sequence[str], Sequence[str]] | None,
    progress: Progress,
) -> Matches:
    """Match each point within ``reach`` to the nearest piece. ``names`` are the streets of the counts and of the lines.

    A line of the count's own street comes first. Failing that, a point on a junction goes to the longest stroke.
    """
    network = roads.pieces.network
    points = np.zeros((len(places), network.shape.points.shape[1]))
    dimensions = min(points.shape[1], places.points.shape[1])
    points[:, :dimensions] = places.points[:, :dimensions]
    found, distance = nearest_locations(network, points, reach=reach, progress=portion(progress, 0, 0.5))
    near = np.flatnonzero(distance <= reach)
    found = found.take(near)
    is_named = np.zeros(len(near), dtype=bool)
    if names is not None and len(near):
        recorded = [names[0][row] for row in places.line[near].tolist()]
        snapped = snap_events(network, points[near], max_distance=np.inf)
        moved = onto_streets(snapped, points[near], recorded, [names[1]], reach, portion(progress, 0.5, 1))
        found = moved.events.locations
        is_named = moved.was_there | moved.is_moved
    gaps = ways_out(network, found)
    side = gaps.argmin(axis=1)
    is_close = gaps.min(axis=1) <= _AT_JUNCTION_SHARE * widest_median
    at_junction = is_close & ~is_named & network.is_junction[network.edge_nodes[found.edge, side]]
    offset = np.where(at_junction, side * network.edge_length[found.edge], found.offset)
    point, ends = arms(network, Locations(found.edge, offset))
    piece = roads.pieces.locate(ends)
    preference = np.where(is_named[point], 0, -roads.stroke_length[piece])
    best = least_in_groups(point, preference, ends.edge != found.edge[point])
    return Matches(places.line[near], piece[best], np.ones(len(near)), int(at_junction.sum()))


def match_lines(roads: Roads, places: Polylines, reach: float, progress: Progress) -> Matches:
    """Match short samples of count lines to the nearest parallel piece, and keep the pieces that they cover."""
    pieces = roads.pieces
    longest = float(pieces.length.max())
    part = places.part_of_point
    first = np.flatnonzero(part[1:] == part[:-1])
    tail = places.points[first, :2]
    course = places.points[first + 1, :2] - tail
    size = norms(course)
    # Segments far outside the network, or with a wild coordinate, would only cost samples.
    low = roads.points.min(axis=0) - longest - reach
    high = roads.points.max(axis=0) + longest + reach
    is_near = ((np.maximum(tail, tail + course) >= low) & (np.minimum(tail, tail + course) <= high)).all(
        axis=1
    )
    is_used = is_near & (size <= 2 * (norms(high - low) + pieces.network.length))
    samples = np.ceil(np.where(is_used, size, 0) * _SAMPLES_PER_PIECE / longest).astype(np.int64)
    segment, rank = expand(samples)

    tiles = Tiles(pieces.network, longest, indexes(pieces.network.edge_count))
    matched = [np.empty((2, 0), dtype=np.int64)]
    for block in blocks(len(segment), _SAMPLES_AT_ONCE, progress):
        here = segment[block]
        point = tail[here] + course[here] * ((rank[block] + 0.5) / samples[here])[:, None]
        found = tiles.abreast(point, course[here] / size[here, None], reach)
        nearest = least_in_groups(found.row, found.distance)
        matched.append(np.array([here[found.row[nearest]], pieces.locate(found.places.take(nearest))]))
    segment, piece = np.concatenate(matched, axis=1)
    weight = size[segment] / samples[segment]
    leader = roads.leader[piece]
    is_covered = (sum_by(leader, weight, len(pieces)) >= _MIN_COVERED_SHARE * pieces.length)[leader]
    return Matches(places.line[part[first[segment]]][is_covered], piece[is_covered], weight[is_covered])

"""Which parts of a network a user's shapes cover.

- A point is moved to the nearest line. There it covers the junction that it lies in, and otherwise a disc.
- A line covers the lines that run along it, and the mouths of their side streets. Or it covers all that is near it.
- A polygon covers the lines inside it.

Each rule gives spans of edges. The network is then cut at the ends of all the spans, and every piece has some claims.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...area.cutting import ring_crossings
from ...area.outline import containing, cross, sides
from ...errors import LimitError
from ...network.lixels import Lixels, lixels_from
from ...network.network import Locations, Network
from ...network.polylines import Polylines, diagonal
from ...network.proximity import SegmentIndex, nearest_segments
from ...notes import figure
from ...numerics.arrays import Array, distinct, expand, indexes, norms, ranges, run_heads, sum_by
from ...progress import Progress, portion, silent
from .layout import Sites
from .shapes import Shapes

POINT, LINE, POLYGON, MOUTH = range(4)
"""The kinds of claim, in the order in which they prevail."""

_PARALLEL_COSINE = np.cos(np.radians(35))
"""A line runs along another if the cosine of their angle is above this."""
_SLACK_RADII = 0.1
"""A line that is this many radii farther away than twice the nearest is another street."""
_MOUTH_RADII = 0.2
"""How far a line reaches into its side streets, so that it has the events that were coded to its junctions."""
_ROUNDING_RADII = 0.02
"""A span that ends this near to the end of an ordinary site ends there."""
_STEPS_IN_RADIUS = 4
"""Discs that overlap are divided to within a radius over this."""
_MAX_STEPS = 5_000_000
"""Lines that would need more steps than this are refused."""


class Claims(NamedTuple):
    """The pieces of a network, and one row for each pair of a shape and a piece that it covers."""

    pieces: Lixels
    shape: Array
    piece: Array
    kind: Array
    distance: Array
    """From the piece to the shape, in round steps."""


class _Spans(NamedTuple):
    shape: Array
    edge: Array
    start: Array
    end: Array
    kind: Array
    distance: Array


class _Segments:
    """The straight segments of a network, in 2D."""

    def __init__(self, network: Network) -> None:
        self.network = network
        self.tails = network.shape.points[network.segments, :2]
        self.heads = network.shape.points[network.segments + 1, :2]
        self.index = SegmentIndex(self.tails, self.heads)

    def locations(self, segment: Array, fraction: Array) -> Locations:
        first = self.network.segments[segment]
        offset = self.network.point_offset
        along = (1 - fraction) * offset[first] + fraction * offset[first + 1]
        return Locations(self.network.vertices.edge[first], along)

    def spans(self, shape: Array, segment: Array, low: Array, high: Array, kind: int, gap: Array) -> _Spans:
        start = self.locations(segment, low)
        end = self.locations(segment, high)
        return _Spans(shape, start.edge, start.offset, end.offset, np.full(len(shape), kind), gap)


def cover(
    sites: Sites,
    shapes: Shapes,
    radius: float,
    reach: float,
    *,
    widen_lines: bool = False,
    progress: Progress = silent,
) -> Claims:
    """Find what the shapes cover, given the ordinary ``sites``. A point is moved by ``reach`` at most.

    With ``widen_lines``, a line covers all that is within ``radius`` of it, whichever way that runs.
    """
    network = sites.pieces.network
    segments = _Segments(network)
    has_polygons = diagonal(shapes.rings.points) > 0
    found = []
    if len(shapes.points):
        found += _at_points(segments, sites, shapes.points, radius, reach)
    progress(0.2)
    if line_lengths(shapes).any() and widen_lines:
        shape, tails, heads = _steps(shapes.lines, radius / 2)
        found.append(_in_discs(segments, np.tile(shape, 2), np.vstack([tails, heads]), radius, LINE))
    elif line_lengths(shapes).any():
        along = _along_lines(segments, shapes.lines, radius, portion(progress, 0.2, 0.6))
        found += [along, _mouths(network, along, _MOUTH_RADII * radius)]
    nothing = indexes(0)
    spans = _Spans(*map(np.concatenate, zip(_Spans(*[nothing] * 6), *found)))
    starts, ends = (
        _rounded(
            sites.pieces, Locations(spans.edge, offset), _ROUNDING_RADII * min(radius, sites.junction_radius)
        )
        for offset in (spans.start, spans.end)
    )
    cuts = [Locations(sites.pieces.edge, sites.pieces.start), starts, ends]
    if has_polygons:
        crossed = ring_crossings(
            segments.tails, segments.heads, shapes.rings, 0.0, portion(progress, 0.6, 0.8)
        )
        cuts += [segments.locations(*crossed), _on_rims(network, shapes.rings, _ROUNDING_RADII * radius)]
    pieces = lixels_from(
        network, Locations(np.concatenate([c.edge for c in cuts]), np.concatenate([c.offset for c in cuts]))
    )

    first = np.searchsorted(pieces.middles.keys, starts.keys)
    sizes = np.maximum(np.searchsorted(pieces.middles.keys, ends.keys) - first, 0)
    span = expand(sizes)[0]
    rows = [(spans.shape[span], ranges(first, sizes), spans.kind[span], spans.distance[span])]
    if has_polygons:
        middles = network.coordinates(pieces.middles)[:, :2]
        piece, shape = containing(shapes.rings, middles, portion(progress, 0.8, 1))
        rows.append((shape, piece, np.full(len(piece), POLYGON), np.zeros(len(piece))))
    shape, piece, kind, distance = map(np.concatenate, zip(*rows))
    order = np.lexsort((distance, kind, piece, shape))
    best = order[run_heads(shape[order], piece[order])]
    steps = np.floor(distance[best] / (_SLACK_RADII * radius))
    return Claims(pieces, shape[best], piece[best], kind[best], steps)


def line_lengths(shapes: Shapes) -> Array:
    """Return the length of each shape's lines."""
    tails, heads, part = sides(shapes.lines)
    return sum_by(shapes.lines.line[part], norms(heads - tails), len(shapes))


def _at_points(
    segments: _Segments, sites: Sites, points: Polylines, radius: float, reach: float
) -> list[_Spans]:
    network = segments.network
    pieces = sites.pieces
    segment, fraction, gap = nearest_segments(
        points.points, segments.tails, segments.heads, reach=reach, tie=0
    )
    is_near = gap <= reach
    if not is_near.any():
        return []
    shape = points.line[is_near]
    snapped = segments.locations(segment[is_near], fraction[is_near])
    site = sites.of_piece[pieces.locate(snapped)]
    at_junction = sites.is_junction[site]
    centres = np.where(at_junction[:, None], sites.centres[site], network.coordinates(snapped))[:, :2]

    point, piece = _members(sites.of_piece, site[at_junction])
    own = shape[at_junction][point]
    kind = np.full(len(own), POINT)
    found = [
        _Spans(own, pieces.edge[piece], pieces.start[piece], pieces.end[piece], kind, np.zeros(len(own)))
    ]
    has_disc = ~at_junction | (radius > sites.junction_radius)
    if has_disc.any():
        found.append(_in_discs(segments, shape[has_disc], centres[has_disc], radius, POINT))
    return found


def _in_discs(segments: _Segments, shape: Array, centres: Array, radius: float, kind: int) -> _Spans:
    """Return the spans within ``radius`` of the centres, in short steps that each have their own distance."""
    disc, segment = segments.index.near_points(centres, radius)
    along = segments.heads[segment] - segments.tails[segment]
    towards = centres[disc] - segments.tails[segment]
    length = np.maximum(norms(along), 1e-300)
    foot = np.einsum("ij,ij->i", towards, along) / length
    aside = cross(along, towards) / length
    half_chord = np.sqrt(np.maximum(radius**2 - aside**2, 0))
    low = np.clip(foot - half_chord, 0, length)
    high = np.clip(foot + half_chord, 0, length)

    counts = np.ceil((high - low) / radius * _STEPS_IN_RADIUS).astype(np.int64)
    pair, rank = expand(counts)
    step = (high - low)[pair] / counts[pair]
    start = low[pair] + rank * step
    gap = np.hypot(start + step / 2 - foot[pair], aside[pair])
    return segments.spans(
        shape[disc[pair]], segment[pair], start / length[pair], (start + step) / length[pair], kind, gap
    )


def _steps(lines: Polylines, longest: float) -> tuple[Array, Array, Array]:
    """Cut lines into straight steps. Return the shape, the tail and the head of each."""
    tails, heads, part = sides(lines)
    length = norms(heads - tails)
    if length.sum() / longest > _MAX_STEPS:
        raise LimitError(
            f"The lines that mark the places are {figure(length.sum())} long, which is too long for so small a "
            "radius. Check their CRS, or raise the radius."
        )
    counts = np.ceil(length / longest).astype(np.int64)
    side, rank = expand(counts)
    step = (heads - tails)[side] / counts[side, None]
    start = tails[side] + rank[:, None] * step
    return lines.line[part[side]], start, start + step


def _along_lines(segments: _Segments, lines: Polylines, radius: float, progress: Progress) -> _Spans:
    """Return the spans that are abreast of a line, parallel to it, and about as near to it as any."""
    shape, tails, heads = _steps(lines, 2 * radius)
    step, segment = segments.index.near_points((tails + heads) / 2, 1.5 * radius, progress)
    length = norms(heads - tails)[step]
    heading = (heads - tails)[step] / length[:, None]
    along = segments.heads[segment] - segments.tails[segment]
    offset = segments.tails[segment] - tails[step]
    advance = np.einsum("ij,ij->i", along, heading)
    is_parallel = np.abs(advance) > _PARALLEL_COSINE * norms(along)
    ahead = np.einsum("ij,ij->i", offset, heading)
    abreast = np.array([-ahead, length - ahead]) / np.where(is_parallel, advance, 1)
    low, high = np.clip(np.sort(abreast, axis=0), 0, 1)
    gap = np.abs(cross(heading, offset) + np.array([low, high]) * cross(heading, along)).max(axis=0)

    is_beside = is_parallel & (high > low) & (gap <= radius)
    nearest = np.full(len(shape), np.inf)
    np.minimum.at(nearest, step[is_beside], gap[is_beside])
    kept = is_beside & (gap <= 2 * nearest[step] + _SLACK_RADII * radius)
    spans = segments.spans(shape[step[kept]], segment[kept], low[kept], high[kept], LINE, gap[kept])
    return _bridged(spans, segments.network, radius)


def _bridged(spans: _Spans, network: Network, widest: float) -> _Spans:
    """Join the spans of one shape on one edge across gaps up to ``widest``, such as open at a bend."""
    if not len(spans.shape):
        return spans
    order = np.lexsort((spans.start, spans.edge, spans.shape))
    shape, edge, start, end, kind, distance = (column[order] for column in spans)
    is_new = run_heads(shape, edge)
    # Each group is moved beyond the last, so that one running maximum serves them all.
    shift = np.cumsum(is_new) * float(network.edge_length.max())
    reached = np.maximum.accumulate(end + shift) - shift
    first = np.flatnonzero(is_new | (start > np.roll(reached, 1) + widest))
    length = np.maximum(end - start, 1e-300)
    mean_distance = np.add.reduceat(distance * length, first) / np.add.reduceat(length, first)
    return _Spans(
        shape[first], edge[first], start[first], np.maximum.reduceat(end, first), kind[first], mean_distance
    )


def _mouths(network: Network, spans: _Spans, depth: float) -> _Spans:
    """Return the first part of every arm of the junctions that the spans come to."""
    nodes = network.edge_nodes[spans.edge]
    gaps = np.column_stack([spans.start, network.edge_length[spans.edge] - spans.end])
    span, side = np.nonzero((gaps < depth) & network.is_junction[nodes])
    first = distinct(spans.shape[span], nodes[span, side])[0]
    visit, arm = _members(network.edge_nodes.ravel(), nodes[span, side][first])
    length = network.edge_length[arm >> 1]
    covered = np.minimum(depth, length / 2)
    start = (arm & 1) * (length - covered)
    kind = np.full(len(arm), MOUTH)
    return _Spans(spans.shape[span[first]][visit], arm >> 1, start, start + covered, kind, np.zeros(len(arm)))


def _on_rims(network: Network, rings: Polylines, tolerance: float) -> Locations:
    """Return the vertices on the rim of a polygon, where a line can leave it without crossing a side."""
    tails, heads, _ = sides(rings)
    gap = nearest_segments(network.shape.points[:, :2], tails, heads, reach=tolerance, tie=0)[2]
    return network.vertices.take(gap <= tolerance)


def _members(group: Array, wanted: Array) -> tuple[Array, Array]:
    """Return the pairs of a position in ``wanted`` and a row of that group."""
    order = np.argsort(group, kind="stable")
    first = np.searchsorted(group[order], wanted)
    sizes = np.searchsorted(group[order], wanted, side="right") - first
    return expand(sizes)[0], order[ranges(first, sizes)]


def _rounded(pieces: Lixels, locations: Locations, tolerance: float) -> Locations:
    """Move locations onto the ends of pieces that are within ``tolerance``, so that rounding leaves no slivers."""
    piece = pieces.locate(locations)
    offset = np.where(pieces.end[piece] - locations.offset < tolerance, pieces.end[piece], locations.offset)
    is_at_start = locations.offset - pieces.start[piece] < np.minimum(tolerance, pieces.length[piece] / 2)
    return Locations(locations.edge, np.where(is_at_start, pieces.start[piece], offset))

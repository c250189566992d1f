"""The ways in which cells pool their events: around a place, along a street, or at one site."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from enum import Enum
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...network.strokes import Strokes
from ...numerics import sparse
from ...numerics.arrays import Array, indexes, linked, numbering, run_heads, starts_of, sum_by
from ...numerics.laplacian import Elimination
from ...numerics.parallel import in_parallel
from ...progress import Progress, blocks, portion, silent
from .layout import PARTS, Layout

_RATIO = 3.0
"""Each scale is this many times the next."""
_FINEST = 1.5
"""The narrowest scale, in zone radii."""
_DISTRICT = 30
"""Scales of this many zone radii or more describe a district, and narrower ones a place."""
_LONGEST_STREET = 400
"""The widest scale along strokes, in zone radii."""
_MANY_CELLS = 50_000
"""Threads pay from this many cells."""
_AT_ONCE = 5
"""So many pools are built, and held in memory, together."""


class Kind(Enum):
    """What a step pools."""

    AROUND = "around a place"
    ALONG = "along one street"
    JUNCTION = "single junctions"
    SPOT = "single spots"
    POINT = "exact points"


class Scale(NamedTuple):
    """One step of the cascade."""

    kind: Kind
    size: float
    """The standard deviation of the kernel, or the radius of a site."""
    is_local: bool = True
    """Whether it tells a place from others like it in the same district."""

    @property
    def is_site(self) -> bool:
        """Whether each site has only its own events."""
        return self.kind not in (Kind.AROUND, Kind.ALONG)

    @property
    def window(self) -> float:
        """The length of a straight line that holds as much evidence as the kernel does."""
        return {Kind.JUNCTION: 4, Kind.SPOT: 1, Kind.POINT: 1}.get(self.kind, 2 * np.sqrt(np.pi)) * self.size


class Pool(NamedTuple):
    """Cells hand their events to knots, which sum them over a window, and take a factor back."""

    shares: sparse.Matrix
    """Cells by knots. A row sums to 1, or to 0 for a cell that the step leaves alone."""
    around: Callable[[Array], Array]
    """From the events of each knot to the events in its window, column by column."""


def scales(layout: Layout, strokes: Strokes) -> list[Scale]:
    """Return the steps, from the widest to the narrowest."""
    network = strokes.network
    radius = layout.radius
    span = min(float(np.ptp(network.node_points[:, :2], axis=0).max()), network.length)
    widest = max(span, float(network.edge_length.max())) / 2
    count = max(int(np.log(widest / (_FINEST * radius)) / np.log(_RATIO) + 1e-6), 0) + 1
    sizes = (_FINEST * radius * _RATIO ** np.arange(count)[::-1]).tolist()
    found = [Scale(Kind.AROUND, size, is_local=False) for size in sizes if size >= _DISTRICT * radius]
    for size in sizes:
        if size <= _LONGEST_STREET * radius:
            found.append(Scale(Kind.ALONG, size))
        if size < _DISTRICT * radius:
            found.append(Scale(Kind.AROUND, size))
    return [*found, Scale(Kind.JUNCTION, radius), Scale(Kind.SPOT, radius), Scale(Kind.POINT, radius / PARTS)]


def pools(layout: Layout, strokes: Strokes, progress: Progress) -> Iterator[tuple[Scale, Pool, Progress]]:
    """Yield each step with its pool, and its part of the progress. Later pools are built meanwhile."""
    every = scales(layout, strokes)
    done = 0
    is_large = len(layout.cells) > _MANY_CELLS

    def waiting(_: float) -> None:
        progress(done / len(every))

    for some in blocks(len(every), _AT_ONCE):
        for built in in_parallel(partial(pool, layout, strokes), every[some], waiting, is_large=is_large):
            yield every[done], built, portion(progress, done / len(every), (done + 1) / len(every))
            done += 1


def pool(layout: Layout, strokes: Strokes, scale: Scale, progress: Progress = silent) -> Pool:
    """Return the pool of one step."""
    network = strokes.network
    if scale.kind is Kind.AROUND:
        return _diffusion(layout, network.edge_nodes, scale, progress)
    if scale.kind is Kind.ALONG:
        end = np.arange(2 * network.edge_count)
        joint = np.where(strokes.partner >= 0, np.minimum(end, strokes.partner), end)
        return _diffusion(layout, numbering(joint == end)[joint].reshape(-1, 2), scale, progress)
    in_zone = layout.junction >= 0
    everywhere = np.ones(len(layout.cells), dtype=bool)
    if scale.kind is Kind.JUNCTION:
        return _sites(in_zone, layout.junction[in_zone])
    if scale.kind is Kind.SPOT:
        return _sites(everywhere, layout.spot)
    # An empty spot was left whole only because all its parts would fare alike.
    share = (np.bincount(layout.spot) / PARTS)[layout.spot, None]
    return _sites(everywhere, indexes(len(share)))._replace(around=lambda own: own * share)


def _sites(takes_part: Array, site: Array) -> Pool:
    shape = (len(takes_part), int(site.max(initial=0)) + 1)
    return Pool(sparse.csr((np.ones(len(site)), site, starts_of(takes_part)), shape), lambda own: own)


def _diffusion(layout: Layout, edge_nodes: Array, scale: Scale, progress: Progress) -> Pool:
    """Smooth by one implicit step of the heat equation, on linear elements no finer than the scale needs."""
    cells = layout.cells
    spacing = scale.size / 1.7
    starts_edge = run_heads(cells.edge)
    starts_spot = run_heads(layout.spot)
    # Elements are made of whole spots, or their size would give away the events that are left out.
    is_long = sum_by(layout.spot, cells.length) > spacing
    stride = np.floor(cells.start[starts_spot] / spacing + 1e-7)
    heads = (
        starts_spot
        & (run_heads(cells.edge[starts_spot], stride) | is_long | np.roll(is_long, 1))[layout.spot]
    )
    element = numbering(heads)
    first = np.flatnonzero(heads)
    length = sum_by(element, cells.length)

    is_inner = ~starts_edge[first]
    edge = cells.edge[first]
    nodes = int(edge_nodes.max()) + 1
    tail = np.where(is_inner, nodes + numbering(is_inner), edge_nodes[edge, 0])
    head = np.where(np.roll(is_inner, -1), np.roll(tail, -1), edge_nodes[edge, 1])
    count = nodes + np.count_nonzero(is_inner)
    along = (cells.middles.offset - cells.start[first][element]) / length[element]
    hats = np.column_stack([1 - along, along]).ravel(), np.column_stack([tail, head])[element].ravel()
    shares = sparse.csr((*hats, 2 * indexes(len(cells) + 1)), shape=(len(cells), count))

    storage = shares.T @ cells.length
    elimination = Elimination(count, tail, head, progress)
    conductance = scale.size**2 / 2 / length
    # A short street or a small island holds no more evidence than its own events.
    piece = linked(count, tail, head)
    window = scale.window * np.tanh(sum_by(piece, storage) / scale.window)[piece]
    window = np.maximum(window, storage)
    # Factorised at first use, since only the thread that made a factorisation can free it.
    factors = cache(lambda: elimination.factorize(storage, conductance))
    return Pool(shares, lambda own: window[:, None] * factors().solve(own))

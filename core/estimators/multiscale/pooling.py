"""The scales of the cascade, and the sums of events over a window of each.

A smoothing step sums by one implicit step of the heat equation. With y the events at the knots of linear elements,
M their lengths and K the Laplacian,

    sums = w (M + σ²/2 K)⁻¹ y,   where w = 2√π σ.

That is a Laplace kernel with standard deviation σ. The factor w turns a density into a number of events. The heat
flows either through every junction, or only along each stroke. The last steps sum over single junctions or cells.
"""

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
from . import tuning
from .layout import Layout

_MANY_CELLS = 50_000
"""Threads pay from this many cells."""
_AT_ONCE = 5
"""So many pools are built, and held in memory, together."""


class Kind(Enum):
    """What a step pools."""

    AROUND = "around a place"
    ALONG = "along one street"
    JUNCTION = "single junctions"
    CELL = "short stretches"
    SUBCELL = "exact points"


class Scale(NamedTuple):
    """One step of the cascade."""

    kind: Kind
    size: float
    """The standard deviation of the kernel, or the radius of a single junction or cell."""
    is_local: bool = True
    """Whether it tells a place from others like it in the same district."""

    @property
    def is_smooth(self) -> bool:
        """Whether a place also pools the events of its neighbours."""
        return self.kind in (Kind.AROUND, Kind.ALONG)

    @property
    def has_outliers(self) -> bool:
        """Whether the step's prior has a heavy tail."""
        return self.kind in (Kind.JUNCTION, Kind.CELL)

    @property
    def window(self) -> float:
        """The length of a straight line that holds as much evidence as the kernel does."""
        return {Kind.JUNCTION: 4, Kind.CELL: 1, Kind.SUBCELL: 1}.get(
            self.kind, 2 * np.sqrt(np.pi)
        ) * self.size


class Pool(NamedTuple):
    """How one step sums events: from the cells to knots, and from there over a window around each knot."""

    shares: sparse.Matrix
    """Cells by knots. A row sums to 1, or to 0 for a cell that the step leaves alone."""
    window_sums: Callable[[Array], Array]
    """From the events of each knot to the events in its window, column by column."""


def scales(layout: Layout, strokes: Strokes) -> list[Scale]:
    """Return the steps, from the widest to the narrowest."""
    network = strokes.network
    radius = layout.radius
    span = min(float(np.ptp(network.node_points[:, :2], axis=0).max()), network.length)
    widest = max(span, float(network.edge_length.max())) / 2
    count = (
        max(int(np.log(widest / (tuning.FINEST_SCALE * radius)) / np.log(tuning.SCALE_RATIO) + 1e-6), 0) + 1
    )
    sizes = (tuning.FINEST_SCALE * radius * tuning.SCALE_RATIO ** np.arange(count)[::-1]).tolist()
    found = [
        Scale(Kind.AROUND, size, is_local=False) for size in sizes if size >= tuning.DISTRICT_SCALE * radius
    ]
    for size in sizes:
        if size <= tuning.WIDEST_STREET_SCALE * radius:
            found.append(Scale(Kind.ALONG, size))
        if size < tuning.DISTRICT_SCALE * radius:
            found.append(Scale(Kind.AROUND, size))
    return [
        *found,
        Scale(Kind.JUNCTION, radius),
        Scale(Kind.CELL, radius),
        Scale(Kind.SUBCELL, radius / tuning.SUBCELLS),
    ]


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
        return _groups(in_zone, layout.junction[in_zone])
    if scale.kind is Kind.CELL:
        return _groups(everywhere, layout.parent)
    # A cell without events was left whole, but stands for as many subcells as the others.
    share = (np.bincount(layout.parent) / tuning.SUBCELLS)[layout.parent, None]
    return _groups(everywhere, indexes(len(share)))._replace(window_sums=lambda own: own * share)


def _groups(takes_part: Array, group: Array) -> Pool:
    """Return the pool in which the cells that take part share their events with their ``group`` alone."""
    shape = (len(takes_part), int(group.max(initial=0)) + 1)
    return Pool(sparse.csr((np.ones(len(group)), group, starts_of(takes_part)), shape), lambda own: own)


def _diffusion(layout: Layout, edge_nodes: Array, scale: Scale, progress: Progress) -> Pool:
    """Smooth by one implicit step of the heat equation, on linear elements no finer than the scale needs."""
    cells = layout.cells
    spacing = scale.size / tuning.ELEMENTS_PER_SCALE
    starts_edge = run_heads(cells.edge)
    starts_cell = run_heads(layout.parent)
    # Elements are made of whole cells. Subcells would give away where the held-out events are.
    is_long = sum_by(layout.parent, cells.length) > spacing
    stride = np.floor(cells.start[starts_cell] / spacing + 1e-7)
    heads = (
        starts_cell
        & (run_heads(cells.edge[starts_cell], stride) | is_long | np.roll(is_long, 1))[layout.parent]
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

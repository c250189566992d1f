"""The scales of the cascade, and the sums of events over a window of each.

A smoothing step sums by one implicit step of the heat equation. With y the events at the knots of linear elements,
M their lengths and K the Laplacian,

    sums = w (M + σ²/2 K)⁻¹ y,   where w = 2√π σ.

That is a Laplace kernel with standard deviation σ. The factor w turns a density into a number of events. The heat
flows either through every junction, or only along each stroke. The last steps sum over single junctions or cells.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from enum import Enum
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ...network.strokes import Strokes
from ...numerics import sparse
from ...numerics.arrays import Array, indexes, linked, numbering, run_heads, starts_of, sum_by
from ...numerics.laplacian import Elimination, Reduced
from ...numerics.parallel import in_parallel
from ...progress import Progress, blocks, portion, silent
from . import tuning
from .layout import Layout

_MANY_CELLS = 50_000
"""Threads pay from this many cells."""
_CELLS_AT_ONCE = 4_000_000
"""Pools are built ahead of their use, and kept for another fit, while they have this many cells in all."""
_SCALES_PER_MESH = {True: 2, False: 4}
"""How many scales share one mesh, which is that of the narrowest. The key is `Scale.is_local`."""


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
        """The length of line whose events the step pools. A junction counts as four arms, and a kernel as w."""
        return {Kind.JUNCTION: 4, Kind.CELL: 1, Kind.SUBCELL: 1}.get(
            self.kind, 2 * np.sqrt(np.pi)
        ) * self.size


class Pool(NamedTuple):
    """How one step sums events: from the cells to knots, and from there over a window around each knot."""

    shares: sparse.Matrix
    """Cells by knots. A row sums to 1, or to 0 for a cell that the step leaves alone."""
    window_sums: Callable[[Array], Array]
    """From the events of each knot to the events in its window, column by column."""


def scales(layout: Layout, strokes: Strokes, events: int) -> list[Scale]:
    """Return the steps, from the widest to the narrowest. ``events`` is the number of events."""
    network = strokes.network
    radius = layout.radius
    span = min(float(np.ptp(network.node_points[:, :2], axis=0).max()), network.length)
    widest = max(span, float(network.edge_length.max())) / 2
    count = (
        max(int(np.log(widest / (tuning.FINEST_SCALE * radius)) / np.log(tuning.SCALE_RATIO) + 1e-6), 0) + 1
    )
    sizes = (tuning.FINEST_SCALE * radius * tuning.SCALE_RATIO ** np.arange(count)[::-1]).tolist()
    if len(layout.cells) > max(tuning.SPARSE_CELLS, tuning.SPARSE_CELLS_PER_EVENT * events):
        sizes.pop()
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


class Pools:
    """The pools of all the steps. Scales that are alike share their elements and the order of their elimination."""

    def __init__(self, layout: Layout, strokes: Strokes, events: int, *, is_reused: bool = False) -> None:
        self._layout = layout
        self._strokes = strokes
        self._scales = scales(layout, strokes, events)
        self._is_kept = is_reused and len(layout.cells) * len(self._scales) < _CELLS_AT_ONCE
        self._built: dict[Scale, Pool] = {}

    def each(self, progress: Progress) -> Iterator[tuple[Scale, Pool, Progress]]:
        """Yield each step with its pool, and its part of the progress. Later pools are built meanwhile."""
        every = self._scales
        done = 0

        def waiting(_: float) -> None:
            progress(done / len(every))

        for built in self._build([] if self._built else _alike(every), waiting):
            self._built.update(built)
            built.clear()
            take = self._built.__getitem__ if self._is_kept else self._built.pop
            while done < len(every) and every[done] in self._built:
                yield (
                    every[done],
                    take(every[done]),
                    portion(progress, done / len(every), (done + 1) / len(every)),
                )
                done += 1

    def _build(self, groups: list[list[Scale]], progress: Progress) -> Iterator[dict[Scale, Pool]]:
        """Yield the pools of each group. An empty batch comes first, so that `each` can yield pools that were kept."""
        yield {}
        cells = len(self._layout.cells)
        work = partial(build_pools, self._layout, self._strokes)
        for some in blocks(len(groups), max(_CELLS_AT_ONCE // cells, 1)):
            yield from in_parallel(work, groups[some], progress, is_large=cells > _MANY_CELLS)


def _alike(every: list[Scale]) -> list[list[Scale]]:
    """Group the scales that share their elements, in the order in which the groups are first needed."""
    groups = []
    for kind, is_local in dict.fromkeys((scale.kind, scale.is_local) for scale in every):
        same = [scale for scale in every if (scale.kind, scale.is_local) == (kind, is_local)]
        groups += [same[some] for some in blocks(len(same), _SCALES_PER_MESH[is_local])]
    return sorted(groups, key=lambda group: every.index(group[0]))


def build_pools(
    layout: Layout, strokes: Strokes, alike: Sequence[Scale], progress: Progress = silent
) -> dict[Scale, Pool]:
    """Return the pools of some scales of one kind."""
    network = strokes.network
    if alike[0].kind is Kind.AROUND:
        return _diffusion(layout, network.edge_nodes, alike, progress)
    if alike[0].kind is Kind.ALONG:
        # Take the junctions apart: two edge ends share a node only if one stroke runs through both.
        end = np.arange(2 * network.edge_count)
        joint = np.where(strokes.partner >= 0, np.minimum(end, strokes.partner), end)
        return _diffusion(layout, numbering(joint == end)[joint].reshape(-1, 2), alike, progress)
    return {scale: _single(layout, scale) for scale in alike}


def _single(layout: Layout, scale: Scale) -> Pool:
    """Return the pool of single junctions, cells or subcells."""
    in_zone = layout.end >= 0
    everywhere = np.ones(len(layout.cells), dtype=bool)
    if scale.kind is Kind.JUNCTION:
        return _groups(layout, in_zone, layout.junction[in_zone])
    if scale.kind is Kind.CELL:
        return _groups(layout, everywhere, layout.parent)
    # A cell without events was left whole. Its sums are scaled to those of one subcell, so that it is shrunk like one.
    share: Array = (np.bincount(layout.parent) / tuning.SUBCELLS).astype(layout.precision)[
        layout.parent, None
    ]
    return _groups(layout, everywhere, indexes(len(share)))._replace(window_sums=lambda own: own * share)


def _groups(layout: Layout, takes_part: Array, group: Array) -> Pool:
    """Return the pool in which the cells that take part share their events with their ``group`` alone."""
    shape = (len(takes_part), int(group.max(initial=0)) + 1)
    return Pool(
        sparse.csr((np.ones(len(group), dtype=layout.precision), group, starts_of(takes_part)), shape),
        lambda own: own,
    )


class _Mesh(NamedTuple):
    """Linear elements, each from the knot ``tail`` to the knot ``head``."""

    tail: Array
    head: Array
    length: Array
    shares: sparse.Matrix
    storage: Array
    """The length that each knot stands for."""


def _mesh(layout: Layout, edge_nodes: Array, spacing: float) -> _Mesh:
    """Join cells into elements that are about ``spacing`` long."""
    cells = layout.cells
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

    # The knots are the nodes, and after them the points inside edges where two elements meet.
    is_inner = ~starts_edge[first]
    edge = cells.edge[first]
    nodes = int(edge_nodes.max()) + 1
    tail = np.where(is_inner, nodes + numbering(is_inner), edge_nodes[edge, 0])
    head = np.where(np.roll(is_inner, -1), np.roll(tail, -1), edge_nodes[edge, 1])
    count = nodes + np.count_nonzero(is_inner)

    # Each cell is shared between the two knots of its element, by where its middle lies.
    along = (cells.middles.offset - cells.start[first][element]) / length[element]
    hats = np.column_stack([1 - along, along]).ravel(), np.column_stack([tail, head])[element].ravel()
    shares = sparse.csr((*hats, 2 * indexes(len(cells) + 1)), shape=(len(cells), count))
    return _Mesh(tail, head, length, shares.astype(layout.precision), shares.T @ cells.length)


def _diffusion(
    layout: Layout, edge_nodes: Array, alike: Sequence[Scale], progress: Progress
) -> dict[Scale, Pool]:
    """Smooth by one implicit step of the heat equation, on elements no finer than the scales need."""
    spacing = min(scale.size for scale in alike) / tuning.ELEMENTS_PER_SCALE
    tail, head, length, shares, storage = _mesh(layout, edge_nodes, spacing)
    elimination = Elimination(len(storage), tail, head, progress)
    piece = linked(len(storage), tail, head)
    piece_length = sum_by(piece, storage)
    found = {}
    for scale in alike:
        # A short street or a small island holds no more evidence than its own events.
        window = np.maximum(scale.window * np.tanh(piece_length / scale.window)[piece], storage)
        system = elimination.reduce(storage, scale.size**2 / 2 / length).astype(layout.precision)
        found[scale] = Pool(shares, _window_sums(system, window.astype(layout.precision)[:, None]))
    return found


def _window_sums(system: Reduced, window: Array) -> Callable[[Array], Array]:
    # Factorised at first use, since only the thread that made a factorisation can free it.
    factors = cache(system.factorized)

    def window_sums(own: Array) -> Array:
        sums = factors().solve(own)
        sums *= window
        return sums

    return window_sums

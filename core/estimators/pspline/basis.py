"""Knots, bins, and the linear B-splines on a network.

Every node is a knot, and further knots divide each edge equally. A knot's spline is a tent: 1 at the knot,
falling linearly to 0 at the neighbouring knots. Equation numbers are those of Schneble and Kauermann (2020).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...errors import LimitError, require_positive
from ...network.events import Events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...notes import figure
from ...numerics import sparse
from ...numerics.arrays import Array, Frozen, expand, round_down, round_up

MAX_KNOTS = 4_000_000
"""The most intervals between knots, besides the one that each edge needs."""
MAX_BINS = 15_000_000
"""The most bins, besides the one that each edge needs."""

_DEFAULT_KNOT_BUDGET = 200_000
"""The default spacing gives at most this many knots, or two for each edge if that is more."""

_KNOTS_PER_EDGE = 3
"""The default spacing puts at least this many intervals on an edge of median length."""

_MIN_DEFAULT_KNOTS = 1000
"""The default spacing gives at least this many knots."""

_SPOTS_PER_KNOT = 5
"""The default spacing gives at least one knot for this many spots with events."""

_BINS_PER_KNOT = 5
"""The default number of bins between two knots."""

_BINS_PER_KNOT_IF_LARGE = 2
"""That number on a network that uses over half of the budget of knots."""

_COVARIATE_BINS = 20_000
"""With covariates, the default bins are narrow enough to number about this many or more."""

_ROUNDING = 1e-9
"""Added before rounding, so that a tie goes the same way in every unit of length."""


def default_knot_spacing(events: Events) -> float:
    """Choose a round spacing that is fine enough for the penalty, not the knots, to set the smoothness."""
    network = events.network
    spot_count = len(events.take(events.weight > 0).merged()[0])
    for_edges = float(np.median(network.edge_length)) / _KNOTS_PER_EDGE
    for_events = network.length / max(_MIN_DEFAULT_KNOTS, spot_count / _SPOTS_PER_KNOT)
    wanted = min(for_edges, for_events)
    budget = min(max(_DEFAULT_KNOT_BUDGET, 2 * network.edge_count), MAX_KNOTS)
    return max(round_down(wanted), round_up(network.length / budget))


def default_bin_width(network: Network, knot_spacing: float, *, covariates: bool) -> float:
    """Choose the bin width: wider on a large network, and narrower if there are covariates."""
    if network.length / knot_spacing > _DEFAULT_KNOT_BUDGET / 2:
        return knot_spacing / _BINS_PER_KNOT_IF_LARGE
    for_covariates = round_up(network.length / _COVARIATE_BINS) if covariates else np.inf
    return min(knot_spacing / _BINS_PER_KNOT, for_covariates)


def require_within_limit(network: Network, width: float, setting: str, limit: int, noun: str) -> float:
    """Return a knot spacing or bin width, or raise `LimitError` if it makes more pieces than ``limit``."""
    width = require_positive(width, setting)
    if network.length > limit * width:
        raise LimitError(
            f"A {setting.replace('_', ' ')} of {figure(width)} needs {figure(network.length / width)} {noun}, and "
            f"the limit is {limit:,}. Use {figure(round_up(network.length / limit))} or more, or clip the network.",
            setting=setting,
        )
    return width


def divide(
    network: Network, width: float, *, cuts: Locations | None = None, least: Array | int = 1
) -> Lixels:
    """Cut each edge, or each part of it between ``cuts``, into equal pieces nearest to ``width``, as in (2).

    The pieces take no notice of input lines, so their ``line`` is -1.
    """
    edge = np.arange(network.edge_count)
    start = np.zeros(network.edge_count)
    if cuts is not None:
        keys = np.sort(np.concatenate([edge, cuts.keys]))
        edge = keys.real.astype(np.int64)
        start = keys.imag
    end = _ends(network, edge, start)
    counts = np.maximum(np.floor((end - start) / width + 0.5 + _ROUNDING), least).astype(np.int64)
    part, rank = expand(counts)
    return _pieces(network, edge[part], start[part] + rank * ((end - start) / counts)[part])


def _ends(network: Network, edge: Array, start: Array) -> Array:
    return np.where(np.append(edge[1:] == edge[:-1], False), np.roll(start, -1), network.edge_length[edge])


def _pieces(network: Network, edge: Array, start: Array) -> Lixels:
    return Lixels(network, edge, start, _ends(network, edge, start), np.broadcast_to(-1, len(edge)))


def common_pieces(one: Lixels, other: Lixels) -> tuple[Lixels, Array, Array]:
    """Return the pieces that two cuts of a network make together, and where each lies in either."""
    mine, theirs, _ = one.overlaps(other)
    start = np.maximum(one.start[mine], other.start[theirs])
    return _pieces(one.network, one.edge[mine], start), mine, theirs


@dataclass(frozen=True, eq=False)
class Basis(Frozen):
    """One tent function for each knot. The first knots are the nodes, whose tents reach into every arm."""

    spacing: float
    intervals: Lixels
    """The stretches from knot to knot."""
    ends: Array
    """The first and last knot of each interval, shape (intervals, 2)."""

    @classmethod
    def on(cls, network: Network, knot_spacing: float) -> Basis:
        """Place the knots. A short edge is one interval, and a loop at least two."""
        spacing = require_within_limit(network, knot_spacing, "knot_spacing", MAX_KNOTS, "knots")
        first, last = network.edge_nodes.T
        intervals = divide(network, spacing, least=1 + (first == last))
        inner = network.node_count + np.arange(len(intervals)) - intervals.edge
        ends = np.column_stack([inner - 1, inner])
        ends[intervals.first_of_edge[:-1], 0] = first
        ends[intervals.first_of_edge[1:] - 1, 1] = last
        return cls(spacing, intervals, ends)

    def __len__(self) -> int:
        network = self.intervals.network
        return network.node_count + len(self.intervals) - network.edge_count

    @cached_property
    def component(self) -> Array:
        """The connected component of each knot."""
        component = np.empty(len(self), dtype=np.int64)
        component[self.ends] = self.intervals.network.edge_component[self.intervals.edge][:, None]
        return component

    def fraction(self, interval: Array, offset: Array) -> Array:
        """Return how far through each ``interval`` an offset along its edge lies."""
        return (offset - self.intervals.start[interval]) / self.intervals.length[interval]

    def matrix(self, locations: Locations) -> sparse.Matrix:
        """Return the value of every spline, in columns, at each place."""
        interval = self.intervals.locate(locations)
        return tents(self.ends[interval], self.fraction(interval, locations.offset), len(self))


def tents(ends: Array, fraction: Array, knots: int) -> sparse.Matrix:
    """Return the splines' values at places that lie ``fraction`` of the way between two knots."""
    values = np.column_stack([1 - fraction, fraction]).ravel()
    return sparse.csr((values, ends.ravel(), 2 * np.arange(len(ends) + 1)), shape=(len(ends), knots))

"""Lixels: the short pieces of line on which results are reported."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import LimitError, require_positive
from ..notes import figure
from ..numerics.arrays import (
    Array,
    Frozen,
    batches,
    expand,
    numbering,
    round_down,
    round_up,
    run_heads,
    starts_of,
    sum_by,
)
from ..progress import Progress, blocks, silent
from .events import Events
from .geo_interface import line_frame
from .network import Locations, Network
from .polylines import Polylines

MAX_LIXELS = 15_000_000
"""A lixel length that would give more lixels than this is refused."""

_MOST_DEFAULT_LIXELS = 200_000
"""The default length gives about this many lixels at most. Writing and drawing more takes longer than estimating."""
_LEAST_LIXELS = 1000
"""The default length gives at least this many lixels."""
_LIXELS_PER_DETAIL = 3
"""The default length gives at least this many lixels to the smallest detail, or else to the median edge."""
_LIXELS_AT_ONCE = 500_000
"""Overlaps are found for this many lixels at a time, which bounds the memory."""
_TRACED_AT_ONCE = 100_000
"""Tracing needs several times the memory of its result."""


@dataclass(frozen=True, eq=False)
class Lixels(Frozen):
    """Lixel ``i`` runs from offset ``start[i]`` to ``end[i]`` of ``edge[i]``, on input line ``line[i]``.

    Lixels are sorted along the network and cover it exactly once.
    """

    network: Network
    edge: Array
    start: Array
    end: Array
    line: Array

    def __len__(self) -> int:
        return len(self.edge)

    def __repr__(self) -> str:
        return f"Lixels({len(self)} on {self.network!r})"

    @cached_property
    def length(self) -> Array:
        """The length of each lixel."""
        return self.end - self.start

    @property
    def middles(self) -> Locations:
        """The location halfway along each lixel."""
        return Locations(self.edge, (self.start + self.end) / 2)

    @cached_property
    def first_of_edge(self) -> Array:
        """Edge ``e`` holds the lixels from ``first_of_edge[e]`` up to ``first_of_edge[e + 1]``."""
        return np.searchsorted(self.edge, np.arange(self.network.edge_count + 1))

    def locate(self, locations: Locations) -> Array:
        """Return the lixel that holds each location. A boundary belongs to the lixel that starts there."""
        # Rounding differs with the unit and with how lines were cut; it must not decide the side.
        nudged = Locations(
            locations.edge, locations.offset + 1e-10 * self.network.edge_length[locations.edge]
        )
        return np.searchsorted(Locations(self.edge, self.start).keys, nudged.keys, side="right") - 1

    def count(self, events: Events) -> Array:
        """Return the weight of the events on each lixel."""
        return sum_by(self.locate(events.locations), events.weight, len(self))

    def overlaps(self, other: Lixels, progress: Progress = silent) -> tuple[Array, Array, Array]:
        """Return the pieces shared with another cut of the network: the lixel in each, and their lengths."""
        parts = []
        for block in batches(np.diff(self.first_of_edge + other.first_of_edge), _LIXELS_AT_ONCE):
            progress(block.start / self.network.edge_count)
            mine, theirs = (slice(*cut.first_of_edge[[block.start, block.stop]]) for cut in (self, other))
            keys = [
                Locations(cut.edge[rows], cut.start[rows]).keys
                for cut, rows in ((self, mine), (other, theirs))
            ]
            is_mine = np.argsort(np.concatenate(keys), kind="stable") < len(keys[0])
            lixel = mine.start + numbering(is_mine)
            cell = theirs.start + numbering(~is_mine)
            started = (lixel >= mine.start) & (cell >= theirs.start)
            lixel = lixel[started]
            cell = cell[started]
            length = np.minimum(self.end[lixel], other.end[cell]) - np.maximum(
                self.start[lixel], other.start[cell]
            )
            keep = (self.edge[lixel] == other.edge[cell]) & (length > 0)
            parts.append((lixel[keep], cell[keep], length[keep]))
        lixel, cell, length = map(np.concatenate, zip(*parts))
        return lixel, cell, length

    def runs(self, group: Array) -> Polylines:
        """Return the course of each run of lixels in one ``group``, as its ``line``, in group order.

        Lixels whose group is negative are left out.
        """
        heads = run_heads(self.edge, group)
        first = np.flatnonzero(heads)
        last = np.flatnonzero(np.roll(heads, -1))
        order = np.argsort(group[first], kind="stable")[np.count_nonzero(group[first] < 0) :]
        first = first[order]
        last = last[order]
        course = self.network.trace(self.edge[first], self.start[first], self.end[last])
        return Polylines(course.points, course.starts, group[first])

    def polylines(self, rows: Array | slice = slice(None)) -> Polylines:
        """Return the course of all the lixels, or of some."""
        edge = self.edge[rows]
        start = self.start[rows]
        end = self.end[rows]
        if len(edge) <= _TRACED_AT_ONCE:
            return self.network.trace(edge, start, end)
        parts = [
            self.network.trace(edge[each], start[each], end[each])
            for each in blocks(len(edge), _TRACED_AT_ONCE)
        ]
        sizes = np.concatenate([np.diff(part.starts) for part in parts])
        points = np.concatenate([part.points for part in parts])
        return Polylines(points, starts_of(sizes), np.concatenate([part.line for part in parts]))

    def to_geodataframe(self, **values: Any) -> Any:
        """Return a GeoDataFrame of the lixels, in the system of the lines. This needs GeoPandas.

        Its columns are ``line``, ``length``, and each keyword, which gives one value for each lixel.
        """
        columns = {"line": self.line, "length": self.length, **values}
        return line_frame(self.polylines(), columns, self.network.crs)


def lixelize(network: Network, lixel_length: float | None = None) -> Lixels:
    """Cut a network into lixels, the short pieces of line on which results are given.

    A stretch is what one input line covers between junctions. A stretch of length L becomes
    ceil(L / ``lixel_length``) equal lixels, so no lixel spans a junction or two lines.

    Parameters
    ----------
    network : Network
        The network to cut.
    lixel_length : float, optional
        The greatest length of a lixel. By default a round length that gives a thousand lixels or more.

    Returns
    -------
    Lixels
        The lixels, in order along the network.

    Raises
    ------
    InputError
        If the length is not positive.
    LimitError
        If there would be more than 15 million lixels.

    Examples
    --------
    >>> from netintensity import core
    >>> lixels = core.lixelize(core.build_network([[(0, 0), (100, 0)]]), 30)
    >>> lixels.length.tolist()
    [25.0, 25.0, 25.0, 25.0]
    """
    longest = default_lixel_length(network) if lixel_length is None else lixel_length
    counts = lixel_counts(network, longest)
    tails, ends, line = network.stretches
    stretch, rank = expand(counts)
    base = tails.offset[stretch]
    step = ((ends - tails.offset) / np.maximum(counts, 1))[stretch]
    end = np.where(rank + 1 == counts[stretch], ends[stretch], base + (rank + 1) * step)
    return Lixels(network, tails.edge[stretch], base + rank * step, end, line[stretch])


def lixel_counts(
    network: Network,
    length: float,
    *,
    limit: int = MAX_LIXELS,
    setting: str = "lixel_length",
    noun: str = "lixels",
) -> Array:
    """Return how many pieces of ``length`` each stretch needs, or raise `LimitError` past ``limit``."""
    length = require_positive(length, setting)
    tails, ends, _ = network.stretches
    spans = ends - tails.offset
    with np.errstate(over="ignore"):
        counts = np.maximum(np.ceil(spans / length * (1 - 1e-9)), spans > 0)
    if counts.sum() > max(limit, len(counts)):
        fits = round_up(network.length / max(limit - len(counts), 1))
        raise LimitError(
            f"A {setting.replace('_', ' ')} of {figure(length)} needs {figure(counts.sum())} {noun}, and the "
            f"limit is {limit:,}. Use {figure(fits)} or more, or clip the network.",
            setting=setting,
        )
    return counts.astype(np.int64)


def default_lixel_length(network: Network, resolution: float | None = None) -> float:
    """Choose a round lixel length that shows detail of size ``resolution`` and still draws quickly."""
    wanted = network.length / _LEAST_LIXELS
    if resolution is not None and resolution > 0:
        wanted = min(wanted, resolution / _LIXELS_PER_DETAIL)
    else:
        wanted = min(wanted, float(np.median(network.edge_length)) / _LIXELS_PER_DETAIL)
    return max(round_down(wanted), round_up(network.length / _MOST_DEFAULT_LIXELS))


def lixels_from(network: Network, starts: Locations) -> Lixels:
    """Return the lixels that start at these locations, among which is the start of every edge."""
    starts = starts.take(np.argsort(starts.keys, kind="stable"))
    length = network.edge_length[starts.edge]
    is_apart = np.diff(starts.offset, prepend=0) > 1e-9 * length
    starts = starts.take(run_heads(starts.edge) | (is_apart & (starts.offset < (1 - 1e-9) * length)))
    is_last = np.roll(run_heads(starts.edge), -1)
    end = np.where(is_last, network.edge_length[starts.edge], np.roll(starts.offset, -1))
    line = network.line_at(Locations(starts.edge, (starts.offset + end) / 2))
    return Lixels(network, starts.edge, starts.offset, end, line)

"""The heat equation on a network, solved without a grid or time steps.

Events diffuse for time σ²/2 under u' = u'', with u continuous and no net flux at nodes. Lengths are
measured in units of σ, so the time is 1/2. After a Laplace transform in time, with k = √z, the solution on
an edge of length L is

    U(x) = Σ w exp(-k|x - s|) / 2k + a exp(-kx) + b exp(-k(L - x)),

summed over the edge's own events at s. The values at the nodes solve one sparse system, and give a and b.
A weighted sum over five values of k inverts the transform to about 1e-9 of the peak (see `contour`).
Only decaying exponentials appear, so no length is too long or too short.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Callable, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.linalg.blas import ztbsv
from scipy.special import erf

from ...network.network import Locations, Network
from ...numerics import sparse
from ...numerics.arrays import Array, distinct, expand, numbering, pair_keys, sum_by
from ...numerics.laplacian import Elimination, Factors, Reduced
from ...numerics.parallel import in_parallel
from ...progress import Progress, blocks, portion, silent, steps
from .contour import CONTOUR, Contour, Distances, decay, growth

_MAX_SIGMA_RATIO = 3.0
"""At σ of this many times its length a component is uniform to exp(-9π²/2), so σ need grow no further."""

_NEGLIGIBLE = 1e-14
"""A value at a node counts as 0 if it is below this share of the smallest weight of an event."""

_BLOCK = 25_000
"""The number of places or intervals that one thread evaluates at a time."""

_MANY_EDGES = 20_000
"""Threads are used from this many edges on. With fewer, they would mostly wait for the interpreter."""

_ORDERS: WeakKeyDictionary[Network, Elimination] = WeakKeyDictionary()
"""One order of elimination serves every bandwidth on a network."""

_SAME_LENGTH = 1e-12
"""Intervals whose lengths differ by less than this share have the same exponentials."""


def elimination_order(network: Network, progress: Progress = silent) -> Elimination:
    """Return the order in which a network's nodes are eliminated."""
    if network not in _ORDERS:
        first, last = network.edge_nodes.T
        _ORDERS[network] = Elimination(network.node_count, first, last, progress)
    return _ORDERS[network]


class _Mode(NamedTuple):
    """The transformed equation at one point of the contour."""

    k: complex
    weight: complex
    through: Array
    """exp(-kL) for each edge: the decay from one end to the other."""
    echo: Array
    """1 / (1 - exp(-2kL)) for each edge: the sum of the repeated reflections between its ends."""
    factors: Factors
    """The factorised system for the values at the nodes."""


class Diffusion:
    """The factorised heat equation for one network and bandwidth. It serves any number of event sets."""

    def __init__(
        self, network: Network, sigma: float, progress: Progress = silent, contour: Contour = CONTOUR
    ) -> None:
        """Factorise the system at each point of ``contour``. A part of a contour gives that part of the sum."""
        self.network = network
        self.unit = np.minimum(sigma, _MAX_SIGMA_RATIO * network.component_length)[network.edge_component]
        self.length = network.edge_length / self.unit
        self.nodes = network.edge_nodes
        self.is_large = network.edge_count >= _MANY_EDGES
        order = elimination_order(network, portion(progress, 0, 0.2))
        ends = sparse.csc(
            (np.ones(self.nodes.size, complex), self.nodes.ravel(), np.arange(0, self.nodes.size + 1, 2))
        )

        def reduce(point: tuple[complex, complex], _: Progress) -> tuple[Array, Array, Reduced]:
            k = point[0]
            through = decay(k, self.length)
            grown = growth(k, self.length, through)
            echo = 1 / (grown * (1 + through))
            # The flux balance has k coth(kL) = k tanh(kL/2) + k csch(kL) per edge end on its diagonal.
            storage = ends @ (k * grown / (1 + through))
            return through, echo, order.reduce(storage, 2 * k * through * echo)

        systems = in_parallel(reduce, contour, portion(progress, 0.2, 1), is_large=self.is_large)
        self.modes = [
            _Mode(k, weight, through, echo, system.factorized())
            for (through, echo, system), (k, weight) in zip(systems, contour)
        ]

    def solve(
        self, locations: Locations, weights: Array, layer: Array | None = None, progress: Progress = silent
    ) -> Heat:
        """Diffuse weighted events. Events with different ``layer`` numbers are separate problems."""
        layer = np.zeros(len(locations), dtype=np.int64) if layer is None else layer
        layers = int(layer.max(initial=0)) + 1
        first, rank = distinct(layer, locations.edge, locations.offset)
        weights = sum_by(rank, weights, len(first))
        edge = locations.edge[first]
        layer = layer[first]
        track = pair_keys(layer, edge, self.network.edge_count)
        x = locations.offset[first] / self.unit[edge]
        gaps = np.where(np.diff(track) == 0, np.diff(x), np.inf)
        rows = self.nodes[edge].T * layers + layer

        def solve_mode(mode: _Mode, _: Progress) -> _Solution:
            to_first = decay(mode.k, x)
            to_last = decay(mode.k, self.length[edge] - x)
            through = mode.through[edge]
            scaled = weights * mode.echo[edge]
            loads = np.concatenate(
                [(to_first - through * to_last) * scaled, (to_last - through * to_first) * scaled]
            )
            load = sum_by(rows.ravel(), loads, layers * self.network.node_count).reshape(-1, layers)
            behind, ahead = _running_sums(weights / (2 * mode.k), decay(mode.k, gaps))
            return _Solution(mode.factors.solve(load), behind, ahead)

        solutions = list(in_parallel(solve_mode, self.modes, progress, is_large=self.is_large))
        return Heat(self, track, x, weights, solutions)


def _running_sums(weights: Array, links: Array) -> tuple[Array, Array]:
    """Return two sums of decayed weights for each event: up to it on its edge, and from it onwards.

    ``links`` is the decay between consecutive events. Both recurrences are solved as bidiagonal systems. Each
    result ends with an extra zero, which stands for "no event".
    """
    band = np.zeros((2, len(weights) + 1), dtype=complex, order="F")
    band[1, : len(links)] = -links
    padded = np.append(weights, 0)
    return ztbsv(1, band, padded, lower=1, diag=1), ztbsv(1, band, padded, lower=1, trans=1, diag=1)


class _Solution(NamedTuple):
    """For one mode: U at the nodes, shape (nodes, layers), and the running sums at the events."""

    at_nodes: Array
    behind: Array
    ahead: Array


@dataclass(frozen=True, eq=False)
class Heat:
    """The solution for some events, which can be evaluated or integrated anywhere."""

    diffusion: Diffusion
    track: Array
    """For each event, layer * edge_count + edge. The events are sorted by track, and then by ``x``."""
    x: Array
    """Each event's offset, in units of σ."""
    weights: Array
    solutions: list[_Solution]

    def at(self, locations: Locations, layer: Array | int = 0, progress: Progress = silent) -> Array:
        """Return the intensity at places."""
        track = pair_keys(layer, locations.edge, self.diffusion.network.edge_count)
        unit = self.diffusion.unit[locations.edge]
        x = locations.offset / unit

        def values(rows: Array, part: Progress) -> Array:
            total = np.zeros(len(rows))
            for mode, forward, backward in self._waves(track[rows], x[rows], x[rows], part):
                total += (mode.weight * (forward + backward)).real
            return total

        return self._where_reached(values, track, progress) / unit

    def between(
        self, edge: Array, start: Array, end: Array, layer: Array | int = 0, progress: Progress = silent
    ) -> Array:
        """Return the integral from offset ``start`` to ``end`` of each ``edge``."""
        track = pair_keys(layer, edge, self.diffusion.network.edge_count)
        unit = self.diffusion.unit[edge]
        x0 = start / unit
        x1 = end / unit

        def integrals(rows: Array, part: Progress) -> Array:
            # Lixels of one stretch are equally long, up to rounding, and can share their exponentials.
            spans = x1[rows] - x0[rows]
            is_new_length = np.append(True, np.abs(np.diff(spans)) > _SAME_LENGTH * spans[1:])
            spans = spans[is_new_length]
            which = numbering(is_new_length)
            total = self._from_inside(track[rows], x0[rows], x1[rows])
            for mode, forward, backward in self._waves(track[rows], x0[rows], x1[rows], part):
                area = mode.weight / mode.k * growth(mode.k, spans, decay(mode.k, spans))
                total += ((forward + backward) * area[which]).real
            return total

        return self._where_reached(integrals, track, progress)

    def _where_reached(
        self, evaluate: Callable[[Array, Progress], Array], track: Array, progress: Progress
    ) -> Array:
        """Call ``evaluate`` on the rows whose track gets any heat, in blocks. The other rows are 0."""
        threshold = _NEGLIGIBLE * np.abs(self.weights[self.weights != 0]).min(initial=np.inf)
        heat = sum(abs(m.weight) * np.abs(s.at_nodes) for m, s in zip(self.diffusion.modes, self.solutions))
        is_reached = (np.asarray(heat) > threshold)[self.diffusion.nodes].any(axis=1).T.ravel()
        is_reached[self.track] = True
        rows = np.flatnonzero(is_reached[track])
        result = np.zeros(len(track))
        parts = [rows[block] for block in blocks(len(rows), _BLOCK)]
        for values, part in zip(in_parallel(evaluate, parts, progress), parts):
            result[part] = values
        return result

    @cached_property
    def _keys(self) -> Array:
        return self.track + 1j * self.x

    def _rank(self, track: Array, x: Array) -> Array:
        """Count the events before each place."""
        return np.searchsorted(self._keys, track + 1j * x)

    def _waves(
        self, track: Array, x0: Array, x1: Array, progress: Progress
    ) -> Iterator[tuple[_Mode, Array, Array]]:
        """Yield, per mode, the part of U that travels forward into ``x0``, and backward into ``x1``."""
        diffusion = self.diffusion
        tracks, which = np.unique(track, return_inverse=True)
        layer, edge = np.divmod(tracks, diffusion.network.edge_count)
        length = diffusion.length[edge]
        first_node, last_node = diffusion.nodes[edge].T
        low = np.searchsorted(self.track, tracks)
        high = np.searchsorted(self.track, tracks, side="right")
        occupied = np.flatnonzero(high > low)
        first = low[occupied]
        last = high[occupied] - 1
        # Find the nearest event on each side of each interval, where its track has one.
        before = self._rank(track, x0) - 1
        after = self._rank(track, x1)
        rows_with_before = np.flatnonzero(before >= low[which])
        rows_with_after = np.flatnonzero(after < high[which])
        before = before[rows_with_before]
        after = after[rows_with_after]
        from_start = Distances(x0)
        to_end = Distances(length[which] - x1)
        to_before = Distances(x0[rows_with_before] - self.x[before])
        to_after = Distances(self.x[after] - x1[rows_with_after])

        for (mode, solution), _ in steps(list(zip(diffusion.modes, self.solutions)), progress):
            at_first = solution.at_nodes[first_node, layer]
            at_last = solution.at_nodes[last_node, layer]
            # Subtract the direct term of the edge's own events. The rest gives the coefficients a and b.
            at_first[occupied] -= solution.ahead[first] * decay(mode.k, self.x[first])
            at_last[occupied] -= solution.behind[last] * decay(mode.k, length[occupied] - self.x[last])
            through = mode.through[edge]
            echo = mode.echo[edge]
            forward = ((at_first - through * at_last) * echo)[which] * from_start.decay(mode.k)
            backward = ((at_last - through * at_first) * echo)[which] * to_end.decay(mode.k)
            forward[rows_with_before] += solution.behind[before] * to_before.decay(mode.k)
            backward[rows_with_after] += solution.ahead[after] * to_after.decay(mode.k)
            yield mode, forward, backward

    def _from_inside(self, track: Array, x0: Array, x1: Array) -> Array:
        """Return the mass that the events inside each interval would leave in it on an endless line."""
        low = self._rank(track, x0)
        interval, rank = expand(self._rank(track, x1) - low)
        event = low[interval] + rank
        left = self.x[event] - x0[interval]
        right = x1[interval] - self.x[event]
        share = (erf(left / np.sqrt(2)) + erf(right / np.sqrt(2))) / 2
        return sum_by(interval, self.weights[event] * share, len(track))

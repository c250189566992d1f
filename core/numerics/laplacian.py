"""Solving many systems (S + L) x = b on one graph, with S diagonal and L a weighted graph Laplacian.

Most nodes of a street network have three or four neighbours, and a general solver spends its time on
bookkeeping for each. Here whole sets of such nodes, no two of them adjacent, are eliminated at once by the
star-mesh transform. Only the dense remainder goes to SuperLU. The transform never subtracts, so a
centimetre-long edge among kilometres costs no precision.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.sparse.linalg import SuperLU

from ..progress import Progress, silent
from . import sparse
from .arrays import Array, expand, numbering, pair_keys, starts_of, sum_by
from .factorization import factorize

_MOST_NEIGHBOURS = 10
"""A node with more neighbours than this is never a pivot: eliminating it would add too many links."""
_FEW_NODES = 400
"""Elimination stops at this many nodes, which SuperLU factorises quickly."""
_LEAST_PIVOT_SHARE = 0.05
"""It also stops when a round would remove less than this share of the nodes."""


class _Round(NamedTuple):
    """One set of eliminations. A spoke is a link from a pivot to a node that stays."""

    pivots: Array
    rest: Array
    spokes: Array
    spoke_pivot: Array
    spoke_rest: Array
    pairs: tuple[Array, Array]
    """Every two spokes of one pivot, which leave a link between their other ends."""
    untouched: Array
    relink: Array
    """The next round's link for each untouched link, then for each pair."""


def _links(count: int, first: Array, second: Array) -> tuple[Array, Array, Array]:
    """Return the two ends of the distinct links among these, and the link that each one is."""
    keys, which = np.unique(
        pair_keys(np.minimum(first, second), np.maximum(first, second), count), return_inverse=True
    )
    return keys // count, keys % count, which


def _independent(count: int, first: Array, second: Array) -> Array:
    """Mark nodes with few neighbours, no two of them linked."""
    degree = np.bincount(np.concatenate([first, second]), minlength=count)
    cost = degree + np.random.default_rng(0).random(count)
    free = degree <= min(_MOST_NEIGHBOURS, max(int(np.median(degree)), 3))
    chosen = np.zeros(count, dtype=bool)
    for _ in range(2):
        winner = free.copy()
        contested = free[first] & free[second]
        winner[np.where(cost[first] < cost[second], second, first)[contested]] = False
        chosen |= winner
        free &= ~winner
        free[first[winner[second]]] = free[second[winner[first]]] = False
    return chosen


class Elimination:
    """The order of elimination for a graph with these links. Loops and parallel links are allowed.

    ``proper`` lists the links that are not loops, and ``link`` which distinct link each of those is. After the
    ``rounds``, the links from ``first`` to ``second`` remain.
    """

    def __init__(self, count: int, first: Array, second: Array, progress: Progress = silent) -> None:
        self.proper = np.flatnonzero(first != second)
        first, second, self.link = _links(count, first[self.proper], second[self.proper])
        self.rounds: list[_Round] = []
        while count > _FEW_NODES:
            progress(1 - 0.6 ** len(self.rounds))
            is_pivot = _independent(count, first, second)
            if not _LEAST_PIVOT_SHARE * count < is_pivot.sum() < count:
                break
            number = np.where(is_pivot, numbering(is_pivot), numbering(~is_pivot))
            touched = is_pivot[first] | is_pivot[second]
            hub = np.where(is_pivot[first], first, second)
            tip = np.where(is_pivot[first], second, first)
            spokes = np.flatnonzero(touched)
            untouched = np.flatnonzero(~touched)
            spokes = spokes[np.argsort(hub[spokes], kind="stable")]
            hub = number[hub[spokes]]
            tip = number[tip[spokes]]
            one, back = expand(expand(np.bincount(hub))[1])
            other = one - back - 1
            count -= int(is_pivot.sum())
            first, second, relink = _links(
                count,
                np.concatenate([number[first[untouched]], tip[one]]),
                np.concatenate([number[second[untouched]], tip[other]]),
            )
            pivots = np.flatnonzero(is_pivot)
            rest = np.flatnonzero(~is_pivot)
            self.rounds.append(_Round(pivots, rest, spokes, hub, tip, (one, other), untouched, relink))
        self.first = first
        self.second = second

    def factorize(self, storage: Array, conductance: Array) -> Factors:
        """Factorise with this diagonal S, per node, and these weights of L, per link. Both may be complex."""
        return self.reduce(storage, conductance).factorized()

    def reduce(self, storage: Array, conductance: Array) -> Reduced:
        """Do the rounds of `factorize`, which unlike the rest may run in any thread."""
        conductance = sum_by(self.link, conductance[self.proper])
        levels = []
        for step in self.rounds:
            spokes = conductance[step.spokes]
            pivots = len(step.pivots)
            inverse = 1 / (storage[step.pivots] + sum_by(step.spoke_pivot, spokes, pivots))
            share = spokes * inverse[step.spoke_pivot]
            rows = starts_of(np.bincount(step.spoke_pivot, minlength=pivots))
            shares = sparse.csr((share, step.spoke_rest, rows), shape=(pivots, len(step.rest)))
            levels.append(_Level(step.pivots, step.rest, inverse[:, None], shares, shares.T))
            storage = storage[step.rest] + levels[-1].forward @ storage[step.pivots]
            meshed = share[step.pairs[0]] * spokes[step.pairs[1]]
            conductance = sum_by(step.relink, np.concatenate([conductance[step.untouched], meshed]))
        count = len(storage)
        ends = np.concatenate([self.first, self.second])
        diagonal = storage + sum_by(ends, np.tile(conductance, 2), count)
        at = (
            np.concatenate([ends, np.arange(count)]),
            np.concatenate([self.second, self.first, np.arange(count)]),
        )
        core = sparse.csc((np.concatenate([-conductance, -conductance, diagonal]), at), shape=(count, count))
        return Reduced(levels, core)


class _Level(NamedTuple):
    """One round's factors. ``forward`` passes the pivots' loads to the rest, and ``backward`` the solution back."""

    pivots: Array
    rest: Array
    inverse: Array
    backward: sparse.Matrix
    forward: sparse.Matrix


class Reduced(NamedTuple):
    """A system with its rounds of elimination done, and the matrix that remains."""

    levels: list[_Level]
    core: sparse.Matrix

    def astype(self, dtype: type) -> Reduced:
        """Keep the rounds in another precision. They never subtract, so single precision stays accurate."""
        levels = []
        for level in self.levels:
            backward = level.backward.astype(dtype, copy=False)
            levels.append(_Level(level.pivots, level.rest, level.inverse.astype(dtype), backward, backward.T))
        return Reduced(levels, self.core)

    def factorized(self) -> Factors:
        """Factorise what remains."""
        return Factors(self.levels, factorize(self.core))


@dataclass(frozen=True, eq=False)
class Factors:
    """A factorised system."""

    levels: list[_Level]
    core: SuperLU

    def solve(self, loads: Array) -> Array:
        """Solve for each column of ``loads``."""
        held = []
        for level in self.levels:
            held.append(loads.take(level.pivots, axis=0))
            reduced = level.forward @ held[-1]
            reduced += loads.take(level.rest, axis=0)
            loads = reduced
        solution = np.ascontiguousarray(self.core.solve(loads.astype(np.result_type(loads, np.float64))))
        if loads.dtype == np.float32:
            solution = solution.astype(np.float32)
        for level in reversed(self.levels):
            known = solution
            solution = np.empty((len(level.pivots) + len(level.rest), known.shape[1]), dtype=known.dtype)
            solution[level.rest] = known
            at_pivots = level.backward @ known
            at_pivots += held.pop() * level.inverse
            solution[level.pivots] = at_pivots
        return solution

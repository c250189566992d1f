"""Exact variances under a sparse precision matrix, without its inverse.

Takahashi's recurrence gives the entries of H⁻¹ on the pattern of the Cholesky factor, from the last column
to the first. Columns with one pattern form a supernode, and supernodes of one shape that do not wait for each
other are done together, as a stack of small dense matrices.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..progress import Progress, blocks, portion, silent
from . import sparse
from .arrays import Array, expand, numbering, pair_keys, run_heads
from .laplacian import Elimination, Factors

_PROBE_WEIGHT = 1e-30
"""The weight of a link that is added only to read the inverse there. It is too small to change anything else."""
_BLOCK = 1_000_000
"""About this many matrix entries are worked on at a time, which bounds the memory."""
_WIDEST = 256
"""A supernode is split after this many columns."""


class Precision(NamedTuple):
    """A positive definite matrix: the diagonal ``storage`` plus the Laplacian of weighted links."""

    storage: Array
    first: Array
    second: Array
    conductance: Array


def variances(precision: Precision, rows: sparse.Matrix, progress: Progress = silent) -> Array:
    """Return g' H⁻¹ g for each of the sparse ``rows`` g. A row with just two entries must be a link of H.

    A longer row becomes one more node, very weakly linked to its entries. The inverse on those links is then
    H⁻¹ g where g is not zero, which is all that is needed, and a row of any length adds little fill.
    """
    count = len(precision.storage)
    sizes = np.diff(rows.indptr)
    long = np.flatnonzero(sizes > 2)
    probes = rows[long].tocoo()
    probe = count + probes.row.astype(np.int64)
    probed = probes.col.astype(np.int64)
    elimination = Elimination(
        count + len(long),
        np.concatenate([precision.first, probed]),
        np.concatenate([precision.second, probe]),
        portion(progress, 0.02, 0.15),
    )
    progress(0.15)
    factors = elimination.factorize(
        np.concatenate([precision.storage, np.ones(len(long))]),
        np.concatenate([precision.conductance, _PROBE_WEIGHT * probes.data]),
    )
    inverse = _SelectedInverse(factors, portion(progress, 0.25, 0.9))

    result = np.zeros(len(sizes))
    result[long] = np.bincount(probes.row, probes.data * inverse.at(probed, probe)) / _PROBE_WEIGHT
    short = np.flatnonzero((sizes > 0) & (sizes <= 2))
    for block in blocks(len(short), _BLOCK // 2, portion(progress, 0.9, 1)):
        row = short[block]
        head = rows.indptr[row]
        tail = rows.indptr[row + 1] - 1
        i = rows.indices[head]
        j = rows.indices[tail]
        a = rows.data[head]
        b = rows.data[tail] * (tail > head)
        result[row] = a * a * inverse.at(i, i) + 2 * a * b * inverse.at(i, j) + b * b * inverse.at(j, j)
    return np.maximum(result, 0)


def _triangle(factors: Factors, progress: Progress) -> tuple[sparse.Matrix, Array, Array]:
    """Return L and the diagonal D of H = L D L', and each node's position in the order of elimination."""
    core = factors.core.L.tocoo()
    position = factors.core.perm_c.astype(np.int64)
    count = len(position) + sum(len(level.pivots) for level in factors.levels)
    done = count - len(position)
    position += done
    entries = [(core.data, core.row + done, core.col + done), (np.ones(done), *[np.arange(done)] * 2)]
    pivots = [factors.core.U.diagonal()]
    for level in reversed(factors.levels):
        progress(0.0)
        done -= len(level.pivots)
        shares = level.backward.tocoo()
        later = position
        entries.append((-shares.data, later[shares.col], shares.row + done))
        pivots.append(1 / level.inverse.ravel())
        position = np.empty(count - done, dtype=np.int64)
        position[level.rest] = later
        position[level.pivots] = done + np.arange(len(level.pivots))
    values, row, column = map(np.concatenate, zip(*entries))
    lower = sparse.csc((values, (row, column)), shape=(count, count))
    lower.sort_indices()
    return lower, np.concatenate(pivots[::-1]), position


class _SelectedInverse:
    """The entries of an inverse that lie on the pattern of its factor."""

    def __init__(self, factors: Factors, progress: Progress) -> None:
        self._lower, self._pivots, self._position = _triangle(factors, portion(progress, 0, 0))
        self._count = len(self._pivots)
        self._keys = pair_keys(expand(np.diff(self._lower.indptr))[0], self._lower.indices, self._count)
        self._values = np.zeros(len(self._keys))
        done = 0
        for heads, width, size in _schedule(self._lower, portion(progress, 0, 0)):
            progress(done / len(self._keys))
            done += self._invert(heads, width, size)

    def at(self, first: Array, second: Array) -> Array:
        """Return the entries for these pairs of nodes."""
        first = self._position[first]
        second = self._position[second]
        return self._find(np.minimum(first, second), np.maximum(first, second))

    def _find(self, column: Array, row: Array) -> Array:
        # An entry is absent only where the factor underflowed to zero, and then it has no effect.
        keys = pair_keys(column, row, self._count)
        index = np.searchsorted(self._keys, keys)
        return np.where(self._keys[index] == keys, self._values[index], 0)

    def _invert(self, heads: Array, width: int, size: int) -> int:
        """Do supernodes of ``width`` columns, whose first has ``size`` entries. Return the entries done."""
        stored = np.arange(size) >= np.arange(width)[:, None]
        index = self._lower.indptr[heads][:, None] + np.arange(stored.sum())
        panel = np.zeros((len(heads), width, size))
        panel[:, stored] = self._lower.data[index]
        below = self._lower.indices[index[:, width:size]].astype(np.int64)
        one, other = np.nonzero(np.arange(size - width) >= np.arange(size - width)[:, None])
        known = np.empty((len(heads), size - width, size - width))
        known[:, one, other] = known[:, other, one] = self._find(below[:, one], below[:, other])

        diagonal_inverse = np.linalg.inv(panel[:, :, :width]) if width > 1 else panel[:, :, :1].copy()
        shares = diagonal_inverse @ panel[:, :, width:]
        across = shares @ known
        own = diagonal_inverse / self._pivots[heads[:, None] + np.arange(width)][:, None, :]
        panel[:, :, :width] = own @ diagonal_inverse.transpose(0, 2, 1) + across @ shares.transpose(0, 2, 1)
        panel[:, :, width:] = -across
        self._values[index] = panel[:, stored]
        return int(index.size)


def _schedule(lower: sparse.Matrix, progress: Progress) -> Iterator[tuple[Array, int, int]]:
    """Yield the first columns of like supernodes, with their width and size, each after those that it needs."""
    sizes = np.diff(lower.indptr)
    columns = np.arange(lower.shape[0])
    checksum = np.add.reduceat(lower.indices.astype(np.int64), lower.indptr[:-1])
    follows = (sizes[:-1] == sizes[1:] + 1) & (checksum[:-1] - columns[:-1] == checksum[1:])
    follows &= lower.indices[lower.indptr[:-2] + 1] == columns[1:]
    is_head = np.append(True, ~follows) | (columns % _WIDEST == 0)
    heads = np.flatnonzero(is_head)
    supernode = numbering(is_head)
    width = np.bincount(supernode)
    size = sizes[heads]

    def needed_by(chosen: Array) -> Array:
        owner, rank = expand(size[chosen] - width[chosen])
        return supernode[lower.indices[(lower.indptr[heads[chosen]] + width[chosen])[owner] + rank]]

    waiting = np.bincount(needed_by(np.arange(len(heads))), minlength=len(heads))
    rounds = []
    free = np.flatnonzero(waiting == 0)
    while len(free):
        progress(0.0)
        rounds.append(free)
        needed, times = np.unique(needed_by(free), return_counts=True)
        waiting[needed] -= times
        free = needed[waiting[needed] == 0]
    for members in reversed(rounds):
        ranked = members[np.lexsort((size[members], width[members]))]
        for alike in np.split(ranked, np.flatnonzero(run_heads(width[ranked], size[ranked]))[1:]):
            shape = int(width[alike[0]]), int(size[alike[0]])
            for block in blocks(len(alike), _BLOCK // shape[1] ** 2 + 1):
                yield heads[alike[block]], *shape

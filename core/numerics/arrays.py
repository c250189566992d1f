"""Array types, and the index arithmetic that stands in for loops.

Every index array made here has 64 bits. On Windows before numpy 2, ``arange``, ``astype(int)`` and sums of
booleans have 32, as scipy's sparse indexes do everywhere, and a product of two overflows silently from 46,341.
So multiply indexes with ``pair_keys``, or after ``as_indexes``.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csgraph

from . import sparse

if TYPE_CHECKING:
    Array = np.ndarray[Any, Any]
else:
    Array = np.ndarray


class Frozen:
    """Base of the dataclasses that bundle arrays: makes those arrays read-only, and their indexes 64-bit."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if isinstance(value, np.ndarray):
                view = as_indexes(value) if value.dtype == np.int32 else value.view()
                view.flags.writeable = False
                object.__setattr__(self, name, view)


def as_indexes(values: Any) -> Array:
    """Return the values as 64-bit integers, dropping any fractions."""
    return np.asarray(values).astype(np.int64, copy=False)


def indexes(count: int) -> Array:
    """Return 0, 1, … up to ``count``, which is left out."""
    return np.arange(count, dtype=np.int64)


def numbering(marked: Array) -> Array:
    """Number the marked rows from 0. Any other row gets the number of the last marked one before it, or -1."""
    return np.cumsum(marked, dtype=np.int64) - 1


def pair_keys(major: Array | int, minor: Array | int, count: int) -> Array:
    """Return ``major * count + minor``: one sortable key, or flat index, for each pair with minor < count."""
    return as_indexes(major) * count + minor


def starts_of(counts: Array) -> Array:
    """Return where each group starts when groups of these sizes lie end to end, and the total last."""
    return np.concatenate([[0], np.cumsum(counts, dtype=np.int64)])


def ranges(first: Array | int, counts: Array) -> Array:
    """Return the ranges that start at ``first`` and have these sizes, end to end."""
    starts = starts_of(counts)
    result = np.repeat(first - starts[:-1], counts)
    result += indexes(starts[-1])
    return result


def expand(counts: Array) -> tuple[Array, Array]:
    """For groups of these sizes laid end to end, return each member's group and its rank in it."""
    group = np.repeat(indexes(len(counts)), counts)
    return group, ranges(0, counts)


def batches(costs: Array, budget: float) -> Iterator[slice]:
    """Yield consecutive slices that cost at most ``budget`` each, or hold a single item."""
    spent = np.concatenate([[0], np.cumsum(costs, dtype=float)])
    start = 0
    while start < len(costs):
        stop = max(int(np.searchsorted(spent, spent[start] + budget, side="right")) - 1, start + 1)
        yield slice(start, stop)
        start = stop


def run_heads(*keys: Array) -> Array:
    """Mark the rows where any key differs from the row before."""
    heads = np.zeros(len(keys[0]), dtype=bool)
    heads[:1] = True
    for key in keys:
        heads[1:] |= key[1:] != key[:-1]
    return heads


def distinct(*keys: Array) -> tuple[Array, Array]:
    """Return the first row with each distinct key, in key order, and every row's rank among those."""
    order = np.lexsort(keys[::-1])
    heads = run_heads(*(key[order] for key in keys))
    rank = np.empty(len(order), dtype=np.int64)
    rank[order] = numbering(heads)
    return order[heads], rank


def least_in_groups(group: Array, *keys: Array) -> Array:
    """Return, in group order, the row of each group that sorts first by ``keys``."""
    order = np.lexsort((*keys[::-1], group))
    return order[run_heads(group[order])]


def linked(count: int, first: Array, second: Array) -> Array:
    """Label ``count`` items so that those linked by a chain of pairs share a label, from 0 up."""
    graph = sparse.coo((np.ones(len(first), dtype=bool), (first, second)), shape=(count, count))
    return csgraph.connected_components(graph, directed=False)[1].astype(np.int64)


def sum_by(index: Array, values: Array, count: int = 0) -> Array:
    """Sum real or complex ``values`` into ``count`` bins, or more if ``index`` needs them."""
    if np.iscomplexobj(values):
        rows = max(count, int(index.max(initial=-1)) + 1)
        return sparse.coo((values, (index, np.zeros_like(index))), shape=(rows, 1)).toarray().ravel()
    return np.bincount(index, weights=values, minlength=count).astype(float, copy=False)


def norms(vectors: Array) -> Array:
    """Return the length of each vector along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def round_up(value: float) -> float:
    """Return the least of 1, 2 or 5 times a power of ten that is at least ``value``."""
    power = math.floor(math.log10(value))
    return next(v for v in (float(f"{m}e{power}") for m in (1, 2, 5, 10)) if v >= value * (1 - 1e-9))


def round_down(value: float) -> float:
    """Return the greatest of 1, 2 or 5 times a power of ten that is at most ``value``."""
    power = math.floor(math.log10(value))
    return next(v for v in (float(f"{m}e{power}") for m in (10, 5, 2, 1)) if v <= value * (1 + 1e-9))

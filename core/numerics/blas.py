"""Keeping OpenBLAS, which numpy and scipy calculate with, to one thread during a run.

After each call that it shares out, its threads spin for about a tenth of a second. Our calls are many and small, so
they would keep every core busy and gain nothing. The work that is worth sharing is shared by `parallel`.
"""

from __future__ import annotations

import contextlib
import ctypes
import importlib
import itertools
import threading
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, Callable, NamedTuple

import numpy as np
import scipy

_LINKED_MODULES = ("numpy.linalg._umath_linalg", "scipy.linalg.cython_blas")
_PREFIXES = ("", "scipy_")
_SUFFIXES = ("", "64_")


class Pool(NamedTuple):
    """The threads of one copy of OpenBLAS. numpy and scipy can each have their own."""

    size: Callable[[], int]
    resize: Callable[[int], None]


class _Limit:
    """Counts the runs that are under way, so that the last to end restores the pools."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.runs = 0
        self.usual_sizes: list[int] = []


_LIMIT = _Limit()


@contextlib.contextmanager
def one_blas_thread() -> Iterator[None]:
    """Limit OpenBLAS to one thread, and then leave it as it was. Any other BLAS is left alone."""
    with _LIMIT.lock:
        if not _LIMIT.runs:
            _LIMIT.usual_sizes = [pool.size() for pool in pools()]
            for pool in pools():
                pool.resize(1)
        _LIMIT.runs += 1
    try:
        yield
    finally:
        with _LIMIT.lock:
            _LIMIT.runs -= 1
            if not _LIMIT.runs:
                for pool, size in zip(pools(), _LIMIT.usual_sizes):
                    pool.resize(size)


@cache
def pools() -> list[Pool]:
    """Return the pools that can be found. One can be listed twice."""
    found = []
    for library, prefix, suffix in itertools.product(_libraries(), _PREFIXES, _SUFFIXES):
        size = getattr(library, f"{prefix}openblas_get_num_threads{suffix}", None)
        resize = getattr(library, f"{prefix}openblas_set_num_threads{suffix}", None)
        if size is not None and resize is not None:
            found.append(Pool(size, resize))
    return found


def _libraries() -> list[Any]:
    """Linux and macOS find a function through any module that links to it. Windows needs the library itself."""
    paths = []
    for name in _LINKED_MODULES:
        with contextlib.suppress(ImportError):
            paths.append(str(importlib.import_module(name).__file__))
    for package in (Path(np.__file__).parent, Path(scipy.__file__).parent):
        for folder in (package / ".libs", package.with_name(f"{package.name}.libs")):
            paths += map(str, folder.glob("*openblas*.dll"))
    libraries = []
    for path in paths:
        with contextlib.suppress(OSError):
            libraries.append(ctypes.CDLL(path))
    return libraries

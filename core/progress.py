"""Progress and cancellation, through one callback."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Callable, TypeVar

Progress = Callable[[float], None]
"""A callback that takes the fraction done, from 0 to 1.

It stops the work by raising `Cancelled`, so long loops call it at least once a second.
"""

Item = TypeVar("Item")


def silent(fraction: float) -> None:
    """Ignore progress and never cancel."""


def portion(progress: Progress, start: float, end: float) -> Progress:
    """Return a callback whose 0 to 1 is ``start`` to ``end`` of ``progress``."""
    return lambda fraction: progress(start + (end - start) * fraction)


def steps(items: Sequence[Item], progress: Progress) -> Iterator[tuple[Item, Progress]]:
    """Yield each item with its equal portion of ``progress``, reporting in between."""
    for done, item in enumerate(items):
        progress(done / len(items))
        yield item, portion(progress, done / len(items), (done + 1) / len(items))
    progress(1.0)


def blocks(total: int, size: int, progress: Progress = silent) -> Iterator[slice]:
    """Yield slices of at most ``size`` that cover ``range(total)``, reporting in between."""
    for start in range(0, total, size):
        progress(start / total)
        yield slice(start, min(start + size, total))
    progress(1.0)

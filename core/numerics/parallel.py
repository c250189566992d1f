"""Using more than one core, for work that numpy and scipy do without the interpreter's lock."""

from __future__ import annotations

import os
import threading
import traceback
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from functools import partial
from typing import Callable, TypeVar

from ..errors import Cancelled, NetIntensityError
from ..progress import Progress, steps

Item = TypeVar("Item")
Result = TypeVar("Result")

_MOST_THREADS = 4
"""More would mostly wait for the lock or for memory, and each holds its own arrays."""

_WORKER = threading.local()
"""Marks our own threads, which start no more."""


def thread_count() -> int:
    """Return how many threads to use. ``NETINTENSITY_THREADS`` in the environment overrides it."""
    given = os.environ.get("NETINTENSITY_THREADS", "")
    if given.isdecimal():
        return max(int(given), 1)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_THREADS)


def release_frames(error: BaseException | None) -> None:
    """Free what the calls that an error ended were holding, before the error is passed to another thread.

    SuperLU frees its memory only in the thread that took it. An error that nobody expects keeps its traceback.
    """
    while error is not None:
        traceback.clear_frames(error.__traceback__)
        if isinstance(error, (NetIntensityError, MemoryError)):
            # A cleared frame still holds its function, and with it a closure.
            error.__traceback__ = None
        error = error.__context__


def in_parallel(
    work: Callable[[Item, Progress], Result],
    items: Sequence[Item],
    progress: Progress,
    *,
    is_large: bool = True,
) -> Iterator[Result]:
    """Yield ``work`` of each item, in order. Threads are used only if the work ``is_large``.

    ``progress`` is called in the caller's thread alone. The callback that ``work`` gets stops it if that raises.
    SuperLU frees its memory only in the thread that took it, so ``work`` must not return a factorisation.
    """
    threads = min(thread_count(), len(items)) if is_large and not hasattr(_WORKER, "is_busy") else 1
    if threads < 2:
        yield from (work(item, part) for item, part in steps(items, progress))
        return
    with _workers(work, threads) as submit:
        pending = deque(submit(item) for item in items)
        for _, part in steps(items, progress):
            yield _awaited(pending.popleft(), part)


@contextmanager
def meanwhile(
    work: Callable[[Item, Progress], Result], item: Item, *, is_wanted: bool = True
) -> Iterator[Callable[[Progress], Result]]:
    """Do ``work`` on another core during the block. Yield the function that waits for its result.

    With one core, or unless that ``is_wanted``, the function does the work itself. See `in_parallel` for the rules.
    """
    if thread_count() < 2 or not is_wanted:
        yield partial(work, item)
        return
    with _workers(work, 1) as submit:
        yield partial(_awaited, submit(item))


@contextmanager
def _workers(
    work: Callable[[Item, Progress], Result], threads: int
) -> Iterator[Callable[[Item], Future[Result]]]:
    """Yield the function that hands an item to the threads. Leaving the block stops them."""
    stopped = threading.Event()

    def check(_: float) -> None:
        if stopped.is_set():
            raise Cancelled

    def run(item: Item) -> Result:
        _WORKER.is_busy = True
        check(0.0)
        try:
            return work(item, check)
        except BaseException as error:
            release_frames(error)
            raise

    with ThreadPoolExecutor(threads) as pool:
        try:
            yield lambda item: pool.submit(run, item)
        finally:
            stopped.set()


def _awaited(future: Future[Result], progress: Progress) -> Result:
    while not wait([future], timeout=0.2).done:
        progress(0.0)
    return future.result()

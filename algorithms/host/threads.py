"""Which thread does what.

The main thread takes what a run needs from the project. The thread that Processing runs the algorithm in owns
the feedback and the outputs. The calculation gets a thread of its own, because that of Processing has only
512 KB of stack on macOS, which OpenBLAS overflows.
"""

from __future__ import annotations

import queue
import threading
from concurrent import futures
from typing import Any, Callable, TypeVar

from qgis.PyQt.QtCore import QCoreApplication, QObject, Qt, QThread, pyqtSignal, pyqtSlot

from ...core.numerics.blas import one_blas_thread
from ...core.numerics.parallel import release_frames

_Value = TypeVar("_Value")

_STACK_BYTES = 32 << 20
_PATIENCE = 3.0
"""Seconds to wait for the main thread, which may itself be waiting for this run."""

_resizing = threading.Lock()
_signal: Any = pyqtSignal
"""The type stubs give it no arguments."""


def in_main_thread() -> bool:
    """Tell whether this is the thread that owns the project."""
    application: Any = QCoreApplication.instance()
    return application is None or QThread.currentThread() == application.thread()


def _settle(future: futures.Future[_Value], action: Callable[[], _Value]) -> None:
    if future.set_running_or_notify_cancel():
        try:
            future.set_result(action())
        except BaseException as error:
            release_frames(error)
            future.set_exception(error)


class Relay:
    """Runs a calculation on a deep stack, while the thread that started it does the calculation's errands."""

    def __init__(self) -> None:
        self._errands: queue.SimpleQueue[Callable[[], object] | None] = queue.SimpleQueue()
        self._owner: int | None = None

    def run(self, calculation: Callable[[], None]) -> None:
        """Do the calculation, and raise what it raises."""
        with one_blas_thread():
            if in_main_thread():
                calculation()
            else:
                self._run_in_own_thread(calculation)

    def _run_in_own_thread(self, calculation: Callable[[], None]) -> None:
        outcome: futures.Future[None] = futures.Future()
        outcome.add_done_callback(lambda _: self._errands.put(None))
        thread = threading.Thread(target=_settle, args=(outcome, calculation), daemon=True)
        self._owner = threading.get_ident()
        with _resizing:
            usual = threading.stack_size(_STACK_BYTES)
            try:
                thread.start()
            finally:
                threading.stack_size(usual)
        for errand in iter(self._errands.get, None):
            errand()
        thread.join()
        self._owner = None
        outcome.result()

    def call(self, action: Callable[[], _Value]) -> _Value:
        """Have the starting thread do something, and return its result."""
        if self._owner in (None, threading.get_ident()):
            return action()
        future: futures.Future[_Value] = futures.Future()
        self._errands.put(lambda: _settle(future, action))
        return future.result()


class _Courier(QObject):
    sent = _signal(object)

    @pyqtSlot(object)
    def receive(self, errand: Callable[[], None]) -> None:
        errand()


_couriers: list[_Courier] = []


def open_main_thread() -> None:
    """Let other threads reach the main one, in which this must be called."""
    if not _couriers:
        courier: Any = _Courier()
        courier.sent.connect(courier.receive, Qt.ConnectionType.QueuedConnection)
        _couriers.append(courier)


def rehearse_in_main_thread(action: Callable[[], _Value]) -> _Value | None:
    """Have the main thread do first what would make a CRS in this one. None if this is it, or it is busy.

    QGIS caches every CRS, and one first made in a worker stops transforming for good when Qt retires that
    worker. Older versions prepare and finish the steps of a model in the worker.
    """
    if in_main_thread() or not _couriers:
        return None
    future: futures.Future[_Value] = futures.Future()
    _couriers[0].sent.emit(lambda: _settle(future, action))
    futures.wait([future], _PATIENCE)
    return None if future.cancel() else future.result()

import threading

import pytest

from netintensity.core import Cancelled
from netintensity.core.numerics.parallel import in_parallel, meanwhile
from netintensity.core.progress import silent


@pytest.fixture(autouse=True)
def two_threads(monkeypatch):
    monkeypatch.setenv("NETINTENSITY_THREADS", "2")


def test_items_run_together_and_only_the_caller_reports():
    meeting, reporters = threading.Barrier(2, timeout=30), set()

    def square(item, progress):
        meeting.wait()
        progress(0.5)
        return item**2

    assert list(in_parallel(square, range(4), lambda _: reporters.add(threading.get_ident()))) == [0, 1, 4, 9]
    assert reporters == {threading.get_ident()}


def test_small_and_nested_work_stays_in_its_thread():
    def is_alone(*_, **settings):
        return set(in_parallel(lambda *_: threading.get_ident(), "ab", silent, **settings)) == {
            threading.get_ident()
        }

    assert is_alone(is_large=False)
    assert all(in_parallel(is_alone, "ab", silent))
    assert not is_alone()


def test_cancel_stops_running_work_and_leaves_no_thread():
    before, started = threading.active_count(), threading.Event()

    def endless(_, progress):
        started.set()
        while True:
            progress(0.0)

    def cancel(_):
        if started.is_set():
            raise Cancelled

    with pytest.raises(Cancelled):
        list(in_parallel(endless, range(9), cancel))
    assert threading.active_count() == before


def test_an_error_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        list(in_parallel(lambda item, _: 1 / item, [1, 0, 2], silent))


@pytest.mark.parametrize("threads", ["1", "2"])
def test_work_that_goes_on_meanwhile_gives_its_result_and_stops_with_the_block(threads, monkeypatch):
    monkeypatch.setenv("NETINTENSITY_THREADS", threads)
    with meanwhile(lambda item, _: 2 * item, 21) as result:
        assert result(lambda _: None) == 42

    def endless(_, progress):
        while True:
            progress(0.0)

    with pytest.raises(KeyError), meanwhile(endless, None):
        raise KeyError

"""OpenBLAS has one thread while any run lasts, and its own number again afterwards."""

import numpy as np
import pytest

from netintensity.core.numerics.blas import one_blas_thread, pools


@pytest.fixture
def two_threads():
    if not pools():
        pytest.skip("numpy does not use OpenBLAS here")
    usual = [pool.size() for pool in pools()]
    for pool in pools():
        pool.resize(2)
    yield
    for pool, size in zip(pools(), usual):
        pool.resize(size)


def sizes():
    return {pool.size() for pool in pools()}


@pytest.mark.usefixtures("two_threads")
def test_the_last_of_two_overlapping_runs_restores_the_threads():
    first, second = one_blas_thread(), one_blas_thread()
    first.__enter__()
    second.__enter__()
    first.__exit__(None, None, None)
    assert sizes() == {1}
    assert np.ones(50_000) @ np.ones(50_000) == 50_000
    second.__exit__(ValueError, ValueError(), None)
    assert sizes() == {2}

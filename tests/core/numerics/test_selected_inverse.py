import numpy as np
import pytest
from scipy import sparse

from netintensity.core.numerics.selected_inverse import Precision, variances


def lattice(side, rng):
    node = np.arange(side * side).reshape(side, side)
    first = np.concatenate([node[:-1].ravel(), node[:, :-1].ravel()])
    second = np.concatenate([node[1:].ravel(), node[:, 1:].ravel()])
    return Precision(rng.uniform(0.01, 1, side * side), first, second, rng.uniform(0.5, 50, len(first)))


def chain(count, conductance):
    return Precision(
        np.ones(count), np.arange(count - 1), np.arange(1, count), np.full(count - 1, conductance)
    )


def links(precision, first, second):
    count = len(first)
    at = np.tile(np.arange(count), 2), np.concatenate([precision.first, precision.second])
    return sparse.csr_matrix((np.concatenate([first, second]), at), shape=(count, len(precision.storage)))


@pytest.mark.parametrize(
    "precision",
    [
        lattice(3, np.random.default_rng(1)),
        lattice(36, np.random.default_rng(2)),
        chain(900, 5),
        chain(300, 1e-9),
    ],
    ids=["small", "large", "chain", "underflow"],
)
def test_rows_of_every_length_match_the_dense_inverse(precision):
    rng, count, ones = np.random.default_rng(0), len(precision.storage), np.ones(len(precision.first))
    differences = links(precision, ones, -ones).toarray()
    inverse = np.linalg.inv(np.diag(precision.storage) + differences.T * precision.conductance @ differences)
    runs = np.abs(np.arange(count) - rng.integers(count, size=(40, 1))) < rng.integers(3, 200, (40, 1))
    rows = sparse.vstack(
        [
            sparse.identity(count),
            links(precision, *rng.random((2, len(ones)))),
            sparse.csr_matrix((1, count)),
            sparse.csr_matrix(runs * rng.random(runs.shape)),
        ],
        format="csr",
    )
    exact = ((rows @ inverse) * rows.toarray()).sum(axis=1)
    np.testing.assert_allclose(variances(precision, rows), exact, rtol=1e-9)

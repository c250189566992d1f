import numpy as np
import pytest
from scipy import sparse
from scipy.sparse.linalg import spsolve

from netintensity.core.numerics.laplacian import Elimination


@pytest.mark.parametrize(("nodes", "links"), [(5, 9), (1500, 2000), (3000, 700), (900, 0)])
def test_elimination_matches_a_general_solver(nodes, links):
    rng = np.random.default_rng(0)
    first = rng.integers(nodes, size=links)
    second = np.clip(first + rng.integers(-20, 20, links), 0, nodes - 1)
    storage, conductance = (rng.random(n) + 1j * rng.random(n) for n in (nodes, links))
    loads = rng.random((nodes, 3)) + 0j
    identity = sparse.identity(nodes, format="csr")
    incidence = identity[first] - identity[second]
    matrix = sparse.diags(storage) + incidence.T @ incidence.multiply(conductance[:, None])
    solution = Elimination(nodes, first, second).factorize(storage, conductance).solve(loads)
    np.testing.assert_allclose(solution, spsolve(sparse.csc_matrix(matrix), loads), rtol=1e-9)

"""Sparse factorisation, tuned for the nearly tree-like matrices of networks."""

from __future__ import annotations

from scipy.sparse.linalg import SuperLU, splu

from . import sparse


def factorize(matrix: sparse.Matrix) -> SuperLU:
    """Factorise a symmetric matrix that needs no pivoting, such as a shifted graph Laplacian."""
    return splu(
        sparse.csc(matrix),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        relax=1,
        panel_size=1,
        options={"SymmetricMode": True},
    )

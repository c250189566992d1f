"""The one place that names scipy's sparse classes.

scipy is retiring ``csr_matrix`` for ``csr_array``, which the oldest scipy that QGIS ships does not have. Both are
used here as matrices: write ``@`` for a product and ``multiply`` for one by elements, never ``*``, and do not rely
on the shape of a sum or of a single row.
"""

from __future__ import annotations

from typing import Any

from scipy import sparse as _sparse

Matrix = Any
"""A sparse matrix in any of the layouts below."""

_HAS_MATRICES = hasattr(_sparse, "csr_matrix")


def _layout(name: str) -> Any:
    return getattr(_sparse, f"{name}_matrix" if _HAS_MATRICES else f"{name}_array")


csr = _layout("csr")
csc = _layout("csc")
coo = _layout("coo")
diags = _sparse.diags if _HAS_MATRICES else _sparse.diags_array
hstack = _sparse.hstack
vstack = _sparse.vstack
triu = _sparse.triu

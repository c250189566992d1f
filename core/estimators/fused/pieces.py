"""The units that the likelihood sums over."""

from __future__ import annotations

from dataclasses import dataclass

from ...covariates.design_matrix import Design
from ...numerics.arrays import Array, Frozen


@dataclass(frozen=True, eq=False)
class Pieces(Frozen):
    """Parts of cells, on each of which the covariates and the exposure are taken to be constant."""

    cell: Array
    size: Array
    """Length or area."""
    count: Array
    exposure: Array
    design: Design

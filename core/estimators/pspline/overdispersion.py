"""Standard errors of rate ratios that hold when events repeat, or vary between streets more than chance allows."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics import sparse
from ...numerics.arrays import Array, indexes, sum_by
from ...numerics.selected_inverse import variances
from ...progress import Progress, blocks, portion, steps
from .basis import divide
from .bins import Bins
from .model import Fit
from .surface import Surface

LEAST_FREE = 0.25
"""The share of a block's deviation that its residual is taken to keep, however closely the fit follows it."""

_SHORT_BLOCKS = 200
"""Long streets are also cut into blocks, of which this many would cover the network."""

_BATCH_KNOTS = 1_000_000
"""Terms are taken together while their number times that of the knots is under this."""


class _Residuals(NamedTuple):
    """The fit in the bins that were used."""

    expected: Array
    residual: Array
    splines: sparse.Matrix
    terms: Array


def robust_variances(
    surface: Surface, bins: Bins, fit: Fit, knots: Array, dispersion: float, progress: Progress
) -> Array:
    """Return the variance of each term's coefficient: the model's, or a jackknife's where that is greater.

    The jackknife leaves out one street at a time, from a junction or a change of value to the next. Few streets
    say little, so where they are long it is repeated with short blocks.
    """
    result = np.abs(np.diag(fit.covariance))
    if not len(result):
        return result
    network = bins.cells.network
    cuts = [divide(network, np.inf, cuts=bins.changes)]
    if cuts[0].length.max() > 10 * network.length / _SHORT_BLOCKS:
        cuts.append(divide(network, network.length / _SHORT_BLOCKS, cuts=bins.changes))

    middles = bins.cells.middles.take(bins.used)
    expected = surface.at(middles) * bins.cells.length[bins.used] / dispersion
    fitted = _Residuals(
        expected,
        bins.counts[bins.used] / dispersion - expected,
        surface.basis.matrix(middles)[:, knots],
        bins.design.matrix if bins.used.all() else bins.design.matrix[bins.used],
    )
    for cut, part in steps(cuts, progress):
        block = np.unique(cut.locate(middles), return_inverse=True)[1]
        for some in blocks(len(result), max(_BATCH_KNOTS // len(knots), 1)):
            share = portion(part, some.start / len(result), some.stop / len(result))
            result[some] = np.maximum(result[some], _jackknife(fitted, fit, block, some, share))
    return result


def _jackknife(fitted: _Residuals, fit: Fit, block: Array, some: slice, progress: Progress) -> Array:
    """Return Σ pull² / (1 − leverage)^1.5 over the blocks, for some of the terms.

    A block's pull is how far its residuals move the coefficient. Its leverage is the share of that pull which
    the fit absorbs, and so hides from the residuals. The power is midway between those of the sandwiches HC2,
    which covers too seldom on real crashes, and HC3, which covers too often.
    """
    pulls = []
    totals = []
    by_terms = []
    by_splines = []
    for column, _ in steps(list(fit.covariance[some]), portion(progress, 0, 0.3)):
        # Only the part of a term that the spline cannot imitate informs its coefficient.
        influence = fitted.terms @ column - fitted.splines @ (fit.absorbed @ column)
        pulls.append(sum_by(block, influence * fitted.residual))
        totals.append(sum_by(block, influence**2 * fitted.expected))
        scaled = influence * fitted.expected / np.sqrt(np.maximum(totals[-1], 1e-300))[block]
        summed = sparse.csr((scaled, (block, indexes(len(block)))))
        by_splines.append(summed @ fitted.splines)
        unimitated = summed @ fitted.terms - by_splines[-1] @ fit.absorbed
        by_terms.append(((unimitated @ fit.covariance) * unimitated).sum(axis=1))
    rows = sparse.vstack(by_splines, format="csr")
    leverage = variances(fit.precision, rows, portion(progress, 0.3, 1)).reshape(len(pulls), -1) + by_terms
    return (np.array(pulls) ** 2 / np.maximum(1 - leverage, LEAST_FREE) ** 1.5).sum(axis=1)

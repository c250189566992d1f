"""Standard errors of rate ratios that allow for repeated events, and for extra variation between streets.

The network is cut into blocks. A coefficient's cluster-robust (sandwich) variance is

    Σ score² / (1 − leverage)^1.5,

summed over the blocks. A block's score is how far its residuals move the coefficient. Its leverage is the share
of that movement which the fit absorbs. The result is never taken below the Poisson model's variance.
"""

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

MIN_RESIDUAL_SHARE = 0.25
"""The least value of 1 − leverage, so that a block which the fit follows closely cannot dominate."""


_SHORT_BLOCKS = 200
"""Long streets are also cut into blocks, of which this many would cover the network."""

_BATCH_KNOTS = 1_000_000
"""Terms are processed in batches, whose size times the number of knots is at most this."""

_LONG_STREET = 10
"""Short blocks are used too if some street is longer than this many of them."""

_LEVERAGE_POWER = 1.5
"""Midway between HC2, whose intervals cover too seldom on real crashes, and HC3, whose intervals cover too often."""

_TINY = 1e-300
"""Stands in for a divisor of zero."""


class _Residuals(NamedTuple):
    """The fit in the bins that were used."""

    expected: Array
    residual: Array
    splines: sparse.Matrix
    terms: Array


def robust_variances(
    surface: Surface, bins: Bins, fit: Fit, knots: Array, dispersion: float, progress: Progress
) -> Array:
    """Return the variance of each term's coefficient: the greater of the model's and the sandwich's.

    A block is a street, from one junction or change of value to the next. Long streets give too few blocks, so
    the sandwich is then also computed with short ones.
    """
    result = np.abs(np.diag(fit.covariance))
    if not len(result):
        return result
    network = bins.cells.network
    cuts = [divide(network, np.inf, cuts=bins.changes)]
    if cuts[0].length.max() > _LONG_STREET * network.length / _SHORT_BLOCKS:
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
            result[some] = np.maximum(result[some], _sandwich(fitted, fit, block, some, share))
    return result


def _sandwich(fitted: _Residuals, fit: Fit, block: Array, some: slice, progress: Progress) -> Array:
    """Return the sandwich variance of ``some`` of the terms, given the ``block`` of each bin."""
    scores = []
    score_variances = []
    by_terms = []
    by_splines = []
    for column, _ in steps(list(fit.covariance[some]), portion(progress, 0, 0.3)):
        # Only the part of a term that the spline cannot fit informs its coefficient.
        influence = fitted.terms @ column - fitted.splines @ (fit.absorbed @ column)
        scores.append(sum_by(block, influence * fitted.residual))
        score_variances.append(sum_by(block, influence**2 * fitted.expected))
        scaled = influence * fitted.expected / np.sqrt(np.maximum(score_variances[-1], _TINY))[block]
        summed = sparse.csr((scaled, (block, indexes(len(block)))))
        by_splines.append(summed @ fitted.splines)
        adjusted_terms = summed @ fitted.terms - by_splines[-1] @ fit.absorbed
        by_terms.append(((adjusted_terms @ fit.covariance) * adjusted_terms).sum(axis=1))
    rows = sparse.vstack(by_splines, format="csr")
    leverage = variances(fit.precision, rows, portion(progress, 0.3, 1)).reshape(len(scores), -1) + by_terms
    residual_share = np.maximum(1 - leverage, MIN_RESIDUAL_SHARE)
    return (np.array(scores) ** 2 / residual_share**_LEVERAGE_POWER).sum(axis=1)

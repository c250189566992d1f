"""The log-linear part of the model: factors for the classes of place, and the effects of covariates.

    log rate = constant + Σ β × covariate + Σ over the classes (the steps γ up to the cell's level).

Each class has a normal prior on its steps, which pulls neighbouring levels together. Its precision is estimated by the
Fellner–Schall update, λ = effective degrees of freedom / Σ γ², so a class that does not matter fades away.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...numerics import sparse
from ...numerics.arrays import Array, sum_by
from ...numerics.poisson import newton_step
from ...progress import Progress
from . import tuning

_CONVERGED = 0.01
"""Newton's method stops when no log factor changes by more than this."""
_MAX_RISE = 1.5
"""No step raises a log factor by more than this. Newton's method overshoots where counts far exceed the fit."""


class Terms:
    """A design whose cells with the same values share one row.

    The columns are a constant, the covariates, and for each class a step up to each of its levels.
    """

    def __init__(self, covariates: Array, classes: Sequence[Array]) -> None:
        key = np.zeros(len(covariates), dtype=np.int64)
        for level in classes:
            key = key * (int(level.max()) + 1) + level
        for column in covariates.T:
            level = np.unique(column, return_inverse=True)[1]
            key = np.unique(key * (level.max() + 1) + level, return_inverse=True)[1]
        _, first, self.row = np.unique(key, return_index=True, return_inverse=True)
        steps = [level[first, None] >= np.unique(level[first])[1:] for level in classes]
        self.matrix = np.column_stack([np.ones(len(first)), covariates[first], *steps])
        self.covariates = slice(1, 1 + covariates.shape[1])
        self.family = np.repeat(np.arange(len(steps)), [step.shape[1] for step in steps]).astype(np.int64)
        """The class of each column after the covariates."""

    def sums(self, columns: Array, cells: Array | slice = slice(None)) -> Array:
        """Sum each column over the cells of each row of the design. ``columns`` has a row for each of ``cells``."""
        row = self.row[cells]
        return np.column_stack([sum_by(row, column, len(self.matrix)) for column in columns.T])


class Regression:
    """Ridge Poisson regressions on the same terms, one for each column, refitted as the rest of the model changes."""

    def __init__(self, terms: Terms, fits: int) -> None:
        self.terms = terms
        count = terms.matrix.shape[1]
        self._classes = slice(terms.covariates.stop, None)
        self.coefficients = np.zeros((fits, count))
        self.covariance = np.zeros((fits, count, count))
        self._ridge = np.full((fits, count), tuning.CLASS_PRIOR_SD**-2)
        self._ridge[:, terms.covariates] = tuning.COVARIATE_PRIOR_SD**-2
        self._ridge[:, 0] = 0

    def refit(self, cells: Array, observed: Array, expected: Array, steps: int, progress: Progress) -> Array:
        """Take Newton steps from the current fit, ``expected``. Return factors that update it, and keep the total.

        ``observed`` has a row for each of the ``cells`` with events.
        """
        matrix = self.terms.matrix
        before = self.coefficients.copy()
        precision = expected.dtype
        observed = self.terms.sums(observed, cells)
        expected = self.terms.sums(expected)
        totals = np.maximum(observed.sum(axis=0), 1e-9)
        for fit in range(len(before)):
            mean = expected[:, fit] * (totals[fit] / expected[:, fit].sum())
            for _ in range(steps):
                progress(fit / len(before))
                if self._improve(fit, observed[:, fit], mean) < _CONVERGED:
                    break
        factors = np.exp(matrix @ (self.coefficients - before).T)
        factors *= totals / (factors * expected).sum(axis=0)
        return factors.astype(precision).take(self.terms.row, axis=0)

    def class_factor(self) -> Array:
        """Return the product of each cell's class factors in the first fit."""
        return np.exp(self.terms.matrix[:, self._classes] @ self.coefficients[0, self._classes])[
            self.terms.row
        ]

    def robust_variance(self, residuals: Array, groupings: Sequence[Array]) -> Array:
        """Return the variances of the covariates' coefficients in the first fit, given the cells' residuals.

        Each is the largest of the Poisson variance and the sandwich variances over each grouping of the cells.
        """
        terms = self.terms
        covariance = self.covariance[0]
        influence = terms.matrix @ covariance[:, terms.covariates]
        variance = np.diag(covariance)[terms.covariates]
        for group in groupings:
            sums = sparse.csr((residuals, (group, terms.row)), (group.max() + 1, len(influence)))
            variance = np.maximum(variance, ((sums @ influence) ** 2).sum(axis=0))
        return variance

    def jackknife_variance(self, fits: slice, rounds: int) -> Array:
        """Return the variances of the covariates' coefficients, from how they differ between the ``fits`` of folds.

        Unlike the others, it allows for not knowing which arm an event at a junction belongs to.
        """
        of_folds = self.coefficients[fits, self.terms.covariates]
        if not len(of_folds):
            return np.zeros(of_folds.shape[1])
        return (len(of_folds) / rounds - 1) * of_folds.var(axis=0)

    def log_variance(self) -> Array:
        """Return the variance of each cell's log factor in the first fit."""
        matrix = self.terms.matrix
        return np.einsum("ij,ij->i", matrix @ self.covariance[0], matrix)[self.terms.row]

    def _improve(self, fit: int, observed: Array, mean: Array) -> float:
        """Take one step, and update ``mean``. Return the largest change in a log factor."""
        matrix = self.terms.matrix
        coefficients = self.coefficients[fit]
        ridge = self._ridge[fit]
        step, covariance = newton_step(matrix, observed, mean, coefficients, ridge)
        self.covariance[fit] = covariance
        change = matrix @ step
        damping = _MAX_RISE / max(float(change.max()), _MAX_RISE)
        coefficients += damping * step
        mean *= np.exp(damping * change)

        family = self.terms.family
        classes = self._classes
        freedom = sum_by(family, (1 - ridge * np.diag(covariance))[classes]) + tuning.CLASS_PRIOR_WEIGHT
        squares = (
            sum_by(family, coefficients[classes] ** 2) + tuning.CLASS_PRIOR_WEIGHT * tuning.CLASS_PRIOR_SD**2
        )
        ridge[classes] = (freedom / squares)[family]
        return float(np.abs(change).max())

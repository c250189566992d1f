"""One step of the cascade: correct the fit by what is observed around each place, against what it expects there.

Let O and E be the events observed and expected in a window around a place. The place's true rate is the fitted
rate times an unknown factor, which has a gamma prior with mean 1 and variance v. The posterior mean of the factor is

    (O + a) / (E + a),   where a = 1 / v is a number of pseudo-events.

So the wider fit stands where E is small beside a, and the counts decide where E is large.

To choose v, every array has several columns. Column 0 is the fit to all the events, and each other column is a fit
without one fold. A step tries a range of v on all the folds, and scores each by the log likelihood of the held-out
events. It then takes the posterior mean of √v under an exponential prior.

For single junctions and cells, `outliers` gives the prior of the factor a heavy tail.
"""

from __future__ import annotations

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, sum_by
from ...progress import Progress, blocks, portion, silent
from . import tuning
from .contrast import fit_contrast
from .folds import FoldCounts, Folds
from .outliers import Outliers
from .pooling import Pool, Scale
from .regression import Regression, Terms

_FIRST_NEWTON_STEPS = 30
"""The most Newton steps of the regression's first fit. Each later refit takes one."""
_LEAST_BASE = 1e-18
"""Every cell has at least this base, so that its rate can be read from what it expects."""
_TRACE = 1e-12
"""This share of what is expected is added to what is observed. Sums that fade to nothing are slow to calculate."""
_BLOCK = 8192
"""Rows are binned this many at a time, so that they stay in the processor's cache."""
_LEVELS = np.geomspace(1e-6, 1e8, 700)
"""The levels that expected counts are binned to."""


class Step(NamedTuple):
    """What one scale added."""

    scale: Scale
    pseudo_events: float
    """The events that it takes to move a place halfway from the wider fit. Infinite if the step was skipped."""
    gain: float
    """The rise in the log likelihood of held-out events."""


class LogError(NamedTuple):
    """An error in the log intensity, which places within ``window`` of each other share."""

    window: float
    sd: Array
    """Its standard deviation in each cell."""


class Cascade:
    """The fit to all the events, and beside it the fits without each fold.

    A cell expects its ``base`` times its `rate`. ``counts`` are in units whose variance equals their mean.
    ``held_base`` is the base of the held-out events, if that differs, as in the fit of the mean weight.
    The type of ``base`` sets the precision, and its zeros are replaced in place by a tiny number.
    """

    def __init__(self, folds: Folds, counts: FoldCounts, base: Array, held_base: Array | None = None) -> None:
        self._folds = folds
        self._training, self._held_out = counts
        self._base = np.broadcast_to(
            np.maximum(base, _LEAST_BASE, out=base), (len(base), self._training.shape[1])
        )
        self._held_share = None if held_base is None else (held_base / self._base)[:, folds.of_events]
        self._expected = self._base.copy()
        self.steps: list[Step] = []
        self.log_errors: list[LogError] = []
        self._rescale()

    def rate(self, columns: int | slice = 0) -> Array:
        """Return each cell's rate, by default in the fit to all the events."""
        return np.divide(self._expected[:, columns], self._base[:, columns], dtype=float)

    def regress(self, terms: Terms, progress: Progress) -> None:
        """Fit a regression on these terms, now and after every step that changes much."""
        self.regression = Regression(terms, self._expected.shape[1])
        self._refit(_FIRST_NEWTON_STEPS, progress)

    def add_regression_error(self) -> None:
        """Add the regression's log variance to the error terms. Later steps shrink it."""
        sd = np.sqrt(self.regression.log_variance())
        self.log_errors.append(LogError(np.inf, sd.astype(np.float32)))

    def counts(self) -> tuple[Array, Array]:
        """Return what the fit to all the events observes in each cell, and what it expects."""
        observed = sum_by(self._folds.cells, self._observed()[:, 0], len(self._expected))
        return observed, self._expected[:, 0].astype(float)

    def jackknife_variance(self) -> Array:
        """Return the variances of the covariates' coefficients, as the folds show them."""
        return self.regression.jackknife_variance(self._folds.of_events, self._folds.rounds)

    def left_out_rate(self) -> Array:
        """Return the rate on each part of a site, fitted without that site. It is empty if there are no sites."""
        left_out = self._folds.left_out
        return (
            np.empty(0)
            if left_out is None
            else left_out.on_parts(self._expected) / left_out.on_parts(self._base)
        )

    def fold_rates(self) -> Array:
        """Return cells by folds: the rate without each fold of the events, in the first round of folds."""
        return self.rate(self._folds.first_round).astype(np.float32)

    def probabilities(self) -> Array:
        """Return the probability that each column gives to each place with events."""
        return self._folds.places @ self._expected[self._folds.cells] / _column_sums(self._expected)

    def held_out_likelihood(self) -> float:
        """Return the log likelihood of the held-out events, up to a constant."""
        predicted = self._predicted()
        at_places = self._folds.places @ predicted[self._folds.cells]
        return self._log_likelihood(at_places, _column_sums(predicted))

    def correct(self, scale: Scale, pool: Pool, progress: Progress) -> None:
        """Multiply the rate by (O + a) / (E + a), with the a that predicts the held-out events best."""
        occupied = self._folds.cells
        at_knots = pool.shares.T @ self._expected
        progress(0.1)
        observed = pool.shares[occupied].T @ self._observed().astype(at_knots.dtype)
        observed += _TRACE * at_knots
        observed = pool.window_sums(observed)
        progress(0.25)
        expected = pool.window_sums(at_knots)
        progress(0.5)

        tested = self._folds.of_events
        gains = self._gains(scale, pool, at_knots[:, tested], observed[:, tested], expected[:, tested])
        variance = _posterior_cv(gains, tuning.PRIOR_RATE) ** 2
        if scale.is_smooth:
            variance *= tuning.VARIANCE_SHARE
        gain = float(np.interp(variance, tuning.PRIOR_CVS**2, gains))
        held_out = max(self._held_out.sum() / self._folds.rounds, 1)
        if gain <= tuning.NEGLIGIBLE_GAIN * min(held_out, tuning.ENOUGH_HELD_OUT):
            variance = gain = 0.0
        self._add_step_error(scale, pool, observed[:, :1], expected[:, :1], variance, gains)
        self.steps.append(Step(scale, 1 / variance if variance else np.inf, gain))
        progress(0.75)

        if variance:
            outliers = Outliers(observed, expected) if scale.has_outliers else None
            correction = _correction(observed - expected, expected, variance)
            del at_knots, observed, expected
            if outliers is not None:
                correction[outliers.where] += outliers.rise(variance)
            factors = pool.shares @ correction
            factors += 1
            # Rounding must not take a factor to 0.
            self._expected *= np.maximum(factors, np.finfo(factors.dtype).eps, out=factors)
            del factors
            if gain > tuning.REFIT_GAIN * held_out:
                self._refit(1, portion(progress, 0.8, 1))
            else:
                self._rescale()

    def adjust_contrast(self, kind: Array) -> None:
        """Stretch or flatten the highs and the lows of each ``kind`` of cell, if the folds clearly call for it.

        A fit of the mean weight is left as it is.
        """
        if self._held_share is not None or not self._held_out.any():
            return
        folds = self._folds
        held_out = folds.among_cells(self._held_out, self._expected)[:, folds.of_events] / folds.rounds
        contrast = fit_contrast(self.rate(folds.of_events), self._predicted(), kind, folds.cells, held_out)
        if contrast is not None:
            for column in range(self._expected.shape[1]):
                self._expected[:, column] *= contrast.factors(
                    self.rate(column), self._expected[:, column], kind
                )
            self._rescale()

    def _gains(self, scale: Scale, pool: Pool, at_knots: Array, observed: Array, expected: Array) -> Array:
        """Return the rise in `held_out_likelihood` that each of the prior's coefficients of variation would bring.

        The arrays have only the columns that hold out events.
        """
        folds = self._folds
        predicted = self._predicted()
        residual = observed - expected

        # A probability is a place's corrected count over the corrected total. The total needs every knot.
        totals = _column_sums(predicted)
        mass = at_knots if self._held_share is None else pool.shares.T @ predicted
        binned_residual, levels = _binned(mass * residual, expected)

        # The places need only the knots beside events.
        shares = pool.shares[folds.cells]
        knots = np.unique(shares.indices)
        shares = shares[:, knots]
        residual = residual[knots].astype(float)
        expected = expected[knots].astype(float)
        in_cells = predicted[folds.cells].astype(float)
        outliers = Outliers(observed[knots], expected) if scale.has_outliers else None

        before = self._log_likelihood(folds.places @ in_cells, totals)
        scores: list[float] = []
        for variance in tuning.PRIOR_CVS**2:
            correction = _correction(residual, expected, variance)
            corrected_totals = totals + _correction(binned_residual, levels, variance).sum(axis=0)
            if outliers is not None:
                knot, column = outliers.where
                rise = outliers.rise(variance)
                correction[knot, column] += rise
                corrected_totals += sum_by(column, rise * mass[knots[knot], column], len(totals))
            at_places = folds.places @ (in_cells * (1 + shares @ correction))
            scores.append(self._log_likelihood(at_places, corrected_totals))
            if scores[-1] < max(scores) - tuning.LIKELIHOOD_CUTOFF:
                break
        return np.pad(scores, (0, len(tuning.PRIOR_CVS) - len(scores)), mode="edge") - before

    def _add_step_error(
        self, scale: Scale, pool: Pool, observed: Array, expected: Array, variance: float, gains: Array
    ) -> None:
        """Add the step's posterior variance to the error terms. The arrays are the first column.

        The earlier terms shrink by the weight E / (E + a) that the step gives to the counts.
        """
        count_weight = variance * expected / (1 + variance * expected)
        # Variation that was too slight to use may still be there.
        possible_variance = _posterior_cv(gains, tuning.LIMITS_PRIOR_RATE) ** 2
        log_variance = np.log1p(possible_variance / (1 + variance * np.maximum(observed, 0)))
        if scale.has_outliers and variance:
            outliers = Outliers(observed, expected)
            chance = outliers.chance(variance)
            count_weight[outliers.where] += chance * (1 - count_weight[outliers.where])
            log_variance[outliers.where] *= 1 - chance
            log_variance[outliers.where] += outliers.log_variance(variance)

        prior_weight = 1 - pool.shares @ count_weight[:, 0]
        sd = np.sqrt(pool.shares @ log_variance[:, 0], dtype=np.float32)
        for error in self.log_errors:
            error.sd[:] *= prior_weight
        if self.log_errors and self.log_errors[-1].window == scale.window:
            # Along the street and around the place: errors with one window are kept as one.
            sd = np.hypot(sd, self.log_errors.pop().sd)
        self.log_errors.append(LogError(scale.window, sd))

    def _log_likelihood(self, at_places: Array, totals: Array) -> float:
        place, column, held_out = self._held_entries
        probabilities = at_places[place, column] / totals[column]
        return float(held_out @ np.log(np.maximum(probabilities, 1e-300))) / self._folds.rounds

    @cached_property
    def _held_entries(self) -> tuple[Array, Array, Array]:
        """The places and the columns with held-out events, and the counts there."""
        held_out = self._held_out[:, self._folds.of_events]
        place, column = np.nonzero(held_out)
        return place, column, held_out[place, column]

    def _predicted(self) -> Array:
        """Return what each column that holds out events expects of them, up to a factor."""
        expected = self._expected[:, self._folds.of_events]
        return expected if self._held_share is None else expected * self._held_share

    def _observed(self) -> Array:
        """Return the counts in the cells that have events. Those on a junction are shared among its arms."""
        return self._folds.among_cells(
            self._training, self._expected if self._held_share is None else self._base
        )

    def _refit(self, newton_steps: int, progress: Progress) -> None:
        cells = self._folds.cells
        self._expected *= self.regression.refit(
            cells, self._observed(), self._expected, newton_steps, progress
        )

    def _rescale(self) -> None:
        """Make each column expect as many events as it observes."""
        factors = np.maximum(_column_sums(self._training), 1e-9) / _column_sums(self._expected)
        self._expected *= factors.astype(self._expected.dtype)


def _posterior_cv(gains: Array, prior_rate: float) -> float:
    """Return the posterior mean of the coefficient of variation, under an exponential prior."""
    log_posterior = gains - prior_rate * tuning.PRIOR_CVS
    posterior = np.exp(log_posterior - log_posterior.max()) * np.gradient(tuning.PRIOR_CVS)
    return float(posterior @ tuning.PRIOR_CVS / posterior.sum())


def _column_sums(columns: Array) -> Array:
    # numpy's own sum is slow down the columns of a narrow array.
    return np.einsum("ij->j", columns, dtype=float)


def _correction(residual: Array, expected: Array, variance: float) -> Array:
    """Return (O + a) / (E + a) − 1, given the ``residual`` O − E and a = 1 / ``variance``."""
    return residual / (expected + (1 / variance if variance else np.inf))


def _binned(weights: Array, expected: Array) -> tuple[Array, Array]:
    """Share each column's weights between the two nearest of a few levels of ``expected``. Return both.

    A weighted sum of a smooth function of ``expected`` then costs next to nothing for each variance that is tried.
    """
    if len(weights) <= len(_LEVELS) or not weights.size:
        return weights, expected
    columns = weights.shape[1]
    log_step = np.log(_LEVELS[1] / _LEVELS[0])
    binned = np.zeros(len(_LEVELS) * columns)
    for rows in blocks(len(weights), _BLOCK, silent):
        position = np.log(np.clip(expected[rows], _LEVELS[0], _LEVELS[-2]) / _LEVELS[0]) / log_step
        below = position.astype(np.int64)
        upper_part = (position - below) * weights[rows]
        index = (below * columns + np.arange(columns)).ravel()
        binned += sum_by(index, (weights[rows] - upper_part).ravel(), len(binned))
        binned += sum_by(index + columns, upper_part.ravel(), len(binned))
    return binned.reshape(-1, columns), _LEVELS[:, None]

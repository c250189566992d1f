"""Checking the predictions on the comparison sites, where nothing was done.

Sites are not steady: traffic shifts, and a bad year is not all Poisson chance. So the comparison sites are predicted
from the same period before as a project, and their events y in its period after are regressed on the predictions m:

    log μ = log m + β₀ + β₁ log(m / usual) × n / (n + 15) + β₂ local trend × n / (n + 2) + β₃ log((x + 1) / (n + 1)),
    Var y = μ + Var m + c² μ².

Here *usual* is the prior's mean. The site had x events before, and n is its estimate for that period. β₁ is at most 0:
it is the part of a busy site's excess that does not last. β₃ mends a prior that shrinks counts too much or too little.
The coefficients correct the project's prediction, and their error is shared by all the projects. The *drift* c is how
far a site's true mean strays from one period to the other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, distinct
from ...progress import Progress, steps
from ..sites.layout import Sites
from .baseline import Baseline, Prediction
from .local_trend import LocalTrend
from .periods import duration

_PRIOR_SD = np.array([0.3, 0.15, 0.4, 0.12])
"""The prior standard deviation of each coefficient."""
_HALF_EXCESS_EVENTS = 15.0
_HALF_TREND_EVENTS = 2.0
"""A site with this many events gets half of the correction for its excess, and half of that for the local trend."""
_USUAL_DRIFT = 0.2
_USUAL_DRIFT_SITES = 3.0
"""The prior on the drift: this value, seen at this many of the busiest sites."""
_DRIFT_RANGE = (0.1, 1.0)
_DRIFT_FACTOR = 1.4
_EXCESS_DRIFT_FACTOR = 3.0
"""A project's c² is multiplied by the first, plus the second times the squared share of its events that is excess.

The comparison sites are easier to predict, since their neighbours' later events are in the fit, and black spots are the
least steady. These factors and `_SHARED_ERROR` were set by placebo trials on real records.
"""
_SHARED_ERROR = 0.05
"""Projects may differ from the comparison sites together. This is the standard deviation of that, on the log scale."""
_OUTLIERS = 3
"""So many comparison sites may have risen for reasons of their own. They count as no higher than the next."""
_ORDINARY_RISE = 1.5
"""A rise of up to this many standard deviations always counts in full."""
_ROUNDS = 10
"""The coefficients and the drift are estimated in turn, this many times."""
_DATE_STEPS = 10
"""Projects share one regression if their periods agree to within the record's length over this."""


class Forecast(NamedTuple):
    """The weight of events that each of some sites would have had after its works."""

    expected: Array
    variance: Array
    """Of the true mean, if the site were steady."""
    drift: Array
    """The standard deviation of the true mean's drift."""
    shared: Array
    """Sites by sources of error: the standard deviation from each. A source moves all the sites together."""


def forecast(
    baseline: Baseline, sites: Sites, judged: Array, before: Array, after: Array, progress: Progress
) -> Forecast:
    """Predict the ``judged`` sites, and correct that by the comparison sites. The periods have a row for every site."""
    record = baseline.record
    size = record.size
    predicted = baseline.predict(judged, before, after)
    local_trend = LocalTrend(record, sites.centres)
    compared = np.flatnonzero(record.is_comparison)
    dates = (np.hstack([before, after])[judged] - record.span[0]) / duration(record.span)
    cohort = distinct(*np.round(dates * _DATE_STEPS).T)[1]

    factor = np.empty(len(judged))
    drift = np.empty(len(judged))
    errors = np.empty((len(judged), len(_PRIOR_SD)))
    for number, _ in steps(range(int(cohort.max()) + 1), progress):
        rows = np.flatnonzero(cohort == number)
        example = judged[rows[np.argsort(dates[rows, 1], kind="stable")[len(rows) // 2]]]
        trend = local_trend.between(before[example], after[example])
        placebo = baseline.predict(compared, before[example], after[example])
        coefficients, root, drift[rows] = _regress(
            _terms(placebo, trend[compared], size),
            record.totals(after[example])[1][compared] / size,
            placebo.mean / size,
            placebo.variance / placebo.mean**2,
        )
        terms = _terms(predicted, trend[judged], size)[rows]
        factor[rows] = np.exp(terms @ coefficients)
        errors[rows] = terms @ root

    # The regression's error holds the chance in the comparison sites' events after. This is that in those before.
    level_error = 1 / np.sqrt(1 + record.compared_events * record.share(before[judged]))
    errors = np.column_stack([errors, level_error, np.full(len(judged), _SHARED_ERROR)])
    excess_share = np.maximum(1 - predicted.usual / predicted.mean, 0)
    drift *= np.sqrt(_DRIFT_FACTOR + _EXCESS_DRIFT_FACTOR * excess_share**2)
    expected = predicted.mean * factor
    return Forecast(expected, predicted.variance * factor**2, drift * expected, errors * expected[:, None])


def _terms(predicted: Prediction, local_trend: Array, size: float) -> Array:
    count = predicted.earlier / size
    excess = np.log(predicted.mean / predicted.usual) * count / (count + _HALF_EXCESS_EVENTS)
    trend = local_trend * count / (count + _HALF_TREND_EVENTS)
    shrinkage = np.log((predicted.seen / size + 1) / (count + 1))
    return np.column_stack([np.ones(len(count)), excess, trend, shrinkage])


def _regress(
    terms: Array, observed: Array, predicted: Array, uncertainty: Array
) -> tuple[Array, Array, float]:
    """Return the coefficients, the square root of their covariance, and the drift.

    ``uncertainty`` is the variance of each prediction over its square.
    """
    precision = np.diag(_PRIOR_SD**-2)
    coefficients = np.zeros(len(_PRIOR_SD))
    information = precision
    drift = _USUAL_DRIFT
    for _ in range(_ROUNDS):
        mean = predicted * np.exp(terms @ coefficients)
        dispersion = 1 + (uncertainty + drift**2) * mean
        residual = _capped(observed - mean, np.sqrt((1 + mean) * dispersion))
        information = (terms.T * (mean / dispersion)) @ terms + precision
        score = (residual / dispersion) @ terms - precision @ coefficients
        step = np.linalg.solve(information, score)
        if coefficients[1] + step[1] > 0:
            # The best step among those that stop at the bound.
            towards = np.linalg.inv(information)[1]
            step -= towards * (coefficients[1] + step[1]) / towards[1]
        coefficients = coefficients + np.clip(step, -0.5, 0.5)
        drift = _drift(residual**2 - mean - uncertainty * mean**2, mean, dispersion)
    values, vectors = np.linalg.eigh(information)
    return coefficients, (vectors / np.sqrt(values)) @ vectors.T, drift


def _capped(residual: Array, spread: Array) -> Array:
    """Lower the few greatest rises to the next. With few sites, one would otherwise decide the result."""
    rank = min(_OUTLIERS + 1, len(residual))
    highest = max(float(np.partition(residual / spread, -rank)[-rank]), _ORDINARY_RISE)
    return np.minimum(residual, highest * spread)


def _drift(surplus: Array, mean: Array, dispersion: Array) -> float:
    """Return the c for which c² μ² best matches the ``surplus`` of the squared residuals. Busy sites count most."""
    weight = mean / (1 + mean) / dispersion**2
    evidence = weight * mean**2
    prior = _USUAL_DRIFT_SITES * evidence.max()
    squared = (weight @ surplus + prior * _USUAL_DRIFT**2) / (evidence.sum() + prior)
    return float(np.clip(np.sqrt(max(squared, 0)), *_DRIFT_RANGE))

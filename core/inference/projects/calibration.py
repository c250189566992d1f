"""Checking the predictions on the comparison sites, where nothing was done.

Sites are not steady: traffic shifts, and a bad year is not all Poisson chance. So the comparison sites are predicted
from the same period before as a project, and their events y in its period after are regressed on the predictions m:

    log μ = log m + β₀ + β₁ log(1 + m) + β₂ log(m / usual) + β₃ [junction],
    Var y = μ + Var m + c² μ².

Here *usual* is the prior's mean. The coefficients correct the project's prediction, and their error is shared by all
the projects. The *drift* c is how far a site's true mean strays from one period to the other.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, distinct, indexes
from ...progress import Progress, steps
from .baseline import Baseline, Prediction
from .periods import duration

_PRIOR_SD = np.array([0.3, 0.05, 0.15, 0.1])
"""The prior standard deviation of each coefficient."""
_LEAST_DRIFT = 0.1
"""The drift is at least this, since few events cannot show that sites are steady."""
_SHARED_ERROR = 0.03
"""Projects may differ from the comparison sites together. This is the standard deviation of that, on the log scale."""
_OUTLIER_SDS = 5.0
"""A comparison site counts as at most this many standard deviations, and as many events, above its mean."""
_ROUNDS = 12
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
    baseline: Baseline, is_junction: Array, sites: Array, before: Array, after: Array, progress: Progress
) -> Forecast:
    """Predict some sites, and correct that by the comparison sites. The periods have a row for every site."""
    record = baseline.record
    size = record.size
    predicted = baseline.predict(sites, before, after)
    terms = _terms(predicted, is_junction[sites], size)
    compared = np.flatnonzero(record.is_comparison)
    dates = (np.hstack([before, after])[sites] - record.span[0]) / duration(record.span)
    cohort = distinct(*np.round(dates * _DATE_STEPS).T)[1]

    factor = np.empty(len(sites))
    drift = np.empty(len(sites))
    errors = np.empty(terms.shape)
    for number, _ in steps(indexes(int(cohort.max()) + 1).tolist(), progress):
        rows = np.flatnonzero(cohort == number)
        example = sites[rows[np.argsort(dates[rows, 1], kind="stable")[len(rows) // 2]]]
        placebo = baseline.predict(compared, before[example], after[example])
        coefficients, root, drift[rows] = _regress(
            _terms(placebo, is_junction[compared], size),
            record.totals(after[example])[1][compared] / size,
            placebo.mean / size,
            placebo.variance / placebo.mean**2,
        )
        factor[rows] = np.exp(terms[rows] @ coefficients)
        errors[rows] = terms[rows] @ root

    # The regression's error holds the chance in the comparison sites' events after. This is that in those before.
    level_error = 1 / np.sqrt(1 + record.compared_events * record.share(before[sites]))
    errors = np.column_stack([errors, level_error, np.full(len(sites), _SHARED_ERROR)])
    expected = predicted.mean * factor
    return Forecast(expected, predicted.variance * factor**2, drift * expected, errors * expected[:, None])


def _terms(predicted: Prediction, is_junction: Array, size: float) -> Array:
    busy = np.log1p(predicted.mean / size)
    return np.column_stack([np.ones(len(busy)), busy, np.log(predicted.mean / predicted.usual), is_junction])


def _regress(
    terms: Array, observed: Array, predicted: Array, uncertainty: Array
) -> tuple[Array, Array, float]:
    """Return the coefficients, the square root of their covariance, and the drift.

    ``uncertainty`` is the variance of each prediction over its square.
    """
    precision = np.diag(_PRIOR_SD**-2)
    coefficients = np.zeros(len(_PRIOR_SD))
    information = precision
    drift_squared = _LEAST_DRIFT**2
    for _ in range(_ROUNDS):
        mean = predicted * np.exp(terms @ coefficients)
        dispersion = 1 + (uncertainty + drift_squared) * mean
        residual = np.minimum(observed - mean, _OUTLIER_SDS * (np.sqrt(mean * dispersion) + 1))
        information = (terms.T * (mean / dispersion)) @ terms + precision
        score = (residual / dispersion) @ terms - precision @ coefficients
        coefficients = coefficients + np.clip(np.linalg.solve(information, score), -0.5, 0.5)

        # The drift matters at busy sites, so those count most.
        weight = mean / (1 + mean) / dispersion**2
        surplus = residual**2 - mean - uncertainty * mean**2
        drift_squared = float(np.clip(weight @ surplus / (weight @ mean**2), _LEAST_DRIFT**2, 1))
    values, vectors = np.linalg.eigh(information)
    return coefficients, (vectors / np.sqrt(values)) @ vectors.T, drift_squared**0.5

"""One whole fit, and the test of whether it found anything.

1. Fit the regression with the classes of place and without. Keep them if they predict held-out events better.
2. Correct the fit at the scales of districts, and adjust its contrast. This is the typical rate.
3. Correct it at the local scales, and adjust its contrast again.
4. If all that gains too little over the plain regression, put it down to chance, and return the plain regression.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ...numerics.arrays import Array
from ...progress import Progress, portion
from . import tuning
from .cascade import Cascade, LogError, Step
from .layout import Layout
from .pooling import Pools
from .regression import Terms


class Model(NamedTuple):
    """What a fit works on."""

    layout: Layout
    pools: Pools
    plain: Terms
    """The terms that are kept whatever the evidence."""
    full: Terms
    """All the covariates, and the classes of place."""
    groupings: Sequence[Array]
    """Groups of cells whose errors may go together, for the standard errors of the covariates."""


class CascadeFit(NamedTuple):
    """The fit to all the events. Rates are for each cell, per unit of the base."""

    rate: Array
    typical: Array
    """The rate before the local steps."""
    left_out: tuple[Array, Array]
    """The typical rate and the final one on each part of a site, fitted without that site."""
    fold_rates: Array
    """Cells by folds: the rate without each fold of the events."""
    probabilities: Array
    """Places by columns: the probability that each column gives to each place with events."""
    class_factor: Array
    """The product of each cell's factors for its classes of place."""
    class_gain: float
    steps: tuple[Step, ...]
    log_errors: tuple[LogError, ...]
    coefficients: Array
    """Those of the standardised covariates."""
    variances: Array
    """Their variances, allowing for errors that go together."""
    poisson_variances: Array
    """Their variances if the counts were Poisson."""
    found: bool
    """Whether anything but the plain terms predicts the events."""


def fit_cascade(
    model: Model, start: Callable[[], Cascade], progress: Progress, *, is_mixed: bool = False
) -> CascadeFit:
    """Fit the regression, then correct it at each scale. ``start`` makes a cascade with a constant rate.

    A fit that ``is_mixed`` with another gets no final contrast, since the mixture will set that.
    """
    plain = start()
    classed = start()
    plain.regress(model.plain, portion(progress, 0, 0.02))
    baseline = plain.held_out_likelihood()
    classed.regress(model.full, portion(progress, 0.02, 0.1))
    class_gain = classed.held_out_likelihood() - baseline
    cascade = classed if class_gain > tuning.MIN_CLASS_GAIN else plain
    del plain, classed
    variances, poisson_variances = _variances(model, cascade)

    typical = typical_left_out = np.empty(0)
    in_zone = (model.layout.end >= 0).astype(np.int64)
    for scale, pool, part in model.pools.each(portion(progress, 0.1, 1)):
        if scale.is_local and not len(typical):
            cascade.adjust_contrast(in_zone)
            part(0.0)
            typical = cascade.rate()
            typical_left_out = cascade.left_out_rate()
            cascade.add_regression_error()
        cascade.correct(scale, pool, part)
        # The next pool is built before this name is bound again.
        del pool

    if cascade.held_out_likelihood() - baseline <= tuning.MIN_TOTAL_GAIN:
        skipped = tuple(Step(step.scale, np.inf, 0.0) for step in cascade.steps)
        possible = (term for term in cascade.log_errors if np.isfinite(term.window))
        plain = start()
        plain.regress(model.plain, portion(progress, 1, 1))
        fallback = _regression_alone(model, plain)
        return fallback._replace(steps=skipped, log_errors=(*fallback.log_errors, *possible))
    if not is_mixed:
        progress(1.0)
        cascade.adjust_contrast(in_zone)
    regression = cascade.regression
    return CascadeFit(
        rate=cascade.rate(),
        typical=typical,
        left_out=(typical_left_out, cascade.left_out_rate()),
        fold_rates=cascade.fold_rates(),
        probabilities=cascade.probabilities(),
        class_factor=regression.class_factor(),
        class_gain=class_gain if class_gain > tuning.MIN_CLASS_GAIN else 0.0,
        steps=tuple(cascade.steps),
        log_errors=tuple(cascade.log_errors),
        coefficients=regression.coefficients[0, regression.terms.covariates],
        variances=np.maximum(variances, cascade.jackknife_variance()),
        poisson_variances=poisson_variances,
        found=True,
    )


def _regression_alone(model: Model, cascade: Cascade) -> CascadeFit:
    """Return the fit of a cascade that has taken no step yet."""
    regression = cascade.regression
    rate = cascade.rate()
    variances, poisson_variances = _variances(model, cascade)
    return CascadeFit(
        rate=rate,
        typical=rate,
        left_out=(cascade.left_out_rate(),) * 2,
        fold_rates=cascade.fold_rates(),
        probabilities=cascade.probabilities(),
        class_factor=np.broadcast_to(1.0, len(rate)),
        class_gain=0.0,
        steps=(),
        log_errors=(LogError(np.inf, np.sqrt(regression.log_variance(), dtype=np.float32)),),
        coefficients=regression.coefficients[0, regression.terms.covariates].copy(),
        variances=variances,
        poisson_variances=poisson_variances,
        found=False,
    )


def _variances(model: Model, cascade: Cascade) -> list[Array]:
    """Return the variances of the covariates' coefficients: with errors that go together, and without."""
    observed, expected = cascade.counts()
    return [cascade.regression.robust_variance(observed - expected, each) for each in (model.groupings, ())]

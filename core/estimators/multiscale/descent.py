"""One descent of the cascade through all its scales, and the test of whether it found anything."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Callable, NamedTuple

import numpy as np

from ...network.strokes import Strokes
from ...numerics.arrays import Array
from ...progress import Progress, portion
from .cascade import Cascade, Doubt, Step
from .layout import Layout
from .pools import pools
from .regression import Terms

_CLASS_EVIDENCE = 1.0
"""The gain in log likelihood, on events left out, without which the classes of place are dropped."""
EVIDENCE = 6.0
"""The gain without which the whole descent is put down to chance."""


class Model(NamedTuple):
    """What a descent works on."""

    layout: Layout
    strokes: Strokes
    plain: Terms
    """The terms that are kept whatever the evidence."""
    full: Terms
    """All the covariates, and the classes of place."""
    groupings: Sequence[Array]
    """Groups of cells whose errors may go together, for the standard errors of the covariates."""


class Descent(NamedTuple):
    """The fit to all the events. Rates are for each cell, per unit of the base."""

    rate: Array
    typical: Array
    """The rate before the local steps."""
    forecast: Array
    """Places by columns: each place's share of each fit."""
    class_factor: Array
    class_gain: float
    steps: tuple[Step, ...]
    doubts: tuple[Doubt, ...]
    coefficients: Array
    """Those of the standardised covariates."""
    variances: Array
    poisson_variances: Array
    found: bool
    """Whether anything but the plain terms foretells the events."""


def descend(
    model: Model, start: Callable[[], Cascade], progress: Progress, *, is_blended: bool = False
) -> Descent:
    """Fit the regression, then correct it at each scale. ``start`` makes a cascade with a constant rate.

    A fit that ``is_blended`` with another keeps its final contrast, which the blend will set.
    """
    plain = start()
    classed = start()
    plain.regress(model.plain, portion(progress, 0, 0.02))
    baseline = plain.evidence()
    fallback = _regression_alone(model, plain)
    classed.regress(model.full, portion(progress, 0.02, 0.1))
    class_gain = classed.evidence() - baseline
    cascade = classed if class_gain > _CLASS_EVIDENCE else plain
    del plain, classed
    first = _regression_alone(model, cascade)

    typical = None
    in_zone = (model.layout.end >= 0).astype(np.int64)
    for scale, pool, part in pools(model.layout, model.strokes, portion(progress, 0.1, 1)):
        if scale.is_local and typical is None:
            cascade.adjust_contrast(in_zone)
            part(0.0)
            typical = cascade.rate[:, 0].copy()
            cascade.doubt_regression()
        cascade.correct(scale, pool, part)

    if cascade.evidence() - baseline <= EVIDENCE:
        skipped = tuple(Step(step.scale, np.inf, 0.0) for step in cascade.steps)
        unseen = (doubt for doubt in cascade.doubts if np.isfinite(doubt.window))
        return fallback._replace(steps=skipped, doubts=(*fallback.doubts, *unseen))
    if not is_blended:
        progress(1.0)
        cascade.adjust_contrast(in_zone)
    regression = cascade.regression
    return Descent(
        rate=cascade.rate[:, 0].copy(),
        typical=first.rate if typical is None else typical,
        forecast=cascade.forecast(),
        class_factor=regression.class_factor(),
        class_gain=class_gain if class_gain > _CLASS_EVIDENCE else 0.0,
        steps=tuple(cascade.steps),
        doubts=tuple(cascade.doubts),
        coefficients=regression.coefficients[0, regression.terms.covariates],
        variances=np.maximum(first.variances, cascade.jackknife_variance()),
        poisson_variances=first.poisson_variances,
        found=True,
    )


def _regression_alone(model: Model, cascade: Cascade) -> Descent:
    regression = cascade.regression
    rate = cascade.rate[:, 0].copy()
    observed, expected = cascade.counts()
    return Descent(
        rate=rate,
        typical=rate,
        forecast=cascade.forecast(),
        class_factor=np.ones(len(rate)),
        class_gain=0.0,
        steps=(),
        doubts=(Doubt(np.inf, np.sqrt(regression.log_variance())),),
        coefficients=regression.coefficients[0, regression.terms.covariates].copy(),
        variances=regression.robust_variance(observed - expected, model.groupings),
        poisson_variances=regression.robust_variance(observed - expected, ()),
        found=False,
    )

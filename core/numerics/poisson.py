"""Small ridge Poisson regressions, one or many at once.

The counts y have the means μ = m exp(Xβ), where m is a known offset. Newton's method maximises

    Σ (y log μ − μ) − ½ Σ λ β²

by the steps Δβ = (Xᵀ diag(μ) X + diag(λ))⁻¹ (Xᵀ (y − μ) − λβ).
"""

from __future__ import annotations

import numpy as np

from .arrays import Array


def newton_step(
    design: Array, counts: Array, mean: Array, coefficients: Array, ridge: Array
) -> tuple[Array, Array]:
    """Return Newton's step from ``coefficients``, whose fit is ``mean``, and their covariance there.

    ``design`` is rows by terms. Axes in front of those number separate regressions.
    """
    transposed = np.swapaxes(design, -1, -2)
    information = (transposed * mean[..., None, :]) @ design + np.diag(ridge)
    score = (transposed @ (counts - mean)[..., None])[..., 0] - ridge * coefficients
    covariance = np.linalg.inv(information)
    return (covariance @ score[..., None])[..., 0], covariance


def fit_poisson(
    design: Array, counts: Array, offset: Array, ridge: Array, *, steps: int, max_step: float
) -> Array:
    """Return the coefficients after so many ``steps`` from 0, none of which moves one by more than ``max_step``."""
    coefficients = np.zeros((*design.shape[:-2], design.shape[-1]))
    for _ in range(steps):
        mean = offset * np.exp((design @ coefficients[..., None])[..., 0])
        step, _ = newton_step(design, counts, mean, coefficients, ridge)
        coefficients += np.clip(step, -max_step, max_step)
    return coefficients

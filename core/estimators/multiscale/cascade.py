"""The cascade: correct a fit, scale by scale, by what is observed around each place against what it expects."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...numerics.arrays import Array, sum_by
from ...progress import Progress, blocks, portion, silent
from .contrast import contrast_factors
from .folds import Folds, Tallies
from .pools import Pool, Scale
from .regression import Regression, Terms

_SPREADS = np.append(0, np.geomspace(0.03, 6, 24))
"""The coefficients of variation that a step's factors may have beforehand: 1 / √(pseudo-events)."""
_CAUTION = 1.5
"""The log likelihood that a step has to gain for each unit of spread."""
_RESTRAINT = 0.4
"""The share of its best variance that a smoothing step takes. The rest is what narrower steps explain better."""
_DOUBT_CAUTION = 4.0
"""As `_CAUTION`, for the variation that the limits allow although it was not found."""
_HOPELESS = 15.0
"""The fall in log likelihood from the best spread at which wider ones are not tried."""
_NEGLIGIBLE = 1e-6
_BLOCK = 8192
_LEVELS = np.geomspace(1e-6, 1e8, 700)


class Step(NamedTuple):
    """What one scale added."""

    scale: Scale
    pseudo_events: float
    """The events that it takes to move a place halfway from the wider fit. Infinite if the step was skipped."""
    gain: float
    """The rise in the log likelihood of events that were left out."""


class Doubt(NamedTuple):
    """An error in the log intensity that places within ``window`` of each other share."""

    window: float
    spread: Array
    """Its standard deviation in each cell."""


class Cascade:
    """The fit to all the events, and beside it the fits to folds that say how far to trust each step.

    A cell expects ``base`` times its `rate`. ``tallies`` are what is observed, in units whose variance is
    their mean. ``held_base`` is the base for what is left out, if that differs.
    """

    def __init__(self, folds: Folds, tallies: Tallies, base: Array, held_base: Array | None = None) -> None:
        self._folds = folds
        self._base = base
        self._held_base = held_base
        self._fitted, self._held = tallies
        self.rate = np.ones((len(base), self._fitted.shape[1]))
        self.steps: list[Step] = []
        self.doubts: list[Doubt] = []
        self._rescale()

    def regress(self, terms: Terms, progress: Progress) -> None:
        """Fit these terms, now and after every step."""
        self.regression = Regression(terms, self.rate.shape[1])
        self._refit(30, progress)

    def doubt_regression(self) -> None:
        """Count the error of the regression among the doubts, for later steps to make up for."""
        self.doubts.append(Doubt(np.inf, np.sqrt(self.regression.log_variance()).astype(np.float32)))

    def counts(self) -> tuple[Array, Array]:
        """Return what the fit to all the events observes in each cell, and what it expects."""
        return self._observed()[:, 0].copy(), self._expected[:, 0].copy()

    def jackknife_variance(self) -> Array:
        """Return the variances of the covariates' coefficients, as the folds show them."""
        return self.regression.jackknife_variance(self._folds.rounds)

    def forecast(self) -> Array:
        """Return each place's share of each fit."""
        return self._folds.places @ self._expected[self._folds.cells] / _sums(self._expected)

    def evidence(self) -> float:
        """Return the log likelihood of the events when they are left out, up to a constant."""
        exposed = self._exposed()
        at_places = self._folds.places @ exposed[self._folds.cells]
        return self._log_likelihood(at_places, _sums(exposed))

    def correct(self, scale: Scale, pool: Pool, progress: Progress) -> None:
        """Multiply by (observed + a) / (expected + a), with the pseudo-events a that foretell the folds best."""
        own = pool.shares.T @ self._expected
        progress(0.1)
        observed = pool.around(pool.shares[self._folds.cells].T @ self._observed()[self._folds.cells])
        progress(0.25)
        expected = pool.around(own)
        progress(0.5)
        gains = self._gains(pool, own, observed, expected)
        variance = _likely_spread(gains, _CAUTION) ** 2 * (1 if scale.is_site else _RESTRAINT)
        gain = float(np.interp(variance, _SPREADS**2, gains))
        if gain <= _NEGLIGIBLE:
            variance = 0.0
            gain = 0.0
        self._record_doubt(scale, pool, observed[:, 0], expected[:, 0], variance, gains)
        self.steps.append(Step(scale, 1 / variance if variance else np.inf, gain))
        progress(0.75)
        if variance:
            self._multiply(1 + pool.shares @ _excess(observed - expected, expected, variance))
            self._refit(1, portion(progress, 0.8, 1))

    def adjust_contrast(self, kind: Array) -> None:
        """Stretch or flatten the highs and the lows of each ``kind`` of cell, if the folds clearly call for it."""
        if self._held_base is not None or not self._held.any():
            return
        held = self._folds.in_cells(self._held, self._expected) / self._folds.rounds
        factors = contrast_factors(self.rate, self._expected, held, kind)
        if factors is not None:
            self.rate *= factors
            self._rescale()

    def _gains(self, pool: Pool, own: Array, observed: Array, expected: Array) -> Array:
        """Return the rise in `evidence` that each spread would bring."""
        folds = self._folds
        exposed = self._exposed()
        surplus = observed - expected
        mass = own if self._held_base is None else pool.shares.T @ exposed
        weighted, levels = _binned(mass * surplus, expected)
        shares = pool.shares[folds.cells]
        knots = np.unique(shares.indices)
        shares = shares[:, knots]
        surplus = surplus[knots]
        expected = expected[knots]
        in_cells = exposed[folds.cells]
        totals = _sums(exposed)
        scores: list[float] = []
        for variance in _SPREADS**2:
            at_places = folds.places @ (in_cells * (1 + shares @ _excess(surplus, expected, variance)))
            scores.append(
                self._log_likelihood(at_places, totals + _excess(weighted, levels, variance).sum(axis=0))
            )
            if scores[-1] < max(scores) - _HOPELESS:
                break
        return np.pad(scores, (0, len(_SPREADS) - len(scores)), mode="edge") - scores[0]

    def _record_doubt(
        self, scale: Scale, pool: Pool, observed: Array, expected: Array, variance: float, gains: Array
    ) -> None:
        """Add the step's own error, and shrink the earlier ones by as much as the step makes up for them."""
        kept = 1 - pool.shares @ (variance * expected / (1 + variance * expected))
        for doubt in self.doubts:
            doubt.spread[:] *= kept
        # Variation that was too slight to find may still be there.
        likely = _likely_spread(gains, _DOUBT_CAUTION) ** 2
        unknown = np.log1p(likely / (1 + variance * observed))
        self.doubts.append(Doubt(scale.window, np.sqrt(pool.shares @ unknown).astype(np.float32)))

    def _log_likelihood(self, at_places: Array, totals: Array) -> float:
        is_held = self._held > 0
        shares = at_places[is_held] / totals[np.nonzero(is_held)[1]]
        return float(self._held[is_held] @ np.log(np.maximum(shares, 1e-300))) / self._folds.rounds

    def _exposed(self) -> Array:
        return self._expected if self._held_base is None else self.rate * self._held_base

    def _observed(self) -> Array:
        return self._folds.in_cells(self._fitted, self._expected if self._held_base is None else self._base)

    def _refit(self, rounds: int, progress: Progress) -> None:
        self._multiply(self.regression.refit(self._observed(), self._expected, rounds, progress))

    def _multiply(self, factors: Array) -> None:
        self.rate *= factors
        self._expected *= factors

    def _rescale(self) -> None:
        self._expected = self.rate * self._base
        factor = _sums(self._fitted) / _sums(self._expected)
        self.rate *= factor
        self._expected *= factor


def _likely_spread(gains: Array, caution: float) -> float:
    """Return the posterior mean of the spread, under an exponential prior with the rate ``caution``."""
    merit = gains - caution * _SPREADS
    belief = np.exp(merit - merit.max()) * np.gradient(_SPREADS)
    return float(belief @ _SPREADS / belief.sum())


def _sums(columns: Array) -> Array:
    return np.ones(len(columns)) @ columns


def _excess(surplus: Array, expected: Array, variance: float) -> Array:
    """Return (observed + a) / (expected + a) − 1, where a = 1 / ``variance``."""
    return variance * surplus / (1 + variance * expected)


def _binned(weights: Array, expected: Array) -> tuple[Array, Array]:
    """Share each column's weights between the two nearest of a few levels of ``expected``. Return both.

    A sum of smooth functions of ``expected`` then costs next to nothing for each spread that is tried.
    """
    if len(weights) <= len(_LEVELS):
        return weights, expected
    columns = weights.shape[1]
    step = np.log(_LEVELS[1] / _LEVELS[0])
    binned = np.zeros(len(_LEVELS) * columns)
    for rows in blocks(len(weights), _BLOCK, silent):
        position = np.log(np.clip(expected[rows], _LEVELS[0], _LEVELS[-2]) / _LEVELS[0]) / step
        below = position.astype(np.int64)
        upper = (position - below) * weights[rows]
        index = (below * columns + np.arange(columns)).ravel()
        binned += sum_by(index, (weights[rows] - upper).ravel(), len(binned))
        binned += sum_by(index + columns, upper.ravel(), len(binned))
    return binned.reshape(-1, columns), _LEVELS[:, None]

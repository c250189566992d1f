"""The penalized Poisson likelihood, and its maximum at one smoothing parameter.

With spline coefficients γ, covariate coefficients β and bin counts y, Newton's method maximises

    Σ (y log μ − μ) − ρ |Dγ|² / 2,   where  log μ = log(length × exposure) + Bγ + Zβ.

B holds the splines, Z the covariates and D the differences (see `penalty`). ρ is the smoothing parameter.
The Hessian H has a sparse block for γ, which is factorised as a graph Laplacian, and a dense border for β,
which is solved through its Schur complement.

The effective degrees of freedom are tr(H⁻¹ H₀), where H₀ is H without the penalty. That is the derivative of
log det H with respect to a factor on H₀, so one factorisation with a complex step gives it.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...numerics import sparse
from ...numerics.arrays import Array, Frozen, numbering, sum_by
from ...numerics.laplacian import Elimination, Factors
from ...numerics.selected_inverse import Precision
from ...progress import Progress, portion
from .basis import Basis, tents
from .bins import Bins
from .penalty import difference_penalty

PRIOR_PRECISION = 0.01
"""The precision of a prior on each log rate ratio and free trend. It keeps them finite when data cannot."""
MAX_NEWTON_STEPS = 100
"""The most Newton steps at one smoothing parameter."""

LEAST_SMOOTHING = 1e-6
"""The least smoothing parameter, for events of weight 1."""


_TOLERANCE = 1e-9
"""Newton's method stops when the squared Newton decrement, twice the predicted gain, is below this."""

_COMPLEX_STEP = 1e-20
"""The imaginary step with which log det H is differentiated."""

_MAX_CONDITION = 1e12
"""The greatest ratio of one knot's penalty to the events of its component. Beyond it, rounding hides the events."""

_MAX_HALVINGS = 40
"""The most step lengths that the line search tries."""

_ARMIJO_SLACK = 0.9
"""A step may fall short of the gain that the gradient predicts by this share."""

_ROUNDING = 1e-12
"""The rounding error of the log likelihood, per expected event."""

_QUADRATIC_MARGIN = 10
"""A full step also ends the iteration if its squared gain is this many times below the tolerance."""


@dataclass(frozen=True, eq=False)
class Fit(Frozen):
    """A maximum of the penalized likelihood, and the curvature there."""

    smoothing: float
    coefficients: Array
    """Those of the splines, then those of the design's terms."""
    converged: bool
    roughness: float
    """The penalty, before it is multiplied by the smoothing parameter."""
    degrees_of_freedom: float
    precision: Precision
    """The splines' block of the Hessian."""
    absorbed: Array
    """How far each spline coefficient falls when a term's coefficient rises by 1, shape (knots, terms)."""
    covariance: Array
    """Of the terms' coefficients."""


class _Curvature(NamedTuple):
    """The Hessian, with the covariates' dense border eliminated last."""

    precision: Precision
    factors: Factors
    absorbed: Array
    schur: Array

    def solve(self, gradient: Array) -> Array:
        own, border = np.split(gradient, [len(self.absorbed)])
        terms = np.linalg.solve(self.schur.real, border - own @ self.absorbed.real)
        splines = self.factors.solve(own[:, None].astype(self.schur.dtype))[:, 0].real
        return np.concatenate([splines - self.absorbed.real @ terms, terms])

    def trace(self) -> float:
        """Return tr(H⁻¹ Im H), the imaginary part of log det H."""
        core = self.factors.core.U.diagonal()
        inverses = [1 / core, *(level.inverse for level in self.factors.levels)]
        border = np.trace(np.linalg.solve(self.schur.real, self.schur.imag))
        return float(border - sum((inverse.imag / inverse.real).sum() for inverse in inverses))


class Model:
    """The likelihood on the connected components that have events. It is the paper's (8), with half its penalty.

    Counts are divided by ``dispersion``, so that the unit of the weights does not affect the precision.
    ``trend`` gives spline coefficients that the penalty shrinks towards, in place of a constant.
    """

    def __init__(
        self, basis: Basis, bins: Bins, order: int, trend: Array | None, dispersion: float, progress: Progress
    ) -> None:
        network = bins.cells.network
        self.dispersion = dispersion
        self.knots = np.flatnonzero(
            np.isin(basis.component, network.edge_component[bins.events.locations.edge])
        )
        number = np.full(len(basis), -1)
        number[self.knots] = np.arange(len(self.knots))
        kept = number[basis.ends[:, 0]] >= 0
        ends = number[basis.ends[kept]]
        self._penalty = difference_penalty(ends, basis.intervals.length[kept] / basis.spacing, order)
        progress(0.2)

        middles = bins.cells.middles.take(bins.used)
        interval = basis.intervals.locate(middles)
        fraction = basis.fraction(interval, middles.offset)
        self._interval = numbering(kept)[interval]
        self._overlap = fraction * (1 - fraction)
        progress(0.4)
        self._splines = tents(ends[self._interval], fraction, len(self.knots))
        self._terms = bins.design.matrix if bins.used.all() else bins.design.matrix[bins.used]
        self._prior_precision = np.array(
            [PRIOR_PRECISION / (1 if t.level is None else t.scale**2) for t in bins.design.terms]
        )
        self._counts = bins.counts[bins.used] / self.dispersion
        self._offset = np.log((bins.cells.length * bins.exposure)[bins.used] / self.dispersion)
        if trend is not None:
            self._offset += self._splines @ trend[self.knots]
        progress(0.6)

        # Rows of the penalty sum to zero, so its matrix is a Laplacian, with some negative links above order 1.
        differences = self._penalty.differences
        coupling = sparse.triu(differences.T @ differences, 1).tocoo()
        links = np.concatenate(
            [ends, self._penalty.free_slopes, np.column_stack([coupling.row, coupling.col])]
        )
        self._intervals = len(ends)
        self._links = links.T.copy()
        self._stiffness = -coupling.data
        self._elimination = Elimination(
            len(self.knots), self._links[0], self._links[1], portion(progress, 0.7, 1)
        )
        self._component = np.unique(basis.component[self.knots], return_inverse=True)[1]

    @property
    def unpenalized(self) -> int:
        """The degrees of freedom that remain at infinite smoothing."""
        return self._penalty.nullity + len(self._prior_precision)

    @cached_property
    def smoothing_range(self) -> tuple[float, float]:
        """The least and the greatest smoothing parameter that can be computed with."""
        events = sum_by(self._component, self._splines.T @ self._counts)
        differences = self._penalty.differences
        weight = sum_by(differences.indices, differences.data**2, len(self.knots))
        most = _MAX_CONDITION * (events[self._component] / np.maximum(weight, 1)).min()
        return LEAST_SMOOTHING * self.dispersion, float(most) * self.dispersion

    def flat(self) -> Array:
        """Return the coefficients of a constant rate on each connected component."""
        events, exposure = (
            sum_by(self._component, self._splines.T @ values)
            for values in (self._counts, np.exp(self._offset))
        )
        return np.concatenate(
            [np.log(events / exposure)[self._component], np.zeros(len(self._prior_precision))]
        )

    def maximise(
        self, smoothing: float, start: Array, progress: Progress, tolerance: float = _TOLERANCE
    ) -> Fit:
        """Take Newton steps from ``start``, halved where they overshoot."""
        coefficients = start
        scaled = smoothing / self.dispersion
        means = np.exp(self._offset + self._predictor(coefficients))
        converged = False
        for number in range(MAX_NEWTON_STEPS):
            done = number / (number + 4)
            progress(done)
            gradient = self._gradient(coefficients, means, scaled)
            step = self._curvature(means, scaled, portion(progress, done, done)).solve(gradient)
            gain = float(step @ gradient)
            if not np.isfinite(gain):
                break
            length, means = self._line_search(coefficients, step, means, scaled, gain)
            coefficients = coefficients + length * step
            # Convergence is quadratic, so the gain that remains after a full step is about the square of its gain.
            converged = abs(gain) < tolerance or (length == 1 and gain**2 < tolerance / _QUADRATIC_MARGIN)
            if converged or not length:
                break
        progress(0.97)
        # The complex step: the imaginary part of log det H gives the degrees of freedom.
        curvature = self._curvature(means, scaled, portion(progress, 0.97, 0.97), 1 + 1j * _COMPLEX_STEP)
        roughness = self._penalty.differences @ coefficients[: len(self.knots)]
        covariance = np.linalg.inv(curvature.schur.real)
        return Fit(
            smoothing,
            coefficients,
            converged and bool((np.diag(covariance) > 0).all()),
            float(roughness @ roughness),
            curvature.trace() / _COMPLEX_STEP,
            Precision(*(part.real for part in curvature.precision)),
            curvature.absorbed.real,
            covariance,
        )

    def _predictor(self, coefficients: Array) -> Array:
        splines, terms = np.split(coefficients, [len(self.knots)])
        values = self._splines @ splines
        return values + self._terms @ terms if len(terms) else values

    def _penalty_gradient(self, coefficients: Array, smoothing: float) -> Array:
        """Return the gradient of the penalty and the vague priors."""
        splines, terms = np.split(coefficients, [len(self.knots)])
        differences = self._penalty.differences
        first, last = self._penalty.free_slopes.T
        gradient = smoothing * (differences.T @ (differences @ splines))
        slope_gradient = PRIOR_PRECISION * (splines[first] - splines[last])
        np.add.at(gradient, first, slope_gradient)
        np.subtract.at(gradient, last, slope_gradient)
        return np.concatenate([gradient, self._prior_precision * terms])

    def _gradient(self, coefficients: Array, means: Array, smoothing: float) -> Array:
        residuals = self._counts - means
        score = np.concatenate([self._splines.T @ residuals, residuals @ self._terms])
        return score - self._penalty_gradient(coefficients, smoothing)

    def _line_search(
        self, coefficients: Array, step: Array, means: Array, smoothing: float, gain: float
    ) -> tuple[float, Array]:
        """Return a share of ``step`` that raises the likelihood, and the means there."""
        change = self._predictor(step)
        penalty_curvature = step @ self._penalty_gradient(step, smoothing)
        before = self._offset + self._predictor(coefficients)
        with np.errstate(over="ignore", invalid="ignore"):
            for length in 0.5 ** np.arange(_MAX_HALVINGS):
                after = np.exp(before + length * change)
                shortfall = (
                    (after - means).sum() - length * (means @ change) + length**2 * penalty_curvature / 2
                )
                if shortfall <= _ARMIJO_SLACK * length * gain + _ROUNDING * means.sum():
                    return float(length), after
        return 0.0, means

    def _curvature(
        self, means: Array, smoothing: float, progress: Progress, scale: complex = 1.0
    ) -> _Curvature:
        """Factorise the Hessian, with everything but the penalty multiplied by ``scale``."""
        shared = sum_by(self._interval, means * self._overlap, self._intervals)
        prior = np.full(len(self._penalty.free_slopes), PRIOR_PRECISION)
        conductance = np.concatenate([-scale * shared, scale * prior, smoothing * self._stiffness])
        precision = Precision(scale * (self._splines.T @ means), self._links[0], self._links[1], conductance)
        progress(0.0)
        factors = self._elimination.factorize(precision.storage, conductance)
        cross = np.zeros((len(self.knots), len(self._prior_precision)), dtype=conductance.dtype)
        corner = scale * np.diag(self._prior_precision)
        absorbed = cross.copy()
        for term, column in enumerate(self._terms.T):
            progress(0.0)
            weighted = means * column
            cross[:, term] = scale * (self._splines.T @ weighted)
            corner[term] += scale * (weighted @ self._terms)
            absorbed[:, [term]] = factors.solve(cross[:, [term]])
        progress(0.0)
        return _Curvature(precision, factors, absorbed, corner - cross.T @ absorbed)

"""Penalized splines as an estimator: intensity = exposure × exp(spline + Σ βₖ zₖ).

1. Place the knots (`basis`), and count the events in short bins (`bins`).
2. Maximise the penalized Poisson likelihood (`model`), at a given or a selected smoothing (`selection`).
3. Find standard errors of the β that allow for overdispersion (`overdispersion`).
4. Scale each connected component to the total of its events (`surface`).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import gammaincinv

from ...covariates.covariate import Covariate
from ...errors import InputError, require_positive
from ...estimate import Z95, Band, Estimate
from ...network.events import Events, require_events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...notes import Detail, Note, counted, figure
from ...numerics.arrays import Array, Frozen, round_up
from ...progress import Progress, portion, silent
from ...validation.held_out import spots
from .basis import MAX_BINS, Basis, default_bin_width, default_knot_spacing, require_within_limit
from .bins import Bins, bin_events
from .effects import RateRatio, empty_categories, rate_ratios
from .model import Model
from .overdispersion import robust_variances
from .penalty import MAX_ORDER
from .selection import MIN_PENALIZED_DF, Search, select_smoothing
from .surface import Surface

_CEILING_QUANTILE = 0.999
"""The upper limit of a lixel is capped at this quantile of the rate that its own count allows."""

_MIN_CEILING = 10
"""That cap is at least this multiple of the estimate."""

_MAX_LOG = 200
"""The half-width of a band on the log scale is capped here, so that it cannot overflow."""

_RESOLUTION_KNOTS = 3
"""A peak needs this many knot spacings to rise and fall."""

_FIRST_SMOOTHING = 10.0
"""The search for the smoothing starts at this number to the power of the penalty order."""

_AT_LIMIT = 0.999
"""A smoothing above this share of the greatest possible one is reported as held at the limit."""

_ROUNDING = 1e-9
"""A mean weight within this of 1 counts as 1."""


@dataclass(frozen=True, eq=False)
class SplineEstimate(Frozen, Estimate):
    """A penalized spline fit, with its settings, diagnostics and rate ratios.

    Attributes
    ----------
    smoothing, knot_spacing, bin_width : float
        The values used, whether given or chosen.
    degrees_of_freedom : float
        The effective number of parameters.
    converged : bool
        Whether the fit and the search for the smoothing both converged.
    rate_ratios : tuple of RateRatio
        The effect of each numeric covariate and each category. ``interval()`` gives the ratio and its 95% limits.
    dispersion : float
        The variance of a count over its mean: Σw² / Σw for the weights w, times the ``variance_factor``.
    notes : tuple of Note
        Remarks and warnings about the fit.
    """

    network: Network
    surface: Surface
    bins: Bins
    search: Search
    knots: Array
    """The knots that were fitted: those on connected components with events."""
    bin_width: float
    dispersion: float
    rate_ratios: tuple[RateRatio, ...]
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"SplineEstimate(smoothing {self.smoothing:g} on {self.network!r})"

    @property
    def knot_spacing(self) -> float:
        """The distance between knots that was aimed at."""
        return self.surface.basis.spacing

    @property
    def smoothing(self) -> float:
        """The smoothing parameter ρ."""
        return self.search.fit.smoothing

    @property
    def degrees_of_freedom(self) -> float:
        """The effective number of parameters, with the covariates' terms."""
        return self.search.fit.degrees_of_freedom

    @property
    def converged(self) -> bool:
        """Whether both the coefficients and the search for the smoothing parameter converged."""
        return self.search.converged and self.search.fit.converged

    @property
    def resolution(self) -> float:
        """Three knot spacings, the least in which a peak can rise and fall."""
        return _RESOLUTION_KNOTS * self.knot_spacing

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places."""
        return self.surface.at(locations, progress)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        return self.surface.integrate(lixels, progress)

    def exposure(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the mean exposure on each lixel, which divides its intensity to give a rate."""
        level = np.zeros(len(self.surface.basis))
        plain = replace(self.surface, coefficients=level, factor=self.bins.exposure)
        return plain.integrate(lixels, progress) / lixels.length

    def log_variance(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the posterior variance of the logarithm of each lixel's intensity, or 0 where it has none."""
        return self.surface.log_variance(
            lixels, self.search.fit, self.knots, self.bins.design.matrix, progress
        )

    def band(self, lixels: Lixels, progress: Progress = silent) -> Band:
        """Return the standard error and the 95% limits of each lixel's intensity, given the smoothing."""
        intensity = self.intensity(lixels, portion(progress, 0, 0.1))
        band = log_normal_band(intensity, self.log_variance(lixels, portion(progress, 0.1, 1)))
        # Far from all events the log-normal limit is too high. The lixel's own count gives a tighter Poisson limit.
        limit = gammaincinv(lixels.count(self.bins.events) / self.dispersion + 1, _CEILING_QUANTILE)
        ceiling = np.maximum(self.dispersion * limit / lixels.length, _MIN_CEILING * intensity)
        empty = intensity == 0
        if empty.any():
            empty &= self.exposure(lixels) > 0
        return band._replace(
            upper=np.where(empty, self.zero_count_limit(lixels), np.minimum(band.upper, ceiling))
        )

    def zero_count_limit(self, lixels: Lixels) -> Array:
        """Return each lixel's upper 95% limit if its component has no event: the score limit for a count of 0."""
        network = self.network
        return Z95**2 * self.dispersion / network.component_length[network.edge_component[lixels.edge]]


def log_normal_band(values: Array, log_variance: Array) -> Band:
    """Return the band of positive values whose logarithms are normal."""
    error = np.sqrt(log_variance)
    factor_95 = np.exp(np.minimum(Z95 * error, _MAX_LOG))
    return Band(values * error, values / factor_95, values * factor_95)


def penalized_spline(
    events: Events,
    *,
    knot_spacing: float | None = None,
    bin_width: float | None = None,
    penalty_order: int = 1,
    smoothing: float | None = None,
    covariates: Sequence[Covariate] = (),
    exposure: Covariate | None = None,
    baseline: SplineEstimate | None = None,
    variance_factor: float = 1.0,
    progress: Progress = silent,
) -> SplineEstimate:
    """Estimate intensity as exposure × exp(spline + effects of covariates).

    The spline is linear between knots. It maximises the Poisson log likelihood of the counts in short bins, less
    ``smoothing`` / 2 times the squared differences between neighbouring coefficients. The estimate keeps the
    total of the events. The standard errors of its rate ratios allow for overdispersion between streets.

    Parameters
    ----------
    events : Events
        The events, snapped to a network.
    knot_spacing : float, optional
        The distance between knots to aim at. By default it is fine enough for the penalty to set the smoothness.
    bin_width : float, optional
        The length of the bins, at most the knot spacing. By default it is a half to a fifth of that, or less
        with covariates.
    penalty_order : int
        The order of the differences, from 1 to 4.
    smoothing : float, optional
        The weight of the penalty. By default the Fellner–Schall method selects it.
    covariates : sequence of Covariate
        Variables whose effects are the same everywhere.
    exposure : Covariate, optional
        A quantity, such as traffic, to which the intensity is proportional.
    baseline : SplineEstimate, optional
        A fit on the same network. Its knots are used, and only departures from its spline are penalized.
    variance_factor : float
        The variance of the counts, as a multiple of that for independent events.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    SplineEstimate
        The intensity is NaN where a covariate or the exposure is unknown.

    Raises
    ------
    InputError
        If a setting, a covariate or the exposure is invalid, or a smoothing must be selected from one spot.
    LimitError
        If there are too many knots or bins.

    References
    ----------
    Schneble and Kauermann (2020), Intensity estimation on geometric networks with penalized splines.

    Examples
    --------
    A main road has four times the events of the minor road that continues it:

    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0)], [(100, 0), (300, 0)]])
    >>> points = [(x + 0.5, 0) for x in [*range(100), *range(102, 300, 4)]]
    >>> road = core.Covariate.of_lines(network, "road", ["main", "minor"])
    >>> events = core.snap_events(network, points)
    >>> estimate = core.penalized_spline(events, covariates=[road], knot_spacing=20, smoothing=1e6)
    >>> effect = estimate.rate_ratios[0]
    >>> effect.term.name, round(effect.interval()[0], 1)
    ('road: main', 4.0)
    """
    require_events(events)
    if penalty_order not in range(1, MAX_ORDER + 1):
        raise InputError(
            f"The penalty order must be from 1 to {MAX_ORDER}, not {penalty_order}.", setting="penalty_order"
        )
    if smoothing is not None:
        require_positive(smoothing, "smoothing")
    network = events.network
    varying = bool(covariates) or exposure is not None
    if baseline is None:
        basis = Basis.on(network, _knot_spacing(events, knot_spacing, bin_width))
        trend = None
    elif baseline.network is network and knot_spacing in (None, baseline.knot_spacing):
        basis = baseline.surface.basis
        trend = baseline.surface.coefficients
    else:
        raise InputError("The baseline must have the same network and knot spacing.", setting="baseline")
    if bin_width is None:
        bin_width = default_bin_width(network, basis.spacing, covariates=bool(covariates))
    bin_width = require_within_limit(network, bin_width, "bin_width", MAX_BINS, "bins")
    if bin_width > basis.spacing:
        raise InputError(
            f"The bin width, {figure(bin_width)}, must not exceed the knot spacing, {figure(basis.spacing)}.",
            setting="bin_width",
        )

    bins = bin_events(
        events, bin_width, covariates, exposure, portion(progress, 0.01, 0.15 if varying else 0.03)
    )
    size = float(bins.events.weight @ (bins.events.weight / bins.events.total))
    dispersion = size * require_positive(variance_factor, "variance_factor")
    model = Model(basis, bins, int(penalty_order), trend, dispersion, portion(progress, 0.15, 0.2))
    search = _search(model, bins, smoothing, int(penalty_order), portion(progress, 0.2, 0.9))
    surface = _surface(basis, bins, model.knots, search.fit.coefficients, trend)
    variances = robust_variances(
        surface, bins, search.fit, model.knots, model.dispersion, portion(progress, 0.9, 0.96)
    )
    notes = (
        *bins.notes,
        *empty_categories(bins),
        *_fit_notes(model, search, size, selected=smoothing is None),
    )
    return SplineEstimate(
        network,
        surface.scaled_to(bins.events, portion(progress, 0.96, 1)),
        bins,
        search,
        model.knots,
        bin_width,
        model.dispersion,
        rate_ratios(bins, search.fit, variances),
        notes,
    )


def _knot_spacing(events: Events, knot_spacing: float | None, bin_width: float | None) -> float:
    if knot_spacing is not None:
        return knot_spacing
    return max(
        default_knot_spacing(events), 0 if bin_width is None else require_positive(bin_width, "bin_width")
    )


def _search(model: Model, bins: Bins, smoothing: float | None, order: int, progress: Progress) -> Search:
    if smoothing is not None:
        least, most = model.smoothing_range
        if smoothing < least:
            raise InputError(f"The smoothing must be {round_up(least):g} or more.", setting="smoothing")
        return Search(model.maximise(min(float(smoothing), most), model.flat(), progress), True, ())
    if not spots(bins.events).any():
        raise InputError(
            "The smoothing cannot be selected from events at a single place. Give a value, such as 10.",
            setting="smoothing",
        )
    return select_smoothing(model, _FIRST_SMOOTHING**order, progress)


def _surface(basis: Basis, bins: Bins, knots: Array, fitted: Array, trend: Array | None) -> Surface:
    coefficients = np.zeros(len(basis))
    coefficients[knots] = fitted[: len(knots)] + (0 if trend is None else trend[knots])
    factor = bins.exposure * np.exp(bins.design.matrix @ fitted[len(knots) :]) * bins.used
    return Surface(basis, coefficients, bins.cells, factor)


def _fit_notes(model: Model, search: Search, size: float, *, selected: bool) -> list[Note]:
    notes = []
    if abs(size - 1) > _ROUNDING:
        notes.append(
            Note(
                "A weight is taken as the size of one event, not as a number of independent events: variances are "
                f"{figure(size)} times those of plain counts."
            )
        )
    if not (search.fit.converged and search.converged):
        what = "search for the smoothing" if search.fit.converged else "fit"
        after = f" after {counted(len(search.tried), 'update')}" if selected else ""
        notes.append(
            Note(
                f"The {what} did not converge{after}, so the map and its intervals may be wrong. Set a smoothing "
                f"above {figure(search.fit.smoothing)}, a wider knot spacing, or penalty order 1.",
                warning=True,
            )
        )
    elif selected and search.fit.degrees_of_freedom - model.unpenalized < MIN_PENALIZED_DF:
        notes.append(
            Note(
                "The selected smoothing is in effect infinite: the events vary from place to place no more than "
                "chance and the rest of the model explain."
            )
        )
    elif search.fit.smoothing > _AT_LIMIT * model.smoothing_range[1]:
        notes.append(
            Detail(
                f"The smoothing is held at {figure(search.fit.smoothing)}, the most that rounding errors allow."
            )
        )
    return notes

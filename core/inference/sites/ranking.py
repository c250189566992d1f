"""Ranking sites by their expected events.

1. Cut the network into sites (see `layout`).
2. Fit the multiscale estimate to the events.
3. Integrate it over each site, for the expected events. Integrate its typical intensity in the same way.
4. Give each expected count log-normal 95% limits.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...covariates.covariate import Covariate, on_best_arms
from ...errors import InputError
from ...estimate import Z95, StepEstimate
from ...estimators.multiscale import MultiscaleEstimate, Totals, multiscale
from ...network.events import Events, require_events
from ...numerics.arrays import Array, Frozen, least_in_groups, sum_by
from ...progress import Progress, portion, silent
from .forecast import Forecast, forecast
from .layout import Sites, cut_sites


class RankBy(IntEnum):
    """The measure by which sites are ranked."""

    EXPECTED = 0
    EXCESS = 1
    RATE = 2
    """Expected events for each unit of length, or of length times exposure."""
    COUNT = 3


class Kind(IntEnum):
    """Which sites are listed."""

    ALL = 0
    JUNCTIONS = 1
    SECTIONS = 2


@dataclass(frozen=True, eq=False)
class Ranking(Frozen):
    """The observed and expected events of every site. `top` lists the sites in order.

    Each array has one entry for each site. Estimates are NaN where the fit is unknown on the whole site.

    Attributes
    ----------
    sites : Sites
        The junctions and sections.
    count : ndarray
        The total weight of the observed events.
    expected : ndarray
        The empirical Bayes estimate, for a period as long as that of the events.
    lower, upper : ndarray
        95% limits for the true mean.
    typical : ndarray
        The events expected at similar sites in the same district.
    excess : ndarray
        ``expected`` less ``typical``.
    rate : ndarray
        ``expected`` per unit of length, or of length times exposure.
    fit : MultiscaleEstimate
        The intensity from which the estimates come.
    """

    sites: Sites
    events: Events
    fit: MultiscaleEstimate
    covariates: tuple[Covariate, ...]
    exposure: Covariate | None
    seed: int
    count: Array
    expected: Array
    """The empirical Bayes estimate, for a period as long as that of the events."""
    lower: Array
    upper: Array
    """95% limits for the true mean, not for the count of the next period."""
    typical: Array
    """The events expected at similar sites in the same district."""
    amount: Array
    """Length times exposure, or the length alone."""
    main_piece: Array
    """The piece with the highest intensity: at a junction, one on its main road."""

    @property
    def excess(self) -> Array:
        """The expected events beyond what is typical."""
        return self.expected - self.typical

    @property
    def rate(self) -> Array:
        """The expected events for each unit of `amount`."""
        return self.expected / np.where(self.amount > 0, self.amount, np.nan)

    def top(self, number: int = 0, by: RankBy | int = RankBy.EXPECTED, kind: Kind | int = Kind.ALL) -> Array:
        """Return the first ``number`` sites, or with 0 all, worst first. Ties go by `expected`."""
        if number < 0:
            raise InputError(f"The number of sites must be 0, for all, or more, not {number}.", setting="top")
        value = (self.expected, self.excess, self.rate, self.count)[RankBy(by)]
        is_junction = self.sites.is_junction
        wanted = np.flatnonzero((is_junction | True, is_junction, ~is_junction)[Kind(kind)])
        # Single precision, so that rounding does not order sites that are alike. NaN sorts last.
        keys = [
            -(each[wanted] / (np.nanmax(np.abs(each)) or 1)).astype(np.float32)
            for each in (self.expected, value)
        ]
        return wanted[np.lexsort(keys)][: number or None]


def rank_sites(
    events: Events,
    *,
    junction_radius: float | None = None,
    section_length: float | None = None,
    covariates: Sequence[Covariate] = (),
    exposure: Covariate | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> Ranking:
    """Cut the network into junctions and sections, and estimate the events to expect at each.

    Counts regress to the mean: the sites with the highest counts have fewer events the next year, even if nothing
    is done. So the estimate is the site's total under `multiscale`. That shrinks the site's own count towards the
    level of its street, its district and similar sites.

    Parameters
    ----------
    events : Events
        The events, on their network.
    junction_radius : float, optional
        How far a junction reaches along its arms. By default about a quarter of the median edge.
    section_length : float, optional
        The greatest length of a section. By default eight junction radii.
    covariates : sequence of Covariate
        Properties of the lines that help to predict events.
    exposure : Covariate, optional
        An amount, such as traffic, to which the events are expected to be proportional.
    seed : int
        Seeds the random numbers.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Ranking
        The estimates for all sites. `Ranking.top` lists the worst.

    Raises
    ------
    InputError
        If there are no events, or a length is not positive.
    LimitError
        If there would be too many sections.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(-500, 0), (0, 0), (500, 0)], [(0, -500), (0, 0), (0, 500)]])
    >>> points = [(0, 0)] * 20 + [(x, 0) for x in range(-450, 500, 100)]
    >>> ranking = core.rank_sites(core.snap_events(network, points), junction_radius=20)
    >>> worst = ranking.top(1)[0]
    >>> bool(ranking.sites.is_junction[worst]), float(ranking.count[worst])
    (True, 20.0)
    """
    require_events(events)
    sites = cut_sites(events.network, junction_radius, section_length, portion(progress, 0, 0.05))
    events = on_best_arms(events, covariates, exposure, portion(progress, 0.05, 0.06))[0]
    fit = multiscale(
        events, covariates=covariates, exposure=exposure, seed=seed, progress=portion(progress, 0.06, 0.85)
    )
    predicted = forecast(fit, fit.values, events, sites.pieces)
    expected = _by_site(sites, predicted)
    progress(0.88)
    typical = _by_site(sites, forecast(fit, fit.typical.values, events, sites.pieces))
    totals = fit.totals(sites.pieces, sites.of_piece, portion(progress, 0.91, 0.98))
    lower, upper = _limits(sites, events, expected, totals)
    offset = StepEstimate(fit.network, fit.cells, np.where(np.isnan(fit.values), 0, fit.offset.values))
    return Ranking(
        sites=sites,
        events=events,
        fit=fit,
        covariates=tuple(covariates),
        exposure=exposure,
        seed=seed,
        count=sites.count(events),
        expected=expected,
        lower=lower,
        upper=upper,
        typical=typical,
        amount=sum_by(sites.of_piece, offset.integrate(sites.pieces, portion(progress, 0.98, 1))),
        main_piece=least_in_groups(sites.of_piece, -predicted.on_piece / sites.pieces.length),
    )


def _by_site(sites: Sites, predicted: Forecast) -> Array:
    nodes = np.flatnonzero(sites.of_node >= 0)
    total = sum_by(sites.of_piece, np.nan_to_num(predicted.on_piece))
    total += sum_by(sites.of_node[nodes], predicted.on_node[nodes], len(sites))
    return np.where(sum_by(sites.of_piece, 1.0 * ~np.isnan(predicted.on_piece)) > 0, total, np.nan)


def _limits(sites: Sites, events: Events, expected: Array, totals: Totals) -> tuple[Array, Array]:
    """Return log-normal 95% limits, from the fit's relative error or that of the site's count, whichever is less.

    The fit treats the errors of a site's parts as fully correlated, which overstates the error of a busy site.
    """
    size = events.weight[events.weight > 0]
    effective_count = np.minimum(
        sites.count(events.weighted(1.0 * (events.weight > 0))), expected / size.mean()
    )
    count_variance = (1 + size.var() / size.mean() ** 2) / np.maximum(effective_count, 1e-12)
    variance = np.minimum(
        (totals.se / np.where(totals.expected > 0, totals.expected, np.nan)) ** 2, count_variance
    )
    error = np.sqrt(variance)
    # The estimate is a mean, which lies above the median.
    centre = -np.minimum(variance, Z95 * error) / 2
    return expected * np.exp(centre - Z95 * error), expected * np.exp(centre + Z95 * error)

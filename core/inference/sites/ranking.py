"""Ranking sites by their expected events.

1. Cut the network into sites (see `layout`).
2. Fit the automatic map, and beside it predict each site without its own events.
3. Make those predictions into a prior with a heavy tail (see `prior`).
4. Update the prior by the site's count. With dates, count the years that speak for the present (see `history`).
5. With weights, do steps 3 and 4 again for the mean weight, and multiply the two.

The expected events are the posterior mean, and the limits are the posterior's quantiles.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property

import numpy as np

from ...covariates.covariate import Covariate, on_best_arms
from ...errors import InputError
from ...estimators.multiscale import MultiscaleEstimate, fit_map
from ...estimators.multiscale.left_out import SitePredictions
from ...estimators.multiscale.mean_weight import as_counts
from ...network.events import Events, require_events
from ...numerics.arrays import Array, Frozen, least_in_groups, sum_by
from ...numerics.gamma_mixture import GammaMixture
from ...progress import Progress, portion, silent
from ...times.recorded import Times
from ...times.years import dated_span
from .history import History, follow_years
from .layout import Sites, cut_sites
from .prior import fit_prior
from .traffic import fill_covariate, fill_junctions, site_exposure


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
        The empirical Bayes estimate, for a period as long as that of the events. With dates it is at the site's
        present level.
    lower, upper : ndarray
        95% limits for the true mean.
    typical : ndarray
        The events expected at similar sites in the same district. The site's own events play no part in it.
    excess : ndarray
        ``expected`` less ``typical``.
    rate : ndarray
        ``expected`` per unit of length, or of length times exposure.
    fit : MultiscaleEstimate
        The automatic map of the same events.
    history : History or None
        With dates: each site's events by year, and whether it has changed.
    """

    sites: Sites
    events: Events
    fit: MultiscaleEstimate
    covariates: tuple[Covariate, ...]
    exposure: Covariate | None
    seed: int
    count: Array
    expected: Array
    typical: Array
    posterior: GammaMixture
    """The distribution of each site's true mean."""
    history: History | None
    amount: Array
    """Length times exposure, or the length alone. It is NaN at a junction with an arm that has no exposure."""
    main_piece: Array
    """The piece with the highest intensity: at a junction, one on its main road."""

    @cached_property
    def lower(self) -> Array:
        """The lower 95% limit of each site's true mean."""
        return self.limit(0.025)

    @cached_property
    def upper(self) -> Array:
        """The upper 95% limit of each site's true mean. The count of the next period varies by chance beyond it."""
        return self.limit(0.975)

    def limit(self, level: float, chosen: Array | slice = slice(None)) -> Array:
        """Return a quantile of the posterior at the ``chosen`` sites, but not one on the wrong side of the mean."""
        bound = np.minimum if level < 0.5 else np.maximum
        return bound(self.posterior.take(chosen).quantile(level), self.expected[chosen])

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
        wanted = np.flatnonzero((True, is_junction, ~is_junction)[Kind(kind)] & (self.sites.ids > 0))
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
    times: Times | None = None,
    sites: Sites | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> Ranking:
    """Cut the network into junctions and sections, and estimate the events to expect at each.

    Counts regress to the mean: the sites with the highest counts have fewer events the next year, even if nothing
    is done. So the estimate shrinks the site's own count towards what `multiscale` predicts there from its street, its
    district and similar sites. A count that is far from that prediction is hardly shrunk.

    Parameters
    ----------
    events : Events
        The events, on their network.
    junction_radius : float, optional
        How far a junction reaches along its arms. By default about a quarter of the median edge.
    section_length : float, optional
        The greatest length of a section. By default eight junction radii.
    covariates : sequence of Covariate
        Properties of the lines that help to predict events. A junction that has one on only some arms takes their
        commonest value on the others.
    exposure : Covariate, optional
        An amount, such as traffic, to which the events are expected to be proportional, or the exposure of
        `fit_exposure`. A junction that has it on only some arms keeps its events, but has no rate.
    times : Times, optional
        The date of each event, from `read_times`. The estimates are then at each site's present level.
    sites : Sites, optional
        The sites, from `cut_sites` or `own_sites`. The two lengths are then not used.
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
    if times is not None:
        dated_span(times, len(events))
    if sites is None:
        sites = cut_sites(events.network, junction_radius, section_length, portion(progress, 0, 0.05))
    exposure = fill_junctions(sites, exposure)
    covariates = [fill_covariate(sites, each) for each in covariates]
    events = on_best_arms(events, covariates, exposure, portion(progress, 0.05, 0.06))[0]
    fit, predictions = fit_map(
        events,
        covariates,
        exposure,
        sites.junction_radius,
        seed,
        portion(progress, 0.06, 0.88),
        (sites.pieces, sites.of_piece),
    )
    posterior, typical, history = _estimate(sites, events, times, predictions, portion(progress, 0.88, 0.96))
    is_known = predictions.events[0] > 0
    intensity = np.nan_to_num(fit.at(sites.pieces.middles), nan=-1)
    return Ranking(
        sites=sites,
        events=events,
        fit=fit,
        covariates=tuple(covariates),
        exposure=exposure,
        seed=seed,
        count=sites.count(events),
        expected=np.where(is_known, posterior.mean, np.nan),
        typical=np.where(is_known, typical, np.nan),
        posterior=posterior,
        history=history,
        amount=sites.length if exposure is None else site_exposure(sites, exposure).amount,
        main_piece=least_in_groups(sites.of_piece, -intensity),
    )


def _estimate(
    sites: Sites, events: Events, times: Times | None, predictions: SitePredictions, progress: Progress
) -> tuple[GammaMixture, Array, History | None]:
    """Return the sites' posteriors and their typical totals, by steps 3 to 5. Both are 0 where nothing is known."""
    is_known = predictions.events[0] > 0
    every_site = sites.locate(events)
    is_used = predictions.is_used & is_known[every_site]
    site = every_site[is_used]
    weight = events.weight[is_used]
    count = sum_by(site, np.ones(len(site)), len(sites))

    def prior_of(predicted: list[Array], seen: Array, exposure: Array, part: Progress) -> GammaMixture:
        positive = [np.maximum(each, 1e-12 * each.max()) for each in predicted]
        return fit_prior(positive, seen, exposure, sites.is_junction, part)

    prior = prior_of(predictions.events, count, 1.0 * is_known, portion(progress, 0, 0.5))
    history = None
    if times is None:
        posterior = prior.given(count)
    else:
        posterior, history = follow_years(prior, every_site, events.weight, times, is_used)
    del prior
    typical = _by_kind(sites, predictions.events[0], posterior.mean * is_known)

    if predictions.mean_weight:
        scaled = as_counts(weight)
        seen = sum_by(site, scaled, len(sites))
        due = count * scaled.mean()
        mean_weight = prior_of(predictions.mean_weight, seen, due, portion(progress, 0.5, 1))
        posterior = posterior.times(mean_weight.given(seen, due))
        typical = _by_kind(sites, typical * predictions.mean_weight[0], posterior.mean * is_known)

    total = weight.sum() * (1.0 if history is None else history.level)
    posterior = posterior.scaled(is_known * (total / (posterior.mean @ is_known)))
    return posterior, typical * (total / typical.sum()), history


def _by_kind(sites: Sites, typical: Array, expected: Array) -> Array:
    """Scale what is typical of junctions, and of sections, to what they expect in all.

    The map spreads the events that are coded to a junction along its arms, which can reach beyond the site. A site's
    factor is expected over typical at the other sites of its kind, divided by the same at all the other sites. One
    event is added to every sum, which keeps the factor near 1 where there are few.
    """
    kind = sites.is_junction.astype(np.int64)
    typical = typical * (expected.sum() / typical.sum())

    def share_of_kind(values: Array) -> Array:
        of_kind = np.maximum(sum_by(kind, values)[kind] - values, 0)
        return (of_kind + 1) / (values.sum() - values + 1)

    return typical * share_of_kind(expected) / share_of_kind(typical)

"""Ranking sites by the events to expect there."""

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
    """What puts a site high on the list."""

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
    """The arrays from ``count`` on have an entry for each of ``sites``: NaN where the fit is unknown throughout."""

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
    """What like sites in the same district have."""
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

    A site's count is partly luck, so the sites with the highest counts have fewer events the next year even if
    nothing is done. The estimate is the site's total under `multiscale`, which weighs its own count against what
    its street, its district and like places have. `Ranking.top` gives the list.
    """
    require_events(events)
    sites = cut_sites(events.network, junction_radius, section_length, portion(progress, 0, 0.05))
    events = on_best_arms(events, covariates, exposure, portion(progress, 0.05, 0.06))[0]
    fit = multiscale(
        events, covariates=covariates, exposure=exposure, seed=seed, progress=portion(progress, 0.06, 0.85)
    )
    due = forecast(fit, fit.values, events, sites.pieces)
    expected = _by_site(sites, due)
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
        main_piece=least_in_groups(sites.of_piece, -due.on_piece / sites.pieces.length),
    )


def _by_site(sites: Sites, due: Forecast) -> Array:
    nodes = np.flatnonzero(sites.of_node >= 0)
    total = sum_by(sites.of_piece, np.nan_to_num(due.on_piece))
    total += sum_by(sites.of_node[nodes], due.on_node[nodes], len(sites))
    return np.where(sum_by(sites.of_piece, 1.0 * ~np.isnan(due.on_piece)) > 0, total, np.nan)


def _limits(sites: Sites, events: Events, expected: Array, totals: Totals) -> tuple[Array, Array]:
    """Return log-normal limits with the fit's error, or with that of the site's count alone where that is less.

    The fit adds the errors of a site's parts as if they went together, which overstates that of a busy site.
    """
    size = events.weight[events.weight > 0]
    evidence = np.minimum(sites.count(events.weighted(1.0 * (events.weight > 0))), expected / size.mean())
    own = (1 + size.var() / size.mean() ** 2) / np.maximum(evidence, 1e-12)
    variance = np.minimum((totals.se / np.where(totals.expected > 0, totals.expected, np.nan)) ** 2, own)
    error = np.sqrt(variance)
    # The estimate is a mean, which lies above the median.
    centre = -np.minimum(variance, Z95 * error) / 2
    return expected * np.exp(centre - Z95 * error), expected * np.exp(centre + Z95 * error)

"""What a site would have after some date, judged by its events before.

1. The *comparison* sites are those that no project touches. Their events give each period's share of the whole
   record, which holds the general trend and the seasons.
2. The automatic map is fitted once. Any other site is watched only before its works, and its exposure is that period's
   share. So a project's later events are in no fit, and its neighbours are not taken to be quiet for that.
3. The map's predictions become priors, as for ranked sites.
4. A site's events before update its prior, and the posterior is scaled to the share of the period after.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...covariates.covariate import Covariate
from ...estimators.multiscale import fit_map
from ...estimators.multiscale.mean_weight import as_counts
from ...network.events import Events
from ...network.network import Locations
from ...numerics.arrays import Array, run_heads, sum_by
from ...numerics.gamma_mixture import GammaMixture
from ...progress import Progress, portion
from ..sites.layout import Sites
from ..sites.prior import fit_prior
from .periods import duration, within


@dataclass(frozen=True, eq=False)
class Record:
    """The events by site and time. ``site``, ``moment`` and ``weight`` have one entry for each event."""

    site: Array
    moment: Array
    weight: Array
    span: Array
    """When the record begins and ends."""
    is_comparison: Array
    """Marks the comparison sites."""

    @cached_property
    def size(self) -> float:
        """The weight that counts as one event, among those of the comparison sites."""
        weight = self._compared[1]
        return float(weight @ weight / weight.sum())

    @cached_property
    def compared_events(self) -> float:
        """How many events of equal weight the comparison sites' events are worth."""
        return float(self._compared[1].sum() / self.size)

    @cached_property
    def _compared(self) -> tuple[Array, Array]:
        rows = np.flatnonzero(self.is_comparison[self.site])
        rows = rows[np.argsort(self.moment[rows], kind="stable")]
        return self.moment[rows], self.weight[rows]

    def share(self, periods: Array, *, by_weight: bool = True) -> Array:
        """Return the share of the comparison sites' events in each period. One event is spread evenly over time."""
        moment, weight = self._compared
        running = np.append(0, np.cumsum(weight / self.size if by_weight else np.ones(len(weight))))
        inside = duration(running[np.searchsorted(moment, periods)])
        return (inside + duration(periods) / duration(self.span)) / (running[-1] + 1)

    def totals(self, periods: Array) -> tuple[Array, Array]:
        """Return each site's number and weight of events, in one period or each in its own."""
        is_inside = within(self.moment, periods if periods.ndim == 1 else periods[self.site])
        site = self.site[is_inside]
        count = len(self.is_comparison)
        return 1.0 * np.bincount(site, minlength=count), sum_by(site, self.weight[is_inside], count)


class Prediction(NamedTuple):
    """The weight of events that some sites are due after their works."""

    mean: Array
    variance: Array
    """Of the true mean."""
    usual: Array
    """The mean that the prior alone gives."""
    earlier: Array
    """The mean for the period before."""
    seen: Array
    """What the site had in that period."""


@dataclass(frozen=True, eq=False)
class Baseline:
    """The priors of all the sites, for the whole record."""

    record: Record
    events: GammaMixture
    mean_weight: GammaMixture | None
    """As a multiple of the mean of the comparison sites, if the weights differ."""
    as_count: float
    """What turns a weight into the evidence for the mean weight."""

    def predict(self, sites: Array, before: Array, after: Array) -> Prediction:
        """Predict some sites. The periods are one for all the sites of the network, or one for each."""
        record = self.record
        count, weight = (totals[sites] for totals in record.totals(before))
        before, after = (
            np.broadcast_to(each, (len(record.is_comparison), 2))[sites] for each in (before, after)
        )
        share = record.share(before, by_weight=False)
        factors = [(self.events.take(sites), count, share)]
        usual_weight = float(record.weight[record.is_comparison[record.site]].mean())
        if self.mean_weight is not None:
            due = count * usual_weight * record.share(before) / share
            factors.append((self.mean_weight.take(sites), weight * self.as_count, due * self.as_count))

        mean = usual = usual_weight * record.share(after)
        square = mean**2
        for prior, seen, exposure in factors:
            posterior = prior.given(seen, exposure)
            usual = usual * prior.mean
            mean = mean * posterior.mean
            square = square * (posterior.variance + posterior.mean**2)
        return Prediction(
            mean, square - mean**2, usual, mean * record.share(before) / record.share(after), weight
        )


def fit_baseline(
    events: Events, sites: Sites, record: Record, watched: Array, seed: int, progress: Progress
) -> Baseline:
    """Fit the priors. ``watched`` is the period in which each site's events may be used."""
    share = record.share(watched, by_weight=False)
    is_seen = within(record.moment, watched[record.site])
    seen = events.take(is_seen)
    predictions = fit_map(
        seen,
        (),
        _as_exposure(sites, share),
        sites.junction_radius,
        seed,
        portion(progress, 0, 0.9),
        (sites.pieces, sites.of_piece),
    )[1]

    def prior_of(predicted: list[Array], observed: Array, exposure: Array, start: float) -> GammaMixture:
        positive = [np.maximum(each, 1e-12 * each.max()) for each in predicted]
        return fit_prior(
            positive, observed, exposure, sites.is_junction, portion(progress, start, start + 0.05)
        )

    count, weight = record.totals(watched)
    # The priors are for the whole record. Else the projects, picked for high counts, would teach the fit that sites
    # with low predictions vary most.
    divisor = np.where(share > 0, share, 1)
    rate = prior_of([each / divisor for each in predictions.events], count, share, 0.9)
    if not predictions.mean_weight:
        return Baseline(record, rate, None, 1.0)
    as_count = float(as_counts(seen.weight).sum() / seen.total)
    usual_weight = record.weight[record.is_comparison[record.site]].mean()
    due = count * usual_weight * record.share(watched) / divisor
    return Baseline(
        record, rate, prior_of(predictions.mean_weight, weight * as_count, due * as_count, 0.95), as_count
    )


def _as_exposure(sites: Sites, share: Array) -> Covariate:
    pieces = sites.pieces
    heads = run_heads(pieces.edge, share[sites.of_piece])
    values = share[sites.of_piece][heads]
    starts = Locations(pieces.edge[heads], pieces.start[heads])

    def sample(locations: Locations, _: Progress) -> Array:
        return values[np.searchsorted(starts.keys, locations.keys, side="right") - 1]

    return Covariate("share of the record", sample, breaks=starts)

"""The sites' events through the years, and how much of that past speaks for the present.

1. A year's *share* is its part of all the events. A site is set against the shares, so that it does not count as
   changed when it merely follows the general level.
2. A site has *changed* if two levels, before and since some year, fit its counts clearly better than one. The test is a
   negative binomial likelihood ratio, which allows for how much the other sites vary from year to year. It is corrected
   for the years tried, and by Benjamini and Hochberg's rule for the sites. Only the years since the change are used.
   A rise is often passing, as during roadworks, so a recent one is still averaged with the years before.
3. Each year then counts d times as much as the next. The discount d is that which best foretells each year's counts
   from the years before.
4. The *general level* is the rate of the last twelve months, and of as many years before as differ only by chance.

A year that is missing from the record plays no part in any of this.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import chdtrc, logsumexp, xlogy

from ...numerics.arrays import Array, Frozen, as_indexes, indexes, pair_keys, sum_by
from ...numerics.gamma_mixture import GammaMixture, log_marginal
from ...times.recorded import Times
from ...times.steps import Step
from ...times.years import dated_span, recorded_years, year_of
from .prior import outlier_prior

_FALSE_CHANGES = 0.05
"""At most this share of the sites that are marked as changed are expected to be marked by chance."""
_LEAST_TO_TEST = 10
"""A site with fewer events than this is not tested for a change."""
_LEAST_YEARS_AFTER_RISE = 2.0
"""If a rise has not yet lasted this many years, the years before it together make up the difference."""
_DISCOUNTS = np.array([1, 0.9, 0.8, 0.7, 0.6, 0.5])
"""The discounts that are tried."""
_DISCOUNT_GAIN = 2.0
"""A discount must gain this much in log likelihood over none."""
_CLEAR_Z = 2.0
"""An earlier year is left out of the general level if it differs by this many standard errors."""
_DISPERSION_ROUNDS = 4
"""The changes and the variation from year to year are estimated in turn, this many times."""


@dataclass(frozen=True, eq=False)
class History(Frozen):
    """What the dates of the events say of each site.

    Attributes
    ----------
    years : ndarray
        The calendar years of the record. The first and the last may be recorded in part.
    covered : ndarray
        The share of each of those years that was recorded. It is 0 for a year that is missing.
    start, end : float
        When the record seems to begin and to end, in seconds from 1970.
    by_year : ndarray
        Sites by years: the total weight of the events.
    trend : ndarray
        For each site, 1 if it clearly rose against the general level, -1 if it fell, and otherwise 0.
    since : ndarray
        For each site, the year of its last change, or else the first year.
    level : float
        The general level at present, as a multiple of the mean of the record.
    discount : float
        How much each year counts, against the next.
    """

    years: Array
    covered: Array
    start: float
    end: float
    by_year: Array
    trend: Array
    since: Array
    level: float
    discount: float

    @property
    def length(self) -> float:
        """The length of the record, in years."""
        return float(self.covered.sum())


def follow_years(
    prior: GammaMixture, site: Array, weight: Array, times: Times, is_used: Array
) -> tuple[GammaMixture, History]:
    """Return each site's posterior at its present level, and the history.

    The ``prior`` and the posterior are numbers of events in the whole record, at its mean general level. The other
    arrays are for each event. ``is_used`` marks those that were fitted.
    """
    sites = len(prior.shares)
    start, end = dated_span(times, len(site))
    years, covered = recorded_years(times)
    year = np.clip(year_of(times.middle) - years[0], 0, len(years) - 1)

    def table(amount: Array) -> Array:
        return sum_by(pair_keys(site, year, len(years)), amount, sites * len(years)).reshape(sites, -1)

    counts = table(1.0 * is_used)
    shares = counts.sum(axis=0) / counts.sum()
    first, trend, variance = _changes(counts, shares)
    discount = _best_discount(prior, counts, shares, trend == 0)

    worth = _worth_of_years(first, trend, covered, discount)
    # A year's count tells less of the site's level if that level wanders.
    yearly = (counts * worth).sum(axis=1) / np.maximum(worth @ shares, 1e-300) * (shares @ shares)
    worth /= 1 + variance * yearly[:, None]
    # A site that has changed is no longer known to be like the others.
    prior = outlier_prior(prior, trend != 0)
    posterior = prior.given((counts * worth).sum(axis=1), worth @ shares)
    level = _general_level(times.middle[is_used], weight[is_used], start, end, years[covered == 0])
    return posterior, History(years, covered, start, end, table(weight), trend, years[first], level, discount)


def _worth_of_years(first: Array, trend: Array, covered: Array, discount: float) -> Array:
    """Return sites by years: how much each year counts towards the site's present level."""
    recency = discount ** indexes(len(covered))[::-1]
    is_since = indexes(len(covered)) >= first[:, None]
    worth = recency * is_since
    rose = np.flatnonzero(trend > 0)
    before = recency * ~is_since[rose]
    lacking = _LEAST_YEARS_AFTER_RISE - is_since[rose] @ covered
    worth[rose] += before * np.clip(lacking / (before @ covered), 0, 1)[:, None]
    return worth


def _changes(counts: Array, shares: Array) -> tuple[Array, Array, float]:
    """Return the first year of each site's present level, the sign of its last change, and the yearly variance."""
    first = np.zeros(len(counts), dtype=np.int64)
    trend = np.zeros(len(counts), dtype=np.int64)
    tested = np.flatnonzero(counts.sum(axis=1) >= _LEAST_TO_TEST)
    tries = np.count_nonzero(shares) - 1
    if not tries or not len(tested):
        return first, trend, 0.0
    counts = counts[tested]
    from_start = np.zeros(len(tested), dtype=np.int64)
    is_changed = np.zeros(len(tested), dtype=bool)
    # The variation is overstated at first, by the sites that changed. It falls as those are found.
    year = from_start
    for _ in range(_DISPERSION_ROUNDS):
        variance = _yearly_variance(counts, shares, year * is_changed)
        year, sign, p_value = _best_split(counts, shares, from_start, variance)
        limit = _discovery_limit(p_value * tries)
        is_changed = p_value * tries <= limit

    # A site may have changed again since.
    rows = np.flatnonzero(is_changed)
    while len(rows):
        first[tested[rows]] = year[rows]
        trend[tested[rows]] = sign[rows]
        year[rows], sign[rows], p_value = _best_split(counts[rows], shares, year[rows], variance)
        rows = rows[p_value * tries <= limit]
    return first, trend, variance


def _two_levels(counts: Array, shares: Array, is_before: Array, is_after: Array) -> Array:
    """Return the counts that are due if each site has one level in the years before, and one in the years after."""
    due = np.zeros(counts.shape)
    for part in (is_before, is_after):
        due += part * shares * ((counts * part).sum(axis=1) / np.maximum(part @ shares, 1e-300))[:, None]
    return due


def _yearly_variance(counts: Array, shares: Array, split: Array) -> float:
    """Return the squared coefficient of variation of a site's true mean from year to year.

    Each site's Pearson statistic is capped, so that a few sites that changed do not pass for variation.
    """
    is_after = indexes(len(shares)) >= split[:, None]
    due = _two_levels(counts, shares, ~is_after, is_after)
    freedom = np.maximum(np.count_nonzero(due, axis=1) - 1 - (split > 0), 0)
    mean = due.sum(axis=1) * (shares @ shares)
    pearson = ((counts - due) ** 2 / np.maximum(due, 1e-300)).sum(axis=1)
    most = freedom + 4 * np.sqrt(2 * freedom)
    variance = 0.0
    for _ in range(20):
        dispersion = 1 + variance * mean
        weight = mean / dispersion**2
        surplus = np.minimum(pearson, most * dispersion) - freedom
        # One site alone cannot tell a change from variation, so a steady site is added to those seen.
        steady = _LEAST_TO_TEST * (weight * freedom * mean).mean() / len(counts)
        variance = max(float(weight @ surplus / (weight @ (freedom * mean) + steady + 1e-300)), 0.0)
    return variance


def _best_split(counts: Array, shares: Array, first: Array, variance: float) -> tuple[Array, Array, Array]:
    """Return the likeliest year of a change after each site's ``first``, its sign, and its p-value for that year."""
    year = indexes(len(shares))
    is_used = year >= first[:, None]
    shape = 1 / max(variance, 1e-7)

    def log_likelihood(split: int) -> Array:
        due = _two_levels(counts, shares, is_used & (year < split), is_used & (year >= split))
        return (xlogy(counts * is_used, due) - (counts + shape) * is_used * np.log1p(due / shape)).sum(axis=1)

    gains = np.column_stack([log_likelihood(split) for split in year.tolist()]) - log_likelihood(0)[:, None]
    # A change is never dated to a year without any events.
    gains[:, 1:] *= shares[1:] > 0
    best = gains.argmax(axis=1)
    is_after = year >= best[:, None]
    later_share = (is_used & is_after) @ shares / np.maximum(is_used @ shares, 1e-300)
    surplus = (counts * is_after).sum(axis=1) - later_share * (counts * is_used).sum(axis=1)
    return best, np.where(surplus > 0, 1, -1), chdtrc(1, 2 * gains.max(axis=1))


def _discovery_limit(p_values: Array) -> float:
    """Return the highest p-value that Benjamini and Hochberg's rule accepts."""
    limits = _FALSE_CHANGES * (indexes(len(p_values)) + 1) / len(p_values)
    return float(limits[np.sort(p_values) <= limits].max(initial=limits[0]))


def _best_discount(prior: GammaMixture, counts: Array, shares: Array, is_steady: Array) -> float:
    """Foretell each year's counts at the steady sites from the years before, with each discount in turn."""
    rows = np.flatnonzero(is_steady & (counts.sum(axis=1) >= _LEAST_TO_TEST / 2))
    prior = prior.take(rows)
    counts = counts[rows]
    scores = np.zeros(len(_DISCOUNTS))
    for year in np.flatnonzero(shares)[2:].tolist():
        for index, discount in enumerate(_DISCOUNTS):
            worth = discount ** indexes(year)[::-1]
            known = prior.given(counts[:, :year] @ worth, shares[:year] @ worth)
            logs = log_marginal(counts[:, [year]], known.means * shares[year], 1 / known.shapes)
            scores[index] += logsumexp(logs, b=known.shares, axis=1).sum()
    return float(_DISCOUNTS[scores.argmax()]) if scores.max() > scores[0] + _DISCOUNT_GAIN else 1.0


def _general_level(moment: Array, weight: Array, start: float, end: float, missing_years: Array) -> float:
    """Return the present rate over the mean rate. Years are counted back from the end, so each has every season."""
    length = (end - start) / Step("year").seconds - len(missing_years)
    whole = int(length + 0.01)
    if whole < 2:
        return 1.0
    missing_since = len(missing_years) - np.searchsorted(missing_years, year_of(moment))
    age = as_indexes((end - moment) / Step("year").seconds - missing_since)
    totals = sum_by(age, weight, whole)[:whole]
    # The variance of a sum of weights, for each unit of that sum.
    dispersion = weight @ weight / weight.sum()
    for recent in range(1, whole):
        rate = totals[:recent].mean()
        variance = dispersion * totals[: recent + 1].mean() * (1 + 1 / recent)
        if rate > 0 and abs(totals[recent] - rate) > _CLEAR_Z * np.sqrt(variance):
            return float(rate * length / weight.sum())
    return 1.0

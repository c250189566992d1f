"""How much sites vary from year to year beyond chance, without any trend.

If each site's rate is multiplied in each year by an independent factor with coefficient of variation c, its events
divide among the years about as a Dirichlet-multinomial. Its mean is the network's shares p, and its concentration is
1 / (c² Σp²). c is estimated by its posterior mode. Sites that have really changed are a second component of the
likelihood, whose mean rises or falls steeply, so that they do not raise the estimate.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.special import gammaln, logsumexp

from ...estimators.scan_windows import SITE_RADIUS
from ...network.events import Events
from ...numerics import sparse
from ...numerics.arrays import Array, as_indexes, distinct, indexes, starts_of, sum_by
from ...progress import Progress
from ...times.steps import DAY, Step
from ..sites.layout import MAX_SITES, cut_sites

MAX_VARIATION = 1.0

_CANDIDATES = np.append(0.001, np.arange(2, 31) / 50)
"""The coefficients of variation that are tried. The first stands for none."""
_PRIOR_SCALE = 0.3
"""The scale of the coefficient's half-normal prior, which matters only where few sites have many events."""
_CHANGED_SHARES = (0.002, 0.02, 0.2)
"""The shares of really changed sites that are tried."""
_CHANGE_RATIOS = (1 / 16, 1 / 4, 4, 16)
_STEP_POSITIONS = (0.1, 0.3, 0.5, 0.7, 0.9)
"""Such a site changes by one of these ratios: steadily, or in a step at one of these shares of the record."""
_MIN_RADII_PER_NETWORK = 200
"""Sites are made smaller on a network that is shorter than this many radii, whose unit may not be metres."""
_MIN_SPAN = 365 * DAY
"""Events that span less time than this cannot show variation from year to year."""


@dataclass(frozen=True, eq=False)
class YearlyVariation:
    """The null model: all sites follow the network's course, and vary around it by ``coefficient`` in each year."""

    site: Array
    year: Array
    """The site and the year of each event, each numbered from 0 without gaps."""
    coefficient: float

    @cached_property
    def year_shares(self) -> Array:
        """The share of the events in each year."""
        return np.bincount(self.year) / len(self.year)

    @cached_property
    def site_mates(self) -> Array:
        """How many other events each event's site has."""
        return np.bincount(self.site)[self.site] - 1.0

    def score_correlation(self, score: Array) -> float:
        """Return the correlation between the scores of two events at one site."""
        if not self.coefficient or not score.var():
            return 0.0
        yearly_means = sum_by(self.year, score) / np.bincount(self.year)
        between_years = yearly_means[self.year].var() / score.var()
        return float(between_years / (1 + _concentration(self.coefficient, self.year_shares)))

    def draw(self, score: Array, rng: np.random.Generator) -> Array:
        """Deal out the scores anew. Each event draws a year by its site's own shares, and a score of that year."""
        if not self.coefficient:
            return rng.permutation(score)
        # Pólya's urn gives the Dirichlet-multinomial: an event copies the year of an earlier one at its site,
        # with a probability that grows with their number, or else takes the year of any event.
        count = len(score)
        first, earlier = self._place_in_site
        ticket = rng.random(count) * (earlier + _concentration(self.coefficient, self.year_shares))
        source = np.where(ticket < earlier, first + as_indexes(ticket), indexes(count))
        while (source != source[source]).any():
            source = source[source]
        year = self.year[rng.integers(count, size=count)][source]
        by_year, year_starts = self._by_year
        rank_in_year = as_indexes(rng.random(count) * np.diff(year_starts)[year])
        drawn = np.empty(count)
        drawn[self._by_site] = score[by_year[year_starts[year] + rank_in_year]]
        return drawn

    @cached_property
    def _by_site(self) -> Array:
        return np.argsort(self.site, kind="stable")

    @cached_property
    def _place_in_site(self) -> tuple[Array, Array]:
        """For the events in order of site: where their site begins, and how many come before them in it."""
        first = starts_of(np.bincount(self.site))[self.site[self._by_site]]
        return first, indexes(len(first)) - first

    @cached_property
    def _by_year(self) -> tuple[Array, Array]:
        """The events in order of year, and where each year begins."""
        return np.argsort(self.year, kind="stable"), starts_of(np.bincount(self.year))


def fit_variation(events: Events, moment: Array, given: float | None, progress: Progress) -> YearlyVariation:
    """Group the events by site and calendar year, and estimate the variation unless it is ``given``."""
    length = events.network.length
    radius = float(np.clip(SITE_RADIUS, length / MAX_SITES, length / _MIN_RADII_PER_NETWORK))
    sites = cut_sites(events.network, radius, progress=progress)
    site = distinct(sites.locate(events))[1]
    year = distinct(Step("year").floor(moment))[1]
    if given is not None:
        return YearlyVariation(site, year, given if year.any() else 0.0)
    is_long_enough = np.ptp(moment) >= _MIN_SPAN
    return YearlyVariation(site, year, _estimate(site, year) if is_long_enough and year.any() else 0.0)


def _concentration(coefficient: float, year_shares: Array) -> float:
    return 1 / (coefficient**2 * float(year_shares @ year_shares))


def _estimate(site: Array, year: Array) -> float:
    """Return the most probable coefficient of variation."""
    shares = np.bincount(year) / len(year)
    courses = _courses(shares)
    # Sites with one event say nothing. Many others have the same count in the same year, which is evaluated once.
    is_shared = np.bincount(site)[site] > 1
    if not is_shared.any():
        return 0.0
    site = distinct(site[is_shared])[1]
    year = year[is_shared]
    first_event, cell = distinct(site, year)
    count = np.bincount(cell)
    first_cell, kind = distinct(year[first_event], count)
    kinds_of_site = sparse.csr((np.ones(len(kind)), (site[first_event], kind)))
    kind_count = count[first_cell, None]
    kind_share = courses[:, year[first_event][first_cell]].T
    site_total = np.bincount(site)[:, None]

    def log_posterior(coefficient: float) -> float:
        concentration = _concentration(coefficient, shares)
        of_kinds = gammaln(kind_count + concentration * kind_share) - gammaln(concentration * kind_share)
        of_courses = kinds_of_site @ of_kinds + gammaln(concentration) - gammaln(site_total + concentration)
        unchanged = of_courses[:, 0]
        changed = logsumexp(of_courses[:, 1:], axis=1) - np.log(len(courses) - 1)
        likelihood = max(
            np.logaddexp(np.log1p(-share) + unchanged, np.log(share) + changed).sum()
            for share in _CHANGED_SHARES
        )
        return float(likelihood - (coefficient / _PRIOR_SCALE) ** 2 / 2)

    best = float(max(_CANDIDATES, key=log_posterior))
    return best if best > _CANDIDATES[0] else 0.0


def _courses(shares: Array) -> Array:
    """Return rows of shares by year: the network's, and then those of sites that change in a step or steadily."""
    position = np.linspace(0, 1, len(shares))
    steps = np.unique([position > cut for cut in _STEP_POSITIONS], axis=0)
    factors = [ratio**shape for ratio in _CHANGE_RATIOS for shape in (*steps, position)]
    courses = shares * np.vstack([np.ones(len(shares)), *factors])
    return courses / courses.sum(axis=1, keepdims=True)

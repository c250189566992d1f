"""All that the study's report is made from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .....core.inference.sites import History, Ranking
from .....core.network.events import Events
from .....core.numerics.arrays import Array, pair_keys, sum_by
from .....core.times.years import year_of
from ....families.estimator_algorithm import Result
from ....families.places import LISTED
from ....families.ranked.corridor_list import CorridorList
from ....families.ranked.site_list import SiteList
from ....families.records import Records
from ....inputs.domain import Domain


@dataclass(frozen=True, eq=False)
class Contents:
    """The results of a study, as they were written."""

    records: Records
    names: list[str] | None
    """The street name in each row of the lines."""
    mapped: Result
    breaks: list[float]
    """The breaks between the classes of the map."""
    sites: SiteList
    corridors: CorridorList

    @property
    def domain(self) -> Domain:
        """The network and its units."""
        return self.records.domain

    @property
    def ranking(self) -> Ranking:
        """The estimates for all sites."""
        return self.sites.ranking

    @property
    def site_count(self) -> int:
        """How many sites the report shows."""
        return min(len(self.sites.chosen), LISTED)

    @property
    def corridor_count(self) -> int:
        """How many corridors the report shows."""
        return min(len(self.corridors.found), LISTED)

    @property
    def history(self) -> History | None:
        """The sites' years, if there are several."""
        history = self.ranking.history
        return history if history is not None and len(history.years) > 1 else None

    @cached_property
    def counted(self) -> Events:
        """The events in focus, each counted as its records whatever its severity or weight."""
        return self.records.events.weighted(self.records.tally)

    @cached_property
    def is_plain_count(self) -> bool:
        """Whether the estimates are of the `counted` events, and not of a part of them or of their weights."""
        return bool(np.array_equal(self.counted.weight, self.records.events.weight))

    @cached_property
    def measure(self) -> str:
        """What the estimates are of, such as "fatal or serious crashes"."""
        is_weighted = not self.is_plain_count and self.records.noun == self.records.group_noun
        return self.records.noun + (" by weight" if is_weighted else "")

    def by_year(self, weights: Array) -> Array:
        """Return the sums of these weights of the events, by site and year. It needs dates."""
        history = self.ranking.history
        dates = self.records.dates
        if history is None or dates is None:
            raise ValueError("The events have no dates.")
        years = len(history.years)
        year = np.clip(year_of(dates.middle) - history.years[0], 0, years - 1)
        sites = self.ranking.sites
        keys = pair_keys(sites.locate(self.ranking.events), year, years)
        return sum_by(keys, weights, len(sites) * years).reshape(-1, years)

    def forecast(self, expected: float) -> float:
        """Return an estimate for the whole period as the report gives it: for one year, if the years are known."""
        return expected / (self.domain.years or 1)

    @property
    def forecast_period(self) -> str:
        """What `forecast` is for."""
        return "in as long a period" if self.domain.years is None else "a year"


def capitalized(text: str) -> str:
    """Return a text with a capital first, and its other letters as they are."""
    return text[:1].upper() + text[1:]

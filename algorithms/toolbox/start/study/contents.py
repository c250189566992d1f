"""All that the study's report is made from."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .....core.inference.sites import Ranking
from .....core.network.events import Events
from .....core.numerics.arrays import Array, pair_keys, sum_by
from ....families.estimator_algorithm import Result
from ....families.places import LISTED
from ....families.ranked.corridor_list import CorridorList
from ....families.ranked.site_list import SiteList
from ....families.records import Records
from ....inputs.domain import Domain
from .totals import Calendar, find_calendar

_MOST_CORRIDORS = 50
"""The report lists this many corridors. Its map draws all."""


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
        return min(len(self.corridors.found), _MOST_CORRIDORS)

    @cached_property
    def calendar(self) -> Calendar | None:
        """The years or the months of the record, if there are several."""
        history = self.ranking.history
        dates = self.records.dates
        return None if history is None or dates is None else find_calendar(history, dates)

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

    def by_period(self, calendar: Calendar, weights: Array) -> Array:
        """Return the sums of these weights of the events, by site and period."""
        periods = len(calendar.labels)
        sites = self.ranking.sites
        keys = pair_keys(sites.locate(self.ranking.events), calendar.of_event, periods)
        return sum_by(keys, weights, len(sites) * periods).reshape(-1, periods)

    @cached_property
    def site_names(self) -> list[str]:
        """The names of the sites that are shown."""
        main = self.ranking.main_piece[self.sites.chosen[: self.site_count]]
        return self._with_streets(self.sites.columns["name"], self.ranking.sites.pieces.line[main])

    @cached_property
    def corridor_names(self) -> list[str]:
        """The names of the corridors that are shown."""
        found = self.corridors.found
        lines = found.pieces.line[found.middle[: self.corridor_count]]
        return self._with_streets(self.corridors.columns["name"], lines)

    def _with_streets(self, names: Array, lines: Array) -> list[str]:
        """Add its street to a place that is named by route and milepost, which few readers know by heart."""
        if self.domain.routes is None or self.names is None:
            return names[: len(lines)].tolist()
        streets = [self.names[line] for line in lines.tolist()]
        return [name if street in name else f"{name} ({street})" for name, street in zip(names, streets)]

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

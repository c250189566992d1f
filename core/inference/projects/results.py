"""The results of a before-and-after study."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...numerics.arrays import Array, Frozen, indexes, pair_keys, sum_by
from ...times.steps import Step
from ...times.years import calendar_years, year_of
from ..sites.own import OwnSites
from .baseline import Record
from .calibration import Forecast
from .effect import Effect
from .periods import Obstacle, Periods, duration


@dataclass(frozen=True, eq=False)
class Outcomes(Frozen):
    """The events at the projects, or around them. Arrays have one entry for each project, NaN if it has no result."""

    before: Array
    after: Array
    forecast: Forecast
    size: float

    @cached_property
    def each(self) -> Effect:
        """The effect of each project."""
        expected, variance, drift, shared = self.forecast
        return Effect(self.after, expected, (shared**2).sum(axis=1), variance + drift**2, self.size)

    def together(self, chosen: Array | slice = slice(None)) -> Effect:
        """Return the effect of all the projects, or of some, taken together."""
        rows = indexes(len(self.after))[chosen]
        rows = rows[np.isfinite(self.after[rows])]
        expected, variance, drift, shared = (values[rows] for values in self.forecast)
        total = np.where(len(rows), expected.sum(), np.nan)[()]
        error = (shared.sum(axis=0) ** 2).sum()
        return Effect(self.after[rows].sum(), total, error, (variance + drift**2).sum(), self.size)


@dataclass(frozen=True, eq=False)
class Evaluation(Frozen):
    """What some projects changed. Arrays have one entry for each project, which is NaN if it was not evaluated.

    Attributes
    ----------
    overall : Effect
        The effect of all the projects together. ``at_projects.together(rows)`` gives that of some.
    each : Effect
        The effect of each project.
    around : Effect
        The same for the streets around all the projects. Above 1, events may have moved there.
    before : ndarray
        The weight of the events before the works.
    naive, with_trend : ndarray
        The events to expect after at the rate of before, and the same with the general trend.
    years_before, years_after : ndarray
        The lengths of the two periods.
    obstacle : ndarray
        Why a project was not evaluated: an `Obstacle`, which is 0 if it was.
    years, by_year : ndarray
        The calendar years of the record, and projects by years: the weight of the events.
    sites : OwnSites
        The lines of each project, and which projects overlap.
    """

    sites: OwnSites
    periods: Periods
    record: Record
    at_projects: Outcomes
    around_projects: Outcomes
    nearby: Array
    """The project that each site lies around, or -1."""
    radius: float
    reach: float
    """How far a project reaches from its point or line, and how far the streets around it reach beyond that."""

    @cached_property
    def overall(self) -> Effect:
        """The effect of all the projects together."""
        return self.at_projects.together()

    @property
    def each(self) -> Effect:
        """The effect of each project."""
        return self.at_projects.each

    @cached_property
    def around(self) -> Effect:
        """The effect on the streets around all the projects."""
        return self.around_projects.together()

    @property
    def before(self) -> Array:
        """The events at each project before its works."""
        return self.at_projects.before

    @property
    def obstacle(self) -> Array:
        """Why each project was not evaluated, or 0."""
        return self.periods.obstacle

    @property
    def years_before(self) -> Array:
        """The length of each project's period before."""
        return self._if_evaluated(duration(self.periods.before) / Step("year").seconds)

    @property
    def years_after(self) -> Array:
        """The length of each project's period after."""
        return self._if_evaluated(duration(self.periods.after) / Step("year").seconds)

    @property
    def naive(self) -> Array:
        """The events to expect after, if the rate of before went on."""
        return self.before * self.years_after / self.years_before

    @property
    def with_trend(self) -> Array:
        """The events to expect after, if the count of before followed the comparison sites."""
        share_before = self._if_evaluated(self.record.share(self.periods.before))
        return self.before * self.record.share(self.periods.after) / share_before

    @cached_property
    def years(self) -> Array:
        """The calendar years of the record."""
        return calendar_years(*self.record.span)[0]

    @cached_property
    def by_year(self) -> Array:
        """Projects by years: the weight of the events, with those during the works."""
        record = self.record
        count = len(self.years)
        listed = len(self.sites.shape)
        rows = np.flatnonzero(record.site < listed)
        year = np.clip(year_of(record.moment[rows]) - self.years[0], 0, count - 1)
        table = np.full((len(self.before), count), np.nan)
        cells = sum_by(pair_keys(record.site[rows], year, count), record.weight[rows], listed * count)
        table[self.sites.shape] = cells.reshape(listed, count)
        return table

    def totals(self, weight: Array) -> tuple[Array, Array]:
        """Sum another weight of the events at each project, before its works and after them."""
        record = replace(self.record, weight=weight)
        project = self.sites.ids - 1
        before, after = (
            self._if_evaluated(record.totals(periods[project])[1][self.sites.of_shape])
            for periods in (self.periods.before, self.periods.after)
        )
        return before, after

    def _if_evaluated(self, values: Array) -> Array:
        return np.where(self.obstacle == Obstacle.NONE, values, np.nan)

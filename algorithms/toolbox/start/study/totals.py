"""The totals of a study or of one site: by severity and by year, with their trend."""

from __future__ import annotations

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri, stdtrit

from .....core.inference.sites import History
from .....core.numerics.arrays import Array
from .....core.severity import Severity
from .....core.times import Times
from .....core.times.names import MONTH_NAMES
from .....core.times.steps import DAY
from .....core.times.years import year_of
from ....families.ranked.amounts import amount
from ....families.ranked.site_years import MOST_YEARS, WHOLE_YEAR
from ....reports.bars import period_bars
from ....reports.markup import Markup, bar, joined, row, table, tag

_LABELS = {
    each: f"{each.label.capitalize()} injury"
    for each in (Severity.SERIOUS, Severity.MINOR, Severity.POSSIBLE)
}
_LONGEST_MONTH = 31 * DAY
_WHOLE_MONTH = 0.9
"""A month of which less was recorded is marked as a part."""
_LEVEL = 0.975
"""A trend is clear if a two-sided test at 5% finds it."""


def severity_table(counts: Mapping[Severity, float], total: float) -> Markup:
    """Return the events of each class with a bar. What the classes leave of the ``total`` is unknown."""
    listed = [
        (_LABELS.get(each, each.label.capitalize()), count, each <= Severity.SERIOUS)
        for each, count in counts.items()
    ]
    unknown = total - sum(counts.values())
    listed += [("Unknown", unknown, False)] if unknown >= 1 else []
    most = max(count for _, count, _ in listed) or 1
    columns = [("", "name"), ("", "number"), ("", "bar")]
    rows = (
        row(columns, [label, f"{count:,.0f}", bar(count / most, "grave" * is_grave) if count else ""])
        for label, count, is_grave in listed
    )
    return table(columns, rows)


class Calendar(NamedTuple):
    """The periods that a study's charts count by."""

    unit: str
    """Either "year" or "month"."""
    labels: list[str]
    is_whole: Array
    of_event: Array
    """The period of each event."""

    def chart(self, totals: Array) -> Markup:
        """Return the bars of the last periods, with a footnote if one was recorded only in part."""
        is_whole = self.is_whole[-MOST_YEARS:]
        bars = period_bars(self.labels[-MOST_YEARS:], totals[-MOST_YEARS:].tolist(), is_whole.tolist())
        footnote = "" if is_whole.all() else tag("p", f"* Only part of the {self.unit}.", kind="aside")
        return joined([Markup(bars), footnote])


def find_calendar(history: History, dates: Times) -> Calendar | None:
    """Count by years, or by months if the record is about one year long. None if that gives only one period."""
    first, last = _months(np.array([history.start, history.end - 1]))
    if last - first < MOST_YEARS and (dates.end - dates.start).max() <= _LONGEST_MONTH:
        months = np.arange(first, last + 2)
        edges = months.astype("M8[M]").astype("M8[s]").astype(np.int64)
        covered = np.diff(np.clip(edges, history.start, history.end)) / np.diff(edges)
        labels = [MONTH_NAMES[month % 12][:3] for month in months[:-1].tolist()]
        of_event = np.clip(_months(dates.middle), first, last) - first
        found = Calendar("month", labels, covered >= _WHOLE_MONTH, of_event)
    else:
        years = history.years
        of_event = np.clip(year_of(dates.middle), years[0], years[-1]) - years[0]
        found = Calendar("year", list(map(str, years.tolist())), history.covered >= WHOLE_YEAR, of_event)
    return found if len(found.labels) > 1 else None


def _months(moments: Array) -> Array:
    """Return the number of each moment's month, from January 1970."""
    return np.floor(moments).astype(np.int64).astype("M8[s]").astype("M8[M]").astype(np.int64)


def trend_sentence(years: Array, is_whole: Array, totals: Array, squares: Array, level: str = "") -> str:
    """Say whether the whole years show a trend, with the means of their earlier and their later half.

    ``totals`` and ``squares`` are each year's sums of the weights and of their squares. ``level`` says how the present
    differs from the whole record, if it does.
    """
    whole = np.flatnonzero(is_whole)[-MOST_YEARS:]
    half = len(whole) // 2
    if not half:
        return "The record is too short to show a trend."
    early = whole[:half]
    late = whole[-half:]
    before = totals[early].mean()
    after = totals[late].mean()
    is_clear = _clear_slope(years[whole], totals[whole], squares[whole]) * (after - before) > 0
    first = f"{amount(before)} a year in {_span(years[early])}"
    last = f"{amount(after)} in {_span(years[late])}"
    if not is_clear and level:
        return f"There is no steady trend, but the present level is {level}."
    if not is_clear:
        return f"There is no clear trend: {first}, and {last}."
    return f"The number {'rose' if after > before else 'fell'}, from {first} to {last}."


def _clear_slope(years: Array, totals: Array, squares: Array) -> float:
    """Return the least-squares slope, or 0 if independent events or the years' scatter about the line explain it."""
    offset = years - years.mean()
    leverage = offset / (offset**2).sum()
    slope = float(leverage @ totals)
    margin = ndtri(_LEVEL) * np.sqrt(leverage**2 @ squares)
    freedom = len(years) - 2
    if freedom:
        residuals = totals - totals.mean() - slope * offset
        variance = (residuals**2).sum() / freedom * (leverage**2).sum()
        margin = max(margin, stdtrit(freedom, _LEVEL) * np.sqrt(variance))
    return slope if abs(slope) > margin else 0.0


def _span(years: Array) -> str:
    return f"{years[0]}" if len(years) == 1 else f"{years[0]}\N{EN DASH}{years[-1]}"

"""The totals of a study or of one site: by severity and by year, with their trend."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.special import ndtri, stdtrit

from .....core.inference.sites import History
from .....core.numerics.arrays import Array
from .....core.severity import Severity
from ....families.ranked.amounts import amount
from ....families.ranked.site_years import MOST_YEARS, WHOLE_YEAR
from ....reports.bars import year_bars
from ....reports.markup import Markup, bar, joined, row, table, tag

_LEVEL = 0.975
"""A trend is clear if a two-sided test at 5% finds it."""


def severity_table(counts: Mapping[Severity, float], total: float) -> Markup:
    """Return the events of each class with a bar. What the classes leave of the ``total`` is unknown."""
    listed = [(each.label.capitalize(), count, each <= Severity.SERIOUS) for each, count in counts.items()]
    unknown = total - sum(counts.values())
    listed += [("Unknown", unknown, False)] if unknown >= 1 else []
    most = max(count for _, count, _ in listed) or 1
    columns = [("", "name"), ("", "number"), ("", "bar")]
    rows = (
        row(columns, [label, f"{count:,.0f}", bar(count / most, "grave" * is_grave) if count else ""])
        for label, count, is_grave in listed
    )
    return table(columns, rows)


def year_chart(history: History, by_year: Array) -> Markup:
    """Return the bars of the last years, with a footnote if one was recorded only in part."""
    is_whole = (history.covered >= WHOLE_YEAR)[-MOST_YEARS:]
    bars = year_bars(history.years[-MOST_YEARS:].tolist(), by_year[-MOST_YEARS:].tolist(), is_whole.tolist())
    return joined(
        [Markup(bars), "" if is_whole.all() else tag("p", "* Only part of the year.", kind="aside")]
    )


def trend_sentence(years: Array, covered: Array, totals: Array, squares: Array, level: str = "") -> str:
    """Compare the later half of the whole years with the earlier half. Empty if there are not two whole years.

    ``totals`` and ``squares`` are each year's sums of the weights and of their squares. The difference must exceed
    both what independent events give, and how much the years vary within each half. ``level`` says how the present
    differs from the whole record, if it does.
    """
    whole = np.flatnonzero(covered >= WHOLE_YEAR)[-MOST_YEARS:]
    half = len(whole) // 2
    if not half:
        return ""
    early = whole[:half]
    late = whole[-half:]
    before = totals[early].mean()
    after = totals[late].mean()
    margin = ndtri(_LEVEL) * np.sqrt(squares[early].sum() + squares[late].sum()) / half
    if half > 1:
        spread = np.sqrt((totals[early].var(ddof=1) + totals[late].var(ddof=1)) / half)
        margin = max(margin, stdtrit(2 * half - 2, _LEVEL) * spread)
    first = f"{amount(before)} a year in {_span(years[early])}"
    last = f"{amount(after)} in {_span(years[late])}"
    if abs(after - before) <= margin and level:
        return f"There is no steady trend, but the present level is {level}."
    if abs(after - before) <= margin:
        return f"There is no clear trend: {first}, and {last}."
    return f"The number {'rose' if after > before else 'fell'}, from {first} to {last}."


def _span(years: Array) -> str:
    return f"{years[0]}" if len(years) == 1 else f"{years[0]}\N{EN DASH}{years[-1]}"

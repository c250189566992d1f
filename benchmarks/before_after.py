"""Placebo trials of the before-and-after estimate: real events, and projects where nothing was done.

The network is split into five districts with equal numbers of events. Each district's projects are one trial, so one
fit gives five. Every project has its own date, near the date of the fit.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import agencies
import numpy as np
from harness import header, row
from scipy import optimize

from netintensity.core import Effect, Evaluation, Events, before_after, cut_sites, read_times
from netintensity.core.numerics.gamma_mixture import log_marginal

FITS = 12
DISTRICTS = 5
WORST = 10
"""The projects of a trial are the district's worst so many sites, by their count before the earliest works."""
RANDOM_SHARE = 0.04
"""Or this share of its sites, drawn at random."""
BUSIEST = 20
"""So many of a fit's projects, those with most events a year before their works, are also judged together."""
KEPT = 0.7
"""The share of the later events that is kept, to plant an effect."""


class Case(NamedTuple):
    """A data set, the first months of the earliest works of its fits, and how many months works last and differ by."""

    name: str
    dates: np.ndarray
    works: int
    stagger: int


def _months(first: str, step: int) -> np.ndarray:
    return np.datetime64(first) + step * np.arange(FITS)


CASES = [
    Case("montana", _months("2020-01", 3), 3, 3),
    Case("houston", _months("2018-01", 6), 6, 6),
    Case("helsinki", _months("2004-01", 12), 12, 12),
    Case("porto_alegre", np.resize(_months("2013-05", 1)[:3], FITS), 1, 1),
]


def dated(name: str) -> tuple[Events, np.ndarray]:
    """Return the events within 30 m of the roads, and the month of each. Helsinki has only years."""
    events = agencies.events(name, 30)
    years = agencies.years(name)[events.source]
    months = np.floor((years - 1970) * 12).astype(np.int64).astype("M8[M]")
    return events, months.astype("M8[Y]") if name == "helsinki" else months


def fits(case: Case, is_worst: bool) -> Iterator[tuple[Evaluation, np.ndarray]]:
    """Yield each fit, with the district of each of its projects."""
    events, months = dated(case.name)
    times = read_times(months.astype(str).tolist())
    sites = cut_sites(events.network, 25)
    site = sites.locate(events)
    for seed, date in enumerate(case.dates):
        rng = np.random.default_rng([seed, is_worst])
        angle = np.pi * seed / len(case.dates)
        along = sites.centres @ [np.cos(angle), np.sin(angle)]
        district = np.searchsorted(np.quantile(along[site], np.arange(1, DISTRICTS) / DISTRICTS), along)
        count = np.bincount(site[months < date], minlength=len(sites))
        order = np.argsort(-(count * is_worst + rng.random(len(sites))))
        groups = [order[district[order] == each] for each in range(DISTRICTS)]
        chosen = np.concatenate(
            [each[: WORST if is_worst else round(RANDOM_SHARE * len(each))] for each in groups]
        )
        start = date + case.stagger * rng.integers(0, 3, len(chosen))
        works = [each.astype(str).tolist() for each in (start, start + case.works - 1)]
        yield before_after(events, times, sites.centres[chosen], *works, junction_radius=25), district[chosen]


def safety_manual(found: Evaluation) -> tuple[np.ndarray, np.ndarray]:
    """Return each project's expected events and their variance, as the Highway Safety Manual estimates them.

    The prediction is a negative binomial regression on the kind of site and its length, fitted to all sites' events
    before the works. It has no traffic, which only Montana has throughout. The trend is that of the comparison sites.
    """
    sites = found.sites
    record = found.record
    project = np.where(sites.ids > 0, sites.ids - 1, np.nanargmax(found.years_before))
    before = found.periods.before[project]
    count = record.totals(before)[0]
    share = np.maximum(record.share(before), 1e-9)
    predicted = np.zeros(len(sites))
    dispersion = np.zeros(len(sites))
    for kind in (sites.is_junction, ~sites.is_junction):
        length = np.log(sites.length[kind] / sites.length[kind].mean())

        def mean(values: np.ndarray, kind: np.ndarray = kind, length: np.ndarray = length) -> np.ndarray:
            return share[kind] * np.exp(values[0] + values[1] * length)

        def cost(values: np.ndarray, kind: np.ndarray = kind) -> float:
            return -log_marginal(count[kind], mean(values), np.exp(values[2])).mean()

        best = optimize.minimize(cost, [0, 1, 0], method="L-BFGS-B", bounds=[(-9, 9)] * 3).x
        predicted[kind] = mean(best)
        dispersion[kind] = np.exp(best[2])
    weight = 1 / (1 + dispersion * predicted)
    estimate = weight * predicted + (1 - weight) * count
    ratio = record.share(found.periods.after[project]) / share
    return (ratio * estimate)[sites.of_shape], (ratio**2 * (1 - weight) * estimate)[sites.of_shape]


def summary(results: list[tuple[Evaluation, np.ndarray]]) -> list[object]:
    """Return the cells of a row of the table."""
    rng = np.random.default_rng(0)
    naive, ours, manual, planted, around, single, busiest = ([] for _ in range(7))
    for found, district in results:
        expected, variance = safety_manual(found)
        outcomes = found.at_projects
        is_evaluated = found.obstacle == 0
        # The later events at the projects are in no fit, so removing some needs no new one.
        thinned = replace(
            outcomes, after=rng.binomial(np.nan_to_num(outcomes.after).astype(int), KEPT) + 0 * outcomes.after
        )
        single += (found.each.verdict[is_evaluated] == 0).tolist()
        rows = np.argsort(-np.nan_to_num(found.before / found.years_before), kind="stable")[:BUSIEST]
        pooled = outcomes.together(rows)
        busiest.append((pooled, Effect(pooled.after, expected[rows].sum(), variance[rows].sum())))
        for each in range(DISTRICTS):
            rows = np.flatnonzero((district == each) & is_evaluated)
            ours.append(outcomes.together(rows))
            naive.append(ours[-1].after / found.naive[rows].sum())
            manual.append(Effect(ours[-1].after, expected[rows].sum(), variance[rows].sum()))
            planted.append(thinned.together(rows))
            around.append(found.around_projects.together(rows))

    def mean(effects: list[Effect]) -> str:
        return f"{np.mean([each.effect for each in effects]):.2f}"

    def share(effects: list[Effect], verdict: int = 0) -> str:
        return f"{np.mean([each.verdict == verdict for each in effects]):.0%}"

    manual_holds = np.mean([abs(each.effect - 1) <= 1.96 * each.se for each in manual])
    return [
        f"{np.mean(naive):.2f}",
        f"{mean(ours)}; {share(ours)}",
        f"{mean(manual)}; {manual_holds:.0%}",
        f"{mean(planted)}; {share(planted, -1)}",
        f"{np.mean(single):.0%}",
        f"{mean(around)}; {share(around)}",
        "; ".join(mean(list(each)) for each in zip(*busiest)),
    ]


if __name__ == "__main__":
    header(
        "Data",
        "Projects",
        "Naive",
        "Ours; limits hold 1",
        "Safety Manual; limits hold 1",
        "30% removed; found",
        "Single projects' limits hold 1",
        "Streets around; limits hold 1",
        "Busiest 20: ours; Safety Manual",
    )
    for case in CASES:
        for is_worst in (True, False) if case.name in sys.argv or len(sys.argv) == 1 else ():
            row(
                case.name.replace("_", " ").title(),
                "worst" if is_worst else "random",
                *summary(list(fits(case, is_worst))),
            )

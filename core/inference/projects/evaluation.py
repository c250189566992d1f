"""An empirical Bayes before-and-after study.

1. Make a site of each project (see `sites.own`), and find its periods before and after the works (see `periods`).
2. Give each project the sites around it. The sites farther away are the comparison.
3. Predict what the projects and the streets around them would have had after (see `baseline` and `calibration`).
4. Set what they did have against that (see `effect`).
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial import cKDTree

from ...errors import InputError, require_positive
from ...network.events import Events, require_events
from ...network.network import Locations
from ...numerics.arrays import Array, expand, indexes, least_in_groups, sum_by
from ...progress import Progress, portion, silent
from ...times.date_order import DateOrder
from ...times.reading import read_dates
from ...times.recorded import Times
from ...times.years import dated_span
from ..sites.layout import cut_sites, default_radius
from ..sites.own import OwnSites, own_sites
from .baseline import Record, fit_baseline
from .calibration import Forecast, forecast
from .periods import LEAST_EVENTS, Obstacle, find_periods
from .results import Evaluation, Outcomes

PROJECT_RADII = 2
"""A project reaches this many junction radii from its point or line, unless the user says otherwise."""
AROUND_RADII = 10
"""The streets around it reach this many junction radii farther."""
_LEAST_COMPARISON = 0.3
"""The streets around join the comparison if it has less than this share of the events outside the projects."""


def before_after(
    events: Events,
    times: Times,
    projects: Any,
    start: Any,
    end: Any = None,
    *,
    radius: float | None = None,
    around: float | None = None,
    junction_radius: float | None = None,
    max_distance: float | None = None,
    seed: int = 1,
    progress: Progress = silent,
) -> Evaluation:
    """Estimate what projects changed, by comparing the events after with those that would have happened anyway.

    Places are picked for their bad years, so they would have had fewer events even if nothing had been done. The
    estimate allows for that as `rank_sites` does, and for the trend at the places without a project. It cannot allow
    for what changed at the projects alone, such as their traffic.

    Parameters
    ----------
    events : Events
        The events on the whole network, from before and after the works.
    times : Times
        The date of each event, from `read_times`.
    projects : sequence or GeoSeries
        Points, lines or polygons in the system of the lines. Plain coordinates are a point or a line.
    start, end : sequence or Times
        When each project's works began and ended, as dates or whole years. That time is left out. Without ``end``, the
        works take the day or the year of ``start``.
    radius : float, optional
        How far a project reaches from its point or line. By default two junction radii.
    around : float, optional
        How far the streets around it reach beyond that. By default ten junction radii.
    junction_radius : float, optional
        How far a junction reaches along its arms, such as 25 for roads in metres. By default about a quarter of the
        median edge. It is at most ``radius``.
    max_distance : float, optional
        A point that is farther from every line is not evaluated. By default 1% of the diagonal of the network's extent.
    seed : int
        Seeds the random numbers.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Evaluation
        The effect of each project and of all together, and why any were not evaluated.

    Raises
    ------
    InputError
        If no project can be evaluated, or there are hardly any events away from the projects.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (5000, 0)]])
    >>> points = [(x, 0) for x in range(10, 5000, 25)] + [(2500, 0)] * 42
    >>> years = [2020, 2022] * 100 + [2020] * 40 + [2022] * 2
    >>> events = core.snap_events(network, points)
    >>> found = core.before_after(events, core.read_times(years), [(2500, 0)], [2021], junction_radius=25)
    >>> float(found.before[0]), float(found.overall.after), bool(found.overall.upper < 1)
    (42.0, 4.0, True)
    """
    require_events(events)
    span = dated_span(times, len(events))
    junction_radius = default_radius(events.network) if junction_radius is None else junction_radius
    radius = require_positive(PROJECT_RADII * junction_radius if radius is None else radius, "project_radius")
    around = require_positive(AROUND_RADII * junction_radius if around is None else around, "around")
    ordinary = cut_sites(events.network, min(junction_radius, radius), progress=portion(progress, 0, 0.04))
    sites = own_sites(
        ordinary,
        projects,
        radius=radius,
        max_distance=max_distance,
        widen_lines=True,
        progress=portion(progress, 0.04, 0.08),
    )
    count = len(sites.shapes)
    ends = None if end is None else _dates(end, count, "end")
    site = sites.locate(events)
    # An event at the very end of the record lies in it.
    moment = np.minimum(times.middle, np.nextafter(span[1], span[0]))
    elsewhere = moment[(sites.ids[site] == 0) & (events.weight > 0)]
    _require_comparison(len(elsewhere))
    periods = find_periods(sites, _dates(start, count, "start"), ends, span, times.grain, elsewhere)
    is_evaluated = periods.obstacle == Obstacle.NONE
    _require_projects(periods.obstacle, f"{times.text(span[0])} to {times.text(span[1] - 1)}")

    nearby = _project_nearby(sites, is_evaluated, around)
    is_comparison = _comparison_sites(sites, nearby, site[events.weight > 0])
    record = Record(site, moment, events.weight, np.array(span), is_comparison)
    project = np.where(sites.ids > 0, sites.ids - 1, nearby)
    before = periods.before[project]
    after = periods.after[project]
    watched = np.where(record.is_comparison[:, None], record.span, before)
    baseline = fit_baseline(events, sites, record, watched, seed, portion(progress, 0.1, 0.9))
    judged = np.flatnonzero((project >= 0) & is_evaluated[project])
    found = forecast(baseline, sites, judged, before, after, portion(progress, 0.9, 1))
    observed = [record.totals(periods)[1][judged] for periods in (before, after)]

    def outcomes(is_taken: Array) -> Outcomes:
        owner = project[judged[is_taken]]
        known = np.where(np.isin(indexes(count), owner), 1.0, np.nan)

        def summed(values: Array) -> Array:
            return sum_by(owner, values[is_taken], count) * known

        # The sites around one project are taken to drift together.
        shared = np.column_stack([summed(values) for values in found.shared.T])
        sums = Forecast(summed(found.expected), summed(found.variance), summed(found.drift), shared)
        return Outcomes(summed(observed[0]), summed(observed[1]), sums, record.size)

    is_project = sites.ids[judged] > 0
    return Evaluation(
        sites, periods, record, outcomes(is_project), outcomes(~is_project), nearby, radius, around
    )


def _dates(values: Any, count: int, setting: str) -> Times:
    dates = (
        values
        if isinstance(values, Times)
        else read_dates(values, date_order=DateOrder.DETECT, name=f"“{setting}”", setting=setting)
    )
    if len(dates) != count:
        raise InputError(
            f"Give one date for each of the {count:,} projects, not {len(dates):,}.", setting=setting
        )
    if dates.unreadable.any():
        raise InputError(
            f"The {setting} of project {int(np.argmax(dates.unreadable))} is no date. Write it as 2024-03-31, or as "
            "a year.",
            setting=setting,
        )
    return dates


def _require_comparison(events_elsewhere: int) -> None:
    if events_elsewhere < LEAST_EVENTS:
        raise InputError(
            f"Only {events_elsewhere} of the events are away from the projects, so nothing shows what would have "
            "happened without them. Give the lines and the events of a wider area.",
            setting="events",
        )


def _require_projects(obstacle: Array, period: str) -> None:
    if (obstacle == Obstacle.NONE).any():
        return
    if (obstacle == Obstacle.NO_LINE).all():
        raise InputError("No project lies on the lines. Check the CRS of both.", setting="projects")
    reasons = ", ".join(
        f"{np.sum(obstacle == each):,} with {each.text}" for each in Obstacle if each in obstacle
    )
    raise InputError(
        f"No project can be evaluated: {reasons}. Each needs three months of events before its works and three after, "
        f"and the events are from {period}. Check the dates of the works.",
        setting="projects",
    )


def _project_nearby(sites: OwnSites, is_evaluated: Array, reach: float) -> Array:
    """Return the evaluated project that each ordinary site lies around, or -1 if none is within ``reach``."""
    pieces = sites.pieces
    project = sites.ids[sites.of_piece] - 1
    own = np.flatnonzero((project >= 0) & is_evaluated[project])
    counts = np.ceil(pieces.length[own] / sites.junction_radius).astype(np.int64)
    row, rank = expand(counts + 1)
    piece = own[row]
    along = Locations(pieces.edge[piece], pieces.start[piece] + pieces.length[piece] * rank / counts[row])
    distance, nearest = cKDTree(pieces.network.coordinates(along)).query(
        pieces.network.coordinates(pieces.middles)
    )
    closest = least_in_groups(sites.of_piece, distance)
    return np.where((distance[closest] <= reach) & (sites.ids == 0), project[piece[nearest[closest]]], -1)


def _comparison_sites(sites: OwnSites, nearby: Array, site_of_event: Array) -> Array:
    """Mark the sites beyond the streets around. If those have too few events, mark all without a project."""
    count = np.bincount(site_of_event, minlength=len(sites))
    is_untreated = sites.ids == 0
    is_apart = is_untreated & (nearby < 0)
    is_enough = count[is_apart].sum() >= max(_LEAST_COMPARISON * count[is_untreated].sum(), LEAST_EVENTS)
    return is_apart if is_enough else is_untreated

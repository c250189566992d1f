"""Finding where events rise or fall, with the false-alarm rate controlled over the whole network.

1. Merge events with the same spot and time into incidents, and score each by its time.
2. Undo changes in how the events were located (see `geocoding`).
3. Estimate how much sites vary from year to year (see `variation`).
4. Lay windows of several radii, and compute the scan statistic of each (see `statistic`).
5. Deal out the scores anew many times, with that variation. The maxima over all windows give the critical value.
6. Take the strongest significant window, remove its events, and repeat until none is significant.
7. Join the windows that touch and have the same direction into stretches (see `stretches`).
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...estimators.scan_windows import SITE_RADIUS, Windows, lay_windows
from ...network.events import Events, require_events
from ...network.lixels import Lixels, lixelize
from ...notes import Note, counted
from ...numerics.arrays import Array, Frozen, sum_by
from ...progress import Progress, portion, silent
from ...times import Cycle, Times, read_times
from ...times.repeats import incidents_of
from ...times.span import record_span, require_times
from ...times.steps import DAY, Step
from ..monte_carlo import allowed_exceedances
from .geocoding import rests_on_one_coordinate, without_junction_change, without_moved_addresses
from .statistic import TrendStatistic
from .stretches import join_windows, percent_change
from .variation import MAX_VARIATION, YearlyVariation, fit_variation

_FEW_INCIDENTS = 50
"""With fewer incidents than this, a note says that the test has little power."""
_MIN_DAYS_FOR_WHOLE_DAY = 30
"""The middle of a record that is longer than this is rounded to midnight."""
_NEAR_MAXIMUM_SHARE = 0.85
"""A narrower window replaces the strongest if it has at least this share of the strongest's statistic."""


@dataclass(frozen=True, eq=False)
class Trends(Frozen):
    """Stretches that rise or fall, the most significant first.

    Attributes
    ----------
    trend : ndarray
        For each stretch, 1 if it rises and -1 if it falls.
    change : ndarray
        Each stretch's change in percent, relative to the change on the unmarked lines.
    p_value : ndarray
        Each stretch's p-value, adjusted for the whole search.
    length, before, after : ndarray
        Each stretch's length, and the weight of its events before and after ``turn``.
    turn : float
        The moment that separates before from after.
    lixels : Lixels
        The lixels on which the result is given.
    stretch, lixel_p_value : ndarray
        Each lixel's stretch, or -1, and its p-value.
    variation : float
        The coefficient of variation of a site's rate from year to year that the test allowed for.
    notes : tuple of Note
        Remarks on the data.
    """

    lixels: Lixels
    stretch: Array
    """The stretch that each lixel is in, or -1."""
    lixel_p_value: Array
    """The p-value of each lixel's stretch, or else the least of its windows. All are adjusted for the search."""
    turn: float
    """The moment that separates ``before`` from ``after``: the split, or else the middle of the record."""
    overall: tuple[float, float]
    """The weight of all the events before and after it."""
    radii: Array
    """The sizes of window that were tried."""
    trend: Array
    """1 for rising and -1 for falling."""
    change: Array
    """The percentage by which ``after`` differs from ``before`` scaled by the change on the unmarked lines."""
    p_value: Array
    length: Array
    before: Array
    after: Array
    peak: Array
    """The lixel at the centre of the most significant window."""
    variation: float
    on_one_coordinate: Array
    """Marks the stretches whose change comes from one coordinate that appears or vanishes."""
    moved_addresses: Array
    """Rows of a coordinate that vanished and the one that took its place. They were counted as one place."""
    notes: tuple[Note, ...]

    def __len__(self) -> int:
        return len(self.trend)

    def by_lixel(self, values: Array, elsewhere: float) -> Array:
        """Give each lixel the value of its stretch."""
        return np.append(values, elsewhere)[self.stretch]


def find_trends(
    events: Events,
    times: Times | Any,
    *,
    split: Any = None,
    lixels: Lixels | None = None,
    variation: float | None = None,
    simulations: int = 999,
    alpha: float = 0.05,
    seed: int = 1,
    progress: Progress = silent,
) -> Trends:
    """Find the stretches whose events rise or fall, compared with the rest of the network.

    This is a scan test with windows of several sizes. Each simulation deals out the times among the events anew and
    records the largest statistic of any window. If the whole network follows one trend, of any shape, and sites
    merely vary around it from year to year, the probability that any stretch is reported is about ``alpha``.

    Parameters
    ----------
    events : Events
        The events, on their network.
    times : Times or array_like
        One time for each event, in any form that `read_times` takes.
    split : date or str, optional
        Compare before and after this date. By default the test is for a steady trend.
    lixels : Lixels, optional
        The lixels on which to give the result.
    variation : float, optional
        The coefficient of variation of a site's rate from year to year, from 0 to 1. By default it is estimated.
        With 0, the times are simply permuted.
    simulations : int
        The number of simulations.
    alpha : float
        The false-alarm rate for the whole network.
    seed : int
        Seeds the random numbers.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Trends
        The significant stretches.

    Raises
    ------
    InputError
        If the times have no dates, ``split`` is outside them, or the simulations are too few for ``alpha``.

    References
    ----------
    Kulldorff (1997), A spatial scan statistic, Communications in Statistics: Theory and Methods 26, 1481-1496.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (1000, 0)]])
    >>> points = [(x, 0) for x in range(5, 1000, 10)] + [(500 + x / 2, 0) for x in range(40)]
    >>> dates = ["2020-03-01", "2020-09-01", "2020-06-01", "2021-03-01"] * 25 + ["2021-09-01"] * 40
    >>> found = core.find_trends(core.snap_events(network, points), dates, split="2021-01-01", simulations=99)
    >>> found.trend.tolist()
    [1]
    """
    require_events(events)
    allowed = allowed_exceedances(simulations, alpha)
    if variation is not None and not 0 <= variation <= MAX_VARIATION:
        raise InputError(
            f"The variation must be from 0 to {MAX_VARIATION:g}, not {variation:g}.", setting="variation"
        )
    times = times if isinstance(times, Times) else read_times(times)
    require_times(times, len(events))
    turn = turning_moment(times, split)
    lixels = lixelize(events.network) if lixels is None else lixels
    events, moment, notes = _incidents(events, times)
    is_after = moment >= turn
    score = is_after.astype(float) if split is not None else (moment - moment.min()) / (np.ptp(moment) or 1)
    events, junction_notes = without_junction_change(events, score)
    events, moved_addresses, address_notes = without_moved_addresses(events, moment, SITE_RADIUS)
    null_model = fit_variation(events, moment, variation, portion(progress, 0, 0.05))

    windows = lay_windows(events, portion(progress, 0.05, 0.3))
    weight = events.weight / events.weight.max()
    scan = TrendStatistic(windows, score, weight, null_model)
    maxima = scan.shuffled_maxima(simulations, np.random.default_rng(seed), portion(progress, 0.3, 0.85))
    # A tie counts against the events, also where rounding would break it.
    maxima = np.sort(maxima) * (1 + 1e-9) + 1e-9
    found, strength, rest = _significant_windows(
        windows, score, weight, null_model, float(maxima[-allowed]), portion(progress, 0.85, 0.95)
    )

    def p_values(statistic: Array) -> Array:
        return (1 + simulations - np.searchsorted(maxima, np.abs(statistic))) / (1 + simulations)

    event_lixel = lixels.locate(events.locations)
    stretch, first = join_windows(
        windows, found, np.sign(strength), lixels, event_lixel, portion(progress, 0.95, 0.97)
    )
    lixel_p_value = np.ones(len(lixels))
    notable = np.flatnonzero(p_values(rest) < 1)
    for window, lixel in windows.lixels_of(notable, lixels, portion(progress, 0.97, 1)):
        np.minimum.at(lixel_p_value, lixel, p_values(rest[notable[window]]))
    p_value = np.maximum.accumulate(p_values(strength))[first]
    lixel_p_value[stretch >= 0] = p_value[stretch[stretch >= 0]]

    # The first entry of each sum is that of the unmarked lines.
    before, after = (
        sum_by(stretch[event_lixel] + 1, events.weight * side, len(first) + 1)
        for side in (~is_after, is_after)
    )
    return Trends(
        lixels=lixels,
        stretch=stretch,
        lixel_p_value=lixel_p_value,
        turn=turn,
        overall=(float(before.sum()), float(after.sum())),
        radii=np.unique(windows.radius),
        trend=np.sign(strength[first]).astype(np.int64),
        change=percent_change(before, after, float(events.weight.mean())),
        p_value=p_value,
        length=sum_by(stretch + 1, lixels.length, len(first) + 1)[1:],
        before=before[1:],
        after=after[1:],
        peak=lixels.locate(windows.sites.locations.take(windows.centre[found[first]])),
        variation=null_model.coefficient,
        on_one_coordinate=rests_on_one_coordinate(events, moment, score, stretch[event_lixel], len(first)),
        moved_addresses=moved_addresses,
        notes=notes + junction_notes + address_notes,
    )


def turning_moment(times: Times, split: Any = None) -> float:
    """Return the moment that separates before from after, or raise `InputError` if there cannot be both."""
    if times.only != Cycle.NONE:
        raise InputError(
            f"The times give the {times.only.noun} but no date, and a trend needs dates. Choose a field of dates.",
            setting="times" if split is None else "split",
        )
    if split is None:
        start, end = record_span(times)
        is_long = end - start > _MIN_DAYS_FOR_WHOLE_DAY * DAY and times.grain.seconds < DAY
        step = Step("day") if is_long else times.grain
        middle = step.floor((start + end + step.seconds) / 2)
        return float(np.clip(middle, times.end.min(), times.start.max()))
    given = read_times([split], name="The date to split at", setting="split")
    turn = float(given.start[0])
    if given.only != Cycle.NONE or not times.middle.min() < turn <= times.middle.max():
        raise InputError(
            f"There must be events both before and after {given.text(turn)}, but they run from "
            f"{times.text(times.start.min())} to {times.text(times.start.max())}. Choose a date between those.",
            setting="split",
        )
    return turn


def _incidents(events: Events, times: Times) -> tuple[Events, Array, tuple[Note, ...]]:
    """Return the incidents to shuffle and their moments, in an order that does not depend on how they were stored."""
    kept = np.flatnonzero(events.weight > 0)
    kept = kept[np.lexsort((events.weight[kept], times.middle[kept], events.locations.keys[kept]))]
    events = events.take(kept)
    times = times.take(kept)
    first, incident = incidents_of(events.locations, times)
    notes = []
    if len(first) < len(events):
        repeats = counted(len(events) - len(first), "event")
        notes.append(
            Note(
                f"For trends, {repeats} at the very place and time of another count as one incident with it."
            )
        )
    events = events.take(first).weighted(sum_by(incident, events.weight))
    moment = times.middle[first]
    if len(events) < _FEW_INCIDENTS:
        notes.append(
            Note(f"With {counted(len(events), 'incident')}, only a drastic change at one place can be found.")
        )
    return events, moment, tuple(notes)


def _significant_windows(
    windows: Windows,
    score: Array,
    weight: Array,
    null_model: YearlyVariation,
    critical: float,
    progress: Progress,
) -> tuple[Array, Array, Array]:
    """Take the strongest window, set its events aside, and go on while another is above ``critical``.

    Otherwise one place that rises steeply would make all the others seem to fall. Returns the windows taken, their
    statistics, and the statistic of every window at the end.
    """
    found: list[int] = []
    strength: list[float] = []
    while True:
        progress(1 - 0.95 ** len(found))
        statistic = TrendStatistic(windows, score, weight, null_model).observed()
        if not (np.abs(statistic) > critical).any():
            return np.array(found, dtype=np.int64), np.array(strength), statistic
        strongest = int(np.argmax(np.abs(statistic)))
        found.append(_narrowest(windows, statistic * np.sign(statistic[strongest]), critical))
        strength.append(statistic[strongest])
        weight = weight * ~np.isin(windows.site, windows.members[found[-1]].indices)


def _narrowest(windows: Windows, statistic: Array, critical: float) -> int:
    """Return the narrowest window that overlaps the strongest, and is significant and nearly as strong.

    Many wide windows cover a change. The strongest is often one that gains a little from random events at its edge.
    """
    strongest = int(np.argmax(statistic))
    candidates = np.flatnonzero(
        (statistic > critical) & (statistic >= _NEAR_MAXIMUM_SHARE * statistic[strongest])
    )
    candidates = candidates[
        (windows.members[candidates] @ windows.members[strongest].T).toarray().ravel() > 0
    ]
    return int(candidates[np.lexsort((-np.round(statistic[candidates], 9), windows.radius[candidates]))[0]])

"""Finding where events rise or fall, with the false-alarm rate controlled over the whole network.

1. Merge events with the same spot and time into incidents, and score each by its time.
2. Lay windows of several radii, and compute the scan statistic of each (see `statistic`).
3. Permute the scores many times. The maxima over all windows give the critical value.
4. Take the strongest significant window, remove its events, and repeat until none is significant.
5. Join the windows that touch and have the same direction into stretches.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import InputError
from ...estimators.scan_windows import Windows, lay_windows
from ...network.events import Events, require_events
from ...network.lixels import Lixels, lixelize
from ...notes import Note, counted
from ...numerics.arrays import Array, Frozen, indexes, least_in_groups, linked, sum_by
from ...progress import Progress, portion, silent
from ...times import Cycle, Times, read_times
from ...times.repeats import incidents_of
from ...times.span import record_span, require_times
from ..hotspots.statistic import lixel_links
from ..monte_carlo import allowed_exceedances
from .statistic import TrendStatistic

_FEW_INCIDENTS = 50
"""With fewer incidents than this, a note says that the test has little power."""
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
    simulations: int = 999,
    alpha: float = 0.05,
    seed: int = 1,
    progress: Progress = silent,
) -> Trends:
    """Find the stretches whose events rise or fall, compared with the rest of the network.

    This is a scan test with windows of several sizes. Each simulation permutes the times among the events and
    records the largest statistic of any window. If the whole network follows one trend, of any shape, the
    probability that any stretch is reported is at most ``alpha``.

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
    simulations : int
        The number of permutations.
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
    times = times if isinstance(times, Times) else read_times(times)
    require_times(times, len(events))
    turn = turning_moment(times, split)
    lixels = lixelize(events.network) if lixels is None else lixels
    events, moment, notes = _incidents(events, times)
    is_after = moment >= turn
    score = is_after.astype(float) if split is not None else (moment - moment.min()) / (np.ptp(moment) or 1)

    windows = lay_windows(events, portion(progress, 0, 0.3))
    weight = events.weight / events.weight.max()
    scan = TrendStatistic(windows, score, weight)
    maxima = scan.shuffled_maxima(simulations, np.random.default_rng(seed), portion(progress, 0.3, 0.85))
    # A tie counts against the events, also where rounding would break it.
    maxima = np.sort(maxima) * (1 + 1e-9) + 1e-9
    found, strength, rest = _significant_windows(
        windows, score, weight, float(maxima[-allowed]), portion(progress, 0.85, 0.95)
    )

    def p_values(statistic: Array) -> Array:
        return (1 + simulations - np.searchsorted(maxima, np.abs(statistic))) / (1 + simulations)

    event_lixel = lixels.locate(events.locations)
    stretch, first = _stretches(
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
        change=_change(before, after, float(events.weight.mean())),
        p_value=p_value,
        length=sum_by(stretch + 1, lixels.length, len(first) + 1)[1:],
        before=before[1:],
        after=after[1:],
        peak=lixels.locate(windows.sites.locations.take(windows.centre[found[first]])),
        notes=notes,
    )


def turning_moment(times: Times, split: Any = None) -> float:
    """Return the moment that separates before from after, or raise `InputError` if there cannot be both."""
    if times.only != Cycle.NONE:
        raise InputError(
            f"The times give the {times.only.noun} but no date, and a trend needs dates. Choose a field of dates.",
            setting="times" if split is None else "split",
        )
    if split is None:
        middle = sum(record_span(times)) / 2
        return float(
            np.clip(times.grain.floor(middle + times.grain.seconds / 2), times.end.min(), times.start.max())
        )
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
    windows: Windows, score: Array, weight: Array, critical: float, progress: Progress
) -> tuple[Array, Array, Array]:
    """Take the strongest window, set its events aside, and go on while another is above ``critical``.

    Otherwise one place that rises steeply would make all the others seem to fall. Returns the windows taken, their
    statistics, and the statistic of every window at the end.
    """
    found: list[int] = []
    strength: list[float] = []
    while True:
        progress(1 - 0.95 ** len(found))
        statistic = TrendStatistic(windows, score, weight).observed()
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


def _stretches(
    windows: Windows, found: Array, sign: Array, lixels: Lixels, event_lixel: Array, progress: Progress
) -> tuple[Array, Array]:
    """Join windows that touch and share a direction. Return each lixel's stretch, and each stretch's first window."""
    none = len(found)
    owner = np.full(len(lixels), none)
    for position, lixel in windows.lixels_of(found, lixels, progress):
        np.minimum.at(owner, lixel, position)
    # A lixel longer than the window can hold its events and not have its middle in it.
    members = windows.members[found].tocoo()
    pool_owner = np.full(len(windows.sites), none)
    np.minimum.at(pool_owner, members.col, members.row)
    np.minimum.at(owner, event_lixel, pool_owner[windows.site])

    one, other, _ = lixel_links(lixels)
    at_node = other >= len(lixels)
    side = np.append(sign, 0)[owner]
    # Each node has one copy for rising and one for falling, so it joins only lixels of the same direction.
    beyond = np.where(
        at_node, none + 2 * (other - len(lixels)) + (side[one] > 0), owner[np.where(at_node, 0, other)]
    )
    joined = (side[one] != 0) & (at_node | (side[one] == side[np.where(at_node, 0, other)]))
    group = linked(none + 2 * lixels.network.node_count, owner[one[joined]], beyond[joined])[:none]
    shown = np.unique(owner[owner < none])
    first = np.sort(shown[least_in_groups(group[shown], shown)])
    number = np.full(int(group.max(initial=0)) + 1, -1)
    number[group[first]] = indexes(len(first))
    return np.append(number[group], -1)[owner], first


def _change(before: Array, after: Array, mean_weight: float) -> Array:
    """Compare each stretch's after-to-before ratio with that of the unmarked lines, which come first.

    Each stretch gets one extra event of ``mean_weight``, so that no change is infinite. That event is divided
    between before and after as on the unmarked lines.
    """
    after_share = (after[0] + mean_weight / 2) / (before[0] + after[0] + mean_weight)
    odds = (after[1:] + mean_weight * after_share) / (before[1:] + mean_weight * (1 - after_share))
    return 100 * (odds * (1 - after_share) / after_share - 1)

"""Finding where events rise or fall, with the false-alarm rate controlled over the whole network."""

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
from .statistic import Contrast

_SHORT_OF_EVENTS = 50
_NEARLY = 0.85


@dataclass(frozen=True, eq=False)
class Trends(Frozen):
    """Stretches that rise or fall, the clearest first. The arrays from ``trend`` on have one entry for each."""

    lixels: Lixels
    stretch: Array
    """The stretch that each lixel is in, or -1."""
    lixel_p_value: Array
    """Its stretch's p-value, or else the least of any window that it is in. All allow for the whole search."""
    turn: float
    """The moment that parts ``before`` from ``after``: the split, or else the middle of the record."""
    overall: tuple[float, float]
    """The weight of all the events before and after it."""
    radii: Array
    """The sizes of window that were tried."""
    trend: Array
    """1 for rising and -1 for falling."""
    change: Array
    """By how many percent ``after`` differs from what ``before`` and the change on the unmarked lines foretell."""
    p_value: Array
    length: Array
    before: Array
    after: Array
    peak: Array
    """The lixel at the centre of the clearest window."""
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
    """Find the stretches whose events rise or fall through time, or from before ``split`` to after, against the rest.

    Windows of several sizes are compared with the rest of the network. One is marked if it beats the most extreme
    window anywhere in all but the share ``alpha`` of the ``simulations``, which shuffle the times among the events.
    So if every place follows one trend, of any shape, anything at all is marked with at most that probability.
    ``times`` and ``split`` may be in any form that `read_times` takes. The result is given on ``lixels``.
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
    contrast = Contrast(windows, score, weight)
    maxima = contrast.shuffled_maxima(simulations, np.random.default_rng(seed), portion(progress, 0.3, 0.85))
    # A tie counts against the events, also where rounding would break it.
    maxima = np.sort(maxima) * (1 + 1e-9) + 1e-9
    found, strength, rest = _peel(
        windows, score, weight, float(maxima[-allowed]), portion(progress, 0.85, 0.95)
    )

    def p_values(statistic: Array) -> Array:
        return (1 + simulations - np.searchsorted(maxima, np.abs(statistic))) / (1 + simulations)

    home = lixels.locate(events.locations)
    stretch, first = _stretches(
        windows, found, np.sign(strength), lixels, home, portion(progress, 0.95, 0.97)
    )
    lixel_p_value = np.ones(len(lixels))
    notable = np.flatnonzero(p_values(rest) < 1)
    for window, lixel in windows.lixels_of(notable, lixels, portion(progress, 0.97, 1)):
        np.minimum.at(lixel_p_value, lixel, p_values(rest[notable[window]]))
    p_value = np.maximum.accumulate(p_values(strength))[first]
    lixel_p_value[stretch >= 0] = p_value[stretch[stretch >= 0]]

    # The first entry of each sum is that of the unmarked lines.
    before, after = (
        sum_by(stretch[home] + 1, events.weight * side, len(first) + 1) for side in (~is_after, is_after)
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
    """Return the moment that parts before from after, or raise `InputError` if there cannot be both."""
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
    live = np.flatnonzero(events.weight > 0)
    live = live[np.lexsort((events.weight[live], times.middle[live], events.locations.keys[live]))]
    events = events.take(live)
    times = times.take(live)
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
    if len(events) < _SHORT_OF_EVENTS:
        notes.append(
            Note(f"With {counted(len(events), 'incident')}, only a drastic change at one place can be found.")
        )
    return events, moment, tuple(notes)


def _peel(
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
        statistic = Contrast(windows, score, weight).observed()
        if not (np.abs(statistic) > critical).any():
            return np.array(found, dtype=np.int64), np.array(strength), statistic
        strongest = int(np.argmax(np.abs(statistic)))
        found.append(_tightest(windows, statistic * np.sign(statistic[strongest]), critical))
        strength.append(statistic[strongest])
        weight = weight * ~np.isin(windows.site, windows.members[found[-1]].indices)


def _tightest(windows: Windows, statistic: Array, critical: float) -> int:
    """Return the narrowest window that overlaps the strongest, and is significant and nearly as strong.

    Of the many wide windows round a change, one is likely to gain a little from chance events at its rim.
    """
    strongest = int(np.argmax(statistic))
    rivals = np.flatnonzero((statistic > critical) & (statistic >= _NEARLY * statistic[strongest]))
    rivals = rivals[(windows.members[rivals] @ windows.members[strongest].T).toarray().ravel() > 0]
    return int(rivals[np.lexsort((-np.round(statistic[rivals], 9), windows.radius[rivals]))[0]])


def _stretches(
    windows: Windows, found: Array, sign: Array, lixels: Lixels, home: Array, progress: Progress
) -> tuple[Array, Array]:
    """Join windows that touch and go the same way. Return each lixel's stretch, and each stretch's first window."""
    none = len(found)
    owner = np.full(len(lixels), none)
    for position, lixel in windows.lixels_of(found, lixels, progress):
        np.minimum.at(owner, lixel, position)
    # A lixel longer than the window can hold its events and not have its middle in it.
    members = windows.members[found].tocoo()
    site_owner = np.full(len(windows.sites), none)
    np.minimum.at(site_owner, members.col, members.row)
    np.minimum.at(owner, home, site_owner[windows.site])

    one, other, _ = lixel_links(lixels)
    at_node = other >= len(lixels)
    side = np.append(sign, 0)[owner]
    # Each node stands twice, once for each way, so that it joins only lixels that go alike.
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


def _change(before: Array, after: Array, typical: float) -> Array:
    """Compare each stretch's after-to-before ratio with that of the unmarked lines, which come first.

    One ``typical`` event is added to each stretch, parted as elsewhere, so that none has an infinite change.
    """
    later = (after[0] + typical / 2) / (before[0] + after[0] + typical)
    odds = (after[1:] + typical * later) / (before[1:] + typical * (1 - later))
    return 100 * (odds * (1 - later) / later - 1)

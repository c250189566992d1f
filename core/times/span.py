"""When the record begins and ends. No layer states that, so it is inferred from the times."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .recorded import Cycle, Times
from .steps import DAY, Step

_EVENTS_AT_END = 10
"""The mean gap between events at each end of the record is measured on this many."""
_MAX_EXTENSION_GAPS = {"hour": 5, "day": 5, "month": 5, "year": 10}
"""An end is moved out to the start of a unit by at most this many mean gaps. Most files hold whole years."""
_MAX_EXTENSION_SHARE = 0.25
"""It is also moved by at most this share of the record."""

_MAX_OUTLIER_SHARE = 0.02
"""At most this share of the dates at each end can be outliers."""
_MIN_DATES_FOR_OUTLIER = 20
"""With this many dates, one at each end can be an outlier in any case."""

_STRAGGLER_RATE = 0.05
"""Stragglers come at less than this share of the usual rate."""
_STRAGGLER_EVENTS = 20
_STRAGGLER_DAYS = 60
"""They stretch the record by at least as long as this many events usually take, and by at least this many days."""
_STRAGGLER_SEASONS = 1.5
"""They also stretch it by this many times the longest pause between its seasons."""


def record_span(times: Times) -> tuple[float, float]:
    """Return the moments at which recording seems to have begun and ended.

    Each is the start of a year, month, day or hour, if the gap from there to the nearest event is plausible
    at the rate of events there. So a file that stops on 10 March is not taken to have had a quiet March.
    """
    starts = np.sort(times.start)
    ends = np.sort(times.end)
    first = float(starts[0])
    last = float(ends[-1])
    rank = min(_EVENTS_AT_END, len(times) - 1)
    mean_gaps = np.array([starts[rank] - first, last - ends[-1 - rank]]) / max(rank, 1)
    start = first
    end = last
    for unit, most_gaps in _MAX_EXTENSION_GAPS.items():
        early, late = np.minimum(most_gaps * mean_gaps, _MAX_EXTENSION_SHARE * (last - first))
        before = float(Step(unit).floor(first))
        after = float(Step(unit).ceil(last))
        start = before if first - before <= early else start
        end = after if after - last <= late else end
    return start, end


def strays(times: Times) -> Array:
    """Mark outliers: a few dates whose gap to the others is over a year, and longer than the others' whole span.

    They are typing errors, or stand for "unknown" as 1900-01-01 does, and would stretch the record.
    """
    moments = np.sort(times.start[times.known])
    most_outliers = max(int(_MAX_OUTLIER_SHARE * len(moments)), int(len(moments) >= _MIN_DATES_FOR_OUTLIER))
    if times.only != Cycle.NONE or not most_outliers:
        return np.zeros(len(times), dtype=bool)
    low = most_outliers
    high = len(moments) - 1 - most_outliers
    longest_gap = max(moments[high] - moments[low], 1.01 * times.grain.seconds, Step("year").seconds)
    gaps = np.flatnonzero(np.diff(moments) > longest_gap)
    earliest = moments[gaps[gaps < low].max(initial=-1) + 1]
    latest = moments[gaps[gaps >= high].min(initial=len(moments) - 1)]
    return (times.start < earliest) | (times.start > latest)


def stragglers(times: Times) -> Array:
    """Mark a few dates that trail on after the end of a record, or come before its start.

    They are nearer than `strays`, as when one crash of 2022 is typed as 2024. A record that took them in would seem to
    have had almost no events of late.
    """
    starts = np.sort(times.start[times.known])
    ends = np.sort(times.end[times.known])
    if times.only != Cycle.NONE or len(starts) < _MIN_DATES_FOR_OUTLIER:
        return np.zeros(len(times), dtype=bool)
    most = max(int(_MAX_OUTLIER_SHARE * len(starts)), 1)
    usual_starts = starts[most:-most]
    usual_ends = ends[most:-most]
    rate = len(usual_starts) / (usual_ends[-1] - usual_starts[0])
    # A record with seasons has long pauses of its own. A pause of a whole year is no season.
    pauses = usual_starts[1:] - usual_ends[:-1]
    off_season = pauses[pauses < 365 * DAY].max(initial=0)
    least_time = max(_STRAGGLER_EVENTS / rate, _STRAGGLER_DAYS * DAY, _STRAGGLER_SEASONS * off_season)

    def how_many(time_added: Array) -> int:
        """Choose among 0, 1, 2 ... of the outermost dates, given the time that they add to the record."""
        shortfall = _STRAGGLER_RATE * rate * time_added - np.arange(len(time_added))
        return int(np.argmax(shortfall * (time_added >= least_time)))

    early = how_many(starts[: most + 1] - starts[0])
    late = how_many(ends[-1] - ends[::-1][: most + 1])
    return (times.start < starts[early]) | (times.end > ends[-1 - late])


def require_times(times: Times, count: int, setting: str = "times") -> None:
    """Raise `InputError` unless each of ``count`` events has a time, and the times differ."""
    if len(times) != count:
        raise InputError(
            f"There are {len(times):,} times for {count:,} events. Snapping can leave points out: give "
            "the times of the rows in events.source.",
            setting=setting,
        )
    if not times.known.all():
        raise InputError(
            f"Event {int(np.argmin(times.known))} has no time. Keep only the events that read_times(...).known marks.",
            setting=setting,
        )
    if times.start.min() == times.start.max():
        raise InputError(
            f"Every event has the same time, {times.text(times.start[0])}, so there is nothing to follow through "
            "time. Choose a finer date or time, or make one map with the heat kernel.",
            setting=setting,
        )

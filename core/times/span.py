"""When the record begins and ends. No layer states that, so it is inferred from the times."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .recorded import Cycle, Times
from .steps import Step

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

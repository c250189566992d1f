"""When the record begins and ends. No layer says so, so the times have to."""

from __future__ import annotations

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .recorded import Cycle, Times
from .steps import Step

_NEIGHBOURS = 10
_PLAUSIBLE_WAITS = {"hour": 5, "day": 5, "month": 5, "year": 10}
"""In usual waits between events. Most files hold whole years, so those need the least proof."""

_STRAY_SHARE = 0.02


def record_span(times: Times) -> tuple[float, float]:
    """Return the moments at which recording seems to have begun and ended.

    Each is the turn of a year, month, day or hour, if the wait from there to the nearest event is plausible
    at the rate of that end. So a file that stops on 10 March is not taken to have had a quiet March.
    """
    starts = np.sort(times.start)
    ends = np.sort(times.end)
    first = float(starts[0])
    last = float(ends[-1])
    rank = min(_NEIGHBOURS, len(times) - 1)
    waits = np.array([starts[rank] - first, last - ends[-1 - rank]]) / max(rank, 1)
    start = first
    end = last
    for unit, plausible in _PLAUSIBLE_WAITS.items():
        early, late = np.minimum(plausible * waits, (last - first) / 4)
        before = float(Step(unit).floor(first))
        after = float(Step(unit).ceil(last))
        start = before if first - before <= early else start
        end = after if after - last <= late else end
    return start, end


def strays(times: Times) -> Array:
    """Mark the few dates that lie farther from all the others than those span, and by over a year.

    They are slips of the keyboard, or stand for "unknown" as 1900-01-01 does, and would stretch the record.
    """
    moments = np.sort(times.start[times.known])
    few = max(int(_STRAY_SHARE * len(moments)), int(len(moments) >= 20))
    if times.only != Cycle.NONE or not few:
        return np.zeros(len(times), dtype=bool)
    low = few
    high = len(moments) - 1 - few
    reach = max(moments[high] - moments[low], 1.01 * times.grain.seconds, Step("year").seconds)
    gaps = np.flatnonzero(np.diff(moments) > reach)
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

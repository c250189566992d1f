"""Cutting a timeline into the periods that are mapped."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import InputError, LimitError
from ..numerics.arrays import Array, Frozen, indexes
from .recorded import Cycle, moment_text
from .steps import REFERENCE, Step
from .timeline import UNITS, Timeline

MAX_PERIODS = 2000

_MIN_DEFAULT_PERIODS = 5
_MAX_DEFAULT_PERIODS = 30
"""By default the number of periods is in this range, where the times allow."""

_MAX_MISSING_SHARE = 0.45
"""The first or the last calendar period may lack this share of its length."""
_MIN_DAYS_WITHOUT_CLOCK = 3
"""Periods that are longer than this many days are labelled without a clock time."""
_ROUNDING_RATIO = 20
"""A period is rounded up to whole seconds if that shortens the last one by less than one part in this many."""

_CALENDAR_STEPS = (
    *(Step("year"), Step("month", 3), Step("month"), Step("week"), Step("day")),
    *(Step("hour", 6), Step("hour"), Step("minute", 10), Step("minute"), Step("second", 10), Step("second")),
)


@dataclass(frozen=True, eq=False)
class Periods(Frozen):
    """Period ``p`` lasts from the moment ``edges[p]`` up to ``edges[p + 1]``.

    They are whole steps from ``origin``, except that the first and the last stop where the record does.
    """

    timeline: Timeline
    step: Step
    origin: float
    edges: Array

    def __len__(self) -> int:
        return len(self.edges) - 1

    @property
    def frames(self) -> Array:
        """The edges of the whole steps."""
        return self.step.after(self.origin, indexes(len(self.edges)))

    @property
    def labels(self) -> list[str]:
        """The name of each period, such as "March 2024", "2020 – 2024" or "07:00 – 08:00"."""
        cycle = self.timeline.cycle
        step = self.step
        fitting = (
            unit for unit in map(Step, ("year", "month", "day")) if _is_aligned(unit, step, self.frames)
        )
        unit = next(fitting, Step("second"))
        if (
            unit.unit == "second"
            and step.seconds > _MIN_DAYS_WITHOUT_CLOCK * Step("day").seconds
            and cycle != Cycle.DAY_OF_WEEK
        ):
            unit = Step("day")
            edges = Step("day").floor(self.edges + Step("day").seconds / 2)
        else:
            edges = self.edges
        # A day, month or year is named by itself, and not by the moment at which it is over.
        last = edges[1:] - (unit.unit != "second")
        names = [(moment_text(a, unit, cycle), moment_text(b, unit, cycle)) for a, b in zip(edges, last)]
        return [a if a == b else f"{a} – {b}" for a, b in names]


def _is_aligned(unit: Step, step: Step, frames: Array) -> bool:
    """Tell whether every period starts at the start of a ``unit``."""
    return unit.seconds <= step.seconds and bool((unit.floor(frames) == frames).all())


def cut_periods(timeline: Timeline, count: int | None = None) -> Periods:
    """Cut a timeline into ``count`` periods: of the calendar if some fit that number, or else equal ones."""
    start, end = (REFERENCE, REFERENCE + timeline.turn) if timeline.turn else (timeline.start, timeline.end)
    if count is not None:
        _require_count(timeline, count)
        step, origin = _step_for(count, start, end, exact=timeline.cycle != Cycle.NONE)
    else:
        step = UNITS[timeline.cycle][0] if timeline.turn else _default_step(timeline)
        origin = float(step.floor(start))
    frames = step.after(origin, indexes((count or _steps_to_reach(step, origin, end)) + 1))
    return Periods(timeline, step, origin, np.clip(frames, start, end))


def most_periods(timeline: Timeline) -> int:
    """Return the most periods that the precision of the times allows, up to the limit."""
    return min(round((timeline.turn or timeline.length) / timeline.grain.seconds), MAX_PERIODS)


def _require_count(timeline: Timeline, count: int) -> None:
    most = most_periods(timeline)
    if count < 1:
        raise InputError(f"The number of periods must be 1 or more, not {count}.", setting="periods")
    if count > most:
        cause = (
            f"The limit is {MAX_PERIODS:,} periods"
            if most == MAX_PERIODS
            else f"The times are recorded by the {timeline.grain.name}, so they cannot fill {count:,} periods"
        )
        raise LimitError(f"{cause}. Use {most:,} or fewer.", setting="periods")


def _steps_to_reach(step: Step, origin: float, end: float) -> int:
    """Return how many steps it takes to reach the end."""
    least = max(math.floor((end - origin) / step.seconds) - 1, 1)
    return least + int(np.searchsorted(step.after(origin, least + indexes(4)), end))


def _default_step(timeline: Timeline) -> Step:
    """Return the longest calendar step that gives several periods, but not more than there are times."""

    def needed(step: Step) -> int:
        return _steps_to_reach(step, float(step.floor(timeline.start)), timeline.end)

    if needed(Step("year")) > _MAX_DEFAULT_PERIODS:
        return next(
            step
            for size in (2, 5, 10, 20, 50, 100, 500)
            if needed(step := Step("year", size)) <= _MAX_DEFAULT_PERIODS
        )
    distinct_times = len(np.unique(timeline.low))
    chosen = _CALENDAR_STEPS[0]
    for step in _CALENDAR_STEPS[1:]:
        too_fine = step.seconds < timeline.grain.seconds or (
            needed(chosen) > 1 and needed(step) > distinct_times
        )
        if needed(chosen) >= _MIN_DEFAULT_PERIODS or too_fine:
            break
        chosen = step
    return chosen


def _step_for(count: int, start: float, end: float, *, exact: bool) -> tuple[Step, float]:
    """Return the step and the origin that give ``count`` periods. If ``exact``, no period may be cut short."""
    for step in _CALENDAR_STEPS:
        origin = float(step.floor(start))
        if _steps_to_reach(step, origin, end) == count and (not exact or step.after(origin, count) == end):
            return step, origin
    for unit in map(Step, ("year", "month", "day", "hour", "minute")):
        origin = float(unit.floor(start))
        step = Step(unit.unit, math.ceil(_steps_to_reach(unit, origin, end) / count))
        missing = max(start - origin, float(step.after(origin, count)) - end)
        if missing <= (0 if exact or unit.unit in ("hour", "minute") else _MAX_MISSING_SHARE * step.seconds):
            return step, origin
    # Whole seconds play best, where rounding up leaves the last period nearly whole.
    seconds = (end - start) / count
    return Step("second", math.ceil(seconds) if seconds > _ROUNDING_RATIO * count else seconds), start

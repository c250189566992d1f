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

_FEWEST = 5
_MOST = 30
"""How many periods are made unasked, where the times allow."""

_USUAL = (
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
        fitting = (unit for unit in map(Step, ("year", "month", "day")) if _fits(unit, step, self.frames))
        unit = next(fitting, Step("second"))
        if unit.unit == "second" and step.seconds > 3 * Step("day").seconds and cycle != Cycle.DAY_OF_WEEK:
            unit = Step("day")
            edges = Step("day").floor(self.edges + Step("day").seconds / 2)
        else:
            edges = self.edges
        # A day, month or year is named by itself, and not by the moment at which it is over.
        last = edges[1:] - (unit.unit != "second")
        names = [(moment_text(a, unit, cycle), moment_text(b, unit, cycle)) for a, b in zip(edges, last)]
        return [a if a == b else f"{a} – {b}" for a, b in names]


def _fits(unit: Step, step: Step, frames: Array) -> bool:
    return unit.seconds <= step.seconds and bool((unit.floor(frames) == frames).all())


def cut_periods(timeline: Timeline, count: int | None = None) -> Periods:
    """Cut a timeline into ``count`` periods: of the calendar if some fit that number, or else equal ones."""
    start, end = (REFERENCE, REFERENCE + timeline.turn) if timeline.turn else (timeline.start, timeline.end)
    if count is not None:
        _require_count(timeline, count)
        step, origin = _step_for(count, start, end, exact=timeline.cycle != Cycle.NONE)
    else:
        step = UNITS[timeline.cycle][0] if timeline.turn else _usual_step(timeline)
        origin = float(step.floor(start))
    frames = step.after(origin, indexes((count or _needed(step, origin, end)) + 1))
    return Periods(timeline, step, origin, np.clip(frames, start, end))


def most_periods(timeline: Timeline) -> int:
    """Return how many periods the times tell apart, up to the limit."""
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


def _needed(step: Step, origin: float, end: float) -> int:
    """Return how many steps it takes to reach the end."""
    least = max(math.floor((end - origin) / step.seconds) - 1, 1)
    return least + int(np.searchsorted(step.after(origin, least + indexes(4)), end))


def _usual_step(timeline: Timeline) -> Step:
    """Return the longest calendar step that gives several periods, but not more than there are times."""

    def needed(step: Step) -> int:
        return _needed(step, float(step.floor(timeline.start)), timeline.end)

    if needed(Step("year")) > _MOST:
        return next(
            step for size in (2, 5, 10, 20, 50, 100, 500) if needed(step := Step("year", size)) <= _MOST
        )
    times = len(np.unique(timeline.low))
    chosen = _USUAL[0]
    for step in _USUAL[1:]:
        too_fine = step.seconds < timeline.grain.seconds or (needed(chosen) > 1 and needed(step) > times)
        if needed(chosen) >= _FEWEST or too_fine:
            break
        chosen = step
    return chosen


def _step_for(count: int, start: float, end: float, *, exact: bool) -> tuple[Step, float]:
    """Return the step and the origin that give ``count`` periods. If ``exact``, no period may be cut short."""
    for step in _USUAL:
        origin = float(step.floor(start))
        if _needed(step, origin, end) == count and (not exact or step.after(origin, count) == end):
            return step, origin
    for unit in map(Step, ("year", "month", "day", "hour", "minute")):
        origin = float(unit.floor(start))
        step = Step(unit.unit, math.ceil(_needed(unit, origin, end) / count))
        lacking = max(start - origin, float(step.after(origin, count)) - end)
        if lacking <= (0 if exact or unit.unit in ("hour", "minute") else 0.45 * step.seconds):
            return step, origin
    # Whole seconds play best, where rounding up leaves the last period nearly whole.
    seconds = (end - start) / count
    return Step("second", math.ceil(seconds) if seconds > 20 * count else seconds), start

"""The line or circle along which events are smoothed in time."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from ..notes import Note
from ..numerics.arrays import Array, Frozen, as_indexes, indexes, sum_by
from .recorded import Cycle, Times, moment_text
from .span import record_span
from .steps import DAY, REFERENCE, Step, month_of, start_of_month

UNITS = {
    Cycle.HOUR_OF_DAY: (Step("hour"), 24),
    Cycle.DAY_OF_WEEK: (Step("day"), 7),
    Cycle.MONTH_OF_YEAR: (Step("month"), 12),
}
"""What each cycle is counted in, and how many make a turn."""

_CUTOFF_SIGMAS = 7.0
"""The Gaussian is cut off at this many standard deviations."""

_MIN_EVENTS_AT_STOP = 15
"""An hour, day or month with this many events, beside one with none, is where recording stopped."""
_MAX_UNRECORDED_SHARE = 2 / 3
"""At most this share of a cycle is taken as not recorded."""
_UNEVEN_COVERAGE = 1.05
"""A note is given if the record covers one part of a cycle this many times as often as another."""


@dataclass(frozen=True, eq=False)
class Timeline(Frozen):
    """Time from ``start`` to ``end``, on which event ``i`` lies between ``low[i]`` and ``high[i]``.

    A cycle is one turn from the start of 2001, or the part of it that was recorded, which may run on into
    the next turn.
    """

    cycle: Cycle
    start: float
    end: float
    grain: Step
    low: Array
    high: Array
    coverage: Array
    """Rows of a start, an end, and how many times over the record covers what lies between."""
    notes: tuple[Note, ...] = ()

    @property
    def turn(self) -> float:
        """The length of the cycle, or 0 if time runs straight."""
        return 0.0 if self.cycle == Cycle.NONE else float(_unit_edges(self.cycle)[-1] - REFERENCE)

    @property
    def length(self) -> float:
        """The seconds from the start to the end."""
        return self.end - self.start

    @property
    def unit(self) -> Step:
        """What a time bandwidth is given in."""
        return Step("hour" if self.cycle == Cycle.HOUR_OF_DAY else "day")

    def shares(self, low: Array, high: Array, edges: Array, sigma: float) -> Array:
        """Return the share of each time (rows) that smoothing puts between each two ``edges`` (columns).

        A time is spread evenly from its ``low`` to its ``high``, and then by a Gaussian of ``sigma`` seconds,
        which wraps round a whole cycle and is reflected at the ends of anything else. Both keep every event's
        total, and leave a constant rate constant up to the very ends.
        """
        is_whole_cycle = self.length == self.turn
        repeat = self.length if is_whole_cycle else 2 * self.length
        # Any wider, and the result is flat to 1e-8.
        sigma = min(sigma, repeat)
        middle = (low + high)[:, None] / 2 - self.start
        half = np.maximum((high - low)[:, None] / 2, 1e-7 * sigma)
        farthest = math.ceil(_CUTOFF_SIGMAS * sigma / repeat) + 1
        images = [
            sign * middle + n * repeat
            for sign in (1, -1)[: 2 - is_whole_cycle]
            for n in range(-farthest, farthest + 1)
        ]
        shares = np.zeros((len(middle), len(edges) - 1))
        for shift in (0.0, self.turn) if self.turn and self.end > edges[-1] else (0.0,):
            bounds = np.clip(edges + shift - self.start, 0, self.length)
            for image in images:
                near = np.flatnonzero(
                    np.abs(image - self.length / 2) < self.length / 2 + half + _CUTOFF_SIGMAS * sigma
                )
                shares[near] += np.diff(_share_before(bounds - image[near], half[near], sigma), axis=1)
        return np.maximum(shares, 0)

    def exposure(self, edges: Array, sigma: float) -> Array:
        """Return the seconds of record behind the estimate between each two edges, for one turn of a cycle."""
        low, high, repeats = self.coverage.T
        return (repeats * (high - low)) @ self.shares(low, high, edges, sigma)

    def locate(self, edges: Array) -> Array:
        """Return the number of the interval between ``edges`` that holds the middle of each event."""
        middle = (self.low + self.high) / 2
        if self.turn:
            middle = edges[0] + (middle - edges[0]) % self.turn
        return np.clip(np.searchsorted(edges, middle, side="right") - 1, 0, len(edges) - 2)


def _share_before(offset: Array, half: Array, sigma: float) -> Array:
    """Return the distribution function of a uniform density of this ``half`` width, blurred by a Gaussian."""

    def tail(distance: Array) -> Array:
        z = np.minimum(np.abs(distance) / sigma, 30)
        return sigma * (np.exp(-z * z / 2) / math.sqrt(2 * math.pi) - z * ndtr(-z))

    return (np.clip(offset, -half, half) + half + (tail(offset + half) - tail(offset - half))) / (2 * half)


def timeline_of(times: Times, cycle: Cycle | int = Cycle.NONE) -> Timeline:
    """Lay out times that are all known. Those without a date run round the cycle that they are a place in."""
    cycle = Cycle(cycle)
    notes = []
    if cycle == Cycle.NONE and times.only != Cycle.NONE:
        cycle = times.only
        notes.append(Note(f"The times have no date, so they run round a cycle: the {cycle.noun}."))
    if cycle == Cycle.NONE:
        start, end = record_span(times)
        return Timeline(cycle, start, end, times.grain, times.start, times.end, np.array([[start, end, 1.0]]))

    edges = _unit_edges(cycle)
    turn = edges[-1] - edges[0]
    low, high = _in_cycle(times.start, times.end, cycle)
    first, count = _recorded_units(np.histogram((low + high) / 2, edges)[0])
    units = first + indexes(count)
    edges = np.append(edges, edges[1:] + turn)
    start = float(edges[first])
    end = float(edges[first + count])
    if end - start < turn:
        stop, resume = (moment_text(moment, UNITS[cycle][0], cycle) for moment in (end, start))
        notes.append(
            Note(
                f"The events stop abruptly from {stop} until {resume}. That time is taken as not recorded: nothing is "
                "spread into it, and its maps are empty."
            )
        )
    repeats = _times_covered(times, cycle)[units % UNITS[cycle][1]]
    if repeats.max() > _UNEVEN_COVERAGE * repeats.min():
        notes.append(
            Note(
                "The record covers some parts of the cycle more often than others. “intensity” allows for that."
            )
        )
    late = turn * (low < start)
    coverage = np.column_stack([edges[units], edges[units + 1], repeats / repeats.mean()])
    return Timeline(cycle, start, end, times.grain, low + late, high + late, coverage, tuple(notes))


def _unit_edges(cycle: Cycle) -> Array:
    unit, count = UNITS[cycle]
    return unit.after(REFERENCE, indexes(count + 1))


def _in_cycle(start: Array, end: Array, cycle: Cycle) -> tuple[Array, Array]:
    """Move times into the first turn of 2001. A leap year's February is shrunk to fit."""
    edges = _unit_edges(cycle)
    if cycle != Cycle.MONTH_OF_YEAR:
        low = REFERENCE + (start - REFERENCE) % (edges[-1] - REFERENCE)
        return low, low + (end - start)
    month = month_of(start)
    first = start_of_month(month)
    scale = np.diff(edges)[month % 12] / (start_of_month(month + 1) - first)
    return edges[month % 12] + (start - first) * scale, edges[month % 12] + (end - first) * scale


def _recorded_units(counts: Array) -> tuple[int, int]:
    """Return the first recorded unit of a cycle, and how many there are: all, unless one long gap has sharp ends."""
    used = np.flatnonzero(counts)
    gaps = np.diff(used, append=used[0] + len(counts)) - 1
    longest = int(np.argmax(gaps))
    before = used[longest]
    after = used[(longest + 1) % len(used)]
    if (
        0 < gaps[longest] <= _MAX_UNRECORDED_SHARE * len(counts) + 1e-9
        and min(counts[before], counts[after]) >= _MIN_EVENTS_AT_STOP
    ):
        return int(after), int(len(counts) - gaps[longest])
    return 0, len(counts)


def _times_covered(times: Times, cycle: Cycle) -> Array:
    """Return how often the record passes each unit of a cycle: 18 months pass half the months twice."""
    edges = _unit_edges(cycle)
    start, end = record_span(times)
    if times.only != Cycle.NONE or cycle == Cycle.HOUR_OF_DAY or end - start < edges[-1] - edges[0]:
        return np.ones(len(edges) - 1)
    days: Array = np.arange(Step("day").floor(start), end, DAY)
    low, high = _in_cycle(days, days + DAY, cycle)
    unit = as_indexes(np.searchsorted(edges, (low + high) / 2) - 1)
    return sum_by(unit, np.full(len(days), DAY), len(edges) - 1) / np.diff(edges)

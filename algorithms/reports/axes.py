"""Plot axes: their range, round ticks and the mapping to pixels."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from ...core.numerics.class_breaks import format_number
from . import svg

_GRID = "#e8e8e8"


@dataclass(frozen=True)
class Axis:
    """A range of values, held as their common logarithms if ``log``."""

    low: float
    high: float
    log: bool

    @classmethod
    def around(cls, groups: Iterable[object], *, log: bool = False) -> Axis:
        """Return an axis with a little room around every value that it can show."""
        values = np.concatenate([np.empty(0), *(_transform(group, log).ravel() for group in groups)])
        values = values[np.isfinite(values)]
        if not values.size:
            return cls(0.0, 1.0, log)
        low = float(values.min())
        high = float(values.max())
        room = 0.04 * (high - low)
        if high - low <= 1e-9 * max(abs(low), abs(high)):
            room = 0.5 if log else 0.1 * abs(high) or 1.0
        return cls(low if low == 0 and not log else low - room, high + room, log)

    def fraction(self, values: object) -> np.ndarray:
        """Return how far along the axis each value lies; NaN where it cannot be shown."""
        return (_transform(values, self.log) - self.low) / (self.high - self.low)

    def ticks(self, most: int = 8) -> list[float]:
        """Return at most ``most`` round values within the range."""
        if not self.log:
            return _linear_ticks(self.low, self.high, most)
        if self.high - self.low < 1:
            return _linear_ticks(10**self.low, 10**self.high, most)
        decades = range(math.floor(self.low), math.floor(self.high) + 1)
        for mantissas in ((1, 2, 5), (1, 3), (1,)):
            ticks = [
                m * 10.0**d for d in decades for m in mantissas if self.low <= d + math.log10(m) <= self.high
            ]
            if len(ticks) <= most:
                break
        return ticks[:: math.ceil(len(ticks) / most)]


@dataclass(frozen=True)
class Frame:
    """The rectangle, in pixels, in which two axes place the data."""

    x_axis: Axis
    y_axis: Axis
    left: float
    top: float
    right: float
    bottom: float

    def x(self, values: object) -> np.ndarray:
        """Return the pixel column of each value."""
        return self.left + self.x_axis.fraction(values) * (self.right - self.left)

    def y(self, values: object) -> np.ndarray:
        """Return the pixel row of each value."""
        return self.bottom - self.y_axis.fraction(values) * (self.bottom - self.top)

    def draw_x_axis(self, label: str) -> list[str]:
        """Return the bottom axis with its grid lines, as SVG elements."""
        longest = max(len(tick_label(tick)) for tick in self.x_axis.ticks())
        fitting = int((self.right - self.left) / (svg.CHARACTER_WIDTH * longest + 16))
        elements = []
        for tick in self.x_axis.ticks(min(max(fitting, 3), 8)):
            x = float(self.x(tick))
            elements.append(svg.line(x, self.top, x, self.bottom, _GRID))
            elements.append(svg.text(x, self.bottom + 17, tick_label(tick), "middle", fill=svg.MUTED))
        elements.append(svg.line(self.left, self.bottom, self.right, self.bottom, svg.MUTED))
        elements.append(svg.text((self.left + self.right) / 2, self.bottom + 38, label, "middle"))
        return elements

    def draw_y_axis(self, label: str) -> list[str]:
        """Return the left axis with its grid lines, as SVG elements."""
        elements = []
        for tick in self.y_axis.ticks():
            y = float(self.y(tick))
            elements.append(svg.line(self.left, y, self.right, y, _GRID))
            elements.append(svg.text(self.left - 7, y + 4, tick_label(tick), "end", fill=svg.MUTED))
        elements.append(svg.text(-(self.top + self.bottom) / 2, 14, label, "middle", transform="rotate(-90)"))
        return elements


def tick_label(tick: float) -> str:
    """Write a tick with all the digits that tell it from its neighbours."""
    return format_number(tick, digits=12)


def _transform(values: object, log: bool) -> np.ndarray:
    numbers = np.asarray(values, dtype=float)
    if log:
        numbers = np.log10(np.where(numbers > 0, numbers, np.nan))
    return np.where(np.isfinite(numbers), numbers, np.nan)


def _linear_ticks(low: float, high: float, most: int) -> list[float]:
    decade = 10.0 ** math.floor(math.log10((high - low) / most))
    for step in (decade, 2 * decade, 5 * decade, 10 * decade, 20 * decade):
        multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
        if len(multiples) <= most:
            break
    return [multiple * step for multiple in multiples]

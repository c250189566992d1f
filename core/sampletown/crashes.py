"""Where and when the sample town's crashes happen."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array
from .streets import ROUNDABOUT, Point, corner


class Hotspot(NamedTuple):
    """A place with more crashes than its traffic explains."""

    centre: Point
    spread: float
    """The standard deviation of its crashes' distance from the centre, in metres."""
    share: float
    """Its share of all the crashes."""
    night_share: float
    """The share of its crashes that happen at night."""


HOTSPOTS = [
    Hotspot(corner(0, 0), spread=45, share=0.11, night_share=0.05),
    Hotspot(ROUNDABOUT, spread=40, share=0.10, night_share=0.05),
    Hotspot(corner(-3, -2), spread=55, share=0.08, night_share=0.9),
    Hotspot((-760, 900), spread=55, share=0.07, night_share=0.75),
]

AT_CROSSROADS, AT_ROUNDABOUT, AT_TAVERN, AT_BEND = range(len(HOTSPOTS))
ELSEWHERE = -1
"""The hotspot of a crash that only follows the traffic."""

FIRST_DAY = np.datetime64("2019-01-01")
LAST_DAY = np.datetime64("2024-12-31")
REBUILT = np.datetime64("2022-01-01")
"""The day on which the crossroads is rebuilt."""

_USUAL_NIGHT_SHARE = 0.14
_GREATEST_OFFSET = 6
"""A crash is recorded up to this many metres off its street."""
_SHARE_AFTER_REBUILDING = 0.05
"""The rebuilt crossroads keeps this share of its extra crashes."""
_YEARLY_GROWTH = 2.2
"""The roundabout's extra crashes grow by this factor each year."""
_WINTER_EXCESS = 0.2
"""Midwinter has this share more crashes than the average, and midsummer as much fewer."""


class Crashes(NamedTuple):
    """One entry for each crash."""

    positions: Array
    street: Array
    at_night: Array
    hotspot: Array
    """The hotspot that caused it, or `ELSEWHERE`."""


def scatter_crashes(streets: list[Array], traffic: Array, count: int, rng: np.random.Generator) -> Crashes:
    """Draw crashes in proportion to the traffic, with more around each hotspot."""
    start = np.vstack([points[:-1] for points in streets])
    vector = np.vstack([np.diff(points, axis=0) for points in streets])
    street = np.repeat(np.arange(len(streets)), [len(points) - 1 for points in streets])
    length = np.hypot(*vector.T)
    middle = start + vector / 2

    # One row for each cause, the first being traffic alone, and one column for each segment.
    nearness = [np.exp(-0.5 * (np.hypot(*(middle - each.centre).T) / each.spread) ** 2) for each in HOTSPOTS]
    chance = np.vstack([np.ones(len(start)), *nearness]) * length * traffic[street]
    hotspot_shares = [each.share for each in HOTSPOTS]
    share = np.array([1 - sum(hotspot_shares), *hotspot_shares])
    chance *= (share / chance.sum(axis=1))[:, None]
    cause, segment = np.divmod(rng.choice(chance.size, count, p=chance.ravel()), len(start))

    across = vector[segment, ::-1] * (-1, 1) / length[segment, None]
    offset = rng.triangular(-_GREATEST_OFFSET, 0, _GREATEST_OFFSET, (count, 1))
    positions = start[segment] + rng.random((count, 1)) * vector[segment] + offset * across
    night_share = np.array([_USUAL_NIGHT_SHARE, *(each.night_share for each in HOTSPOTS)])
    at_night = rng.random(count) < night_share[cause]
    return Crashes(positions, street[segment], at_night, cause - 1)


def draw_hours(at_night: Array, rng: np.random.Generator) -> Array:
    """Draw hours of the day, with a peak at each rush hour and another around midnight."""
    daytime = np.arange(5, 21)
    morning_peak = 2 * np.exp(-0.5 * (daytime - 8) ** 2)
    evening_peak = 2.5 * np.exp(-0.25 * (daytime - 17) ** 2)
    rate = 1 + morning_peak + evening_peak
    by_day = rng.choice(daytime, len(at_night), p=rate / rate.sum())
    by_night = rng.triangular(21, 23.5, 29, len(at_night)).astype(np.int64) % 24
    return np.where(at_night, by_night, by_day)


def draw_dates(hotspot: Array, rng: np.random.Generator) -> Array:
    """Draw days in six years. Winter has a few more crashes, the crossroads is rebuilt and the roundabout worsens."""
    days = np.arange(FIRST_DAY, LAST_DAY + 1)
    years = np.arange(len(days)) / 365.25
    season = 1 + _WINTER_EXCESS * np.cos(2 * np.pi * years)
    trend = {
        AT_CROSSROADS: np.where(days < REBUILT, 1, _SHARE_AFTER_REBUILDING),
        AT_ROUNDABOUT: _YEARLY_GROWTH**years,
    }
    quantile = rng.random(len(hotspot))
    dates = np.empty(len(hotspot), dtype=days.dtype)
    for place in range(ELSEWHERE, len(HOTSPOTS)):
        here = hotspot == place
        cumulative = np.cumsum(season * trend.get(place, 1))
        dates[here] = days[np.searchsorted(cumulative, quantile[here] * cumulative[-1])]
    return dates

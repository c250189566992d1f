"""The sample town's crashes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .streets import ROUNDABOUT, Point, corner


class Hotspot(NamedTuple):
    centre: Point
    spread: float
    share: float  # of all events
    night_share: float


HOTSPOTS = [
    Hotspot(corner(0, 0), spread=45, share=0.11, night_share=0.05),
    Hotspot(ROUNDABOUT, spread=40, share=0.10, night_share=0.05),
    Hotspot(corner(-3, -2), spread=55, share=0.08, night_share=0.9),
    Hotspot((-760, 900), spread=55, share=0.07, night_share=0.75),
]

FIXED = 0
WORSENING = 1
"""The hotspots that change: the crossroads is rebuilt, and the roundabout gets worse year by year."""

FIRST_DAY, REBUILT, LAST_DAY = (np.datetime64(day) for day in ("2019-01-01", "2022-01-01", "2024-12-31"))


def scatter_events(
    streets: list[np.ndarray],
    traffic: np.ndarray,
    events: int,
    rng: np.random.Generator,
) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """Draw each event's position, its street, whether it happened at night, and its hotspot or -1."""
    start = np.vstack([points[:-1] for points in streets])
    vector = np.vstack([np.diff(points, axis=0) for points in streets])
    street = np.repeat(np.arange(len(streets)), [len(points) - 1 for points in streets])
    length = np.hypot(*vector.T)

    # One row per cause, the first being traffic alone, and one column per segment.
    nearness = [
        np.exp(-0.5 * (np.hypot(*(start + vector / 2 - h.centre).T) / h.spread) ** 2) for h in HOTSPOTS
    ]
    chance = np.vstack([np.ones(len(start)), *nearness]) * length * traffic[street]
    share = np.array([1 - sum(h.share for h in HOTSPOTS), *(h.share for h in HOTSPOTS)])
    chance *= (share / chance.sum(axis=1))[:, None]
    cause, segment = np.divmod(rng.choice(chance.size, events, p=chance.ravel()), len(start))

    across = vector[segment, ::-1] * (-1, 1) / length[segment, None]
    offset = rng.triangular(-6, 0, 6, (events, 1))
    positions = start[segment] + rng.random((events, 1)) * vector[segment] + offset * across
    night = rng.random(events) < np.array([0.14, *(h.night_share for h in HOTSPOTS)])[cause]
    return positions, street[segment], night, cause - 1


def hours(night: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Hours of the day, with a peak at each rush hour and another around midnight."""
    daytime = np.arange(5, 21)
    rush = 1 + 2 * np.exp(-0.5 * (daytime - 8) ** 2) + 2.5 * np.exp(-0.25 * (daytime - 17) ** 2)
    by_day = rng.choice(daytime, len(night), p=rush / rush.sum())
    by_night = rng.triangular(21, 23.5, 29, len(night)).astype(np.int64) % 24
    return np.where(night, by_night, by_day)


def dates(hotspot: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Days in six years, with a few more in winter, and with the changes at two of the hotspots."""
    days = np.arange(FIRST_DAY, LAST_DAY + 1)
    years = np.arange(len(days)) / 365.25
    season = 1 + 0.2 * np.cos(2 * np.pi * years)
    change = {FIXED: np.where(days < REBUILT, 1, 0.05), WORSENING: 2.2**years}
    chance = rng.random(len(hotspot))
    result = np.empty(len(hotspot), dtype=days.dtype)
    for place in range(-1, len(HOTSPOTS)):
        cumulative = np.cumsum(season * change.get(place, 1))
        result[hotspot == place] = days[
            np.searchsorted(cumulative, chance[hotspot == place] * cumulative[-1])
        ]
    return result

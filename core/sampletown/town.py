"""The sample town as a whole."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from .crashes import HOTSPOTS, dates, hours, scatter_events
from .streets import lay_streets


@dataclass(frozen=True, eq=False)
class Town:
    """Streets and events, in metres from the town centre. Every array is read-only."""

    streets: list[np.ndarray]
    """One (k, 2) polyline from each junction to the next."""
    name: np.ndarray
    """Per street; the pieces of one road share it."""
    road_class: np.ndarray
    """Per street: ring road, arterial, collector, local or cul-de-sac."""
    traffic: np.ndarray
    """Per street, in vehicles a day."""
    speed: np.ndarray
    """Per street, the limit in km/h."""
    events: np.ndarray
    """(n, 2) positions, up to 6 m off their street."""
    severity: np.ndarray
    """Per event, from 1 (slight) to 3 (severe); higher on fast roads and at night."""
    hour: np.ndarray
    """Per event, from 0 to 23. Night is from 21:00 to 04:59."""
    hotspots: np.ndarray
    """(4, 2) true centres: the crossroads and roundabout by day, Tavern Street and a bend by night."""
    date: np.ndarray = field(default_factory=lambda: np.empty(0, dtype="datetime64[D]"))
    """Per event, from 2019 to 2024. The crossroads is fixed on 1 January 2022, and the roundabout gets worse."""


def sample_town(*, events: int = 600, seed: int = 1) -> Town:
    """A town about 3 km across with ``events`` crashes, which follow traffic except at four hotspots.

    ``seed`` draws the events. The streets are always the same, so two seeds are two samples of one intensity.
    """
    if events < 0:
        raise InputError(f"The number of events cannot be negative, but is {events}.", setting="count")
    pieces, traffic, speed = lay_streets()
    streets = [piece.points for piece in pieces]
    rng = np.random.default_rng(seed)
    positions, street, night, hotspot = scatter_events(streets, traffic, events, rng)
    town = Town(
        streets=streets,
        name=np.array([piece.name for piece in pieces]),
        road_class=np.array([piece.road_class for piece in pieces]),
        traffic=traffic,
        speed=speed,
        events=positions,
        severity=1 + rng.binomial(2, speed[street] / 250 + 0.12 * night),
        hour=hours(night, rng),
        hotspots=np.array([hotspot.centre for hotspot in HOTSPOTS], dtype=float),
        date=dates(hotspot, rng),
    )
    for array in (*streets, *vars(town).values()):
        if isinstance(array, np.ndarray):
            array.setflags(write=False)
    return town

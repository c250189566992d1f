"""The sample town as a whole."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array
from .crash_details import draw_injuries, draw_modes, draw_severity, draw_types
from .crashes import HOTSPOTS, draw_dates, draw_hours, scatter_crashes
from .streets import lay_streets


def _no_texts() -> Array:
    return np.empty(0, dtype=str)


@dataclass(frozen=True, eq=False)
class Town:
    """Streets and crashes, in metres from the town centre. Every array is read-only.

    Attributes
    ----------
    streets : list of ndarray
        One polyline of shape (k, 2) from each junction to the next.
    name, road_class : ndarray
        Each street's name, and its class: ring road, arterial, collector, local or cul-de-sac.
    traffic, speed : ndarray
        Each street's vehicles a day, and its speed limit in km/h.
    events : ndarray
        The positions of the crashes, of shape (n, 2), up to 6 m off their streets.
    severity : ndarray
        A number for each crash, from 1 (slight) to 3 (severe). It is higher on fast roads and at night.
    hour : ndarray
        The hour of each crash, from 0 to 23. Night is from 21:00 to 04:59.
    hotspots : ndarray
        The true centres of the four hotspots: the crossroads, the roundabout, Tavern Street and a bend.
    date : ndarray
        The day of each crash, from 2019 to 2024. The crossroads is rebuilt on 1 January 2022, and the roundabout gets
        worse every year.
    injury : ndarray
        The worst injury in each crash: "fatal", "serious", "minor", "possible" or "no injury". It is worst at the bend.
    mode : ndarray
        The road user who was most at risk: "car", "bicycle" or "pedestrian". Cyclists are hit at the roundabout, and
        pedestrians on Tavern Street.
    crash_type : ndarray
        "rear-end", "angle", "sideswipe", "run-off-road" or "crossing". The crossroads has angle crashes, and cars run
        off the road at the bend.
    """

    streets: list[Array]
    name: Array
    road_class: Array
    traffic: Array
    speed: Array
    events: Array
    severity: Array
    hour: Array
    hotspots: Array
    date: Array = field(default_factory=lambda: np.empty(0, dtype="datetime64[D]"))
    injury: Array = field(default_factory=_no_texts)
    mode: Array = field(default_factory=_no_texts)
    crash_type: Array = field(default_factory=_no_texts)


def sample_town(*, events: int = 600, seed: int = 1) -> Town:
    """Make an imaginary town about 3 km across. Its crashes follow the traffic, except at four hotspots.

    Parameters
    ----------
    events : int
        The number of crashes.
    seed : int
        Seeds the crashes. The streets are always the same, so two seeds give two samples of one intensity.

    Returns
    -------
    Town
        The streets and the crashes, with their fields.

    Raises
    ------
    InputError
        If the number of crashes is negative.

    Examples
    --------
    >>> from netintensity import core
    >>> from netintensity.core.sampletown import sample_town
    >>> town = sample_town(events=200)
    >>> len(core.snap_events(core.build_network(town.streets), town.events))
    200
    >>> sorted(set(town.mode.tolist()))
    ['bicycle', 'car', 'pedestrian']
    """
    if events < 0:
        raise InputError(f"The number of events cannot be negative, but is {events}.", setting="count")
    pieces, traffic, speed = lay_streets()
    streets = [piece.points for piece in pieces]
    # A seed must keep giving the same crashes, so anything new is drawn last.
    rng = np.random.default_rng(seed)
    crashes = scatter_crashes(streets, traffic, events, rng)
    severity = draw_severity(speed[crashes.street], crashes.at_night, rng)
    hour = draw_hours(crashes.at_night, rng)
    date = draw_dates(crashes.hotspot, rng)
    mode = draw_modes(crashes.hotspot, rng)
    crash_type = draw_types(crashes.hotspot, mode, rng)
    injury = draw_injuries(crashes.hotspot, severity, mode, rng)
    town = Town(
        streets=streets,
        name=np.array([piece.name for piece in pieces]),
        road_class=np.array([piece.road_class for piece in pieces]),
        traffic=traffic,
        speed=speed,
        events=crashes.positions,
        severity=severity,
        hour=hour,
        hotspots=np.array([hotspot.centre for hotspot in HOTSPOTS], dtype=float),
        date=date,
        injury=injury,
        mode=mode,
        crash_type=crash_type,
    )
    for array in (*streets, *vars(town).values()):
        if isinstance(array, np.ndarray):
            array.setflags(write=False)
    return town

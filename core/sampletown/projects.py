"""The works that the sample town has had done."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .crashes import AT_CROSSROADS, AT_TAVERN, HOTSPOTS, REBUILT
from .streets import Point


class Project(NamedTuple):
    """A point in metres from the town centre, and the first and the last day of its works."""

    name: str
    point: Point
    start: np.datetime64
    end: np.datetime64


PROJECTS = (
    Project("Crossroads rebuilt", HOTSPOTS[AT_CROSSROADS].centre, REBUILT - 61, REBUILT - 1),
    Project(
        "Tavern Street signs",
        HOTSPOTS[AT_TAVERN].centre,
        np.datetime64("2022-04-04"),
        np.datetime64("2022-04-15"),
    ),
)
"""The first removed most of its place's crashes. The second changed nothing."""

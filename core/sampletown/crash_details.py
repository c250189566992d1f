"""Who is hurt in the sample town's crashes, how, and how badly. Each hotspot has a pattern of its own."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from ..numerics.arrays import Array
from ..severity import Severity
from .crashes import AT_BEND, AT_CROSSROADS, AT_ROUNDABOUT, AT_TAVERN, ELSEWHERE

MODES = ("car", "bicycle", "pedestrian")
_MODE_SHARES = {
    ELSEWHERE: (0.85, 0.08, 0.07),
    AT_CROSSROADS: (0.92, 0.04, 0.04),
    AT_ROUNDABOUT: (0.28, 0.70, 0.02),
    AT_TAVERN: (0.22, 0.03, 0.75),
    AT_BEND: (0.96, 0.04, 0.00),
}

TYPES = ("rear-end", "angle", "sideswipe", "run-off-road")
_TYPE_SHARES = {
    ELSEWHERE: (0.50, 0.18, 0.22, 0.10),
    AT_CROSSROADS: (0.08, 0.88, 0.04, 0.00),
    AT_ROUNDABOUT: (0.35, 0.20, 0.40, 0.05),
    AT_TAVERN: (0.50, 0.18, 0.22, 0.10),
    AT_BEND: (0.04, 0.00, 0.06, 0.90),
}
_PEDESTRIAN_TYPE = "crossing"

_INJURY_SHARES = np.array(
    [
        (0.00, 0.00, 0.10, 0.25, 0.65),
        (0.00, 0.10, 0.60, 0.30, 0.00),
        (0.15, 0.85, 0.00, 0.00, 0.00),
    ]
)
"""The share of each class of injury, from fatal to none, in crashes of severity 1, 2 and 3."""


def draw_severity(speed: Array, at_night: Array, rng: np.random.Generator) -> Array:
    """Draw a number from 1 to 3, which is higher on fast roads and at night."""
    return 1 + rng.binomial(2, speed / 250 + 0.12 * at_night)


def draw_modes(hotspot: Array, rng: np.random.Generator) -> Array:
    """Draw the road user who was most at risk."""
    return np.array(MODES)[_draw(_by_hotspot(_MODE_SHARES, hotspot), rng)]


def draw_types(hotspot: Array, mode: Array, rng: np.random.Generator) -> Array:
    """Draw the type of each crash."""
    drawn = np.array(TYPES)[_draw(_by_hotspot(_TYPE_SHARES, hotspot), rng)]
    return np.where(mode == "pedestrian", _PEDESTRIAN_TYPE, drawn)


def draw_injuries(hotspot: Array, severity: Array, mode: Array, rng: np.random.Generator) -> Array:
    """Draw the worst injury. It follows the severity, but is worse outside a car, and at the bend."""
    injury = _draw(_INJURY_SHARES[severity - 1], rng)
    classes_worse = (mode != "car") + 2 * (hotspot == AT_BEND)
    worsened = np.maximum(injury - classes_worse, np.minimum(injury, Severity.SERIOUS))
    return np.array([each.label for each in Severity])[worsened]


def _by_hotspot(shares: Mapping[int, tuple[float, ...]], hotspot: Array) -> Array:
    return np.array([shares[place] for place in sorted(shares)])[hotspot - ELSEWHERE]


def _draw(shares: Array, rng: np.random.Generator) -> Array:
    """Draw one column for each row of shares."""
    cumulative = np.cumsum(shares[:, :-1], axis=1)
    return (rng.random((len(shares), 1)) >= cumulative).sum(axis=1)

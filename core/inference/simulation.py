"""Random events on a network."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..errors import InputError, LimitError, require_positive
from ..network.events import Events
from ..network.lixels import Lixels
from ..network.network import Locations
from ..notes import figure
from ..numerics.arrays import Array

MAX_EVENTS = 10_000_000


def simulate_events(
    lixels: Lixels,
    intensity: Any = 1.0,
    *,
    count: float | None = None,
    poisson: bool = True,
    seed: int | np.random.Generator = 1,
) -> Events:
    """Draw independent events, with ``intensity`` (one number, or one per lixel) per unit of length.

    With a ``count``, the intensity is scaled so that this many events are expected. Their number is a
    Poisson draw, or with ``poisson`` off exactly that expected, rounded.
    """
    mass = np.asarray(intensity, dtype=float) * lixels.length
    if not (np.isfinite(mass).all() and (mass >= 0).all() and mass.any()):
        raise InputError(
            "The intensity must be finite, not negative, and somewhere above zero.", setting="intensity"
        )
    mean = float(mass.sum()) if count is None else require_positive(count, "count", or_zero=True)
    if mean > MAX_EVENTS:
        raise LimitError(
            f"This would draw {figure(mean)} events. Give a number of events of at most {MAX_EVENTS:,}.",
            setting="count",
        )
    rng = np.random.default_rng(seed)
    number = int(rng.poisson(mean)) if poisson else round(mean)
    return Events.at(lixels.network, draw_locations(lixels, np.cumsum(mass), number, rng))


def draw_locations(lixels: Lixels, cumulative: Array, count: int, rng: np.random.Generator) -> Locations:
    """Draw places, given the running sum of the lixels' probabilities, in any scale."""
    chosen = np.searchsorted(cumulative, (1 - rng.random(count)) * cumulative[-1])
    return Locations(lixels.edge[chosen], lixels.start[chosen] + rng.random(count) * lixels.length[chosen])

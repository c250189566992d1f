"""Random events on a network.

Each event chooses a lixel with probability proportional to intensity × length, and then a uniform offset in it.
"""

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
"""A simulation that expects more events than this is refused."""


def simulate_events(
    lixels: Lixels,
    intensity: Any = 1.0,
    *,
    count: float | None = None,
    poisson: bool = True,
    seed: int | np.random.Generator = 1,
) -> Events:
    """Draw independent random events with a given intensity.

    The events are a Poisson process whose intensity is constant on each lixel, or a binomial process if their
    number is fixed.

    Parameters
    ----------
    lixels : Lixels
        The lixels on which the intensity is given.
    intensity : float or array_like
        Events per unit of length: one number, or one for each lixel.
    count : float, optional
        Scale the intensity so that this many events are expected.
    poisson : bool
        If true, the number of events is a Poisson draw. If false, it is the expected number, rounded.
    seed : int or numpy.random.Generator
        Seeds the random numbers.

    Returns
    -------
    Events
        The events, each of weight 1.

    Raises
    ------
    InputError
        If the intensity is negative, not finite, or zero everywhere.
    LimitError
        If more than ten million events are expected.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (1000, 0)]])
    >>> len(core.simulate_events(core.lixelize(network, 100), count=25, poisson=False))
    25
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

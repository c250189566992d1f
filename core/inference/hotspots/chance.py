"""What chance means: where on the lixels an event falls if there is no hotspot."""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ...covariates.covariate import Covariate
from ...errors import InputError
from ...network.events import Events
from ...network.lixels import Lixels
from ...numerics.arrays import Array, sum_by
from ...progress import Progress, portion, steps
from ..junction_coding import fit_junction_coding, junction_lixels
from .statistic import LixelDiffusion

_ROUNDS = 2
_EVEN_SHARE = 1e-3
"""This share of the events may fall anywhere, so that chance rules out no place for being remote."""


class Against(IntEnum):
    """What a place is compared with."""

    NETWORK = 0
    SURROUNDINGS = 1


def even_chances(lixels: Lixels, exposure: Covariate | None) -> Array:
    """Return the probability of each lixel, in proportion to its length and its exposure."""
    if exposure is None:
        return lixels.length / lixels.network.length
    mass = np.nan_to_num(exposure.at(lixels.middles), posinf=-1) * lixels.length
    if exposure.levels is not None or (mass < 0).any() or not mass.any():
        raise InputError(
            f"“{exposure.name}” must hold finite numbers that are not negative, and somewhere above zero.",
            setting="exposure",
        )
    return mass / mass.sum()


def local_chances(lixels: Lixels, chances: Array, lixel: Array, width: float, progress: Progress) -> Array:
    """Make ``chances`` follow the events, each on its ``lixel``, as smoothed with the bandwidth ``width``.

    Each round multiplies by the smoothed events over the smoothed chances. The second restores the crest of a
    trend, which the first flattens, and which would pass for a hotspot.
    """
    diffusion = LixelDiffusion(lixels, width, portion(progress, 0, 0.4))
    counts = np.bincount(lixel, minlength=len(lixels)) / len(lixel)
    observed = diffusion.smooth((counts + _EVEN_SHARE * chances)[:, None])[:, 0]
    for _, part in steps(range(_ROUNDS), portion(progress, 0.5, 1)):
        expected = diffusion.smooth(chances[:, None], part)[:, 0]
        chances = chances * np.divide(observed, expected, out=np.zeros(len(chances)), where=expected > 0)
    return chances / chances.sum()


def coded_chances(events: Events, lixels: Lixels, chances: Array) -> tuple[Array, Array]:
    """Move as much of ``chances`` to junctions as the records did. Also return each event's lixel.

    One lixel stands for each junction, for the events and for chance alike.
    """
    network = events.network
    stand_in = junction_lixels(lixels, chances)
    staying, at_nodes = fit_junction_coding(events, lixels, chances).split(lixels, chances)
    node = network.junction_at(events.locations)
    on_junction = node >= 0
    lixel = np.where(on_junction, stand_in[node], lixels.locate(events.locations))
    coded = np.where(chances > 0, staying + sum_by(stand_in, at_nodes, len(lixels)), 0)
    return (1 - _EVEN_SHARE) * coded / coded.sum() + _EVEN_SHARE * chances, lixel

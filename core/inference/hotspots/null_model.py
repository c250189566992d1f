"""The null model of the hotspot test: the probability that an event falls on each lixel.

1. Start in proportion to length × exposure.
2. Against the surroundings, rescale the probabilities to follow a widely smoothed map of the events.
3. If the records are coded to junctions, move the same share of the probability to the junctions.
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ...covariates.covariate import Covariate
from ...covariates.exposure import check_exposure
from ...network.events import Events
from ...network.lixels import Lixels
from ...numerics.arrays import Array, sum_by
from ...progress import Progress, portion, steps
from ..junction_coding import fit_junction_coding, junction_lixels
from .statistic import LixelDiffusion

_ROUNDS = 2
"""How many times the probabilities are rescaled to follow the smoothed events."""
_EVEN_SHARE = 1e-3
"""The share of the events that may fall anywhere, so that no remote lixel has probability zero."""


class Against(IntEnum):
    """What a place is compared with."""

    NETWORK = 0
    SURROUNDINGS = 1


def even_probabilities(lixels: Lixels, exposure: Covariate | None) -> Array:
    """Return the probability of each lixel, in proportion to its length and its exposure."""
    if exposure is None:
        return lixels.length / lixels.network.length
    mass = np.nan_to_num(check_exposure(exposure, exposure.at(lixels.middles))) * lixels.length
    return mass / mass.sum()


def local_probabilities(
    lixels: Lixels, probabilities: Array, lixel: Array, width: float, progress: Progress
) -> Array:
    """Rescale ``probabilities`` to follow the events, smoothed with the bandwidth ``width``.

    ``lixel`` is that of each event. Each round multiplies by the smoothed events over the smoothed probabilities.
    The first round flattens the crest of a trend, which would then look like a hotspot. The second restores it.
    """
    diffusion = LixelDiffusion(lixels, width, portion(progress, 0, 0.4))
    counts = np.bincount(lixel, minlength=len(lixels)) / len(lixel)
    observed = diffusion.smooth((counts + _EVEN_SHARE * probabilities)[:, None])[:, 0]
    for _, part in steps(range(_ROUNDS), portion(progress, 0.5, 1)):
        expected = diffusion.smooth(probabilities[:, None], part)[:, 0]
        probabilities = probabilities * np.divide(
            observed, expected, out=np.zeros(len(probabilities)), where=expected > 0
        )
    return probabilities / probabilities.sum()


def coded_probabilities(events: Events, lixels: Lixels, probabilities: Array) -> tuple[Array, Array]:
    """Move as much of ``probabilities`` to junctions as the records did. Also return each event's lixel.

    One lixel stands for each junction, both for the events and for the null model.
    """
    network = events.network
    junction_lixel = junction_lixels(lixels, probabilities)
    staying, at_nodes = fit_junction_coding(events, lixels, probabilities).split(lixels, probabilities)
    node = network.junction_at(events.locations)
    on_junction = node >= 0
    lixel = np.where(on_junction, junction_lixel[node], lixels.locate(events.locations))
    coded = np.where(probabilities > 0, staying + sum_by(junction_lixel, at_nodes, len(lixels)), 0)
    return (1 - _EVEN_SHARE) * coded / coded.sum() + _EVEN_SHARE * probabilities, lixel

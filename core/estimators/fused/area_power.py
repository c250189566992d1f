"""The power of an exposure that events in an area follow."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...area.outline import AreaEvents
from ...area.tiles import least_side, tile_area
from ...covariates.design_matrix import build_design
from ...covariates.exposure import check_exposure
from ...covariates.power_regression import UNKNOWN_POWER, Power, fit_power
from ...numerics.arrays import distinct, indexes, sum_by
from ...progress import Progress, portion, steps
from .planar import Surface

_TILES = 20_000
"""The values are read on about this many tiles."""


def fit_area_power(
    events: AreaEvents, exposure: Surface, covariates: Sequence[Surface], progress: Progress
) -> Power:
    """Fit the power. Each event with a weight above 0 counts once. Places with one exposure are one group."""
    area = events.area
    tiles = tile_area(
        area, max(float(np.sqrt(area.size / _TILES)), least_side(area)), portion(progress, 0, 0.3)
    )
    values = [
        np.asarray(each.sample(tiles.points, part), dtype=float)
        for each, part in steps([*covariates, exposure], portion(progress, 0.3, 0.8))
    ]
    amount = check_exposure(exposure, values.pop())
    used = (amount > 0) & ~np.isnan(values).reshape(-1, len(tiles)).any(axis=0)
    counts = sum_by(tiles.locate(events.points, portion(progress, 0.8, 1)), events.weight > 0, len(tiles))[
        used
    ]
    if not counts.any():
        return UNKNOWN_POWER
    design = build_design(covariates, values, tiles.size * used).matrix[used]
    groups = distinct(amount[used])[1]
    return fit_power(amount[used], tiles.size[used], design, indexes(len(counts)), counts, [groups])

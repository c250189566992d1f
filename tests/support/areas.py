"""Small drawn areas, and events in them."""

import numpy as np

from netintensity.core.area.outline import build_area, place_events


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]


INLET = [(0, 0), (1000, 0), (1000, 1000), (501, 1000), (501, 200), (499, 200), (499, 1000), (0, 1000), (0, 0)]
"""A square with an inlet from the top that is much narrower than a cell."""

COAST = [
    INLET,
    box(100, 100, 300, 300),  # a lake
    box(150, 150, 250, 250),  # with an island
    box(700, 100, 704, 104),  # a pond smaller than a cell
    box(701, 101, 703, 103),  # with a rock
    box(1010, 0, 1100, 90),  # an island close to the shore
]
COAST_SIZE = 1e6 - 1600 - 200**2 + 100**2 - 16 + 4 + 90**2


def scattered(count, left, bottom, right, top, seed=0):
    return np.random.default_rng(seed).uniform((left, bottom), (right, top), (count, 2))


def busy_west_bank():
    """Return points that are ten times as dense on one bank of `INLET` as elsewhere."""
    return np.vstack([scattered(400, 0, 0, 1000, 1000), scattered(720, 250, 200, 499, 1000, seed=1)])


def events_in(rings, points, weights=None):
    return place_events(build_area(rings), points, weights=weights)


def jagged(corners, seed):
    """Return a star-shaped ring with deep, thin bays."""
    rng = np.random.default_rng(seed)
    angle = (np.arange(corners) + rng.random(corners)) * 2 * np.pi / corners
    return rng.uniform(150, 500, (corners, 1)) * np.column_stack([np.cos(angle), np.sin(angle)])

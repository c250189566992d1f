"""Fits without whole sites, which predict each site from everything but its own events.

The sites are dealt into folds, and each fold adds one column to the cascade. That column is fitted as if nobody had
watched its sites: their events are dropped, and so is their length. The rate that the column gives them comes from
other places alone.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...network.events import Events
from ...network.lixels import Lixels
from ...numerics.arrays import Array, Frozen, as_indexes, pair_keys, sum_by
from . import tuning


class SitePredictions(NamedTuple):
    """What the map expects at each site, without the site's own events.

    Each list starts with what is typical, from the classes of place, the covariates, the exposure and the district.
    The later predictions also draw on the site's street and its surroundings.
    """

    is_used: Array
    """Marks the events that were fitted: those whose covariates and exposure are known."""
    events: list[Array]
    """The number of events, up to a factor. It is 0 where a covariate or the exposure is unknown throughout."""
    mean_weight: list[Array]
    """The mean weight of an event, up to a factor. The list is empty if all weights are equal."""


@dataclass(frozen=True, eq=False)
class LeftOut(Frozen):
    """The sites' folds. A *part* is what one cell and one site have in common.

    Parts are many, so their arrays are of narrow types.
    """

    count: int
    """The number of folds."""
    of_event: Array
    """The fold of each event's site."""
    cell: Array
    site: Array
    fold: Array
    share: Array
    """For each part: its cell, its site, its site's fold, and its share of the cell."""

    def watched(self, cells: int) -> Array:
        """Return cells by folds: the share of the cell that is outside the fold's sites."""
        hidden = sum_by(pair_keys(self.cell, self.fold, self.count), self.share, cells * self.count)
        # A trace of every cell stays, so that no column is empty. It is well above the rounding of the shares.
        return np.where(hidden > 1 - 1e-5, 1e-9, 1 - hidden).reshape(cells, self.count)

    def on_parts(self, rate: Array) -> Array:
        """Return each part's rate in the column that leaves it out. Those columns are the last of ``rate``."""
        return rate[self.cell, rate.shape[1] - self.count + as_indexes(self.fold)]

    def totals(self, on_parts: Array | float, base: Array) -> Array:
        """Sum a rate on the parts, times the ``base`` of the cells, over each site."""
        return sum_by(as_indexes(self.site), base[self.cell] * on_parts * self.share)


def leave_out(events: Events, cells: Lixels, pieces: Lixels, of_piece: Array, seed: int) -> LeftOut:
    """Deal the sites, which are groups of ``pieces``, into folds.

    Each run of as many sites as there are folds has one in each, so that a site's neighbours are seldom in its fold.
    """
    count = int(np.clip(tuning.SITE_FOLD_BUDGET // len(cells), *tuning.SITE_FOLDS))
    runs = int(of_piece.max()) // count + 1
    of_site = np.random.default_rng(seed).random((runs, count)).argsort(axis=1).ravel()
    piece, cell, length = pieces.overlaps(cells)
    site = of_piece[piece]
    return LeftOut(
        count=count,
        of_event=of_site[of_piece[pieces.locate(events.locations)]],
        cell=cell.astype(np.uint32),
        site=site.astype(np.uint32),
        fold=of_site[site].astype(np.uint8),
        share=(length / cells.length[cell]).astype(np.float32),
    )

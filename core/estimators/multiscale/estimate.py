"""A multiscale fit: its intensity, the limits of any part of it, and the lixels that show it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...estimate import Z95, Band, Estimate, StepEstimate
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...network.strokes import Strokes
from ...notes import Note
from ...numerics import sparse
from ...numerics.arrays import Array, Frozen, indexes
from ...progress import Progress, portion, silent
from ..pspline.effects import RateRatio
from .cascade import LogError
from .findings import Findings
from .varying_lixels import varying_lixels


class Totals(NamedTuple):
    """The expected events of some groups of lixels, with the standard error and 95% limits of the true mean."""

    expected: Array
    se: Array
    lower: Array
    upper: Array


class FoldFits(NamedTuple):
    """The map without each fold of the events, on which a use of the map can be checked."""

    values: Array
    """Cells by folds: the intensity, up to a factor."""
    fold: Array
    """The fold that holds out each event, or -1."""


@dataclass(frozen=True, eq=False)
class MultiscaleEstimate(Frozen, Estimate):
    """The automatic map: an intensity that is constant on each of its cells.

    Attributes
    ----------
    cells : Lixels
        The pieces on which the intensity is constant.
    values : ndarray
        The intensity on each cell, or NaN where a covariate or the exposure is unknown.
    findings : Findings
        What mattered. ``findings.sentences()`` says it in words.
    rate_ratios : tuple of RateRatio
        The effect of each covariate.
    """

    network: Network
    cells: Lixels
    starts_whole: Array
    """Marks the first subcell of each whole cell. Whole cells are the least detail that is worth drawing."""
    values: Array
    typical: StepEstimate
    """What like places in the same district have: the fit before the local steps. It has the same total."""
    fresh: StepEstimate
    """Where events fall at spots that have had none. It differs from the map only if many events repeat."""
    offset: StepEstimate
    """The exposure, or 1."""
    strokes: Strokes
    fold_fits: FoldFits
    log_errors: tuple[LogError, ...]
    findings: Findings
    rate_ratios: tuple[RateRatio, ...]
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"MultiscaleEstimate({len(self.cells)} cells on {self.network!r})"

    @property
    def junction_radius(self) -> float:
        """How far along its arms the events of a junction are spread."""
        return self.findings.radius

    @property
    def resolution(self) -> float:
        """Three of the shortest cells."""
        return 3 * self.junction_radius

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places."""
        return self.values[self.cells.locate(locations)]

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        return StepEstimate(self.network, self.cells, self.values).integrate(lixels, progress)

    def exposure(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the mean exposure on each lixel, which divides its intensity to give a rate."""
        return self.offset.intensity(lixels, progress)

    def default_lixels(self) -> Lixels:
        """Return lixels that are short where the map has detail, and long where it has none."""
        cells = self.cells
        first = self.starts_whole
        end = cells.end[np.roll(first, -1)]
        whole = Lixels(self.network, cells.edge[first], cells.start[first], end, cells.line[first])
        return varying_lixels(whole, self.intensity(whole), self.offset.at(whole.middles))

    def band(self, lixels: Lixels, progress: Progress = silent) -> Band:
        """Return the standard error and the 95% limits of each lixel's true intensity."""
        _, se, lower, upper = self.totals(lixels, indexes(len(lixels)), progress)
        return Band(se / lixels.length, lower / lixels.length, upper / lixels.length)

    def totals(self, lixels: Lixels, group: Array, progress: Progress = silent) -> Totals:
        """Sum the lixels of each ``group``, numbered from 0. Those whose group is negative are left out.

        A group's log variance is Σ sd² / max(L / window, 1) over the error terms, where L is its effective length.
        That takes each error to be shared within its window and independent beyond, so a group should be
        one place or one run of street. Parts where the intensity is unknown add nothing, and a group that is
        unknown throughout is NaN.
        """
        lixel, cell, length = lixels.overlaps(self.cells, portion(progress, 0, 0.5))
        count = int(np.max(group, initial=-1)) + 1
        group = np.asarray(group)[lixel]
        used = (group >= 0) & ~np.isnan(self.values[cell])
        pieces = sparse.csr((length[used], (group[used], cell[used])), shape=(count, len(self.cells)))
        values = np.nan_to_num(self.values)
        extent = pieces @ np.ones(len(self.cells))
        expected = np.where(extent > 0, pieces @ values, np.nan)
        divisor = np.where(expected > 0, expected, np.nan)
        # The length that carries the total: less than the whole, if a few cells hold most of it.
        effective_length = divisor * (divisor / (pieces @ values**2))

        log_variance = np.zeros(count)
        for done, term in enumerate(self.log_errors):
            progress(0.5 + 0.5 * done / len(self.log_errors))
            sd = pieces @ (values * term.sd) / divisor
            log_variance += np.nan_to_num(sd**2 / np.maximum(effective_length / term.window, 1))
        error = np.sqrt(log_variance)
        # The estimate is a mean, which lies above the median of a log-normal error.
        centre = -np.minimum(log_variance / 2, Z95 * error / 2)
        lower, upper = (expected * np.exp(centre + side * Z95 * error) for side in (-1, 1))
        return Totals(expected, expected * error, lower, upper)

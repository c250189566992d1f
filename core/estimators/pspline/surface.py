"""A fitted intensity: its values, its exact integrals and their uncertainty.

The log intensity is linear on each piece between knots and cell borders. If it is m in the middle of a piece of
length L, and m ± r at the ends, the integral is L exp(m) sinh(r) / r. The centre of mass lies coth(r) − 1/r
half-lengths from the middle, towards the higher end.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...network.events import Events
from ...network.lixels import Lixels
from ...network.network import Locations
from ...numerics import sparse
from ...numerics.arrays import Array, Frozen, batches, sum_by
from ...numerics.selected_inverse import variances
from ...progress import Progress, blocks, portion, silent
from .basis import Basis, common_pieces, tents
from .model import Fit

_BLOCK = 500_000
"""Places and pieces are processed in blocks of about this many."""

_TINY = 1e-100
"""Stands in for a rise of zero, which is a divisor."""

_SERIES_BELOW = 1e-4
"""For a smaller rise r, coth(r) − 1/r is replaced by r / 3 to avoid cancellation."""


class _Pieces(NamedTuple):
    """Parts of some consecutive lixels, on each of which the log intensity is linear."""

    rows: slice
    lixel: Array
    """Counted from the first of ``rows``."""
    cell: Array
    interval: Array
    mass: Array
    centre: Array
    """The centre of mass, as a fraction of the interval."""

    def total(self, values: Array) -> Array:
        return sum_by(self.lixel, values, self.rows.stop - self.rows.start)


@dataclass(frozen=True, eq=False)
class Surface(Frozen):
    """The exponential of a spline, times a factor that is constant on each of some cells."""

    basis: Basis
    coefficients: Array
    cells: Lixels
    factor: Array
    """The exposure times the effect of the covariates. It is 0 on a connected component without events."""

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places."""
        values = np.empty(len(locations))
        for block in blocks(len(locations), _BLOCK, progress):
            places = locations.take(block)
            spline = self.basis.matrix(places) @ self.coefficients
            values[block] = np.exp(spline) * self.factor[self.cells.locate(places)]
        return values

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the integral over each lixel."""
        return np.concatenate([pieces.total(pieces.mass) for pieces in self._pieces(lixels, progress)])

    def scaled_to(self, events: Events, progress: Progress) -> Surface:
        """Scale each connected component to its events' total. The fit on bins matches it only approximately."""
        component = self.cells.network.edge_component
        wanted = sum_by(component[events.locations.edge], events.weight, int(component.max()) + 1)
        found = sum_by(component[self.cells.edge], np.nan_to_num(self.integrate(self.cells, progress)))
        shift = np.log(np.divide(wanted, found, out=np.ones(len(found)), where=found > 0))
        return replace(self, coefficients=self.coefficients + shift[self.basis.component])

    def log_variance(self, lixels: Lixels, fit: Fit, knots: Array, terms: Array, progress: Progress) -> Array:
        """Return the variance of the logarithm of each lixel's integral, by the delta method.

        ``fit`` is for these ``knots`` of the basis, and ``terms`` is its design matrix on the cells.
        """
        number = np.zeros(len(self.basis), dtype=np.int64)
        number[knots] = np.arange(len(knots))
        slopes = []
        of_terms = []
        for pieces in self._pieces(lixels, portion(progress, 0, 0.25)):
            totals = pieces.total(pieces.mass)
            live = np.flatnonzero((totals[pieces.lixel] > 0) & (pieces.mass > 0))
            lixel = pieces.lixel[live]
            shares = sparse.csr(
                (pieces.mass[live] / totals[lixel], (lixel, np.arange(len(live)))),
                shape=(len(totals), len(live)),
            )
            ends = number[self.basis.ends[pieces.interval[live]]]
            slopes.append(shares @ tents(ends, pieces.centre[live], len(knots)))
            own = shares @ terms[pieces.cell[live]] - slopes[-1] @ fit.absorbed
            of_terms.append(((own @ fit.covariance) * own).sum(axis=1))
        rows = sparse.vstack(slopes, format="csr")
        return np.concatenate(of_terms) + variances(fit.precision, rows, portion(progress, 0.25, 1))

    def _pieces(self, lixels: Lixels, progress: Progress) -> Iterator[_Pieces]:
        cuts = self.cells, self.basis.intervals, lixels
        for edges in batches(np.sum([np.diff(cut.first_of_edge) for cut in cuts], axis=0), _BLOCK):
            spans = [slice(cut.first_of_edge[edges.start], cut.first_of_edge[edges.stop]) for cut in cuts]
            progress(spans[2].start / len(lixels))
            cells, intervals, own = (
                Lixels(cut.network, cut.edge[span], cut.start[span], cut.end[span], cut.line[span])
                for cut, span in zip(cuts, spans)
            )
            smooth, cell, interval = common_pieces(cells, intervals)
            pieces, lixel, part = common_pieces(own, smooth)
            cell = cell[part] + spans[0].start
            interval = interval[part] + spans[1].start
            first, last = self.coefficients[self.basis.ends[interval]].T
            middle = self.basis.fraction(interval, pieces.middles.offset)
            half = pieces.length / self.basis.intervals.length[interval] / 2
            rise = np.maximum(np.abs(last - first) * half, _TINY)
            peak = np.exp(first + (last - first) * middle + rise)
            mass = self.factor[cell] * pieces.length * peak * -np.expm1(-2 * rise) / (2 * rise)
            centre_shift = np.where(rise < _SERIES_BELOW, rise / 3, 1 / np.tanh(rise) - 1 / rise)
            yield _Pieces(
                spans[2], lixel, cell, interval, mass, middle + np.sign(last - first) * half * centre_shift
            )
        progress(1.0)

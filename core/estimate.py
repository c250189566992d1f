"""What every estimator returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .network.lixels import Lixels
from .network.network import Locations, Network
from .notes import Note
from .numerics.arrays import Array, Frozen
from .progress import Progress, silent

Z95 = 1.959963984540054
"""Half the width of a 95% normal interval, in standard errors."""


class Band(NamedTuple):
    """The standard error and the 95% limits of each lixel's intensity, per unit of length."""

    se: Array
    lower: Array
    upper: Array


def score_band(lixels: Lixels, expected: Array, variance: Array, gross: Array) -> Band:
    """Treat each expected count as a multiple of a Poisson count, and take its score interval.

    ``gross`` sums the absolute contributions of the events, and ``variance`` their squares. Unlike estimate
    ± 1.96 se, the interval is never negative, and it leans upwards where few events are in reach.
    """
    lean = Z95**2 / 2 * variance / np.where(gross > 0, gross, 1)
    half = np.sqrt(Z95**2 * variance + lean**2)
    centre = expected + lean
    return Band(
        *(
            values / lixels.length
            for values in (np.sqrt(variance), np.maximum(centre - half, 0), centre + half)
        )
    )


class Estimate(ABC):
    """An intensity, in events per unit of length, at every place on a network.

    Subclasses are frozen dataclasses. NaN means that the intensity is unknown there.
    """

    network: Network
    notes: tuple[Note, ...] = ()
    """What was chosen on the way, and what to beware of."""

    @property
    def resolution(self) -> float | None:
        """The size of the finest detail, if it is known. The default lixel length follows it."""
        return None

    def default_lixels(self) -> Lixels | None:
        """Return lixels whose lengths follow the detail of the map, or None if equal ones serve."""
        return None

    @abstractmethod
    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places."""

    @abstractmethod
    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""

    def intensity(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the mean intensity on each lixel."""
        return self.integrate(lixels, progress) / lixels.length

    def band(self, lixels: Lixels, progress: Progress = silent) -> Band | None:
        """Return the uncertainty of `intensity`, or None if the method has none."""
        return None


@dataclass(frozen=True, eq=False)
class StepEstimate(Frozen, Estimate):
    """An intensity that is constant on each of some cells, which are cut like lixels."""

    network: Network
    cells: Lixels
    values: Array
    notes: tuple[Note, ...] = ()

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places."""
        return self.values[self.cells.locate(locations)]

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        lixel, cell, length = lixels.overlaps(self.cells, progress)
        return np.bincount(lixel, weights=self.values[cell] * length, minlength=len(lixels))

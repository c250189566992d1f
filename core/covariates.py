"""Quantities that are known along the network, such as traffic, road class or forest cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Callable

import numpy as np

from .arrays import Array
from .errors import InputError
from .network.network import Locations, Network
from .progress import Progress, silent


@dataclass(frozen=True, eq=False)
class Covariate:
    """A named value at any place on a network, NaN where it is unknown."""

    name: str
    sample: Callable[[Locations, Progress], Array]
    levels: tuple[str, ...] | None = None
    """The names of the categories, if it is categorical. Its values are then indexes into them."""

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the values at places. A raster is read anew, so ask for many places at once."""
        return np.asarray(self.sample(locations, progress), dtype=float)

    @classmethod
    def of_lines(cls, network: Network, name: str, values: Sequence[Any] | Array) -> Covariate:
        """Take one value for each input line: numbers, or texts for categories. None is unknown."""
        if len(values) <= network.part_line.max():
            raise InputError(f"“{name}” needs one value for each line.", setting="covariates")
        levels = None
        if any(isinstance(value, str) for value in values):
            levels = tuple(sorted({str(value) for value in values if value is not None}))
            index = {level: number for number, level in enumerate(levels)}
            values = [None if value is None else index[str(value)] for value in values]
        numbers = np.array(values, dtype=float)
        return cls(name, lambda locations, _: numbers[network.line_at(locations)], levels)

    @classmethod
    def of_coordinates(cls, network: Network, name: str, function: Callable[[Array], Array]) -> Covariate:
        """Take a function of an array of points."""
        return cls(name, lambda locations, _: function(network.coordinates(locations)))

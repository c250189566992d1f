"""Quantities that are known along the network, such as traffic, road class or forest cover."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Callable

import numpy as np

from ..errors import InputError
from ..network.ends import arms
from ..network.events import Events
from ..network.network import Locations, Network
from ..numerics.arrays import Array, as_indexes, least_in_groups
from ..progress import Progress, silent, steps

_SAME_VALUE = 1e-9
"""Values whose relative difference is below this count as equal."""


@dataclass(frozen=True, eq=False)
class Covariate:
    """A named value at any place on a network. Make one with `of_lines` or `of_coordinates`.

    Attributes
    ----------
    name : str
        The name used in messages and in the terms of a model.
    sample : callable
        Takes `Locations` and a progress callback. Returns a value for each place, NaN where it is unknown.
    levels : tuple of str, optional
        The names of the categories, if it is categorical. Its values are then indexes into them.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (100, 0)], [(100, 0), (100, 50)]])
    >>> traffic = core.Covariate.of_lines(network, "traffic", [8000, 500])
    >>> traffic.at(core.snap_events(network, [(40, 0), (100, 30)]).locations).tolist()
    [8000.0, 500.0]
    """

    name: str
    sample: Callable[[Locations, Progress], Array]
    levels: tuple[str, ...] | None = None
    breaks: Locations | None = None
    """Where the value may jump, besides the ends of the input lines."""

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the values at places. A raster is read anew, so ask for many places at once."""
        return np.asarray(self.sample(locations, progress), dtype=float)

    @classmethod
    def of_lines(cls, network: Network, name: str, values: Sequence[Any] | Array) -> Covariate:
        """Take one value for each input line: numbers, or texts for categories. None is unknown."""
        if len(values) <= network.part_line.max():
            raise InputError(f"“{name}” needs one value for each line.", setting="covariates")
        numbers, levels = coded(values)
        return cls(name, lambda locations, _: numbers[network.line_at(locations)], levels)

    @classmethod
    def of_coordinates(cls, network: Network, name: str, function: Callable[[Array], Array]) -> Covariate:
        """Take a function of an array of points."""
        return cls(name, lambda locations, _: function(network.coordinates(locations)))


def coded(values: Sequence[Any] | Array) -> tuple[Array, tuple[str, ...] | None]:
    """Return numbers as they are, or texts as indexes into their sorted levels. None becomes NaN."""
    if not any(isinstance(value, str) for value in values):
        return np.array(values, dtype=float), None
    levels = tuple(sorted({str(value) for value in values if value is not None}))
    index = {level: number for number, level in enumerate(levels)}
    return np.array([None if value is None else index[str(value)] for value in values], dtype=float), levels


def possible_jumps(network: Network, covariates: Sequence[Covariate]) -> Locations:
    """Return the start of every stretch and the covariates' breaks, in order."""
    places = [network.stretches[0], *(each.breaks for each in covariates if each.breaks is not None)]
    keys = np.unique(np.concatenate([each.keys for each in places]))
    return Locations(as_indexes(keys.real), keys.imag)


def value_changes(
    network: Network, covariates: Sequence[Covariate], progress: Progress = silent
) -> Locations:
    """Return the places inside edges where a value jumps: between two input lines, or at a covariate's breaks."""
    starts = possible_jumps(network, covariates)
    joints = starts.take((starts.offset > 0) & (starts.offset < network.edge_length[starts.edge]))
    jumps = np.zeros(len(joints), dtype=bool)
    if len(joints):
        sides = Locations(np.tile(joints.edge, 2), np.append(np.nextafter(joints.offset, 0), joints.offset))
        for covariate, part in steps(covariates, progress):
            before, after = covariate.at(sides, part).reshape(2, -1)
            jumps |= ~np.isclose(before, after, rtol=_SAME_VALUE, atol=0, equal_nan=True)
    return joints.take(jumps)


def on_best_arms(
    events: Events, covariates: Sequence[Covariate], exposure: Covariate | None, progress: Progress = silent
) -> tuple[Events, Array]:
    """Put each event at a junction on the arm with the most exposure, among those where all covariates are known.

    Otherwise a crash where a side street without a traffic count meets a main road could be lost with it.
    Also marks the events that have an exposure and all the covariates.
    """
    if not covariates and exposure is None:
        return events, np.ones(len(events), dtype=bool)
    event, places = arms(events.network, events.locations)
    amount = np.ones(len(event))
    for covariate, part in steps([*covariates, *([exposure] if exposure else [])], progress):
        values = covariate.at(places, part)
        amount *= np.nan_to_num(values) if covariate is exposure else ~np.isnan(values)
    best = least_in_groups(event, -amount, places.edge != events.locations.edge[event])
    return replace(events, locations=places.take(best)), amount[best] > 0

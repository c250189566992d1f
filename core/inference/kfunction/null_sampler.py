"""Drawing patterns from the null model of the K function's test.

1. Cut the network into short cells. The possible positions of an event are the cells, and then the nodes.
2. Give each position a mass: its length × exposure, times the fitted trend if there is one.
3. Group the positions by district, and into cells and nodes.
4. Move each event to a position in its own group, with probability proportional to the mass.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...covariates.covariate import Covariate, on_best_arms
from ...covariates.exposure import check_exposure
from ...errors import InputError
from ...network.events import Events
from ...network.lixels import Lixels, lixelize
from ...network.network import Locations, Network
from ...notes import Note, counted
from ...numerics.arrays import Array, as_indexes, indexes, least_in_groups, starts_of, sum_by
from ...progress import Progress, portion, steps
from ..junction_coding import fit_junction_coding
from .districts import fit_trend

_MAX_CELLS = 1_000_000
"""A cell is at least as long as the network's length divided by this."""
_CELLS_PER_DETAIL = 16
"""The number of cells in the shortest distance that the null model must resolve."""


class NullSampler:
    """Moves each event at random, in proportion to the exposure and to any fitted trend.

    A trend is fitted if ``side``, the side of a district, is given. If the records are ``coded``, events on
    junctions stay on junctions.
    """

    def __init__(
        self,
        events: Events,
        exposure: Covariate | None,
        side: float | None,
        reach: float,
        coded: bool,
        progress: Progress,
    ) -> None:
        network = events.network
        is_even = exposure is None and side is None
        detail = min(reach, float(np.median(network.edge_length))) if coded else np.inf if is_even else reach
        cells = lixelize(
            network, np.clip(detail / _CELLS_PER_DETAIL, network.length / _MAX_CELLS, network.length)
        )
        amount = _exposure(cells, exposure, portion(progress, 0, 0.4))
        events = on_best_arms(events, (), exposure, portion(progress, 0.4, 0.5))[0]
        possible = amount[cells.locate(events.locations)] > 0
        self.events = events.take(possible)
        """The events at which the exposure is above zero."""
        self.notes = _left_out(possible)

        self._position = cells.locate(self.events.locations)
        node = network.junction_at(self.events.locations)
        is_coded = (node >= 0) & coded
        self._position[is_coded] = len(cells) + node[is_coded]
        self.coded_share = float(is_coded.mean())
        length, mass = _shares(self.events, cells, amount, coded, portion(progress, 0.5, 0.7))
        group = as_indexes(indexes(len(mass)) >= len(cells))
        progress(0.7)
        if side is not None:
            points = np.concatenate([network.coordinates(cells.middles), network.node_points])
            trend = fit_trend(points, mass, np.bincount(self._position, minlength=len(mass)), side)
            group = group + 2 * trend.district
            mass = mass * trend.rate
        progress(0.9)
        self._inverse_intensity = (
            None if is_even else mass.sum() / length.sum() * length / np.where(mass > 0, mass, np.inf)
        )
        self._edge, self._start, self._length = _positions(network, cells)
        self._group = group[self._position]
        self._sampler = _GroupSampler(group, mass)
        progress(1.0)

    def observed(self, rows: Array) -> tuple[Locations, Array]:
        """Return where these events are, and the mean intensity over the intensity there."""
        return self.events.locations.take(rows), self._inverse_intensity_at(self._position[rows])

    def draw(self, rows: Array, rng: np.random.Generator) -> tuple[Locations, Array]:
        """Return what `observed` does, for new places of the events."""
        position, along = self._sampler.draw(self._group[rows], rng)
        offset = self._start.take(position) + along * self._length.take(position)
        return Locations(self._edge.take(position), offset), self._inverse_intensity_at(position)

    def _inverse_intensity_at(self, position: Array) -> Array:
        return (
            np.ones(len(position))
            if self._inverse_intensity is None
            else self._inverse_intensity.take(position)
        )


class _GroupSampler:
    """Draws a member of a group, in proportion to its mass."""

    def __init__(self, group: Array, mass: Array) -> None:
        members = np.flatnonzero(mass > 0)
        self._members = members[np.argsort(group[members], kind="stable")]
        group = group[self._members]
        mass = mass[self._members]
        self._first = starts_of(np.bincount(group))
        self._running = np.concatenate([[0], np.cumsum(mass / sum_by(group, mass)[group])])

    def draw(self, group: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """Return a random member of each of these groups, and a uniform fraction from 0 to 1 for a location in it."""
        first = self._first.take(group)
        stop = self._first.take(group + 1)
        quantile = self._running.take(first) + rng.random(len(group))
        row = np.clip(np.searchsorted(self._running, quantile, side="right") - 1, first, stop - 1)
        low = self._running.take(row)
        high = self._running.take(row + 1)
        return self._members.take(row), np.clip((quantile - low) / np.maximum(high - low, 1e-300), 0, 1)


def _exposure(cells: Lixels, exposure: Covariate | None, progress: Progress) -> Array:
    """Return each cell's exposure, as a share of the most. An unknown one is 0."""
    if exposure is None:
        return np.ones(len(cells))
    amount = np.nan_to_num(check_exposure(exposure, exposure.at(cells.middles, progress)))
    return amount / amount.max()


def _shares(events: Events, cells: Lixels, amount: Array, coded: bool, progress: Progress) -> list[Array]:
    """Return the length whose events are recorded on each cell and node, and that times its exposure."""
    masses = cells.length, amount * cells.length
    if not coded:
        return [np.append(mass, np.zeros(events.network.node_count)) for mass in masses]
    progress(0.0)
    coding = fit_junction_coding(events, cells, masses[1])
    # Every observed event must have a positive probability under the null model.
    coding = replace(coding, moved=np.clip(coding.moved, 1e-9, 1 - 1e-9))
    return [np.concatenate(coding.split(cells, mass)) for mass, _ in steps(masses, progress)]


def _positions(network: Network, cells: Lixels) -> tuple[Array, Array, Array]:
    """Return the edge, start and length of each cell, and then of each node."""
    end = least_in_groups(network.edge_nodes.ravel())
    return (
        np.concatenate([cells.edge, end >> 1]),
        np.concatenate([cells.start, (end & 1) * network.edge_length[end >> 1]]),
        np.concatenate([cells.length, np.zeros(len(end))]),
    )


def _left_out(possible: Array) -> tuple[Note, ...]:
    if not possible.any():
        raise InputError(
            "The exposure is zero or unknown at every event. Choose another field.", setting="exposure"
        )
    text = f"Left out {counted(int((~possible).sum()), 'event')} where the exposure is zero or unknown."
    return () if possible.all() else (Note(text, warning=True),)

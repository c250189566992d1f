"""The fused lasso on a network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...covariates.covariate import Covariate, value_changes
from ...covariates.design_matrix import build_design
from ...estimate import Estimate, StepEstimate
from ...network.events import Events, require_events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...notes import Note
from ...numerics.arrays import Array, least_in_groups, sum_by
from ...progress import Progress, portion, silent, steps
from .model import Fit, Graph, Pieces, Settings, check_exposure, fit_model, usable
from .neighbours import Cells, lay_cells
from .problem import Likelihood

_SAMPLES = 8000
"""Covariates are read at no fewer places than this, and at least twice between dummy points."""


@dataclass(frozen=True, eq=False)
class FusedEstimate(Estimate):
    """An intensity that is constant on each of ``pieces``, with the zones and coefficients behind it."""

    network: Network
    cells: Cells
    pieces: Lixels
    count: Array
    """The weight of the events on each piece."""
    fit: Fit
    notes: tuple[Note, ...] = ()

    def __repr__(self) -> str:
        return f"FusedEstimate({self.fit.zone_count} zones, smoothing {self.smoothing:g} on {self.network!r})"

    @property
    def smoothing(self) -> float:
        """The weight of the penalty, in events."""
        return self.fit.smoothing

    @cached_property
    def _steps(self) -> StepEstimate:
        return StepEstimate(self.network, self.pieces, self.fit.intensity)

    def at(self, locations: Locations, progress: Progress = silent) -> Array:
        """Return the intensity at places."""
        return self._steps.at(locations, progress)

    def integrate(self, lixels: Lixels, progress: Progress = silent) -> Array:
        """Return the expected number of events on each lixel."""
        return self._steps.integrate(lixels, progress)

    def zone_at(self, locations: Locations) -> Array:
        """Return the zone of each place: its row in ``fit.coefficients``."""
        return self.fit.zone[self.pieces.locate(locations)]


def fused_lasso(
    events: Events,
    *,
    smoothing: float | None = None,
    likelihood: Likelihood | int = Likelihood.POISSON,
    covariates: Sequence[Covariate] = (),
    exposure: Covariate | None = None,
    spacing: float | None = None,
    shrinkage: float | None = None,
    progress: Progress = silent,
) -> FusedEstimate:
    """Estimate an intensity exposure × exp(β₀ + Σ βₖ zₖ) whose coefficients are constant within zones.

    The coefficients live on dummy points at most ``spacing`` apart. They minimise minus the composite log
    ``likelihood`` plus ``smoothing`` times the absolute differences between natural neighbours; without a
    smoothing, BIC chooses one. The levels of the clusters found are then fitted again, with only the share
    ``shrinkage`` of that penalty: by default 0.25, or 0.05 with covariates.

    Yin and Sang, Fused spatial point process intensity estimation with varying coefficients on complex
    constrained domains.
    """
    require_events(events)
    settings = Settings(smoothing, likelihood, shrinkage)
    cells = lay_cells(events, spacing)
    lixels, graph, pieces = discretise(events, cells, covariates, exposure, portion(progress, 0, 0.1))
    fit = fit_model(graph, pieces, events.merged()[0].weight, settings, portion(progress, 0.1, 1))
    return FusedEstimate(events.network, cells, lixels, pieces.count, fit, fit.notes)


def discretise(
    events: Events,
    cells: Cells,
    covariates: Sequence[Covariate],
    exposure: Covariate | None,
    progress: Progress = silent,
) -> tuple[Lixels, Graph, Pieces]:
    """Cut the cells into pieces, and find the events, covariates and exposure on each."""
    network, given = events.network, [*covariates, *([exposure] if exposure else [])]
    if given:
        cuts = value_changes(network, given, portion(progress, 0, 0.3))
        lixels, cell = cells.pieces(network.length / _SAMPLES, cuts)
    else:
        lixels, cell = cells.pieces()
    values = [one.at(lixels.middles, part) for one, part in steps(given, portion(progress, 0.3, 0.8))]
    offset = check_exposure(values.pop()) if exposure else np.ones(len(lixels))
    design = build_design(covariates, values, lixels.length * (offset > 0))
    count = _count(events, lixels, usable(offset, design))
    progress(0.9)
    graph = Graph(network.coordinates(lixels.middles.take(least_in_groups(cell))), *cells.neighbours())
    return lixels, graph, Pieces(cell, lixels.length, count, offset, design)


def _count(events: Events, pieces: Lixels, able: Array) -> Array:
    """Count the events on each piece. Those on a node are shared among its ``able`` arms, if it has any."""
    network = events.network
    ends = np.column_stack([pieces.first_of_edge[:-1], pieces.first_of_edge[1:] - 1])
    arm, arm_node = ends[able[ends]], network.edge_nodes[able[ends]]
    arms, node = np.bincount(arm_node, minlength=network.node_count), network.node_at(events.locations)
    shared = (node >= 0) & (arms[node] > 0)
    on_node = sum_by(node[shared], events.weight[shared], network.node_count)
    return pieces.count(events.take(~shared)) + sum_by(arm, on_node[arm_node] / arms[arm_node], len(pieces))

"""The fused lasso on a network."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...area.graphs import DEFAULT_NEIGHBOURS
from ...covariates.covariate import Covariate, value_changes
from ...covariates.design_matrix import build_design
from ...covariates.exposure import check_exposure
from ...estimate import Estimate, StepEstimate
from ...network.events import Events, require_events
from ...network.lixels import Lixels
from ...network.network import Locations, Network
from ...notes import Note
from ...numerics.arrays import Array, least_in_groups, sum_by
from ...progress import Progress, portion, silent, steps
from ...validation.held_out import spots
from .model import Criterion, Fit, Graph, Settings, Spots, fit_model, usable
from .nearest import NetworkGraph, neighbour_pairs
from .neighbours import Cells, lay_cells
from .pieces import Pieces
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
    selector: Criterion | int = Criterion.CROSS_VALIDATION,
    adaptive: bool = False,
    centred: bool = True,
    graph: NetworkGraph | int = NetworkGraph.NATURAL,
    neighbours: int = DEFAULT_NEIGHBOURS,
    seed: int = 1,
    progress: Progress = silent,
) -> FusedEstimate:
    """Estimate an intensity exposure × exp(β₀ + Σ βₖ zₖ) whose coefficients are constant within zones.

    The coefficients live on dummy points at most ``spacing`` apart. They minimise minus the composite log
    ``likelihood`` plus ``smoothing`` times the absolute differences across the edges of the ``graph``, which
    joins natural neighbours, or each point to its ``neighbours`` nearest. Without a smoothing the ``selector``
    chooses one, in folds that ``seed`` fixes. The ``adaptive`` lasso solves again, with less penalty across the
    jumps found. The zones' levels are then fitted again, with only the share ``shrinkage`` of the penalty, whose
    default is in ``fit.shrinkage``. The intercept that is fused is the one at average covariates if they are
    ``centred``, and otherwise the one at 0.

    Yin and Sang, Fused spatial point process intensity estimation with varying coefficients on complex
    constrained domains.
    """
    require_events(events)
    settings = Settings(smoothing, likelihood, shrinkage, selector, adaptive, centred, seed)
    events = events.take(events.weight > 0)
    cells = lay_cells(events, spacing)
    pairs = neighbour_pairs(cells, graph, neighbours, portion(progress, 0, 0.03))
    lixels, links, pieces = discretise(
        events, cells, covariates, exposure, portion(progress, 0.03, 0.1), pairs
    )
    able = usable(pieces.exposure, pieces.design)
    spot = events.merged()[1] if selector == Criterion.BIC else spots(events)
    recorded = Spots(spot, events.weight, lambda rows: _count(events.take(rows), lixels, able))
    fit = fit_model(links, pieces, recorded, settings, portion(progress, 0.1, 1))
    return FusedEstimate(events.network, cells, lixels, pieces.count, fit, fit.notes)


def discretise(
    events: Events,
    cells: Cells,
    covariates: Sequence[Covariate],
    exposure: Covariate | None,
    progress: Progress = silent,
    pairs: tuple[Array, Array] | None = None,
) -> tuple[Lixels, Graph, Pieces]:
    """Cut the cells into pieces, and find the events, covariates and exposure on each.

    The graph has these ``pairs`` of cells, or else the natural neighbours.
    """
    network = events.network
    given = [*covariates, *([exposure] if exposure else [])]
    if given:
        cuts = value_changes(network, given, portion(progress, 0, 0.3))
        lixels, cell = cells.pieces(network.length / _SAMPLES, cuts)
    else:
        lixels, cell = cells.pieces()
    values = [one.at(lixels.middles, part) for one, part in steps(given, portion(progress, 0.3, 0.8))]
    offset = check_exposure(exposure, values.pop()) if exposure else np.ones(len(lixels))
    design = build_design(covariates, values, lixels.length * (offset > 0))
    count = _count(events, lixels, usable(offset, design))
    progress(0.9)
    graph = Graph(
        network.coordinates(lixels.middles.take(least_in_groups(cell))), *(pairs or cells.neighbours())
    )
    return lixels, graph, Pieces(cell, lixels.length, count, offset, design)


def _count(events: Events, pieces: Lixels, able: Array) -> Array:
    """Count the events on each piece. Those on a node are shared among its ``able`` arms, if it has any."""
    network = events.network
    ends = np.column_stack([pieces.first_of_edge[:-1], pieces.first_of_edge[1:] - 1])
    arm = ends[able[ends]]
    arm_node = network.edge_nodes[able[ends]]
    arms = np.bincount(arm_node, minlength=network.node_count)
    node = network.node_at(events.locations)
    shared = (node >= 0) & (arms[node] > 0)
    on_node = sum_by(node[shared], events.weight[shared], network.node_count)
    return pieces.count(events.take(~shared)) + sum_by(arm, on_node[arm_node] / arms[arm_node], len(pieces))

"""The fused lasso on a network.

1. Lay dummy points along the network. Each has a cell, in which the coefficients are constant.
2. Join neighbouring cells into a graph.
3. Cut the cells into pieces, and read the events, the covariates and the exposure on each.
4. Fit the model (see `model`).
"""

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
from .model import Criterion, EventSpots, Fit, Graph, Settings, fit_model, usable
from .nearest import NetworkGraph, neighbour_pairs
from .neighbours import Cells, lay_cells
from .pieces import Pieces
from .problem import Likelihood

_MIN_SAMPLES = 8000
"""Covariates are read at no fewer places than this, and at least twice between dummy points."""


@dataclass(frozen=True, eq=False)
class FusedEstimate(Estimate):
    """An intensity that is constant on each of ``pieces``, with the zones and coefficients behind it.

    Attributes
    ----------
    smoothing : float
        The weight of the penalty, given or selected.
    fit : Fit
        ``fit.zone_count`` is the number of zones, and ``fit.coefficients`` has a row for each.
        ``fit.intensity`` and ``fit.zone`` have a value for each piece.
    pieces : Lixels
        The pieces of the network that the likelihood sums over.
    count : ndarray
        The weight of the events on each piece.
    notes : tuple of Note
        Remarks and warnings about the fit.
    """

    network: Network
    cells: Cells
    pieces: Lixels
    count: Array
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

    Each dummy point on the network has its own coefficients. They minimise the negative composite log likelihood
    plus ``smoothing`` times the absolute differences between neighbouring points. The penalty makes most
    neighbours equal, which forms the zones. The zones' levels are then refitted with a smaller penalty.

    Parameters
    ----------
    events : Events
        The events, snapped to a network.
    smoothing : float, optional
        The weight of the penalty, in events. Larger gives fewer zones. By default ``selector`` chooses it.
    likelihood : Likelihood or int
        Poisson, which keeps the total of the events, or logistic.
    covariates : sequence of Covariate
        The zₖ, whose effects may differ between zones.
    exposure : Covariate, optional
        A quantity, such as traffic, to which the intensity is proportional.
    spacing : float, optional
        The greatest distance between dummy points. By default it suits the number of events.
    shrinkage : float, optional
        The share of the penalty kept in the refit, above 0 and at most 1. With 1 there is no refit.
        The default depends on the other settings, and is returned in ``fit.shrinkage``.
    selector : Criterion or int
        Cross-validation (0) or BIC (1).
    adaptive : bool
        Whether to solve a second time, with less penalty across the jumps of the first solution.
    centred : bool
        Whether the penalised intercept is the one at average covariates, or the one at covariates of 0.
    graph : NetworkGraph or int
        Join points whose cells touch (0), or the nearest points by path (1) or by straight line (2).
    neighbours : int
        How many nearest points each is joined to, for graphs 1 and 2.
    seed : int
        Fixes the folds.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    FusedEstimate
        The intensity is NaN where a covariate or the exposure is unknown.

    Raises
    ------
    InputError
        If a setting, a covariate or the exposure is invalid, or a smoothing must be selected from one spot.
    LimitError
        If the model has too many cells or coefficients.

    References
    ----------
    Yin and Sang, Fused spatial point process intensity estimation with varying coefficients on complex
    constrained domains.

    Examples
    --------
    A street with an event on every metre of its first half, and on every tenth metre of the rest:

    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (200, 0)]])
    >>> points = [(x, 0) for x in [*range(100), *range(105, 200, 10)]]
    >>> estimate = core.fused_lasso(core.snap_events(network, points), smoothing=5, spacing=20)
    >>> estimate.intensity(core.lixelize(network, 50)).round(1).tolist()
    [1.0, 0.9, 0.2, 0.1]
    """
    require_events(events)
    settings = Settings(smoothing, likelihood, shrinkage, selector, adaptive, centred, seed)
    events = events.take(events.weight > 0)
    cells = lay_cells(events, spacing)
    pairs = neighbour_pairs(cells, graph, neighbours, portion(progress, 0, 0.03))
    lixels, links, pieces = discretise(
        events, cells, covariates, exposure, portion(progress, 0.03, 0.1), pairs
    )
    is_usable = usable(pieces.exposure, pieces.design)
    spot = events.merged()[1] if selector == Criterion.BIC else spots(events)
    recorded = EventSpots(spot, events.weight, lambda rows: _count(events.take(rows), lixels, is_usable))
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
        lixels, cell = cells.pieces(network.length / _MIN_SAMPLES, cuts)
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


def _count(events: Events, pieces: Lixels, is_usable: Array) -> Array:
    """Count the events on each piece. Those on a node are shared among its ``is_usable`` arms, if it has any."""
    network = events.network
    ends = np.column_stack([pieces.first_of_edge[:-1], pieces.first_of_edge[1:] - 1])
    arm = ends[is_usable[ends]]
    arm_node = network.edge_nodes[is_usable[ends]]
    arms = np.bincount(arm_node, minlength=network.node_count)
    node = network.node_at(events.locations)
    shared = (node >= 0) & (arms[node] > 0)
    on_node = sum_by(node[shared], events.weight[shared], network.node_count)
    return pieces.count(events.take(~shared)) + sum_by(arm, on_node[arm_node] / arms[arm_node], len(pieces))

"""The varying-coefficient model on any graph of cells. Networks and areas share it.

On a piece of cell c with covariates z, the intensity is exposure × exp(β₀(c) + Σ βₖ(c) zₖ).

1. Pose the convex problem on the connected components that have events (`problem`).
2. Select the smoothing if none is given (`cross_validation`, or BIC in `path`), and solve (`solver`).
3. Reduce the bias that the penalty causes (`refinement`).
4. Group the cells into zones, and convert the coefficients to the covariates' own units.

A cluster is a connected set of cells that share one coefficient. A zone is a connected set that shares them all.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Callable, NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...covariates.design_matrix import Design, Term
from ...errors import InputError, LimitError, require_positive
from ...notes import Note
from ...numerics.arrays import Array, Frozen, least_in_groups, linked, numbering, sum_by
from ...progress import Progress, portion
from ...validation.held_out import assign_folds
from .cross_validation import ENOUGH_SPOTS, FOLDS, cross_validate
from .fit_notes import data_notes, solver_notes, total_notes
from .path import Path, descend, dispersion, select
from .pieces import Pieces
from .problem import Likelihood, Problem
from .refinement import Refinement
from .solver import Solution, fully_fused

DEFAULT_SHRINKAGE = 0.25
"""The share of the penalty that is kept when the zones' levels are refitted."""

COVARIATE_SHRINKAGE = 0.05
"""That share with covariates, unless the smoothing is cross-validated.

It is lower because a shrunken effect misleads wherever its covariate is far from average.
"""


UNDERSMOOTHING = 0.6
"""With covariates, the share of the cross-validated smoothing that is used.

Oversmoothed effects are most wrong in places with few events, and the held-out score hardly sees those places.
"""

MAX_UNKNOWNS = 12_000_000
"""The most cells times terms."""


class Criterion(IntEnum):
    """How the smoothing is selected: by the likelihood of held-out events, or by BIC."""

    CROSS_VALIDATION = 0
    BIC = 1


class EventSpots(NamedTuple):
    """The events, by the spots at which they were recorded."""

    spot: Array
    """The spot of each event, numbered from 0."""
    weight: Array
    """The weight of each event."""
    tally: Callable[[Array], Array]
    """Returns the weight on each piece of the events that a mask marks."""


class Graph(NamedTuple):
    """Cells, each with a point in it, and the pairs of them that are neighbours."""

    points: Array
    first: Array
    second: Array


@dataclass(frozen=True)
class Settings:
    """The arguments that both estimators take, checked."""

    smoothing: float | None
    likelihood: Likelihood | int
    shrinkage: float | None
    selector: Criterion | int
    adaptive: bool
    centred: bool
    seed: int

    def __post_init__(self) -> None:
        if self.smoothing is not None:
            require_positive(self.smoothing, "smoothing")
        if self.likelihood not in list(Likelihood):
            raise InputError("The likelihood must be 0 (Poisson) or 1 (logistic).", setting="likelihood")
        if self.selector not in list(Criterion):
            raise InputError("The selector must be 0 (cross-validation) or 1 (BIC).", setting="selector")
        if self.shrinkage is not None and not 0 < self.shrinkage <= 1:
            raise InputError(
                f"The shrinkage must be above 0 and at most 1, not {self.shrinkage:g}.", setting="shrinkage"
            )

    def refinements(self, *, covariates: bool) -> list[Refinement]:
        """Return the candidate refinements, the default first. Only cross-validation chooses among several.

        A refit helps where the intensity has true steps. It harms where events are few or the intensity is smooth.
        The adaptive lasso needs no refit.
        """
        if self.shrinkage or self.adaptive:
            shares = [self.shrinkage or 1.0]
        elif self.smoothing is None and self.selector == Criterion.CROSS_VALIDATION:
            shares = [DEFAULT_SHRINKAGE] if covariates else [DEFAULT_SHRINKAGE, 1.0]
        else:
            shares = [COVARIATE_SHRINKAGE if covariates else DEFAULT_SHRINKAGE]
        return [Refinement(self.adaptive, share) for share in shares]


@dataclass(frozen=True, eq=False)
class Fit(Frozen):
    """A fitted model, piece by piece."""

    intensity: Array
    """NaN where a covariate or the exposure is unknown."""
    zone: Array
    """Connected sets with all coefficients in common, numbered from 0 by falling mean intensity."""
    coefficients: Array
    """A row for each zone: the intercept, then each term per unit of its covariate. NaN without events."""
    terms: tuple[Term, ...]
    cluster: Array
    """Each coefficient's own cluster, in the shape of ``coefficients``. It is −1 without events."""
    smoothing: float
    path: Path | None
    """None if the smoothing was given."""
    residual: float
    """How far the optimality conditions are from holding: see `Solution.residual`."""
    notes: tuple[Note, ...]
    shrinkage: float
    """The share of the penalty under which the levels were fitted."""

    @property
    def zone_count(self) -> int:
        """The number of zones."""
        return len(self.coefficients)


def usable(exposure: Array, design: Design) -> Array:
    """Mark the pieces on which events can inform the model."""
    return design.known & (exposure > 0)


def pose(graph: Graph, pieces: Pieces, likelihood: Likelihood) -> tuple[Problem, Array, Array]:
    """Return the convex problem, and masks of the cells and of the pieces that it covers.

    A connected part with no event has no finite solution, and is left out.
    """
    terms = len(pieces.design.terms) + 1
    used = usable(pieces.exposure, pieces.design)
    component = linked(len(graph.points), graph.first, graph.second)
    component_events = sum_by(component[pieces.cell], pieces.count * used, component.max() + 1)
    active = component_events[component] > 0
    cells = int(active.sum())
    number = numbering(active)
    if not cells:
        raise InputError(
            "Every event lies where the exposure is zero or unknown, or where a covariate is unknown. "
            "Fill in the values, or leave that field or raster out.",
            setting="events",
        )
    if cells * terms > MAX_UNKNOWNS:
        raise LimitError(
            f"The model has {terms} coefficients in each of {cells:,} cells, and at most "
            f"{MAX_UNKNOWNS // cells} fit. Use fewer covariates or categories, or fewer cells.",
            setting="covariates",
        )
    used &= active[pieces.cell]
    pairs = slope_pairs = number[np.array([graph.first, graph.second])[:, active[graph.first]]]
    if terms > 1:
        slope_pairs = np.hstack([pairs, _bridges(graph.points[active], component[active])])
    first, second = np.hstack([pairs, *(slope_pairs + k * cells for k in range(1, terms))])
    count = pieces.count[used]
    mass = pieces.size[used] * pieces.exposure[used]
    design = np.vstack([np.ones(len(count)), pieces.design.matrix[used].T])
    mass *= count.sum() / mass.sum()
    return (
        Problem(likelihood, cells, number[pieces.cell[used]], count, mass, design, first, second),
        active,
        used,
    )


def _bridges(points: Array, component: Array) -> Array:
    """Return pairs of cells that link each connected component to the largest, where the two are closest.

    A small component has too few events to estimate slopes of its own, so its slopes are fused across this link.
    """
    in_main = component == np.bincount(component).argmax()
    main = np.flatnonzero(in_main)
    others = np.flatnonzero(~in_main)
    if not len(others):
        return np.empty((2, 0), dtype=np.int64)
    gap, nearest = cKDTree(points[main], balanced_tree=False).query(points[others])
    closest = least_in_groups(component[others], gap)
    return np.array([others[closest], main[nearest[closest]]])


def _select(
    problem: Problem,
    used: Array,
    spots: EventSpots,
    count_dispersion: float,
    settings: Settings,
    refinements: list[Refinement],
    progress: Progress,
) -> tuple[Solution, Refinement, Path]:
    """Return the plain solution at the smoothing that the settings' criterion prefers, and its refinement."""
    spot_count = int(spots.spot.max()) + 1
    if spot_count < 2:
        raise InputError(
            "All the events are at one spot, so no smoothing can be selected from them. Give one, such as 1.",
            setting="smoothing",
        )
    if settings.selector == Criterion.BIC:
        solution, path = select(problem, count_dispersion, refinements[0], progress)
        return solution, refinements[0], path
    fold = assign_folds(spots.spot, FOLDS, settings.seed)
    fitted_folds = min(math.ceil(FOLDS * ENOUGH_SPOTS / spot_count), FOLDS, spot_count)
    held_out = np.array([spots.tally(fold == number)[used] for number in range(fitted_folds)])
    fused = fully_fused(problem, portion(progress, 0, 0))
    smoothing, refinement, path = cross_validate(
        problem, held_out, fused.smoothing, count_dispersion, refinements, portion(progress, 0, 0.8)
    )
    if len(problem.design) > 1 and smoothing < fused.smoothing:
        smoothing *= UNDERSMOOTHING
    return descend(problem, smoothing, portion(progress, 0.8, 1), fused), refinement, path


def fit_model(graph: Graph, pieces: Pieces, spots: EventSpots, settings: Settings, progress: Progress) -> Fit:
    """Fit the model. Every event of ``spots`` has some weight."""
    if not settings.centred:
        pieces = replace(pieces, design=pieces.design.uncentred())
    problem, active, used = pose(graph, pieces, Likelihood(settings.likelihood))
    path = None
    count_dispersion = dispersion(sum_by(spots.spot, spots.weight))
    refinements = settings.refinements(covariates=bool(pieces.design.terms))
    if settings.smoothing is None:
        solution, refinement, path = _select(
            problem, used, spots, count_dispersion, settings, refinements, portion(progress, 0, 0.95)
        )
    else:
        solution = descend(problem, settings.smoothing, portion(progress, 0, 0.95))
        refinement = refinements[0]
    solution = refinement.apply(problem, solution, portion(progress, 0.95, 0.95))
    clusters = solution.clusters

    rate = problem.total / float(pieces.size[used] @ pieces.exposure[used])
    intensity = np.where(pieces.design.known & ~np.isnan(pieces.exposure), 0.0, np.nan)
    intensity[used] = rate * pieces.exposure[used] * np.exp(problem.log_rate(clusters.unknowns))
    label = np.full((len(problem.design), len(active)), -1)
    label[:, active] = clusters.label.reshape(len(label), -1)
    zone = _zones(graph, pieces, label, intensity)
    cluster = np.empty((zone.max() + 1, len(label)), dtype=np.int64)
    cluster[zone] = label.T

    terms = pieces.design.terms
    coefficients = np.append(clusters.level, np.nan)[cluster] / [1, *(term.scale for term in terms)]
    coefficients[:, 0] += np.log(rate) - coefficients[:, 1:] @ np.array([term.centre for term in terms])
    kept = float(intensity[used] @ pieces.size[used]) / problem.total
    notes = (*data_notes(pieces, used), *total_notes(kept), *solver_notes(solution, path, count_dispersion))
    progress(1.0)
    return Fit(
        intensity,
        zone[pieces.cell],
        coefficients,
        terms,
        cluster,
        solution.smoothing,
        path,
        solution.residual,
        notes,
        refinement.shrinkage,
    )


def _zones(graph: Graph, pieces: Pieces, label: Array, intensity: Array) -> Array:
    """Return the zone of each cell. Zones are numbered by falling mean intensity."""
    alike = (label[:, graph.first] == label[:, graph.second]).all(axis=0)
    zone = linked(len(graph.points), graph.first[alike], graph.second[alike])
    expected = sum_by(zone[pieces.cell], np.nan_to_num(intensity) * pieces.size)
    mean_intensity = expected / sum_by(zone[pieces.cell], pieces.size)
    rank = np.argsort(np.argsort(-mean_intensity, kind="stable"))
    return rank[zone]

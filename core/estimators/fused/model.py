"""The varying-coefficient model on any graph of cells: what networks and areas share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from ...covariates.design_matrix import Design, Term
from ...errors import InputError, LimitError, require_positive
from ...notes import Note, counted, figure
from ...numerics.arrays import Array, Frozen, least_in_groups, linked, numbering, sum_by
from ...progress import Progress, portion
from .path import Path, descend, dispersion, relax, select
from .problem import Likelihood, Problem
from .solver import TOLERANCE, Solution

DEFAULT_SHRINKAGE = 0.25
COVARIATE_SHRINKAGE = 0.05
"""Lower, since a shrunken effect misleads wherever its covariate is far from average."""

MAX_UNKNOWNS = 12_000_000
"""The most cells times terms."""


class Graph(NamedTuple):
    """Cells, each with a point in it, and the pairs of them that are neighbours."""

    points: Array
    first: Array
    second: Array


@dataclass(frozen=True, eq=False)
class Pieces(Frozen):
    """Parts of cells, on each of which the covariates and the exposure are taken to be constant."""

    cell: Array
    size: Array
    """Length or area."""
    count: Array
    exposure: Array
    design: Design


@dataclass(frozen=True)
class Settings:
    """The arguments that both estimators take, checked."""

    smoothing: float | None
    likelihood: Likelihood | int
    shrinkage: float | None

    def __post_init__(self) -> None:
        if self.smoothing is not None:
            require_positive(self.smoothing, "smoothing")
        if self.likelihood not in list(Likelihood):
            raise InputError("The likelihood must be 0 (Poisson) or 1 (logistic).", setting="likelihood")
        if self.shrinkage is not None and not 0 < self.shrinkage <= 1:
            raise InputError(
                f"The shrinkage must be above 0 and at most 1, not {self.shrinkage:g}.", setting="shrinkage"
            )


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

    @property
    def zone_count(self) -> int:
        """The number of zones."""
        return len(self.coefficients)


def usable(exposure: Array, design: Design) -> Array:
    """Mark the pieces on which events can inform the model."""
    return design.known & (exposure > 0)


def check_exposure(exposure: Array) -> Array:
    """Return the exposure, or raise `InputError` if it cannot be one."""
    if (np.isinf(exposure) | (exposure < 0)).any() or not (exposure > 0).any():
        raise InputError(
            "The exposure must be finite, not negative, and somewhere above zero.", setting="exposure"
        )
    return exposure


def pose(graph: Graph, pieces: Pieces, likelihood: Likelihood) -> tuple[Problem, Array, Array]:
    """Return the convex problem, and masks of the cells and of the pieces that it covers.

    A connected part with no event has no finite solution, and is left out.
    """
    terms, used = len(pieces.design.terms) + 1, usable(pieces.exposure, pieces.design)
    component = linked(len(graph.points), graph.first, graph.second)
    active = (sum_by(component[pieces.cell], pieces.count * used, component.max() + 1) > 0)[component]
    cells, number = int(active.sum()), numbering(active)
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
    count, mass = pieces.count[used], pieces.size[used] * pieces.exposure[used]
    design = np.vstack([np.ones(len(count)), pieces.design.matrix[used].T])
    mass *= count.sum() / mass.sum()
    return (
        Problem(likelihood, cells, number[pieces.cell[used]], count, mass, design, first, second),
        active,
        used,
    )


def _bridges(points: Array, component: Array) -> Array:
    """Pair each connected part with the largest, since a few events cannot give slopes of their own."""
    in_main = component == np.bincount(component).argmax()
    main, others = np.flatnonzero(in_main), np.flatnonzero(~in_main)
    if not len(others):
        return np.empty((2, 0), dtype=np.int64)
    gap, nearest = cKDTree(points[main], balanced_tree=False).query(points[others])
    closest = least_in_groups(component[others], gap)
    return np.array([others[closest], main[nearest[closest]]])


def fit_model(
    graph: Graph, pieces: Pieces, spot_weight: Array, settings: Settings, progress: Progress
) -> Fit:
    """Fit the model. ``spot_weight`` is the weight of the events at each distinct spot."""
    problem, active, used = pose(graph, pieces, Likelihood(settings.likelihood))
    path, lump = None, dispersion(spot_weight)
    shrinkage = settings.shrinkage or (COVARIATE_SHRINKAGE if pieces.design.terms else DEFAULT_SHRINKAGE)
    if settings.smoothing is not None:
        solution = descend(problem, settings.smoothing, portion(progress, 0, 0.95))
    elif np.count_nonzero(spot_weight) < 2:
        raise InputError(
            "All the events are at one spot, so no smoothing can be selected from them. Give one, such as 1.",
            setting="smoothing",
        )
    else:
        solution, path = select(problem, lump, shrinkage, portion(progress, 0, 0.95))
    clusters = relax(problem, solution, shrinkage, portion(progress, 0.95, 0.95))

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
    notes = (*_data_notes(pieces, used), *_total_notes(kept), *_solver_notes(solution, path, lump))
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
    )


def _zones(graph: Graph, pieces: Pieces, label: Array, intensity: Array) -> Array:
    """Return the zone of each cell."""
    alike = (label[:, graph.first] == label[:, graph.second]).all(axis=0)
    zone = linked(len(graph.points), graph.first[alike], graph.second[alike])
    expected = sum_by(zone[pieces.cell], np.nan_to_num(intensity) * pieces.size)
    return np.argsort(np.argsort(-expected / sum_by(zone[pieces.cell], pieces.size), kind="stable"))[zone]


def _data_notes(pieces: Pieces, used: Array) -> list[Note]:
    notes = []
    unknown = ~pieces.design.known | np.isnan(pieces.exposure)
    for where, cause, result in (
        (unknown, "A covariate or the exposure is unknown", "unknown"),
        (~unknown & (pieces.exposure == 0), "The exposure is zero", "0"),
    ):
        if where.any():
            share, lost = 100 * pieces.size[where].sum() / pieces.size.sum(), pieces.count[where].sum()
            text = f"{cause} on {share:.3g}% of the map, so the intensity is {result} there."
            events = f" The events there, {figure(lost)} in all, are not in the fit." if lost else ""
            notes.append(Note(text + events, warning=bool(lost) or where is unknown))
    for term, column in zip(pieces.design.terms, pieces.design.matrix.T):
        met = column[used & (pieces.count > 0)]
        if met.min() == column[used].max() or met.max() == column[used].min():
            text = (
                f"Every event lies at one extreme of “{term.name}”, so its effect has no finite estimate. The map "
                "holds, but read only the sign of that coefficient."
            )
            notes.append(Note(text, warning=True))
    return notes


def _total_notes(kept: float) -> list[Note]:
    text = (
        f"The map adds up to {figure(kept)} times the events. The logistic likelihood hardly constrains places "
        "far above the average; the Poisson likelihood keeps the total."
    )
    return [Note(text, warning=True)] if abs(kept - 1) > 0.1 else []


def _solver_notes(solution: Solution, path: Path | None, lump: float) -> list[Note]:
    notes = []
    if not solution.converged:
        text = (
            f"The solver did not reach the optimum: its residual is {solution.residual:.2g} and should be at "
            f"most {TOLERANCE:g}. The zones are approximate. Try more smoothing, or fewer covariates."
        )
        notes.append(Note(text, warning=True))
    if path is None:
        return notes
    if solution.converged and not path.converged.all():
        missed = counted(int((~path.converged).sum()), "other smoothing")
        notes.append(
            Note(f"The solver did not reach the optimum at {missed}; their BIC is approximate.", True)
        )
    if abs(lump - 1) > 0.1:
        notes.append(
            Note(f"Events have weights or share spots, so BIC counts {figure(lump)} of them as one.")
        )
    if solution.smoothing == path.smoothing[0]:
        text = "BIC finds no strong evidence of any border between zones. To look for weaker ones, give a smoothing"
        notes.append(Note(f"{text} below {figure(solution.smoothing)}."))
    return notes

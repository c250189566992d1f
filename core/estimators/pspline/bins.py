"""The data of the Poisson model: counts, exposure and covariates in bins."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...covariates.covariate import Covariate, on_best_arms, value_changes
from ...covariates.design_matrix import Design, build_design
from ...covariates.sampling import sample_cells
from ...errors import InputError
from ...network.events import Events
from ...network.lixels import Lixels
from ...network.network import Locations
from ...notes import Note
from ...numerics.arrays import Array, Frozen, sum_by
from ...progress import Progress, portion
from .basis import divide

_CONFOUNDED = 1e-10
"""A combination of terms is confounded if its variance within components is below this."""

_MIN_LOADING = 1e-3
"""The error message names the terms whose weight in that combination exceeds this."""


@dataclass(frozen=True, eq=False)
class Bins(Frozen):
    """Short cells, on each of which the covariates and the exposure are taken to be constant."""

    cells: Lixels
    exposure: Array
    """1 without an exposure. NaN where it or a covariate is unknown."""
    design: Design
    used: Array
    """Marks the cells in the likelihood: those with exposure, on a connected component that has events."""
    counts: Array
    events: Events
    """The events with some weight in the cells that are used."""
    notes: tuple[Note, ...]
    changes: Locations | None
    """Where a value jumps inside an edge. None without covariates or an exposure."""
    values: tuple[Array, ...]
    """Of each covariate, on the cells."""


def bin_events(
    events: Events,
    bin_width: float,
    covariates: Sequence[Covariate],
    exposure: Covariate | None,
    progress: Progress,
) -> Bins:
    """Count the events and sample the rest. No bin straddles a change from one line's value to the next."""
    network = events.network
    events = on_best_arms(events, covariates, exposure, portion(progress, 0, 0.1))[0]
    sampled = [*covariates, *([] if exposure is None else [exposure])]
    changes = value_changes(network, sampled, portion(progress, 0.1, 0.2)) if sampled else None
    cells = divide(network, bin_width, cuts=changes)
    values, amount, known, notes = sample_cells(
        cells, events, covariates, exposure, portion(progress, 0.2, 0.8)
    )
    cell = cells.locate(events.locations)
    fitted = known[cell] & (events.weight > 0)
    component = network.edge_component[cells.edge]
    has_events = np.bincount(component[cell[fitted]], minlength=len(network.component_length)) > 0
    used = known & has_events[component]
    weights = cells.length * used
    progress(0.9)
    design = build_design(covariates, values, weights)
    _refuse_confounded(design, component, weights)
    counts = sum_by(cell[fitted], events.weight[fitted], len(cells))
    return Bins(
        cells, amount, design, used, counts, events.take(fitted), tuple(notes), changes, tuple(values)
    )


def _refuse_confounded(design: Design, component: Array, weights: Array) -> None:
    """Refuse terms that vary only between connected components, since each component has its own level."""
    if not design.terms:
        return
    share = weights / weights.sum()
    sizes = sum_by(component, share)
    sums = np.array([sum_by(component, share * column)[sizes > 0] for column in design.matrix.T])
    overall = np.array([(share * column) @ design.matrix for column in design.matrix.T])
    between = (sums / sizes[sizes > 0]) @ sums.T
    within, directions = np.linalg.eigh(overall - between)
    if within[0] < _CONFOUNDED:
        involved = (term for term, part in zip(design.terms, directions[:, 0]) if abs(part) > _MIN_LOADING)
        names = " with ".join(dict.fromkeys(f"“{term.covariate}”" for term in involved))
        raise InputError(
            f"The effect of {names} cannot be estimated: it only tells separate pieces of the network apart, "
            "and each piece has a level of its own. Leave it out, or join the pieces.",
            setting="covariates",
        )

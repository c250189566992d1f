"""Reading covariates and an exposure on cells, and saying where they are missing."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..errors import InputError
from ..network.events import Events
from ..network.lixels import Lixels
from ..notes import Note, counted
from ..numerics.arrays import Array
from ..progress import Progress, steps
from .covariate import Covariate
from .exposure import check_exposure
from .power import proportion_notes


class Sampled(NamedTuple):
    """What is known in the middle of each cell."""

    values: list[Array]
    """One array for each covariate."""
    exposure: Array
    """1 without an exposure. NaN where it or a covariate is unknown."""
    known: Array
    """Marks the cells that have every covariate, and some exposure."""
    notes: list[Note]


def sample_cells(
    cells: Lixels,
    events: Events,
    covariates: Sequence[Covariate],
    exposure: Covariate | None,
    progress: Progress,
) -> Sampled:
    """Read the values in the middle of each cell. Warn of gaps, or raise `InputError` if every event is in one."""
    sampled = [*covariates, *([] if exposure is None else [exposure])]
    values = [each.at(cells.middles, part) for each, part in steps(sampled, progress)]
    amount = np.ones(len(cells)) if exposure is None else check_exposure(exposure, values.pop())
    cell = cells.locate(events.locations)

    known = np.ones(len(cells), dtype=bool)
    notes = []
    gaps = [(f"“{each.name}” has no value", np.isnan(column)) for each, column in zip(covariates, values)]
    if exposure is not None:
        gaps.append((f"The exposure “{exposure.name}” is zero or missing", ~(amount > 0)))
    for problem, gap in gaps:
        known &= ~gap
        if not events.weight[known[cell]].any():
            raise InputError(
                f"{problem} at every event that could be used. Fill it in, or leave it out.",
                setting="exposure" if len(gaps) > len(covariates) and gap is gaps[-1][1] else "covariates",
            )
        if gap.any():
            share = 100 * cells.length[gap].sum() / cells.network.length
            lost = int(gap[cell].sum())
            text = f"{problem} on {share:.3g}% of the network" + (
                f", with {counted(lost, 'event')}." if lost else "."
            )
            notes.append(Note(f"{text} That part is left out of the fit.", warning=True))
    for column in values:
        amount = np.where(np.isnan(column), np.nan, amount)
    notes += proportion_notes(events, exposure, covariates)
    return Sampled(values, amount, known, notes)

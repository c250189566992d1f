"""Remarks and warnings about a fused lasso fit."""

from __future__ import annotations

import numpy as np

from ...notes import Detail, Note, counted, figure
from ...numerics.arrays import Array
from .path import Path
from .pieces import Pieces
from .solver import TOLERANCE, Solution

_NOTABLE_DEPARTURE = 0.1
"""The fitted share of the total, or the dispersion, gets a note if it is farther than this from 1."""


def data_notes(pieces: Pieces, used: Array) -> list[Note]:
    """Report missing covariates or exposure, and effects that have no finite estimate."""
    notes = []
    unknown = ~pieces.design.known | np.isnan(pieces.exposure)
    for where, cause, result in (
        (unknown, "A covariate or the exposure is unknown", "unknown"),
        (~unknown & (pieces.exposure == 0), "The exposure is zero", "0"),
    ):
        if where.any():
            share = 100 * pieces.size[where].sum() / pieces.size.sum()
            lost = pieces.count[where].sum()
            text = f"{cause} on {share:.3g}% of the map, so the intensity is {result} there."
            events = f" The events there, {figure(lost)} in all, are not in the fit." if lost else ""
            notes.append(Note(text + events, warning=bool(lost) or where is unknown))
    for term, column in zip(pieces.design.terms, pieces.design.matrix.T):
        at_events = column[used & (pieces.count > 0)]
        if at_events.min() == column[used].max() or at_events.max() == column[used].min():
            text = (
                f"Every event lies at one extreme of “{term.name}”, so its effect has no finite estimate. The map "
                "holds, but read only the sign of that coefficient."
            )
            notes.append(Note(text, warning=True))
    return notes


def total_notes(kept: float) -> list[Note]:
    """Warn if the map holds a share ``kept`` of the events that is far from 1."""
    text = (
        f"The map adds up to {figure(kept)} times the events. The logistic likelihood hardly constrains places "
        "far above the average; the Poisson likelihood keeps the total."
    )
    return [Note(text, warning=True)] if abs(kept - 1) > _NOTABLE_DEPARTURE else []


def solver_notes(solution: Solution, path: Path | None, dispersion: float) -> list[Note]:
    """Report a failure to converge, and what the selection of the smoothing found."""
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
            Note(f"The solver did not reach the optimum at {missed}; their scores are approximate.", True)
        )
    if path.score is None and abs(dispersion - 1) > _NOTABLE_DEPARTURE:
        notes.append(
            Detail(f"Events have weights or share spots, so BIC counts {figure(dispersion)} of them as one.")
        )
    if solution.smoothing == path.smoothing[0]:
        text = "There is no clear evidence of any border between zones. To look for weaker ones, give a smoothing"
        notes.append(Note(f"{text} below {figure(solution.smoothing)}."))
    return notes

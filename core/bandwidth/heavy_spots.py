"""Heaps: spots that hold far more events than the other spots.

Cross-validation leaves out the events of a spot together. The other events then cannot predict a single heap,
however large it is, and the selected bandwidth would smooth it away. This module detects that case.
"""

from __future__ import annotations

import numpy as np

from ..notes import Note, counted
from ..numerics.arrays import Array, sum_by

LARGE_SHARE = 0.05
"""If a heap has this share of all events, the bandwidth is at most the rule of thumb."""

_MIN_RATIO = 4
"""A heap holds at least this many times the weight of a busy spot."""

_STANDARD_ERRORS = 3
"""A heap is at least this many standard errors above a busy spot."""

_BUSY_QUANTILE = 0.9
"""Defines a busy spot: this share of the ordinary spots' weight is at spots that are no heavier."""


def heaviest_share(spot: Array, weight: Array) -> float:
    """Return the share of the weight that is at the heaviest heap, or 0 if there is no heap.

    A single event with a large weight is not a heap, because its standard error is large too. Nor are
    junctions heaps if many of them hold similar numbers of events.
    """
    weight = weight / weight.sum()
    share = sum_by(spot, weight)
    variance = sum_by(spot, weight**2)
    others = np.sort(share)[:-1]
    if others[0] < LARGE_SHARE:
        others = others[others < LARGE_SHARE]
    busy = others[np.searchsorted(np.cumsum(others), _BUSY_QUANTILE * others.sum())]
    is_heap = (share >= _MIN_RATIO * busy) & (share - busy >= _STANDARD_ERRORS * np.sqrt(variance))
    return float(share[is_heap].max(initial=0))


def heap_note(share: float, events: int) -> Note:
    """Say why the bandwidth is the rule of thumb and not the best score."""
    return Note(
        f"{share:.1%} of {counted(events, 'event')} are at the same spot, far more than at other spots. The "
        "selector would have smoothed that away, so the bandwidth is the narrower rule of thumb. Check that the "
        "spot is real, and not the place given to records without an address.",
        warning=True,
    )

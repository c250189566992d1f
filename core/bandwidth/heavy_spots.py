"""Spots that hold far more events than the others, which cross-validation cannot see.

The events of a spot are left out together, so nothing predicts a lone heap of them, however high it is.
"""

from __future__ import annotations

import numpy as np

from ..notes import Note, counted
from ..numerics.arrays import Array, sum_by

LARGE_SHARE = 0.05
"""A heap with this share of all the events must show on the map, whatever the score says."""

_TIMES_USUAL = 4
_STANDARD_ERRORS = 3


def heaviest_share(spot: Array, weight: Array) -> float:
    """Return the share of the weight at the heaviest heap, or 0 if no spot is one.

    A heap holds four times as much as a busy spot does, and is three standard errors above it. So one large
    event is no heap, and neither are junctions to which events are coded all alike.
    """
    weight = weight / weight.sum()
    share = sum_by(spot, weight)
    variance = sum_by(spot, weight**2)
    others = np.sort(share)[:-1]
    if others[0] < LARGE_SHARE:
        others = others[others < LARGE_SHARE]
    busy = others[np.searchsorted(np.cumsum(others), 0.9 * others.sum())]
    is_heap = (share >= _TIMES_USUAL * busy) & (share - busy >= _STANDARD_ERRORS * np.sqrt(variance))
    return float(share[is_heap].max(initial=0))


def heap_note(share: float, events: int) -> Note:
    """Say why the bandwidth is the rule of thumb and not the best score."""
    return Note(
        f"{share:.1%} of {counted(events, 'event')} are at the same spot, far more than at other spots. The "
        "selector would have smoothed that away, so the bandwidth is the narrower rule of thumb. Check that the "
        "spot is real, and not the place given to records without an address.",
        warning=True,
    )

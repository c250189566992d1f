"""Choosing a kernel's bandwidth from the events.

1. Group the events into spots, and set the range of bandwidths to search.
2. Compute the rule of thumb, where the search starts.
3. Maximise the held-out log likelihood, or solve Σ w / λ̂ = length (Cronie and van Lieshout).
4. Go back to the rule of thumb if the result would smooth away a heap of events (see `heavy_spots`).
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np
from scipy.spatial import cKDTree

from ..network.events import Events, require_events
from ..network.polylines import diagonal
from ..notes import Note, counted
from ..numerics.arrays import Array, Frozen, least_in_groups, sum_by
from ..progress import Progress, portion, silent
from ..validation.held_out import assign_folds, log_score, require_spots, spot_radius, spots
from .heavy_spots import LARGE_SHARE, heap_note, heaviest_share
from .search import CLEAR_DROP, Criterion, climb
from .smoother import SmootherFamily

_MIN_SIGMA_IN_SPOT_RADII = 10
"""The narrowest kernel that is tried has a standard deviation of this many spot radii."""

_NEIGHBOUR_SAMPLE = 5000
"""The rule of thumb takes its median over at most this many spots."""

_BRACKET_RATIO = 1.02
"""Bisection stops when the upper bandwidth is at most this many times the lower."""


class Selector(IntEnum):
    """How a bandwidth is chosen."""

    LIKELIHOOD = 0
    """Likelihood cross-validation: the bandwidth that best predicts events left out."""
    CRONIE_VAN_LIESHOUT = 1
    """The bandwidth at which Σ 1/λ̂ over the events is nearest to the network's length."""
    RULE_OF_THUMB = 2
    """From the distances between events alone, without any estimate."""


@dataclass(frozen=True, eq=False)
class Selection(Frozen):
    """A chosen bandwidth, and the criterion at each candidate that was tried.

    Attributes
    ----------
    bandwidth : float
        The chosen bandwidth.
    selector : Selector
        How it was chosen.
    candidates : ndarray
        The bandwidths that were tried, in rising order. Empty for the rule of thumb.
    criterion : ndarray
        For each candidate, the held-out log likelihood per event, or Σ 1/λ̂ as a share of the network's
        length.
    notes : tuple of Note
        The method, and any warning.
    """

    bandwidth: float
    selector: Selector
    candidates: Array
    criterion: Array
    notes: tuple[Note, ...]


def select_bandwidth(
    events: Events,
    family: SmootherFamily,
    *,
    selector: Selector | int = Selector.LIKELIHOOD,
    seed: int = 1,
    progress: Progress = silent,
) -> Selection:
    """Choose the bandwidth with which ``family`` should smooth ``events``."""
    require_events(events)
    selector = Selector(selector)
    network = events.network
    unmerged = events.take(events.weight > 0)
    events, place = unmerged.merged()
    progress(0.0)
    spot = spots(events)
    progress(0.0)
    spot_count = int(spot.max()) + 1
    require_spots(spot_count, "bandwidth")
    smoother = family(network, network.length)
    per_sigma = smoother.bandwidth / smoother.sigma
    least = _MIN_SIGMA_IN_SPOT_RADII * spot_radius(events) * per_sigma
    network_wide = diagonal(network.shape.points) * per_sigma
    most = max(min(network_wide, smoother.widest(events)), 2 * least)
    progress(0.0)
    start = min(max(_rule_of_thumb(events, spot) * per_sigma, least), most)
    if selector == Selector.RULE_OF_THUMB:
        note = Note("The bandwidth is a rule of thumb, from the distances between events.")
        return Selection(start, selector, np.empty(0), np.empty(0), (note,))

    remarks: tuple[Note, ...] = ()
    if selector == Selector.LIKELIHOOD:
        validated, remarks = smoother.stand_in()
        fold = assign_folds(spot, validated.affordable_folds(events), seed)
        folds = int(fold.max()) + 1
        scheme = (
            f"leaving out each of {counted(spot_count, 'spot')} in turn"
            if folds == spot_count
            else f"in {folds} folds"
        )
        method = f"likelihood cross-validation, {scheme}"
        criterion = _likelihood(events, family, fold)
        scores = climb(
            criterion, start=start, least=least, most=most, clear=CLEAR_DROP / spot_count, progress=progress
        )
        bandwidth = max(scores, key=scores.__getitem__)
    else:
        method = "the criterion of Cronie and van Lieshout"
        scores = _solve_for_one(_covered_share(events, family), start, least, most, progress)
        bandwidth = min(scores, key=lambda candidate: abs(scores[candidate] - 1))

    notes = [Note(f"The bandwidth was selected by {method}."), *remarks]
    heap = heaviest_share(spot[place], unmerged.weight)
    is_widest = bandwidth >= min(most, network_wide)
    must_show_heap = heap >= LARGE_SHARE or (heap > 0 and is_widest)
    if bandwidth > start and must_show_heap:
        bandwidth = start
        notes = [heap_note(heap, len(unmerged))]
    elif bandwidth == least:
        notes.append(Note(_AT_LEAST, warning=True))
    elif bandwidth == most:
        notes.append(Note(_AT_MOST if most >= network_wide else _AT_BUDGET, warning=True))
    candidates, values = np.array(sorted(scores.items())).T
    return Selection(bandwidth, selector, candidates, values, tuple(notes))


_AT_LEAST = (
    "The best bandwidth is at the narrow end of the range searched: the events lie in very tight groups, "
    "as when they are coded to junctions or addresses. For a smoother map, give a bandwidth."
)
"""The warning when the narrowest bandwidth is the best."""

_AT_MOST = (
    "The best bandwidth is at the wide end of the range searched, so the map is nearly flat: this selector "
    "finds no concentration in the events. To see local detail all the same, give a bandwidth or try another selector."
)
"""The warning when a bandwidth as wide as the network is the best."""

_AT_BUDGET = (
    "The best bandwidth is at the wide end of the range searched, which stops where this kernel becomes slow on "
    "so large an input. A wider one may suit better: give a bandwidth, or use the heat kernel, which has no such limit."
)
"""The warning when the widest affordable bandwidth is the best."""


def _rule_of_thumb(events: Events, spot: Array) -> float:
    """Return the median straight distance from a spot to its k-th nearest, with k = ∛spots rounded down."""
    points = events.points[least_in_groups(spot)]
    rank = int(len(points) ** (1 / 3) + 1e-9)
    sample = points[:: len(points) // _NEIGHBOUR_SAMPLE + 1]
    return float(np.median(cKDTree(points, balanced_tree=False).query(sample, [rank + 1])[0]))


def _likelihood(events: Events, family: SmootherFamily, fold: Array) -> Criterion:
    """Return the mean log density that the other folds give to each event."""
    remaining = np.maximum(events.total - sum_by(fold, events.weight), 1e-12 * events.total)[fold]

    def criterion(bandwidth: float, progress: Progress) -> float:
        smoother = family(events.network, bandwidth).stand_in()[0]
        density = smoother.held_out(events, fold, progress) / remaining
        return float(np.average(log_score(density, events.network.length), weights=events.weight))

    return criterion


def _covered_share(events: Events, family: SmootherFamily) -> Criterion:
    """Return Σ w/λ̂ over the length of the components that hold events: Moradi and others (2018), (12)."""
    network = events.network
    length = network.component_length[np.unique(network.edge_component[events.locations.edge])].sum()

    def criterion(bandwidth: float, progress: Progress) -> float:
        estimate = family(network, bandwidth).smooth(events, portion(progress, 0, 0.7))
        intensity = estimate.at(events.locations, portion(progress, 0.7, 1))
        return float((events.weight[intensity > 0] / intensity[intensity > 0]).sum() / length)

    return criterion


def _solve_for_one(
    share: Criterion, start: float, least: float, most: float, progress: Progress
) -> dict[float, float]:
    """Search for the bandwidth at which ``share`` rises through 1. Return every value found."""
    values: dict[float, float] = {}
    below = above = None
    bandwidth = start
    while bandwidth not in values:
        done = len(values)
        values[bandwidth] = share(bandwidth, portion(progress, 1 - 0.8**done, 1 - 0.8 ** (done + 1)))
        if values[bandwidth] < 1:
            below = bandwidth
        else:
            above = bandwidth
        if below is None or above is None:
            bandwidth = min(max(bandwidth * (0.5 if below is None else 2), least), most)
        elif above > _BRACKET_RATIO * below:
            bandwidth = (below * above) ** 0.5
    progress(1.0)
    return values

"""Selecting the bandwidths in space and time together, by the log likelihood of held-out events.

1. Put the times into bins, and the spots into folds.
2. Select the time bandwidth of the network's total from the times alone.
3. For a bandwidth along the network, smooth each bin's training events once. Each candidate time bandwidth is
   then a weighted sum over the bins, so all of them are scored together.
4. Search for the bandwidth along the network whose best time bandwidth scores highest.
5. Give narrower time bandwidths to places with their own pattern in time (`local_bandwidths`).
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...bandwidth.heavy_spots import LARGE_SHARE, heap_note, heaviest_share
from ...bandwidth.pooling import pooled
from ...bandwidth.search import Criterion, climb
from ...bandwidth.selection import Selector, select_bandwidth
from ...errors import InputError
from ...network.events import Events
from ...network.polylines import diagonal
from ...notes import Note
from ...numerics import sparse
from ...numerics.arrays import Array, Frozen, indexes
from ...progress import Progress, portion, steps
from ...times import Times
from ...times.periods import Periods
from ...times.repeats import incidents_of
from ...times.timeline import Timeline
from ...validation.held_out import assign_folds, log_score, require_spots, spot_radius, spots
from ..heat import HeatSmoother
from .balance import balanced
from .local_bandwidths import local_time_sigmas
from .spreading import Spreading

_FOLDS = 10
"""The number of folds."""

_MIN_BINS = 32
"""The number of time bins to aim at is the number of periods, but at least this."""

_MAX_BINS = 168
"""The most time bins: the hours of a week."""

_WORK_BUDGET = 1_500_000
"""Folds are scored while nodes × bins × folds stays below this: about half a second for each bandwidth."""


_MIN_SCORED = 2000
"""Enough folds are scored to hold out this many events, whatever the budget."""

_MAX_SCORED = 20_000
"""The held-out events are thinned to at most this many."""

_POOLS_PER_SIGMA = 8
"""Training events are pooled on a grid with this many steps to a bandwidth."""

_TIME_GRID_RATIO = 1.15
"""The greatest ratio between one candidate time bandwidth and the one before."""

_MIN_TIME_SIGMA = 1 / 16
"""The narrowest candidate time bandwidth, as a share of one bin."""

_FLAT_TIME_SIGMA = 0.4
"""A time bandwidth above this share of the timeline is nearly flat, and gets a note."""

_MIN_BANDWIDTH = 10
"""The narrowest bandwidth along the network, in radii of a spot."""

_CLEAR_DROP = 8
"""A difference in total log likelihood that the search treats as clear."""


@dataclass(frozen=True, eq=False)
class JointSelection(Frozen):
    """What was chosen, with times in seconds, and the held-out log likelihood per event of what was tried."""

    bandwidth: float
    time_sigma: float
    total_sigma: float
    """The time bandwidth of the network's total."""
    own_sigmas: Array
    """For each event, the narrower time bandwidth of its place, or infinity."""
    bandwidths: Array
    scores: Array
    time_sigmas: Array
    time_scores: Array
    notes: tuple[Note, ...]


def select_bandwidths(
    events: Events,
    times: Times,
    periods: Periods,
    *,
    bandwidth: float | None,
    time_sigma: float | None,
    total_sigma: float | None,
    seed: int,
    progress: Progress,
) -> JointSelection:
    """Select whichever bandwidths are None."""
    live = events.weight > 0
    whole = periods.timeline
    events = events.take(live)
    timeline = replace(whole, low=whole.low[live], high=whole.high[live])
    progress(0.0)
    spot = spots(events)
    progress(0.0)
    if bandwidth is None:
        require_spots(int(spot.max()) + 1, "bandwidth")
    elif not spot.any():
        remedy = "A time bandwidth cannot be selected from events that are all at one spot. Give one."
        raise InputError(remedy, setting="time_bandwidth")
    edges = _bin_edges(timeline, len(periods))
    sigmas = _time_grid(timeline, edges) if time_sigma is None else np.array([time_sigma])
    fold = assign_folds(spot, _FOLDS, seed)
    validator = _CrossValidator(events, fold, timeline, edges, sigmas, total_sigma)
    scores_by_bandwidth: dict[float, Array] = {}

    def best_score(candidate: float, part: Progress) -> float:
        scores_by_bandwidth[candidate] = validator.scores(candidate, part)
        return float(scores_by_bandwidth[candidate].max())

    subject = (
        "The bandwidths were" if bandwidth is None and time_sigma is None else "The missing bandwidth was"
    )
    notes = [Note(f"{subject} selected by how well the places and times of left-out events are predicted.")]
    if bandwidth is None:
        bandwidth, remarks = _search(
            best_score, events, spot, len(validator.scored), portion(progress, 0, 0.9)
        )
        notes += remarks
    else:
        best_score(bandwidth, portion(progress, 0, 0.9))
    tried = sorted(scores_by_bandwidth)
    scores = np.array([scores_by_bandwidth[candidate].max() for candidate in tried])
    sigma = float(sigmas[np.argmax(scores_by_bandwidth[bandwidth])])

    own = np.full(len(whole.low), np.inf)
    if time_sigma is None:
        first, incident = incidents_of(events.locations, times.take(live))
        own[live] = local_time_sigmas(
            events.take(first),
            timeline.locate(edges)[first],
            timeline,
            edges,
            bandwidth=bandwidth,
            total_sigma=validator.total_sigma,
            progress=portion(progress, 0.9, 1),
        )[incident]
    own[own >= sigma] = np.inf
    if time_sigma is None and sigma > _FLAT_TIME_SIGMA * timeline.length:
        notes.append(_common_pattern_note(np.isfinite(own).any()))
    return JointSelection(
        bandwidth,
        sigma,
        validator.total_sigma,
        own,
        np.array(tried),
        scores,
        sigmas,
        scores_by_bandwidth[bandwidth],
        tuple(notes),
    )


def _search(
    score: Criterion, events: Events, spot: Array, scored: int, progress: Progress
) -> tuple[float, list[Note]]:
    """Search for the bandwidth along the network, over the range and by the rules of the other kernels."""
    waiting = portion(progress, 0, 0)
    start = select_bandwidth(
        events, HeatSmoother, selector=Selector.RULE_OF_THUMB, progress=waiting
    ).bandwidth
    least = _MIN_BANDWIDTH * spot_radius(events)
    most = max(diagonal(events.network.shape.points), 2 * least)
    clear = _CLEAR_DROP / min(int(spot.max()) + 1, scored)
    scores = climb(score, start=start, least=least, most=most, clear=clear, progress=progress)
    best = max(scores, key=scores.__getitem__)
    heap = heaviest_share(spot, events.weight)
    if heap >= LARGE_SHARE and best > start and start in scores:
        return start, [heap_note(heap, len(events))]
    if best == least:
        return best, [_NARROWEST_NOTE]
    return best, [_WIDEST_NOTE] if best == most else []


_NARROWEST_NOTE = Note(
    "The best bandwidth is the narrowest that was tried: the events lie in very tight groups, as when they are coded "
    "to junctions or addresses. For smoother maps, give a bandwidth.",
    warning=True,
)
_WIDEST_NOTE = Note(
    "The best bandwidth is the widest that was tried, so each map is nearly flat. To see local detail all the same, "
    "give a bandwidth.",
    warning=True,
)


def _common_pattern_note(with_exceptions: bool) -> Note:
    subject = "Apart from the places with a course of their own, all" if with_exceptions else "All places"
    return Note(
        f"{subject} rise and fall together as far as the data can tell, so the maps differ mainly in their level. "
        "To see each period's own events all the same, give a time bandwidth shorter than a period."
    )


def _bin_edges(timeline: Timeline, periods: int) -> Array:
    """Cut the timeline into bins of whole grains, the unit of the recorded times. Other bins would fill unevenly."""
    grains = max(round(timeline.length / timeline.grain.seconds), 1)
    size = math.ceil(grains / np.clip(periods, _MIN_BINS, _MAX_BINS))
    inner = timeline.grain.after(timeline.start, size * indexes(math.ceil(grains / size)))
    return np.append(inner, timeline.end)


def _time_grid(timeline: Timeline, edges: Array) -> Array:
    """Return time bandwidths from one that hardly leaves its bin to one that is flat."""
    least = (edges[1] - edges[0]) * _MIN_TIME_SIGMA
    return np.geomspace(
        least, timeline.length, math.ceil(math.log(timeline.length / least, _TIME_GRID_RATIO)) + 1
    )


def _score_of_total(counts: Array, transfer: Array) -> float:
    """Return the log likelihood of the times alone, given the weight of each fold (rows) in each bin."""
    others = counts.sum(axis=0) - counts
    density = others @ transfer / others.sum(axis=1, keepdims=True)
    return float((counts * log_score(density, 1.0)).sum())


class _CrossValidator:
    """Scores a bandwidth along the network, together with every candidate time bandwidth."""

    def __init__(
        self,
        events: Events,
        fold: Array,
        timeline: Timeline,
        edges: Array,
        sigmas: Array,
        total_sigma: float | None,
    ) -> None:
        self._events = events
        self._fold = fold
        self._bin = timeline.locate(edges)
        affordable = _WORK_BUDGET // (events.network.node_count * len(edges))
        self._folds = min(
            max(affordable, math.ceil(_FOLDS * _MIN_SCORED / len(events))), int(self._fold.max()) + 1
        )
        order = np.lexsort((events.weight, self._bin, events.locations.offset, events.locations.edge))
        order = order[self._fold[order] < self._folds]
        self.scored = order[:: len(order) // _MAX_SCORED + 1]

        counts = sparse.coo(
            (events.weight, (fold, self._bin)), shape=(fold.max() + 1, len(edges) - 1)
        ).toarray()
        shares = [timeline.shares(edges[:-1], edges[1:], edges, sigma) for sigma in sigmas]
        per_share = timeline.length / np.diff(edges)
        if total_sigma is None:
            total_sigma = float(
                sigmas[np.argmax([_score_of_total(counts, each * per_share) for each in shares])]
            )
        self.total_sigma = total_sigma
        weight = counts.sum(axis=0)
        totals = weight @ timeline.shares(edges[:-1], edges[1:], edges, total_sigma)
        kept = [
            balanced(each, weight, totals) if sigma > total_sigma else each
            for each, sigma in zip(shares, sigmas)
        ]
        self._transfer = np.array(kept) * per_share
        """From each bin to each, as a multiple of a flat density, for each time bandwidth."""

    def scores(self, bandwidth: float, progress: Progress) -> Array:
        """Return the mean log density of the held-out events, for each time bandwidth."""
        events = self._events
        scored = self.scored
        bins = self._transfer.shape[1]
        pools, pool = pooled(events, bandwidth / _POOLS_PER_SIGMA)
        diffusion = HeatSmoother(events.network, bandwidth).diffusion(portion(progress, 0, 0.1))
        spreading = Spreading(
            diffusion, pools.locations, events.locations.take(scored), None, portion(progress, 0.1, 0.3)
        )
        by_bin = np.empty((len(scored), bins))
        for fold, part in steps(range(self._folds), portion(progress, 0.3, 1)):
            kept = events.weight * (self._fold != fold)
            rows = np.flatnonzero(self._fold[scored] == fold)
            weights = sparse.coo((kept / kept.sum(), (pool, self._bin)), shape=(len(pools), bins))
            by_bin[rows] = spreading.of(weights.toarray(), rows, part)
        density = np.empty((len(scored), len(self._transfer)))
        for own in range(bins):
            rows = np.flatnonzero(self._bin[scored] == own)
            density[rows] = by_bin[rows] @ self._transfer[:, :, own].T
        return np.average(log_score(density, events.network.length), axis=0, weights=events.weight[scored])

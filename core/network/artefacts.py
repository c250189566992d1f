"""Peaks that may come from how the records were located, and not from where the events happened."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics.arrays import Array, distinct, indexes, norms, pair_keys
from .events import Events
from .street_matching import parse_street

_MOST_REPORTED = 3
"""At most this many piles, and this many peaks, are reported."""

_PILE_RATIO = 5
"""A pile stands out if it is at least this many times the next. In agencies' records the ratio is at most about 2."""
_JUNCTION_PILE_RATIO = 10
"""The same for a pile exactly on a junction, where records are often put on purpose."""
_LEAST_RIVAL = 5
"""The next pile counts as at least this large, so that a few repeats among unique points do not stand out."""
_LEAST_NAMED = 10
"""The streets that a pile names are judged if at least this many of its events name one."""
_STREETS_AT_A_PLACE = 3
"""A real place is on at most this many streets. A pile is mixed if its commonest so many hold under half of it."""

_FAR_RATIO = 3
"""An event was moved far if its distance is more than this many times the upper quartile of all distances."""
_LEAST_FAR = 8
"""A peak needs at least this many events that were moved far."""
_PEAK_SHARE = 1 / 3
"""A window is a peak if it holds at least this share of the events of the fullest."""
_CORNERS = np.array([(0, 0), (0, 1), (1, 0), (1, 1)])


class Pile(NamedTuple):
    """Events that were all recorded at one coordinate."""

    event: int
    """One of them."""
    size: int
    rival: int
    """The size of the largest pile that is not suspect."""
    streets: int
    """How many streets they name, if that is more than a real place has. Otherwise 0."""


class FarPeak(NamedTuple):
    """A peak in which most events were moved far."""

    event: int
    """One of those."""
    size: int
    far: int
    usual_distance: float
    """The median distance by which those were moved."""


def find_piles(events: Events, points: Array, recorded: Sequence[str] | None, radius: float) -> list[Pile]:
    """Find the coordinates among ``points`` that look like a geocoder's fallback, the largest first.

    A pile is suspect if its events name many different streets in ``recorded``. It is also suspect if it dwarfs all
    but a few others, unless it lies within ``radius`` of a junction and its events agree on their streets.
    """
    first, pile = distinct(*points[:, :2].T)
    sizes = np.bincount(pile)
    order = np.argsort(-sizes, kind="stable")
    ranked = np.append(sizes[order], np.zeros(_MOST_REPORTED, dtype=np.int64))
    rivals = np.maximum(ranked[1 : _MOST_REPORTED + 1], _LEAST_RIVAL)
    outstanding = int(np.flatnonzero(ranked[:_MOST_REPORTED] >= _PILE_RATIO * rivals).max(initial=-1)) + 1

    streets = _streets_of_piles(pile, sizes, recorded)
    suspects = {number: len(named) for number, named in streets.items() if _is_mixed(named)}
    for number in order[:outstanding].tolist():
        to_junction = _distance_to_junction(events, first[number])
        is_confirmed = number in streets and to_junction <= radius
        is_modest = to_junction == 0 and sizes[number] < _JUNCTION_PILE_RATIO * rivals[outstanding - 1]
        if not (is_confirmed or is_modest):
            suspects.setdefault(number, 0)
    rival = int(np.delete(sizes, list(suspects)).max(initial=0))
    largest = sorted(suspects, key=lambda number: -sizes[number])[:_MOST_REPORTED]
    return [Pile(int(first[number]), int(sizes[number]), rival, suspects[number]) for number in largest]


def _streets_of_piles(pile: Array, sizes: Array, recorded: Sequence[str] | None) -> dict[int, Counter[str]]:
    """Count the streets of each pile that names enough. The last word stands for a street, however it is spelt."""
    if recorded is None:
        return {}
    rows = np.flatnonzero(sizes[pile] >= _LEAST_NAMED)
    pairs = Counter(zip(pile[rows].tolist(), np.asarray(recorded, dtype=object)[rows]))
    words = {text: parse_street(text).words for text in {text for _, text in pairs}}
    streets: dict[int, Counter[str]] = {}
    for (number, text), count in pairs.items():
        if words[text]:
            streets.setdefault(number, Counter())[words[text][-1]] += count
    return {number: named for number, named in streets.items() if sum(named.values()) >= _LEAST_NAMED}


def _is_mixed(streets: Counter[str]) -> bool:
    return 2 * sum(count for _, count in streets.most_common(_STREETS_AT_A_PLACE)) < sum(streets.values())


def _distance_to_junction(events: Events, event: int) -> float:
    """Return the distance along its edge from an event to the nearer junction, or infinity if the edge has none."""
    network = events.network
    edge = events.locations.edge[event]
    offset = events.locations.offset[event]
    gaps = np.array([offset, network.edge_length[edge] - offset])
    return float(gaps[network.is_junction[network.edge_nodes[edge]]].min(initial=np.inf))


def far_distance(events: Events, least: float) -> float:
    """Return the distance beyond which an event was moved far more than the others. It is at least ``least``."""
    return max(least, _FAR_RATIO * float(np.quantile(events.distance, 0.75)))


def find_far_peaks(events: Events, is_far: Array, radius: float) -> list[FarPeak]:
    """Find the peaks in which most events are marked ``is_far``, the largest first.

    Events are counted in squares of twice the ``radius``, which overlap by half in each direction.
    """
    if is_far.sum() < _LEAST_FAR:
        return []
    points = events.points[:, :2]
    cells = (((points - points.min(axis=0)) // radius).astype(np.int64)[:, None] + _CORNERS).reshape(-1, 2)
    window = np.unique(pair_keys(cells[:, 0], cells[:, 1], int(cells.max()) + 1), return_inverse=True)[1]
    event = np.repeat(indexes(len(events)), len(_CORNERS))
    sizes = np.bincount(window)
    far = np.bincount(window[is_far[event]], minlength=len(sizes))
    suspects = np.flatnonzero((far >= _LEAST_FAR) & (2 * far > sizes) & (sizes >= _PEAK_SHARE * sizes.max()))

    peaks: list[FarPeak] = []
    for number in suspects[np.argsort(-far[suspects], kind="stable")].tolist():
        members = event[(window == number) & is_far[event]]
        middle = int(members[norms(points[members] - np.median(points[members], axis=0)).argmin()])
        if all(norms(points[middle] - points[peak.event]) > 4 * radius for peak in peaks):
            usual = float(np.median(events.distance[members]))
            peaks.append(FarPeak(middle, int(sizes[number]), len(members), usual))
        if len(peaks) == _MOST_REPORTED:
            break
    return peaks

"""Drawing corridors from a forecast of the events.

1. For a threshold intensity t, the gain of a step is the events that speak for it − t × its length.
2. Choose the runs along streets with the greatest total gain, less a penalty for each run (see `runs`).
3. Find by bisection the highest t at which the runs suffice.
4. Drop the weakest runs, and trim the weakest that is left, as long as they still suffice.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from typing import Callable, NamedTuple

import numpy as np

from ...network.events import Events
from ...network.lixels import Lixels
from ...network.polylines import Polylines
from ...numerics.arrays import (
    Array,
    Frozen,
    batches,
    distinct,
    indexes,
    least_in_groups,
    numbering,
    ranges,
    run_heads,
    sum_by,
)
from ...progress import Progress, steps
from .attribution import Attribution, attribute
from .forecast import Forecast
from .runs import best_runs
from .streets import Streets

_BRIDGED_GAP_SHARE = 0.5
"""A gap of up to this share of the shortest corridor is bridged even if it is empty."""
_STEPS_AT_ONCE = 600_000
"""Streets are searched in batches of about this many steps, to save memory."""
_BISECTIONS = 16
"""The number of bisection steps for the threshold intensity."""
_SPARE_SHARE = 0.1
"""The streets that are long enough must hold this much more than the wanted share, to leave a choice."""
_MIN_THRESHOLD_SHARE = 1e-6
"""The lowest threshold intensity that is tried, as a share of the mean intensity."""


@dataclass(frozen=True, eq=False)
class Corridors(Frozen):
    """Corridors, in falling order of their expected events per unit of length.

    A corridor holds the sites along it, each junction with all its approaches. A junction that several corridors pass
    counts once, for the street that has the most events near it.

    Attributes
    ----------
    length, expected : ndarray
        The length and the expected events of each corridor. The length of a dual road counts once.
    length_share : float
        The share of the streets' length that the corridors hold, with the approaches of their junctions.
    shortest : float
        The minimum length that was used.
    pieces : Lixels
        The pieces of the sites, from which corridors are made.
    of_piece : ndarray
        The corridor that runs along each piece, or -1.
    of_site, of_node : ndarray
        The corridor that holds each site and each junction's node, or -1.
    """

    streets: Streets
    of_piece: Array
    of_site: Array
    shortest: float
    length: Array
    expected: Array
    middle: Array
    """The piece halfway along."""
    ends: Array
    """The first and the last piece, shape (corridors, 2)."""
    end_sides: Array
    """Which way each of those pieces faces outwards: 0 to the first node of its edge, 1 to the last."""
    jumps: Array
    """Each junction in which a corridor changes from one stroke to another, with that corridor; shape (jumps, 2)."""

    def __len__(self) -> int:
        return len(self.length)

    @property
    def pieces(self) -> Lixels:
        """The pieces of the sites."""
        return self.streets.sites.pieces

    @property
    def of_node(self) -> Array:
        """The corridor that holds each junction's node, or -1."""
        return np.append(self.of_site, -1)[self.streets.sites.of_node]

    @property
    def length_share(self) -> float:
        """The share of the streets' length that the corridors hold, with the approaches of their junctions."""
        is_held = self.of_site[self.streets.sites.of_piece] >= 0
        return float(np.average(is_held, weights=self.pieces.length * ~self.streets.is_second))

    def count(self, events: Events) -> Array:
        """Return the weight of the events on each corridor."""
        return sum_by(self.of_site + 1, self.streets.sites.count(events), len(self) + 1)[1:]

    def centres(self) -> Array:
        """Return the coordinates of a place about halfway along each corridor."""
        return self.pieces.network.coordinates(self.pieces.middles.take(self.middle))

    def polylines(self) -> Polylines:
        """Return the geometry of the corridors, in order. The ``line`` of each part is its corridor.

        Where a corridor jumps, the edges inside the junction, such as a roundabout's ring, close the gap.
        """
        sites = self.streets.sites
        pieces = self.pieces
        is_inside = (sites.of_node[pieces.network.edge_nodes[pieces.edge]] == sites.of_piece[:, None]).all(
            axis=1
        )
        inside = np.flatnonzero(is_inside)
        inside = inside[np.argsort(sites.of_piece[inside], kind="stable")]
        first = np.searchsorted(sites.of_piece[inside], self.jumps[:, 0])
        counts = np.searchsorted(sites.of_piece[inside], self.jumps[:, 0], side="right") - first
        along = np.flatnonzero(self.of_piece >= 0)
        piece = np.append(along, inside[ranges(first, counts)])
        corridor = np.append(self.of_piece[along], np.repeat(self.jumps[:, 1], counts))
        rows = distinct(corridor, piece)[0]
        piece = piece[rows]
        corridor = corridor[rows]

        heads = run_heads(corridor, pieces.edge[piece], piece - indexes(len(piece)))
        last = piece[np.roll(heads, -1)]
        course = pieces.network.trace(pieces.edge[last], pieces.start[piece[heads]], pieces.end[last])
        return Polylines(course.points, course.starts, corridor[heads])


class _Runs(NamedTuple):
    """The runs of some steps, numbered along the streets."""

    step: Array
    run: Array
    """The run of each of those steps."""
    length: Array


def draw_for_share(
    streets: Streets, predicted: Forecast, share: float, shortest: float, progress: Progress
) -> Corridors:
    """Return the corridors that hold ``share`` of the forecast. ``shortest`` is lowered if need be."""
    events = attribute(streets, predicted, shortest)
    total = events.on_site.sum()
    order = np.argsort(-streets.street_length, kind="stable")
    enough = np.searchsorted(np.cumsum(events.on_step[order]), min(share + _SPARE_SHARE, 1 - 1e-9) * total)
    shortest = min(shortest, float(streets.street_length[order[min(int(enough), len(order) - 1)]]))
    step, site = streets.visits

    def suffices(taken: Array) -> bool:
        is_held = np.zeros(len(events.on_site), dtype=bool)
        is_held[site[taken[step]]] = True
        return bool(events.on_site[is_held].sum() >= share * total * (1 - 1e-9))

    return _search(streets, events, shortest, suffices, progress)


def draw_for_length(
    streets: Streets, predicted: Forecast, length: float, shortest: float, progress: Progress
) -> Corridors:
    """Return the best corridors that are together at least ``length`` long."""

    def suffices(taken: Array) -> bool:
        return bool(streets.length[taken].sum() >= length * (1 - 1e-9))

    return _search(streets, attribute(streets, predicted, shortest), shortest, suffices, progress)


def _search(
    streets: Streets,
    events: Attribution,
    shortest: float,
    suffices: Callable[[Array], bool],
    progress: Progress,
) -> Corridors:
    """Return the shortest set of corridors for which ``suffices`` is true. It takes a mark for each step."""
    is_long = streets.street_length >= shortest * (1 - 1e-6)
    intensity = events.evidence / streets.length
    low = _MIN_THRESHOLD_SHARE * events.evidence.sum() / streets.length.sum()
    high = float(intensity[is_long].max())
    best = is_long
    for _, part in steps(range(_BISECTIONS), progress):
        threshold = float(np.sqrt(low * high))
        gain = events.evidence - threshold * streets.length
        penalty = threshold * _BRIDGED_GAP_SHARE * shortest
        can_pay = sum_by(streets.street, np.maximum(gain, 0)) > penalty
        rows = np.flatnonzero(is_long & can_pay[streets.street])
        taken = np.zeros(len(streets), dtype=bool)
        starts = np.append(np.flatnonzero(run_heads(streets.street[rows])), len(rows))
        for batch in batches(np.diff(starts), _STEPS_AT_ONCE):
            some = rows[starts[batch.start] : starts[batch.stop]]
            taken[some] = best_runs(
                streets.street[some], streets.length[some], gain[some], shortest, penalty, part
            )
        if suffices(taken):
            best = taken
            low = threshold
        else:
            high = threshold

    # Whole runs enter as the threshold falls, so the result can be too large. Drop the weakest, then trim one.
    runs = _runs(streets, best)
    rank = np.full(len(streets), len(runs.length), dtype=np.int64)
    rank[runs.step] = _ranks(sum_by(runs.run, events.evidence[runs.step]) / runs.length)[runs.run]
    last = _first_true(lambda n: suffices(rank <= n), len(runs.length) - 1)
    spare = _spare_ends(np.flatnonzero(rank == last), streets.length, intensity, shortest)

    def keeping(count: int) -> Array:
        taken = rank <= last
        taken[spare[count:]] = False
        return taken

    kept = keeping(_first_true(lambda n: suffices(keeping(n)), len(spare)))
    return _gather(streets, events, shortest, _runs(streets, kept))


def _runs(streets: Streets, taken: Array) -> _Runs:
    step = np.flatnonzero(taken)
    run = numbering(run_heads(streets.street, taken)[step])
    return _Runs(step, run, sum_by(run, streets.length[step]))


def _ranks(density: Array) -> Array:
    """Number from the densest. Rounded, so that equal densities are ties in any unit."""
    return np.argsort(np.argsort(-(density / density.max(initial=1e-300)).round(9), kind="stable"))


def _first_true(holds: Callable[[int], bool], most: int) -> int:
    """Return the smallest number from 0 for which ``holds`` is true, or else ``most``."""
    least = 0
    while least < most:
        middle = (least + most) // 2
        least, most = (least, middle) if holds(middle) else (middle + 1, most)
    return most


def _spare_ends(rows: Array, length: Array, intensity: Array, shortest: float) -> Array:
    """Return the rows that can be trimmed from a run's ends while it stays ``shortest`` long.

    The weaker end is trimmed first. The rows are returned in the reverse of that order.
    """
    left = deque(rows.tolist())
    spare = []
    room = length[rows].sum() - shortest * (1 - 1e-6)
    while len(left) > 1:
        row = left.popleft() if intensity[left[0]] < intensity[left[-1]] * (1 - 1e-9) else left.pop()
        room -= length[row]
        if room < 0:
            break
        spare.append(row)
    return np.array(spare[::-1], dtype=np.int64)


def _gather(streets: Streets, events: Attribution, shortest: float, runs: _Runs) -> Corridors:
    """Make a corridor of each run, and give each site to the one with the greatest share in it."""
    count = len(runs.length)
    run_of_step = np.full(len(streets), -1, dtype=np.int64)
    run_of_step[runs.step] = runs.run
    step, site = streets.visits
    visits = np.flatnonzero(run_of_step[step] >= 0)
    holding = visits[least_in_groups(site[visits], -events.share[visits].round(9))]
    run_of_site = np.full(len(events.on_site), -1, dtype=np.int64)
    run_of_site[site[holding]] = run_of_step[step[holding]]
    expected = sum_by(run_of_site + 1, events.on_site, count + 1)[1:]

    jumps = visits[streets.is_jump[step[visits]]]

    rank = _ranks(expected / runs.length)
    order = np.argsort(rank)
    # An extra last entry keeps -1 as it is.
    corridor = np.append(rank, -1)
    heads = run_heads(runs.run)
    first = runs.step[heads][order]
    last = runs.step[np.roll(heads, -1)][order]
    along = np.cumsum(streets.length)
    middle = np.searchsorted(along, along[last] - runs.length[order] / 2)
    return Corridors(
        streets=streets,
        of_piece=corridor[run_of_step[streets.of_piece]],
        of_site=corridor[run_of_site],
        shortest=shortest,
        length=runs.length[order],
        expected=expected[order],
        middle=streets.ends[middle, 0],
        ends=np.column_stack([streets.ends[first, 0], streets.ends[last, 1]]),
        end_sides=np.column_stack([streets.end_sides[first, 0], streets.end_sides[last, 1]]),
        jumps=np.column_stack([site[jumps], corridor[run_of_step[step[jumps]]]]),
    )

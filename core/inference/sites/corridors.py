"""A high-injury network: long runs of street that hold a given share of the events on little length.

1. For a threshold intensity t, the gain of a piece is its expected events − t × its length.
2. Choose the runs along strokes with the greatest total gain, less a penalty for each run (see `streets`).
3. Find by bisection the highest t at which the runs hold the share.
4. Drop the weakest runs, and trim the weakest that is left, as long as the share is still held.
"""

from __future__ import annotations

from collections import deque
from dataclasses import dataclass
from functools import partial
from typing import Callable

import numpy as np

from ...errors import InputError, require_positive
from ...estimators.multiscale import multiscale
from ...network.events import Events
from ...network.lixels import Lixels
from ...network.polylines import Polylines
from ...numerics.arrays import Array, Frozen, indexes, numbering, run_heads, sum_by
from ...progress import Progress, portion, silent, steps
from .forecast import Forecast, forecast
from .ranking import Ranking
from .streets import Streets, along_streets, best_runs

SHORTEST_RADII = 20
"""A corridor is at least this many junction radii long, unless the user says otherwise."""

_BRIDGED_GAP_SHARE = 0.3
"""A gap of up to this share of the shortest corridor is bridged even if it is empty."""
_BISECTIONS = 16
"""The number of bisection steps for the threshold intensity."""
_MIN_EVENTS_TO_SPLIT = 20
"""With fewer events than this, no held-out share is given."""
_EVENTS_FOR_ONE_FOLD = 10_000
"""From this many events on, only one fold is held out. It measures the share to about a percentage point."""
_SPARE_SHARE = 0.1
"""The strokes that are long enough must hold this much more than the wanted share, to leave a choice."""
_MIN_THRESHOLD_SHARE = 1e-6
"""The lowest threshold intensity that is tried, as a share of the mean intensity."""


@dataclass(frozen=True, eq=False)
class Corridors(Frozen):
    """Corridors, in falling order of their expected events per unit of length.

    Events exactly on a junction count once, for the first corridor through it.

    Attributes
    ----------
    length, expected : ndarray
        The length and the expected events of each corridor.
    length_share : float
        The corridors' share of the network's length.
    shortest : float
        The minimum length that was used.
    pieces : Lixels
        The pieces of the sites, from which corridors are made.
    of_piece, of_node : ndarray
        The corridor of each piece and of each node, or -1.
    """

    pieces: Lixels
    of_piece: Array
    """The corridor that each piece is in, or -1."""
    of_node: Array
    shortest: float
    length: Array
    expected: Array
    middle: Array
    """The piece halfway along."""
    ends: Array
    """The first and the last piece, shape (corridors, 2)."""
    end_sides: Array
    """Which way each of those pieces faces outwards: 0 to the first node of its edge, 1 to the last."""

    def __len__(self) -> int:
        return len(self.length)

    @property
    def length_share(self) -> float:
        """The corridors' share of the network's length."""
        return float(self.length.sum()) / self.pieces.network.length

    def count(self, events: Events) -> Array:
        """Return the weight of the events on each corridor."""
        node = events.network.node_at(events.locations)
        corridor = np.where(
            node >= 0, self.of_node[node], self.of_piece[self.pieces.locate(events.locations)]
        )
        return sum_by(corridor + 1, events.weight, len(self) + 1)[1:]

    def centres(self) -> Array:
        """Return the coordinates of a place about halfway along each corridor."""
        return self.pieces.network.coordinates(self.pieces.middles.take(self.middle))

    def polylines(self) -> Polylines:
        """Return the geometry of the corridors, in order. The ``line`` of each part is its corridor."""
        return self.pieces.runs(self.of_piece)


def find_corridors(
    ranking: Ranking, share: float = 0.5, *, shortest: float | None = None, progress: Progress = silent
) -> Corridors:
    """Choose unbroken runs along streets that together hold at least ``share`` of the expected events.

    The runs are those whose intensity is above a threshold. A penalty for each run bridges short gaps. The
    threshold is the highest at which the runs hold the share.

    Parameters
    ----------
    ranking : Ranking
        The result of `rank_sites`.
    share : float
        The share of the expected events to hold, above 0 and at most 1.
    shortest : float, optional
        The minimum length of a corridor, by default 20 junction radii. It is lowered if the streets of that length
        hold too few events.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Corridors
        The corridors, the densest first.

    Raises
    ------
    InputError
        If ``share`` or ``shortest`` is out of range.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(-500, 0), (0, 0), (500, 0)], [(0, -500), (0, 0), (0, 500)]])
    >>> points = [(0, 0)] * 20 + [(x, 0) for x in range(-450, 500, 100)]
    >>> ranking = core.rank_sites(core.snap_events(network, points), junction_radius=20)
    >>> corridors = core.find_corridors(ranking, share=0.5)
    >>> bool(corridors.expected.sum() >= 0.5 * ranking.expected.sum())
    True
    """
    require_share(share)
    fit = ranking.fit
    pieces = ranking.sites.pieces
    shortest = SHORTEST_RADII * ranking.sites.junction_radius if shortest is None else shortest
    streets = along_streets(pieces, fit.strokes)
    predicted = forecast(fit, fit.values, ranking.events, pieces)
    mass = _row_masses(streets, predicted)
    order = np.argsort(-streets.street_length, kind="stable")
    enough = np.searchsorted(np.cumsum(mass[order]), min(share + _SPARE_SHARE, 1 - 1e-9) * mass.sum())
    limit = float(streets.street_length[order[min(int(enough), len(order) - 1)]])
    shortest = min(require_positive(shortest, "corridor_length"), limit)
    wanted = share * mass.sum() * (1 - 1e-9)
    return _search(
        pieces, streets, predicted, shortest, lambda found: found.expected.sum() >= wanted, progress
    )


def require_share(share: float) -> None:
    """Raise `InputError` unless corridors can hold this share."""
    if not 0 < share <= 1:
        raise InputError(f"The share must be above 0 and at most 1, not {share:g}.", setting="share")


def held_out_share(ranking: Ranking, corridors: Corridors, progress: Progress = silent) -> float | None:
    """Return the share of held-out events that lie on corridors of the same total length.

    The events are split at random into two folds. Corridors are chosen from one fold and scored on the other. Half
    the events give slightly worse corridors than all, so the share tends to be low. It is None for too few events.
    """
    events = ranking.events.take(ranking.events.weight > 0)
    pieces = corridors.pieces
    events = events.take(~np.isnan(ranking.fit.at(events.locations)))
    if len(events) < _MIN_EVENTS_TO_SPLIT:
        return None
    rank = np.argsort(np.lexsort((events.weight, events.sweep)))
    half = np.random.default_rng(ranking.seed).permutation(len(events))[rank] % 2
    streets = along_streets(pieces, ranking.fit.strokes)
    wanted = corridors.length.sum()
    covered = held_out_total = 0.0
    for side, part in steps((0, 1) if len(events) < _EVENTS_FOR_ONE_FOLD else (0,), progress):
        training = events.take(half == side)
        held_out = events.take(half != side)
        fit = multiscale(
            training,
            covariates=ranking.covariates,
            exposure=ranking.exposure,
            seed=ranking.seed,
            progress=portion(part, 0, 0.8),
        )
        predicted = forecast(fit, fit.values, training, pieces)
        drawn = _search(
            pieces,
            streets,
            predicted,
            corridors.shortest,
            lambda found: found.length.sum() >= wanted * (1 - 1e-9),
            portion(part, 0.8, 1),
        )
        # The last corridor counts as far as it fits into the length.
        along, within = (np.append(0, np.cumsum(v)) for v in (drawn.length, drawn.count(held_out)))
        covered += float(np.interp(wanted, along, within))
        held_out_total += held_out.total
    return covered / held_out_total


def _row_masses(streets: Streets, predicted: Forecast) -> Array:
    """Return the expected events of each row.

    A node's events are shared among its strokes by their squared lengths, so that the main road gets most.
    """
    own = predicted.on_piece[streets.piece]
    row, side = np.nonzero((streets.nodes >= 0) & ~np.isnan(own)[:, None])
    node = streets.nodes[row, side]
    claim = streets.street_length[row] ** 2
    return np.nan_to_num(own) + sum_by(
        row, predicted.on_node[node] * claim / sum_by(node, claim)[node], len(own)
    )


def _search(
    pieces: Lixels,
    streets: Streets,
    predicted: Forecast,
    shortest: float,
    suffices: Callable[[Corridors], bool],
    progress: Progress,
) -> Corridors:
    """Return the smallest corridors for which ``suffices`` is true, by the steps at the top of this module."""
    mass = _row_masses(streets, predicted)
    is_long = streets.street_length >= shortest * (1 - 1e-6)
    streets = streets.take(is_long)
    mass = mass[is_long]
    intensity = mass / streets.length
    low = _MIN_THRESHOLD_SHARE * mass.sum() / streets.length.sum()
    high = float(intensity.max())
    gather = partial(_gather, pieces, streets, predicted, mass, shortest)
    best = np.ones(len(mass), dtype=bool)
    for _, part in steps(range(_BISECTIONS), progress):
        threshold = float(np.sqrt(low * high))
        gain = mass - threshold * streets.length
        penalty = threshold * _BRIDGED_GAP_SHARE * shortest
        rows = np.flatnonzero((sum_by(streets.street, np.maximum(gain, 0)) > penalty)[streets.street])
        taken = np.zeros(len(mass), dtype=bool)
        taken[rows] = best_runs(streets.take(rows), gain[rows], shortest, penalty, part)
        if suffices(gather(taken)):
            best = taken
            low = threshold
        else:
            high = threshold

    # Whole runs enter as the threshold falls, so the result can be too large. Drop the weakest, then trim one.
    corridor = gather(best).of_piece[streets.piece]
    last = _first_true(lambda n: suffices(gather(best & (corridor <= n))), int(corridor.max()))
    spare = _spare_ends(np.flatnonzero(corridor == last), streets.length, intensity, shortest)

    def keeping(count: int) -> Corridors:
        taken = best & (corridor <= last)
        taken[spare[count:]] = False
        return gather(taken)

    return keeping(_first_true(lambda n: suffices(keeping(n)), len(spare)))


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


def _gather(
    pieces: Lixels, streets: Streets, predicted: Forecast, mass: Array, shortest: float, taken: Array
) -> Corridors:
    """Make a corridor of each run of the ``taken`` rows."""
    heads = run_heads(streets.street, taken)
    rows, first, last = (np.flatnonzero(each & taken) for each in (taken, heads, np.roll(heads, -1)))
    run = numbering(heads[rows])
    length = sum_by(run, streets.length[rows])
    density = sum_by(run, mass[rows]) / length
    order = np.argsort(-(density / density.max(initial=1e-300)).round(9), kind="stable")
    corridor = np.argsort(order)[run]
    count = len(order)

    of_piece = np.full(len(pieces), -1, dtype=np.int64)
    of_piece[streets.piece[rows]] = corridor
    # The ends of rows inside an edge have the node -1. An extra last entry absorbs them.
    of_node = np.full(len(predicted.on_node) + 1, count, dtype=np.int64)
    np.minimum.at(of_node, streets.nodes[rows].ravel(), np.repeat(corridor, 2))
    expected = sum_by(corridor, np.nan_to_num(predicted.on_piece[streets.piece[rows]]), count)
    expected += sum_by(of_node[:-1], predicted.on_node, count + 1)[:count]
    of_node = np.where(of_node < count, of_node, -1)[:-1]

    ends = np.column_stack([first, last])[order]
    sides = streets.is_reversed[ends] ^ (indexes(2) == 1)
    along = np.cumsum(streets.length)
    middle = streets.piece[np.searchsorted(along, along[last] - length / 2)[order]]
    return Corridors(
        pieces, of_piece, of_node, shortest, length[order], expected, middle, streets.piece[ends], 1 * sides
    )

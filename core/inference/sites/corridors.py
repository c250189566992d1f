"""A high-injury network: long runs of street that hold a share of the events on as little length as they can."""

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

_GAP = 0.3
"""A gap of up to this share of the shortest corridor is bridged even if it is empty."""
_HALVINGS = 16
_FEWEST_TO_HALVE = 20
_ONE_HALF_SUFFICES = 10_000
"""With this many events, one half of them measures a share to within a percentage point or so."""


@dataclass(frozen=True, eq=False)
class Corridors(Frozen):
    """Corridors, those with most expected events for their length first. From ``length`` on, an entry each.

    A junction's own events count once, for the first corridor through it.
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
        """Return the course of the corridors, in order. The ``line`` of each part is its corridor."""
        return self.pieces.runs(self.of_piece)


def find_corridors(
    ranking: Ranking, share: float = 0.5, *, shortest: float | None = None, progress: Progress = silent
) -> Corridors:
    """Choose unbroken runs along streets that together hold at least ``share`` of the expected events.

    Each is at least ``shortest`` long, by default 20 junction radii. That is lowered if the streets so long do
    not hold enough of the events.
    """
    require_share(share)
    fit = ranking.fit
    pieces = ranking.sites.pieces
    shortest = SHORTEST_RADII * ranking.sites.junction_radius if shortest is None else shortest
    streets = along_streets(pieces, fit.strokes)
    due = forecast(fit, fit.values, ranking.events, pieces)
    mass = _row_masses(streets, due)
    order = np.argsort(-streets.street_length, kind="stable")
    # With room to choose: just enough streets would all have to be taken.
    enough = np.searchsorted(np.cumsum(mass[order]), min(share + 0.1, 1 - 1e-9) * mass.sum())
    limit = float(streets.street_length[order[min(int(enough), len(order) - 1)]])
    shortest = min(require_positive(shortest, "corridor_length"), limit)
    wanted = share * mass.sum() * (1 - 1e-9)
    return _search(pieces, streets, due, shortest, lambda found: found.expected.sum() >= wanted, progress)


def require_share(share: float) -> None:
    """Raise `InputError` unless corridors can hold this share."""
    if not 0 < share <= 1:
        raise InputError(f"The share must be above 0 and at most 1, not {share:g}.", setting="share")


def held_out_share(ranking: Ranking, corridors: Corridors, progress: Progress = silent) -> float | None:
    """Return the share of events that corridors of the same length hold when drawn without them.

    A random half of the events draws corridors for the other. Half the events draw a little worse than all,
    so this errs on the low side. It is None if the events are too few.
    """
    events = ranking.events.take(ranking.events.weight > 0)
    pieces = corridors.pieces
    events = events.take(~np.isnan(ranking.fit.at(events.locations)))
    if len(events) < _FEWEST_TO_HALVE:
        return None
    rank = np.argsort(np.lexsort((events.weight, events.sweep)))
    half = np.random.default_rng(ranking.seed).permutation(len(events))[rank] % 2
    streets = along_streets(pieces, ranking.fit.strokes)
    wanted = corridors.length.sum()
    held = tried = 0.0
    for side, part in steps((0, 1) if len(events) < _ONE_HALF_SUFFICES else (0,), progress):
        seen = events.take(half == side)
        unseen = events.take(half != side)
        fit = multiscale(
            seen,
            covariates=ranking.covariates,
            exposure=ranking.exposure,
            seed=ranking.seed,
            progress=portion(part, 0, 0.8),
        )
        due = forecast(fit, fit.values, seen, pieces)
        drawn = _search(
            pieces,
            streets,
            due,
            corridors.shortest,
            lambda found: found.length.sum() >= wanted * (1 - 1e-9),
            portion(part, 0.8, 1),
        )
        # The last corridor counts as far as it fits into the length.
        along, within = (np.append(0, np.cumsum(v)) for v in (drawn.length, drawn.count(unseen)))
        held += float(np.interp(wanted, along, within))
        tried += unseen.total
    return held / tried


def _row_masses(streets: Streets, due: Forecast) -> Array:
    """Return the expected events of each row. A node's own go mostly to its longest street, as its main road."""
    own = due.on_piece[streets.piece]
    row, side = np.nonzero((streets.nodes >= 0) & ~np.isnan(own)[:, None])
    node = streets.nodes[row, side]
    claim = streets.street_length[row] ** 2
    return np.nan_to_num(own) + sum_by(row, due.on_node[node] * claim / sum_by(node, claim)[node], len(own))


def _search(
    pieces: Lixels,
    streets: Streets,
    due: Forecast,
    shortest: float,
    suffices: Callable[[Corridors], bool],
    progress: Progress,
) -> Corridors:
    """Find the highest price of length at which the runs that pay for theirs suffice, and keep no more than do."""
    mass = _row_masses(streets, due)
    is_long = streets.street_length >= shortest * (1 - 1e-6)
    streets = streets.take(is_long)
    mass = mass[is_long]
    intensity = mass / streets.length
    low = 1e-6 * mass.sum() / streets.length.sum()
    high = float(intensity.max())
    gather = partial(_gather, pieces, streets, due, mass, shortest)
    best = np.ones(len(mass), dtype=bool)
    for _, part in steps(range(_HALVINGS), progress):
        price = float(np.sqrt(low * high))
        gain = mass - price * streets.length
        fee = price * _GAP * shortest
        rows = np.flatnonzero((sum_by(streets.street, np.maximum(gain, 0)) > fee)[streets.street])
        taken = np.zeros(len(mass), dtype=bool)
        taken[rows] = best_runs(streets.take(rows), gain[rows], shortest, fee, part)
        if suffices(gather(taken)):
            best = taken
            low = price
        else:
            high = price

    # Runs come and go whole as the price moves. Drop the weakest ones, and then the ends of the weakest left.
    corridor = gather(best).of_piece[streets.piece]
    last = _least(lambda n: suffices(gather(best & (corridor <= n))), int(corridor.max()))
    spare = _spare_ends(np.flatnonzero(corridor == last), streets.length, intensity, shortest)

    def keeping(count: int) -> Corridors:
        taken = best & (corridor <= last)
        taken[spare[count:]] = False
        return gather(taken)

    return keeping(_least(lambda n: suffices(keeping(n)), len(spare)))


def _least(holds: Callable[[int], bool], most: int) -> int:
    """Return the least number from 0 for which ``holds``, or else ``most``."""
    least = 0
    while least < most:
        middle = (least + most) // 2
        least, most = (least, middle) if holds(middle) else (middle + 1, most)
    return most


def _spare_ends(rows: Array, length: Array, intensity: Array, shortest: float) -> Array:
    """Return the rows that a run can lose from its ends and stay ``shortest`` long, the last to go first."""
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
    pieces: Lixels, streets: Streets, due: Forecast, mass: Array, shortest: float, taken: Array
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
    # The last entry takes the rows' ends that are on no node.
    of_node = np.full(len(due.on_node) + 1, count, dtype=np.int64)
    np.minimum.at(of_node, streets.nodes[rows].ravel(), np.repeat(corridor, 2))
    expected = sum_by(corridor, np.nan_to_num(due.on_piece[streets.piece[rows]]), count)
    expected += sum_by(of_node[:-1], due.on_node, count + 1)[:count]
    of_node = np.where(of_node < count, of_node, -1)[:-1]

    ends = np.column_stack([first, last])[order]
    sides = streets.is_reversed[ends] ^ (indexes(2) == 1)
    along = np.cumsum(streets.length)
    middle = streets.piece[np.searchsorted(along, along[last] - length / 2)[order]]
    return Corridors(
        pieces, of_piece, of_node, shortest, length[order], expected, middle, streets.piece[ends], 1 * sides
    )

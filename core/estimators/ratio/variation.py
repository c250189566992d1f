"""The test of whether the ratio of events to a baseline is the same everywhere."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Callable, NamedTuple

import numpy as np

from ...errors import InputError
from ...network.cells import Tessellator
from ...network.events import Events
from ...network.network import Locations
from ...numerics import sparse
from ...numerics.arrays import Array, distinct, expand, indexes, least_in_groups, sum_by
from ...progress import Progress, blocks, portion, steps
from ...validation.held_out import spots

_FEWEST_SHUFFLES = 199
_MOST_SHUFFLES = 999
_AFFORDABLE_ROWS = 50_000_000
"""The number of shuffles times that of the points which takes some seconds."""
_BATCH = 2_000_000

_GROWTH = 3
"""Each scale has this many times the districts of the one before."""
_TILINGS = 4
"""How often the network is divided at each scale, so that no one set of borders decides."""
_POINTS_PER_DISTRICT = 5
_MOST_REPEATS = 3.0
"""Up to this much excess variance within single spots is put down to repeated records, and no more."""


class BaselineKind(IntEnum):
    """How the baseline relates to the events."""

    AUTOMATIC = 0
    INCLUDES_EVENTS = 1
    """All crashes, for the night crashes."""
    OTHER_EVENTS = 2
    """Day crashes, for the night crashes. They are as much a matter of chance."""
    FIXED = 3
    """Amounts that are known exactly, such as parking bays."""


@dataclass(frozen=True, eq=False)
class Contrast:
    """At each spot, the events less what the overall ratio expects of the baseline there."""

    kind: BaselineKind
    spots: Events
    """Their weights are the numbers of points at them."""
    excess: Array
    variance: Array
    """Of the excess, if the ratio is the same everywhere."""
    shuffled: Callable[[np.random.Generator], Array]
    """Returns the excess after the events have been dealt out anew."""
    rows: int
    """How many points a shuffle deals out."""


class Variation(NamedTuple):
    """The outcome of the test."""

    p_value: float
    shuffles: int


def contrast(events: Events, baseline: Events, kind: BaselineKind | int, *, timed: bool) -> Contrast:
    """Set the events against the baseline.

    Left automatic, a baseline with a point of its own at every event includes the events. Otherwise it is fixed
    if it alone has weights or the ratio is ``timed``, per unit of time. Any other baseline is other events.
    """
    if kind not in list(BaselineKind):
        raise InputError("The kind of baseline must be a number from 0 to 3.", setting="baseline_kind")
    events, baseline = (each.take(each.weight > 0) for each in (events, baseline))
    places = Locations(
        np.append(baseline.locations.edge, events.locations.edge),
        np.append(baseline.locations.offset, events.locations.offset),
    )
    both = Events.at(events.network, places, np.append(baseline.weight, events.weight))
    spot = spots(both)
    partner = np.full(len(events), -1)
    if kind in (BaselineKind.AUTOMATIC, BaselineKind.INCLUDES_EVENTS):
        partner = _partners(spot, both.weight, len(baseline))
    if kind == BaselineKind.AUTOMATIC:
        is_stock = timed or ((events.weight == 1).all() and (baseline.weight != 1).any())
        separate = BaselineKind.FIXED if is_stock else BaselineKind.OTHER_EVENTS
        kind = BaselineKind.INCLUDES_EVENTS if (partner >= 0).all() else separate
    if kind == BaselineKind.FIXED:
        return _against_amounts(events, baseline)

    # One residual for each point. An event that is in the baseline too is one point, with both its parts.
    residual = np.append(-baseline.weight * (events.total / baseline.total), events.weight)
    is_own = np.ones(len(both), dtype=bool)
    if kind == BaselineKind.INCLUDES_EVENTS:
        residual[partner[partner >= 0]] += events.weight[partner >= 0]
        is_own[len(baseline) :] = partner < 0
    residual[np.abs(residual) < 1e-9 * events.weight.min()] = 0
    sites = both.take(least_in_groups(spot, places.edge, places.offset))
    order = np.lexsort((residual[is_own], spot[is_own]))
    spot = spot[is_own][order]
    residual = residual[is_own][order]
    points = np.bincount(spot).astype(float)
    return Contrast(
        BaselineKind(kind),
        sites.weighted(points),
        sum_by(spot, residual),
        points * np.mean(residual**2),
        lambda rng: sum_by(spot, rng.permutation(residual)),
        len(residual),
    )


def _partners(spot: Array, weight: Array, first_event: int) -> Array:
    """Pair each event with a baseline point at its spot, of its own weight if there is one, or else return -1."""
    partner = np.full(len(spot), -1)
    free = np.ones(len(spot), dtype=bool)
    for keys in ((spot, weight), (spot,)):
        rows = np.flatnonzero(free)
        if not len(rows):
            break
        group = distinct(*(key[rows] for key in keys))[1]
        order = np.lexsort((weight[rows], rows >= first_event, group))
        rows = rows[order]
        (group, rank) = expand(np.bincount(group))
        # Each group lists its baseline points, and then its events.
        offered = np.bincount(group[rows < first_event], minlength=group.max() + 1)[group]
        paired = np.flatnonzero((rank >= offered) & (rank < 2 * offered))
        partner[rows[paired]] = rows[paired - offered[paired]]
        free[rows[paired]] = free[partner[rows[paired]]] = False
    return partner[first_event:]


def _against_amounts(events: Events, baseline: Events) -> Contrast:
    """Give each event to its nearest baseline point. A shuffle deals them out in proportion to the amounts."""
    sites, place = baseline.merged()
    owner = Tessellator(events.network).cells(sites.locations).owner_at(events.network, events.locations)
    weight = events.weight[owner >= 0]
    share = sites.weight / sites.total
    expected = share * weight.sum()
    bounds = np.cumsum(share)[:-1]
    dealt = np.sort(weight)
    return Contrast(
        BaselineKind.FIXED,
        sites.weighted(np.bincount(place).astype(float)),
        sum_by(owner[owner >= 0], weight, len(sites)) - expected,
        share * (weight @ weight),
        lambda rng: sum_by(np.searchsorted(bounds, rng.random(len(dealt))), dealt, len(sites)) - expected,
        len(dealt),
    )


def examine_variation(found: Contrast, seed: int, progress: Progress) -> Variation:
    """Rank the unevenness of the excess among that of shuffles, in districts of every size.

    Each scale gives Pearson's χ² over its districts, and the greatest single term. The test goes by whichever of
    all these stands out most from the shuffles, so it needs no bandwidth and is exact.
    """
    if len(found.spots) < 2 or not found.variance.any():
        return Variation(1.0, 0)
    rng = np.random.default_rng(seed)
    scales = _districts(found, rng, portion(progress, 0, 0.3))
    shuffles = int(np.clip(_AFFORDABLE_ROWS // found.rows, _FEWEST_SHUFFLES, _MOST_SHUFFLES))
    columns = [_unevenness(found, scales, found.excess[:, None])]
    batch = max(_BATCH // max(found.rows, len(found.spots)), 1)
    for block in blocks(shuffles, batch, portion(progress, 0.3, 1)):
        excess = np.column_stack([found.shuffled(rng) for _ in range(block.stop - block.start)])
        columns.append(_unevenness(found, scales, excess))
    statistics = np.hstack(columns)
    spread = np.maximum(statistics.std(axis=1, keepdims=True), 1e-6)
    standing = ((statistics - statistics.mean(axis=1, keepdims=True)) / spread).max(axis=0)
    return Variation(float(np.mean(standing >= standing[0] - 1e-6)), shuffles)


def _districts(found: Contrast, rng: np.random.Generator, progress: Progress) -> list[sparse.Matrix]:
    """Return for each scale the matrix from the spots' excess to the standardised excess of districts.

    Districts are the Voronoi cells, along the network, of spots drawn without regard to what is at them.
    """
    network = found.spots.network
    places = found.spots.locations
    count = len(found.spots)
    most = max(min(count, found.rows / _POINTS_PER_DISTRICT), 2)
    sizes = [2 * _GROWTH**power for power in range(int(np.log(most / 2) / np.log(_GROWTH) + 1e-9) + 1)]
    tessellator = Tessellator(network, portion(progress, 0, 0))
    scales = []
    for size, part in steps(sizes, progress):
        tilings = []
        for _ in steps(range(_TILINGS), part):
            centres = found.spots.take(rng.choice(count, size, replace=False)).merged()[0]
            owner = tessellator.cells(centres.locations).owner_at(network, places)
            district = distinct(owner, network.edge_component[places.edge])[1]
            scale = 1 / np.sqrt(sum_by(district, found.variance))
            tilings.append(sparse.csr((scale[district], (district, indexes(count)))))
        scales.append(sparse.vstack(tilings, format="csr"))
    return scales


def _unevenness(found: Contrast, scales: list[sparse.Matrix], excess: Array) -> Array:
    """Return two rows for each scale, with a value for each column of ``excess``.

    Rows that repeat one incident inflate every scale alike, so the inflation within single spots is divided out.
    """
    repeats = np.clip((excess**2).sum(axis=0) / found.variance.sum(), 1, _MOST_REPEATS)
    rows = []
    for scale in scales:
        squares = (scale @ excess) ** 2
        rows += [squares.mean(axis=0), squares.max(axis=0)]
    return np.sqrt(np.array(rows) / repeats)

"""A permutation test of whether the ratio of events to a baseline is the same everywhere.

1. At each spot, find the excess: the events less those that the overall ratio predicts from the baseline.
2. Divide the network into random districts, at scales from two districts to very many.
3. At each scale compute Pearson's χ² over the districts, and its greatest term.
4. Compute the same statistics for shuffles of the events under the null model, and standardise each statistic.
5. The p-value is the rank of the data's greatest standardised statistic among those of the shuffles.

The test needs no bandwidth, and is exact.
"""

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

_MIN_SHUFFLES = 199
"""The fewest shuffles, used on the largest data."""

_MAX_SHUFFLES = 999
"""The most shuffles."""

_SHUFFLE_BUDGET = 50_000_000
"""Between those limits, shuffles times points is kept to this, which takes a few seconds."""

_BATCH = 2_000_000
"""Shuffles are processed in batches of about this many values."""


_GROWTH = 3
"""Each scale has this many times the districts of the one before."""
_TILINGS = 4
"""How often the network is divided at each scale, so that no one set of borders decides."""
_POINTS_PER_DISTRICT = 5
"""The finest scale has at least this many points per district, on average."""

_MAX_DISPERSION = 3.0
"""The greatest overdispersion at single spots that is attributed to repeated records and divided out."""

_ROUNDING = 1e-9
"""Relative differences below this are rounding error."""

_TIE = 1e-6
"""Statistics closer than this count as equal."""


class BaselineKind(IntEnum):
    """How the baseline relates to the events."""

    AUTOMATIC = 0
    INCLUDES_EVENTS = 1
    """All crashes, for the night crashes."""
    OTHER_EVENTS = 2
    """Day crashes, for the night crashes. Both are random."""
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
    """Returns the excess after the events have been shuffled under the null model."""
    rows: int
    """How many points a shuffle moves."""


class Variation(NamedTuple):
    """The outcome of the test."""

    p_value: float
    shuffles: int


def contrast(events: Events, baseline: Events, kind: BaselineKind | int, *, timed: bool) -> Contrast:
    """Return the excess of events at each spot, and the way to shuffle it.

    An automatic ``kind`` is inferred. If every event has its own baseline point at its spot, the baseline
    includes the events. Otherwise it is fixed if only it has weights, or if the ratio is ``timed`` (per unit of
    time). Any other baseline is other events.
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
        is_fixed = timed or ((events.weight == 1).all() and (baseline.weight != 1).any())
        separate = BaselineKind.FIXED if is_fixed else BaselineKind.OTHER_EVENTS
        kind = BaselineKind.INCLUDES_EVENTS if (partner >= 0).all() else separate
    if kind == BaselineKind.FIXED:
        return _against_amounts(events, baseline)

    # One residual for each point. An event that is in the baseline too is one point, with both its parts.
    residual = np.append(-baseline.weight * (events.total / baseline.total), events.weight)
    is_own = np.ones(len(both), dtype=bool)
    if kind == BaselineKind.INCLUDES_EVENTS:
        residual[partner[partner >= 0]] += events.weight[partner >= 0]
        is_own[len(baseline) :] = partner < 0
    residual[np.abs(residual) < _ROUNDING * events.weight.min()] = 0
    at_spots = both.take(least_in_groups(spot, places.edge, places.offset))
    order = np.lexsort((residual[is_own], spot[is_own]))
    spot = spot[is_own][order]
    residual = residual[is_own][order]
    points = np.bincount(spot).astype(float)
    return Contrast(
        BaselineKind(kind),
        at_spots.weighted(points),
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
        group, rank = expand(np.bincount(group))
        # Each group lists its baseline points, and then its events.
        baseline_points = np.bincount(group[rows < first_event], minlength=group.max() + 1)[group]
        paired = np.flatnonzero((rank >= baseline_points) & (rank < 2 * baseline_points))
        partner[rows[paired]] = rows[paired - baseline_points[paired]]
        free[rows[paired]] = free[partner[rows[paired]]] = False
    return partner[first_event:]


def _against_amounts(events: Events, baseline: Events) -> Contrast:
    """Assign each event to its nearest baseline point. A shuffle reassigns them in proportion to the amounts."""
    at_spots, place = baseline.merged()
    owner = Tessellator(events.network).cells(at_spots.locations).owner_at(events.network, events.locations)
    weight = events.weight[owner >= 0]
    share = at_spots.weight / at_spots.total
    expected = share * weight.sum()
    bounds = np.cumsum(share)[:-1]
    sorted_weight = np.sort(weight)
    return Contrast(
        BaselineKind.FIXED,
        at_spots.weighted(np.bincount(place).astype(float)),
        sum_by(owner[owner >= 0], weight, len(at_spots)) - expected,
        share * (weight @ weight),
        lambda rng: (
            sum_by(np.searchsorted(bounds, rng.random(len(sorted_weight))), sorted_weight, len(at_spots))
            - expected
        ),
        len(sorted_weight),
    )


def examine_variation(residuals: Contrast, seed: int, progress: Progress) -> Variation:
    """Run the permutation test."""
    if len(residuals.spots) < 2 or not residuals.variance.any():
        return Variation(1.0, 0)
    rng = np.random.default_rng(seed)
    scales = _districts(residuals, rng, portion(progress, 0, 0.3))
    shuffles = int(np.clip(_SHUFFLE_BUDGET // residuals.rows, _MIN_SHUFFLES, _MAX_SHUFFLES))
    columns = [_statistics(residuals, scales, residuals.excess[:, None])]
    batch = max(_BATCH // max(residuals.rows, len(residuals.spots)), 1)
    for block in blocks(shuffles, batch, portion(progress, 0.3, 1)):
        excess = np.column_stack([residuals.shuffled(rng) for _ in range(block.stop - block.start)])
        columns.append(_statistics(residuals, scales, excess))
    statistics = np.hstack(columns)
    spread = np.maximum(statistics.std(axis=1, keepdims=True), _TIE)
    max_z = ((statistics - statistics.mean(axis=1, keepdims=True)) / spread).max(axis=0)
    return Variation(float(np.mean(max_z >= max_z[0] - _TIE)), shuffles)


def _districts(residuals: Contrast, rng: np.random.Generator, progress: Progress) -> list[sparse.Matrix]:
    """Return for each scale the matrix from the spots' excess to the standardised excess of districts.

    Districts are the Voronoi cells, along the network, of spots drawn without regard to what is at them.
    """
    network = residuals.spots.network
    places = residuals.spots.locations
    count = len(residuals.spots)
    most = max(min(count, residuals.rows / _POINTS_PER_DISTRICT), 2)
    scale_count = int(np.log(most / 2) / np.log(_GROWTH) + _ROUNDING) + 1
    sizes = [2 * _GROWTH**power for power in range(scale_count)]
    tessellator = Tessellator(network, portion(progress, 0, 0))
    scales = []
    for size, part in steps(sizes, progress):
        tilings = []
        for _ in steps(range(_TILINGS), part):
            centres = residuals.spots.take(rng.choice(count, size, replace=False)).merged()[0]
            owner = tessellator.cells(centres.locations).owner_at(network, places)
            district = distinct(owner, network.edge_component[places.edge])[1]
            scale = 1 / np.sqrt(sum_by(district, residuals.variance))
            tilings.append(sparse.csr((scale[district], (district, indexes(count)))))
        scales.append(sparse.vstack(tilings, format="csr"))
    return scales


def _statistics(residuals: Contrast, scales: list[sparse.Matrix], excess: Array) -> Array:
    """Return the roots of the mean and of the greatest χ² term at each scale (rows), for each column of ``excess``.

    Repeated records of one incident inflate every scale alike, so the dispersion at single spots is divided out.
    """
    dispersion = np.clip((excess**2).sum(axis=0) / residuals.variance.sum(), 1, _MAX_DISPERSION)
    rows = []
    for scale in scales:
        squares = (scale @ excess) ** 2
        rows += [squares.mean(axis=0), squares.max(axis=0)]
    return np.sqrt(np.array(rows) / dispersion)

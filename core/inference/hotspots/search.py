"""Finding and ranking hotspots, with the false-alarm rate controlled over the whole network."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.special import xlogy

from ...covariates.covariate import Covariate, on_best_arms
from ...errors import InputError, require_positive
from ...network.events import Events, require_events
from ...network.lixels import Lixels, lixel_counts, lixelize
from ...network.network import Network
from ...network.polylines import Polylines, diagonal
from ...network.records import junction_share
from ...notes import Note, counted, figure
from ...numerics.arrays import Array, Frozen, least_in_groups, linked, round_down, round_up, sum_by
from ...progress import Progress, blocks, portion, silent
from ..monte_carlo import allowed_exceedances
from .chance import Against, coded_chances, even_chances, local_chances
from .statistic import Surprise, lixel_links

MAX_HOTSPOT_LIXELS = 6_000_000

_DISTRICT = 50
"""A stretch of more than this many bandwidths is a district rather than a place."""
_SURROUNDINGS = 10
"""The surroundings are by default smoothed up to this many times more widely than the hotspots."""


@dataclass(frozen=True, eq=False)
class Hotspots(Frozen):
    """Significant stretches, the most significant first. The arrays from ``length`` on have one entry each."""

    lixels: Lixels
    lixel_length: float
    bandwidth: float
    stretch: Array
    """The stretch that each lixel is in, or -1."""
    maxima: Array
    """The highest statistic anywhere on the network, in each simulation. They stop once no peak can win."""
    critical: float
    """The statistic that a stretch's peak must exceed."""
    length: Array
    count: Array
    expected: Array
    """The count that chance alone would give."""
    p_value: Array
    peak: Array
    """The lixel with the highest statistic."""
    statistic: Array
    notes: tuple[Note, ...]
    surroundings: float | None = None
    """The bandwidth with which chance followed the events, if it did."""
    coded: bool = False
    """Whether chance coded events to junctions."""
    highest: float = 0.0
    """The highest statistic of the real events."""

    def __len__(self) -> int:
        return len(self.length)

    def centres(self) -> Array:
        """Return the coordinates of the peaks."""
        return self.lixels.network.coordinates(self.lixels.middles.take(self.peak))

    def polylines(self) -> Polylines:
        """Return the course of the stretches, in order. The ``line`` of each piece is its stretch."""
        return self.lixels.runs(self.stretch)


def find_hotspots(
    events: Events,
    *,
    bandwidth: float | None = None,
    exposure: Covariate | None = None,
    simulations: int = 999,
    alpha: float = 0.05,
    lixel_length: float | None = None,
    against: Against | int = Against.NETWORK,
    surroundings: float | None = None,
    coded: bool | None = None,
    seed: int = 1,
    forewarn: Callable[[float], None] | None = None,
    progress: Progress = silent,
) -> Hotspots:
    """Find the stretches where the smoothed events exceed what chance gives.

    Chance places the same events independently, uniformly or in proportion to ``exposure``. A stretch is
    reported if its peak exceeds the highest peak anywhere on the network in all but the share ``alpha`` of
    the simulations, so by chance alone any is reported with at most that probability. Events where the
    exposure is zero or unknown are left out.

    ``against`` the surroundings, chance also follows the events as smoothed with the bandwidth ``surroundings``,
    by default ten times ``bandwidth``, or less on a small network. If the records are ``coded`` to junctions,
    which by default their share on junctions decides, chance codes its events alike. If a hotspot is going to be
    a whole district, ``forewarn`` is called with its length before the simulations start.
    """
    require_events(events)
    allowed = allowed_exceedances(simulations, alpha)
    network = events.network
    against = Against(against)
    bandwidth = (
        default_bandwidth(events, against) if bandwidth is None else require_positive(bandwidth, "bandwidth")
    )
    width = _surroundings(network, surroundings, bandwidth) if against == Against.SURROUNDINGS else None
    if lixel_length is None:
        lixel_length = max(
            round_down(min(bandwidth / 2, network.length / 1000)), round_up(network.length / 1e6)
        )
    lixel_counts(network, lixel_length, limit=MAX_HOTSPOT_LIXELS)
    lixels = lixelize(network, lixel_length)
    chances = even_chances(lixels, exposure)
    events, notes = _exposed(on_best_arms(events, (), exposure)[0], lixels, chances)
    events = events.take(np.lexsort((events.sweep, events.weight)))
    lixel = lixels.locate(events.locations)
    if width is not None:
        chances = local_chances(lixels, chances, lixel, width, portion(progress, 0, 0.05))
    coded = junction_share(events).coded if coded is None else coded
    if coded:
        chances, lixel = coded_chances(events, lixels, chances)

    rng = np.random.default_rng(seed)
    steep = coded and width is not None
    surprise = Surprise(
        lixels, bandwidth, chances, events.weight, rng, portion(progress, 0.05, 0.2), steep=steep
    )
    statistic = surprise.of(lixel)
    if forewarn is not None and (district := _district_length(lixels, statistic, bandwidth, alpha)):
        forewarn(district)
    highest = float(statistic.max())
    maxima = _simulated_maxima(
        surprise, chances, (simulations, len(events)), (highest, allowed), rng, portion(progress, 0.2, 1)
    )
    critical = float(maxima[-allowed])

    stretch = _stretches(lixels, statistic, critical)
    inside = np.flatnonzero(stretch >= 0)
    length, count, expected = (
        sum_by(stretch[inside], values[inside])
        for values in (lixels.length, sum_by(lixel, events.weight, len(lixels)), events.total * chances)
    )
    peak = inside[least_in_groups(stretch[inside], -statistic[inside])]
    p_value = (1 + simulations - np.searchsorted(maxima, statistic[peak])) / (1 + simulations)
    excess = np.maximum(count, expected)
    rank = np.lexsort((-(xlogy(excess, excess / expected) - excess + expected), p_value))
    stretch[inside] = np.argsort(rank)[stretch[inside]]
    ranked = (values[rank] for values in (length, count, expected, p_value, peak, statistic[peak]))
    length, count, expected, p_value, peak, peak_statistic = ranked
    return Hotspots(
        lixels,
        lixel_length,
        bandwidth,
        stretch,
        maxima,
        critical,
        length,
        count,
        expected,
        p_value,
        peak,
        peak_statistic,
        notes,
        width,
        coded,
        highest,
    )


def default_bandwidth(events: Events, against: Against = Against.NETWORK) -> float:
    """Return a round bandwidth between the size of a block and the mean gap between events.

    It must not look at where the events are: one tuned to their clusters would find more than ``alpha`` allows.
    The surroundings are for finding single places, so against them it is at most two blocks, and small
    beside the network.
    """
    block = float(np.median(events.network.edge_length))
    bandwidth = 0.75 * math.sqrt(block * events.network.length / len(events))
    if against == Against.SURROUNDINGS:
        bandwidth = min(bandwidth, 2 * block, _widest_surroundings(events.network) / 5)
    return round_down(bandwidth)


def _widest_surroundings(network: Network) -> float:
    """Return the width past which the surroundings could not follow a trend across the network."""
    return diagonal(network.shape.points) / 12


def _surroundings(network: Network, given: float | None, bandwidth: float) -> float:
    if given is None:
        return float(np.clip(_widest_surroundings(network), 3 * bandwidth, _SURROUNDINGS * bandwidth))
    if require_positive(given, "surroundings") < 2 * bandwidth:
        raise InputError(
            f"Surroundings of {figure(given)} would hide any hotspot with a bandwidth of {figure(bandwidth)}. "
            f"Use at least {figure(2 * bandwidth)}, or a smaller bandwidth.",
            setting="surroundings",
        )
    return float(given)


def _simulated_maxima(
    surprise: Surprise,
    chances: Array,
    shape: tuple[int, int],
    hopeless: tuple[float, int],
    rng: np.random.Generator,
    progress: Progress,
) -> Array:
    """Return the sorted maxima of up to ``shape`` = (simulations, events in each) chance patterns.

    ``hopeless`` is the highest real peak, and the number of matches after which no more runs can save it.
    """
    (simulations, count) = shape
    (highest, allowed) = hopeless
    cumulative = np.cumsum(chances)
    maxima = np.empty(0)
    at_once = max(min(surprise.diffusion.batch, 2_000_000 // count, 50), 1)
    for block in blocks(simulations, at_once):
        draws = 1 - rng.random((block.stop - block.start, count)).T
        part = portion(progress, block.start / simulations, block.stop / simulations)
        peaks = surprise.maxima(np.searchsorted(cumulative, draws * cumulative[-1]), part)
        # A tie counts against the events, also where rounding would break it.
        maxima = np.append(maxima, peaks * (1 + surprise.rounding) + surprise.rounding)
        if np.count_nonzero(maxima >= highest) >= allowed:
            break
    progress(1.0)
    return np.sort(maxima)


def _district_length(lixels: Lixels, statistic: Array, bandwidth: float, alpha: float) -> float:
    """Return the length of the longest stretch that is to be expected, if it is a whole district, or else 0.

    The critical value is near the log of the number of independent places over ``alpha``.
    """
    critical = math.log(max(lixels.network.length / bandwidth, 1) / alpha)
    stretch = _stretches(lixels, statistic, critical)
    longest = float(sum_by(stretch + 1, lixels.length)[1:].max(initial=0))
    return longest if longest > _DISTRICT * bandwidth else 0.0


def _exposed(events: Events, lixels: Lixels, chances: Array) -> tuple[Events, tuple[Note, ...]]:
    possible = chances[lixels.locate(events.locations)] > 0
    if not events.weight[possible].any():
        raise InputError(
            "The exposure is zero or unknown at every event. Choose another field.", setting="exposure"
        )
    text = f"Left out {counted(int((~possible).sum()), 'event')} where the exposure is zero or unknown."
    return events.take(possible), () if possible.all() else (Note(text, warning=True),)


def _stretches(lixels: Lixels, statistic: Array, critical: float) -> Array:
    """Number the connected sets of lixels above half the critical value that somewhere exceed all of it.

    The lixels above the critical value alone can be the mere tip of a cluster, without its events.
    """
    is_open = np.concatenate([statistic > critical / 2, np.ones(lixels.network.node_count, dtype=bool)])
    first, second, _ = lixel_links(lixels)
    both = is_open[first] & is_open[second]
    label = linked(len(is_open), first[both], second[both])[: len(lixels)]
    significant = np.unique(label[statistic > critical])
    return np.where(np.isin(label, significant), np.searchsorted(significant, label), -1)

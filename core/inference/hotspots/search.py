"""Finding and ranking hotspots, with the false-alarm rate controlled over the whole network."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.special import xlogy

from ...covariates.covariate import Covariate, on_best_arms
from ...errors import InputError, LimitError, require_positive
from ...network.events import Events, require_events
from ...network.lixels import Lixels, lixel_counts, lixelize
from ...network.polylines import Polylines
from ...notes import Note, counted
from ...numerics.arrays import Array, Frozen, least_in_groups, linked, round_down, round_up, sum_by
from ...progress import Progress, blocks, portion, silent
from .statistic import Surprise, lixel_links

MAX_SIMULATIONS = 99_999
MAX_HOTSPOT_LIXELS = 6_000_000


@dataclass(frozen=True, eq=False)
class Hotspots(Frozen):
    """Significant stretches, the most significant first. The arrays from ``length`` on have one entry each."""

    lixels: Lixels
    lixel_length: float
    bandwidth: float
    stretch: Array
    """The stretch that each lixel is in, or -1."""
    maxima: Array
    """The highest statistic anywhere on the network, in each simulation."""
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

    def __len__(self) -> int:
        return len(self.length)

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
    seed: int = 1,
    progress: Progress = silent,
) -> Hotspots:
    """Find the stretches where the smoothed events exceed what chance gives.

    Chance places the same events independently, uniformly or in proportion to ``exposure``. A stretch is
    reported if its peak exceeds the highest peak anywhere on the network in all but the share ``alpha`` of
    the simulations, so by chance alone any is reported with at most that probability. Events where the
    exposure is zero or unknown are left out.
    """
    require_events(events)
    allowed = _allowed_exceedances(simulations, alpha)
    network = events.network
    bandwidth = default_bandwidth(events) if bandwidth is None else require_positive(bandwidth, "bandwidth")
    if lixel_length is None:
        lixel_length = max(
            round_down(min(bandwidth / 2, network.length / 1000)), round_up(network.length / 1e6)
        )
    lixel_counts(network, lixel_length, limit=MAX_HOTSPOT_LIXELS)
    lixels = lixelize(network, lixel_length)
    chances = _chances(lixels, exposure)
    events, notes = _exposed(on_best_arms(events, (), exposure)[0], lixels, chances)
    rng = np.random.default_rng(seed)
    order = np.lexsort((events.sweep, events.weight))
    surprise = Surprise(lixels, bandwidth, chances, events.weight[order], rng, portion(progress, 0, 0.2))
    statistic = surprise.of(lixels.locate(events.locations)[order, None])[:, 0]

    cumulative, maxima = np.cumsum(chances), np.empty(simulations)
    for block in blocks(simulations, max(min(surprise.diffusion.batch, 2_000_000 // len(events)), 1)):
        draws = 1 - rng.random((block.stop - block.start, len(events))).T
        part = portion(progress, 0.2 + 0.8 * block.start / simulations, 0.2 + 0.8 * block.stop / simulations)
        maxima[block] = surprise.of(np.searchsorted(cumulative, draws * cumulative[-1]), part).max(axis=0)
    # A tie counts against the events, also where rounding would break it.
    maxima = np.sort(maxima) * (1 + 1e-9) + 1e-9
    critical = float(maxima[-allowed])

    stretch = _stretches(lixels, statistic, critical)
    inside = np.flatnonzero(stretch >= 0)
    length, count, expected = (
        sum_by(stretch[inside], values[inside])
        for values in (lixels.length, lixels.count(events), events.total * chances)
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
    )


def default_bandwidth(events: Events) -> float:
    """Return a round bandwidth between the size of a block and the mean gap between events.

    It must not look at where the events are: one tuned to their clusters would find more than ``alpha`` allows.
    """
    network = events.network
    return round_down(0.75 * math.sqrt(float(np.median(network.edge_length)) * network.length / len(events)))


def _allowed_exceedances(simulations: int, alpha: float) -> int:
    """Return one more than the number of simulations that may match a significant peak."""
    if not 1 / (MAX_SIMULATIONS + 1) <= alpha < 1:
        raise InputError(
            f"The false-alarm rate must be from 0.00001 to below 1, not {alpha:g}.", setting="alpha"
        )
    if simulations > MAX_SIMULATIONS:
        raise LimitError(f"Use at most {MAX_SIMULATIONS:,} simulations.", setting="simulations")
    allowed = math.floor(alpha * (simulations + 1) + 1e-9)
    if allowed < 1:
        raise InputError(
            f"With {counted(simulations, 'simulation')} nothing can be significant at {alpha:g}. "
            f"Use at least {math.ceil(1 / alpha - 1 - 1e-9):,}.",
            setting="simulations",
        )
    return min(allowed, simulations)


def _chances(lixels: Lixels, exposure: Covariate | None) -> Array:
    """Return the probability that an event falls on each lixel by chance."""
    if exposure is None:
        return lixels.length / lixels.network.length
    mass = np.nan_to_num(exposure.at(lixels.middles), posinf=-1) * lixels.length
    if exposure.levels is not None or (mass < 0).any() or not mass.any():
        raise InputError(
            f"“{exposure.name}” must hold finite numbers that are not negative, and somewhere above zero.",
            setting="exposure",
        )
    return mass / mass.sum()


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

"""Finding and ranking hotspots, with the false-alarm rate controlled over the whole network.

1. Find the probability of each lixel under the null model (see `null_model`).
2. Compute a local likelihood ratio on every lixel (see `statistic`).
3. Simulate patterns from the null model. Their maxima over the network give the critical value.
4. A hotspot is a connected stretch above half the critical value, whose peak is above the critical value.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Callable

import numpy as np
from scipy.special import xlogy

from ...covariates.covariate import Covariate, on_best_arms
from ...covariates.power import proportion_notes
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
from .null_model import Against, coded_probabilities, even_probabilities, local_probabilities
from .statistic import HotspotStatistic, lixel_links

MAX_HOTSPOT_LIXELS = 6_000_000
"""A search on more lixels than this is refused."""

_DISTRICT_BANDWIDTHS = 50
"""A stretch of more than this many bandwidths is a district rather than a place."""
_MAX_SURROUNDINGS_BANDWIDTHS = 10
"""The default width of the surroundings is at most this many bandwidths."""
_MIN_SURROUNDINGS_BANDWIDTHS = 3
"""The default width of the surroundings is at least this many bandwidths."""
_MIN_GIVEN_SURROUNDINGS = 2
"""Surroundings narrower than this many bandwidths are refused."""
_WIDTHS_PER_DIAGONAL = 12
"""Surroundings can follow a trend if the network's diagonal is at least this many times their width."""
_BANDWIDTH_FACTOR = 0.75
"""The default bandwidth, as a share of the geometric mean of the median edge and the mean gap between events."""
_MAX_LOCAL_BLOCKS = 2
"""Against the surroundings, the default bandwidth is at most this many median edges."""
_BANDWIDTHS_PER_WIDEST = 5
"""Against the surroundings, the default bandwidth is at most the widest surroundings divided by this."""
_LIXELS_PER_BANDWIDTH = 2
"""By default a bandwidth spans at least this many lixels."""
_MIN_DEFAULT_LIXELS = 1000
"""By default the network has at least this many lixels."""
_MAX_DEFAULT_LIXELS = 1e6
"""The default lixel length is at least the network's length divided by this."""
_DRAWS_AT_ONCE = 2_000_000
"""The most simulated events in one batch."""
_PATTERNS_AT_ONCE = 50
"""The most simulated patterns in one batch."""


@dataclass(frozen=True, eq=False)
class Hotspots(Frozen):
    """Significant stretches, the most significant first.

    Attributes
    ----------
    length, count, expected : ndarray
        Each stretch's length, the weight of its events, and the weight expected under the null model.
    p_value : ndarray
        Each stretch's p-value, adjusted for the search over the whole network.
    peak, statistic : ndarray
        Each stretch's lixel with the highest statistic, and that statistic.
    lixels : Lixels
        The lixels that were tested.
    stretch : ndarray
        The stretch of each lixel, or -1.
    bandwidth : float
        The bandwidth that was used.
    critical : float
        The statistic that a peak must exceed.
    notes : tuple of Note
        Remarks on the data.
    """

    lixels: Lixels
    lixel_length: float
    bandwidth: float
    stretch: Array
    """The stretch that each lixel is in, or -1."""
    maxima: Array
    """The highest statistic anywhere on the network, in each simulation. They stop once no peak can be significant."""
    critical: float
    """The statistic that a stretch's peak must exceed."""
    length: Array
    count: Array
    expected: Array
    """The expected count under the null model."""
    p_value: Array
    peak: Array
    """The lixel with the highest statistic."""
    statistic: Array
    notes: tuple[Note, ...]
    surroundings: float | None = None
    """The bandwidth with which the null model followed the events, if it did."""
    coded: bool = False
    """Whether the null model coded events to junctions."""
    highest: float = 0.0
    """The highest statistic of the real events."""

    def __len__(self) -> int:
        return len(self.length)

    def centres(self) -> Array:
        """Return the coordinates of the peaks."""
        return self.lixels.network.coordinates(self.lixels.middles.take(self.peak))

    def polylines(self) -> Polylines:
        """Return the geometry of the stretches, in order. The ``line`` of each piece is its stretch."""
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
    """Find the stretches that have significantly more events than a null model gives.

    The null model places the same events independently, uniformly or in proportion to ``exposure``. The smoothed
    events give a likelihood ratio on each lixel. Each peak is compared with the highest peak of every simulation.
    Under the null model, the probability that any stretch is reported is at most ``alpha``.

    Parameters
    ----------
    events : Events
        The events, on their network.
    bandwidth : float, optional
        The standard deviation of the smoothing. By default it follows from the network and the number of events.
    exposure : Covariate, optional
        An amount, such as traffic, that the null model follows. Events where it is zero or unknown are left out.
    simulations : int
        The number of patterns to draw from the null model.
    alpha : float
        The false-alarm rate for the whole network.
    lixel_length : float, optional
        The length of the lixels that are tested. By default half the bandwidth or less, except on huge networks.
    against : Against or int
        0 compares with the whole network. 1 compares with the surroundings: the null model then also follows
        a widely smoothed map of the events.
    surroundings : float, optional
        The bandwidth of that map. By default ten times ``bandwidth``, or less on a small network.
    coded : bool, optional
        Whether the records move events to junctions, so that the null model must too. By default the share of
        events on junctions decides.
    seed : int
        Seeds the random numbers.
    forewarn : callable, optional
        Called with a length before the simulations start, if a hotspot is likely to be a whole district.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Hotspots
        The significant stretches.

    Raises
    ------
    InputError
        If the exposure is unusable, the surroundings are too narrow, or the simulations are too few for ``alpha``.
    LimitError
        If there are too many lixels or simulations.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (1000, 0)]])
    >>> points = [(x, 0) for x in range(25, 1000, 50)] + [(500 + x / 2, 0) for x in range(30)]
    >>> events = core.snap_events(network, points)
    >>> found = core.find_hotspots(events, bandwidth=20, simulations=99)
    >>> len(found), found.p_value.tolist()
    (1, [0.01])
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
            round_down(min(bandwidth / _LIXELS_PER_BANDWIDTH, network.length / _MIN_DEFAULT_LIXELS)),
            round_up(network.length / _MAX_DEFAULT_LIXELS),
        )
    lixel_counts(network, lixel_length, limit=MAX_HOTSPOT_LIXELS)
    lixels = lixelize(network, lixel_length)
    probabilities = even_probabilities(lixels, exposure)
    events, notes = _exposed(on_best_arms(events, (), exposure)[0], lixels, probabilities)
    notes += tuple(proportion_notes(events, exposure))
    events = events.take(np.lexsort((events.sweep, events.weight)))
    lixel = lixels.locate(events.locations)
    if width is not None:
        probabilities = local_probabilities(lixels, probabilities, lixel, width, portion(progress, 0, 0.05))
    coded = junction_share(events).coded if coded is None else coded
    if coded:
        probabilities, lixel = coded_probabilities(events, lixels, probabilities)

    rng = np.random.default_rng(seed)
    steep = coded and width is not None
    scan = HotspotStatistic(
        lixels, bandwidth, probabilities, events.weight, rng, portion(progress, 0.05, 0.2), steep=steep
    )
    statistic = scan.of(lixel)
    if forewarn is not None and (district := _district_length(lixels, statistic, bandwidth, alpha)):
        forewarn(district)
    highest = float(statistic.max())
    maxima = _simulated_maxima(
        scan,
        probabilities,
        rng,
        portion(progress, 0.2, 1),
        simulations=simulations,
        count=len(events),
        highest=highest,
        allowed=allowed,
    )
    critical = float(maxima[-allowed])

    stretch = _stretches(lixels, statistic, critical)
    inside = np.flatnonzero(stretch >= 0)
    length, count, expected = (
        sum_by(stretch[inside], values[inside])
        for values in (lixels.length, sum_by(lixel, events.weight, len(lixels)), events.total * probabilities)
    )
    peak = inside[least_in_groups(stretch[inside], -statistic[inside])]
    p_value = (1 + simulations - np.searchsorted(maxima, statistic[peak])) / (1 + simulations)
    raised = np.maximum(count, expected)
    log_likelihood_ratio = xlogy(raised, raised / expected) - raised + expected
    rank = np.lexsort((-log_likelihood_ratio, p_value))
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

    It ignores where the events are. A bandwidth tuned to their clusters would raise the false-alarm rate.
    A test against the surroundings looks for short stretches. The bandwidth is then at most two blocks, and
    small compared with the network.
    """
    block = float(np.median(events.network.edge_length))
    bandwidth = _BANDWIDTH_FACTOR * math.sqrt(block * events.network.length / len(events))
    if against == Against.SURROUNDINGS:
        bandwidth = min(
            bandwidth,
            _MAX_LOCAL_BLOCKS * block,
            _widest_surroundings(events.network) / _BANDWIDTHS_PER_WIDEST,
        )
    return round_down(bandwidth)


def _widest_surroundings(network: Network) -> float:
    """Return the width past which the surroundings could not follow a trend across the network."""
    return diagonal(network.shape.points) / _WIDTHS_PER_DIAGONAL


def _surroundings(network: Network, given: float | None, bandwidth: float) -> float:
    if given is None:
        return float(
            np.clip(
                _widest_surroundings(network),
                _MIN_SURROUNDINGS_BANDWIDTHS * bandwidth,
                _MAX_SURROUNDINGS_BANDWIDTHS * bandwidth,
            )
        )
    if require_positive(given, "surroundings") < _MIN_GIVEN_SURROUNDINGS * bandwidth:
        raise InputError(
            f"Surroundings of {figure(given)} would hide any hotspot with a bandwidth of {figure(bandwidth)}. "
            f"Use at least {figure(_MIN_GIVEN_SURROUNDINGS * bandwidth)}, or a smaller bandwidth.",
            setting="surroundings",
        )
    return float(given)


def _simulated_maxima(
    scan: HotspotStatistic,
    probabilities: Array,
    rng: np.random.Generator,
    progress: Progress,
    *,
    simulations: int,
    count: int,
    highest: float,
    allowed: int,
) -> Array:
    """Return the sorted maxima of up to ``simulations`` null patterns of ``count`` events each.

    It stops early once ``allowed`` maxima reach the ``highest`` observed peak, since nothing can then be significant.
    """
    cumulative = np.cumsum(probabilities)
    maxima = np.empty(0)
    at_once = max(min(scan.diffusion.batch, _DRAWS_AT_ONCE // count, _PATTERNS_AT_ONCE), 1)
    for block in blocks(simulations, at_once):
        draws = 1 - rng.random((block.stop - block.start, count)).T
        part = portion(progress, block.start / simulations, block.stop / simulations)
        peaks = scan.maxima(np.searchsorted(cumulative, draws * cumulative[-1]), part)
        # A tie counts against the events, also where rounding would break it.
        maxima = np.append(maxima, peaks * (1 + scan.rounding) + scan.rounding)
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
    return longest if longest > _DISTRICT_BANDWIDTHS * bandwidth else 0.0


def _exposed(events: Events, lixels: Lixels, probabilities: Array) -> tuple[Events, tuple[Note, ...]]:
    """Leave out the events where the null probability is zero, with a note that says so."""
    possible = probabilities[lixels.locate(events.locations)] > 0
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

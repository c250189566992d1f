"""The K function and its test for clustering.

    K(r) = |L| Σ wᵢ wⱼ / m(xᵢ, dᵢⱼ) / Σ wᵢ wⱼ

|L| is the network's length and w are the weights. The first sum is over the ordered pairs with dᵢⱼ ≤ r, and the
second over all pairs. m(x, d) is the number of locations at distance d from x, or 1 without the correction.
The observed K is compared with that of patterns from the null model (see `null_sampler` and `envelope`).
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ...covariates.covariate import Covariate
from ...errors import InputError, LimitError, require_positive
from ...network.events import Events, require_events
from ...network.polylines import diagonal
from ...network.records import junction_share
from ...notes import Note, counted
from ...numerics.arrays import Array, Frozen, round_down
from ...progress import Progress, portion, silent
from .curves import Curves
from .envelope import FEWEST_SIMULATIONS, Envelope, global_envelope
from .null_sampler import NullSampler
from .pair_counts import PairCounter

MAX_STEPS = 1000
"""More steps of distance than this are refused."""
MAX_SIMULATIONS = 9999
"""More simulations than this are refused."""

DISTRICT = 0.5
"""The side of the fitted intensity's districts, as a share of the longest distance."""
_DISTANCE_FACTOR = 5
"""The default distance, in geometric means of the median edge and the mean gap between events."""
_MIN_DISTANCE_BLOCKS = 10
"""The default distance is raised to this many median edges, if the network is wide enough."""
_RAISED_DISTANCE_DIVISOR = 20
"""It is raised no further than the network's diagonal divided by this."""
_MAX_DISTANCE_DIVISOR = 3
"""The default distance is at most the network's diagonal divided by this."""


class KCorrection(IntEnum):
    """What a pair of events counts."""

    ANG = 0
    """1 over the number of places that are as far from the first as the second is. By chance K(r) is then r."""
    NONE = 1
    """1, as in Okabe and Yamada (2001)."""


class NullModel(IntEnum):
    """Where the null model puts events. Both choices also follow any exposure."""

    UNIFORM = 0
    FITTED = 1
    """Along a fitted trend, with as many events in each district as there are."""


@dataclass(frozen=True, eq=False)
class KFunction(Frozen):
    """A K function and its test.

    Attributes
    ----------
    distance : ndarray
        The distances, in equal steps from 0.
    k, g : ndarray
        The K function and the pair correlation function at each distance.
    envelope, g_envelope : Envelope or None
        The ``mean``, ``lower`` and ``upper`` curves of their global 95% envelopes. None without simulations.
    p_value : float
        The p-value of the global test on ``k``. NaN without simulations.
    sampling_error : ndarray
        The standard error that sampling adds to ``k``. It is 0 if all the events were used.
    notes : tuple of Note
        Remarks on the data and the sampling.
    """

    distance: Array
    k: Array
    g: Array
    """The pair correlation: the pairs about this far apart, over those that independent events would have."""
    envelope: Envelope | None
    """The global 95% envelope of ``k``, and the p-value."""
    g_envelope: Envelope | None
    apart: Envelope | None
    """The envelope of ``k`` less its value at distance 0, which is what pairs at one place add."""
    events: Events
    """Those that were used."""
    simulations: int
    is_cross: bool
    district: float | None
    """The side of the districts, if the intensity was fitted."""
    coded_share: float
    """The share of the events that the records and the null model put on junctions."""
    sampling_error: Array
    """The standard error of ``k`` about that of all the events: 0 unless they were sampled."""
    notes: tuple[Note, ...]

    @property
    def p_value(self) -> float:
        """The probability under the null model of a deviation as large, in either direction, at any distance."""
        return math.nan if self.envelope is None else self.envelope.p_value


def k_function(
    events: Events,
    *,
    max_distance: float | None = None,
    steps: int = 50,
    correction: KCorrection | int = KCorrection.ANG,
    other: Events | None = None,
    null_model: NullModel | int = NullModel.UNIFORM,
    exposure: Covariate | None = None,
    coded: bool | None = None,
    simulations: int = 99,
    seed: int = 1,
    progress: Progress = silent,
) -> KFunction:
    """Count the neighbours of events by distance along the network, and test the counts against a null model.

    K(r) = |L| Σ wᵢ wⱼ / m(xᵢ, dᵢⱼ) / Σ wᵢ wⱼ. The first sum is over the ordered pairs within r, and the second over
    all pairs. |L| is the network's length, and m(x, d) is the number of locations at distance d from x. The null
    model moves the events and keeps their weights. If its intensity varies, each neighbour is divided by that
    intensity. Large inputs are sampled, and ``notes`` then give the error.

    Parameters
    ----------
    events : Events
        The events, on their network.
    max_distance : float, optional
        The longest distance. By default several blocks, or more if the events are sparse.
    steps : int
        The number of equal steps up to that distance.
    correction : KCorrection or int
        Whether a pair counts 1 / m, so that K(r) = r for uniform events, or 1.
    other : Events, optional
        Other points on the same network. Pairs then lead from the events to those: the cross K function.
    null_model : NullModel or int
        Whether the null intensity is uniform, or a trend fitted to the events.
    exposure : Covariate, optional
        An amount, such as traffic, that the null model follows.
    coded : bool, optional
        Whether the records move events to junctions, so that the null model must too. By default the share of
        events on junctions decides.
    simulations : int
        The number of patterns to draw from the null model: at least 19, or 0 for no test.
    seed : int
        Seeds the random numbers.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    KFunction
        The curves, their envelopes and the p-value.

    Raises
    ------
    InputError
        If there are too few events or simulations, or ``other`` is on another network.
    LimitError
        If the steps or the simulations are outside their limits.

    References
    ----------
    Ang, Baddeley and Nair (2012), Geometrically corrected second order analysis of events on a linear network,
    Scandinavian Journal of Statistics 39, 591-617.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (1000, 0)]])
    >>> points = [(x, 0) for x in range(25, 1000, 50)] + [(500 + x / 2, 0) for x in range(30)]
    >>> events = core.snap_events(network, points)
    >>> result = core.k_function(events, max_distance=100, steps=10)
    >>> bool(result.k[-1] > result.envelope.upper[-1]), float(result.p_value)
    (True, 0.01)
    """
    events, other = _checked_points(events, other)
    _check_settings(steps, simulations)
    reach = default_distance(events) if max_distance is None else _checked_distance(events, max_distance)
    is_corrected = KCorrection(correction) == KCorrection.ANG
    side = DISTRICT * reach if NullModel(null_model) == NullModel.FITTED else None
    coded = junction_share(events).coded if coded is None else coded
    null = NullSampler(events, exposure, side, reach, coded, portion(progress, 0, 0.04))
    _checked_points(null.events, other)
    curves = Curves(null, other, PairCounter(events.network, reach, steps, corrected=is_corrected), seed)

    end = 0.9 if curves.is_sampled else 1.0
    k = curves.tested(simulations, portion(progress, 0.05, end))
    distance = np.linspace(0, reach, steps + 1)
    notes = null.notes
    error = np.zeros(steps + 1)
    if curves.is_sampled:
        error = curves.sampling_error(portion(progress, end, 1))
        notes += (_sampling_note(curves, k[0], error),)

    slope = np.gradient(k, reach / steps, axis=1)
    one_pair = curves.one_pair
    null_slope = np.ones(steps + 1) if is_corrected else slope[1:].sum(axis=0) / max(simulations, 1)
    g = slope / np.where(null_slope > 0, null_slope, np.nan)
    envelope = g_envelope = apart = None
    if simulations:
        envelope = global_envelope(k, one_pair)
        apart = global_envelope(k - k[:, :1], one_pair)
        g_envelope = global_envelope(slope, one_pair * steps / reach / 2).over(null_slope)
    return KFunction(
        distance=distance,
        k=k[0],
        g=g[0],
        envelope=envelope,
        g_envelope=g_envelope,
        apart=apart,
        events=null.events,
        simulations=simulations,
        is_cross=other is not None,
        district=side,
        coded_share=null.coded_share,
        sampling_error=error,
        notes=notes,
    )


def default_distance(events: Events) -> float:
    """Return a round distance of several blocks, or more where events are sparse. It ignores where they are."""
    network = events.network
    block = float(np.median(network.edge_length))
    extent = diagonal(network.shape.points)
    wanted = max(
        _DISTANCE_FACTOR * math.sqrt(block * network.length / len(events)),
        min(_MIN_DISTANCE_BLOCKS * block, extent / _RAISED_DISTANCE_DIVISOR),
    )
    return round_down(min(wanted, extent / _MAX_DISTANCE_DIVISOR))


def _checked_points(events: Events, other: Events | None) -> tuple[Events, Events | None]:
    """Return the points that have some weight."""
    require_events(events)
    events = events.take(events.weight > 0)
    if other is None:
        if np.count_nonzero(events.weight > 1e-15 * events.total) < 2:
            raise InputError("A single event has no neighbours. Give at least two events.", setting="events")
        return events, None
    if other.network is not events.network:
        raise InputError("The other points must be on the same network as the events.", setting="other")
    if not other.total > 0:
        raise InputError("None of the other points is on the network. Choose other points.", setting="other")
    return events, other.take(other.weight > 0)


def _checked_distance(events: Events, distance: float) -> float:
    least = 1e-9 * events.network.length
    if require_positive(distance, "max_distance") < least:
        raise InputError(
            f"A distance of {distance:g} is lost in the rounding of the lines' lengths. Use far more than {least:.2g}.",
            setting="max_distance",
        )
    return float(distance)


def _check_settings(steps: int, simulations: int) -> None:
    if not 1 <= steps <= MAX_STEPS:
        raise LimitError(f"Use from 1 to {MAX_STEPS:,} steps, not {steps:,}.", setting="steps")
    if simulations > MAX_SIMULATIONS:
        raise LimitError(f"Use at most {MAX_SIMULATIONS:,} simulations.", setting="simulations")
    if simulations and simulations < FEWEST_SIMULATIONS:
        raise InputError(
            f"With {counted(simulations, 'simulation')} nothing can be significant at 0.05. Use at least "
            f"{FEWEST_SIMULATIONS}, or 0 for the curves without a test.",
            setting="simulations",
        )


def _sampling_note(curves: Curves, k: Array, error: Array) -> Note:
    short_and_longest = [max(len(k) // 10, 1), -1]
    relative = error[short_and_longest] / np.maximum(k[short_and_longest], curves.one_pair)
    return Note(
        f"For speed, neighbours were counted round a random {counted(curves.centres, 'event')}, among "
        f"{counted(curves.targets, 'point')}. That gives K a standard error of about {relative[0]:.1%} at short "
        f"distances and {relative[1]:.1%} at the longest. The simulations were sampled alike, so the p-value holds. "
        "A shorter longest distance needs less sampling."
    )

"""Whether events on a network are proportional to an exposure, and which power of it they follow.

A junction's approaches are one unit of the regression, so it does not matter which arm its events were put on.
Junctions have a level of their own. The errors allow for streets that differ more than chance explains.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..network.ends import ways_out
from ..network.events import Events, require_events
from ..network.lixels import Lixels, lixels_from
from ..network.network import Locations, Network
from ..network.strokes import find_strokes
from ..notes import Note
from ..numerics.arrays import Array, distinct, indexes, least_in_groups, sum_by
from ..progress import Progress, silent, steps
from .covariate import Covariate, possible_jumps
from .design_matrix import build_design
from .exposure import adjusted, check_exposure, measured, power_of
from .power_regression import UNKNOWN_POWER, Power, fit_power

_ZONES_PER_EDGE = 4
"""A junction's approaches are the median edge divided by this number, and at most half of their own edge."""
_MIN_CELLS = 5000
"""The network is cut at least this finely, for the values that come from rasters."""


@dataclass(frozen=True, eq=False)
class ExposureFit:
    """The power of an exposure that the events follow.

    Attributes
    ----------
    exposure : Covariate
        The exposure to that power. Give it to an estimator or a test in place of the exposure itself.
    power : float
        From 0 to 2. It is 1 if the events do not tell it, as when the exposure is the same everywhere.
    lower, upper : float
        95% limits for the power, or NaN if the events do not tell it.
    """

    exposure: Covariate
    power: float
    lower: float
    upper: float


def fit_exposure(
    events: Events, exposure: Covariate, *, covariates: Sequence[Covariate] = (), progress: Progress = silent
) -> ExposureFit:
    """Fit the power of an exposure, such as traffic, that the events follow.

    Twice the traffic seldom brings twice the crashes. To assume that it does makes quiet roads look dangerous.

    Parameters
    ----------
    events : Events
        The events, on their network. Each with a weight above 0 counts once.
    exposure : Covariate
        The exposure. Places where it is zero or unknown are left out, and so are the junctions that they touch.
    covariates : sequence of Covariate
        Other properties of the lines to allow for.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    ExposureFit
        The power with its limits, and the exposure to that power.

    Raises
    ------
    InputError
        If there are no events, or the exposure or a covariate is unusable.

    Examples
    --------
    >>> from netintensity import core
    >>> network = core.build_network([[(0, 0), (1000, 0)], [(0, 100), (1000, 100)]])
    >>> traffic = core.Covariate.of_lines(network, "traffic", [1000, 4000])
    >>> points = [(x, 0) for x in range(5, 1000, 20)] + [(x, 100) for x in range(5, 1000, 10)]
    >>> round(core.fit_exposure(core.snap_events(network, points), traffic).power, 2)
    0.5
    """
    require_events(events)
    power = _power(events, measured(exposure), covariates, progress)
    return ExposureFit(adjusted(exposure, power=power.value), *power)


def disproportion(name: str, power: Power) -> str:
    """Say that the events are not proportional to an exposure, or return nothing if they may be."""
    if not (power.upper < 1 or power.lower > 1):
        return ""
    roads = "little" if power.value < 1 else "much"
    return (
        f"The events are not proportional to “{name}”: they follow it to the power {power.value:.2f} (95% limits "
        f"{power.lower:.2f} to {power.upper:.2f}). So places with {roads} of it seem worse than they are."
    )


def proportion_notes(
    events: Events, exposure: Covariate | None, covariates: Sequence[Covariate] = ()
) -> list[Note]:
    """Warn if the events reject proportion to an exposure whose power was not chosen."""
    if exposure is None or power_of(exposure) is not None:
        return []
    problem = disproportion(exposure.name, _power(events, measured(exposure), covariates, silent))
    return [Note(f"{problem} Use fit_exposure to allow for that.", warning=True)] if problem else []


def _power(events: Events, exposure: Covariate, covariates: Sequence[Covariate], progress: Progress) -> Power:
    network = events.network
    cells, junction = _cut(network, [*covariates, exposure])
    values = [each.at(cells.middles, part) for each, part in steps([*covariates, exposure], progress)]
    amount = check_exposure(exposure, values.pop())
    is_known = (amount > 0) & ~np.isnan(values).reshape(-1, len(cells)).any(axis=0)
    unit = np.where(junction >= 0, junction, network.node_count + indexes(len(cells)))
    used = np.flatnonzero(sum_by(unit, ~is_known)[unit] == 0)
    counts = sum_by(unit[cells.locate(events.locations)], events.weight > 0, unit.max() + 1)
    if not counts[unit[used]].any():
        return UNKNOWN_POWER

    design = build_design(covariates, values, cells.length * is_known).matrix
    first, number = distinct(unit[used])
    strokes = find_strokes(network)
    stroke = strokes.of_edge[cells.edge[used]]
    # A junction is in the group of its busiest arm.
    busiest = least_in_groups(number, -amount[used])
    return fit_power(
        amount[used],
        cells.length[used],
        np.column_stack([design, junction >= 0])[used],
        number,
        counts[unit[used[first]]],
        [stroke[busiest], cells.edge[used][busiest]],
    )


def uniform_cells(network: Network, given: Sequence[Covariate], *cuts: Locations) -> Lixels:
    """Return cells on which some covariates are constant, or nearly so. They also end at any further ``cuts``."""
    starts = [possible_jumps(network, given), network.evenly(_MIN_CELLS), *cuts]
    edge = np.concatenate([each.edge for each in starts])
    return lixels_from(network, Locations(edge, np.concatenate([each.offset for each in starts])))


def _cut(network: Network, given: Sequence[Covariate]) -> tuple[Lixels, Array]:
    """Return the cells of the regression, and the junction that each is an approach of, or -1."""
    length = network.edge_length
    zone = np.minimum(np.median(length) / _ZONES_PER_EDGE, length / 2)
    every = indexes(network.edge_count)
    cells = uniform_cells(network, given, Locations(every, zone), Locations(every, length - zone))
    gaps = ways_out(network, cells.middles)
    node = network.edge_nodes[cells.edge, gaps.argmin(axis=1)]
    return cells, np.where((gaps.min(axis=1) < zone[cells.edge]) & network.is_junction[node], node, -1)

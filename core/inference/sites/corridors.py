"""A high-injury network: long runs of street that hold a given share of the events on little length.

`streets` lays out the streets, `attribution` shares the junctions' events among them, and `drawing` chooses the runs.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...errors import InputError, require_positive
from ...network.strokes import find_strokes
from ...progress import Progress, portion, silent, steps
from .drawing import Corridors, draw_for_length, draw_for_share
from .forecast import forecasts, site_forecast
from .layout import Sites
from .ranking import Ranking
from .streets import Streets, find_streets

SHORTEST_RADII = 20
"""A corridor is at least this many junction radii long, unless the user says otherwise."""

_MEDIAN_RADII = 3
"""The widest median of a dual road is this many junction radii, unless the caller says otherwise."""
_MIN_EVENTS_TO_SPLIT = 20
"""With fewer events than this, no held-out share is given."""
_ENOUGH_HELD_OUT = 2500
"""No more folds are scored once they have this many events, which measure the share to about a percentage point."""


def find_corridors(
    ranking: Ranking,
    share: float = 0.5,
    *,
    shortest: float | None = None,
    widest_median: float | None = None,
    names: Sequence[str] | None = None,
    progress: Progress = silent,
) -> Corridors:
    """Choose unbroken runs along streets that together hold at least ``share`` of the expected events.

    The runs are those whose intensity is above a threshold. A penalty for each run bridges short gaps. The
    threshold is the highest at which the runs hold the share. A junction's events speak for the street that has
    events along it. The two carriageways of a dual road are one corridor, whose length counts once.

    Parameters
    ----------
    ranking : Ranking
        The result of `rank_sites`.
    share : float
        The share of the expected events to hold, above 0 and at most 1.
    shortest : float, optional
        The minimum length of a corridor, by default 20 junction radii. It is lowered if the streets of that length
        hold too few events.
    widest_median : float, optional
        The greatest distance between the two carriageways of a dual road, by default 3 junction radii.
    names : sequence of str, optional
        The street name of each input line, empty if it has none. Lines of different names are never paired.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Corridors
        The corridors, the densest first.

    Raises
    ------
    InputError
        If ``share`` or a length is out of range.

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
    streets = corridor_streets(
        ranking.sites, portion(progress, 0, 0.5), widest_median=widest_median, names=names
    )
    return draw_corridors(ranking, streets, share, shortest, portion(progress, 0.5, 1))


def corridor_streets(
    sites: Sites, progress: Progress, *, widest_median: float | None, names: Sequence[str] | None
) -> Streets:
    """Do the first step of `find_corridors`, which needs no events."""
    widest = _MEDIAN_RADII * sites.junction_radius if widest_median is None else widest_median
    widest = require_positive(widest, "widest_median")
    return find_streets(sites, find_strokes(sites.pieces.network), widest, names, progress)


def draw_corridors(
    ranking: Ranking, streets: Streets, share: float, shortest: float | None, progress: Progress
) -> Corridors:
    """Do the rest of `find_corridors`."""
    shortest = SHORTEST_RADII * ranking.sites.junction_radius if shortest is None else shortest
    shortest = require_positive(shortest, "corridor_length")
    return draw_for_share(streets, site_forecast(ranking), share, shortest, progress)


def require_share(share: float) -> None:
    """Raise `InputError` unless corridors can hold this share."""
    if not 0 < share <= 1:
        raise InputError(f"The share must be above 0 and at most 1, not {share:g}.", setting="share")


def held_out_share(ranking: Ranking, corridors: Corridors, progress: Progress = silent) -> float | None:
    """Return the share of held-out events that lie on corridors of the same total length.

    The map was also fitted without each fifth of the events. Corridors are chosen from those fits, and scored on the
    events that each left out. The share is None if there are too few events.
    """
    events = ranking.events
    values, fold = ranking.fit.fold_fits
    sizes = np.bincount(fold[(fold >= 0) & (events.weight > 0)], minlength=values.shape[1])
    if np.count_nonzero(events.weight) < _MIN_EVENTS_TO_SPLIT or not sizes.any():
        return None
    needed = int(np.searchsorted(np.cumsum(sizes), _ENOUGH_HELD_OUT)) + 1
    wanted = corridors.length.sum()
    covered = held_out_total = 0.0
    for (number, predicted), part in steps(list(enumerate(forecasts(ranking, values.T[:needed]))), progress):
        held_out = events.take(fold == number)
        drawn = draw_for_length(corridors.streets, predicted, wanted, corridors.shortest, part)
        # The last corridor counts as far as it fits into the length.
        along, within = (np.append(0, np.cumsum(v)) for v in (drawn.length, drawn.count(held_out)))
        covered += float(np.interp(wanted, along, within))
        held_out_total += held_out.total
    return covered / held_out_total

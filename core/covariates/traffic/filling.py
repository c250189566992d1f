"""Giving every line a traffic figure.

1. Cut the network into pieces, and link them into streets (`roads`).
2. Match the counts to the pieces (`matching`). A line with a count on it is counted.
3. Carry the counts along their streets, and estimate the other streets (`prediction`).
4. Measure the error on counts that are left out (`checks`).
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np

from ...errors import InputError, require_positive
from ...network.network import Network
from ...numerics.arrays import Array, Frozen, indexes, sum_by
from ...progress import Progress, portion, silent
from .arguments import as_polylines, class_numbers, count_lines
from .checks import TrafficErrors, check
from .matching import holders, match_lines, match_own_lines, match_points
from .prediction import Counts, along_street, from_other_streets, lacks_like_streets
from .roads import Roads, find_roads

_MEDIAN_EDGE_SHARE = 0.75
"""The widest median is by default this share of the median length of an edge."""
_REACH_SHARE = 0.4
"""A count is by default matched within this share of the widest median."""


class Source(IntEnum):
    """Where a line's figure comes from."""

    NONE = -1
    """The line is not part of the network."""
    COUNTED = 0
    STREET = 1
    """Counts elsewhere on the same street."""
    ESTIMATED = 2


@dataclass(frozen=True, eq=False)
class Traffic(Frozen):
    """A traffic figure for each input line.

    Attributes
    ----------
    traffic : ndarray
        The figure, in the unit of the counts. It is NaN for a line that is not part of the network.
    source : ndarray
        0 where it was counted, 1 where it comes from counts on the same street, 2 where it is estimated, or else -1.
    is_unlike : ndarray
        Marks the estimates that rest on nothing like them: hardly any street of their class and length was counted.
    is_halved : ndarray
        Marks the lines that got half of a dual road's traffic.
    is_used : ndarray
        Marks the counts that were used. The others are unknown, zero or beside no line.
    at_junctions : int
        How many count points lay on a junction, and went to its longest street.
    errors : TrafficErrors
        The typical errors ``street``, ``estimated`` and ``class_median`` on counts that were left out, as factors.
    """

    traffic: Array
    source: Array
    is_unlike: Array
    is_halved: Array
    is_used: Array
    at_junctions: int
    errors: TrafficErrors


def add_traffic(
    network: Network,
    counts: Sequence[float | None] | Array,
    places: Any = None,
    *,
    classes: Sequence[Any] | None = None,
    names: Sequence[str] | None = None,
    count_names: Sequence[str] | None = None,
    max_distance: float | None = None,
    widest_median: float | None = None,
    per_carriageway: bool = False,
    seed: int = 1,
    progress: Progress = silent,
) -> Traffic:
    """Give every line a traffic figure, from counts on some of them.

    A count is carried along its street. Other streets are estimated from their class, length and surroundings.

    Parameters
    ----------
    network : Network
        The lines.
    counts : array_like
        The traffic at each of the ``places``, or without those on each input line. None, NaN and 0 are no count.
    places : array_like, GeoSeries or Polylines, optional
        Where the counts were made: points, or lines.
    classes : sequence, optional
        The class of each input line, such as "primary". None is a class of its own.
    names : sequence of str, optional
        The street name of each input line, empty if it has none. Without names, a street is a stroke.
    count_names : sequence of str, optional
        The street of each count point, empty if it is unknown. A line of that name within reach is preferred.
    max_distance : float, optional
        How far a place may be from its line. By default 0.4 of ``widest_median``.
    widest_median : float, optional
        The greatest distance between the two carriageways of a dual road. By default 0.75 of the median edge.
    per_carriageway : bool
        Whether a count on a dual road is for one carriageway. Otherwise it is for the whole road, and each carriageway
        gets half. Counts without ``places`` are always taken as they are.
    seed : int
        Seeds the choice of the counts that are left out for the check.
    progress : callable, optional
        Called with the share of the work that is done.

    Returns
    -------
    Traffic
        The figures, where each comes from, and their error.

    Raises
    ------
    InputError
        If a count is negative, no count is on a line, or an argument has the wrong length.

    Examples
    --------
    >>> from netintensity import core
    >>> lines = [[(0, 0), (200, 0)], [(200, 0), (400, 0)], [(200, 0), (200, 150)]]
    >>> found = core.add_traffic(core.build_network(lines), [9000], [(80, 3)])
    >>> found.traffic[:2].round().tolist(), found.source.tolist()
    ([9000.0, 9000.0], [0, 1, 2])
    """
    values = np.array(counts, dtype=float)
    if (np.isinf(values) | (values < 0)).any():
        raise InputError(
            "Counts must be finite and not negative. Correct or empty the others.", setting="counts"
        )
    if count_names is not None and len(count_names) != len(values):
        raise InputError(f"Give one name for each of the {len(values):,} counts.", setting="count_names")
    line_count = count_lines(network, counts=values if places is None else None, classes=classes, names=names)
    default_median = _MEDIAN_EDGE_SHARE * float(np.median(network.edge_length))
    widest = require_positive(default_median if widest_median is None else widest_median, "widest_median")
    reach = require_positive(_REACH_SHARE * widest if max_distance is None else max_distance, "max_distance")
    roads = find_roads(network, class_numbers(classes, line_count), names, widest, portion(progress, 0, 0.4))
    places = None if places is None else as_polylines(network, places, values)
    holder = holders(roads, line_count)
    if places is None:
        matches = match_own_lines(roads, holder, values)
    elif len(places.points) == len(places) > 0:
        both = None if names is None or count_names is None else (count_names, names)
        matches = match_points(roads, places, reach, widest, both, portion(progress, 0.4, 0.6))
    else:
        matches = match_lines(roads, places, reach, portion(progress, 0.4, 0.6))
    if not len(matches.row):
        raise InputError(
            "No count above zero lies on a line. Check the field and the counts' CRS, or allow a greater distance.",
            setting="counts",
        )

    line = roads.pieces.line
    length = roads.pieces.length
    # A count from another layer is for the road, and so for both its carriageways.
    piece = matches.piece if places is None else roads.leader[matches.piece]
    on_line = _mean_by(line[piece], values[matches.row], matches.weight, line_count)
    known = _counts(roads, piece, on_line)
    figure, source = _on_pieces(roads, known, on_line[line], mates_count=places is not None)
    progress(0.7)

    best_source = np.full(line_count, len(Source), dtype=np.int64)
    np.minimum.at(best_source, line, source)
    weight = length * (source == best_source[line])
    is_halved = (_mean_by(line, roads.is_dual, length, line_count) > 0.5) & (
        places is not None and not per_carriageway
    )
    traffic = (_mean_by(line, figure, weight, line_count) / np.where(is_halved, 2, 1))[holder]
    source = np.where(np.isnan(traffic), Source.NONE, best_source[holder])
    is_used = np.isin(indexes(len(values)), matches.row)
    if places is None:
        is_used = values > 0
        traffic = np.where(is_used, values, traffic)
        source = np.where(is_used, Source.COUNTED, source)
    unlike_share = _mean_by(line, lacks_like_streets(roads, known), length, line_count)[holder]
    return Traffic(
        traffic=traffic,
        source=source,
        is_unlike=(source == Source.ESTIMATED) & (unlike_share > 0.5),
        is_halved=is_halved[holder],
        is_used=is_used,
        at_junctions=matches.at_junctions,
        errors=check(roads, known, seed, portion(progress, 0.8, 1)),
    )


def _counts(roads: Roads, matched: Array, on_line: Array) -> Counts:
    """Make one count of each line that has a figure, at the middle of its ``matched`` pieces."""
    matched = np.unique(matched)
    matched = matched[np.argsort(roads.pieces.line[matched], kind="stable")]
    line, first, sizes = np.unique(roads.pieces.line[matched], return_index=True, return_counts=True)
    return Counts(matched[first + sizes // 2], np.log(on_line[line]))


def _on_pieces(roads: Roads, known: Counts, counted: Array, *, mates_count: bool) -> tuple[Array, Array]:
    """Return the figure and the source of every piece.

    With ``mates_count``, a second carriageway without a count takes that of the first.
    """
    figure = np.where(np.isnan(counted) & mates_count, counted[roads.leader], counted)
    source = np.full(len(figure), Source.COUNTED.value)
    for kind, predict in ((Source.STREET, along_street), (Source.ESTIMATED, from_other_streets)):
        rest = np.flatnonzero(np.isnan(figure))
        if len(rest):
            figure[rest] = np.exp(predict(roads, known, rest))
            source[rest] = kind
    return figure, source


def _mean_by(group: Array, values: Array, weight: Array, count: int) -> Array:
    total = sum_by(group, weight, count)
    return sum_by(group, weight * values, count) / np.where(total > 0, total, np.nan)

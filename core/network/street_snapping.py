"""Moving events to the street that their record names, as from a frontage road to the main lanes beside it.

1. Match each recorded name to the names of the lines (see `street_matching`).
2. Leave an event where it is if its line, or any arm of its junction, has a matching name.
3. Move any other to the nearest line with such a name, if that is within reach of the recorded point.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..numerics import sparse
from ..numerics.arrays import Array, indexes, least_in_groups
from ..progress import Progress, portion, silent
from .ends import arms
from .events import Events, locations_on_segments
from .network import Locations, Network
from .polylines import diagonal
from .proximity import nearest_segments
from .street_matching import Street, match_streets, parse_street


class OnStreets(NamedTuple):
    """Events after the move, and marks of what became of each. One with an empty name has no mark."""

    events: Events
    was_there: Array
    is_moved: Array
    is_too_far: Array
    """Lines have the recorded name, but none of them is within reach."""
    is_unknown: Array
    """No line has the recorded name."""


def onto_streets(
    events: Events,
    points: Array,
    recorded: Sequence[str],
    line_names: Sequence[Sequence[str]],
    reach: float,
    progress: Progress = silent,
) -> OnStreets:
    """Move ``events``, which were snapped from ``points``, to the streets that are ``recorded`` for them.

    ``line_names`` holds one or more columns with a name for each line. A semicolon separates several names.
    """
    network = events.network
    streets, line_streets = _line_streets(line_names)
    progress(0.2)
    texts = {text: number for number, text in enumerate(dict.fromkeys(recorded))}
    names = [parse_street(text) for text in texts]
    name = np.array([texts[text] for text in recorded], dtype=np.int64)
    matches = _incidence(match_streets(names, streets), len(streets))
    progress(0.4)

    event, ends = arms(network, events.locations)
    on_own = np.asarray(
        matches[name[event]].multiply(line_streets[network.line_at(ends)]).sum(axis=1)
    ).ravel()
    is_known = (np.diff(matches.indptr) > 0)[name]
    in_reach = events.distance <= reach
    was_there = np.isin(indexes(len(events)), event[on_own > 0]) & in_reach

    rows = np.flatnonzero(is_known & in_reach & ~was_there)
    found, gap = _nearest_matching(
        network, points[rows], matches[name[rows]], line_streets, reach, portion(progress, 0.5, 1)
    )
    taken = gap <= reach
    rows = rows[taken]
    is_moved = np.isin(indexes(len(events)), rows)
    has_name = np.array([bool(each.words) for each in names], dtype=bool)[name]
    return OnStreets(
        events.moved(rows, found.take(taken), gap[taken]),
        was_there,
        is_moved,
        is_too_far=is_known & ~was_there & ~is_moved,
        is_unknown=has_name & ~is_known,
    )


def _line_streets(line_names: Sequence[Sequence[str]]) -> tuple[list[Street], sparse.Matrix]:
    """Return the distinct streets, and a matrix that marks those of each line."""
    numbers: dict[Street, int] = {}
    of_text = {}
    for text in dict.fromkeys(text for column in line_names for text in column):
        parsed = (parse_street(part) for part in text.split(";"))
        of_text[text] = [numbers.setdefault(street, len(numbers)) for street in parsed if street.words]
    of_line = [[street for text in row for street in of_text[text]] for row in zip(*line_names)]
    return list(numbers), _incidence(of_line, len(numbers))


def _incidence(members: list[list[int]], count: int) -> sparse.Matrix:
    """Return a matrix of ``count`` columns, with a row that marks each list of members."""
    row = np.repeat(indexes(len(members)), [len(each) for each in members])
    column = np.array([member for each in members for member in each], dtype=np.int64)
    return sparse.csr((np.ones(len(row)), (row, column)), shape=(len(members), max(count, 1)))


def _nearest_matching(
    network: Network,
    points: Array,
    wanted: sparse.Matrix,
    line_streets: sparse.Matrix,
    reach: float,
    progress: Progress,
) -> tuple[Locations, Array]:
    """Return the nearest location on any of the streets that ``wanted`` marks for each point, and its distance.

    One search serves all the streets. Each is lifted to a level of its own in an extra dimension, and the levels are
    so far apart that no other is within reach.
    """
    point, street = wanted.nonzero()
    segment, segment_street = line_streets[network.part_line[network.point_part[network.segments]]].nonzero()
    is_wanted = np.isin(segment_street, street)
    first = network.segments[segment[is_wanted]]
    if not len(first):
        return Locations(np.zeros(len(points), dtype=np.int64), np.zeros(len(points))), np.full(
            len(points), np.nan
        )
    vertices = network.shape.points
    spacing = 2 * (diagonal(np.vstack([vertices, points])) + 1)
    level = spacing * segment_street[is_wanted]
    nearest, fraction, gap = nearest_segments(
        np.column_stack([points[point], spacing * street]),
        np.column_stack([vertices[first], level]),
        np.column_stack([vertices[first + 1], level]),
        reach=min(reach, spacing / 2),
        tie=0,
        progress=progress,
    )
    best = least_in_groups(point, gap)
    gap = np.where(gap < spacing, gap, np.nan)
    return locations_on_segments(network, first[nearest[best]], fraction[best]), gap[best]

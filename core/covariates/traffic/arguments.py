"""Checking and reshaping what `add_traffic` is given."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from typing import Any

import numpy as np

from ...errors import InputError
from ...network.geo_interface import holds_geometries, parts_of, require_crs
from ...network.network import Network
from ...network.polylines import Polylines
from ...numerics.arrays import Array, sum_by

MAX_CLASSES = 100


def count_lines(network: Network, **columns: Sized | None) -> int:
    """Return the number of input lines, and check that each of the ``columns`` has a value for every one."""
    sizes = {name: len(column) for name, column in columns.items() if column is not None}
    copies = network.repairs.duplicate_lines
    count = max(int(network.part_line.max()) + 1, int(copies.max(initial=-1)) + 1, *sizes.values())
    for name, size in sizes.items():
        if size != count:
            raise InputError(
                f"“{name}” needs one value for each of the {count:,} lines, not {size:,}.", setting=name
            )
    return count


def class_numbers(classes: Sequence[Any] | None, line_count: int) -> Array:
    """Number the class of each line, in the order of the classes' names."""
    if classes is None:
        return np.zeros(line_count, dtype=np.int64)
    levels, numbers = np.unique([str(each) for each in classes], return_inverse=True)
    if len(levels) > MAX_CLASSES:
        raise InputError(
            f"There are {len(levels):,} classes, and the limit is {MAX_CLASSES}. Choose a field of a few kinds of "
            "road.",
            setting="classes",
        )
    return numbers.astype(np.int64)


def as_polylines(network: Network, places: Any, counts: Array) -> Polylines:
    """Return the points or lines that have a count and finite coordinates. A point is a line of one vertex."""
    if not isinstance(places, Polylines):
        require_crs(places, network.crs, "places")
        places = _gathered(places)
    if places.line.max(initial=-1) >= len(counts):
        raise InputError(f"There are more places than the {len(counts):,} counts.", setting="counts")
    faults = sum_by(places.part_of_point, ~np.isfinite(places.points[:, :2]).all(axis=1), len(places))
    return places.select(
        np.flatnonzero((counts[places.line] > 0) & (faults == 0) & (np.diff(places.starts) > 0))
    )


def _gathered(places: Any) -> Polylines:
    if not holds_geometries(places):
        return Polylines.of([[each] if np.ndim(each) == 1 else each for each in places])
    try:
        points, rows = parts_of(places, "points", "places")
    except InputError:
        return Polylines.of(places)
    found = Polylines.of([[point] if len(point) else [] for point in points])
    return Polylines(found.points, found.starts, rows)

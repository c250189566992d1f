"""Points and weights as a caller gives them, checked and made into arrays."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..errors import InputError
from ..numerics.arrays import Array, indexes
from .geo_interface import holds_geometries, parts_of


def weighted_points(points: Any, weights: Any, dimensions: int) -> tuple[Array, Array, Array]:
    """Return the coordinates, the weight and the input row of each point, or raise `InputError`.

    ``weights`` has one value for each row. Every point of a multi-point gets the weight of its row.
    """
    coordinates, row = _read_points(points, dimensions)
    row_count = int(row.max(initial=-1)) + 1
    return coordinates, checked_weights(weights, row_count)[row], row


def checked_points(points: Any, dimensions: int) -> Array:
    """Return one point for each row, as an array with this many columns, or raise `InputError`."""
    coordinates, row = _read_points(points, dimensions)
    repeated = row[1:][row[1:] == row[:-1]]
    if len(repeated):
        raise InputError(
            f"Row {repeated[0]} has several points. Give each a row of its own, for example with .explode().",
            setting="events",
        )
    return coordinates


def _read_points(points: Any, dimensions: int) -> tuple[Array, Array]:
    """Return the coordinates of each point and its row. A row with no geometry has coordinates of NaN."""
    remedy = f"The events must be a sequence of ({', '.join('xyz'[:dimensions])}) points, as the lines are."
    if dimensions == 3:
        remedy += " Or drop the heights of the lines, for example with .force_2d()."
    row = None
    try:
        if isinstance(points, Iterator):
            points = list(points)
        if holds_geometries(points):
            parts, row = parts_of(points, "points", "events")
            points = [part[:dimensions] if len(part) else [np.nan] * dimensions for part in parts]
        coordinates = np.asarray(points, dtype=float)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(remedy, setting="events") from error
    if not coordinates.size:
        coordinates = np.empty((0, dimensions))
    if coordinates.ndim != 2 or coordinates.shape[1] < dimensions:
        raise InputError(remedy, setting="events")
    return coordinates[:, :dimensions], indexes(len(coordinates)) if row is None else row


def checked_weights(weights: Any, count: int) -> Array:
    """Return one finite weight, not negative, for each event, or raise `InputError`."""
    if weights is None:
        return np.ones(count)
    weight = np.array(weights, dtype=float)
    if weight.shape != (count,):
        raise InputError(f"Give one weight for each of the {count:,} events.", setting="weights")
    bad = np.flatnonzero(~(np.isfinite(weight) & (weight >= 0)))
    if len(bad):
        raise InputError(
            f"Weights must be finite and not negative, but event {bad[0]} has {weight[bad[0]]:g}.",
            setting="weights",
        )
    return weight

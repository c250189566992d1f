"""A point layer as events, with an account of every point that is left out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from qgis.core import QgsWkbTypes

from ...core.errors import InputError
from ...core.notes import mention
from ...core.numerics.arrays import Array
from ...core.progress import Progress, portion
from ...core.severity import looks_like_codes, names_classes
from ..host.transform import is_defined
from ..host.wkb import POINT
from ..job.job import Job
from .coordinate_columns import with_points
from .domain import Domain
from .ground import Ground, crs_name, extent_text
from .reading import Table, read_table
from .wrong_layers import points_remedy

NO_GEOMETRY = "no geometry"
NO_PLACE = "invalid coordinates"
NO_WEIGHT = "no weight"
TOO_FAR = "too far from any line"
BEYOND = "beyond the border of the lines"


@dataclass(frozen=True, eq=False)
class Observations:
    """One entry for each point of a layer, and for each of its features that has no point."""

    table: Table
    row: Array
    original: Array
    """Coordinates in the layer's CRS."""
    points: Array
    """Coordinates in the plane."""
    weight: Array
    reason: Array
    """Why the entry is left out, or an empty string. Later steps add their own reasons."""

    @property
    def usable(self) -> Array:
        """The entries that are not left out."""
        return np.flatnonzero(self.reason == "")

    def leave_out(self, marked: Array, reason: str) -> None:
        """Give this reason to the marked entries that have none yet."""
        self.reason[marked & (self.reason == "")] = reason


def read_observations(
    job: Job,
    ground: Ground,
    main: Array,
    *,
    parameter: str,
    weight: str | None,
    use_z: bool,
    progress: Progress,
) -> Observations:
    """Read the point source ``parameter``, weighted by the field that the parameter ``weight`` names.

    ``main`` holds the points of the lines or the area, in the plane.
    """
    table = read_table(job, parameter, POINT, portion(progress, 0, 0.6))
    if not len(table.parts) and table.source.wkb_type == QgsWkbTypes.Type.NoGeometry:
        table = with_points(job, table, ground, main)
    _require_points(table)
    if ground.has_crs and not is_defined(table.crs):
        job.warn(
            f"{table.name} has no CRS. It is assumed to be the same as the other layer's, {crs_name(ground.crs)}."
        )
    located = table.coordinates(use_z=use_z)
    missing = table.rows_without_geometry
    row = np.concatenate([table.parts.line, missing])
    original = np.concatenate([located, np.full((len(missing), located.shape[1]), np.nan)])
    points = ground.to_plane(original, table.crs, portion(progress, 0.6, 0.7))
    weights = np.ones(len(row))
    if weight and job.is_set(weight):
        weights = _read_weights(job, table, weight, portion(progress, 0.7, 1))[row]
    reason = np.full(len(row), "", dtype=object)
    reason[np.isnan(weights)] = NO_WEIGHT
    reason[~np.isfinite(points).all(axis=1)] = NO_PLACE
    reason[np.isnan(original[:, :2]).all(axis=1)] = NO_GEOMETRY
    return Observations(table, row, original, points, weights, reason)


def _read_weights(job: Job, table: Table, parameter: str, progress: Progress) -> Array:
    """Return the weight in each row, and point out a field that holds severity instead."""
    field = job.text(parameter)
    name = f"Field “{field}” of {table.name}"
    is_offered = job.algorithm.parameterDefinition("SEVERITY") is not None
    remedy = (
        f"choose it as {mention('SEVERITY')} instead, and set {mention('MEASURE')}"
        if is_offered
        else "calculate a field of real weights from it, or use “Automatic intensity map”, which reads severity"
    )
    try:
        weights = table.numbers(field, parameter, negative=False, progress=progress)
    except InputError as error:
        if not names_classes(table.values(field, parameter)):
            raise
        raise InputError(
            f"{name} holds classes of severity, and not numbers. To use them, {remedy}.", setting=parameter
        ) from error
    if not (weights > 0).any():
        raise InputError(
            f"{name} is empty or zero for every event. Choose another field, or none.", setting=parameter
        )
    if looks_like_codes(weights, field):
        job.warn(
            f"{name} looks like codes of severity, but as {mention(parameter)} each event counts as much as its "
            f"number. Where 1 means fatal, that puts the worst places last. If these are codes, {remedy}.",
            caveat="The weights look like codes of severity, so the worst places may come last.",
        )
    return weights


def _require_points(table: Table) -> None:
    if not len(table.ids):
        raise InputError(
            f"{table.name} has no events. {points_remedy(table.source)}", setting=table.parameter
        )
    if not len(table.parts):
        raise InputError(
            f"No feature of {table.name} has a point geometry. {points_remedy(table.source)}",
            setting=table.parameter,
        )


def read_events(
    job: Job, domain: Domain, progress: Progress, *, parameter: str = "EVENTS", weight: str | None = "WEIGHT"
) -> Observations:
    """Read a point source for a network, without snapping it."""
    return read_observations(
        job,
        domain.ground,
        domain.network.shape.points,
        parameter=parameter,
        weight=weight,
        use_z=domain.use_z,
        progress=progress,
    )


def mismatch(main: Table, ground: Ground, seen: Observations) -> str:
    """Give both extents, and the likely reason why the points lie elsewhere than the main layer."""
    theirs = seen.table
    ours = main.parts.points[:, :2]
    low = np.nanmin(ours, axis=0)
    high = np.nanmax(ours, axis=0)

    def overlaps(points: Array) -> bool:
        margin = 0.1 * (high - low).max()
        return bool(((points >= low - margin) & (points <= high + margin)).all(axis=1).any())

    def in_main_crs(points: Array) -> Array:
        return ground.from_plane(ground.to_plane(points, theirs.crs))

    sample = seen.original[:: len(seen.original) // 200 + 1, :2]
    if overlaps(in_main_crs(sample)):
        cause = f"The two layers overlap, so check that they belong together, or raise {mention('MAX_SNAP')}."
    elif overlaps(in_main_crs(sample[:, ::-1])):
        cause = "X and Y look swapped: try “Swap X and Y coordinates” on the points."
    elif overlaps(sample):
        cause = f"The points' CRS looks wrong: their coordinates fit {crs_name(ground.crs)}. Assign that CRS to them."
    else:
        cause = "Most likely one layer has the wrong CRS assigned, or X and Y are swapped. Check both on a base map."
    return (
        f"The extent of {main.name} is {extent_text(ours)} ({crs_name(main.crs)}); that of {theirs.name} is "
        f"{extent_text(seen.original)} ({crs_name(theirs.crs)}). {cause}"
    )


def out_of_reach(domain: Domain, seen: Observations, distance: Array, reach: float) -> str:
    """Say that no point is near a line, and why that may be."""
    known = distance[np.isfinite(distance)]
    nearest = f"; the nearest is {domain.distance(known.min())} away" if len(known) else ""
    return (
        f"No event of {seen.table.name} is within {domain.distance(reach)} of a line{nearest}. "
        + mismatch(domain.lines, domain.ground, seen)
    )

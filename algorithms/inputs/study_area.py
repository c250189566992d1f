"""``STUDY_AREA``: the polygons that lines are cut to, and that events must lie in."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...core.area.cutting import cut_lines, in_polygons
from ...core.errors import InputError
from ...core.network.polylines import Polylines, diagonal
from ...core.numerics.arrays import Array, expand, norms, starts_of
from ...core.progress import Progress
from ..host.transform import is_defined, transform_points
from ..host.wkb import POLYGON
from ..job.job import Job
from .ground import Ground, crs_name, extent_text
from .reading import Table, read_table

OUTSIDE = "outside the study area"


@dataclass(frozen=True, eq=False)
class StudyArea:
    """The polygons' rings in the CRS of the lines, where a line that runs along a rim does so exactly."""

    table: Table
    ground: Ground
    rings: Polylines
    margin: float
    """How far outside, in the unit of that CRS, is still on the rim."""

    def cut(self, lines: Polylines, name: str, progress: Progress) -> Polylines:
        """Return the parts of the lines of the layer ``name`` that are in the area."""
        inside = cut_lines(lines, self.rings, self.margin, progress)
        if not len(inside):
            raise InputError(
                f"No line of {name} is in {self.table.name}. The lines cover {extent_text(lines.points)}, and the "
                f"area {extent_text(self.rings.points)} ({crs_name(self.ground.crs)}). Check the CRS of both.",
                setting="STUDY_AREA",
            )
        return inside

    def holds(self, points: Array, progress: Progress) -> Array:
        """Mark the points of the plane that are in the area."""
        return in_polygons(self.rings, self.ground.from_plane(points), self.margin, progress)


def load_study_area(job: Job, ground: Ground, progress: Progress) -> StudyArea | None:
    """Read ``STUDY_AREA``, if it is set."""
    if not job.is_set("STUDY_AREA"):
        return None
    table = read_table(job, "STUDY_AREA", POLYGON, progress)
    rings = table.parts.with_points(table.coordinates(use_z=False))
    if not diagonal(rings.points):
        raise InputError(
            f"{table.name} has no polygons. Choose a polygon layer, and check its filter and selection.",
            setting="STUDY_AREA",
        )
    if ground.has_crs and not is_defined(table.crs):
        job.warn(
            f"{table.name} has no CRS. It is assumed to be the same as the lines', {crs_name(ground.crs)}."
        )
    elif ground.has_crs and table.crs != ground.crs:
        rings = _densified(rings.select(np.flatnonzero(np.diff(rings.starts) > 0)))
        rings = rings.with_points(transform_points(rings.points, table.crs, ground.crs, ground.context))
    if not np.isfinite(rings.points).all():
        raise InputError(
            f"{table.name} cannot be transformed to the CRS of the lines, {crs_name(ground.crs)}. Check its CRS.",
            setting="STUDY_AREA",
        )
    centimetre = 1e-7 if ground.crs.isGeographic() else 0.01
    return StudyArea(table, ground, rings, centimetre if ground.has_crs else 1e-7 * diagonal(rings.points))


def _densified(rings: Polylines) -> Polylines:
    """Add vertices, since a side that is straight in one CRS bends in another."""
    step = np.diff(rings.points, axis=0, append=rings.points[-1:])
    step[rings.starts[1:] - 1] = 0
    counts = np.maximum(np.ceil(norms(step) / diagonal(rings.points) * 500), 1).astype(np.int64)
    point, rank = expand(counts)
    points = rings.points[point] + step[point] * (rank / counts[point])[:, None]
    return Polylines(points, starts_of(counts)[rings.starts], rings.line)

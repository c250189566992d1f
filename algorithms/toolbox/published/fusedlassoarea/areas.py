"""The polygon layer as an area: its outline, the events in it, its covariates, and its cells as geometries."""

from __future__ import annotations

import struct
from dataclasses import dataclass, replace

import numpy as np
from qgis.core import Qgis, QgsGeometry, QgsWkbTypes

from .....core.area.outline import Area, AreaEvents, build_area, distance_outside, nearest_polygon
from .....core.area.tiles import Tiles
from .....core.covariates.covariate import coded
from .....core.covariates.exposure import raised
from .....core.errors import InputError
from .....core.estimators.fused import Surface
from .....core.estimators.fused.area_power import fit_area_power
from .....core.network.network import Locations
from .....core.network.polylines import Polylines, diagonal
from .....core.notes import counted, figure, mention
from .....core.numerics.arrays import Array, distinct
from .....core.progress import Progress, blocks, portion, steps
from ....families.events import account_for
from ....families.exposure import choose_power, without_exposure
from ....host.wkb import POLYGON, Collector, from_wkb
from ....inputs.covariates import field_values, unique_names
from ....inputs.domain import DEFAULT_TOLERANCE, Unit, load_ground, load_units
from ....inputs.ground import Ground
from ....inputs.incidents import find_incidents
from ....inputs.observations import mismatch, read_observations
from ....inputs.rasters import Raster
from ....inputs.reading import Table, read_table
from ....job.job import Job

OUTSIDE = "outside the area"


@dataclass(frozen=True, eq=False)
class Region:
    """An area, with the layer that it came from."""

    polygons: Table
    ground: Ground
    area: Area
    unit: Unit
    """The area that intensities are given per."""
    tolerance: float

    def distance(self, value: float) -> str:
        """Write a distance with its unit."""
        return f"{figure(value)} {'m' if self.ground.has_crs else 'layer units'}"


def load_region(job: Job, progress: Progress) -> Region:
    """Read ``AREA`` and dissolve it into one outline, closing gaps narrower than ``TOLERANCE``."""
    table = read_table(job, "AREA", POLYGON, portion(progress, 0, 0.2))
    if not diagonal(table.parts.points[:, :2]):
        raise InputError(
            f"{table.name} has no polygons. Choose a polygon layer, and check its filter and selection.",
            setting="AREA",
        )
    if len(table.rows_without_geometry):
        job.warn(
            f"Skipped {counted(len(table.rows_without_geometry), 'feature')} of {table.name} with no polygon."
        )
    ground = load_ground(job, table)
    corners = table.coordinates(use_z=False)
    across = diagonal(ground.to_plane(corners))
    tolerance = job.number("TOLERANCE")
    if tolerance is None:
        tolerance = DEFAULT_TOLERANCE if ground.has_crs else 1e-7 * across
    scale = diagonal(corners) / across
    outline = _dissolved(job, table, tolerance * scale, portion(progress, 0.2, 0.8))
    if ground.plane is not None:
        # A side that is straight in the layer's CRS bends in the plane.
        outline = outline.densifyByDistance(across * scale / 500)
    collector = Collector(POLYGON)
    collector.add(outline, 0)
    rings = collector.parts()
    area = build_area(
        rings.with_points(ground.to_plane(rings.points[:, :2])),
        measure=None if ground.true_to_scale else ground.measure,
        progress=portion(progress, 0.8, 1),
    )
    return Region(table, ground, area, load_units(job, ground, 2)[1], tolerance)


def _dissolved(job: Job, table: Table, tolerance: float, progress: Progress) -> QgsGeometry:
    parts = []
    repaired = 0
    for polygon, _ in steps(table.geometries, portion(progress, 0, 0.3)):
        if polygon.isEmpty():
            continue
        geometry = QgsGeometry(polygon.constGet().segmentize())
        if not geometry.isGeosValid():
            geometry = geometry.makeValid()
            repaired = repaired + 1
        members = geometry.asGeometryCollection()
        parts += [part for part in members if part.type() == QgsWkbTypes.GeometryType.PolygonGeometry]
    if repaired:
        job.warn(
            f"Repaired {counted(repaired, 'invalid polygon')} of {table.name}. Check the outline of the result."
        )
    outline = union(parts, portion(progress, 0.3, 0.9))
    if len(parts) > 1 and tolerance and not outline.isEmpty():
        # A hairline gap between two districts would be a wall.
        for distance in (tolerance / 2, -tolerance / 2):
            outline = outline.buffer(distance, 1, Qgis.EndCapStyle.Flat, Qgis.JoinStyle.Miter, 100)
    return outline


def union(polygons: list[QgsGeometry], progress: Progress) -> QgsGeometry:
    """Merge polygons, a few thousand at a time so that it can be cancelled."""
    merged = [QgsGeometry.unaryUnion(polygons[block]) for block in blocks(len(polygons), 2000, progress)]
    return merged[0] if len(merged) == 1 else QgsGeometry.unaryUnion(merged)


def load_area_events(job: Job, region: Region, progress: Progress) -> AreaEvents:
    """Read ``EVENTS``, and keep those in the area or within ``MAX_SNAP`` of it."""
    seen = read_observations(
        job,
        region.ground,
        region.area.rings.points,
        parameter="EVENTS",
        weight="WEIGHT",
        use_z=False,
        progress=portion(progress, 0, 0.6),
    )
    reach = max(job.real("MAX_SNAP"), region.tolerance)
    distance = distance_outside(region.area, seen.points, reach, portion(progress, 0.6, 0.9))
    if not (distance <= reach).any():
        raise InputError(
            f"No event of {seen.table.name} is in the area. {mismatch(region.polygons, region.ground, seen)}",
            setting="EVENTS",
        )
    seen.reason[~(distance <= reach) & (seen.reason == "")] = OUTSIDE
    remedies = {OUTSIDE: f"Raise {mention('MAX_SNAP')} to count those nearby in the nearest cell."}
    account_for(job, region.ground, seen, distance, remedies, portion(progress, 0.9, 1))
    used = seen.usable
    # In an area, each distinct point is a place of its own.
    places = Locations(distinct(*seen.points[used].T)[1], np.zeros(len(used)))
    incidents = find_incidents(
        job, seen.table, seen.row[used], places, seen.weight[used], reach=0, weight="WEIGHT"
    )
    taken = used[incidents.first]
    return AreaEvents(region.area, seen.points[taken], incidents.weight(), taken)


def load_surfaces(job: Job, region: Region, progress: Progress) -> list[Surface]:
    """Read ``COVARIATE_FIELDS`` and open ``COVARIATE_RASTERS``, in that order. No two get the same name."""
    found = [
        _by_polygon(region, field, *coded(field_values(region.polygons, field, "COVARIATE_FIELDS", part)))
        for field, part in steps(list(dict.fromkeys(job.texts("COVARIATE_FIELDS"))), progress)
    ]
    for layer in job.rasters("COVARIATE_RASTERS"):
        raster = Raster(job, region.ground, layer, setting="COVARIATE_RASTERS")
        raster.require_overlap(region.area.rings.points)
        found.append(_raster_surface(layer.name, raster, job.real("COVARIATE_RADIUS")))
    return [replace(one, name=name) for one, name in zip(found, unique_names([one.name for one in found]))]


def load_area_exposure(
    job: Job, region: Region, events: AreaEvents, covariates: list[Surface], progress: Progress
) -> Surface | None:
    """Read ``EXPOSURE``, if it is set, and raise it to its fitted power if ``FIT_EXPOSURE`` says so."""
    if not job.is_set("EXPOSURE"):
        without_exposure(job)
        return None
    field = job.text("EXPOSURE")
    values = region.polygons.numbers(field, "EXPOSURE", negative=False, progress=portion(progress, 0, 0.2))
    fitted = fit_area_power(events, _by_polygon(region, field, values), covariates, portion(progress, 0.2, 1))
    return _by_polygon(region, field, raised(values, choose_power(job, fitted)))


def _raster_surface(name: str, raster: Raster, radius: float) -> Surface:
    return Surface(name, lambda points, progress: raster.sample(points, radius, progress))


def _by_polygon(region: Region, name: str, values: Array, levels: tuple[str, ...] | None = None) -> Surface:
    """Give each point the value of the polygon that it is in. Where several overlap, the first counts."""
    rings = region.polygons.parts.with_points(region.polygons.coordinates(use_z=False))
    return Surface(
        name,
        lambda points, progress: values[nearest_polygon(rings, region.ground.from_plane(points), progress)],
        levels,
    )


def tile_geometries(ground: Ground, tiles: Tiles, block: slice) -> list[QgsGeometry]:
    """Return a polygon for each of some tiles, in the CRS of the area."""
    rows = np.arange(*np.searchsorted(tiles.rings.line, [block.start, block.stop]))
    return _polygons(ground.lines_from_plane(tiles.rings.select(rows)))


def _polygons(rings: Polylines) -> list[QgsGeometry]:
    """Make a polygon of each run of rings with one ``line``."""
    data = np.ascontiguousarray(rings.points, dtype="<f8").tobytes()
    starts = rings.starts.tolist()
    blobs = [struct.pack("<I", b - a) + data[16 * a : 16 * b] for a, b in zip(starts, starts[1:])]
    bounds = np.flatnonzero(np.diff(rings.line, prepend=-1, append=-1)).tolist()
    return [
        from_wkb(struct.pack("<BII", 1, POLYGON, b - a) + b"".join(blobs[a:b]))
        for a, b in zip(bounds, bounds[1:])
    ]

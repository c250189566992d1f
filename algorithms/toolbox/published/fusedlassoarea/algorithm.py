"""The algorithm ``fusedlassoarea``."""

from __future__ import annotations

from typing import ClassVar

import numpy as np
from qgis.core import QgsGeometry, QgsWkbTypes

from .....core.area.graphs import DEFAULT_RADIUS, GraphKind
from .....core.estimators.fused import AreaEstimate, fused_lasso_area
from .....core.notes import counted, figure
from .....core.numerics.arrays import Array, sum_by
from .....core.numerics.class_breaks import class_breaks
from .....core.progress import Progress, blocks, portion, steps
from ....families.algorithm import Algorithm
from ....families.estimator_algorithm import EVENT_RESULTS
from ....families.exposure import EXPOSURE_RESULTS
from ....families.lasso_zones import (
    FUSION_FIELDS,
    FUSION_RESULTS,
    Zones,
    describe_zones,
    model_arguments,
    model_parameters,
    neighbours_parameter,
    zones_parameter,
)
from ....inputs.covariates import covariate_parameters, fit_exposure_parameter
from ....inputs.domain import load_units
from ....job import parameters
from ....job.job import Job
from ....job.parameters import Parameter
from ....outputs.writing import write_features
from ....styles import graduated
from .area_maps import area_map
from .areas import (
    Region,
    load_area_events,
    load_area_exposure,
    load_region,
    load_surfaces,
    tile_geometries,
    union,
)


class FusedLassoArea(Algorithm):
    """The fused lasso inside polygons."""

    ID = "fusedlassoarea"
    TITLE = "Fused lasso zones in an area"
    SHORT = "Fused lasso"
    GROUP = "published"
    TAGS = (
        "fused lasso, svci, zones, clusters, polygon, area, planar, density, varying coefficients, covariates"
    )
    HELP = """
        Divides a study area into connected zones, each with one intensity, in events per square kilometre. Use it
        for events that are not tied to lines. Zones do not reach across a bay, a lake or a river: places are
        neighbours only if the straight line between them stays in the area.

        All the polygons together make the area, so borders between districts are no barrier. It is cut into
        square cells, and neighbouring cells are fused unless their events differ enough. For more or fewer
        zones, take the smoothing from the log and lower or raise it.

        With covariates, from rasters or from fields of the polygons, each one's effect can also change from
        zone to zone. That takes many events: thousands, for two covariates. With an exposure such as population
        density, the zones are those of equal risk per unit of it.

        The cells have “intensity”, “expected” and “count”, and their zone as “cluster”, where 1 is the most
        intense. “intercept” and the fields that start with “b_” are the zone's coefficients on the log scale,
        per unit of each covariate. “area” is in square metres.

        Method: Yin and Sang, Fused spatial point process intensity estimation with varying coefficients on
        complex constrained domains.
    """
    RESULTS: ClassVar[dict[str, str]] = {
        **EVENT_RESULTS,
        "TOTAL_EXPECTED": "Sum of the expected counts",
        "CELL_SIZE_USED": "Cell size used",
        **FUSION_RESULTS,
        **EXPOSURE_RESULTS,
    }
    FIELDS: ClassVar[dict[str, str]] = {
        **FUSION_FIELDS,
        "cell_id": "Cell number",
        "area": "Area (square {distance})",
    }

    def parameters(self) -> list[Parameter]:
        return [
            parameters.source(
                "AREA",
                "Area",
                "Where events could have been recorded: one polygon or many, with any holes and islands, in any CRS.",
                parameters.POLYGONS,
            ),
            parameters.events(),
            parameters.weight(),
            *model_parameters(),
            parameters.field(
                "COVARIATE_FIELDS",
                "Covariate fields",
                "Fields of the polygons that may explain the events, such as income or land use. Numbers are read as "
                "numbers, also if stored as text. Other text and yes/no fields are categories. Empty values are "
                "unknown. Where polygons overlap, the first counts.",
                "AREA",
                multiple=True,
            ),
            *covariate_parameters(fields=False),
            parameters.field(
                "EXPOSURE",
                "Exposure field",
                "A field of the polygons that intensity is proportional to: a density, such as residents per square "
                "kilometre, not a total. Where it is 0 the intensity is 0, and where it is empty there is no value.",
                "AREA",
            ),
            fit_exposure_parameter(),
            *_graph_parameters(),
            parameters.distance(
                "MAX_SNAP",
                "Greatest distance outside the area",
                "Events up to this far outside count in the nearest cell. The others are left out, with a warning.",
                0,
                advanced=True,
            ),
            parameters.choice(
                "UNIT",
                "Intensity per",
                "The area that intensity is given per. Without a CRS it is always per square layer unit.",
                ["Square kilometre", "Square mile", "Square metre"],
            ),
            parameters.years(),
            *parameters.row_options(),
            parameters.distance(
                "TOLERANCE",
                "Joining tolerance",
                "Gaps between polygons that are narrower than this are closed. If not set: 1 cm, or without a CRS "
                "1e-7 of the diagonal of the area's extent.",
                advanced=True,
            ),
            parameters.seed(),
            parameters.sink(
                "OUTPUT", "Intensity", "The styled cells, in the CRS of the area.", parameters.POLYGONS
            ),
            zones_parameter("area", parameters.POLYGONS),
            parameters.described(
                parameters.dropped(),
                "The events that were not used, each with its attributes, the reason and its distance from the area.",
            ),
            parameters.report(),
        ]

    def execute(self, job: Job) -> None:
        region = load_region(job, job.stage("Reading the area", 0, 10))
        events = load_area_events(job, region, job.stage("Reading the events", 10, 15))
        progress = job.stage("Estimating", 15, 80)
        covariates = load_surfaces(job, region, portion(progress, 0, 0.02))
        estimate = fused_lasso_area(
            events,
            **model_arguments(job),
            covariates=covariates,
            exposure=load_area_exposure(job, region, events, covariates, portion(progress, 0.02, 0.03)),
            radius=job.number("RADIUS"),
            cell_size=job.number("CELL_SIZE"),
            progress=portion(progress, 0.03, 1),
        )
        job.tell(estimate.notes)
        tiles = estimate.tiles
        expected = estimate.integrate()
        total = float(np.nansum(expected))
        job.results.update(TOTAL_EXPECTED=total, CELL_SIZE_USED=tiles.side)
        origin = "" if job.is_set("CELL_SIZE") else ", chosen from the data"
        plain = load_units(job, region.ground, 2)[0]
        job.fact("Area", f"{figure(tiles.size.sum() / plain.length)} {plain.name} of {region.polygons.name}")
        job.fact("Cell size", f"{region.distance(tiles.side)}{origin} ({counted(len(tiles), 'cell')})")
        job.detail("Graph", f"{counted(len(estimate.graph.first), 'pair')} of neighbours")
        job.fact("Expected", f"{total:,.6g} in all, against {events.total:,.6g} observed")
        zones = describe_zones(job, estimate.fit, "area", estimate.pieces.size, estimate.count, region.unit)
        mean = figure(total / tiles.size.sum() * region.unit.length)
        job.finding(f"The {counted(len(events.weight), 'event')} average {mean} per {region.unit.name}.")
        _write(job, region, estimate, expected, zones, job.stage("Writing the cells", 80, 98))
        if job.is_set("REPORT"):
            progress = job.stage("Drawing the report", 98, 99)
            picture = area_map(
                region.area.rings,
                lambda points: estimate.at(points, progress) * region.unit.length,
                class_breaks(expected / tiles.size * region.unit.length, tiles.size),
                unit=f"events per {region.unit.name}",
                distance_unit="m" if region.ground.has_crs else "layer units",
            )
            job.show_map(picture, "The field “intensity”.")


def _graph_parameters() -> list[Parameter]:
    return [
        parameters.distance(
            "CELL_SIZE",
            "Cell size",
            "The side of the squares that zones are made of. If not set, there are about as many cells as events, "
            "but from 1,500 to 20,000.",
            advanced=True,
            automatic=True,
        ),
        parameters.choice(
            "GRAPH",
            "Neighbours",
            "Which cells can be fused directly. The first three give similar maps. The spanning tree has the fewest "
            "links, and gives ragged zones. No link ever leaves the area.",
            ["Nearest neighbours", "Within a radius", "Delaunay triangulation", "Minimum spanning tree"],
            int(GraphKind.DELAUNAY),
            advanced=True,
        ),
        neighbours_parameter(),
        parameters.distance(
            "RADIUS",
            "Radius of neighbours",
            f"For the graph within a radius: cells this close are linked. If not set, {DEFAULT_RADIUS:g} cell sizes.",
            advanced=True,
        ),
    ]


def _write(
    job: Job, region: Region, estimate: AreaEstimate, expected: Array, zones: Zones, progress: Progress
) -> None:
    tiles = estimate.tiles
    legend = f"events per {region.unit.name}"
    polygons = [
        polygon
        for block in blocks(len(tiles), 5000, portion(progress, 0, 0.2))
        for polygon in tile_geometries(region.ground, tiles, block)
    ]
    zone = np.empty(len(tiles), dtype=np.int64)
    zone[estimate.piece_tile] = estimate.fit.zone
    columns = {
        "cell_id": np.arange(1, len(tiles) + 1),
        "area": tiles.size,
        "count": sum_by(estimate.piece_tile, estimate.count, len(tiles)),
        "expected": expected,
        "intensity": expected / tiles.size * region.unit.length,
        **zones.of(zone),
    }
    write_features(
        job,
        "OUTPUT",
        columns,
        wkb_type=QgsWkbTypes.Type.Polygon,
        crs=region.ground.crs,
        geometries=polygons.__getitem__,
        style=graduated("intensity", legend, columns["intensity"], tiles.size),
        progress=portion(progress, 0.2, 0.6),
    )
    if not job.is_set("ZONES"):
        return
    members: list[list[QgsGeometry]] = [[] for _ in range(estimate.fit.zone_count)]
    for number, polygon in zip(zone.tolist(), polygons):
        members[number].append(polygon)
    merged = [union(own, part) for own, part in steps(members, portion(progress, 0.6, 0.95))]
    for outline in merged:
        outline.convertToMultiType()
    write_features(
        job,
        "ZONES",
        zones.columns,
        wkb_type=QgsWkbTypes.Type.MultiPolygon,
        crs=region.ground.crs,
        geometries=merged.__getitem__,
        style=graduated("intensity", legend, zones.totals["intensity"], zones.totals["area"]),
        progress=portion(progress, 0.95, 1),
    )

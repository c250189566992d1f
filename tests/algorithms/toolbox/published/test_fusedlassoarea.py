"""The fused lasso inside polygons, in QGIS, with GEOS as the oracle of its geometry."""

import numpy as np
import pytest
from qgis.core import QgsGeometry, QgsGraduatedSymbolRenderer, QgsProcessingException, QgsRectangle

from netintensity.core.area.graphs import GraphKind, connect
from netintensity.core.area.outline import build_area
from netintensity.core.area.tiles import tile_area
from support.areas import COAST, COAST_SIZE, INLET, box, busy_west_bank, jagged, scattered
from support.layers import ORIGIN, Log, coordinates, layer, point_layer, reprojected, run
from support.rasters import raster_layer


def polygon(*rings, origin=ORIGIN):
    return "Polygon (" + ", ".join(f"({coordinates([*ring, ring[0]], origin)})" for ring in rings) + ")"


def coast():
    return layer("Polygon", [polygon(INLET, COAST[1], COAST[3]), *(polygon(COAST[i]) for i in (2, 4, 5))])


def districts(gap=0.0, **fields):
    return layer("Polygon", [polygon(box(0, 0, 500, 1000)), polygon(box(500 + gap, 0, 1000, 1000))], **fields)


def lattice(left, right, step):
    return [(x, y) for x in np.arange(left + step / 2, right, step) for y in np.arange(step / 2, 1000, step)]


def in_area(area, points, **settings):
    events = settings.pop("EVENTS", None) or point_layer(points)
    return run(
        "fusedlassoarea", AREA=area, EVENTS=events, **{"CELL_SIZE": 60, "ZONES": "memory:", **settings}
    )


@pytest.mark.parametrize("seed", range(2))
def test_tiles_and_edges_agree_with_geos(seed):
    rings = [jagged(120, seed), jagged(30, seed) / 5]
    shape = QgsGeometry.fromWkt(polygon(*rings, origin=0))
    tiles = tile_area(build_area(rings), 55)
    for square in np.unique(tiles.square):
        own = np.flatnonzero(tiles.square == square)
        low = tiles.origin + 55 * np.floor((tiles.points[own[0]] - tiles.origin) / 55)
        theirs = shape.intersection(
            QgsGeometry.fromRect(QgsRectangle(*low, *low + 55))
        ).asGeometryCollection()
        np.testing.assert_allclose(sorted(tiles.size[own]), sorted(part.area() for part in theirs), atol=1e-6)
    engine = QgsGeometry.createGeometryEngine(shape.constGet())
    engine.prepareGeometry()
    for kind in GraphKind:
        graph = connect(tiles, kind, neighbours=8, radius=200, seed=1)
        assert len(graph.first) > 0.8 * len(graph.points)
        for ends in zip(graph.points[graph.first], graph.points[graph.second]):
            edge = QgsGeometry.fromWkt(f"LineString ({coordinates(ends, 0)})")
            assert engine.contains(edge.constGet())


def test_cells_and_zones_cover_the_area(tmp_path):
    points = busy_west_bank()
    result = in_area(coast(), points, DROPPED="memory:", REPORT=str(tmp_path / "report.html"))
    assert result["OUTPUT"].fields().names() == [
        "cell_id",
        "area",
        "count",
        "expected",
        "intensity",
        "cluster",
        "intercept",
    ]
    for output in ("OUTPUT", "ZONES"):
        shapes = [feature.geometry() for feature in result[output].getFeatures()]
        assert all(shape.isGeosValid() for shape in shapes)
        np.testing.assert_allclose(
            [shape.area() for shape in shapes], result.column("area", output), atol=1e-4
        )
        assert result.column("area", output).sum() == pytest.approx(COAST_SIZE)
        assert result.column("count", output).sum() == result["EVENTS_USED"]
        assert result.column("expected", output).sum() == pytest.approx(result["EVENTS_USED"])
        assert isinstance(result[output].renderer(), QgsGraduatedSymbolRenderer)
    assert result["OUTPUT"].renderer().ranges()[-1].label().endswith("events per km²")
    assert 0 < result["EVENTS_DROPPED"] == len(points) - result["EVENTS_USED"]
    assert set(result.column("reason", "DROPPED")) == {"outside the area"}
    assert "Map of events per km²" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(("gap", "zones"), [(0, 1), (0.004, 1), (-100, 1), (2, 2)])
def test_only_a_real_gap_between_districts_is_a_barrier(gap, zones):
    result = in_area(districts(gap), lattice(0, 1000, 50))
    assert result["ZONE_COUNT"] == zones
    np.testing.assert_allclose(result.column("intensity"), 400, rtol=0.005)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:3035"])
def test_any_crs_gives_events_per_square_kilometre_on_the_ground(crs):
    area = reprojected(districts(), crs)
    result = in_area(area, lattice(0, 1000, 50), GRAPH=0)
    np.testing.assert_allclose(result.column("intensity"), 400, rtol=0.002)
    assert result["OUTPUT"].crs() == area.crs()
    assert result["ZONES"].extent().area() == pytest.approx(area.extent().area(), rel=1e-4)


def test_without_a_crs():
    events = point_layer(lattice(0, 1000, 100), crs=None)
    result = in_area(districts(crs=None), None, EVENTS=events)
    np.testing.assert_allclose(result.column("intensity"), 1e-4)


def test_fields_rasters_and_exposure(tmp_path):
    area = districts(use=["shops", "homes"], people=["8", "2"])
    points = lattice(0, 500, 25) + lattice(500, 1000, 50)
    raster = raster_layer(tmp_path / "light.tif", [[3.0, 1.0]] * 2, cell=500)
    for settings, field, value in (
        ({"COVARIATE_FIELDS": ["use"]}, None, np.log(4)),
        ({"COVARIATE_FIELDS": ["people"]}, "b_people", np.log(4) / 6),
        ({"COVARIATE_RASTERS": [raster]}, None, np.log(4) / 2),
        ({"EXPOSURE": "people"}, "intercept", np.log(200)),
    ):
        result = in_area(area, points, **settings)
        assert result["ZONE_COUNT"] == 1
        found = result.column(field or result["ZONES"].fields().names()[-1], "ZONES")
        np.testing.assert_allclose(np.abs(found), value, rtol=0.02)


def test_invalid_curved_and_missing_polygons():
    bow_tie = polygon([(0, 0), (400, 400), (400, 0), (0, 400)])
    disc = f"CurvePolygon (CircularString ({coordinates([(600, 200), (800, 200), (600, 200)])}))"
    result = in_area(layer("CurvePolygon", [bow_tie, None, disc]), scattered(60, 0, 0, 800, 400))
    assert result.column("area").sum() == pytest.approx(80_000 + np.pi * 100**2, rel=1e-3)
    assert "Repaired 1 invalid polygon" in result.warnings
    assert "Skipped 1 feature" in result.warnings


def test_refusals():
    points = lattice(0, 1000, 100)
    for area, events, settings, message in (
        (districts(), [(9e4, 0)], {}, r"\[EVENTS\].*is in the area. The extent"),
        (layer("Polygon", [None]), points, {}, r"\[AREA\].*no polygons"),
        (layer("Polygon", [polygon([(0, 0), (5, 5), (9, 9)])]), points, {}, r"\[AREA\].*no extent"),
        (districts(), points, {"CELL_SIZE": 0.01}, r"\[CELL_SIZE\].*Use 2 or more"),
        (districts(), points, {"feedback": Log(cancel_at=30)}, "Cancelled"),
    ):
        with pytest.raises(QgsProcessingException, match=message):
            in_area(area, events, **settings)


def test_years_and_incidents():
    points = lattice(0, 1000, 100)
    square = layer("Polygon", [polygon([(0, 0), (1000, 0), (1000, 1000), (0, 1000)])])
    result = in_area(square, None, EVENTS=point_layer(points * 2, case=["a"] * 200), INCIDENT="case", YEARS=4)
    np.testing.assert_allclose(result.column("intensity"), 50, rtol=0.005)
    assert "The 100 events average" in result.log
    assert " km² of " in result.log

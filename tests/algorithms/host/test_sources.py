"""Each layer is read once and by row, with its selection, and leads back to its features."""

import json

import numpy as np
import pytest
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsDatumTransform,
    QgsGeometry,
    QgsProcessingFeatureSourceDefinition,
)

from netintensity.core.numerics.stereographic import Stereographic
from support.layers import layer, line_layer, point_layer, run

ROADS = [[(0, 0), (100, 0)], [(100, 0), (200, 0)], [(200.5, 0), (300, 0)]]


def test_attributes_stay_with_their_geometry_when_feature_ids_repeat(tmp_path):
    features = [
        {
            "type": "Feature",
            "properties": {"id": number, "flow": flow},
            "geometry": {"type": "LineString", "coordinates": [[row / 1000, 0], [(row + 1) / 1000, 0]]},
        }
        for row, (number, flow) in enumerate([(7, 10), (7, 20), (8, 30)])
    ]
    (tmp_path / "l.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    result = run("lixelize", LINES=str(tmp_path / "l.geojson"), LIXEL_LENGTH=500)
    assert result.column("flow").tolist() == [10, 20, 30]


def test_a_selection_and_a_limit_are_obeyed(project):
    lines = project.addMapLayer(line_layer(ROADS))
    lines.selectByIds([2, 3])
    for definition, ids in (((True,), {2, 3}), ((False, 2), {1, 2})):
        source = QgsProcessingFeatureSourceDefinition(lines.id(), *definition)
        assert set(run("lixelize", LINES=source).column("line_id")) == ids


@pytest.mark.parametrize("keys", [["A1", None, "C3"], [2**40, None, 5]])
@pytest.mark.parametrize("name", ["heatkernel", "snapevents", "simulate", "checknetwork", "lixelize"])
def test_the_key_field_follows_line_id(name, keys):
    given = {"EVENTS": point_layer([(50, 0), (150, 0), (250, 0)]), "BANDWIDTH": 20, "LINE_KEY": "code"}
    features = run(name, LINES=line_layer(ROADS, code=keys), **given)["OUTPUT"].getFeatures()
    assert {each["line_id"]: each["line_key"] or None for each in features} == dict(zip((1, 2, 3), keys))


def test_style_changes_a_layer_that_is_not_in_the_project():
    lines = line_layer(ROADS, flow=[1.0, 5.0, 20.0])
    run("style", INPUT=lines, FIELD="flow")
    assert lines.renderer().classAttribute() == "flow"


def test_events_reach_the_lines_by_the_datum_transformation_of_the_project(project):
    source, target = QgsCoordinateReferenceSystem("EPSG:23030"), QgsCoordinateReferenceSystem("EPSG:4326")
    operations = [each for each in QgsDatumTransform.operations(source, target) if each.isAvailable]
    for operation in operations[:4]:
        context = QgsCoordinateTransformContext()
        context.addCoordinateOperation(source, target, operation.proj)
        project.setTransformContext(context)
        road = QgsGeometry.fromWkt("LineString (440000 4472000, 440100 4472000, 440100 4472100)")
        road.transform(QgsCoordinateTransform(source, target, context))
        events = layer("Point", ["Point (440050 4472000)", "Point (440100 4472050)"], "EPSG:23030")
        result = run("snapevents", LINES=layer("LineString", [road.asWkt(12)], "EPSG:4326"), EVENTS=events)
        assert result.column("distance").max() < 0.01


@pytest.mark.parametrize(("longitude", "latitude"), [(-73.6, 45.5), (179.9, -17), (10, 0), (40, -88)])
def test_the_local_plane_is_the_stereographic_projection_of_proj(longitude, latitude):
    degrees = np.random.default_rng(1).uniform(-1.9, 1.9, (20, 2)) + np.array([longitude, latitude])
    degrees[:, 0] = (degrees[:, 0] + 180) % 360 - 180
    system = QgsCoordinateReferenceSystem.fromProj(
        f"+proj=sterea +lat_0={latitude} +lon_0={longitude} +datum=WGS84"
    )
    theirs = QgsCoordinateTransform(
        QgsCoordinateReferenceSystem("EPSG:4326"), system, QgsCoordinateTransformContext()
    )
    plane = Stereographic(longitude, latitude)
    points = plane.forward(degrees)
    np.testing.assert_allclose(
        points, [list(theirs.transform(*each)) for each in degrees.tolist()], atol=1e-5
    )
    np.testing.assert_allclose(plane.inverse(points), degrees, atol=1e-11)

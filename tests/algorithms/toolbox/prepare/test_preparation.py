"""lixelize, snapevents, sampledata and style."""

import numpy as np
import processing
import pytest
from qgis.core import QgsGraduatedSymbolRenderer, QgsProcessingException

from support.layers import ORIGIN, column, line_layer, opened, point_layer, reprojected, run
from support.networks import STAR


def test_lixelize_counts_and_matches_the_estimators():
    inputs = {"LINES": line_layer(STAR), "EVENTS": point_layer([(5, 1), (0, 420)]), "LIXEL_LENGTH": 300}
    lixels, heat = run("lixelize", **inputs), run("heatkernel", **inputs, BANDWIDTH=50)
    assert lixels["LIXELS"] == 12
    for field in ("lixel_id", "line_id", "length", "count"):
        np.testing.assert_array_equal(lixels.column(field), heat.column(field))


@pytest.mark.parametrize("suffix", ["gpkg", "shp"])
def test_fields_named_fid_length_or_count_lose_no_row(suffix, tmp_path):
    fields = {"fid": [7, 7, 7], "length": ["a", "b", "c"], "COUNT": [1.5, 2.5, None]}
    inputs = {
        "LINES": line_layer(STAR, **fields),
        "EVENTS": point_layer([(5, 1), (0, 420), (7, 0)], **fields),
    }
    lixels = run("lixelize", **inputs, LIXEL_LENGTH=500, OUTPUT=str(tmp_path / f"lixels.{suffix}"))
    assert lixels.column("length").tolist() == [500] * 6
    assert lixels.column("fid_2").tolist() == [7] * 6
    assert lixels.column("length_2").tolist() == ["abc"[line - 1] for line in lixels.column("line_id")]
    assert "“COUNT” of “streets” is copied as “COUNT_2”" in lixels.log
    snapped = run("snapevents", **inputs, OUTPUT=str(tmp_path / f"snapped.{suffix}"))
    assert snapped.column("length").tolist() == ["a", "b", "c"]


def test_snapevents_moves_points_into_the_lines_crs():
    events = reprojected(point_layer([(300, 40), (-7, 500), (400, 400)]), "EPSG:4326")
    result = run("snapevents", LINES=line_layer(STAR), EVENTS=events, DROPPED="memory:")
    moved = [tuple(feature.geometry().asPoint()) for feature in result["OUTPUT"].getFeatures()]
    np.testing.assert_allclose(moved - ORIGIN, [(300, 0), (0, 500)], atol=1e-4)
    np.testing.assert_allclose(result.column("distance"), [40, 7], atol=1e-4)
    assert result.column("line_id").tolist() == [1, 2]
    assert result.column("event_id", "DROPPED").tolist() == [3]
    assert result["DROPPED"].crs() == events.crs()


def test_the_sample_town_is_clean_and_seeded():
    town, same, other = (
        run("sampledata", LINES="memory:", EVENTS="memory:", SEED=seed) for seed in (1, 1, 2)
    )
    assert town["LINES"].fields().names() == ["name", "road_class", "traffic", "speed"]
    assert town.column("hour", "EVENTS").tolist() == same.column("hour", "EVENTS").tolist()
    assert town.column("hour", "EVENTS").tolist() != other.column("hour", "EVENTS").tolist()
    result = run("heatkernel", LINES=town["LINES"], EVENTS=town["EVENTS"])
    assert result["EVENTS_USED"] == 600
    assert "in 1 connected piece" in result.log
    assert not result.warnings


def test_style_maps_any_field_of_a_layer_in_place(project):
    odd = 'a "b" <c>'
    streets = project.addMapLayer(line_layer(STAR, **{odd: [0.1, 5.0, 90.0]}))
    processing.run("netintensity:style", {"INPUT": streets, "FIELD": odd, "LEGEND_UNIT": "per <km>"})
    assert streets.renderer().classAttribute() == odd
    assert streets.renderer().ranges()[-1].label().endswith("per <km>")
    with pytest.raises(QgsProcessingException, match="no field “intensity”"):
        processing.run("netintensity:style", {"INPUT": streets})


@pytest.mark.parametrize("save", [True, False])
def test_style_is_saved_with_the_file_on_request(save, tmp_path):
    path = str(tmp_path / "plain.gpkg")
    processing.run(
        "native:savefeatures", {"INPUT": line_layer(STAR, intensity=[1.0, 2.0, 9.0]), "OUTPUT": path}
    )
    processing.run("netintensity:style", {"INPUT": path, "SAVE": save})
    assert isinstance(opened(path).renderer(), QgsGraduatedSymbolRenderer) == save
    assert column(path, "intensity").tolist() == [1, 2, 9]

"""Events in files as people save them."""

import json

import processing
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer

from support.layers import line_layer, point_layer, reprojected, run

POINTS = "x,y,victims\n500010.5,5000001.25,2\n500300.25,4999998.5,1.5\n500700,5000003,3\n"
COMMAS = POINTS.replace(",", ";").replace(".", ",")


def heat(events):
    return run(
        "heatkernel", LINES=line_layer([[(0, 0), (1000, 0)]]), EVENTS=events, WEIGHT="victims", BANDWIDTH=50
    )


def text_layer(folder, text, options="", encoding="utf-8"):
    path = folder / "données 2026.csv"
    path.write_bytes(text.encode(encoding))
    return QgsVectorLayer(
        f"{path.as_uri()}?type=csv&xField=x&yField=y&crs=EPSG:32633&{options}", "table", "delimitedtext"
    )


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (POINTS, ""),
        ("\ufeff" + POINTS.replace("\n", "\r\n") + "\r\n", ""),
        (COMMAS, "delimiter=;&decimalPoint=,"),
        (COMMAS, "delimiter=;&decimalPoint=,&detectTypes=no"),
        (POINTS.replace(",1.5", ',"1,5"'), ""),
    ],
)
def test_a_csv_file_gives_the_clean_result(text, options, tmp_path):
    result = heat(text_layer(tmp_path, text, options))
    assert result["TOTAL_EXPECTED"] == pytest.approx(6.5)
    assert not result.warnings


def test_rows_that_qgis_could_not_load_are_reported(tmp_path):
    result = heat(text_layer(tmp_path, COMMAS, "delimiter=;"))
    assert result["EVENTS_USED"] == 1
    assert "2 rows of “table”" in result.warnings
    assert "Decimal separator is comma" in result.warnings


def test_a_filter_is_not_mistaken_for_lost_rows(tmp_path):
    layer = text_layer(tmp_path, POINTS)
    layer.setSubsetString("victims > 1.7")
    result = heat(layer)
    assert (result["EVENTS_USED"], result.warnings) == (2, "")


@pytest.mark.parametrize(
    ("text", "encoding"), [(COMMAS, "utf-8"), ("Crashes\n" + POINTS, "utf-8"), (POINTS, "utf-16")]
)
def test_a_csv_file_loaded_with_the_wrong_settings_says_what_to_check(text, encoding, tmp_path):
    with pytest.raises(
        QgsProcessingException, match="encoding, the delimiter|Incorrect parameter value for EVENTS"
    ):
        heat(text_layer(tmp_path, text, encoding=encoding))


def test_a_csv_path_without_geometry_says_how_to_add_it(tmp_path):
    (tmp_path / "plain.csv").write_text(POINTS)
    with pytest.raises(QgsProcessingException, match="Add Delimited Text Layer"):
        heat(str(tmp_path / "plain.csv"))


def test_a_shapefile_with_text_numbers_and_without_its_prj(tmp_path):
    events = point_layer([(10, 0), (300, 0)], victims=["2", "1,5"])
    processing.run("native:savefeatures", {"INPUT": events, "OUTPUT": str(tmp_path / "e.shp")})
    (tmp_path / "e.prj").unlink()
    result = heat(str(tmp_path / "e.shp"))
    assert result["TOTAL_EXPECTED"] == pytest.approx(3.5)
    assert "assumed to be the same" in result.warnings


def geojson(folder, geometries, values):
    features = [
        {"type": "Feature", "geometry": g, "properties": {"victims": v}} for g, v in zip(geometries, values)
    ]
    (folder / "e.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features}), "utf-8-sig"
    )
    return str(folder / "e.geojson")


def test_geojson_with_a_byte_order_mark_and_mixed_geometries(tmp_path):
    (feature,) = reprojected(point_layer([(10, 0)]), "EPSG:4326").getFeatures()
    point = list(feature.geometry().asPoint())
    geometries = [
        {"type": "Point", "coordinates": point},
        {"type": "MultiPoint", "coordinates": [point]},
        None,
    ]
    result = heat(geojson(tmp_path, geometries, ["2", "1,5", "1"]))
    assert result["TOTAL_EXPECTED"] == pytest.approx(3.5)
    assert "no geometry" in result.warnings


def test_geojson_that_mixes_numbers_and_text_is_explained(tmp_path):
    with pytest.raises(QgsProcessingException, match="“victims”.*mixes numbers and text"):
        heat(geojson(tmp_path, [{"type": "Point", "coordinates": [15.001, 45.1535]}] * 2, [2, "1,5"]))


def test_geojson_in_metres_is_explained(tmp_path):
    with pytest.raises(QgsProcessingException, match="CRS looks wrong.*EPSG:32633"):
        heat(geojson(tmp_path, [{"type": "Point", "coordinates": [500_010, 5_000_000]}], [1]))

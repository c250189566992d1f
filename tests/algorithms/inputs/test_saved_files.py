"""Events in files as people save them."""

import json

import processing
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer

from support.layers import layer, line_layer, point_layer, reprojected, run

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
    assert "2 of the 3 rows of “table”" in result.warnings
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


def rows_with(note):
    notes = ["Mill Road", "Mill Road", note, *["Mill Road"] * 7]
    return "x,y,victims,note\n" + "".join(
        f"{500010 + 40 * n},5000000,1,{text}\n" for n, text in enumerate(notes)
    )


@pytest.mark.parametrize("by_path", [False, True])
@pytest.mark.parametrize("note", ['hit a 6" kerb', '"Old" Mill Road', '"Mill Road'])
def test_every_row_that_a_stray_quote_costs_is_counted(note, by_path, tmp_path):
    table = text_layer(tmp_path, rows_with(note))
    result = heat(str(tmp_path / "données 2026.csv") if by_path else table)
    lost = 10 - result["EVENTS_USED"]
    assert (f"{lost} of the 10 rows" in result.warnings and "Line 4" in result.warnings) == (lost > 0)
    assert by_path or lost > 0


@pytest.mark.parametrize("note", ['"two\nlines, and a comma"', '"a 6"" kerb"', '"a\n\n1,2,3,4\nb"'])
def test_well_quoted_text_is_no_lost_row(note, tmp_path):
    result = heat(text_layer(tmp_path, rows_with(note) + "\n,,,\n"))
    assert (result["EVENTS_USED"], result.warnings) == (10, "")


def test_mixed_line_endings_are_named(tmp_path):
    result = heat(text_layer(tmp_path, rows_with("").replace("\n", "\r\n", 5)))
    assert result["EVENTS_USED"] == 10 or "two kinds of line ending" in result.warnings


def test_lost_rows_of_lines_are_counted(tmp_path):
    path = tmp_path / "lines.csv"
    path.write_text('WKT\n"LINESTRING(500000 5000000,501000 5000000)"\n"LINESTRING(5000"\n')
    lines = QgsVectorLayer(f"{path.as_uri()}?type=csv&wktField=WKT&crs=EPSG:32633", "roads", "delimitedtext")
    assert "1 of the 2 rows of “roads”" in run("lixelize", LINES=lines).warnings


def in_degrees(header, delimiter=",", mark="."):
    events = reprojected(point_layer([(10.5, 1.25), (300.25, -1.5), (700, 3)]), "EPSG:4326")
    places = [feature.geometry().asPoint() for feature in events.getFeatures()]
    rows = [(f"{p.y():.9f}", f"{p.x():.9f}", weight) for p, weight in zip(places, ("2", "1.5", "3"))]
    return "\n".join([header, *(delimiter.join(row).replace(".", mark) for row in rows)]) + "\n"


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
@pytest.mark.parametrize(
    "form", [("lat,lon,victims",), ("Crash Latitude;LONGITUDE;victims", ";", ","), ("Y,X,victims",), None]
)
def test_a_plain_table_with_evident_coordinates_is_taken(form, suffix, tmp_path):
    (tmp_path / "plain.csv").write_text(in_degrees(*form) if form else POINTS)
    if suffix != "csv":
        gdal.VectorTranslate(str(tmp_path / f"plain.{suffix}"), str(tmp_path / "plain.csv"))
    result, clean = heat(str(tmp_path / f"plain.{suffix}")), heat(text_layer(tmp_path, POINTS))
    assert result.column("expected") == pytest.approx(clean.column("expected"), abs=1e-4)
    assert ("EPSG:4326" if form else "EPSG:32633") in result.log


def test_unreadable_coordinates_of_a_plain_table_are_listed(tmp_path):
    (tmp_path / "plain.csv").write_text(in_degrees("lat,lon,victims") + ",,1\nunknown,15,1\n")
    lines = line_layer([[(0, 0), (1000, 0)]])
    result = run("snapevents", LINES=lines, EVENTS=str(tmp_path / "plain.csv"), DROPPED="memory:")
    assert sorted(result.column("reason", "DROPPED")) == ["invalid coordinates", "no geometry"]


@pytest.mark.parametrize(
    ("suffix", "advice"),
    [("csv", "Add Delimited Text Layer.*delimitedtext://"), ("xlsx", "Create points layer")],
)
def test_a_table_of_unknown_coordinates_gets_the_advice_for_its_format(suffix, advice, tmp_path):
    (tmp_path / "plain.csv").write_text(POINTS.replace("\n5", "\n6"))
    gdal.VectorTranslate(str(tmp_path / "plain.xlsx"), str(tmp_path / "plain.csv"))
    with pytest.raises(QgsProcessingException, match=advice):
        heat(str(tmp_path / f"plain.{suffix}"))


def test_a_file_that_qgis_cannot_open_is_not_called_missing(tmp_path):
    (tmp_path / "wide.csv").write_bytes(bytes(50))
    with pytest.raises(QgsProcessingException, match="wide.csv.*UTF-8|Add Delimited Text Layer"):
        heat(str(tmp_path / "wide.csv"))


def test_polygons_are_sent_to_centroids():
    with pytest.raises(QgsProcessingException, match="holds polygons.*Centroids"):
        heat(layer("Polygon", ["Polygon ((0 0, 5 0, 0 5, 0 0))"], victims=[1]))


GPX = """<gpx version="1.1" creator="test"><trk><trkseg>
<trkpt lat="45" lon="15"/><trkpt lat="45" lon="15.01"/></trkseg></trk></gpx>"""
OSM = """<?xml version="1.0"?><osm version="0.6"><node id="1" lat="45" lon="15"/><node id="2" lat="45" lon="15.01"/>
<way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way></osm>"""


@pytest.mark.parametrize(("name", "text", "right"), [("walk.gpx", GPX, "tracks"), ("town.osm", OSM, "lines")])
def test_the_layers_of_a_file_are_named(name, text, right, tmp_path):
    (tmp_path / name).write_text(text)
    with pytest.raises(QgsProcessingException, match=f"has the layers .*{name}.layername={right}"):
        run("lixelize", LINES=str(tmp_path / name))
    assert run("lixelize", LINES=f"{tmp_path / name}|layername={right}").column("length").sum() > 780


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

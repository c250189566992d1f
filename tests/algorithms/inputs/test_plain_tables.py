"""Tables without geometry: their encodings, their headers, and which columns are coordinates."""

import numpy as np
import pytest
from osgeo import gdal
from qgis.core import QgsProcessingException, QgsVectorLayer

from support.layers import line_layer, point_layer, reprojected, run

ALONG = np.arange(50, 1000, 80) + 0.25
ROAD = [[(0, 0), (1000, 0)]]


def columns():
    """Return events along the road, in metres and in degrees."""
    events = point_layer([(x, x / 400) for x in ALONG])
    metres, degrees = (
        np.array([tuple(feature.geometry().asPoint()) for feature in layer.getFeatures()])
        for layer in (events, reprojected(events, "EPSG:4326"))
    )
    return metres.T.tolist(), degrees.T.tolist()


def as_text(table, delimiter=","):
    rows = [list(table), *zip(*table.values())]
    return "".join(delimiter.join(map(str, row)) + "\r\n" for row in rows)


def assert_on_the_road(events, **settings):
    result = run(
        "heatkernel", LINES=line_layer(ROAD), EVENTS=events, BANDWIDTH=50, LIXEL_LENGTH=40, **settings
    )
    np.testing.assert_array_equal(result.column("count"), np.histogram(ALONG, np.arange(0, 1001, 40))[0])
    return result


@pytest.mark.parametrize(
    ("above", "delimiter", "encoding", "suffix"),
    [
        ("", "\t", "utf-16", "txt"),
        ("", ",", "utf-16-le", "csv"),
        ("", ";", "cp1252", "csv"),
        ("", "|", "utf-8", "csv"),
        ("sep=;\r\n", ";", "utf-8-sig", "csv"),
        ("Crashes, 2019 to 2023\r\n\r\n", ";", "utf-8", "csv"),
        ("Crashes,,\r\nExported:,2024-03-31,\r\n,,\r\n", ",", "utf-8", "csv"),
    ],
)
def test_text_files_as_spreadsheets_save_them(above, delimiter, encoding, suffix, tmp_path):
    longitude, latitude = columns()[1]
    table = {"Längengrad": longitude, "Breitengrad": latitude, "Größe": [1] * len(ALONG)}
    path = tmp_path / f"crashes.{suffix}"
    path.write_bytes((above + as_text(table, delimiter)).encode(encoding))
    result = assert_on_the_road(str(path), WEIGHT="Größe")
    assert (result.warnings, "of “crashes” used" in result.log) == ("", True)


def test_a_titled_file_that_is_loaded_is_read_and_is_never_overwritten(tmp_path):
    path = tmp_path / "crashes.csv"
    path.write_text("Crashes,\n" + as_text(dict(zip("xy", columns()[0]))))
    assert_on_the_road(QgsVectorLayer(str(path), "loaded"))
    with pytest.raises(QgsProcessingException, match="OUTPUT"):
        assert_on_the_road(str(path), OUTPUT=str(path))
    assert path.read_text().startswith("Crashes")


def test_a_title_above_the_header_of_a_spreadsheet(tmp_path):
    table = {**dict(zip(("POINT_X", "POINT_Y"), columns()[0])), "n": [1] * len(ALONG)}
    (tmp_path / "rows.csv").write_text("Field1,Field2,Field3\nCrashes,,\n" + as_text(table))
    gdal.VectorTranslate(str(tmp_path / "crashes.xlsx"), str(tmp_path / "rows.csv"))
    assert_on_the_road(str(tmp_path / "crashes.xlsx"), WEIGHT="n")


@pytest.mark.parametrize(
    ("names", "in_degrees", "is_guess"),
    [
        (("XGCSWGS84", "YGCSWGS84"), True, False),
        (("decimalLongitude", "decimalLatitude"), True, False),
        (("RECHTSWERT", "HOCHWERT"), False, True),
        (("a", "b"), True, True),
        (("lat", "lon"), True, True),
    ],
)
def test_coordinates_are_found_by_where_they_fall(names, in_degrees, is_guess, tmp_path):
    x, y = columns()[in_degrees]
    table = {"id": range(len(x)), names[1]: y, "hour": [15] * len(x), names[0]: x, "speed": [45] * len(x)}
    (tmp_path / "crashes.csv").write_text(as_text(table))
    result = assert_on_the_road(str(tmp_path / "crashes.csv"))
    assert f"“{names[0]}” and “{names[1]}” are read as X and Y" in (
        result.warnings if is_guess else result.log
    )


@pytest.mark.parametrize("missing", ["", 0])
def test_the_fuller_of_two_pairs_is_taken(missing, tmp_path):
    metres, degrees = columns()
    gappy = ([missing] * 4 + values[4:] for values in degrees)
    table = dict(zip(("LONGITUDE", "LATITUDE", "X_COORD", "Y_COORD"), (*gappy, *metres)))
    (tmp_path / "crashes.csv").write_text(as_text(table))
    assert_on_the_road(str(tmp_path / "crashes.csv"))


def test_counts_and_codes_are_not_taken_for_degrees(tmp_path):
    (tmp_path / "crashes.csv").write_text(as_text({"hour": [15] * 9, "speed": [45.1535] * 9}))
    with pytest.raises(QgsProcessingException, match="has a point geometry"):
        assert_on_the_road(str(tmp_path / "crashes.csv"))

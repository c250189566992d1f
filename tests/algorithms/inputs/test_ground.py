"""Distances are metres on the ground in any CRS."""

import numpy as np
import pytest
from qgis.core import QgsCoordinateReferenceSystem, QgsDistanceArea, QgsProcessingException

from support.layers import line_layer, point_layer, reprojected, run, shared_inputs

STREETS = [[(-2000, 0), (2000, 0)], [(100, 0), (150, 900), (100, 1700)], [(-700, 0), (-800, -1300)]]
CRASHES = [(50, 20), (140, 400), (-900, -90), (1900, 5), (600, 130)]
FEET = QgsCoordinateReferenceSystem.fromProj("+proj=tmerc +lon_0=15 +datum=WGS84 +units=us-ft +no_defs")


def heat(lines, events, **settings):
    return run("heatkernel", LINES=lines, EVENTS=events, **{"BANDWIDTH": 300, "LIXEL_LENGTH": 73, **settings})


def assert_same_map(result, plain):
    assert result["EVENTS_DROPPED"] == plain["EVENTS_DROPPED"] == 1
    for field in ("length", "intensity"):
        ours, theirs = np.sort(result.column(field)), np.sort(plain.column(field))
        np.testing.assert_allclose(ours, theirs, atol=0.002 * theirs.max())


@pytest.mark.parametrize(
    ("lines_crs", "events_crs"),
    [
        ("EPSG:4326", "EPSG:4326"),
        ("EPSG:3857", "EPSG:3857"),
        (FEET, FEET),
        ("EPSG:32633", "EPSG:4326"),
        ("EPSG:3857", FEET),
        ("EPSG:32636", FEET),
    ],
)
def test_every_crs_gives_the_map_of_a_good_local_projection(lines_crs, events_crs):
    lines, events = line_layer(STREETS), point_layer(CRASHES)
    moved = reprojected(lines, lines_crs)
    result = heat(moved, reprojected(events, events_crs))
    assert_same_map(result, heat(lines, events))
    assert result["OUTPUT"].crs() == moved.crs()
    assert result["OUTPUT"].extent().width() == pytest.approx(moved.extent().width(), rel=1e-6)
    assert result["OUTPUT"].extent().yMaximum() == pytest.approx(moved.extent().yMaximum(), rel=1e-8)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_across_the_antimeridian(crs):
    local = QgsCoordinateReferenceSystem.fromProj("+proj=tmerc +lon_0=180 +lat_0=-9 +datum=WGS84 +no_defs")
    lines, events = line_layer(STREETS, local, origin=0), point_layer(CRASHES, local, origin=0)
    result = heat(reprojected(lines, crs), reprojected(events, crs))
    assert_same_map(result, heat(lines, events))
    if crs == "EPSG:4326":
        assert max(f.geometry().length() for f in result["OUTPUT"].getFeatures()) < 0.001


def test_an_end_drawn_on_a_long_line_in_degrees_stays_joined():
    lines = line_layer([[(15, 60), (15.2, 60)], [(15.1, 60), (15.1, 59.99)]], "EPSG:4326", origin=0)
    result = heat(lines, point_layer([(15.099, 60)], "EPSG:4326", origin=0))
    assert "1 junction, in 1 connected piece" in result.log
    assert "Joined 1 line end" in result.log


@pytest.mark.parametrize(
    ("crs", "streets"),
    [
        ("EPSG:4326", [[(x, y), (x + 0.1, y + 0.05)] for x in (-124, -95, -68) for y in (25, 62)]),
        ("EPSG:28350", [[(x, 7e6), (x + 9000, 7.01e6)] for x in (2e5, 17e5)]),
    ],
)
def test_lengths_hold_across_a_state_or_a_continent(crs, streets, project):
    result = run("lixelize", LINES=line_layer(streets, crs, origin=0), LIXEL_LENGTH=1e5)
    ruler = QgsDistanceArea()
    ruler.setSourceCrs(result["OUTPUT"].crs(), project.transformContext())
    ruler.setEllipsoid("WGS84")
    true = [ruler.measureLength(feature.geometry()) for feature in result["OUTPUT"].getFeatures()]
    np.testing.assert_allclose(result.column("length"), true, rtol=1e-5)


@pytest.mark.parametrize(("lines_crs", "events_crs"), [("EPSG:32633", None), (None, "EPSG:32633")])
def test_a_layer_without_a_crs_borrows_the_other_s(lines_crs, events_crs):
    result = heat(line_layer(STREETS, lines_crs), point_layer(CRASHES, events_crs))
    assert_same_map(result, heat(line_layer(STREETS), point_layer(CRASHES)))
    assert "assumed to be the same" in result.warnings


def test_without_a_crs_metres_and_kilometres_give_the_same_expected():
    def in_unit(unit):
        lines = line_layer([np.array(line) / unit for line in STREETS], None, origin=0)
        events = point_layer(np.array(CRASHES) / unit, None, origin=0)
        return heat(lines, events, BANDWIDTH=None, LIXEL_LENGTH=None)

    metres, kilometres = in_unit(1), in_unit(1000)
    np.testing.assert_allclose(kilometres.column("expected"), metres.column("expected"), atol=1e-8)
    np.testing.assert_allclose(
        metres.column("intensity") * metres.column("length"), metres.column("expected")
    )


def test_an_undefined_cartesian_geopackage_has_no_crs(tmp_path):
    result = run("heatkernel", **shared_inputs("chicago", tmp_path))
    assert 85 < result["BANDWIDTH_USED"] < 130
    assert result.column("length").sum() == pytest.approx(31150, abs=1)
    assert result["OUTPUT"].renderer().ranges()[0].label().endswith("per layer unit")


def test_metres_declared_as_degrees_are_explained():
    with pytest.raises(QgsProcessingException, match="“streets” is declared to be in degrees.*true CRS"):
        heat(line_layer(STREETS, "EPSG:4326"), point_layer(CRASHES))

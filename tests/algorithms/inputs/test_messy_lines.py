"""Line layers as people bring them, through Processing."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsWkbTypes

from support.layers import coordinates, layer, line_layer, point_layer, run
from support.networks import AWKWARD, restored

STREETS = [[(0, 0), (200, 0), (400, 0)], [(400, 0), (400, 300)], [(400, 0), (700, 0)]]
CRASHES = [(350, 2), (401, 40), (100, -3), (690, 0)]


def heat(lines, events=None, **settings):
    lines = line_layer(lines) if isinstance(lines, list) else lines
    events = point_layer(CRASHES) if events is None else events
    return run("heatkernel", LINES=lines, EVENTS=events, **{"BANDWIDTH": 80, "LIXEL_LENGTH": 20, **settings})


def assert_same_map(one, other, tolerance=1e-7):
    np.testing.assert_allclose(one.column("expected"), other.column("expected"), atol=tolerance)


@pytest.mark.parametrize(("suffix", "extra"), [("Z", [7]), ("M", [7]), ("ZM", [7, 9])])
def test_z_and_m_are_ignored(suffix, extra):
    def lifted(points):
        return coordinates([(*point, *(value * point[0] for value in extra)) for point in points])

    lines = layer(f"LineString{suffix}", [f"LineString{suffix} ({lifted(line)})" for line in STREETS])
    events = layer(f"Point{suffix}", [f"Point{suffix} ({lifted([point])})" for point in CRASHES])
    result = heat(lines, events)
    assert_same_map(result, heat(STREETS))
    assert result["OUTPUT"].wkbType() == QgsWkbTypes.Type.LineString


def test_multi_parts_are_the_same_as_single_parts():
    lines = layer(
        "MultiLineString", ["MultiLineString (" + ", ".join(f"({coordinates(v)})" for v in STREETS) + ")"]
    )
    events = layer("MultiPoint", ["MultiPoint (" + ", ".join(f"({coordinates([p])})" for p in CRASHES) + ")"])
    result = heat(lines, events)
    assert_same_map(result, heat(STREETS))
    assert result["EVENTS_USED"] == 4
    assert set(result.column("line_id")) == {1}


def test_curves_are_followed():
    arc = f"CompoundCurve (CircularString ({coordinates([(0, 0), (200, 200), (400, 0)])}))"
    result = heat(layer("CompoundCurve", [arc]), point_layer([(200, 200)]))
    assert result.column("length").sum() == pytest.approx(200 * np.pi, rel=1e-4)
    assert result["TOTAL_EXPECTED"] == pytest.approx(1)


def test_null_empty_zero_length_and_repeated_vertices_are_cleaned_and_logged():
    stutter = [(0, 0), (200, 0), (200, 0), (400, 0)]
    wkts = [f"LineString ({coordinates(v)})" for v in (stutter, *STREETS[1:], [(9, 9), (9, 9)])]
    result = heat(layer("LineString", [None, "LineString EMPTY", *wkts]))
    assert_same_map(result, heat(STREETS))
    assert set(result.column("line_id")) == {3, 4, 5}
    for text in ("2 features", "1 line of zero length", "1 repeated point"):
        assert text in result.log


def test_streets_stored_twice_count_once():
    result = heat([*STREETS, *(line[::-1] for line in STREETS), [(200, 0), (400, 0)]])
    assert_same_map(result, heat(STREETS))
    assert "5 duplicate segments, in 4 lines" in result.log


def test_another_route_between_the_same_ends_stays():
    assert heat([*STREETS, [(400, 0), (550, -200), (700, 0)]]).column("length").sum() == pytest.approx(1500)


def test_shuffled_reversed_merged_or_split_features_give_the_same_estimate():
    plain = heat(STREETS)
    merged = [[(700, 0), (400, 0), (200, 0), (0, 0)], STREETS[1]]
    split = [
        [(400, 300), (400, 100)],
        [(200, 0), (0, 0)],
        STREETS[2],
        [(400, 0), (400, 100)],
        [(200, 0), (400, 0)],
    ]
    for lines in (merged, split):
        assert_same_map(heat(lines), plain)
        np.testing.assert_array_equal(heat(lines).column("count"), plain.column("count"))
    assert heat(restored(STREETS), BANDWIDTH=None)["BANDWIDTH_USED"] == pytest.approx(
        heat(STREETS, BANDWIDTH=None)["BANDWIDTH_USED"]
    )


def test_an_end_that_touches_mid_segment_is_joined():
    result = heat([[(0, 0), (700, 0)], STREETS[1]])
    assert_same_map(result, heat(STREETS))
    assert "Joined 1 line end to the middle" in result.log


def test_a_crossing_is_a_bridge_unless_noding_says_otherwise():
    lines, events = [[(0, 0), (700, 0)], [(400, -100), (400, 300)]], point_layer([(350, 0)])
    apart, joined = heat(lines, events), heat(lines, events, NODING=2)
    assert "at 1 place" in apart.log
    assert "NODING" in apart.log
    assert apart.column("expected")[apart.column("line_id") == 2].sum() == 0
    assert joined.column("expected")[joined.column("line_id") == 2].sum() > 0.2


def test_ends_millimetres_apart_are_joined():
    result = heat(
        [STREETS[0], [(400.004, 0.0051), (400, 300)], [(400.006, -0.0001), (700, 0)]], LIXEL_LENGTH=21
    )
    assert_same_map(result, heat(STREETS, LIXEL_LENGTH=21), 1e-4)
    assert "Joined 2 line ends" in result.log


def test_rings_loops_and_parallel_edges_keep_mass_and_empty_pieces_are_zero():
    result = heat(AWKWARD, point_layer([(30, 200), (440, 40), (250, -20)]))
    line, expected = result.column("line_id"), result.column("expected")
    assert expected[line == 10].sum() == pytest.approx(1)
    assert expected.sum() == pytest.approx(3)
    assert (result.column("intensity")[line == 11] == 0).all()
    assert "no event on 1 connected piece" in result.log


@pytest.mark.parametrize("tolerance", [None, 0.001])
def test_a_centimetre_edge_in_a_long_line_makes_no_spike(tolerance):
    lines = [[(0, 0), (5000, 0)], [(5000, 0), (5000.01, 0)], [(5000.01, 0), (10000, 0)]]
    result = heat(lines, point_layer([(5000.005, 0)]), BANDWIDTH=500, TOLERANCE=tolerance)
    assert result.column("intensity").max() == pytest.approx(1000 / (500 * np.sqrt(2 * np.pi)), rel=1e-3)


def test_use_z_measures_joins_and_snaps_in_3d():
    lines = line_layer([[(0, 0, 0), (300, 0, 400)], [(0, 0, 50), (0, 100, 50)]])
    result = heat(lines, point_layer([(0, 1, 0)]), USE_Z=True)
    assert result["OUTPUT"].wkbType() == QgsWkbTypes.Type.LineStringZ
    assert result.column("length").sum() == pytest.approx(600)
    assert result.column("expected")[result.column("line_id") == 1].sum() == pytest.approx(1)
    with pytest.raises(QgsProcessingException, match=r"USE_Z.*Feature 1 of “crashes” has no Z"):
        heat(lines, USE_Z=True)


def test_a_layer_without_lines_is_named():
    with pytest.raises(QgsProcessingException, match="“roads” has no lines"):
        heat(layer("LineString", [None], name="roads"))

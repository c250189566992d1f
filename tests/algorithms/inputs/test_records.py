"""Records as agencies keep them, and lines that are not the network."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.layers import coordinates, layer, line_layer, point_layer, reprojected, run, shared_inputs
from support.networks import grid, random_events

STREETS = grid(6)
EVEN = random_events(STREETS, 300).points
TOWN = random_events([line - 300 for line in np.array(grid(12))], 4000).points
"""Events of a town that goes on for 300 m around the streets."""
IN_STREETS = ((TOWN > -1e-6) & (TOWN < 600 + 1e-6)).all(axis=1)


def heat(points, lines=STREETS, fields=None, **settings):
    events = point_layer(points, **(fields or {}))
    return run("heatkernel", **{"LINES": line_layer(lines), "EVENTS": events, "BANDWIDTH": 50, **settings})


def square(low, high, crs="EPSG:32633"):
    ring = coordinates([(low, low), (high, low), (high, high), (low, high), (low, low)])
    return reprojected(layer("Polygon", [f"Polygon (({ring}))"], name="district"), crs)


def test_events_from_beyond_the_border_are_left_out_and_listed():
    result = heat(TOWN, DROPPED="memory:")
    assert 0 <= result["EVENTS_USED"] - IN_STREETS.sum() < 0.01 * IN_STREETS.sum()
    beyond = (result.column("reason", "DROPPED") == "beyond the border of the lines").sum()
    assert f"Left out {beyond:,} events of “crashes”: beyond the border" in result.warnings
    assert "MAX_SNAP" not in result.warnings


def test_plain_snapping_stays_selectable():
    assert heat(TOWN, PLAIN_SNAP=True)["EVENTS_USED"] > 1.4 * IN_STREETS.sum()


def test_the_end_of_a_real_cul_de_sac_keeps_its_events():
    lanes = [*STREETS, [(600, 300), (700, 300)], [(250, 200), (250, 240)]]
    assert heat(np.vstack([EVEN, [(725, 300)] * 12]), lanes)["EVENTS_DROPPED"] == 0
    cut = heat(np.vstack([TOWN, [(250, 255)] * 12]), lanes)
    assert cut["EVENTS_USED"] == heat(TOWN, lanes)["EVENTS_USED"] + 12


def test_events_beside_a_single_road_stay_and_those_past_its_ends_go():
    rng, road = np.random.default_rng(1), [[(0, 0), (1500, 200), (3000, 0)]]
    x = np.concatenate([rng.uniform(30, 2970, 300), rng.uniform(3070, 3600, 60)])
    points = np.column_stack([x, np.interp(x, [0, 1500, 3000], [0, 200, 0]) + rng.uniform(-50, 50, 360)])
    assert heat(points, road)["EVENTS_USED"] == 300


def test_helsinki_loses_its_border_hotspots(tmp_path):
    inputs = shared_inputs("helsinki", tmp_path)
    advice = run("checknetwork", LINES=inputs["LINES"]).warnings
    assert "raw OpenStreetMap" in advice
    inputs["LINES"] += "|subset=" + advice.split("enter: ")[1].splitlines()[0]
    ruled, plain = (run("heatkernel", **inputs, BANDWIDTH=20, PLAIN_SNAP=flag) for flag in (False, True))
    assert "OpenStreetMap" not in ruled.warnings
    assert plain.column("intensity").max() > 3 * ruled.column("intensity").max()


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326"])
def test_a_study_area_cuts_the_lines_and_the_events(crs):
    result = heat(EVEN, STUDY_AREA=square(150, 450, crs), DROPPED="memory:", PER_LINE="memory:")
    inside = ((EVEN > 150) & (EVEN < 450)).all(axis=1).sum()
    assert result.column("length").sum() == pytest.approx(6 * 300, abs=0.01)
    assert result["EVENTS_USED"] == inside == pytest.approx(result["TOTAL_EXPECTED"])
    assert set(result.column("reason", "DROPPED")) == {"outside the study area"}
    assert np.isfinite(result.column("expected", "PER_LINE")).sum() == 6


def test_a_study_area_elsewhere_is_refused():
    with pytest.raises(
        QgsProcessingException, match=r"\[STUDY_AREA\]: No line of “streets” is in “district”"
    ):
        heat(EVEN, STUDY_AREA=square(5000, 6000))


def test_events_on_a_corner_of_the_lines_are_warned_of():
    corner = EVEN[(EVEN < 200).all(axis=1)]
    assert "cover only a small part" in heat(corner).warnings
    assert not heat(corner, STUDY_AREA=square(0, 200)).warnings
    assert not heat(EVEN[:25]).warnings


def test_a_larger_reach_is_advised_where_events_just_miss_it():
    offset = np.column_stack([np.linspace(0, 1000, 50), np.linspace(0, 24, 50)])
    result = heat(offset, [[(0, 0), (1000, 0)]], MAX_SNAP=15)
    assert "raise “Greatest distance from a line” [MAX_SNAP] to 50 m" in result.warnings
    assert "half by up to 7.347 m" in result.log


def test_a_sliver_takes_no_event_from_a_street_in_reach():
    points, slivers = (
        np.vstack([EVEN, [(250, 204)] * 3, (900, 901)]),
        [[(250, 205), (250.5, 205)], [(900, 900), (901, 900)]],
    )
    result = heat(points, STREETS + slivers)
    assert result.column("count")[result.column("length") < 2].tolist() == [0, 1]
    assert "Moved 3 events from loose slivers" in result.log


def test_millimetres_at_a_junction_decide_nothing():
    def spread(dx, dy):
        events = point_layer([(200 + dx, 200 + dy)])
        return run("equalsplit", LINES=line_layer(STREETS), EVENTS=events, BANDWIDTH=150, RULE=1)

    exact = spread(0, 0)
    assert "On junctions: 100.0%" in exact.log
    assert spread(0.08, 0).column("expected") == pytest.approx(exact.column("expected"))
    assert spread(0, -0.3).column("expected") != pytest.approx(exact.column("expected"))


def test_coding_to_junctions_is_told():
    assert "coded to junctions" in heat(np.vstack([EVEN, np.round(EVEN[:50] / 100) * 100])).log
    assert "coded to junctions" not in heat(np.vstack([EVEN, [(200, 200)] * 50])).log


@pytest.mark.parametrize("algorithm", ["heatkernel", "pspline", "multiscale"])
def test_the_rows_of_an_incident_are_one_weighted_event(algorithm):
    sizes = np.random.default_rng(2).integers(1, 4, 100)
    case, lines = np.repeat(np.arange(100), sizes), line_layer(STREETS)
    rows = point_layer(EVEN[case], case=[f"c{number % 7}" for number in case])
    merged = run(algorithm, LINES=lines, EVENTS=rows, INCIDENT="case")
    weighted = run(algorithm, LINES=lines, EVENTS=point_layer(EVEN[:100], size=sizes), WEIGHT="size")
    assert merged.column("expected") == pytest.approx(weighted.column("expected"))
    assert f"Incidents: 100 in {len(case)} rows" in merged.log
    assert "share a place" not in merged.warnings


def test_repeats_are_counted_and_warned_of_when_common():
    few, many = (heat(np.vstack([EVEN, EVEN[:count]])) for count in (3, 60))
    assert "6 events share a place with another, at 3 places" in few.log
    assert not few.warnings
    assert "[INCIDENT]" in many.warnings


def test_rows_without_an_incident_stay_apart():
    result = heat([(50, 0)] * 4, fields={"case": ["a", "a", None, " "]}, INCIDENT="case")
    assert "Incidents: 3 in 4 rows" in result.log


def test_counts_are_separate_events():
    counts = np.random.default_rng(3).integers(0, 5, 60)
    counted = heat(EVEN[:60], fields={"n": counts}, WEIGHT="n", WEIGHT_IS_COUNT=True, STANDARD_ERRORS=True)
    listed = heat(np.repeat(EVEN[:60], counts, axis=0), STANDARD_ERRORS=True)
    sized = heat(EVEN[:60], fields={"n": counts}, WEIGHT="n", STANDARD_ERRORS=True)
    assert counted.column("se") == pytest.approx(listed.column("se"))
    assert counted.column("se").mean() < 0.7 * sized.column("se").mean()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({}, r"Set “Weight field” \[WEIGHT\]"),
        ({"WEIGHT": "half"}, "0.5 is no number"),
        ({"WEIGHT": "huge"}, "limit"),
    ],
)
def test_what_is_no_count_is_refused(settings, message):
    with pytest.raises(QgsProcessingException, match=rf"\[WEIGHT_IS_COUNT\].*{message}"):
        heat([(50, 0)], fields={"half": [0.5], "huge": [1e12]}, WEIGHT_IS_COUNT=True, **settings)


def test_a_flat_map_has_one_class_and_says_so():
    result = heat(EVEN, BANDWIDTH=900)
    assert len(result["OUTPUT"].renderer().ranges()) == 1
    assert "The map shows no pattern" in result.log


def test_our_own_output_as_the_lines_is_warned_of():
    again = run("heatkernel", LINES=heat(EVEN)["OUTPUT"], EVENTS=point_layer(EVEN), BANDWIDTH=50)
    assert "looks like an output of this plugin" in again.warnings


def test_lines_in_degrees_without_their_crs_are_diagnosed():
    lines = line_layer(np.array(STREETS) * 1e-5, crs=None, origin=np.array([15.0, 45.0]))
    with pytest.raises(QgsProcessingException, match="look like degrees.*lost its .prj"):
        run("heatkernel", LINES=lines, EVENTS=point_layer(EVEN))
    assert "look like degrees" in run("lixelize", LINES=lines).warnings

"""Event layers as people bring them, through Processing."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsProcessingFeatureSourceDefinition

from support.layers import ORIGIN, coordinates, layer, line_layer, point_layer, run
from support.networks import STAR


def heat(events, lines=STAR, **settings):
    return run(
        "heatkernel",
        LINES=line_layer(lines),
        EVENTS=events,
        **{"BANDWIDTH": 80, "LIXEL_LENGTH": 100, **settings},
    )


def test_events_on_a_junction_an_end_and_a_boundary_count_once_in_any_order():
    points = [(0, 0), (1000, 0), (-600, -800), (0, 300)]
    one, other = (
        heat(point_layer(points)),
        heat(point_layer(points[::-1]), [line[::-1] for line in STAR[::-1]]),
    )
    assert one.column("count").sum() == 4
    assert one["TOTAL_EXPECTED"] == pytest.approx(4)
    for field in ("count", "expected"):
        np.testing.assert_allclose(one.column(field), other.column(field))


def test_many_events_at_one_spot_all_count_and_the_bandwidth_holds():
    scattered = [(x, 0) for x in np.random.default_rng(0).uniform(0, 1000, 30)]
    result = heat(point_layer(scattered + [(0, 0)] * 200), BANDWIDTH=None)
    assert result.column("count").sum() == 230
    assert result["BANDWIDTH_USED"] > 20


def test_far_and_unusable_events_are_listed_with_reasons():
    wkts = [f"Point ({coordinates([p])})" for p in [(10, 0), (1500, 0), (101_000, 0), (20, 0)]]
    events = layer("Point", [*wkts, None], reason=list("abcde"), n=[1, 1, 1, None, 1])
    result = heat(events, WEIGHT="n", DROPPED="memory:")
    assert (result["EVENTS_USED"], result["EVENTS_DROPPED"]) == (1, 4)
    assert result.column("reason", "DROPPED").tolist() == [
        *["too far from any line"] * 2,
        "no weight",
        "no geometry",
    ]
    assert result.column("reason_2", "DROPPED").tolist() == list("bcde")
    assert result.column("event_id", "DROPPED").tolist() == [2, 3, 4, 5]
    np.testing.assert_allclose(result.column("distance", "DROPPED"), [500, 100_000, 0, np.nan])
    assert "Left out 2 events" in result.warnings
    assert "MAX_SNAP" in result.warnings
    assert heat(events, MAX_SNAP=600)["EVENTS_USED"] == 3


@pytest.mark.parametrize(
    ("points", "crs", "cause"),
    [
        ([ORIGIN[::-1] + 10], "EPSG:32633", "X and Y look swapped"),
        ([ORIGIN + 10], "EPSG:4326", "fit EPSG:32633"),
        ([(45.1535, 15.0)], "EPSG:4326", "X and Y look swapped"),
        ([(10, 10)], "EPSG:32633", "wrong CRS"),
        ([ORIGIN + 500], "EPSG:32633", r"raise “Greatest distance from a line” \[MAX_SNAP\]"),
    ],
)
def test_no_event_in_reach_gives_both_extents_and_the_likely_cause(points, crs, cause):
    with pytest.raises(QgsProcessingException, match=cause) as error:
        heat(point_layer(points, crs, origin=0))
    assert "“streets” is x 499400 to 501000" in str(error.value)
    assert f"“crashes” is x {points[0][0]:.8g}" in str(error.value)


def test_no_events_and_one_event():
    with pytest.raises(QgsProcessingException, match="“none” has no events"):
        heat(layer("Point", [], name="none"))
    assert heat(point_layer([(5, 0)]))["TOTAL_EXPECTED"] == pytest.approx(1)
    with pytest.raises(QgsProcessingException, match=r"BANDWIDTH.*single event.*Give a bandwidth"):
        heat(point_layer([(5, 0)]), BANDWIDTH=None)


def test_a_selection_is_respected(project):
    events = project.addMapLayer(point_layer([(5, 0), (50, 0), (500, 0)]))
    events.selectByIds([1, 3])
    assert heat(QgsProcessingFeatureSourceDefinition(events.id(), True))["EVENTS_USED"] == 2


def weighted(values):
    return heat(point_layer([(10 * i, 0) for i in range(len(values))], victims=values), WEIGHT="victims")


@pytest.mark.parametrize(
    ("values", "total"),
    [
        (["2", "2,5", " 0,125 "], 4.625),
        (["1.5", "1.234", "1e1", ""], 12.734),
        (["1,234.5", "1.234,5", "1\u00a0000", "1,000,000", "NA"], 1_003_469),
        ([2.0, 0.0, None], 2),
    ],
)
def test_weights_are_read_from_text_and_numbers(values, total):
    result = weighted(values)
    assert result.column("count").sum() == pytest.approx(total)
    assert result["TOTAL_EXPECTED"] == pytest.approx(total)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["2", "1,234"], "could mean 1234 or 1.234"),
        (["2,5", "1.234"], "could mean 1234 or 1.234"),
        (["2", "many"], "not a number"),
        (["2", "1,2,3"], "not a number"),
        ([2.0, -1.0], "not negative"),
        ([2.0, float("inf")], "finite"),
    ],
)
def test_bad_weights_name_the_field_and_the_feature(values, cause):
    with pytest.raises(QgsProcessingException, match=rf"“victims” of “crashes”.*feature 2.*{cause}"):
        weighted(values)


def test_weights_that_are_all_zero_or_missing_are_an_error():
    with pytest.raises(QgsProcessingException, match="“victims”.*empty or zero"):
        weighted([0.0, None])
    with pytest.raises(QgsProcessingException, match="no field “deaths”.*victims"):
        heat(point_layer([(0, 0)], victims=[1]), WEIGHT="deaths")

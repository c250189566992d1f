"""Locating events by milepost, naming places by route, and snapping to recorded streets, in QGIS."""

import numpy as np
import processing
import pytest
from qgis.core import QgsProcessingException

from support.layers import ORIGIN, layer, line_layer, opened, point_layer, reprojected, run, shared_inputs
from support.networks import grid, random_events

MILE = 1609.344
ROAD = [[(0, 0), (4000, 0)], [(10_000, 0), (4000, 0)], [(10_000, 0), (16_000, 0)]]


def table(**fields):
    return layer("None", [None] * len(next(iter(fields.values()))), None, "records", **fields)


def eastings(result):
    return [
        feature.geometry().asPoint().x() - ORIGIN[0] for feature in opened(result["OUTPUT"]).getFeatures()
    ]


def measured_road(kind="LineStringM", height=""):
    """Ten miles of US 93 in two lines, from milepost 110."""
    x, y = ORIGIN
    wkts = [
        f"{kind} ({x + a * MILE} {y} {height} {110 + a}, {x + b * MILE} {y} {height} {110 + b})"
        for a, b in ((0, 5), (10, 5))
    ]
    return layer(kind, wkts, route=["US 93"] * 2)


@pytest.mark.parametrize(("kind", "height"), [("LineStringM", ""), ("LineStringZM", 7)])
def test_m_values_are_read_also_from_a_shapefile(kind, height, tmp_path):
    given = {"INPUT": measured_road(kind, height), "OUTPUT": str(tmp_path / "road.shp")}
    lines = processing.run("native:savefeatures", given)["OUTPUT"]
    result = run(
        "locateevents", LINES=lines, EVENTS=table(route=["us-93"] * 2, milepost=["111.5", "117+0.25"])
    )
    assert eastings(result) == pytest.approx([1.5 * MILE, 7.25 * MILE])
    assert "by their M values, in miles" in result.log
    assert result.column("milepost").tolist() == ["111.5", "117+0.25"]


def test_rows_that_cannot_be_placed_are_listed_with_their_attributes():
    lines = line_layer(ROAD, road=["A1"] * 3, begin=[0.0, 4, 12], end=["4", "10+000", "18"])
    events = table(road=["A1", "A1", "A2", "A1"], at=["km 5+500", "11", "1", "soon"], animal=list("abcd"))
    settings = {"EVENT_ROUTE": "road", "EVENT_MEASURE": "at", "FROM_FIELD": "begin", "TO_FIELD": "end"}
    result = run("locateevents", LINES=lines, EVENTS=events, DROPPED="memory:", **settings)
    assert eastings(result) == pytest.approx([5500])
    assert (result["EVENTS_USED"], result["EVENTS_DROPPED"]) == (1, 3)
    assert dict(zip(result.column("animal", "DROPPED"), result.column("reason", "DROPPED"))) == {
        "b": "in a gap of the route",
        "c": "route not among the lines",
        "d": "measure cannot be read",
    }
    assert "“A2”" in result.warnings
    assert "Turned 1 line" in result.log


@pytest.mark.parametrize(
    ("fields", "settings", "metres", "is_warned"),
    [
        ({"km": [5.0]}, {}, 5000, False),
        ({"milepost": [5.0]}, {}, 5 * MILE, False),
        ({"measure": ["5+250"]}, {}, 5250, False),
        ({"measure": [5.0]}, {"UNIT": 2}, 5, False),
        ({"measure": [5.0]}, {}, 5000, True),
    ],
)
def test_a_single_road_is_measured_from_its_start_in_the_events_unit(fields, settings, metres, is_warned):
    result = run("locateevents", LINES=line_layer(ROAD), EVENTS=table(**fields), **settings)
    assert eastings(result) == pytest.approx([metres])
    assert ("taken for kilometres" in result.warnings) == is_warned


def test_kilometres_are_converted_for_lines_in_miles_and_measured_on_the_ground():
    result = run("locateevents", LINES=measured_road(), EVENTS=table(mp=["km 180+000"]))
    assert eastings(result) == pytest.approx([180_000 - 110 * MILE])
    result = run("locateevents", LINES=reprojected(line_layer(ROAD), "EPSG:4326"), EVENTS=table(km=[12.0]))
    assert eastings({"OUTPUT": reprojected(result["OUTPUT"], "EPSG:32633")}) == pytest.approx([12_000], abs=6)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"EVENTS": {"where": [1.0]}}, r"\[EVENT_MEASURE\]"),
        ({"EVENTS": {"km": [99.0]}}, "No event could be placed.*past the end"),
        ({"ROUTE_FIELD": "number"}, r"\[EVENT_ROUTE\]"),
        ({"FROM_FIELD": "begin"}, r"\[TO_FIELD\]"),
        ({"FROM_FIELD": "begin", "TO_FIELD": "number"}, r"\[TO_FIELD\].*“A1” cannot be read"),
    ],
)
def test_bad_input_names_its_setting(settings, message):
    given = {**settings, "EVENTS": table(**settings.get("EVENTS", {"km": [1.0]}))}
    with pytest.raises(QgsProcessingException, match=message):
        run("locateevents", LINES=line_layer(ROAD, number=["A1"] * 3, begin=[0.0, 4, 10]), **given)


def test_montana_is_located_near_the_agency_s_own_points(tmp_path):
    inputs = shared_inputs("montana", tmp_path)
    events = opened(inputs["EVENTS"])
    events.setSubsetString("fid % 20 = 0")
    fields = {"ROUTE_FIELD": "CORR_ID", "FROM_FIELD": "CORR_MP", "TO_FIELD": "CORR_ENDMP"}
    located = run("locateevents", LINES=inputs["LINES"], EVENTS=events, **fields)["OUTPUT"]
    own = {feature.id(): feature.geometry() for feature in events.getFeatures()}
    errors = [feature.geometry().distance(own[feature["event_id"]]) for feature in located.getFeatures()]
    assert len(errors) >= 0.99 * len(own)
    assert np.median(errors) < 20


def test_sites_corridors_and_hotspots_are_listed_by_route_and_milepost():
    rng = np.random.default_rng(0)
    miles = np.append(rng.uniform(0, 10, 100), rng.normal(7.4, 0.02, 50))
    given = {
        "LINES": measured_road(),
        "EVENTS": point_layer(np.outer(miles, (MILE, 0))),
        "ROUTE_FIELD": "route",
    }
    ranked = run("ranksites", **given, TOP=1, CORRIDORS="memory:")
    for output in (ranked["OUTPUT"], ranked["CORRIDORS"], run("hotspots", **given, SIMULATIONS=39)["OUTPUT"]):
        first = next(output.getFeatures())
        box = first.geometry().boundingBox()
        limits = 110 + (np.array([box.xMinimum(), box.xMaximum()]) - ORIGIN[0]) / MILE
        assert [first["from_mp"], first["to_mp"]] == pytest.approx(limits, abs=1e-3)
        assert first["route"] == "US 93"
        assert first["from_mp"] - 0.02 < 117.4 < first["to_mp"] + 0.02
        assert first["name"] == "US 93, {:.1f} to {:.1f}".format(*limits)


def test_no_hotspot_is_an_empty_layer_with_the_route_fields():
    events = point_layer(np.outer(np.linspace(0.1, 9.9, 30), (MILE, 0)))
    output = run("hotspots", LINES=measured_road(), EVENTS=events, ROUTE_FIELD="route", SIMULATIONS=39)[
        "OUTPUT"
    ]
    assert (output.featureCount(), "from_mp" in output.fields().names()) == (0, True)


@pytest.fixture
def frontage():
    lines = line_layer([[(0, 0), (900, 0)], [(0, 30), (900, 30)]], label=["Avenida Ipiranga", "Rua São Luís"])
    recorded = ["AV IPIRANGA"] * 5 + ["R SAO LUIZ"] * 3 + ["R NOVA", None]
    return {"LINES": lines, "EVENTS": point_layer([(x, 2) for x in range(50, 850, 80)], on=recorded)}


def test_the_recorded_street_is_preferred_and_accounted_for(frontage):
    result = run("snapevents", **frontage, STREET_FIELD="on")
    assert result.column("distance") == pytest.approx([2] * 5 + [28] * 3 + [2] * 2)
    for words in (
        "moved 3 events",
        "5 were on it already",
        "named by “label”",
        "1 event matched nothing",
        "“R NOVA”",
    ):
        assert words in result.log
    plain = run("snapevents", **frontage, STREET_FIELD="on", PLAIN_SNAP=True)
    assert (plain.column("distance").max(), "no effect" in plain.warnings) == (2, True)


def test_lines_without_the_recorded_names_are_refused(frontage):
    with pytest.raises(QgsProcessingException, match=r"\[STREET_FIELD\].*“AV IPIRANGA”"):
        run(
            "snapevents", LINES=line_layer([[(0, 0), (900, 0)]]), EVENTS=frontage["EVENTS"], STREET_FIELD="on"
        )


def test_a_fallback_point_and_a_far_peak_are_located_in_the_warnings():
    scattered = random_events(grid(6), 200).points
    far = np.column_stack([np.linspace(445, 455, 30), np.full(30, 140)])
    lines = line_layer(grid(6), street=[f"Street {number}" for number in range(14)])
    events = point_layer(np.vstack([scattered, far, [(250, 303)] * 40]), case=[*range(230), *[999] * 40])
    warnings = run("snapevents", LINES=lines, EVENTS=events).warnings
    assert "40 events of “crashes” lie on one coordinate, 45.15620, 15.00318" in warnings
    assert "The peak at 45.15438, 15.0057" in warnings
    assert (
        "one coordinate"
        not in run("heatkernel", LINES=lines, EVENTS=events, INCIDENT="case", BANDWIDTH=50).warnings
    )


@pytest.mark.parametrize(("field", "value"), [("km", 180.0), ("dist_feet", 180_000 / 0.3048)])
def test_a_unit_in_the_name_of_the_field_is_converted_too(field, value):
    result = run("locateevents", LINES=measured_road(), EVENTS=table(**{field: [value]}), EVENT_MEASURE=field)
    assert eastings(result) == pytest.approx([180_000 - 110 * MILE])


def test_several_routes_are_never_taken_for_one_road():
    with pytest.raises(QgsProcessingException, match=r"\[ROUTE_FIELD\].*“route”"):
        run("locateevents", LINES=line_layer(ROAD), EVENTS=table(route=["A1", "A2"], km=[1.0, 2.0]))
    with pytest.raises(QgsProcessingException, match=r"\[EVENT_ROUTE\].*“road”"):
        run("locateevents", LINES=line_layer(ROAD, road=["A1", "A1", "A2"]), EVENTS=table(km=[1.0]))


def test_mileposts_of_the_lines_that_go_unused_are_pointed_out():
    lines = line_layer(ROAD, BEG_MP=[5.0, 9, 15], END_MP=[9.0, 15, 21])
    assert "“BEG_MP”. To use them" in run("locateevents", LINES=lines, EVENTS=table(km=[6.0])).warnings


def test_a_file_with_a_single_column_of_posts_is_read(tmp_path):
    path = tmp_path / "carcasses.csv"
    path.write_text("km\n1.5\n12+400\n", encoding="utf-8")
    result = run("locateevents", LINES=line_layer(ROAD), EVENTS=str(path))
    assert eastings(result) == pytest.approx([1500, 12_400])
    assert result["OUTPUT"].fields().names() == ["event_id", "line_id", "mp", "km"]


@pytest.mark.parametrize(("begin", "is_warned"), [([0.0, 4, 10], False), ([0.0, 4, 0], True)])
def test_a_list_warns_of_mileposts_that_start_again(begin, is_warned):
    lines = line_layer(ROAD, road=["A1"] * 3, begin=begin, end=np.add(begin, [4, 6, 6]))
    fields = {"ROUTE_FIELD": "road", "FROM_FIELD": "begin", "TO_FIELD": "end"}
    result = run("ranksites", LINES=lines, EVENTS=point_layer([(500, 0), (9000, 0)]), **fields)
    assert ("occur twice" in result.warnings) == is_warned

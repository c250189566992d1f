import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from netintensity.algorithms.toolbox.prepare.sampledata import ORIGIN as CENTRE
from netintensity.core.sampletown import sample_town
from support.layers import line_layer, opened, point_layer, reprojected, run
from support.networks import grid, random_events

from rendering import _draw_map

NAMES = [f"<b>Row {n}" for n in range(5)] + [f"Column {n}" for n in range(5)]


@pytest.fixture(scope="module")
def town():
    made = run("sampledata", LINES="memory:", EVENTS="memory:", COUNT=1500)
    return {"LINES": made["LINES"], "EVENTS": made["EVENTS"]}


def small(crs="EPSG:32633", **fields):
    """Return a grid with 30 events at its junction (100, 300)."""
    points = np.vstack([random_events(grid(4), 60).points, [(100, 300)] * 30])
    return {"LINES": line_layer(grid(4), crs, **fields), "EVENTS": point_layer(points, crs)}


def test_the_sample_town_gets_a_list_corridors_and_a_report(town, tmp_path):
    result = run("ranksites", **town, TOP=20, YEARS=6, CORRIDORS="memory:", REPORT=str(tmp_path / "r.html"))
    features = list(result["OUTPUT"].getFeatures())
    boxes = [feature.geometry().boundingBox().buffered(30) for feature in features]
    assert all(any(box.contains(x, y) for box in boxes) for x, y in sample_town().hotspots + CENTRE)
    expected, length = result.column("expected"), result.column("length")
    assert result.column("rank").tolist() == list(range(1, 21))
    assert (np.diff(expected) <= 0).all()
    np.testing.assert_allclose(length, [feature.geometry().length() for feature in features], rtol=1e-3)
    np.testing.assert_allclose(result.column("excess"), expected - result.column("typical"))
    np.testing.assert_allclose(result.column("per_year"), expected / 6)
    np.testing.assert_allclose(result.column("intensity"), expected / 6 / length * 1000)

    assert 0.5 <= result.column("expected", "CORRIDORS").sum() / result["EVENTS_USED"] < 0.56
    assert result["LENGTH_SHARE"] < 0.6 * result["HELD_OUT_SHARE"]
    for corridor in result["CORRIDORS"].getFeatures():
        assert len(corridor.geometry().buffer(0.01, 2).asGeometryCollection()) == 1
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert re.search(r"[\d.]+% of the streets hold \d+% of the expected events.*held-out", page)
    assert page.index("<svg") < page.index("<table") < page.index("Priority corridors")


def test_the_ten_worst_junctions_are_named_and_printed(tmp_path):
    result = run("ranksites", **small(STREET_NAME=NAMES), TOP=10, KIND=1, REPORT=str(tmp_path / "r.html"))
    assert result.column("kind").tolist() == ["junction"] * 10
    assert set(result.column("name")[0].split(" × ")) == {"<b>Row 3", "Column 1"}
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "&lt;b&gt;Row 3" in page
    assert "<b>Row" not in page
    assert "Junctions by expected events" in page


def test_the_place_is_in_degrees_and_the_ids_join_two_years():
    inputs = small()
    first = run("ranksites", **inputs, TOP=0)
    degrees = reprojected(inputs["EVENTS"], "EPSG:4326").getFeature(90).geometry().asPoint()
    assert (first.column("x")[0], first.column("y")[0]) == pytest.approx((degrees.x(), degrees.y()), abs=1e-7)
    assert first["OUTPUT"].featureCount() == first["SITE_COUNT"]
    assert first.column("expected").sum() == pytest.approx(90)
    assert first.column("name")[0] == f"Junction {first.column('site_id')[0]}"
    assert "[NAME_FIELD]" in first.log

    later = point_layer(random_events(grid(4), 25).points)
    second = run("ranksites", LINES=line_layer(grid(4)[::-1]), EVENTS=later, TOP=0)
    one, other = (each.column("x")[np.argsort(each.column("site_id"))] for each in (first, second))
    np.testing.assert_allclose(one, other, rtol=0, atol=1e-9)
    assert "no more than chance" in second.warnings


def test_a_chosen_field_names_sites_without_a_crs_and_keys_are_copied():
    inputs = small(None, road=["x"] * 10, label=NAMES, key=list("abcdefghij"), traffic=[2.0] * 9 + [None])
    result = run(
        "ranksites", **inputs, NAME_FIELD="label", LINE_KEY="key", EXPOSURE="traffic", RANK_BY=2, TOP=0
    )
    assert "Column 1" in result.column("name")[0]
    assert result.column("line_key")[0] in "dg"
    assert (result.column("x")[0], result.column("y")[0]) == pytest.approx((500_100, 5_000_300))
    assert result.column("rate")[0] == pytest.approx(result.column("intensity")[0] / 2)
    assert np.isnan(result.column("expected")[-1])


def test_a_saved_layer_is_labelled_and_leaves_its_middle_clear(tmp_path):
    layer = opened(run("ranksites", **small(), TOP=1, OUTPUT=str(tmp_path / "sites.gpkg"))["OUTPUT"])
    assert layer.labelsEnabled()
    layer.setLabelsEnabled(False)
    image = _draw_map([layer], 200, layer.extent().buffered(50))
    assert image.pixelColor(100, 100).name() == "#ffffff"
    assert any(image.pixelColor(x, 100).red() < 60 for x in range(200))


def test_a_kind_that_the_lines_lack_is_refused():
    inputs = {"LINES": line_layer([[(0, 0), (500, 0)]]), "EVENTS": point_layer([(10, 0), (300, 0)])}
    with pytest.raises(QgsProcessingException, match="no junction"):
        run("ranksites", **inputs, KIND=1)
    with pytest.raises(QgsProcessingException, match="no section"):
        run("ranksites", **small(), KIND=2, JUNCTION_RADIUS=500)


def by_years(counts):
    years = np.repeat(list(counts), list(counts.values())).tolist()
    events = point_layer(random_events(grid(4), len(years)).points, year=years)
    return run("ranksites", LINES=line_layer(grid(4)), EVENTS=events, TIME="year", TOP=0)


def test_a_mistyped_year_and_missing_years_do_not_change_the_events_a_year():
    result = by_years({2015: 100, 2018: 100, 2019: 100, 2021: 1})
    assert result.column("per_year").sum() == pytest.approx(100)
    assert result.column("expected").sum() == pytest.approx(300)
    assert "date far from all the others" in result.warnings
    assert "No event is dated 2016 to 2017" in result.warnings
    assert re.findall(r"\d{4}", result.column("by_year")[0]) == ["2015", "2018", "2019"]


@pytest.mark.parametrize("spread", [0, 20])
def test_a_rise_on_one_coordinate_is_doubted(spread):
    new = np.column_stack([150 + np.linspace(-spread, spread, 40), np.full(40, 200)])
    years = [2018, 2019, 2020, 2021, 2022] * 60 + [2021, 2022] * 20
    events = point_layer(np.vstack([random_events(grid(4), 300).points, new]), year=years)
    result = run("ranksites", LINES=line_layer(grid(4)), EVENTS=events, TIME="year", TOP=1)
    assert result.column("trend")[0] == 1
    assert ("single coordinate" in result.warnings) == (spread == 0)


def test_a_last_year_that_may_be_incomplete_gets_a_warning():
    assert "not yet fully recorded" in by_years({2018: 100, 2019: 100, 2020: 25}).warnings


def test_with_dates_the_rebuilt_crossroads_leaves_the_list_and_the_years_are_shown(town, tmp_path):
    assert "“date” seems to hold dates" in run("ranksites", **town, TOP=1).log
    result = run("ranksites", **town, TOP=0, TIME="date", REPORT=str(tmp_path / "r.html"))
    changed = {f["trend"]: f for f in result["OUTPUT"].getFeatures() if f["trend"]}
    assert changed[1]["rank"] == 1
    assert changed[1]["per_year"] > 15
    assert sum(map(int, re.findall(r"20\d\d: (\d+)", changed[1]["by_year"]))) == changed[1]["count"]
    assert changed[-1]["rank"] > 20
    assert changed[-1]["since"] == "2022"
    np.testing.assert_allclose(result.column("per_year"), result.column("expected") / 6)
    assert "rose in 202" in (tmp_path / "r.html").read_text(encoding="utf-8")

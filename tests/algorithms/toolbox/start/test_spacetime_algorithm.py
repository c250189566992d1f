"""The algorithm ``spacetime``, in real QGIS."""

import re

import numpy as np
import processing
import pytest
from qgis.core import (
    QgsDateTimeRange,
    QgsFeatureRequest,
    QgsProcessingException,
    QgsVectorLayerTemporalContext,
)
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QTime

from support.layers import Log, line_layer, opened, point_layer, run
from support.networks import grid, random_events

from desktop import run_desktop

STREETS = grid(2)
POINTS = random_events(STREETS, 365).points
DAYS = np.arange("2021-01-01", "2022-01-01", dtype="datetime64[D]").tolist()
GIVEN = {"BANDWIDTH": 40, "TIME_BANDWIDTH": 5, "LIXEL_LENGTH": 100}


def timed(values, **parameters):
    events = point_layer(POINTS[: len(values)], when=values)
    return run("spacetime", LINES=line_layer(STREETS), EVENTS=events, TIME="when", **{**GIVEN, **parameters})


def by_period(result, field):
    return result.column(field).reshape(result["PERIODS_USED"], -1)


def frame(output, start, end):
    """Return the labels of the features that the map shows between two moments."""
    layer, context = opened(output), QgsVectorLayerTemporalContext()
    if layer is not output:
        # As the desktop does. The constructor loads the style too, but then resets its time settings.
        layer.loadDefaultStyle()
    context.setLayer(layer)
    assert layer.temporalProperties().isActive()
    moments = (QDateTime.fromString(f"{text}:00Z", Qt.DateFormat.ISODate) for text in (start, end))
    shown = layer.temporalProperties().createFilterString(context, QgsDateTimeRange(*moments, True, False))
    return [feature["label"] for feature in layer.getFeatures(QgsFeatureRequest().setFilterExpression(shown))]


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    folder = tmp_path_factory.mktemp("town")
    return processing.run(
        "netintensity:sampledata", {name: str(folder / f"{name}.gpkg") for name in ("LINES", "EVENTS")}
    )


def test_months_sum_to_the_events_and_compare_fairly():
    result = timed([QDate(day) for day in DAYS], PER_LINE="memory:")
    days = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]
    assert (np.arange(1, 13) == by_period(result, "period").T).all()
    assert (by_period(result, "lixel_id") == np.arange(1, 13)).all()
    assert by_period(result, "count").sum(axis=1).tolist() == days
    np.testing.assert_allclose(by_period(result, "expected").sum(axis=1), days, rtol=1e-6)
    np.testing.assert_allclose(by_period(result, "intensity").mean(axis=1), 365.25 / 12 / 1.2, rtol=1e-6)
    assert result["TOTAL_EXPECTED"] == pytest.approx(365)
    assert result.column("expected", "PER_LINE").sum() == pytest.approx(365)
    assert "events per km per month" in result["OUTPUT"].renderer().ranges()[0].label()
    assert timed([str(day) for day in DAYS], YEARS=1).column("intensity").mean() == pytest.approx(
        365.25 / 1.2
    )


@pytest.mark.parametrize("output", ["memory:", "out.gpkg", "out.shp", "out.geojson"])
def test_each_frame_shows_one_period(output, tmp_path):
    result = timed([str(day) for day in DAYS], OUTPUT=output if ":" in output else str(tmp_path / output))
    assert frame(result["OUTPUT"], "2021-02-01T00:00", "2021-03-01T00:00") == ["February 2021"] * 12


@pytest.mark.parametrize(
    ("cycle", "start", "end", "label", "count"),
    [
        (1, "2001-01-01T23:00", "2001-01-02T00:00", "23:00 – 00:00", 365),
        (2, "2001-01-05T00:00", "2001-01-06T00:00", "Friday", 53),
        (3, "2001-02-01T00:00", "2001-03-01T00:00", "February", 28),
    ],
)
def test_cycles_play_by_the_clock_as_recorded(cycle, start, end, label, count):
    moments = [QDateTime(QDate(day), QTime(23, 30), Qt.TimeSpec.OffsetFromUTC, -5 * 3600) for day in DAYS]
    result = timed(moments, CYCLE=cycle)
    assert frame(result["OUTPUT"], start, end) == [label] * 12
    assert result.column("count")[result.column("label") == label].sum() == count


def test_events_without_a_usable_time_are_counted_and_listed():
    result = timed(
        [None, "soon", "01/01/1900", *(f"{day:%d/%m/%Y}" for day in DAYS[:100])], DROPPED="memory:"
    )
    assert (result["EVENTS_USED"], result["EVENTS_DROPPED"]) == (100, 3)
    assert result.column("reason", "DROPPED").tolist() == [
        "no time",
        "unreadable time",
        "date far from all the others",
    ]
    assert "“soon” in feature 2" in result.warnings
    assert "to 10 April 2021, which is written “10/04/2021”" in result.log


def test_an_ambiguous_order_is_offered_as_a_choice():
    dates = [f"01/{month:02}/2021" for month in range(1, 13)]
    with pytest.raises(QgsProcessingException, match=r"\[DATE_ORDER\].*“when” of “crashes”.*“01/02/2021”"):
        timed(dates)
    assert [timed(dates, DATE_ORDER=order).column("label")[-1] for order in (1, 2)] == [
        "December 2021",
        "12 January 2021",
    ]


def test_merged_and_counted_rows_keep_their_own_times():
    events = point_layer(
        POINTS[[0, 1, 1, 2, 3]], year=[None, 2020, 2020, 2021, 2022], case=[1, 2, 2, 3, 4], n=[9, 1, 1, 3, 5]
    )
    common = {
        "LINES": line_layer(STREETS, name="roads", ref=list("abcdef")),
        "EVENTS": events,
        "TIME": "year",
        **GIVEN,
    }
    for settings in ({"INCIDENT": "case"}, {"WEIGHT_IS_COUNT": True}):
        result = run("spacetime", **common, **settings, WEIGHT="n", KEEP_FIELDS=True)
        assert by_period(result, "count").sum(axis=1).tolist() == [2, 3, 5]
        assert result.column("ref").tolist() == [" abcdef"[line] for line in result.column("line_id")]


def test_the_town_before_and_after(town, tmp_path):
    report = tmp_path / "report.html"
    result = run(
        "spacetime",
        **town,
        TIME="date",
        SPLIT=QDate(2022, 1, 1),
        LIXEL_LENGTH=100,
        TRENDS="memory:",
        REPORT=str(report),
    )
    trend, change, p_value = (result.column(field, "TRENDS") for field in ("trend", "change", "p_value"))
    assert (result["RISING_COUNT"], result["FALLING_COUNT"], result["PERIODS_USED"]) == (1, 1, 6)
    assert (change[trend == 1] > 200).all()
    assert (change[trend == -1] < -70).all()
    assert ((p_value <= 0.05) == (trend != 0)).all()
    fixed = by_period(result, "expected")[:, trend == -1].sum(axis=1)
    assert fixed[4:].max() < fixed[:2].min() / 3
    page = report.read_text(encoding="utf-8")
    assert "1 stretch has risen and 1 stretch has fallen since 1 January 2022" in page
    names = set(result.column("name", "TRENDS")[trend != 0])
    assert len(names) == 2
    assert all("Street" in name or "Road" in name for name in names)
    assert all(name in page for name in names)
    assert "The total over time" in page
    assert [page.partition("The maps")[2].count(f">{year}</text>") for year in range(2019, 2025)] == [1] * 6


def test_hours_alone_run_round_the_day_and_have_no_trend():
    result = timed([row % 24 for row in range(96)], TRENDS="memory:")
    assert (result["PERIODS_USED"], "TRENDS" in result) == (24, False)
    assert "[TRENDS] is skipped" in result.log


@pytest.mark.parametrize(
    ("values", "parameters", "message"),
    [
        ([2020, 2021], {"SPLIT": "2030-01-01"}, r"\[SPLIT\].*run from 2020 to 2021"),
        ([2020, 2021], {"CYCLE": 1}, r"\[TIME\].*do not tell the hour"),
        ([2020, 2020], {}, r"\[TIME\].*the same time"),
        ([2020, 2021], {"PERIODS": 12}, r"\[PERIODS\].*Use 2 or fewer"),
        (["03:00", "04:00"], {"SPLIT": "2021-01-01"}, r"\[SPLIT\].*needs dates"),
    ],
)
def test_bad_settings_are_named(values, parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        timed(values, **parameters)


@pytest.mark.parametrize(("length", "periods"), [(0.001, None), (0.01, 300), (1e-12, 12), (100, 10**9)])
def test_too_many_features_are_refused_before_estimating_with_settings_that_fit(length, periods):
    dates, log = [str(day) for day in DAYS], Log()
    with pytest.raises(QgsProcessingException, match="the limit is 5,000,000") as caught:
        timed(dates, LIXEL_LENGTH=length, PERIODS=periods, feedback=log)
    assert max(log.percents) <= 14
    longer = re.search(r"\[LIXEL_LENGTH\] to ([\d.]+)", str(caught.value))
    fewer = re.search(r"\[PERIODS\] to ([\d,]+)", str(caught.value))
    assert longer or fewer
    count = (
        int(fewer[1].replace(",", "")) if (fewer and (periods or 0) > 365) or not longer else periods or 12
    )
    assert 1200 / (float(longer[1]) if longer else length) * count <= 5_000_000


def test_the_desktop_is_ready_to_play_a_saved_layer_and_leaves_a_project_alone(tmp_path):
    path = timed([str(day) for day in DAYS], OUTPUT=str(tmp_path / "out.gpkg"))["OUTPUT"]
    code = f"""
import analyst
from qgis.core import QgsProject, QgsVectorLayer
from qgis.utils import iface

project, controller = QgsProject.instance(), iface.mapCanvas().temporalController()
result = []
for add in (lambda uri: iface.addVectorLayer(uri, "", "ogr"), lambda uri: project.addMapLayer(QgsVectorLayer(uri))):
    project.clear()
    active = add({path!r} + "|layername=out").temporalProperties().isActive()
    controller.next()
    end = iface.mapCanvas().temporalRange().end()
    result.append([active, controller.totalFrameCount(), end.toString("yyyy-MM-dd HH")])
controller.setNavigationMode(controller.NavigationOff)
project.write("project.qgs")
project.clear()
project.read("project.qgs")
result.append(controller.navigationMode() == controller.NavigationOff)
"""
    assert run_desktop(code, tmp_path) == [[True, 12, "2021-03-01 00"]] * 2 + [True]

"""Severity, incidents and a focus, from the layer to the results."""

import numpy as np
import pytest
from qgis.core import QgsExpressionContextUtils, QgsProcessingException

from netintensity import core
from support.layers import line_layer, point_layer, run
from support.workers import in_own_qgis

STREETS = [
    [(-400, 0), (0, 0), (400, 0), (800, 0)],
    [(0, -300), (0, 0), (0, 300)],
    [(400, -300), (400, 0), (400, 300)],
]
CASUALTIES = [
    ((0, 0), "a", "C", "car"),
    ((0, 0), "a", "K", "foot"),
    ((0, 0), "a", "A", "car"),
    ((0, 0), "b", "B", "foot"),
    ((0, 0), "b", "A", "car"),
    ((400, 0), "c", "O", "car"),
    ((400, 0), "d", "O", "car"),
    ((400, 0), "e", "B", "foot"),
    ((400, 0), "f", None, "car"),
]
CLASSES = ("fatal", "serious", "minor", "possible", "no_injury")
FOOT = "\"mode\" = 'foot'"


@pytest.fixture
def inputs():
    points, case, injury, mode = zip(*CASUALTIES)
    events = point_layer(
        points, case=case, injury=injury, mode=mode, code=[3, 1, 2, 3, 2, 3, 3, 3, 3], two=[2] * 9
    )
    return {"LINES": line_layer(STREETS), "EVENTS": events}


def at_junctions(result, field):
    return result.column(field)[np.argsort(result.column("x"))].tolist()


@pytest.mark.parametrize(
    ("settings", "counts"),
    [
        ({}, [5, 4]),
        ({"INCIDENT": "case"}, [5, 4]),
        ({"INCIDENT": "case", "COUNT_INCIDENTS": True}, [2, 4]),
        ({"MEASURE": 1}, [3, 0]),
        ({"MEASURE": 1, "WEIGHT": "two"}, [6, 0]),
        ({"MEASURE": 1, "INCIDENT": "case", "COUNT_INCIDENTS": True}, [2, 0]),
        ({"MEASURE": 2}, [11 + 883 + 94 + 21 + 94, 1 + 1 + 21]),
        (
            {
                "MEASURE": 2,
                "SEVERITY_WEIGHTS": "K=100, A=30, B=5",
                "INCIDENT": "case",
                "COUNT_INCIDENTS": True,
            },
            [130, 5],
        ),
        ({"FOCUS": FOOT}, [2, 1]),
        ({"FOCUS": FOOT, "MEASURE": 1, "INCIDENT": "case"}, [1, 0]),
        ({"FOCUS": FOOT, "MEASURE": 1, "INCIDENT": "case", "COUNT_INCIDENTS": True}, [2, 0]),
        ({"FOCUS": "$x > 500100 AND lower(\"MODE\") LIKE 'c%' -- cars"}, [0, 3]),
        ({"FOCUS": FOOT, "WEIGHT": "two", "WEIGHT_IS_COUNT": True}, [4, 2]),
    ],
)
def test_the_count_is_what_is_measured(inputs, settings, counts):
    result = run("ranksites", **inputs, SEVERITY="injury", KIND=1, SITE_EVENTS="memory:", **settings)
    assert at_junctions(result, "count") == counts
    site, added = (result.column(field, "SITE_EVENTS") for field in ("site_id", "counts_as"))
    assert [added[site == each].sum() for each in at_junctions(result, "site_id")] == counts


def test_classes_are_counted_by_row_or_by_worst_row(inputs):
    rows = run(
        "ranksites", **inputs, SEVERITY="injury", KIND=1, INCIDENT="case", CORRIDORS="memory:", SHARE=0.9
    )
    assert [at_junctions(rows, field) for field in CLASSES] == [[1, 0], [2, 0], [1, 1], [1, 0], [0, 2]]
    assert [rows.column(field, "CORRIDORS").sum() for field in CLASSES] == [1, 2, 2, 1, 2]
    once = run("ranksites", **inputs, SEVERITY="injury", KIND=1, INCIDENT="case", COUNT_INCIDENTS=True)
    assert [at_junctions(once, field) for field in CLASSES[:3]] == [[1, 0], [1, 0], [0, 1]]
    assert "possible" not in once["OUTPUT"].fields().names()


def test_the_map_gets_every_event_with_its_weight(inputs, tmp_path):
    report = tmp_path / "map.html"
    result = run(
        "multiscale", **inputs, SEVERITY="injury", FOCUS=FOOT, PER_LINE="memory:", REPORT=str(report)
    )
    assert (result["EVENTS_USED"], result.column("count").sum()) == (9, 3)
    assert [result.column(field, "PER_LINE").sum() for field in CLASSES] == [1, 0, 2, 0, 0]
    assert f"the events where {FOOT}: 3 of all 9" in result.log
    assert "events where &quot;mode&quot;" in report.read_text(encoding="utf-8")


def test_events_of_weight_zero_reach_the_estimator(inputs, monkeypatch):
    given = []

    def recorded(events, **settings):
        given.append(events.weight.tolist())
        return core.multiscale(events, **settings)

    monkeypatch.setattr("netintensity.algorithms.toolbox.start.multiscale.multiscale", recorded)
    run("multiscale", **inputs, FOCUS=FOOT)
    assert given == [[0, 1, 0, 1, 0, 0, 0, 1, 0]]


def test_an_unknown_severity_is_left_out_only_if_it_is_needed(inputs):
    assert run("ranksites", **inputs, SEVERITY="injury")["EVENTS_DROPPED"] == 0
    result = run("ranksites", **inputs, SEVERITY="injury", MEASURE=1, DROPPED="memory:")
    assert result.column("reason", "DROPPED").tolist() == ["severity unknown"]
    assert "it had 3 fatal or serious events" in result.log


def test_a_focus_can_use_a_variable(inputs, project):
    QgsExpressionContextUtils.setProjectVariable(project, "wanted", "foot")
    assert run("multiscale", **inputs, FOCUS='"mode" = @wanted').column("count").sum() == 3


def test_a_focus_outlives_the_project_that_it_was_started_in(tmp_path):
    code = """
project = QgsProject.instance()
QgsExpressionContextUtils.setProjectVariable(project, "wanted", "foot")
lines = project.addMapLayer(line_layer([[(0, 0), (900, 0)]])).id()
events = project.addMapLayer(point_layer([(100, 0), (300, 0), (700, 0)], mode=["foot", "car", "foot"])).id()
found = in_task("multiscale", project.clear, LINES=lines, EVENTS=events, FOCUS="mode = @wanted", OUTPUT="memory:")
result = float(found.column("count").sum())
"""
    assert in_own_qgis(code, tmp_path) == 2


def test_codes_as_a_weight_are_warned_of(inputs):
    assert "[SEVERITY]" in run("ranksites", **inputs, WEIGHT="code").warnings
    assert "looks like codes" in run("heatkernel", **inputs, WEIGHT="code", BANDWIDTH=50).warnings
    assert "codes" not in run("ranksites", **inputs, WEIGHT="two").warnings


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"SEVERITY": "code"}, r"\[SEVERITY_CODES\].*“1” \(1 row\), “2” \(2 rows\), “3” \(6 rows\)"),
        ({"SEVERITY": "injury", "MEASURE": 2, "SEVERITY_WEIGHTS": "K=0"}, r"\[SEVERITY_WEIGHTS\].*above 0"),
        ({"MEASURE": 1}, r"\[SEVERITY\].*\[MEASURE\] needs"),
        ({"WEIGHT": "injury"}, r"holds classes of severity.*\[SEVERITY\]"),
        ({"COUNT_INCIDENTS": True}, r"\[COUNT_INCIDENTS\].*\[INCIDENT\]"),
        ({"FOCUS": '"mode" = "foot"'}, "no field “foot”.*single quotes"),
        ({"FOCUS": "\"mode\" = 'ped'"}, "true for no event.*holds 'car', 'foot'"),
        ({"FOCUS": '"mode" = '}, r"\[FOCUS\].*cannot be read"),
        ({"FOCUS": '"mode"'}, "not true or false"),
        ({"FOCUS": 'to_int("mode") > 1'}, "fails for feature 1"),
        ({"FOCUS": '"code" > mean("code")'}, "“mean” looks beyond"),
        ({"FOCUS": '"mode" = @misspelt'}, "@misspelt"),
        ({"FOCUS": "\"case\" = 'c'", "SEVERITY": "injury", "MEASURE": 1}, "nothing to estimate"),
    ],
)
def test_what_cannot_be_used_is_explained(inputs, settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        run("ranksites", **inputs, **settings)


def test_a_rate_is_named_for_what_is_measured(inputs):
    lines = line_layer(STREETS, aadt=[1000.0] * len(STREETS))
    result = run("multiscale", **{**inputs, "LINES": lines}, SEVERITY="injury", MEASURE=1, EXPOSURE="aadt")
    assert "fatal or serious events per km per aadt" in result.log

import contextlib

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from netintensity.algorithms.toolbox.prepare.sampledata import ORIGIN as CENTRE
from netintensity.core.sampletown import sample_town
from support.layers import ORIGIN, Log, line_layer, opened, point_layer, run, shared_inputs
from support.networks import grid, random_events


@pytest.fixture(scope="module")
def town():
    made = run("sampledata", LINES="memory:", EVENTS="memory:", COUNT=1500)
    return {"LINES": made["LINES"], "EVENTS": made["EVENTS"]}


def test_the_sample_town_s_hotspots_stand_out_from_its_traffic(town, tmp_path):
    result = run("hotspots", **town, EXPOSURE="traffic", SIMULATIONS=199, REPORT=str(tmp_path / "r.html"))
    boxes = [feature.geometry().boundingBox().buffered(30) for feature in result["OUTPUT"].getFeatures()]
    for x, y in sample_town().hotspots + CENTRE:
        assert any(box.contains(x, y) for box in boxes)
    assert 4 <= result["HOTSPOT_COUNT"] <= 6
    assert result.column("rank").tolist() == list(range(1, len(boxes) + 1))
    assert (result.column("count") > 2 * result.column("expected")).all()
    drawn = [feature.geometry().length() for feature in result["OUTPUT"].getFeatures()]
    np.testing.assert_allclose(result.column("length"), drawn)
    assert "What chance gives" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_file_keeps_the_labels(tmp_path):
    result = run(
        "hotspots", **shared_inputs("montreal", tmp_path), SIMULATIONS=99, OUTPUT=str(tmp_path / "hot.shp")
    )
    output = opened(result["OUTPUT"])
    assert output.labelsEnabled()
    assert output.featureCount() == result["HOTSPOT_COUNT"] > 0
    assert (result.column("p_value") <= 0.05).all()


def test_finding_none_is_a_message_and_an_empty_layer(tmp_path):
    events = point_layer(random_events(grid(4), 60).points)
    result = run("hotspots", LINES=line_layer(grid(4)), EVENTS=events, REPORT=str(tmp_path / "r.html"))
    assert result["OUTPUT"].featureCount() == result["HOTSPOT_COUNT"] == 0
    assert {"rank", "length", "count", "expected", "p_value"} <= set(result["OUTPUT"].fields().names())
    assert "no stretch has more events than chance" in result.log
    assert not result.warnings


def test_events_without_exposure_are_listed():
    lines = line_layer(
        [[(0, 0), (500, 0)], [(500, 0), (900, 0)], [(900, 0), (999, 0)]], traffic=[5.0, 0.0, None]
    )
    events = point_layer([(10, 0), (300, 0), (600, 0), (950, 0)])
    result = run("hotspots", LINES=lines, EVENTS=events, EXPOSURE="traffic", DROPPED="memory:")
    assert result.column("reason", "DROPPED").tolist() == ["no exposure"] * 2
    assert result["DROPPED"].extent().xMinimum() == ORIGIN[0] + 600
    assert result["EVENTS_USED"] == 2


def test_districts_are_announced_before_simulating_and_the_surroundings_find_the_place(tmp_path):
    streets = grid(20)
    scattered = random_events(streets, 6000).points
    busy = scattered[np.random.default_rng(99).random(6000) < 30 ** (scattered[:, 0] / 2000 - 1)]
    names = [f"Row {n}" for n in range(21)] + [f"Column {n}" for n in range(21)]
    events = point_layer(np.vstack([busy, np.column_stack([np.linspace(540, 560, 20), np.full(20, 900)])]))
    inputs = {"LINES": line_layer(streets, name="streets", road=names), "EVENTS": events, "SIMULATIONS": 39}
    feedback = Log(cancel_at=40)
    with contextlib.suppress(QgsProcessingException):
        run("hotspots", feedback, **inputs, BANDWIDTH=100)
    assert "whole districts" in "".join(feedback.warnings)

    result = run("hotspots", **inputs, AGAINST=1, REPORT=str(tmp_path / "r.html"))
    assert result.column("name").tolist() == ["Row 9, from Column 5 to Column 6"]
    assert 15 < result.column("x")[0] < 15.01
    assert "districts" not in result.warnings
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert page.index('aria-label="Map"') < page.index("<table")


def test_coding_to_junctions_gives_hotspots_only_if_it_is_ignored():
    coded = np.round(random_events(grid(6), 900).points / 100) * 100
    inputs = {"LINES": line_layer(grid(6)), "EVENTS": point_layer(coded), "SIMULATIONS": 39}
    assert run("hotspots", **inputs)["HOTSPOT_COUNT"] == 0
    assert run("hotspots", **inputs, IGNORE_CODING=True)["HOTSPOT_COUNT"] > 0


def test_events_that_snapping_put_on_junctions_by_chance_are_not_taken_for_coded():
    # On blocks of 8 m, one event in fifty is near enough to a junction to be put on it.
    lines = grid(8, 8.0)
    points = np.vstack([random_events(lines, 600).points, [(8 * step, 8 * step) for step in range(1, 8)]])
    result = run("hotspots", LINES=line_layer(lines), EVENTS=point_layer(points), SIMULATIONS=19)
    assert "On junctions: 3." in result.log or "On junctions: 2." in result.log
    assert "coded to junctions" not in result.log

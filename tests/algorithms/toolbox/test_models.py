"""The models that ship with the plugin."""

import numpy as np
import processing
import pytest
from qgis.core import QgsProcessingModelAlgorithm

from netintensity.algorithms.toolbox.shipped_models import MODELS
from support.layers import column, opened, run

from desktop import qgis_process

NIGHT = '"hour" >= 21 OR "hour" < 5'


@pytest.fixture
def town(tmp_path):
    made = run("sampledata", LINES=str(tmp_path / "streets.gpkg"), EVENTS=str(tmp_path / "crashes.gpkg"))
    return {"LINES": made["LINES"], "EVENTS": made["EVENTS"]}


def test_crashes_to_ranked_hotspots(town, tmp_path):
    outputs = {
        "map:Intensity": "memory:",
        "rank:Hotspots": "memory:",
        "rank:Report": str(tmp_path / "r.html"),
    }
    results = processing.run("netintensity:crashes_to_hotspots", {**town, "EXPOSURE": "traffic", **outputs})
    assert column(results["rank:Hotspots"], "rank").tolist() == [1, 2, 3, 4]
    assert results["rank:Hotspots"].labelsEnabled()
    assert results["map:Intensity"].renderer().classAttribute() == "intensity"
    assert "4 stretches" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_crashes_to_a_map_and_ranked_sites(town, tmp_path):
    outputs = dict.fromkeys(["map:Intensity", "rank:Ranked sites", "rank:Priority corridors"], "memory:")
    report = {"rank:Report": str(tmp_path / "r.html")}
    results = processing.run("netintensity:crashes_to_sites", {**town, "KIND": 1, **outputs, **report})
    assert column(results["rank:Ranked sites"], "kind").tolist() == ["junction"] * 100
    assert " × " in column(results["rank:Ranked sites"], "name")[0]
    assert results["rank:Ranked sites"].labelsEnabled()
    assert results["map:Intensity"].renderer().classAttribute() == "intensity"
    assert "of the streets hold" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_the_model_of_sites_takes_the_date_and_the_severity(town):
    outputs = dict.fromkeys(["map:Intensity", "rank:Ranked sites", "rank:Priority corridors"], "memory:")
    records = {"TIME": "date", "SEVERITY": "injury", "MEASURE": 1}
    results = processing.run("netintensity:crashes_to_sites", {**town, **records, **outputs})
    assert {"by_year", "serious"} <= set(results["rank:Ranked sites"].fields().names())
    serious = np.isin(column(town["EVENTS"], "injury"), ["fatal", "serious"]).sum()
    assert column(results["map:Intensity"], "count").sum() == serious


def test_the_ratio_of_two_groups_from_the_command_line(town, tmp_path):
    outputs = {"divide:Ratio": tmp_path / "r.gpkg", "divide:Report": tmp_path / "r.html"}
    results = qgis_process("netintensity:ratio_of_groups", tmp_path, **town, GROUP=NIGHT, **outputs)
    assert "The ratio varies from place to place" in (tmp_path / "r.html").read_text(encoding="utf-8")
    hour = column(town["EVENTS"], "hour")
    assert column(results["divide:Ratio"], "count").sum() == ((hour >= 21) | (hour < 5)).sum()
    assert "ratio" in opened(results["divide:Ratio"]).renderer().classAttribute()


@pytest.mark.parametrize("path", MODELS, ids=lambda path: path.stem)
def test_the_files_open_in_the_modeler(path):
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
    (report,) = (each for each in model.destinationParameterDefinitions() if each.name().endswith(":Report"))
    assert report.createByDefault()

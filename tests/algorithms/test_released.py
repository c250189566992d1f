"""Whatever a release offered still works: additions are allowed, breaks are not.

``released/`` holds each release's record and files that it wrote. scripts/record_release.py makes both.
"""

import json
import operator
import shutil
from xml.etree import ElementTree

import processing
import pytest
from qgis.core import QgsProcessingModelAlgorithm, QgsVectorLayer

from netintensity.algorithms.styles.playback import cue
from support.layers import column

from interface import algorithms, declared, example_settings, library, produced, run_example
from record_release import RECORDS

CHANGED = {
    "compare/parameter/METHODS/default": ([0, 4, 5, 7, 8], "The map to start with is among those compared."),
}
"""Defaults and option labels that differ on purpose, as ``key: (new value, reason)``."""

RELEASES = {
    path.parent.name: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(RECORDS.glob("*/interface.json"))
}
RELEASED = RELEASES["f00539e"]
IDS = sorted(
    {key.split("/")[0] for facts in RELEASES.values() for key in facts if not key.startswith("core")}
)
MODELS = sorted(RECORDS.glob("*/*.model3"))

# How today's value may relate to the released one, by the key's last part. Anything else must be equal.
_WIDENING = {"minimum": operator.le, "maximum": operator.ge, "optional": operator.ge, "whole": operator.le}


def breaks(released, today):
    """Return a sentence for each way in which a call written for ``released`` would now go wrong."""
    found = []
    for key, old in released.items():
        if key not in today:
            found.append(f"{key} is gone")
        elif today[key] != old and not _WIDENING.get(key.rpartition("/")[2], operator.eq)(today[key], old):
            found.append(f"{key} was {old!r} and is {today[key]!r}")
    # The algorithm, function or method that takes a setting is two levels above it.
    known = {key.rsplit("/", 3)[0] for key in released if key.endswith("/optional")} | set(released)
    for key in sorted(today.keys() - released.keys()):
        setting, _, fact = key.rpartition("/")
        # A default is not enough: the modeler calls a saved model invalid if it lacks a mandatory parameter.
        is_required = fact == "optional" and not today[key]
        if is_required and key.rsplit("/", 3)[0] in known:
            found.append(f"{setting} is new and required")
    return found


def promised(release, *owners):
    changed = {key: value for key, (value, _) in CHANGED.items()}
    return {
        key: changed.get(key, value)
        for key, value in RELEASES[release].items()
        if key.split("/")[0] in owners
    }


@pytest.mark.parametrize("name", IDS)
def test_an_algorithm_keeps_its_parameters_results_and_fields(name):
    algorithm = algorithms()[name]
    today = dict(declared(algorithm)) | dict(produced(name, run_example(algorithm)))
    for release in RELEASES:
        assert breaks(promised(release, name), today) == []


@pytest.mark.parametrize("release", RELEASES)
def test_the_core_keeps_its_names_and_signatures(release):
    assert breaks(promised(release, "core", "core.sampletown"), dict(library())) == []


def test_only_defaults_and_labels_are_listed_as_changed():
    for key, (value, reason) in CHANGED.items():
        assert key.endswith(("/default", "/createByDefault")) or "/option/" in key
        assert any(facts.get(key, value) != value for facts in RELEASES.values())
        assert reason


@pytest.mark.parametrize(
    ("change", "is_break"),
    [
        ({"heatkernel/parameter/UNIT/option/3": "Per foot"}, False),
        ({"heatkernel/parameter/NEW/optional": True}, False),
        ({"heatkernel/parameter/NEW/optional": False, "heatkernel/parameter/NEW/default": 0}, True),
        ({"heatkernel/parameter/LINES/optional": True}, False),
        ({"core/new/argument/events/optional": False}, False),
        ({"heatkernel/parameter/NEW/optional": False}, True),
        ({"heatkernel/parameter/UNIT/option/0": RELEASED["heatkernel/parameter/UNIT/option/1"]}, True),
        ({"heatkernel/parameter/UNIT/default": 1}, True),
        ({"heatkernel/parameter/WEIGHT/optional": False}, True),
        ({"heatkernel/parameter/BANDWIDTH/minimum": 1}, True),
        ({"heatkernel/result/OUTPUT/field/count": "text"}, True),
        ({"core/lixelize/argument/new/optional": False}, True),
        ({"core/lixelize/argument/network/position": 1}, True),
    ],
)
def test_the_comparison_tells_a_break_from_an_addition(change, is_break):
    assert len(breaks(RELEASED, RELEASED | change)) == is_break


def test_the_comparison_misses_no_removal():
    assert len(breaks(RELEASED, {})) == len(RELEASED)


@pytest.mark.parametrize("name", ["intensity.gpkg", "intensity.geojson"])
@pytest.mark.parametrize("release", RELEASES)
def test_a_stored_map_opens_with_its_style_and_serves_as_input(release, name, tmp_path, project):
    folder = shutil.copytree(RECORDS / release, tmp_path / "copy")
    stored = QgsVectorLayer(str(folder / name), "stored")
    assert stored.featureCount() == 24
    assert column(stored, "count").sum() == 90
    assert column(stored, "expected").sum() == pytest.approx(90)
    labels = [item.get("label") for item in ElementTree.parse(folder / "intensity.qml").iter("range")]
    assert len(labels) > 1
    assert [item.label() for item in stored.renderer().ranges()] == labels

    drawn = processing.run(
        "netintensity:simulate", {"LINES": stored, "INTENSITY": "intensity", "COUNT": 30, "OUTPUT": "memory:"}
    )
    assert drawn["OUTPUT"].featureCount() == 30
    processing.run("netintensity:style", {"INPUT": project.addMapLayer(stored), "FIELD": "count"})
    assert "count" in stored.renderer().classAttribute()
    processing.run("netintensity:style", {"INPUT": stored})
    assert stored.renderer().ranges()[0].label().endswith(" events per km")


def stored_layer(name, folder):
    return QgsVectorLayer(shutil.copy(RECORDS / "2355997" / name, str(folder)), "stored")


def test_a_stored_map_keeps_its_metadata(tmp_path):
    assert "Made by “Heat kernel intensity”" in stored_layer("intensity.gpkg", tmp_path).metadata().abstract()


def test_a_stored_map_in_time_still_plays(tmp_path, project):
    stored = project.addMapLayer(stored_layer("periods.gpkg", tmp_path))
    cue(None, [stored])
    assert set(column(stored, "period")) == {1, 2, 3}
    assert stored.temporalProperties().isActive()


def test_unchanged_lines_keep_their_site_ids(tmp_path):
    def places(layer):
        return {site["site_id"]: (round(site["x"], 3), round(site["y"], 3)) for site in layer.getFeatures()}

    layers = {key: example_settings()[key] for key in ("LINES", "EVENTS")}
    today = processing.run("netintensity:ranksites", {**layers, "TOP": 0, "OUTPUT": "memory:"})["OUTPUT"]
    stored = places(stored_layer("sites.gpkg", tmp_path))
    assert len(stored) > 20
    assert places(today) == stored


@pytest.mark.parametrize("path", MODELS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_stored_model_opens_and_runs(path):
    name = path.stem
    model = QgsProcessingModelAlgorithm()
    assert model.fromFile(str(path))
    assert model.validate() == (True, [])
    settings = {key: example_settings()[key] for key in ("LINES", "EVENTS", "GROUP")}
    sinks = [each for each in model.destinationParameterDefinitions() if each.type() == "sink"]
    outputs = {sink.name(): "memory:" for sink in sinks}
    results = processing.run(model, settings | outputs)
    assert all(results[output].featureCount() > 0 for output in outputs)
    fields = {key: kind for key, kind in promised(path.parent.name, name).items() if "/result/" in key}
    assert fields
    assert breaks(fields, dict(produced(name, results))) == []

"""What every algorithm owes a newcomer: it can be found, asks little, and its results explain themselves."""

import re

import processing
import pytest
from qgis.core import QgsApplication, QgsVectorLayer

from netintensity.algorithms.host.versions import ADVANCED
from netintensity.algorithms.provider import ALGORITHMS

from interface import run_example
from reference import offered

NAMES = [algorithm.ID for algorithm in ALGORITHMS]


def named(name):
    return QgsApplication.processingRegistry().algorithmById(f"netintensity:{name}")


def test_the_toolbox_starts_with_the_study_and_then_the_automatic_map():
    assert [each.name() for each in offered()[:2]] == ["study", "multiscale"]


@pytest.mark.parametrize(
    ("word", "wanted"),
    [
        ("collision", {"multiscale", "ranksites"}),
        ("blackspot", {"ranksites", "hotspots"}),
        ("intersection", {"ranksites"}),
    ],
)
def test_an_analyst_s_words_find_the_right_entries(word, wanted):
    assert wanted <= {each.name() for each in offered() if word in each.tags()}


@pytest.mark.parametrize("name", NAMES)
def test_the_first_screen_is_short_and_the_help_names_no_ids(name):
    inputs = [each for each in named(name).parameterDefinitions() if not each.isDestination()]
    assert len([each for each in inputs if not each.flags() & ADVANCED]) <= 8
    texts = " ".join([named(name).shortHelpString(), *(each.help() for each in inputs)])
    assert [each.name() for each in inputs if re.search(rf"\b{each.name()}\b", texts)] == []


@pytest.mark.parametrize("name", [name for name in NAMES if name != "style"])
def test_results_explain_themselves(name, tmp_path):
    algorithm, report = named(name), tmp_path / "report.html"
    town = processing.run("netintensity:sampledata", {"LINES": "memory:", "EVENTS": "memory:", "COUNT": 200})
    dated = {**town, "TIME": "date", "BANDWIDTH": 200, "PERIODS": 3} if name == "spacetime" else {}
    results = run_example(algorithm, REPORT=str(report), **dated)
    copied = {
        "value",
        "day",
        *(town["LINES"].fields().names() + town["EVENTS"].fields().names() if dated else []),
    }
    layers = [value for value in results.values() if isinstance(value, QgsVectorLayer)]
    assert len({layer.name() for layer in layers}) == len(layers)
    for layer in layers:
        assert f"netintensity:{name}" in layer.metadata().abstract()
        own = [field for field in layer.fields() if field.name() not in copied]
        assert [field.name() for field in own if not field.alias() or "{" in field.alias()] == []
    if algorithm.parameterDefinition("REPORT"):
        page = report.read_text(encoding="utf-8").partition("<body>")[2]
        assert page.index('class="finding"') < page.index("<svg") < page.index("<details>")
        assert "Scale bar" in page
        assert 2 <= len(re.findall(r"[.?](?: |$)", re.search('class="finding">(.*?)</p>', page)[1])) <= 3
        assert algorithm.outputDefinition("REPORT").description() == f"Report: {algorithm.displayName()}"

"""A user's text stays text: in messages, metadata and spreadsheets."""

import ast
import csv
import re

import processing
import pytest
from qgis.core import QgsApplication

from netintensity.algorithms.job.wording import with_labels
from netintensity.core import InputError
from netintensity.core.notes import MARK, Detail, Note, mention
from support.layers import column, line_layer, point_layer, run

from checkout import ROOT

CROSS = [[(0, 0), (500, 0), (1000, 0)], [(500, -500), (500, 0), (500, 500)]]
CRASHES = [(500 + each % 9, each % 5) for each in range(30)] + [(100, 0), (500, 300)]


def algorithms():
    return QgsApplication.processingRegistry().providerById("netintensity").algorithms()


@pytest.mark.parametrize(
    ("text", "worded"),
    [
        (f"Raise {mention('MAX_SNAP')}.", "Raise “Greatest distance from a line” [MAX_SNAP]."),
        (Note(f"Raise {mention('MAX_SNAP')}.").text, "Raise “Greatest distance from a line” [MAX_SNAP]."),
        (f"It has no {mention('TOP')}.", "It has no TOP."),
        ("The first site is UNIT ROAD × POWER LINES WAY", None),
        ("/tmp/OUTPUT.gpkg, OUTPUT.shp and [WEIGHT]", None),
        *[(f"{chr(code)}LINES{chr(code)}", None) for code in range(0x2061, 0x2065)],
    ],
    ids=range(9),
)
def test_a_setting_is_named_by_its_label_and_other_text_is_left_alone(text, worded):
    algorithm = QgsApplication.processingRegistry().algorithmById("netintensity:heatkernel")
    assert with_labels(text, algorithm) == (worded or text)


def test_a_user_of_the_library_never_meets_the_mark():
    text = f"Set {mention('NODING')}."
    assert {Note(text).text, Detail(text, warning=True).text, str(InputError(text))} == {"Set NODING."}


def test_no_message_names_a_setting_by_bare_capitals():
    ids = {each.name() for algorithm in algorithms() for each in algorithm.parameterDefinitions()}
    bare = []
    for path in [*(ROOT / "core").rglob("*.py"), *(ROOT / "algorithms").rglob("*.py")]:
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        docstrings = {node.value for node in nodes if isinstance(node, ast.Expr)}
        texts = [node.value for node in nodes if isinstance(node, ast.Constant) and node not in docstrings]
        sentences = [each for each in texts if isinstance(each, str) and re.search("[a-z] [a-z]", each)]
        bare += [(path.name, each) for each in sentences if ids & set(re.findall(r"\b[A-Z_]{3,}\b", each))]
    assert bare == []


def test_names_reach_the_report_and_the_metadata_as_they_are(tmp_path, project):
    names = ["HILL TOP ROAD", "<h1>Mill</h1>"]
    lines = project.addMapLayer(line_layer(CROSS, name="<i>roads &amp; paths", street_name=names))
    events = project.addMapLayer(point_layer([*CRASHES, (0, 9000)], name="<script>crashes"))
    result = run("ranksites", LINES=lines, EVENTS=events, REPORT=str(tmp_path / "r.html"))
    for page in ((tmp_path / "r.html").read_text(encoding="utf-8"), result["OUTPUT"].htmlMetadata()):
        assert "HILL TOP ROAD" in page
        assert "&lt;h1&gt;Mill" in page
        assert not [each for each in ("<h1>Mill", "<i>roads", "<script", MARK) if each in page]
    assert MARK not in result.log
    again = eval(result["OUTPUT"].metadata().history()[-1], {"processing": processing})  # noqa: S307
    assert column(project.mapLayer(again["OUTPUT"]), "name").tolist() == result.column("name").tolist()


def test_no_text_starts_a_formula_in_a_csv_file(tmp_path):
    formulas = ["=1+1", "+A1", "-2+3", "@SUM(A1)", "\t=1", " =1"]
    plain = ["-12.5", "+3", "A=B", "Mill Lane"]
    texts = formulas + plain
    lines = line_layer([[(0, 9 * row), (50, 9 * row)] for row in range(len(texts))], **{"=note": texts})
    result = run("lixelize", LINES=lines, LIXEL_LENGTH=60, OUTPUT=str(tmp_path / "out.csv"))
    with (tmp_path / "out.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [row["'=note"] for row in csv.DictReader(file)] == [f"'{each}" for each in formulas] + plain
    assert "before 7 texts" in result.log
    saved = run("lixelize", LINES=lines, LIXEL_LENGTH=60, OUTPUT=str(tmp_path / "out.gpkg"))
    assert saved.column("=note").tolist() == texts

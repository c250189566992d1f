"""A result tells how it was made: by its name, its metadata, its fields and its report."""

import re

import numpy as np
import processing
import pytest
from qgis.core import (
    QgsApplication,
    QgsProcessingFeatureSourceDefinition,
    QgsProcessingOutputLayerDefinition,
    QgsVectorLayer,
)

from netintensity.algorithms.job.provenance import plugin_version
from support.layers import column, line_layer, opened, point_layer, run
from support.networks import grid, random_events

POINTS = np.vstack(
    [random_events(grid(4), 60).points, np.column_stack([np.linspace(110, 190, 40), np.zeros(40)])]
)


@pytest.fixture
def inputs(project):
    layers = {"LINES": line_layer(grid(4)), "EVENTS": point_layer(POINTS)}
    project.addMapLayers(list(layers.values()))
    return {**layers, "BANDWIDTH": 40}


def test_a_temporary_layer_is_named_for_its_method_smoothing_and_events(inputs, project):
    given = {**inputs, "OUTPUT": "TEMPORARY_OUTPUT", "PER_LINE": "TEMPORARY_OUTPUT"}
    loaded = processing.runAndLoadResults("netintensity:heatkernel", given)
    assert project.mapLayer(loaded["OUTPUT"]).name() == "Heat kernel, 40 m – crashes"
    assert project.mapLayer(loaded["PER_LINE"]).name() == "Totals for each line (Heat kernel, 40 m) – crashes"
    assert run("heatkernel", **inputs)["OUTPUT"].name() == "Heat kernel, 40 m – crashes (2)"


def test_a_name_that_the_user_gave_stays(inputs, project, tmp_path):
    named = QgsProcessingOutputLayerDefinition("TEMPORARY_OUTPUT", project)
    named.destinationName = "Mine"
    processing.runAndLoadResults("netintensity:heatkernel", {**inputs, "OUTPUT": named})
    processing.runAndLoadResults(
        "netintensity:heatkernel", {**inputs, "OUTPUT": str(tmp_path / "saved.gpkg")}
    )
    assert {layer.name() for layer in project.mapLayers().values()} == {"streets", "crashes", "Mine", "saved"}


@pytest.mark.parametrize(
    "target", ["{}/map.gpkg", "ogr:dbname='{}/study.gpkg' table=\"map\" (geom)", "{}/map.shp"]
)
def test_saved_metadata_and_aliases_open_with_the_file(inputs, target, tmp_path):
    for bandwidth in (90, 40):
        result = run(
            "heatkernel", **{**inputs, "BANDWIDTH": bandwidth}, UNIT=1, OUTPUT=target.format(tmp_path)
        )
    layer = QgsVectorLayer(result["OUTPUT"], "again")
    if target.endswith(".shp"):
        # As the desktop does when a file is added.
        layer.loadDefaultMetadata()
    abstract = layer.metadata().abstract()
    assert layer.metadata().title() == "Heat kernel, 40 m – crashes"
    for part in ("[EVENTS]: crashes", "[UNIT]: Mile", "[LIXEL_LENGTH]: automatic", "Lixel length: at most"):
        assert part in abstract
    assert f"Network Intensity {plugin_version()}" in abstract
    field = layer.fields().field("intensity")
    assert field.alias() == "Intensity (events per mile)"
    shown = QgsApplication.fieldFormatterRegistry().fieldFormatter(field.editorWidgetSetup().type())
    index = layer.fields().lookupField("intensity")
    assert shown.representValue(layer, index, field.editorWidgetSetup().config(), None, 123.456789) == "123.5"


def test_the_stored_command_repeats_the_run(inputs, project):
    inputs["EVENTS"].selectByIds(list(range(1, 81)))
    chosen = QgsProcessingFeatureSourceDefinition(inputs["EVENTS"].id(), True)
    first = run("pathkernel", **{**inputs, "EVENTS": chosen}, KERNEL=2, LIXEL_LENGTH=30)["OUTPUT"]
    assert "crashes (80 selected)" in first.metadata().abstract()
    names = {
        "processing": processing,
        "QgsProcessingFeatureSourceDefinition": QgsProcessingFeatureSourceDefinition,
    }
    again = eval(first.metadata().history()[-1], names)  # noqa: S307 - as a user would paste it
    assert column(project.mapLayer(again["OUTPUT"]), "expected") == pytest.approx(column(first, "expected"))


def test_a_report_opens_with_the_finding_the_map_and_the_warnings(inputs, tmp_path):
    events = point_layer(np.vstack([POINTS, (5000, 0)]), name="<b>crashes")
    run("pspline", LINES=inputs["LINES"], EVENTS=events, REPORT=str(tmp_path / "report.html"))
    page = (tmp_path / "report.html").read_text(encoding="utf-8").partition("<body>")[2]
    order = [
        page.index(part)
        for part in ('class="finding"', "<svg", "Scale bar", "Warning:", "<details>", "Fellner")
    ]
    assert order == sorted(order)
    assert "<b>crashes" not in page
    assert 2 <= len(re.findall(r"\.(?: |$)", re.search('class="finding">(.*?)</p>', page)[1])) <= 3


def legend(layer):
    return [item.label() for item in opened(layer).renderer().ranges()]


def test_style_keeps_the_unit_of_another_field(inputs):
    layer = run("heatkernel", **inputs, STANDARD_ERRORS=True, UNIT=1)["OUTPUT"]
    for field, unit in (("count", "events"), ("upper", "events per mile"), ("length", "m")):
        processing.run("netintensity:style", {"INPUT": layer, "FIELD": field})
        assert re.fullmatch(rf"[\d,. –]+ {unit}", legend(layer)[-1])


def test_style_puts_several_layers_on_one_set_of_classes(inputs):
    sharp, smooth = (run("heatkernel", **{**inputs, "BANDWIDTH": width})["OUTPUT"] for width in (15, 100))
    assert legend(sharp) != legend(smooth)
    processing.run("netintensity:style", {"INPUT": smooth, "OTHERS": [sharp]})
    assert legend(sharp) == legend(smooth)
    assert smooth.renderer().ranges()[-1].upperValue() >= column(sharp, "intensity").max()


def test_a_model_s_result_tells_its_group_and_its_model(project):
    events = point_layer(POINTS, hour=np.arange(len(POINTS)) % 24)
    project.addMapLayer(events)
    given = {
        "LINES": line_layer(grid(4)),
        "EVENTS": events.id(),
        "GROUP": '"hour" < 6',
        "divide:Ratio": "TEMPORARY_OUTPUT",
    }
    layer = processing.run("netintensity:ratio_of_groups", given)["divide:Ratio"]
    assert layer.name().endswith('– crashes where "hour" < 6')
    assert "[BASELINE]: crashes\n" in layer.metadata().abstract()
    assert "a step of the model “Ratio of two groups of events”" in layer.metadata().abstract()
    assert events.name() == "crashes"

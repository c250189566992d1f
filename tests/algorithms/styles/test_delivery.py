"""The style arrives however the algorithm is started."""

import processing
import pytest

from support.layers import column, opened
from support.models import model

from desktop import qgis_process, run_desktop

TOWN = {"LINES": ("0", "LINES"), "EVENTS": ("0", "EVENTS")}


@pytest.mark.parametrize("name", ["memory:", "out.gpkg"])
def test_from_a_model_that_feeds_one_result_to_the_next_step(name, tmp_path):
    chain = model(
        ("netintensity:sampledata", {"COUNT": 200}),
        ("netintensity:heatkernel", {**TOWN, "SELECTOR": 2}),
        ("netintensity:heatkernel", {**TOWN, "BANDWIDTH": ("1", "BANDWIDTH_USED")}),
    )
    destination = name if name == "memory:" else str(tmp_path / name)
    (parameter,) = chain.destinationParameterDefinitions()
    output = opened(processing.run(chain, {parameter.name(): destination})[parameter.name()])
    assert output.renderer().classAttribute() == "intensity"
    assert column(output, "expected").sum() == pytest.approx(200)


def test_from_the_command_line_inside_a_geopackage_and_beside_a_shapefile(tmp_path):
    town = qgis_process(
        "netintensity:sampledata", tmp_path, LINES=tmp_path / "l.gpkg", EVENTS=tmp_path / "e.gpkg"
    )
    for name in ("out.gpkg", "out.shp"):
        results = qgis_process(
            "netintensity:heatkernel", tmp_path, **town, BANDWIDTH=90, OUTPUT=tmp_path / name
        )
        assert (results["EVENTS_USED"], results["BANDWIDTH_USED"]) == (600, 90)
        assert opened(tmp_path / name).renderer().classAttribute() == "intensity"
    assert [path.name for path in tmp_path.glob("*.qml")] == ["out.qml"]


def test_from_the_dialog_with_only_the_layers_chosen(tmp_path):
    code = """
from analyst import open_dialog, press_run
town = {layer.name(): layer for layer in press_run(open_dialog("netintensity:sampledata"))}
dialog = open_dialog("netintensity:heatkernel", LINES=town["Sample streets"], EVENTS=town["Sample crashes"])
(layer,) = press_run(dialog)
result = [layer.renderer().classAttribute(), sum(f["expected"] for f in layer.getFeatures())]
"""
    assert run_desktop(code, tmp_path) == ["intensity", pytest.approx(600)]

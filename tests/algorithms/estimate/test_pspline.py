"""The algorithm ``pspline``, and the page that teaches it."""

import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer

from support.layers import Log, column, line_layer, point_layer, run, shared_inputs
from support.manual import GUIDE, blocks, run_examples
from support.rasters import raster_layer

from desktop import run_desktop

STREETS = [[(0, 0), (1000, 0)], [(1000, 0), (2000, 0)], [(2000, 0), (3000, 0)]]
PLACES = [(x, 0) for x in [*np.arange(25, 1000, 50), *np.arange(1005, 3000, 10)]]
FLAT = {"SMOOTHING": 1e12, "LIXEL_LENGTH": 1000}


def spline(fields=None, **settings):
    return run("pspline", LINES=line_layer(STREETS, **fields or {}), EVENTS=point_layer(PLACES), **settings)


def test_defaults_give_a_band_and_diagnostics():
    result = spline(RATE_RATIOS="memory:")
    assert result["OUTPUT"].fields().names()[3:] == ["count", "expected", "intensity", "se", "lower", "upper"]
    lower, intensity, upper = map(result.column, ("lower", "intensity", "upper"))
    assert ((lower > 0) & (lower < intensity) & (intensity < upper)).all()
    assert result["TOTAL_EXPECTED"] == pytest.approx(220)
    assert (result["CONVERGED"], result["EVENTS_USED"], result.warnings) == (1, 220, "")
    assert f"{result['EDF']:.1f} effective degrees of freedom; converged" in result.log
    again = spline(**{name: result[f"{name}_USED"] for name in ("SMOOTHING", "KNOT_SPACING", "BIN_WIDTH")})
    np.testing.assert_allclose(again.column("intensity"), intensity, rtol=1e-5)


def test_a_fit_that_did_not_converge_warns(monkeypatch):
    monkeypatch.setattr("netintensity.core.estimators.pspline.model.MAX_NEWTON_STEPS", 1)
    result = spline(PENALTY_ORDER=2)
    assert result["CONVERGED"] == 0
    assert "did not converge" in result.warnings


def test_rate_ratios_reach_the_table_the_log_and_the_report(tmp_path):
    table, report = str(tmp_path / "ratios.gpkg"), tmp_path / "report.html"
    fields = {"class": ["<b>lane</b> & co", "main", "main"]}
    result = spline(fields, COVARIATE_FIELDS=["class"], RATE_RATIOS=table, REPORT=str(report), **FLAT)
    (row,) = QgsVectorLayer(table).getFeatures()
    reach = np.exp(1.96 * (1 / 20 + 1 / 200) ** 0.5)
    assert (row["covariate"], row["level"], row["reference"]) == ("class", "<b>lane</b> & co", "main")
    assert [row["lower"], row["rate_ratio"], row["upper"]] == pytest.approx(
        [0.2 / reach, 0.2, 0.2 * reach], rel=2e-3
    )
    assert "against main: 0.2 (95% interval 0.126 to 0.317)" in result.log
    assert "&lt;b&gt;lane&lt;/b&gt; &amp; co against main" in report.read_text()
    assert "<b>lane" not in report.read_text()


@pytest.mark.parametrize("radius", [0, 20])
def test_a_raster_is_a_numeric_covariate(tmp_path, radius):
    cells = np.tile(np.repeat([100.0, 400], [110, 210]), (20, 1))
    raster = raster_layer(tmp_path / "height.tif", cells, corner=(499_900, 5_000_100))
    result = spline(COVARIATE_RASTERS=[raster], COVARIATE_RADIUS=radius, RATE_RATIOS="memory:", **FLAT)
    assert result.column("rate_ratio", "RATE_RATIOS") ** 300 == pytest.approx([5], rel=0.03)
    assert result.column("step", "RATE_RATIOS") == [100]
    assert result.column("step_ratio", "RATE_RATIOS") ** 3 == pytest.approx([5], rel=0.03)


def test_exposure_gives_crashes_per_million_vehicle_kilometres():
    result = spline({"aadt": [2000, 10_000, 10_000]}, EXPOSURE="aadt", EXPOSURE_MULTIPLIER=365e-6, **FLAT)
    rate = 220 / (22_000 * 365e-6)
    np.testing.assert_allclose(result.column("rate"), rate, rtol=1e-6)
    np.testing.assert_allclose(result.column("rate_upper"), rate * np.exp(1.96 / 220**0.5), rtol=1e-4)
    np.testing.assert_allclose(result.column("expected"), [20, 100, 100], rtol=1e-6)
    assert result["OUTPUT"].renderer().classAttribute() == "rate"


def test_zero_and_missing_exposure_are_as_the_help_says():
    result = spline({"aadt": [0, 500, None]}, EXPOSURE="aadt", DROPPED="memory:", **FLAT)
    np.testing.assert_allclose(result.column("intensity"), [0, 100, np.nan])
    np.testing.assert_allclose(result.column("rate"), [np.nan, 0.2, np.nan])
    assert "“aadt” is zero or missing on 66.7% of the network" in result.warnings
    assert result.column("reason", "DROPPED").tolist() == ["no exposure"] * 120
    assert result["EVENTS_USED"] == 100


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"COVARIATE_FIELDS": ["kmh", "mph"]}, "“kmh” and “mph” are collinear"),
        ({"COVARIATE_FIELDS": ["town"]}, "“town” is constant"),
        ({"KNOT_SPACING": 1e-4}, r"\[KNOT_SPACING\].*Use 0.001 or more"),
        ({"EXPOSURE": "kmh", "EXPOSURE_MULTIPLIER": 0}, r"\[EXPOSURE_MULTIPLIER\].*above zero"),
    ],
)
def test_bad_input_is_named(settings, message):
    with pytest.raises(QgsProcessingException, match=message):
        spline({"kmh": [32, 48, 80], "mph": [20, 30, 50], "town": ["A"] * 3}, **settings)


@pytest.mark.parametrize("percent", [30, 65])
def test_cancel(percent):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        spline(feedback=Log(cancel_at=percent))


def test_the_guide_runs_and_prints_what_it_shows(project, tmp_path, capsys):
    for name, source in shared_inputs("montgomery", tmp_path).items():
        project.addMapLayer(QgsVectorLayer(source, name.lower()))
    names = run_examples(GUIDE, tmp_path)
    assert capsys.readouterr().out == blocks(GUIDE, "text")
    assert 0.5 < np.median(column(names["risk"]["OUTPUT"], "rate")) < 1
    page = GUIDE.read_text(encoding="utf-8")
    assert all((GUIDE.parent / image).is_file() for image in re.findall(r"\]\((images/.*?)\)", page))


def test_montgomery_runs_from_the_dialog(tmp_path):
    code = f"""
import analyst
from qgis.core import QgsProject, QgsVectorLayer
inputs = {{name: QgsVectorLayer(source, name) for name, source in {shared_inputs("montgomery", tmp_path)!r}.items()}}
QgsProject.instance().addMapLayers(list(inputs.values()))
dialog = analyst.open_dialog("netintensity:pspline", **inputs, COVARIATE_FIELDS=["road_type"])
layers = {{layer.name(): layer for layer in analyst.press_run(dialog)}}
result = layers["Intensity"].renderer().type(), [row["level"] for row in layers["Rate ratios"].getFeatures()]
"""
    assert run_desktop(code, tmp_path) == ["graduatedSymbol", ["US", "interstate"]]

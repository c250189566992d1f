"""The algorithm ``pspline``, and the page that teaches it."""

import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsVectorLayer
from scipy.special import ndtri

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


def test_categories_come_with_their_raw_rates_and_an_empty_one_has_no_ratio(tmp_path):
    lines = line_layer([*STREETS, [(3000, 0), (3500, 0)]], road=["lane", "main", "main", "track"])
    outputs = {"RATE_RATIOS": "memory:", "REPORT": str(tmp_path / "r.html")}
    result = run(
        "pspline", LINES=lines, EVENTS=point_layer(PLACES), COVARIATE_FIELDS=["road"], **outputs, **FLAT
    )
    names = "length", "count", "raw_rate", "ref_length", "ref_count", "ref_rate"
    np.testing.assert_allclose(
        np.transpose([result.column(name, "RATE_RATIOS") for name in names]),
        [[1000, 20, 20, 2000, 200, 100], [500, 0, 0, 2000, 200, 100]],
    )
    for name in ("rate_ratio", "upper", "p_value"):
        assert np.isnan(result.column(name, "RATE_RATIOS")).tolist() == [False, True]
    assert result.column("remark", "RATE_RATIOS")[1] == "no events in track"
    assert "track against main: no events in track" in result.log
    assert "is “lane” have 0.2 times the events" in result.log
    assert "road: main (the reference)" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_penalty_of_order_three_leaves_a_bell_unbent():
    bell = point_layer([(x, 0) for x in 1500 + 400 * ndtri((np.arange(400) + 0.5) / 400)])
    result = run("pspline", LINES=line_layer(STREETS), EVENTS=bell, PENALTY_ORDER=3, KNOT_SPACING=100)
    assert result["EDF"] == pytest.approx(3, abs=0.1)
    assert result.column("intensity").max() == pytest.approx(1000 / np.sqrt(2 * np.pi), rel=0.02)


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
mapped = next(layer for name, layer in layers.items() if name.startswith("Penalized splines"))
table = next(layer for name, layer in layers.items() if name.startswith("Rate ratios"))
result = mapped.renderer().type(), [row["level"] for row in table.getFeatures()]
"""
    assert run_desktop(code, tmp_path) == ["graduatedSymbol", ["US", "interstate"]]

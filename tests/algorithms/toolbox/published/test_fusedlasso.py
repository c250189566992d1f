"""The fused lasso on networks, in QGIS."""

import numpy as np
import pytest
from qgis.core import QgsGraduatedSymbolRenderer, QgsProcessingException

from support.layers import Log, line_layer, opened, point_layer, run, shared_inputs
from support.rasters import raster_layer

HALVES = [[(0, 0), (450, 0)], [(450, 0), (1000, 0)]]
XS = np.append(np.arange(1.25, 450, 2.5), np.arange(462.5, 1000, 25))
"""400 events per km on the first line, and 40 on the second."""


def fused(fields=None, **settings):
    inputs = {"LINES": line_layer(HALVES, **fields or {}), "EVENTS": point_layer([(x, 0) for x in XS])}
    return run("fusedlasso", **{**inputs, "SPACING": 100, "LIXEL_LENGTH": 50, "ZONES": "memory:", **settings})


def test_lixels_zones_and_report(tmp_path):
    result = fused(REPORT=str(tmp_path / "report.html"))
    moved = result["SMOOTHING_USED"] * result["SHRINKAGE_USED"]
    rates = np.array([(180 - moved) / 0.45, (22 + moved) / 0.55])
    assert result["OUTPUT"].fields().names()[-3:] == ["intensity", "cluster", "intercept"]
    assert result.column("cluster").tolist() == [1] * 9 + [2] * 11
    np.testing.assert_allclose(result.column("intensity"), rates[result.column("cluster") - 1])
    np.testing.assert_allclose(np.exp(result.column("intercept")), result.column("intensity"))
    assert result["ZONE_COUNT"] == 2
    assert result.column("count", "ZONES").tolist() == [180, 22]
    np.testing.assert_allclose(result.column("intensity", "ZONES"), rates)
    np.testing.assert_allclose(result.column("length", "ZONES"), [450, 550])
    np.testing.assert_allclose([f.geometry().length() for f in result["ZONES"].getFeatures()], [450, 550])
    assert isinstance(result["ZONES"].renderer(), QgsGraduatedSymbolRenderer)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Held-out score, relative to no borders against Smoothing" in page
    assert "There are 2 zones, of which the most intense has 89% of the events on 45% of the length" in page
    assert "Clusters" not in page


def test_the_selector_the_graph_and_the_adaptive_lasso_reach_the_fit(tmp_path):
    assert "selected by BIC" in fused(SELECTOR=1, REPORT=str(tmp_path / "report.html")).log
    assert "BIC, relative to no borders" in (tmp_path / "report.html").read_text(encoding="utf-8")

    def moved(**settings):
        return 180 - fused(SMOOTHING=2, SHRINKAGE=1, **settings).column("expected", "ZONES")[0]

    # Three links of a graph of four neighbours cross the border.
    assert (moved(), moved(GRAPH=1, NEIGHBOURS=4), moved(GRAPH=2, NEIGHBOURS=2)) == pytest.approx(
        (2, 6, 2), rel=0.4
    )
    assert moved(ADAPTIVE=True) < 0.5


def test_a_given_smoothing_and_the_logistic_likelihood():
    result = fused(SMOOTHING=5, LIKELIHOOD=1, SHRINKAGE=1)
    odds = np.array([175 / (450 * 0.202 + 5), 27 / (550 * 0.202 - 5)])
    np.testing.assert_allclose(result.column("intensity", "ZONES"), 202 * odds)
    assert "Smoothing: 5." in result.log


@pytest.mark.parametrize(
    ("values", "field", "effect"),
    [([70, 50], "b_speed_li", np.log(10) / 20), (["<A&B>", "c"], "b_a_b", np.log(10))],
)
def test_a_covariate_explains_the_step(values, field, effect, tmp_path):
    output, report = str(tmp_path / "out.shp"), tmp_path / "report.html"
    result = fused(
        {"Speed limit": values}, COVARIATE_FIELDS=["Speed limit"], OUTPUT=output, REPORT=str(report)
    )
    assert result["ZONE_COUNT"] == 1
    np.testing.assert_allclose(result.column(field), effect)
    assert f"Field “{field}”" in result.log
    assert "<A&B>" not in report.read_text(encoding="utf-8")


def test_a_raster_with_a_gap(tmp_path):
    cells = np.tile(np.repeat([1.0, 0, -9], [45, 45, 10]), (2, 1))
    raster = raster_layer(tmp_path / "lit.tif", cells, corner=(500_000, 5_000_010), nodata=-9)
    result = fused(COVARIATE_RASTERS=[raster])
    np.testing.assert_allclose(result.column("intensity"), np.repeat([400, 40, np.nan], [9, 9, 2]))
    np.testing.assert_allclose(result.column("expected", "ZONES"), [198])
    assert "Left out 4 events of “crashes”: covariate unknown" in result.warnings


def test_exposure_and_weights():
    events = point_layer([(x, 0) for x in XS], victims=[2.5] * len(XS))
    result = fused({"traffic": [5000, 500]}, EXPOSURE="traffic", EVENTS=events, WEIGHT="victims")
    np.testing.assert_allclose(np.exp(result.column("intercept", "ZONES")), [1000 / 5000])
    assert result["TOTAL_EXPECTED"] == pytest.approx(505)


def test_three_dimensions():
    lines, events = line_layer([[(0, 0, 0), (30, 0, 40)]]), point_layer([(3, 0, 4), (27, 0, 36)])
    result = fused(LINES=lines, EVENTS=events, USE_Z=True)
    (zone,) = result["ZONES"].getFeatures()
    assert zone["intensity"] == pytest.approx(40)
    assert zone.geometry().constGet().is3D()


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"SMOOTHING": 0}, r"\[SMOOTHING\].*above zero"),
        ({"SPACING": 1e-7}, r"\[SPACING\].*or more"),
        ({"EXPOSURE": "none"}, r"\[EXPOSURE\].*somewhere above zero"),
        ({"COVARIATE_FIELDS": ["none"]}, "“none” is constant"),
        ({"feedback": "cancel"}, "Cancelled"),
    ],
)
def test_refusals(settings, message):
    settings = {"feedback": Log(cancel_at=30)} if "feedback" in settings else settings
    with pytest.raises(QgsProcessingException, match=message):
        fused({"none": [0, 0]}, **settings)


@pytest.mark.parametrize("name", ["chicago", "dendrite"])
@pytest.mark.parametrize(
    ("settings", "most_zones"), [({}, 50), ({"SELECTOR": 1}, 30)], ids=["default", "BIC"]
)
def test_real_data(name, settings, most_zones, tmp_path):
    result = run(
        "fusedlasso", **shared_inputs(name, tmp_path), **settings, ZONES=str(tmp_path / "zones.gpkg")
    )
    assert not result.warnings
    assert 2 <= result["ZONE_COUNT"] == opened(result["ZONES"]).featureCount() <= most_zones
    for field in ("count", "expected"):
        assert result.column(field, "ZONES").sum() == pytest.approx(result["EVENTS_USED"])
    assert (np.diff(result.column("intensity", "ZONES")) <= 0).all()

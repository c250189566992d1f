"""The main job: fields, units, limits, failures and the report."""

import re

import numpy as np
import pytest
from qgis.core import QgsGraduatedSymbolRenderer, QgsProcessingException
from scipy.stats import norm

from support.layers import Log, column, line_layer, opened, point_layer, run, shared_inputs
from support.networks import STAR


def heat(**settings):
    inputs = {"LINES": line_layer([[(0, 0), (2000, 0)]]), "EVENTS": point_layer([(1010, 4)])}
    return run("heatkernel", **{**inputs, "BANDWIDTH": 100, "LIXEL_LENGTH": 50, **settings})


@pytest.mark.parametrize(("unit", "metres", "name"), [(0, 1000, "km"), (1, 1609.344, "mile"), (2, 1, "m")])
def test_fields_hold_the_gaussian_in_the_chosen_unit(unit, metres, name):
    result = heat(UNIT=unit)
    exact = np.diff(norm.cdf(np.arange(0, 2001, 50), 1010, 100))
    assert result["OUTPUT"].fields().names() == [
        "lixel_id",
        "line_id",
        "length",
        "count",
        "expected",
        "intensity",
    ]
    np.testing.assert_allclose(result.column("expected"), exact, atol=1e-8)
    np.testing.assert_allclose(result.column("intensity"), exact / 50 * metres, atol=1e-9 * metres)
    assert result.column("lixel_id").tolist() == list(range(1, 41))
    assert result.column("count")[20] == 1
    assert result["BANDWIDTH_USED"] == 100
    assert type(result["TOTAL_EXPECTED"]) is float
    assert result["OUTPUT"].renderer().ranges()[-1].label().endswith(f"events per {name}")
    assert "standard deviation 100 m" in result.log
    assert "radius of 223.6 m" in result.log


@pytest.mark.parametrize("name", ["montreal", "montgomery", "dendrite"])
def test_real_data_with_every_default(name, tmp_path):
    result = run("heatkernel", **shared_inputs(name, tmp_path))
    assert result["EVENTS_DROPPED"] == 0
    assert result.column("expected").sum() == pytest.approx(result["EVENTS_USED"], rel=1e-6)
    assert all("share a place" in warning for warning in result.warnings.splitlines())
    assert "chosen from the data" in result.log
    assert len(result["OUTPUT"].renderer().ranges()) >= 5


@pytest.mark.parametrize("suffix", ["gpkg", "shp", "geojson"])
def test_files_with_awkward_paths_are_complete_and_styled_also_when_overwritten(suffix, tmp_path):
    path = tmp_path / f"Straße é & 道.{suffix}"
    for unit, name in ((0, "km"), (1, "mile")):
        heat(OUTPUT=str(path), UNIT=unit)
        output = opened(path)
        assert column(output, "expected").sum() == pytest.approx(1)
        assert isinstance(output.renderer(), QgsGraduatedSymbolRenderer)
        assert output.renderer().ranges()[0].label().endswith(name)
        del output


def test_too_many_lixels_are_refused_before_estimating():
    log = Log()
    with pytest.raises(
        QgsProcessingException, match=r"LIXEL_LENGTH.*limit is 15,000,000. Use 0.0002 or more"
    ):
        heat(LIXEL_LENGTH=1e-6, feedback=log)
    assert max(log.percents) < 17


def test_a_bandwidth_of_zero_is_refused():
    with pytest.raises(QgsProcessingException, match=r"BANDWIDTH.*above zero"):
        heat(BANDWIDTH=0)


@pytest.mark.parametrize("percent", [1, 14, 30, 65, 80])
def test_cancel_stops_at_once_and_is_no_success(percent):
    log = Log(cancel_at=percent)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        heat(LIXEL_LENGTH=0.05, feedback=log)
    assert sum(seen > percent for seen in log.percents) == 1


def test_the_bar_only_rises():
    log = Log()
    heat(EVENTS=point_layer([(10, 0), (90, 0), (700, 0)]), BANDWIDTH=None, feedback=log)
    assert (np.diff(log.percents) > -1e-9).all()
    assert log.percents[-1] == 100


def test_a_failed_write_is_no_success(tmp_path):
    (tmp_path / "file").write_text("")
    with pytest.raises(QgsProcessingException, match=r"file/out\.gpkg"):
        heat(OUTPUT=str(tmp_path / "file" / "out.gpkg"))
    with pytest.raises(QgsProcessingException, match=r"REPORT.*cannot be written"):
        heat(REPORT=str(tmp_path / "file" / "report.html"))


def test_a_disk_that_fills_up_is_no_success(tmp_path):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    for suffix in ("gpkg", "shp", "geojson", "csv"):
        resource.setrlimit(resource.RLIMIT_FSIZE, (400_000, before[1]))
        try:
            with pytest.raises(QgsProcessingException, match="incomplete"):
                heat(LIXEL_LENGTH=0.1, OUTPUT=str(tmp_path / f"out.{suffix}"))
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, before)


def test_the_report_is_self_contained_and_keeps_names_as_text(tmp_path):
    name = '<script>alert("x")</script> & co'
    events = point_layer([(10, 0), (90, 0), (0, 300), (5000, 0)], name=name, **{"<b>": [1, 2, 3, 4]})
    result = run(
        "heatkernel", LINES=line_layer(STAR), EVENTS=events, WEIGHT="<b>", REPORT=str(tmp_path / "ré.html")
    )
    page = (tmp_path / "ré.html").read_text(encoding="utf-8")
    assert result["REPORT"] == str(tmp_path / "ré.html")
    assert "&lt;script&gt;" in page
    assert "<td>&lt;b&gt;</td>" in page
    assert not re.search(r"<script|src=|href=\"http", page)
    assert page.count("<svg") == 2
    for text in ("Bandwidth selection", "Left out 1 event", "Settings"):
        assert text in page

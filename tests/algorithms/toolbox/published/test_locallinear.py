"""The algorithm ``locallinear``."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException, QgsWkbTypes

from support.layers import ORIGIN, Log, line_layer, opened, point_layer, reprojected, run, shared_inputs
from support.networks import grid

STREETS = [
    [(0, 0), (1000, 0), (2000, 0)],
    [(1000, 0), (1000, 1000), (1000, 2000)],
    [(1000, 1000), (1500, 500)],
]
CRASHES = [(x, 0) for x in np.arange(2, 2000, 4)]


def on_streets(**settings):
    inputs = {"LINES": line_layer(STREETS), "EVENTS": point_layer(CRASHES), "JUNCTIONS": "memory:"}
    return run("locallinear", **{**inputs, "BANDWIDTH": 300, "LIXEL_LENGTH": 100, **settings})


def test_junction_layer_says_what_was_joined():
    result = on_streets()
    road, quiet = sorted(result["JUNCTIONS"].getFeatures(), key=lambda feature: -feature["events"])
    assert road.geometry().asPoint().distance(*(ORIGIN + np.array([1000, 0]))) < 1e-3
    assert [road[name] for name in ("degree", "events", "df", "result")] == [3, 150, 2, "partly joined"]
    assert road["joined"] == "1 E + 1 W | 2 N"
    assert road["p_value"] == pytest.approx(np.exp(-road["statistic"] / 2))
    assert (quiet["result"], quiet["joined"]) == ("too few events", "2 N + 2 S + 3 SE")
    assert np.isnan(result.column("p_value", "JUNCTIONS")).sum() == 1
    assert (result["JUNCTIONS_TESTED"], result["JUMP_COUNT"], result["BANDWIDTH_USED"]) == (1, 1, 300)
    styled = [category.value() for category in result["JUNCTIONS"].renderer().categories()]
    assert {road["result"], quiet["result"]} < set(styled)

    on_road = result.column("line_id") == 1
    np.testing.assert_allclose(result.column("intensity"), 250 * on_road, rtol=2e-3)
    assert (result.column("lower")[on_road] < 250).all()
    assert (result.column("upper")[on_road] > 250).all()


@pytest.mark.parametrize(("cells", "drawn"), [(5, True), (46, False)])
def test_many_untested_junctions_do_not_hide_the_map(cells, drawn):
    junctions = on_streets(LINES=line_layer(grid(cells)), EVENTS=point_layer([(50, 0)]))["JUNCTIONS"]
    assert junctions.featureCount() == (cells + 1) ** 2 - 4
    assert [category.renderState() for category in junctions.renderer().categories()] == [True] * 4 + [drawn]


def test_options_reach_the_tests():
    assert on_streets(ALPHA=0)["JUMP_COUNT"] == 0
    plain, extended = (
        set(on_streets(HOLM=on, EQUAL_SLOPES=on)["JUNCTIONS"].fields().names()) for on in (False, True)
    )
    assert extended - plain == {"p_slope"}
    assert "standard deviation 300 m" in on_streets(KERNEL=4).log
    assert "JUNCTIONS" not in on_streets(JUNCTIONS=None)


def test_only_jumps_that_survive_the_correction_are_marked():
    """Thirty like junctions, but for one side street that is rather quiet and one that is empty."""
    lines, crashes = [], []
    for number, side in enumerate([28, 0, *[60] * 28]):
        y = 1000 * number
        lines += [[(0, y), (600, y)], [(300, y), (300, y + 300)]]
        crashes += [(x, y) for x in np.arange(2.5, 600, 5)]
        crashes += [(300, y + 300 * (k + 0.5) / side) for k in range(side)]
    inputs = {"LINES": line_layer(lines), "EVENTS": point_layer(crashes)}
    for holm, second in ((False, "unconfirmed"), (True, "joined")):
        result = on_streets(**inputs, HOLM=holm, DEGREE=0)
        clear, doubtful, *rest = sorted(result["JUNCTIONS"].getFeatures(), key=lambda row: row["p_value"])
        assert (clear["result"], doubtful["result"], result["JUMP_COUNT"]) == ("partly joined", second, 1)
        assert {row["result"] for row in rest} == {"joined"}
        assert doubtful["p_value"] < 0.05 < doubtful["p_holm"] == pytest.approx(29 * doubtful["p_value"])
        assert ("|" in doubtful["joined"]) != holm


def test_degree_total_and_clumps_reach_the_fit():
    piles = point_layer([(x, 0) for x in (20, 880, 960, 1100, 1250) for _ in range(30)])
    plain, level, kept, independent = (
        on_streets(EVENTS=piles, **settings)
        for settings in ({}, {"DEGREE": 0}, {"KEEP_TOTAL": True}, {"CLUMPS": False})
    )
    assert kept["TOTAL_EXPECTED"] == pytest.approx(150)
    assert plain["TOTAL_EXPECTED"] != pytest.approx(150, rel=0.01)
    assert "set to zero" in plain.log
    assert "set to zero" not in level.log
    assert np.nanmax(plain.column("dispersion", "JUNCTIONS")) > 5
    assert np.nanmax(independent.column("dispersion", "JUNCTIONS")) == 1
    with pytest.raises(QgsProcessingException, match=r"\[DEGREE\]"):
        on_streets(DEGREE=1, EQUAL_SLOPES=True)


@pytest.mark.parametrize(("unit", "length"), [(0, 1000), (2, 1)])
def test_slope_is_in_the_unit_chosen_and_along_the_lixel(unit, length):
    along = np.arange(0.5, 1000)
    events = point_layer([(x, 0) for x in along], victims=(2 + along / 500).tolist())
    lines = line_layer([[(1000, 0), (0, 0)]])
    result = on_streets(LINES=lines, EVENTS=events, WEIGHT="victims", UNIT=unit)
    for feature in result["OUTPUT"].getFeatures():
        first, last = feature.geometry().asPolyline()
        assert feature["slope"] == pytest.approx(np.sign(last.x() - first.x()) * length**2 / 500, rel=2e-3)
    assert result["JUNCTIONS"].featureCount() == 0


def test_clipping_is_reported():
    inputs = {"LINES": line_layer([[(0, 0), (1000, 0)]]), "EVENTS": point_layer([(250, 0)] * 3)}
    assert "set to zero" in on_streets(**inputs, MIN_EVENTS=0).log
    assert "set to zero" not in on_streets(**inputs).log


def test_junctions_are_in_the_crs_of_the_lines():
    result = on_streets(LINES=reprojected(line_layer(STREETS), "EPSG:4326"))
    assert result["JUNCTIONS"].crs().authid() == "EPSG:4326"
    assert result["JUNCTIONS"].extent().center().x() == pytest.approx(15.0127, abs=1e-3)
    assert result["JUMP_COUNT"] == 1


def test_three_dimensions():
    """The busy branch is vertical: in 2D it would have no length."""
    lines = [[(0, 0, 50), (0, 0, 1050)], [(-900, 0, 50), (0, 0, 50), (900, 0, 50)]]
    events = point_layer([(0, 0, z) for z in np.arange(51, 1050, 2)])
    result = on_streets(LINES=line_layer(lines), EVENTS=events, USE_Z=True)
    np.testing.assert_allclose(result.column("intensity"), 500 * (result.column("line_id") == 1), rtol=1e-3)
    (junction,) = result["JUNCTIONS"].getFeatures()
    assert QgsWkbTypes.hasZ(result["JUNCTIONS"].wkbType())
    assert junction.geometry().constGet().z() == pytest.approx(50)
    assert junction["joined"] == "2 E + 2 W | 1 up"


def test_cancel_and_bad_settings():
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        on_streets(BANDWIDTH=None, feedback=Log(cancel_at=25))
    with pytest.raises(QgsProcessingException, match=r"\[BANDWIDTH\].*above zero"):
        on_streets(BANDWIDTH=0)


def test_real_data_with_every_default(tmp_path):
    files = {"JUNCTIONS": str(tmp_path / "junctions.shp"), "REPORT": str(tmp_path / "report.html")}
    result = run("locallinear", **shared_inputs("dendrite", tmp_path), **files)
    assert result["TOTAL_EXPECTED"] == pytest.approx(566, rel=0.02)
    assert not result.warnings
    assert len(result["OUTPUT"].renderer().ranges()) >= 5
    assert len(opened(result["JUNCTIONS"]).renderer().categories()) == 5
    assert (result.column("result", "JUNCTIONS") != "too few events").sum() == result["JUNCTIONS_TESTED"] > 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Bandwidth selection" in page
    assert "Junction tests" in page

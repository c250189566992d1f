import numpy as np
import processing
import pytest
from qgis.core import QgsProcessingException, QgsWkbTypes

from support.layers import line_layer, opened, point_layer, reprojected, run, shared_inputs
from support.networks import grid, random_events
from support.shared import shared_path


@pytest.fixture(scope="module")
def chicago(tmp_path_factory):
    return shared_inputs("chicago", tmp_path_factory.mktemp("chicago"))


@pytest.fixture(scope="module")
def spatstat():
    return np.genfromtxt(shared_path("reference/chicago_k.csv"), delimiter=",", skip_header=1).T


def test_chicago_s_crimes_cluster_and_the_report_opens_with_that(chicago, spatstat, tmp_path):
    result = run("kfunction", **chicago, OUTPUT=str(tmp_path / "k.csv"), REPORT=str(tmp_path / "k.html"))
    table = opened(result["OUTPUT"])
    assert table.wkbType() == QgsWkbTypes.Type.NoGeometry
    assert table.fields().names()[:5] == ["distance", "k", "lower", "upper", "g"]
    k, upper = (result.column(name).astype(float) for name in ("k", "upper"))
    np.testing.assert_allclose(k, spatstat[1], rtol=0.002)
    assert (k > upper).any()
    assert (result["P_VALUE"], result["MAX_DISTANCE_USED"], result["EVENTS_USED"]) == (0.01, 500, 116)
    page = (tmp_path / "k.html").read_text(encoding="utf-8")
    assert page.index("The events cluster (p = 0.01") < page.index("<svg")
    assert page.count("<svg") == 4


def test_cross_k_leads_from_the_events_to_the_other_points(chicago, spatstat):
    thefts, damage = (
        processing.run(
            "native:extractbyexpression",
            {"INPUT": chicago["EVENTS"], "EXPRESSION": f"type = '{kind}'", "OUTPUT": "memory:"},
        )["OUTPUT"]
        for kind in ("theft", "damage")
    )
    result = run(
        "kfunction", LINES=chicago["LINES"], EVENTS=thefts, OTHER=damage, MAX_DISTANCE=500, SIMULATIONS=0
    )
    np.testing.assert_allclose(result.column("k"), spatstat[3], rtol=0.002)
    assert np.isnan(result.column("upper")).all()
    assert result["P_VALUE"] is None


def test_distances_are_metres_in_any_crs():
    lines, events = line_layer(grid(4)), point_layer(random_events(grid(4), 80).points)
    settings = {"MAX_DISTANCE": 150, "STEPS": 3, "CORRECTION": 1, "SIMULATIONS": 19}
    metres = run("kfunction", LINES=lines, EVENTS=events, **settings)
    degrees = run("kfunction", LINES=reprojected(lines, "EPSG:4326"), EVENTS=events, **settings)
    assert metres.column("distance").tolist() == [0, 50, 100, 150]
    np.testing.assert_allclose(degrees.column("k"), metres.column("k"), rtol=0.01)


def test_the_verdict_says_that_chance_codes_events_to_junctions_too():
    points = np.round(random_events(grid(8), 200).points, -2)
    given = {"LINES": line_layer(grid(8)), "EVENTS": point_layer(points), "SIMULATIONS": 39}
    result = run("kfunction", **given)
    assert result["P_VALUE"] > 0.05
    assert "like the records, it puts 9" in result.log
    assert run("kfunction", **given, IGNORE_CODING=True)["P_VALUE"] <= 0.05


def test_the_rows_of_one_incident_are_no_neighbours():
    rows = np.repeat(np.arange(60), 2)
    events = point_layer(random_events(grid(4), 60).points[rows], case=rows)
    given = {"LINES": line_layer(grid(4)), "EVENTS": events, "SIMULATIONS": 19}
    assert run("kfunction", **given).column("k")[0] > 0
    assert run("kfunction", **given, INCIDENT="case").column("k")[0] == 0


def test_an_exposure_and_the_fitted_intensity_are_named_and_events_without_exposure_listed():
    lines = line_layer([[(0, 0), (500, 0)], [(500, 0), (900, 0)]], traffic=[5.0, None])
    events = point_layer([(10, 0), (40, 0), (300, 0), (600, 0)])
    result = run("kfunction", LINES=lines, EVENTS=events, EXPOSURE="traffic", NULL_MODEL=1, DROPPED="memory:")
    assert result.column("reason", "DROPPED").tolist() == ["no exposure"]
    assert "in proportion to “traffic” and along the fitted trend" in result.log


@pytest.mark.parametrize("setting", [{"MAX_DISTANCE": 0}, {"SIMULATIONS": 3}])
def test_an_error_names_its_setting(setting):
    given = {"LINES": line_layer(grid(2)), "EVENTS": point_layer([(10, 0), (40, 0)]), "MAX_SNAP": 5}
    with pytest.raises(QgsProcessingException, match=rf"\[{next(iter(setting))}\]"):
        run("kfunction", **given, **setting)

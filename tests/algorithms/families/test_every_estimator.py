"""What all the estimators promise alike, at their default settings."""

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from netintensity.core.inference.comparison import METHODS
from support.layers import Log, line_layer, point_layer, reprojected, run
from support.networks import AWKWARD, STAR, random_events

pytestmark = pytest.mark.parametrize("name", [method.algorithm for method in METHODS.values()])

POINTS = np.vstack(
    [random_events(AWKWARD[:-1], 50).points, [(100, 0)] * 3, [(130, 120)], np.linspace((10, 0), (60, 0), 30)]
)
GIVEN = {
    "voronoi": {"RETENTION": 1},
    "pspline": {"SMOOTHING": 5},
    "fusedlasso": {"SMOOTHING": 1},
    "multiscale": {},
}


def test_fields_results_and_total_on_an_awkward_network(name, tmp_path):
    log, weights = Log(), np.arange(len(POINTS)) % 3 + 0.5
    inputs = {"LINES": line_layer(AWKWARD), "EVENTS": point_layer(POINTS, n=weights), "WEIGHT": "n"}
    result = run(name, log, **inputs, LIXEL_LENGTH=40, REPORT=str(tmp_path / "r.html"))
    fields = result["OUTPUT"].fields().names()
    assert fields[:6] == ["lixel_id", "line_id", "length", "count", "expected", "intensity"]
    assert max(map(len, fields)) <= 10
    assert result.column("count").sum() == pytest.approx(weights.sum())
    assert (result.column("intensity") >= 0).all()
    assert result["TOTAL_EXPECTED"] == pytest.approx(
        weights.sum(), rel=0.1 if name == "locallinear" else 1e-3
    )
    if name != "multiscale":
        assert result.get("BANDWIDTH_USED", result.get("SMOOTHING_USED")) > 0
    if name not in ("planarkernel", "multiscale"):
        assert (result.column("intensity")[result.column("line_id") == len(AWKWARD)] == 0).all()
    assert (np.diff(log.percents) > -1e-6).all()


def test_reversed_features_in_degrees_give_the_same_map(name):
    def expected(lines, events):
        return np.sort(run(name, LINES=lines, EVENTS=events, LIXEL_LENGTH=41, **settings).column("expected"))

    settings = GIVEN.get(name, {"BANDWIDTH": 45})
    plain = expected(line_layer(AWKWARD), point_layer(POINTS[:50]))
    lines, events = line_layer([line[::-1] for line in AWKWARD[::-1]]), point_layer(POINTS[49::-1])
    np.testing.assert_allclose(
        expected(reprojected(lines, "EPSG:4326"), events), plain, atol=0.01 * plain.max()
    )


def test_one_event_in_3d_works_with_given_smoothing(name):
    lines = line_layer([[(*point, 0.1 * point[0]) for point in line] for line in STAR])
    result = run(
        name,
        LINES=lines,
        EVENTS=point_layer([(500, 0, 50)]),
        USE_Z=True,
        **GIVEN.get(name, {"BANDWIDTH": 100}),
    )
    assert result["TOTAL_EXPECTED"] == pytest.approx(1, rel=0.01)


def test_one_event_without_given_smoothing_is_explained(name):
    if name == "multiscale":
        result = run(name, LINES=line_layer(STAR), EVENTS=point_layer([(500, 0)]))
        assert "no more than chance" in result.log
        np.testing.assert_allclose(result.column("intensity"), 1 / 3, rtol=1e-3)
        return
    with pytest.raises(QgsProcessingException, match=r"^[^\n]*\[(BANDWIDTH|RETENTION|SMOOTHING)\].*Give"):
        run(name, LINES=line_layer(STAR), EVENTS=point_layer([(500, 0)]))


def test_cancel_while_estimating_is_no_success(name):
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run(name, Log(cancel_at=30), LINES=line_layer(AWKWARD), EVENTS=point_layer(POINTS))

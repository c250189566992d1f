"""The algorithm ``covariatekernel``."""

import re

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.layers import Log, line_layer, opened, point_layer, reprojected, run
from support.rasters import raster_layer

STREETS = [[(0, 50 + 100 * row), (1000, 50 + 100 * row)] for row in range(12)]
_rng = np.random.default_rng(1)
CRASHES = np.column_stack([1000 * np.sqrt(_rng.random(1500)), 50 + 100 * _rng.integers(0, 12, 1500)])
RAMP = np.tile(np.arange(100) + 0.5, (120, 1))


def estimate(lines=None, **parameters):
    lines = lines or line_layer(
        STREETS, flow=[f"{row},5" for row in range(12)], one=[1] * 12, road=["a", "b"] * 6
    )
    return run("covariatekernel", LINES=lines, EVENTS=point_layer(CRASHES), CURVE="memory:", **parameters)


def test_a_raster_gives_the_curve_the_map_and_the_report(tmp_path):
    raster = raster_layer(tmp_path / "<forêt> & co.tif", RAMP)
    result = estimate(COVARIATE_RASTER=raster, COVARIATE_RADIUS=30, REPORT=str(tmp_path / "r.html"))
    assert result["TOTAL_EXPECTED"] == pytest.approx(1500)
    assert opened(result["OUTPUT"]).renderer().classAttribute() == "intensity"
    value, curve, lower, upper = (
        result.column(f, "CURVE") for f in ("covariate", "intensity", "lower", "upper")
    )
    inner = (value > 20) & (value < 80)
    np.testing.assert_allclose(curve[inner], 2.5 * value[inner], rtol=0.2)
    assert ((lower < curve) & (curve < upper)).all()
    np.testing.assert_allclose(
        result.column("intensity"), np.interp(result.column("covariate"), value, curve), rtol=0.02
    )
    assert result.column("length", "CURVE").sum() == pytest.approx(12_000)
    assert result.column("count", "CURVE").sum() == pytest.approx(1500)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "<forêt>" not in page
    for text in (
        "&lt;forêt&gt;",
        "network average",
        "Relative density",
        "Silverman",
        "Rule of thumb",
        "Bootstrap",
        "Non-model-based",
    ):
        assert text in page


def test_evenly_spread_events_follow_a_level_line_and_the_density_is_that_of_the_paper():
    flow = np.array([0, 0, 0, 0, 0, 0, 3, 3, 7, 8, 8, 12.0])
    even = point_layer([(x, 50 + 100 * row) for row in range(12) for x in range(25, 1000, 50)])
    lines = line_layer(STREETS, flow=flow.tolist())
    result = run(
        "covariatekernel", LINES=lines, EVENTS=even, COVARIATE_FIELD="flow", BANDWIDTH=1.2, CURVE="memory:"
    )
    value, plain, adjusted, level, density = (
        result.column(name, "CURVE")
        for name in ("covariate", "intensity", "adjusted", "no_effect", "density")
    )
    assert np.ptp(plain) > 5
    np.testing.assert_allclose([adjusted, level], 20, rtol=1e-3)
    assert "go from 20 to 20, which chance could explain" in result.log

    def kernel(at):
        return np.exp(-(((at[:, None] - flow) / 1.2) ** 2) / 2) / (1.2 * np.sqrt(2 * np.pi))

    reference, at_events = 1000 * kernel(value).sum(axis=1), 1000 * kernel(flow).sum(axis=1)
    np.testing.assert_allclose(density, reference * (kernel(value) / at_events).mean(axis=1), rtol=2e-3)


def test_lines_in_degrees_give_the_same_curve(tmp_path):
    path = raster_layer(tmp_path / "r.tif", [0 * RAMP, RAMP]).source()
    settings = {"COVARIATE_RASTER": path, "COVARIATE_BAND": 2, "COVARIATE_RADIUS": 60, "BANDWIDTH": 5}
    plain, degrees = estimate(**settings), estimate(reprojected(line_layer(STREETS), "EPSG:4326"), **settings)
    np.testing.assert_allclose(
        degrees.column("intensity", "CURVE"), plain.column("intensity", "CURVE"), rtol=0.01
    )


def test_partial_cover_leaves_the_rest_empty_and_lists_its_events(tmp_path):
    result = estimate(COVARIATE_RASTER=raster_layer(tmp_path / "r.tif", RAMP[:, :60]), DROPPED="memory:")
    outside = int((CRASHES[:, 0] > 600).sum())
    assert (result["EVENTS_USED"], result["EVENTS_DROPPED"]) == (1500 - outside, outside)
    assert list(result.column("reason", "DROPPED")) == ["covariate unknown"] * outside
    # On each street one sample of the covariate, 12 cm long, straddles the raster's rim.
    assert result["TOTAL_EXPECTED"] == pytest.approx(1500 - outside, abs=12 * 0.12 * 0.15)
    assert re.search(r"unknown on 4,(799|800|801) m", result.log)
    assert f"{outside} events" in result.warnings
    for field in ("expected", "intensity", "se", "covariate"):
        assert result.column("length")[np.isnan(result.column(field))].sum() == pytest.approx(4800)


def test_a_field_stored_as_text_with_every_selector():
    results = [estimate(COVARIATE_FIELD="flow", SELECTOR=selector, LIXEL_LENGTH=500) for selector in range(4)]
    assert len({result["BANDWIDTH_USED"] for result in results}) > 2
    np.testing.assert_array_equal(results[0].column("covariate"), results[0].column("line_id") - 0.5)


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({}, "Choose one covariate"),
        ({"COVARIATE_FIELD": "one"}, r"\[COVARIATE_FIELD\]: “one” is constant"),
        ({"COVARIATE_FIELD": "road"}, r"\[COVARIATE_FIELD\].*pspline"),
        ({"COVARIATE_FIELD": "flow", "BANDWIDTH": 1e-9}, r"\[BANDWIDTH\].*limit"),
        ({"COVARIATE_FIELD": "flow", "feedback": Log(cancel_at=30)}, "Cancelled"),
    ],
)
def test_errors_name_their_cause(parameters, message):
    with pytest.raises(QgsProcessingException, match=message):
        estimate(**parameters)

import numpy as np
import pytest

from netintensity.core import build_network, lixelize, simulate_events
from support.layers import line_layer, opened, point_layer, run, shared_inputs
from support.networks import grid

STREETS = grid(6)
LIXELS = lixelize(build_network(STREETS), 10)
TRAFFIC = np.where(np.arange(14) % 3 == 0, 4000.0, 1000.0)


def test_montreal_with_every_default(tmp_path):
    report = tmp_path / "r.html"
    result = run("multiscale", **shared_inputs("montreal", tmp_path), INCIDENT="Date", REPORT=str(report))
    intensity, lower, upper, se = map(result.column, ("intensity", "lower", "upper", "se"))
    assert ((lower > 0) & (lower < intensity) & (intensity < upper) & (se > 0)).all()
    assert result["TOTAL_EXPECTED"] == pytest.approx(347)
    length = result.column("length")
    assert np.median(length[intensity > np.quantile(intensity, 0.95)]) < 20 < 100 < length.max()
    for text in result.log, report.read_text(encoding="utf-8"):
        assert "Junctions of four or more arms have" in text
        assert "no clear detail below" in text


def test_a_given_lixel_length_is_kept():
    events = point_layer(simulate_events(LIXELS, 1, count=50).points)
    result = run("multiscale", LINES=line_layer(STREETS), EVENTS=events, LIXEL_LENGTH=30)
    np.testing.assert_allclose(result.column("length"), 25, rtol=1e-3)


def test_traffic_as_the_exposure_gives_an_even_rate_and_as_a_category_a_ratio():
    points = simulate_events(LIXELS, TRAFFIC[LIXELS.line], count=900, poisson=False).points
    kinds = np.where(TRAFFIC > 1000, "main", "side")
    inputs = {"LINES": line_layer(STREETS, traffic=TRAFFIC, road=kinds), "EVENTS": point_layer(points)}
    result = run("multiscale", **inputs, EXPOSURE="traffic", EXPOSURE_MULTIPLIER=1e-3)
    np.testing.assert_allclose(result.column("rate"), 900 / (0.6 * 29), rtol=1e-3)
    assert result["OUTPUT"].renderer().classAttribute() == "rate"

    result = run("multiscale", **inputs, COVARIATE_FIELDS=["road"], RATE_RATIOS="memory:")
    (effect,) = opened(result["RATE_RATIOS"]).getFeatures()
    assert (effect["level"], effect["reference"]) == ("main", "side")
    assert 3 < effect["lower"] < 4 < effect["upper"] < 5.5

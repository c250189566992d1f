"""The path and equal-split algorithms, and the options that they share with the heat kernel."""

import numpy as np
import pytest

from netintensity.core.bandwidth.kernel_shapes import Kernel
from support.layers import line_layer, point_layer, run, shared_inputs
from support.networks import STAR

BAND = ["se", "lower", "upper"]


def on_star(algorithm, points, **settings):
    inputs = {"LINES": line_layer(STAR), "EVENTS": point_layer(points, victims=[3] * len(points))}
    return run(algorithm, **{**inputs, "BANDWIDTH": 100, "LIXEL_LENGTH": 50, **settings})


@pytest.mark.parametrize("kernel", Kernel)
@pytest.mark.parametrize("algorithm", ["pathkernel", "equalsplit"])
def test_each_kernel_option_gives_that_kernel(algorithm, kernel):
    inputs = {"LINES": line_layer([[(0, 0), (2000, 0)]]), "EVENTS": point_layer([(1010, 4)], victims=[3])}
    result = run(algorithm, **inputs, WEIGHT="victims", BANDWIDTH=100, LIXEL_LENGTH=50, KERNEL=int(kernel))
    exact = 3 * np.diff(kernel.distribution(np.arange(0, 2001, 50) - 1010, 100))
    np.testing.assert_allclose(result.column("expected"), exact, atol=1e-5)
    assert f"standard deviation {100 * kernel.sigma:.4g} m" in result.log
    assert ("radius of 223.6 m" if kernel == Kernel.GAUSSIAN else "radius 100 m") in result.log


def test_corrections_and_the_warning_about_mass():
    results = [on_star("pathkernel", [(0, 0)], CORRECTION=correction) for correction in range(3)]
    per_event, per_location, none = (result["TOTAL_EXPECTED"] for result in results)
    assert (per_event, none) == pytest.approx((1, 1.5))
    assert per_event < per_location < none
    assert ["does not keep" in result.warnings for result in results] == [False, False, True]


def test_rules_and_the_remark_about_dead_ends():
    continuous, discontinuous = (on_star("equalsplit", [(1000, 0)], RULE=rule) for rule in range(2))
    assert (continuous["TOTAL_EXPECTED"], discontinuous["TOTAL_EXPECTED"]) == pytest.approx((1, 0.5))
    assert "dead end" in discontinuous.log
    assert "dead end" not in continuous.log


@pytest.mark.parametrize("algorithm", ["heatkernel", "pathkernel", "equalsplit"])
def test_standard_errors_are_in_the_unit_of_the_intensity(algorithm):
    names = on_star(algorithm, [(40, 0)])["OUTPUT"].fields().names()
    assert (names[-3:] == BAND) == (algorithm == "pathkernel")
    result = on_star(algorithm, [(40, 0)] * 4, STANDARD_ERRORS=True, WEIGHT="victims", UNIT=1)
    intensity = result.column("intensity")
    for name, factor in (("se", 1 / 2), ("lower", 0.38888)):  # The score interval of a count of 4.
        np.testing.assert_allclose(result.column(name), factor * intensity, atol=1e-3 * intensity.max())
    assert result.column("upper").max() == pytest.approx(2.57149 * intensity.max(), rel=1e-3)
    assert result.column("upper").min() > 0
    assert "limits for the smoothed intensity" in result.log


@pytest.mark.parametrize("algorithm", ["heatkernel", "pathkernel", "equalsplit"])
def test_adaptive_sharpens_a_cluster_and_spreads_a_lone_event(algorithm):
    points = [(500 + x, 0) for x in range(30)] + [(0, 500), (-300, -400)]
    fixed, adaptive = (on_star(algorithm, points, ADAPTIVE=flag) for flag in (False, True))
    lone = fixed.column("line_id") == fixed.column("line_id")[fixed.column("count") == 1][0]
    assert adaptive.column("intensity").max() > fixed.column("intensity").max()
    assert adaptive.column("intensity")[lone].max() < fixed.column("intensity")[lone].max() / 2
    assert adaptive["TOTAL_EXPECTED"] == pytest.approx(32)
    assert "Adaptive bandwidths: from" in adaptive.log


@pytest.mark.parametrize("algorithm", ["pathkernel", "equalsplit"])
def test_real_data_with_every_default(algorithm, tmp_path):
    report = tmp_path / "report.html"
    result = run(algorithm, **shared_inputs("chicago", tmp_path), REPORT=str(report))
    assert result["TOTAL_EXPECTED"] == pytest.approx(116)
    assert 120 < result["BANDWIDTH_USED"] < 400
    assert not result.warnings
    assert len(result["OUTPUT"].renderer().ranges()) >= 5
    assert "Bandwidth selection" in report.read_text(encoding="utf-8")

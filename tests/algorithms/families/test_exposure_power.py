import numpy as np
import pytest

from netintensity.core import build_network, lixelize, simulate_events
from support.layers import coordinates, layer, line_layer, point_layer, run

STOPS = range(0, 600, 100)
LINES = [[(x, y) for x in STOPS] for y in STOPS] + [[(x, y) for y in STOPS] for x in STOPS]
TRAFFIC = np.array([500.0, 8000, 2000, 16_000, 1000, 4000] * 2)
CELLS = lixelize(build_network(LINES), 50)
POINTS = simulate_events(CELLS, TRAFFIC[CELLS.line] ** 0.6, count=4000, seed=1).points
QUICK = {"SIMULATIONS": 19, "SMOOTHING": 1}


def town(traffic=TRAFFIC, points=POINTS):
    lines = line_layer(LINES, aadt=traffic, way=["row"] * 6 + ["column"] * 6)
    return {"LINES": lines, "EVENTS": point_layer(points), "EXPOSURE": "aadt"}


@pytest.mark.parametrize(
    "name", ["multiscale", "pspline", "fusedlasso", "hotspots", "kfunction", "ranksites"]
)
def test_every_algorithm_with_an_exposure_fits_its_power(name):
    result = run(name, **town(), **QUICK, FIT_EXPOSURE=True)
    assert result["EXPOSURE_POWER"] == pytest.approx(0.6, abs=0.06)
    assert "not proportional" not in result.warnings


def test_an_assumed_proportion_is_warned_of_once():
    result = run("hotspots", **town(), **QUICK)
    assert result["EXPOSURE_POWER"] == 1
    assert result.warnings.count("not proportional") == 1
    assert "[FIT_EXPOSURE]" in result.warnings


def test_an_area_fits_the_power_too():
    squares = [
        f"Polygon (({coordinates([(x, 0), (x + 100, 0), (x + 100, 100), (x, 100), (x, 0)])}))"
        for x in (0, 100)
    ]
    points = np.random.default_rng(1).uniform(1, 99, (300, 2)) + np.repeat(
        [(0, 0), (100, 0)], [100, 200], axis=0
    )
    area = layer("Polygon", squares, people=[10.0, 40.0])
    result = run(
        "fusedlassoarea",
        AREA=area,
        EVENTS=point_layer(points),
        EXPOSURE="people",
        FIT_EXPOSURE=True,
        SMOOTHING=1,
        CELL_SIZE=25,
    )
    assert result["EXPOSURE_POWER"] == pytest.approx(0.5, abs=0.02)


def test_a_map_s_rates_stay_per_real_traffic():
    result = run(
        "pspline",
        **town(),
        FIT_EXPOSURE=True,
        YEARS=2,
        UNIT=1,
        COVARIATE_FIELDS=["way"],
        RATE_RATIOS="memory:",
    )
    traffic = TRAFFIC[result.column("line_id") - 1]
    np.testing.assert_allclose(result.column("rate"), result.column("intensity") / traffic)
    miles = traffic * 365.25 * 2 * result.column("length") / 1609.344
    np.testing.assert_allclose(result.column("rate_100m"), result.column("expected") / miles * 1e8)
    exposed = TRAFFIC[:6].sum() * 500 / 1609.344 * 2
    assert result.column("raw_rate", "RATE_RATIOS") == pytest.approx(
        result.column("count", "RATE_RATIOS") / exposed, rel=2e-3
    )


def test_a_junction_keeps_its_events_and_has_a_rate_only_if_every_arm_is_counted():
    traffic = [None if line == 8 else value for line, value in enumerate(TRAFFIC.tolist())]
    points = np.vstack([POINTS, [(200, 101)] * 300, [(301, 200)] * 120])
    result = run("ranksites", **town(traffic, points), TOP=0, YEARS=4, FIT_EXPOSURE=True)
    expected, entering = result.column("expected"), result.column("entering")
    assert result.column("count")[0] == (np.abs(points - (200, 100)).sum(axis=1) < 25).sum()
    assert np.isnan([result.column("rate")[0], entering[0]]).all()
    assert result.column("rate_note")[0] == "no aadt on 2 of 4 arms"
    assert entering[1] == 2000 + 16_000
    assert result.column("rate_mev")[1] == pytest.approx(expected[1] / (18_000 * 365.25 * 4) * 1e6)
    section = np.flatnonzero(result.column("kind") == "section")[0]
    travel = (
        TRAFFIC[result.column("line_id")[section] - 1] * 365.25 * 4 * result.column("length")[section] / 1000
    )
    assert result.column("rate_100m")[section] == pytest.approx(expected[section] / travel * 1e8)


def test_a_site_of_the_user_s_own_keeps_its_events_too():
    traffic = [None if line == 8 else value for line, value in enumerate(TRAFFIC.tolist())]
    square = coordinates([(180, 80), (220, 80), (220, 120), (180, 120), (180, 80)])
    inputs = town(traffic, np.vstack([POINTS[::20], [(200, 101)] * 90]))
    result = run("ranksites", **inputs, SITES=layer("Polygon", [f"Polygon (({square}))"]))
    assert result.column("count")[0] >= 90
    assert result.column("expected")[0] > 60
    assert result.column("rate_note")[0].startswith("no aadt on")


@pytest.mark.parametrize("values", [[30.0, 50.0], ["slow", "fast"]])
def test_a_junction_keeps_its_events_on_an_arm_without_a_covariate(values):
    speed = [None if line == 8 else values[line % 2] for line in range(12)]
    points = np.vstack([POINTS[::20], [(200, 105)] * 90])
    given = {"LINES": line_layer(LINES, speed=speed), "EVENTS": point_layer(points)}
    result = run("ranksites", **given, COVARIATE_FIELDS=["speed"])
    assert result.column("count")[0] == (np.abs(points - (200, 100)).sum(axis=1) < 25).sum()
    assert result.column("expected")[0] > 60
    assert "“speed” on only some arms" in result.log

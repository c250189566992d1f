import numpy as np
import pytest
from qgis.core import QgsApplication, QgsProcessingException

from netintensity.core import build_network, lixelize, simulate_events
from netintensity.core.inference.comparison import METHODS
from support.layers import line_layer, point_layer, run, shared_inputs

ROAD = [[(0, 0), (3000, 0)]]
LIXELS = lixelize(build_network(ROAD), 10)
X = LIXELS.middles.offset


def compare(truth, count, **settings):
    events = point_layer(simulate_events(LIXELS, truth, count=count).points)
    return run("compare", LINES=line_layer(ROAD), EVENTS=events, SCORES="memory:", **settings)


def test_every_method_is_scored_and_drawn_on_one_scale(tmp_path):
    result = compare(
        np.exp(-(((X - 1000) / 300) ** 2)),
        120,
        METHODS=list(range(len(METHODS))),
        FOLDS=2,
        REPORT=str(tmp_path / "r.html"),
    )
    score = result.column("score", "SCORES")
    assert sorted(result.column("method", "SCORES")) == sorted([*METHODS, "Constant"])
    assert (np.diff(score) <= 1e-6).all()
    # The truth itself gains log(3000 / (300 sqrt(pi e))) = 1.23.
    assert 0.8 < score[-2] <= result["BEST_SCORE"] < 1.4
    assert (result.column("seconds", "SCORES")[:-1] > 0).all()
    assert result["OUTPUT"].fields().names()[3:] == ["count", "expected", "intensity"]
    assert (tmp_path / "r.html").read_text(encoding="utf-8").count("<svg") == len(METHODS) + 2


def test_steps_favour_the_fused_lasso_and_a_wave_the_heat_kernel():
    methods = [list(METHODS).index(name) for name in ("Heat kernel", "Fused lasso")]
    assert compare(np.where(X % 1000 < 400, 30, 1), 1000, METHODS=methods)["BEST_METHOD"] == "fusedlasso"
    assert compare(np.exp(1.5 * np.sin(X / 200)), 1000, METHODS=methods)["BEST_METHOD"] == "heatkernel"


def test_uniform_events_get_a_warning_and_a_flat_map():
    result = compare(1, 200, METHODS=[0])
    assert "better than a constant" in result.warnings
    assert result["TOTAL_EXPECTED"] == pytest.approx(200)


def timed(times, **settings):
    """The events of the first half of ``times`` are in the west, and the others in the east."""
    half = len(times) // 2
    west, east = (simulate_events(LIXELS, side, count=half, poisson=False) for side in (X < 1500, X > 1500))
    events = point_layer(np.vstack([west.points, east.points]), when=times)
    return run("compare", LINES=line_layer(ROAD), EVENTS=events, METHODS=[0], FOLDS=2, **settings)


def test_a_time_field_shows_that_a_pattern_has_moved():
    dates = ["25/03/2021"] * 60 + ["01/02/2022"] * 59 + [None]
    result = timed(dates, TIME="when", SCORES="memory:")
    assert result["BEST_METHOD"] == "constant"
    assert result.column("score", "SCORES")[1] < -2
    assert "periods that start at 25 March 2021, 1 February 2022" in result.log
    assert (result["EVENTS_DROPPED"], "no time" in result.warnings) == (1, True)


@pytest.mark.parametrize(
    ("times", "message"),
    [(["08:15", "17:40"] * 20, "only the hour of the day"), ([2020] * 40, "the same time")],
)
def test_a_time_field_without_an_order_is_refused(times, message):
    with pytest.raises(QgsProcessingException, match=rf"\[TIME\].*{message}"):
        timed(times, TIME="when")


def test_multiscale_is_among_the_defaults_and_wins_in_montreal(tmp_path):
    default = QgsApplication.processingRegistry().algorithmById("netintensity:compare")
    assert list(METHODS).index("Multiscale") in default.parameterDefinition("METHODS").defaultValue()
    result = run("compare", **shared_inputs("montreal", tmp_path), METHODS=[1, 8], FOLDS=3, INCIDENT="Date")
    assert result["BEST_METHOD"] == "multiscale"
    assert "give nothing for being high at every junction" in result.log

import numpy as np
import pytest

from netintensity.algorithms.decide.compare import METHODS
from netintensity.core import build_network, lixelize, simulate_events
from support.layers import line_layer, point_layer, run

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

import numpy as np
import pytest
from qgis.core import QgsProcessingException

from support.layers import line_layer, point_layer, reprojected, run
from support.networks import STAR


def test_a_fixed_number_falls_on_the_lines_and_follows_the_seed():
    lines = reprojected(line_layer(STAR), "EPSG:4326")
    one, same, other = (run("simulate", LINES=lines, COUNT=300, SEED=seed) for seed in (1, 1, 2))
    assert one["EVENT_COUNT"] == one["OUTPUT"].featureCount() == 300
    assert (
        one.column("line_id").tolist() == same.column("line_id").tolist() != other.column("line_id").tolist()
    )
    assert run("snapevents", LINES=lines, EVENTS=one["OUTPUT"]).column("distance").max() < 1e-4


def test_events_follow_a_field_per_kilometre():
    result = run(
        "simulate", LINES=line_layer(STAR, rate=[3000.0, 1000.0, None]), INTENSITY="rate", POISSON=True
    )
    np.testing.assert_allclose(
        np.bincount(result.column("line_id"), minlength=4), [0, 3000, 1000, 0], rtol=0.1
    )
    assert result["EVENT_COUNT"] != 4000
    assert "empty on 1 line" in result.warnings


def test_an_estimate_is_drawn_from_with_its_own_total():
    estimate = run("heatkernel", LINES=line_layer(STAR), EVENTS=point_layer([(700, 0)] * 50), BANDWIDTH=30)
    result = run("simulate", LINES=estimate["OUTPUT"], INTENSITY="intensity")
    assert result["EVENT_COUNT"] == 50
    assert result["OUTPUT"].extent().width() < 250


@pytest.mark.parametrize(
    ("values", "message"), [([1.0, -1.0, 1.0], "feature 2"), ([0.0, 0.0, None], "zero on every line")]
)
def test_impossible_fields_are_named(values, message):
    with pytest.raises(QgsProcessingException, match=f"“rate”.*{message}"):
        run("simulate", LINES=line_layer(STAR, rate=values), INTENSITY="rate")
